//! A stretch of a simulation, and the times at which it returns near one of its points.

use epicycle_kernel::linalg::dot;
use epicycle_kernel::roots::bracketed;

use crate::curve::Spliced;
use crate::dynamics::Dynamics;
use crate::scales::Bounds;
use crate::{Curve, Error};

/// Samples in each step, and in each turn of an angle.
const PER_STEP: f64 = 4.0;
const PER_TURN: f64 = 16.0;
/// A crossing further away than this is left at its linear estimate.
const WORTH_REFINING: f64 = 0.05;

/// A return to the neighbourhood of a reference point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Return {
    /// The earlier of the two times, and the time between them.
    pub start: f64,
    pub lag: f64,
    /// The gap, relative to the size of the loop between.
    pub distance: f64,
    /// Its number among the returns to this point, from 1.
    pub count: usize,
}

/// A curve with samples of it: at every tick of the model's clock, or else finely enough to follow.
pub(crate) struct Window {
    pub curve: Spliced,
    pub times: Vec<f64>,
    states: Vec<f64>,
}

impl Window {
    /// It ends early if it would take more than `most` samples.
    pub fn new(dynamics: &Dynamics, mut curve: Spliced, most: usize) -> Self {
        let most = most.min(1 << 22);
        let mut times = vec![0.0];
        if let Some(tick) = dynamics.tick {
            times.extend(
                (1..=((curve.duration() / tick + 1e-9) as usize).min(most))
                    .map(|k| k as f64 * tick),
            );
        } else {
            for ends in curve.times().windows(2) {
                let turns = dynamics.model.angles().iter().map(|angle| {
                    (curve.state(ends[1])[angle.variable()]
                        - curve.state(ends[0])[angle.variable()])
                    .abs()
                        / angle.period()
                });
                let parts = turns
                    .fold(PER_STEP, |parts, turns| parts.max(PER_TURN * turns))
                    .ceil();
                let room = most.saturating_sub(times.len());
                times.extend(
                    (1..=(parts as usize).min(room))
                        .map(|k| ends[0] + (ends[1] - ends[0]) * (k as f64 / parts)),
                );
            }
        }
        let (n, end) = (dynamics.dimension(), times[times.len() - 1]);
        if 0.0 < end && end < curve.duration() {
            curve = curve.stretch(0.0, end, &[]);
        }
        let mut states = vec![0.0; times.len() * n];
        times
            .iter()
            .zip(states.chunks_exact_mut(n))
            .for_each(|(&time, state)| curve.state_into(time, state));
        Self {
            curve,
            times,
            states,
        }
    }

    pub fn last(&self) -> usize {
        self.times.len() - 1
    }

    pub fn state(&self, index: usize) -> &[f64] {
        let n = self.curve.dimension();
        &self.states[index * n..][..n]
    }

    /// The bounds of the samples from `first` on.
    pub fn bounds(&self, first: usize) -> Bounds {
        let mut bounds = Bounds::at(self.state(first));
        (first..=self.last()).for_each(|index| bounds.include(self.state(index)));
        bounds
    }

    /// The returns to sample `from` within `reach` samples after or before it. For a flow they are
    /// the crossings of the plane through it, across the flow. No variable's size is taken as less
    /// than its entry in `floors`.
    pub fn returns(
        &self,
        dynamics: &Dynamics,
        from: usize,
        forward: bool,
        scales: &[f64],
        floors: &[f64],
        reach: usize,
    ) -> Result<Vec<Return>, Error> {
        let (reference, n) = (self.state(from), scales.len());
        let normal: Vec<f64> = dynamics
            .rates(0.0, reference)?
            .iter()
            .zip(scales)
            .map(|(rate, scale)| rate / scale / scale)
            .collect();
        let mut difference = vec![0.0; n];
        let mut height = |state: &[f64]| {
            dynamics.difference(state, reference, &mut difference);
            if forward {
                dot(&normal, &difference)
            } else {
                -dot(&normal, &difference)
            }
        };
        let (mut returns, mut bounds, mut before) =
            (Vec::new(), Bounds::at(reference), (self.times[from], 0.0));
        let (mut sizes, mut state) = (scales.to_vec(), vec![0.0; n]);
        for offset in 1..=reach.min(if forward { self.last() - from } else { from }) {
            let index = if forward {
                from + offset
            } else {
                from - offset
            };
            let (mut time, mut lag) = (self.times[index], self.times[offset]);
            state.copy_from_slice(self.state(index));
            if dynamics.tick.is_none() {
                bounds.include(&state);
                let after = (time, height(&state));
                let before = std::mem::replace(&mut before, after);
                if !(before.1 < 0.0 && after.1 >= 0.0) {
                    continue;
                }
                (0..n).for_each(|i| sizes[i] = bounds.range(i).min(2.0 * scales[i]).max(floors[i]));
                time = before.0 + (after.0 - before.0) * (before.1 / (before.1 - after.1));
                self.curve.state_into(time, &mut state);
                if dynamics.distance(&state, reference, &sizes) < WORTH_REFINING {
                    let along = |time| {
                        self.curve.state_into(time, &mut state);
                        Ok::<_, ()>(height(&state))
                    };
                    time = bracketed(along, before, after, 1e-7 * (after.0 - before.0).abs())
                        .unwrap_or(time);
                    self.curve.state_into(time, &mut state);
                }
                lag = (time - self.times[from]).abs();
            }
            let distance = dynamics.distance(&state, reference, &sizes);
            returns.push(Return {
                start: time.min(self.times[from]),
                lag,
                distance,
                count: returns.len() + 1,
            });
        }
        Ok(returns)
    }
}
