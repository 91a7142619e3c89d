//! Radau IIA: the implicit Runge-Kutta methods that collocate at the right Radau points.
//!
//! With `s` stages the order is `2 s - 1`, the method is L-stable, and the collocation polynomial
//! of degree `s` is its dense output. We take 3, 5 or 7 stages by the tolerance. A step costs a
//! Jacobian, a sparse factorisation, and `s` evaluations in each of about three Newton iterations.
//! Choose it for stiff equations. With 3 stages it is the method of the code RADAU5; it is not
//! Everhart's explicit "Gauss-Radau" integrator of celestial mechanics.
//!
//! E. Hairer and G. Wanner, *Solving Ordinary Differential Equations II*, section IV.8. Their error
//! estimate filters the polynomial's defect at the start of the step, which in stiff variables says
//! nothing of the dense output. We take the defect between two nodes, where it measures both.

mod newton;
mod sparse;
mod tableau;

use epicycle_jit::Backend;
use epicycle_kernel::with_simd;

use crate::accuracy::{Accuracy, first_step};
use crate::noise::NoiseProbe;
use crate::stepper::{Field, StepFailure, Stepper};
use crate::variations::Variations;
use sparse::Factors;
use tableau::{Matrix, Stages, Tableau, product};

#[derive(Clone, Debug)]
pub(crate) struct Radau {
    table: &'static Tableau,
    equations: Variations,
    factors: Factors,
    accuracy: Accuracy,
    variables: usize,
    max_step: f64,
    /// How far a polynomial that nobody reads may miss the tolerance. The end of a step is far more
    /// accurate than its middle, except in stiff variables, whose errors die out in the next steps.
    slack: f64,
    time: f64,
    state: Vec<f64>,
    /// What rounding has dropped from the state.
    carry: Vec<f64>,
    /// The stages of the step being tried, less the state.
    increments: Vec<Stages>,
    last_state: Vec<f64>,
    last_increments: Vec<Stages>,
    /// The last step and its error, or zeros.
    last_step: f64,
    last_error: f64,
    /// The length of the next step, or 0 if it is still to be chosen.
    proposal: f64,
    /// The step for which `factors` may be used again, or 0.
    factored: f64,
    /// The most Newton iterations that any block of the last attempt took.
    iterations: usize,
    /// One block's rates or corrections at the stages.
    residuals: Vec<Stages>,
    /// One linearisation, and those at all the stages.
    linearisation: Vec<f64>,
    linearisations: Vec<Stages>,
    /// A state and its rates, to work in.
    vectors: [Vec<f64>; 2],
    probe: NoiseProbe<f64>,
}

impl Radau {
    pub fn new(field: &Field, tolerance: f64, backend: Backend) -> Self {
        let (n, equations) = (field.rates.len(), Variations::new(field, true, backend));
        let (length, linear) = (n * (1 + field.columns), equations.linearisation_length());
        let stages = 3 + 2 * usize::from(tolerance < 1e-3) + 2 * usize::from(tolerance < 1e-7);
        let vector = vec![0.0; length];
        Self {
            table: Tableau::with_stages(stages),
            factors: Factors::new(n, equations.pattern()),
            equations,
            accuracy: Accuracy::new(tolerance, n, length),
            variables: n,
            max_step: f64::INFINITY,
            slack: 1.0,
            time: 0.0,
            state: vector.clone(),
            carry: vector.clone(),
            increments: vec![[0.0; 8]; length],
            last_state: vector,
            last_increments: vec![[0.0; 8]; length],
            last_step: 0.0,
            last_error: 0.0,
            proposal: 0.0,
            factored: 0.0,
            iterations: 0,
            residuals: vec![[0.0; 8]; n],
            linearisation: vec![0.0; linear],
            linearisations: vec![[0.0; 8]; linear],
            vectors: [vec![0.0; n], vec![0.0; n]],
            probe: NoiseProbe::new(length),
        }
    }

