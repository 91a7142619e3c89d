//! The iteration of a map, as steps of length 1.

use epicycle_jit::Backend;

use crate::dop853::Rates;
use crate::stepper::{Field, StepFailure, Stepper};
use crate::variations::Variations;

#[derive(Clone, Debug)]
pub(crate) struct MapStepper {
    map: Variations,
    time: f64,
    state: Vec<f64>,
    previous: Vec<f64>,
}

impl MapStepper {
    pub fn new(field: &Field, backend: Backend) -> Self {
        let state = vec![0.0; field.rates.len() * (1 + field.columns)];
        Self {
            map: Variations::new(field, field.columns > 0, backend),
            time: 0.0,
            previous: state.clone(),
            state,
        }
    }
}

impl Stepper for MapStepper {
    fn restart(&mut self, time: f64, state: &[f64], parameters: &[f64], _max_step: f64) {
        self.map.set_parameters(parameters);
        self.time = time;
        self.state.copy_from_slice(state);
    }

    #[inline]
    fn step(&mut self, _end: f64) -> Result<f64, StepFailure> {
        self.map.rates(self.time, &self.state, &mut self.previous);
        if !self.previous.iter().all(|value| value.is_finite()) {
            return Err(StepFailure::NonFinite);
        }
        std::mem::swap(&mut self.state, &mut self.previous);
        self.time += 1.0;
        Ok(1.0)
    }

    fn time(&self) -> f64 {
        self.time
    }

    fn state(&self, state: &mut [f64]) {
        state.copy_from_slice(&self.state);
    }

    fn degree(&self) -> usize {
        1
    }

    fn polynomials(&mut self, coefficients: &mut [f64]) {
        let ends = self.previous.iter().zip(&self.state);
        for (line, (&from, &to)) in coefficients.chunks_exact_mut(2).zip(ends) {
            line.copy_from_slice(&[from, to - from]);
        }
    }
}
