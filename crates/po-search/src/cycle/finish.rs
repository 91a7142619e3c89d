//! A new orbit at full accuracy, with its multipliers.

use epicycle_kernel::linalg::norm;
use epicycle_kernel::schur::PeriodicSchur;
use po_core::{Floquet, Multiplier, Note};

use super::Cycle;
use crate::System;

#[derive(Clone, Debug)]
pub(crate) struct Finished {
    pub floquet: Floquet,
    pub error: f64,
    pub winding: Vec<i64>,
}

/// Why a loop that closed is not listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rejection {
    /// It is one of a continuous family.
    NotIsolated,
    /// It does not hold at full accuracy.
    Unconfirmed,
}

impl Cycle {
    /// `self` must have converged, and have all its nodes.
    pub(crate) fn finish(&self, system: &mut System) -> Result<(Self, Finished), Rejection> {
        let (cycle, winding) = self.normalised(system).ok_or(Rejection::Unconfirmed)?;
        let finished = |cycle, floquet, error| {
            let finished = Finished {
                floquet,
                error,
                winding,
            };
            Ok((cycle, finished))
        };
        if let Some((cycle, floquet, error)) = cycle.polish(system) {
            return finished(cycle, floquet, error);
        }
        let Some(declared) = &mut system.declared else {
            let floquet = cycle.floquet(system).ok_or(Rejection::Unconfirmed)?;
            return finished(cycle, floquet, system.evolution.resolution());
        };
        let guess = cycle.guess().or(Err(Rejection::Unconfirmed))?;
        let orbit = declared
            .shooting
            .solve(&guess)
            .or(Err(Rejection::Unconfirmed))?;
        if orbit.notes().contains(&Note::Family) {
            return Err(Rejection::NotIsolated);
        }
        let pace = orbit.period() / cycle.period();
        if (pace - 1.0).abs() > 1e-3 || system.metric.distance(orbit.state(), cycle.state()) > 1e-3
        {
            return Err(Rejection::Unconfirmed);
        }
        let pace = if system.tick().is_some() { 1.0 } else { pace };
        let mut times: Vec<f64> = cycle.samples().map(|(time, _)| time * pace).collect();
        let states = times
            .iter()
            .flat_map(|&time| orbit.state_at(time))
            .collect();
        times.push(orbit.period());
        finished(
            Self { times, states },
            orbit.floquet().clone(),
            orbit.error(),
        )
    }

    /// Starts a flow at its fastest node, where a passage is timed best, and a map at its least
    /// point. Angles start in their first turn and wind on from there; their turns come too.
    fn normalised(&self, system: &mut System) -> Option<(Self, Vec<i64>)> {
        let n = system.dimension();
        let mut cycle = self.clone();
        cycle
            .states
            .chunks_exact_mut(n)
            .for_each(|state| system.metric.reduce(state));
        let mut scratch = vec![0.0; n];
        let rank = |(_, state): (f64, &[f64])| match system.tick() {
            Some(_) => state[0],
            None => {
                system.velocity(state, &mut scratch);
                -norm(&scratch)
            }
        };
        let ranks = cycle.samples().map(rank).enumerate();
        let first = ranks.min_by(|a, b| a.1.total_cmp(&b.1))?.0;
        let mut cycle = cycle.rotated(first);
        if let Some(tick) = system.tick() {
            cycle.times = (0..=cycle.count())
                .map(|index| index as f64 * tick)
                .collect();
        }
        for index in (1..=cycle.count()).filter(|_| system.metric.turns.iter().any(Option::is_some))
        {
            scratch.copy_from_slice(cycle.node(index - 1));
            system
                .evolution
                .advance(&mut scratch, cycle.duration(index - 1))
                .ok()?;
            if let Some(state) = cycle.states.get_mut(index * n..(index + 1) * n) {
                system.metric.lift(state, &scratch);
            }
        }
        let turns = |i: usize| {
            Some(((scratch[i] - cycle.states[i]) / system.metric.turns[i]?).round() as i64)
        };
        let winding = (0..n).filter_map(turns).collect();
        Some((cycle, winding))
    }

    /// The multipliers of dynamics that are not a model. They are as good as its resolution.
    fn floquet(&self, system: &mut System) -> Option<Floquet> {
        let n = system.dimension();
        let mut factors = vec![0.0; self.count() * n * n];
        for (index, factor) in factors.chunks_exact_mut(n * n).enumerate() {
            system
                .linearise(&mut self.node(index).to_vec(), self.duration(index), factor)
                .ok()?;
        }
        let mut schur = PeriodicSchur::new(n);
        schur.compute(&factors).ok()?;
        let values = schur.eigenvalues();
        let from_one = |index: usize| values[index].log_modulus().hypot(values[index].argument());
        let neutral = (0..n).min_by(|&a, &b| from_one(a).total_cmp(&from_one(b)));
        let neutral = neutral.filter(|_| system.tick().is_none());
        let error = system.evolution.resolution();
        let multiplier =
            |index: usize| Multiplier::new(values[index], error, neutral == Some(index));
        Some(Floquet::new((0..n).map(multiplier).collect()))
    }
}