    /// Starts the stages from the last step's polynomial, or from zero.
    #[inline(always)]
    fn predict(&mut self, step: f64, extrapolate: bool) {
        if !extrapolate {
            return self.increments.fill([0.0; 8]);
        }
        let (table, ratio) = (self.table, step / self.last_step);
        let (mut beyond, mut scale) = ([0.0; 8], [0.0; 8]);
        for i in 0..table.stages {
            beyond[i] = ratio * table.nodes[i];
            scale[i] = 1.0 + beyond[i];
        }
        let mut matrix: Matrix = [[0.0; 8]; 8];
        for (j, column) in matrix.iter_mut().enumerate().take(table.stages) {
            (0..8).for_each(|i| column[i] = scale[i] * table.barycentric[j]);
            for k in (0..table.stages).filter(|&k| k != j) {
                (0..8).for_each(|i| column[i] *= 1.0 - table.nodes[k] + beyond[i]);
            }
        }
        matrix[table.stages - 1][..table.stages]
            .iter_mut()
            .for_each(|entry| *entry -= 1.0);
        for (new, old) in self.increments.iter_mut().zip(&self.last_increments) {
            *new = product(&matrix, old);
        }
    }

    /// The next step over this one, given the `factor` that its error alone suggests.
    fn growth(&mut self, step: f64, error: f64, mut factor: f64, was_rejected: bool) -> f64 {
        if self.last_step != 0.0 {
            // Gustafsson's rule: expect the error constant to go on growing as it just has.
            let trend =
                (self.last_error.max(1e-2) / error).powf(1.0 / (self.table.stages + 1) as f64);
            factor *= (trend * (step / self.last_step).abs()).clamp(0.3, 1.0);
        }
        factor = factor.min(match self.iterations {
            _ if was_rejected => 1.0,
            ..=4 => 6.0,
            5..=6 => 2.0,
            _ => 1.1,
        });
        let (factoring, solving) = self.factors.work();
        let is_dear = factoring > 10 * solving * (self.state.len() / self.variables);
        if is_dear && self.iterations <= 5 && (0.95..1.5).contains(&factor) {
            return 1.0;
        }
        self.factored = 0.0;
        factor
    }

    fn accept(&mut self, time: f64, step: f64) {
        std::mem::swap(&mut self.state, &mut self.last_state);
        std::mem::swap(&mut self.increments, &mut self.last_increments);
        for (i, carry) in self.carry.iter_mut().enumerate() {
            let change = self.last_increments[i][self.table.stages - 1] + *carry;
            self.state[i] = self.last_state[i] + change;
            *carry = change - (self.state[i] - self.last_state[i]);
        }
        (self.time, self.last_step) = (time, step);
        self.accuracy.accept(&self.state);
    }

    /// Measures what rounding the state does to a step, once damped by the stiff variables.
    fn measure_noise(&mut self) {
        self.probe
            .measure(&mut self.equations, &self.time, &self.state);
        let n = self.variables;
        for block in 0..self.state.len() / n {
            for (source, damped) in self.vectors.iter_mut().enumerate() {
                for (i, residual) in (block * n..).zip(&mut self.residuals) {
                    *residual = [0.0; 8];
                    residual[0] = self.probe.sample(i)[source];
                }
                self.factors.solve(&mut self.residuals);
                damped
                    .iter_mut()
                    .zip(&self.residuals)
                    .for_each(|(x, residual)| *x = residual[0]);
            }
            let sample = |i| self.vectors.each_ref().map(|damped| damped[i - block * n]);
            self.accuracy.note_noise(block, &self.state, sample);
        }
    }
}

