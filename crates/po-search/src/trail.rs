//! States sampled along a trajectory, and the returns among them.

use std::ops::Range;

use crate::metric::Metric;
use crate::{Cycle, Lost, System};

/// The scaled length of path that counts as one turn of a flow.
pub(crate) const TURN_LENGTH: f64 = 2.0;

/// States at rising times from 0.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Trail {
    pub n: usize,
    pub times: Vec<f64>,
    pub states: Vec<f64>,
}

/// Two samples of a trail that lie close together.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Return {
    pub first: usize,
    pub last: usize,
    pub distance: f64,
}

impl Trail {
    pub fn at(state: &[f64]) -> Self {
        Self {
            n: state.len(),
            times: vec![0.0],
            states: state.to_vec(),
        }
    }

    /// The trajectory for `time`, or for as long as its states and their number are `wanted`.
    pub fn follow(
        system: &mut System,
        state: &[f64],
        time: f64,
        wanted: impl Fn(usize, &[f64]) -> bool,
    ) -> (Self, Result<(), Lost>) {
        let mut trail = Self::at(state);
        let has_angles = system.metric.turns.iter().any(Option::is_some);
        if let Some(tick) = system.tick().filter(|_| has_angles) {
            // A map may stretch an angle at every step, until no digit of it is left.
            let mut state = state.to_vec();
            for step in 1..=(time / tick).round() as u64 {
                if system.evolution.advance(&mut state, tick).is_err() {
                    return (trail, Err(Lost));
                }
                system.metric.reduce(&mut state);
                if !wanted(trail.len(), &state) {
                    break;
                }
                trail.push(step as f64 * tick, &state);
            }
            return (trail, Ok(()));
        }
        let outcome = system.evolution.trace(state, time, &mut |time, state| {
            let is_wanted = wanted(trail.len(), state);
            if is_wanted {
                trail.push(time, state);
            }
            is_wanted
        });
        (trail, outcome)
    }

    pub fn len(&self) -> usize {
        self.times.len()
    }

    pub fn duration(&self) -> f64 {
        self.times[self.len() - 1]
    }

    pub fn state(&self, index: usize) -> &[f64] {
        &self.states[index * self.n..][..self.n]
    }

    pub fn push(&mut self, time: f64, state: &[f64]) {
        self.times.push(time);
        self.states.extend_from_slice(state);
    }

    /// The first sample at or after `time`.
    pub fn index_at(&self, time: f64) -> usize {
        self.times.partition_point(|&sample| sample < time)
    }

    /// The samples from `first` to `last` inclusive.
    pub fn part(&self, first: usize, last: usize) -> Self {
        Self {
            n: self.n,
            times: self.times[first..=last]
                .iter()
                .map(|time| time - self.times[first])
                .collect(),
            states: self.states[first * self.n..(last + 1) * self.n].to_vec(),
        }
    }

    /// Goes on along `other`, whose start takes the place of this one's end.
    pub fn join(&mut self, other: &Self) {
        let start = self.times.pop().unwrap_or(0.0);
        self.states.truncate(self.len() * self.n);
        self.times
            .extend(other.times.iter().map(|time| start + time));
        self.states.extend_from_slice(&other.states);
    }

    /// Of a closed trail: `steps` steps from the sample `first`, going round as often as that takes.
    pub fn round(&self, first: usize, steps: usize) -> Self {
        let count = self.len() - 1;
        let mut trail = Self::at(self.state(first));
        for index in (first..first + steps).map(|index| index % count) {
            let time = trail.duration() + self.times[index + 1] - self.times[index];
            trail.push(time, self.state(index + 1));
        }
        trail
    }

    /// The closest return from any of the samples `firsts`, after a time in `lags` that is `allowed`.
    /// Along a flow it must be a local minimum of the distance.
    pub fn closest_return(
        &self,
        system: &System,
        firsts: impl Iterator<Item = usize>,
        lags: Range<f64>,
        allowed: impl Fn(f64) -> bool,
    ) -> Option<Return> {
        let is_flow = system.tick().is_none();
        let mut best: Option<Return> = None;
        for first in firsts {
            let start = self.times[first];
            let distance =
                |last: usize| system.metric.distance(self.state(first), self.state(last));
            let end = self
                .index_at(start + lags.end)
                .min(self.len() - usize::from(is_flow));
            for last in self.index_at(start + lags.start).max(first + 1)..end {
                let here = distance(last);
                if best.is_none_or(|best| here < best.distance)
                    && (!is_flow || (here < distance(last - 1) && here <= distance(last + 1)))
                    && allowed(self.times[last] - start)
                {
                    best = Some(Return {
                        first,
                        last,
                        distance: here,
                    });
                }
            }
        }
        best
    }

    /// The scaled length of each step.
    pub fn strides<'a>(&'a self, metric: &'a Metric) -> impl Iterator<Item = f64> + 'a {
        (1..self.len()).map(|index| metric.distance(self.state(index - 1), self.state(index)))
    }

    /// The loop that this trail nearly closes: with a node at every tick, or for a flow about two
    /// to a `turn`, spaced evenly in a blend of time and length.
    pub fn close(&self, system: &System, turn: f64) -> Cycle {
        if let Some(tick) = system.tick() {
            let times = (0..self.len()).map(|index| index as f64 * tick).collect();
            return Cycle::from_parts(times, self.states[..self.states.len() - self.n].to_vec());
        }
        let mut length = 0.0;
        let progress = self
            .strides(&system.metric)
            .zip(&self.times[1..])
            .map(|(stride, time)| {
                length += stride.min(0.25);
                length / TURN_LENGTH + time / turn
            });
        let progress: Vec<f64> = progress.collect();
        let total = progress.last().copied().unwrap_or(0.0);
        let share = total / total.ceil().max(3.0);
        let (mut times, mut states) = (vec![0.0], self.state(0).to_vec());
        let mut due = share;
        for (index, &done) in (1..self.len() - 1).zip(&progress) {
            if done >= due && done < total - 0.4 * share {
                times.push(self.times[index]);
                states.extend_from_slice(self.state(index));
                due = f64::max(due + share, done + 0.4 * share);
            }
        }
        times.push(self.duration());
        Cycle::from_parts(times, states)
    }
}
