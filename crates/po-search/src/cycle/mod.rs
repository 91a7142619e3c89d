//! A periodic orbit as a few states around it: light enough to keep by the hundred thousand.

mod compare;
mod correct;
mod finish;
mod polish;
mod ring;

pub(crate) use compare::Traced;
pub(crate) use finish::{Finished, Rejection};

use crate::trail::Trail;
use crate::{Error, Lost, System};

/// States at rising times around a loop. A map's or forced flow's orbit has one at every tick.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Cycle {
    /// From 0, and ending with the period.
    times: Vec<f64>,
    states: Vec<f64>,
}

impl Cycle {
    /// From one or more states of one length, at times that rise from 0 and stay below the period.
    pub fn new<S: AsRef<[f64]>>(
        samples: impl IntoIterator<Item = (f64, S)>,
        period: f64,
    ) -> Result<Self, Error> {
        Error::check_positive("the period", period)?;
        let (mut times, states): (Vec<f64>, Vec<S>) = samples.into_iter().unzip();
        times.push(period);
        Error::unless(times[0] == 0.0 && times.is_sorted_by(|a, b| a < b), || {
            "the times around an orbit must rise from 0 and stay below its period".into()
        })?;
        let n = states[0].as_ref().len();
        Error::unless(
            n > 0 && states.iter().all(|state| state.as_ref().len() == n),
            || "the states around an orbit must have one length".into(),
        )?;
        let states: Vec<f64> = states.iter().flat_map(AsRef::as_ref).copied().collect();
        Error::unless(states.iter().all(|value| value.is_finite()), || {
            "the states around an orbit must be finite".into()
        })?;
        Ok(Self { times, states })
    }

    pub(crate) fn from_parts(times: Vec<f64>, states: Vec<f64>) -> Self {
        Self { times, states }
    }

    /// The period.
    pub fn period(&self) -> f64 {
        self.times[self.count()]
    }

    /// The state at the start.
    pub fn state(&self) -> &[f64] {
        self.node(0)
    }

    /// The known states, with their times.
    pub fn samples(&self) -> impl ExactSizeIterator<Item = (f64, &[f64])> {
        (0..self.count()).map(|index| (self.times[index], self.node(index)))
    }

    /// The guess from which a method of `po_core` gives the whole orbit.
    pub fn guess(&self) -> Result<po_core::Guess, Error> {
        Ok(po_core::Guess::from_samples(self.samples(), self.period())?)
    }

    pub(crate) fn count(&self) -> usize {
        self.times.len() - 1
    }

    pub(crate) fn node(&self, index: usize) -> &[f64] {
        let n = self.states.len() / self.count();
        &self.states[index * n..][..n]
    }

    fn duration(&self, index: usize) -> f64 {
        self.times[index + 1] - self.times[index]
    }

    /// The same loop, starting from another node.
    fn rotated(&self, first: usize) -> Self {
        let (mut times, mut states) = (vec![0.0], Vec::with_capacity(self.states.len()));
        for index in (first..self.count()).chain(0..first) {
            times.push(times[times.len() - 1] + self.duration(index));
            states.extend_from_slice(self.node(index));
        }
        Self { times, states }
    }

    /// Its images under the generators of the symmetries.
    pub(crate) fn images(&self, system: &mut System) -> Vec<Self> {
        let nodes = self
            .samples()
            .map(|(_, state)| system.evolution.images(state));
        let nodes: Vec<Vec<Vec<f64>>> = nodes.collect();
        let image = |index: usize| Self {
            times: self.times.clone(),
            states: nodes
                .iter()
                .flat_map(|images| &images[index])
                .copied()
                .collect(),
        };
        (0..nodes[0].len()).map(image).collect()
    }

    /// The whole loop, which ends on its first state.
    pub(crate) fn trail(&self, system: &mut System) -> Result<Trail, Lost> {
        let ticks = system
            .tick()
            .map(|tick| (self.period() / tick).round() as usize);
        if ticks == Some(self.count()) {
            let states = [&self.states[..], self.state()].concat();
            return Ok(Trail {
                n: self.state().len(),
                times: self.times.clone(),
                states,
            });
        }
        let mut trail = Trail::at(self.state());
        for index in 0..self.count() {
            let (piece, outcome) =
                Trail::follow(system, self.node(index), self.duration(index), |_, _| true);
            outcome?;
            trail.join(&piece);
        }
        Ok(trail)
    }

    /// The state at any time.
    fn state_at(&self, system: &mut System, time: f64) -> Result<Vec<f64>, Lost> {
        let time = time.rem_euclid(self.period());
        let index = self.times[1..self.count()].partition_point(|&node| node <= time);
        let mut state = self.node(index).to_vec();
        if time > self.times[index] {
            system
                .evolution
                .advance(&mut state, time - self.times[index])?;
        }
        Ok(state)
    }

    /// The largest distance between the end of a segment and the start of the next.
    pub(crate) fn mismatch(&self, system: &mut System) -> f64 {
        let gap = |index: usize| {
            let mut state = self.node(index).to_vec();
            let arrived = system.evolution.advance(&mut state, self.duration(index));
            arrived.map_or(f64::INFINITY, |()| {
                system
                    .metric
                    .distance(&state, self.node((index + 1) % self.count()))
            })
        };
        (0..self.count()).map(gap).fold(0.0, f64::max)
    }
}
