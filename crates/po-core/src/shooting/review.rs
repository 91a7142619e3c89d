//! What every method needs before and after its own iteration: loops to start from, and a verdict.

use std::sync::Arc;

use epicycle_model::Model;

use super::conditions::Conditions;
use super::correct::{POINT, Solved, check_extent};
use super::estimate::{Noise, estimate};
use super::system::System;
use super::{Nodes, phase, seeds};
use crate::dynamics::Dynamics;
use crate::error::Brief;
use crate::floquet::analyze;
use crate::simulation::{self, Verdict};
use crate::{Curve, Error, Guess, Note, PeriodicOrbit, scales};

/// A curve further than this from an orbit is not returned as one.
const WORST_ERROR: f64 = 1e-3;

/// Supplies a method with starting loops, and judges its result by integrating along it.
#[derive(Clone, Debug)]
pub struct Review {
    dynamics: Dynamics,
}

impl Review {
    /// For the model at its present parameters.
    pub fn new(model: &Model) -> Result<Self, Error> {
        Ok(Self { dynamics: Dynamics::new(model, None)? })
    }

    /// The model.
    pub fn model(&self) -> &Model {
        &self.dynamics.model
    }

    /// The size against which each variable of a curve is measured.
    pub fn scales(&self, curve: &dyn Curve) -> Result<Vec<f64>, Error> {
        scales::measure(&self.dynamics, curve)
    }

    /// Runs `method` on starting loops until it succeeds. They are the guess's own curve or samples, or
    /// trajectories from its state over its period, or, if it has no period, the close returns of a
    /// simulation. A loop need not close.
    pub fn try_loops(
        &mut self,
        guess: &Guess,
        mut method: impl FnMut(&mut Self, &dyn Curve) -> Result<PeriodicOrbit, Error>,
    ) -> Result<PeriodicOrbit, Error> {
        guess.check(self.model())?;
        let mut failure = None;
        let Some(period) = guess.period() else {
            let found = simulation::search(&mut self.dynamics.clone(), guess.state(), None, |seed, wants_stable| {
                let orbit = method(self, seed).map_err(|error| failure = Some(error)).ok()?;
                (!wants_stable || orbit.is_stable()).then_some(Verdict::Accept(orbit))
            });
            return found.map_err(|error| match error {
                Error::NoRecurrence { .. } => failure.unwrap_or(error),
                _ => error,
            });
        };
        let period = self.dynamics.tick.map_or(period, |tick| (period / tick).round().max(1.0) * tick);
        for seed in seeds::seeds(&mut self.dynamics, guess, period)? {
            match method(self, &*seed) {
                Err(error) if !error.is_input() => failure = failure.or(Some(error)),
                outcome => return outcome,
            }
        }
        Err(failure.unwrap_or(Error::NoRecurrence { time: period }))
    }

    /// The orbit that `method` has found as `curve`, which is kept as it is.
    ///
    /// Its error is the size of the correction that shooting would still make, and its multipliers
    /// come from the variational equation along it. An equilibrium is an error, as is a curve that is
    /// no orbit. Of a repeat, the first lap is returned with a note.
    pub fn conclude(&mut self, method: &'static str, curve: impl Curve + 'static) -> Result<PeriodicOrbit, Error> {
        let curve: Arc<dyn Curve> = Arc::new(curve);
        let mut solved = self.examine(method, &*curve)?;
        let (laps, prime) = phase::repeats(&self.dynamics, &solved);
        let curve = Lap::new(curve, prime.min(solved.nodes.period()));
        if laps > 1 {
            solved = self.examine(method, &curve)?;
        }
        let looser = (&solved.estimate.disturbed, &solved.estimate.second_opinion);
        let floquet = analyze(&self.dynamics, &solved.nodes, looser, &curve, &solved.scales)?;
        let orbit = PeriodicOrbit::new(self.model(), method, curve, floquet, solved.estimate.error)?;
        Ok(if laps > 1 { orbit.with_note(Note::Repeat(laps)) } else { orbit })
    }

    fn examine(&mut self, method: &'static str, curve: &dyn Curve) -> Result<Solved, Error> {
        let scales = self.scales(curve)?;
        check_extent(&self.dynamics, curve, &scales, POINT)?;
        let (nodes, free) = (Nodes::place(&self.dynamics, curve, &scales, None), Conditions::default());
        let (shared, anchor) = (self.dynamics.clone(), curve.state(0.0));
        let (mut system, x) = System::new(&shared, &nodes, &scales, &free, &anchor, curve.times().len().max(1000))?;
        let noise = Noise::at(&mut system, &x)?;
        let estimate = estimate(&mut system, &x, &noise)?;
        if estimate.error > WORST_ERROR {
            return Err(Error::stalled(method, format!("its result is still {} from any orbit, relatively", Brief(estimate.error))));
        }
        check_extent(&self.dynamics, curve, &scales, 10.0 * estimate.error)?;
        Ok(Solved { curve: nodes.curve(&mut self.dynamics)?, nodes, scales, estimate, in_family: false, floquet: None })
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
        let earlier = whole.times().iter().copied().take_while(|&time| time < duration);
        Self { times: earlier.chain([duration]).collect(), whole }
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
