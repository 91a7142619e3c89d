//! What every method needs before and after its own iteration: loops to start from, and a verdict.

use std::sync::Arc;

use epicycle_model::Model;

use super::conditions::Conditions;
use super::correct::{POINT, Solved, check_extent};
use super::estimate::{Noise, estimate};
use super::system::System;
use super::{Groundwork, Nodes, phase};
use crate::error::Brief;
use crate::floquet::analyze;
use crate::simulation::{self, Verdict};
use crate::{Curve, Error, Guess, Note, PeriodicOrbit};

/// A curve further than this from an orbit is not returned as one.
const WORST_ERROR: f64 = 1e-3;

impl Groundwork<'_> {
    /// The model.
    pub fn model(&self) -> &Model {
        &self.0.dynamics.model
    }

    /// Runs `method` on starting loops until it succeeds. They are the guess's own curve or samples, or
    /// trajectories from its state over its period, or, if it has no period, the close returns of a
    /// simulation. A loop need not close.
    pub fn try_loops(
        &mut self,
        guess: &Guess,
        mut method: impl FnMut(&mut Self, &dyn Curve) -> Result<PeriodicOrbit, Error>,
    ) -> Result<PeriodicOrbit, Error> {
        let loops = self.loops(guess)?;
        let mut failure = None;
        if loops.is_empty() {
            let found = simulation::search(
                &mut self.0.dynamics.clone(),
                guess.state(),
                None,
                |seed, wants_stable| {
                    let orbit = method(self, seed)
                        .map_err(|error| failure = Some(error))
                        .ok()?;
                    (!wants_stable || orbit.is_stable()).then_some(Verdict::Accept(orbit))
                },
            );
            return found.map_err(|error| match error {
                Error::NoRecurrence { .. } => failure.unwrap_or(error),
                _ => error,
            });
        }
        for seed in loops {
            match method(self, &*seed) {
                Err(error) if !error.is_bad_input() => failure = failure.or(Some(error)),
                outcome => return outcome,
            }
        }
        Err(failure.unwrap_or(Error::NoRecurrence { time: 0.0 }))
    }

    /// The orbit that `method` has found as `curve`, which is kept as it is.
    ///
    /// Its error is the size of the correction that shooting would still make, and its multipliers
    /// come from the variational equation along it. An equilibrium is an error, as is a curve that is
    /// no orbit. Of a repeat, the first lap is returned with a note, unless the period is fixed.
    pub fn conclude(
        &mut self,
        method: &'static str,
        curve: impl Curve + 'static,
    ) -> Result<PeriodicOrbit, Error> {
        let curve: Arc<dyn Curve> = Arc::new(curve);
        let mut solved = self.examine(method, &*curve)?;
        let (laps, prime) = phase::repeats(&self.0.dynamics, &solved);
        let curve = Lap::new(curve, prime.min(solved.nodes.period()));
        if laps > 1 {
            solved = self.examine(method, &curve)?;
        }
        let looser = (&solved.estimate.disturbed, &solved.estimate.second_opinion);
        let floquet = analyze(
            &self.0.dynamics,
            &solved.nodes,
            looser,
            &curve,
            &solved.scales,
        )?;
        let orbit =
            PeriodicOrbit::new(self.model(), method, curve, floquet, solved.estimate.error)?;
        if laps > 1 && self.is_period_fixed() {
            return Err(Error::repeat(laps, orbit));
        }
        Ok(if laps > 1 {
            orbit.with_note(Note::Repeat(laps))
        } else {
            orbit
        })
    }

    fn examine(&mut self, method: &'static str, curve: &dyn Curve) -> Result<Solved, Error> {
        let scales = self.scales(curve)?;
        check_extent(&self.0.dynamics, curve, &scales, POINT)?;
        let (nodes, free) = (
            Nodes::place(&self.0.dynamics, curve, &scales, None),
            Conditions::default(),
        );
        let (shared, anchor) = (self.0.dynamics.clone(), curve.state(0.0));
        let (mut system, x) = System::new(
            &shared,
            &nodes,
            &scales,
            &free,
            &anchor,
            curve.times().len().max(1000),
        )?;
        let noise = Noise::at(&mut system, &x)?;
        let estimate = estimate(&mut system, &x, &noise)?;
        if estimate.error > WORST_ERROR {
            return Err(Error::stalled(
                method,
                format!(
                    "its result is still {} from any orbit, relatively",
                    Brief(estimate.error)
                ),
            ));
        }
        check_extent(&self.0.dynamics, curve, &scales, 10.0 * estimate.error)?;
        Ok(Solved {
            curve: nodes.curve(&mut self.0.dynamics)?,
            nodes,
            scales,
            estimate,
            in_family: false,
            floquet: None,
        })
    }
}

/// The first part of a curve.
#[derive(Debug)]
struct Lap {
    whole: Arc<dyn Curve>,
    times: Vec<f64>,
}

impl Lap {
    fn new(whole: Arc<dyn Curve>, duration: f64) -> Self {
        let earlier = whole
            .times()
            .iter()
            .copied()
            .take_while(|&time| time < duration);
        Self {
            times: earlier.chain([duration]).collect(),
            whole,
        }
    }
}

impl Curve for Lap {
    fn dimension(&self) -> usize {
        self.whole.dimension()
    }

    fn times(&self) -> &[f64] {
        &self.times
    }

    fn state_into(&self, time: f64, state: &mut [f64]) {
        self.whole.state_into(time, state);
    }
}
