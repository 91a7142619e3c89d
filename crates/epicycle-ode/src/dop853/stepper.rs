//! DOP853 for a traced model.

use epicycle_jit::Backend;

use super::method::{Core, DEGREE};
use crate::stepper::{Field, StepFailure, Stepper};
use crate::variations::Variations;

#[derive(Clone, Debug)]
pub(crate) struct Dop853Stepper(Core<f64, Variations>);

impl Dop853Stepper {
    pub fn new(field: &Field, tolerance: f64, backend: Backend) -> Self {
        let n = field.rates.len();
        let rates = Variations::new(field, field.columns > 0, backend);
        Self(Core::new(rates, n, n * (1 + field.columns), tolerance))
    }
}

impl Stepper for Dop853Stepper {
    fn restart(&mut self, time: f64, state: &[f64], parameters: &[f64], max_step: f64) {
        self.0.rates.set_parameters(parameters);
        self.0.max_step = max_step;
        self.0.restart(time, state);
    }

    fn advise(&mut self, step: f64, _interpolated: bool) {
        self.0.proposal = step;
    }

    fn step(&mut self, end: f64) -> Result<f64, StepFailure> {
        self.0.step(&end)
    }

    fn time(&self) -> f64 {
        self.0.time
    }

    fn state(&self, state: &mut [f64]) {
        state.copy_from_slice(&self.0.state);
    }

    fn degree(&self) -> usize {
        DEGREE
    }

    fn polynomials(&mut self, coefficients: &mut [f64]) {
        let components = 0..self.0.state.len();
        for (powers, i) in coefficients.chunks_exact_mut(DEGREE + 1).zip(components) {
            powers.copy_from_slice(&self.0.polynomial(i));
        }
    }
}
