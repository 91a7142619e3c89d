//! The gap between the end of a trajectory and its start, in the paper's variables.

use std::ops::AddAssign;

use super::{Seed, UNIT};
use crate::{Cycle, Error, Lost, System};

/// A gap this short is an orbit's.
pub(super) const CLOSED: f64 = 1e-7;

/// What a solver has spent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Work {
    /// Trajectories over the whole period.
    pub evaluations: usize,
    /// Those with their Jacobians.
    pub jacobians: usize,
}

impl Work {
    /// Both as evaluations, for a system with this number of variables.
    pub fn total(&self, dimension: usize) -> usize {
        self.evaluations + (dimension + 1) * self.jacobians
    }
}

impl AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        self.evaluations += other.evaluations;
        self.jacobians += other.jacobians;
    }
}

/// What came of one guess.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Attempt {
    /// The closed loop, if the solver converged. It may be a repeat or an equilibrium, which a
    /// [`Catalogue`](crate::Catalogue) sorts out.
    pub orbit: Option<Cycle>,
    /// The work.
    pub work: Work,
}

/// The unknowns are the state, followed for a flow by the period.
pub(super) struct Closure<'a> {
    pub system: &'a mut System,
    period: f64,
    pub is_flow: bool,
    pub work: Work,
    /// At the last evaluation: the gap, and the state and velocity at the end.
    pub gap: Vec<f64>,
    pub end: Vec<f64>,
    pub velocity: Vec<f64>,
    /// At the last linearisation: the derivative of the end by the start.
    pub jacobian: Vec<f64>,
    start: Vec<f64>,
}

impl<'a> Closure<'a> {
    /// With the unknowns of the seed.
    pub fn new(system: &'a mut System, seed: &Seed) -> Result<(Self, Vec<f64>), Error> {
        system.check_start(seed.state(), seed.period())?;
        let (n, is_flow) = (system.dimension(), system.tick().is_none());
        let scaled = seed
            .state()
            .iter()
            .zip(&system.metric.scales)
            .map(|(value, scale)| UNIT * value / scale);
        let unknowns = scaled.chain(is_flow.then_some(seed.period())).collect();
        let closure = Self {
            system,
            period: seed.period(),
            is_flow,
            work: Work::default(),
            gap: vec![0.0; n],
            end: vec![0.0; n],
            velocity: vec![0.0; n],
            jacobian: vec![0.0; n * n],
            start: seed.state().to_vec(),
        };
        Ok((closure, unknowns))
    }

    /// A flow's velocity at the seed, before any evaluation.
    pub fn first_velocity(&mut self) -> Vec<f64> {
        let mut velocity = vec![0.0; self.start.len()];
        if self.is_flow {
            self.system.velocity(&self.start, &mut velocity);
        }
        velocity.into_iter().map(|entry| UNIT * entry).collect()
    }

    /// Sets the start, and gives the period.
    fn load(&mut self, unknowns: &[f64]) -> Result<f64, Lost> {
        for ((value, scaled), scale) in self
            .start
            .iter_mut()
            .zip(unknowns)
            .zip(&self.system.metric.scales)
        {
            *value = scaled * scale / UNIT;
        }
        let period = unknowns
            .get(self.start.len())
            .copied()
            .unwrap_or(self.period);
        (0.02..=4.0)
            .contains(&(period / self.period))
            .then_some(period)
            .ok_or(Lost)
    }

    pub fn evaluate(&mut self, unknowns: &[f64], with_jacobian: bool) -> Result<(), Lost> {
        let period = self.load(unknowns)?;
        self.end.copy_from_slice(&self.start);
        if with_jacobian {
            self.work.jacobians += 1;
            self.system
                .linearise(&mut self.end, period, &mut self.jacobian)?;
        } else {
            self.work.evaluations += 1;
            self.system.evolution.advance(&mut self.end, period)?;
        }
        let gap = self.system.metric.gap(&self.end, &self.start);
        self.gap
            .iter_mut()
            .zip(gap)
            .for_each(|(entry, gap)| *entry = UNIT * gap);
        if self.is_flow {
            self.system.velocity(&self.end, &mut self.velocity);
            self.velocity.iter_mut().for_each(|entry| *entry *= UNIT);
        }
        Ok(())
    }

    /// Writes the derivative of the gap by the unknowns, row by row.
    pub fn gap_jacobian(&self, matrix: &mut [f64]) {
        let n = self.gap.len();
        let rows = matrix.chunks_exact_mut(n + usize::from(self.is_flow));
        for (i, (row, source)) in rows.zip(self.jacobian.chunks_exact(n)).enumerate() {
            row[..n].copy_from_slice(source);
            row[i] -= 1.0;
            row[n..].fill(self.velocity[i]);
        }
    }

    /// The outcome, given the unknowns if they close the loop.
    pub fn conclude(mut self, unknowns: Option<&[f64]>) -> Attempt {
        let period = unknowns.and_then(|unknowns| self.load(unknowns).ok());
        let orbit = period.and_then(|period| Cycle::new([(0.0, &self.start)], period).ok());
        Attempt {
            orbit,
            work: self.work,
        }
    }
}