impl Stepper for Radau {
    fn restart(&mut self, time: f64, state: &[f64], parameters: &[f64], max_step: f64) {
        self.equations.set_parameters(parameters);
        self.state.copy_from_slice(state);
        self.carry.fill(0.0);
        (self.time, self.max_step) = (time, max_step);
        (
            self.last_step,
            self.last_error,
            self.proposal,
            self.factored,
        ) = (0.0, 0.0, 0.0, 0.0);
        self.probe.reset();
        self.accuracy.reset(state);
    }

    fn advise(&mut self, step: f64, interpolated: bool) {
        self.proposal = step;
        self.slack = match interpolated {
            true => 1.0,
            false => (0.1 * self.accuracy.tolerance.powf(-0.3)).max(1.0),
        };
    }

    fn algebra_cost(&self) -> f64 {
        let (factor, solve) = self.factors.work();
        let blocks = (self.state.len() / self.variables) as f64;
        900.0 + 2.0 * factor as f64 + blocks * (12.0 * solve as f64 + 150.0 * self.variables as f64)
    }

    fn step(&mut self, end: f64) -> Result<f64, StepFailure> {
        let (span, n) = (end - self.time, self.variables);
        if self.proposal == 0.0 {
            let rates = &mut self.vectors[0];
            self.equations.values(self.time, &self.state[..n], rates);
            self.proposal = first_step(&self.state[..n], rates, self.time, span.abs());
        }
        let (mut length, mut rejected) = (self.proposal.min(self.max_step), f64::INFINITY);
        let (mut failure, mut extrapolate) = (StepFailure::Collapsed, self.last_step * span > 0.0);
        let exponent = -1.0 / (self.table.stages + 1) as f64;
        loop {
            let is_last = length >= span.abs();
            let time = if is_last {
                end
            } else {
                self.time + length.copysign(span)
            };
            let step = time - self.time;
            if step == 0.0 || step.abs() >= rejected {
                return Err(failure);
            }
            let outcome = with_simd(
                #[inline(always)]
                || {
                    self.predict(step, extrapolate);
                    self.attempt(step)
                },
            );
            let slack = if is_last { 1.0 } else { self.slack };
            let error = outcome.map(|error| (error / slack).max(1e-8));
            let factor = error.map_or(0.4, |error| 0.85 * error.powf(exponent));
            match error {
                Ok(error) if error <= 1.0 => {
                    let next = step.abs() * self.growth(step, error, factor, rejected.is_finite());
                    self.proposal = if is_last { next.max(length) } else { next };
                    self.last_error = error;
                    self.accept(time, step);
                    return Ok(step);
                }
                Ok(_) => failure = StepFailure::Collapsed,
                Err(cause) => {
                    (failure, extrapolate) = (cause, extrapolate && rejected.is_infinite())
                }
            }
            self.measure_noise();
            (length, rejected, self.factored) = (step.abs() * factor.max(0.1), step.abs(), 0.0);
        }
    }

    fn time(&self) -> f64 {
        self.time
    }

    fn state(&self, state: &mut [f64]) {
        state.copy_from_slice(&self.state);
    }

    fn degree(&self) -> usize {
        self.table.stages
    }

    fn polynomials(&mut self, coefficients: &mut [f64]) {
        let (nodes, s) = (&self.table.nodes, self.table.stages);
        let components = self.last_state.iter().zip(&self.last_increments);
        for (powers, (&start, increments)) in coefficients.chunks_exact_mut(s + 1).zip(components) {
            powers[0] = start;
            // Divided differences of the increments over the fraction, then Newton's form expanded:
            // far more accurate than an inverted Vandermonde matrix.
            let rest = &mut powers[1..];
            (0..s).for_each(|i| rest[i] = increments[i] / nodes[i]);
            for k in 1..s {
                for i in (k..s).rev() {
                    rest[i] = (rest[i] - rest[i - 1]) / (nodes[i] - nodes[i - k]);
                }
            }
            for k in (0..s - 1).rev() {
                (k..s - 1).for_each(|i| rest[i] -= nodes[k] * rest[i + 1]);
            }
        }
    }
}
