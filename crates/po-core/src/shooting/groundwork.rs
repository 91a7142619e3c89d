//! What other methods share with shooting, so that all treat guesses and results alike.

use std::sync::Arc;

use super::conditions::Quantity;
use super::{Shooting, correct, phase, seeds};
use crate::{Curve, Error, Guess, Unconverged, scales};

/// For our other methods: the options of a [`Shooting`], its first loops and its tests of a
/// result. Nothing here corrects an orbit.
#[derive(Debug)]
pub struct Groundwork<'a>(pub(super) &'a mut Shooting);

impl Shooting {
    /// The parts that other methods share.
    #[doc(hidden)]
    pub fn groundwork(&mut self) -> Groundwork<'_> {
        Groundwork(self)
    }
}

impl Groundwork<'_> {
    /// Checks a guess, and gives whole loops for it, the most promising first: its own curve, or
    /// trajectories through its states. There are none if it has no period.
    pub fn loops(&mut self, guess: &Guess) -> Result<Vec<Arc<dyn Curve>>, Error> {
        match self.0.starting_period(guess)? {
            Some(period) => seeds::seeds(&mut self.0.dynamics, guess, period),
            None => Ok(Vec::new()),
        }
    }

    /// Whether a repeat of a shorter orbit is an error.
    pub fn is_period_fixed(&self) -> bool {
        self.0.fixed_period
    }

    /// The period that an autonomous flow's orbit must have. Other periods are fixed by nature.
    pub fn fixed_period(&self, guess: &Guess) -> Option<f64> {
        self.0
            .period
            .or(guess.period())
            .filter(|_| self.0.fixed_period && self.0.dynamics.tick.is_none())
    }

    /// The indices and values of the variables that are fixed at the start.
    pub fn fixed_variables(&self) -> Vec<(usize, f64)> {
        let variable = |&(quantity, value)| match quantity {
            Quantity::Variable(index) => Some((index, value)),
            Quantity::Conserved(_) => None,
        };
        self.0.values.iter().filter_map(variable).collect()
    }

    /// The value at which the conserved quantity of this index is fixed.
    pub fn fixed_level(&self, index: usize) -> Option<f64> {
        self.0
            .values
            .iter()
            .find(|fixed| fixed.0 == Quantity::Conserved(index))
            .map(|fixed| fixed.1)
    }

    /// The natural size of each variable along a loop.
    pub fn scales(&self, curve: &dyn Curve) -> Result<Vec<f64>, Error> {
        scales::measure(&self.0.dynamics, curve)
    }

    /// The largest difference of any variable relative to its scale, with angles the short way round.
    pub fn distance(&self, a: &[f64], b: &[f64], scales: &[f64]) -> f64 {
        self.0.dynamics.distance(a, b, scales)
    }

    /// [`Error::Equilibrium`] if a loop of an autonomous flow spans at most `least` of the scales.
    pub fn check_extent(&self, curve: &dyn Curve, scales: &[f64], least: f64) -> Result<(), Error> {
        correct::check_extent(&self.0.dynamics, curve, scales, least)
    }

    /// How many times an orbit with this relative error runs through its shortest period, and that period.
    pub fn repeats(&self, curve: &dyn Curve, scales: &[f64], error: f64) -> (usize, f64) {
        phase::repeats_of(&self.0.dynamics, curve, scales, error)
    }

    /// The error of an iteration that gave up at `best`, with its largest relative `gap` in the
    /// variable of this index and at this time.
    pub fn unconverged(
        &self,
        reason: String,
        iterations: usize,
        (gap, variable, time): (f64, usize, f64),
        best: Guess,
    ) -> Error {
        let variable = self
            .0
            .dynamics
            .model
            .variables()
            .get(variable)
            .cloned()
            .unwrap_or_default();
        Error::NotConverged(Box::new(Unconverged {
            reason,
            iterations,
            mismatch: gap,
            variable,
            time,
            best,
        }))
    }
}
