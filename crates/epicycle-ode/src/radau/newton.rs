//! The stage equations of one step: first for the state, then for each variational column.
//!
//! The columns obey linear equations with the state's Jacobian, so the same factors serve them all.

use super::Radau;
use super::tableau::{PROBE, Stages, product};
use crate::accuracy::larger;
use crate::stepper::StepFailure;

const MOST_ITERATIONS: usize = 12;
/// The error left by Newton's method, as a fraction of the error allowed.
const CONVERGED: f64 = 0.03;

impl Radau {
    /// Solves for the stages from their prediction. Returns the polynomial's error over the error
    /// allowed.
    #[inline(always)]
    pub(super) fn attempt(&mut self, step: f64) -> Result<f64, StepFailure> {
        let (n, table) = (self.variables, self.table);
        if (step - self.factored).abs() > 1e-3 * step.abs() {
            // In the middle of the step, the Jacobian is nearest to all the stages' own.
            self.linearise(step, table.stages / 2);
            let mut diagonal = table.eigenvalues;
            diagonal.iter_mut().for_each(|entry| *entry /= step);
            self.factors.factor(&diagonal, &self.linearisation[n..]);
            self.factored = step;
        }
        self.iterations = 0;
        let mut worst = 0.0;
        for block in 0..self.state.len() / n {
            if block == 1 {
                for stage in (0..table.stages).chain([PROBE]) {
                    self.linearise(step, stage);
                    for (stages, &value) in self.linearisations.iter_mut().zip(&self.linearisation)
                    {
                        stages[stage] = value;
                    }
                }
            }
            self.converge(block, step)?;
            worst = larger(worst, self.error(block, step)?);
        }
        Ok(worst)
    }

    #[inline(always)]
    fn converge(&mut self, block: usize, step: f64) -> Result<(), StepFailure> {
        let (n, table) = (self.variables, self.table);
        let (start, per_step) = (block * n, 1.0 / step);
        let mut previous = f64::INFINITY;
        for iteration in 1..=MOST_ITERATIONS {
            self.stage_rates(block, step, 0..table.stages);
            let increments = &mut self.increments[start..][..n];
            for (residual, increments) in self.residuals.iter_mut().zip(&*increments) {
                let slopes = product(&table.derivative, increments);
                (0..8).for_each(|k| residual[k] -= slopes[k] * per_step);
                *residual = product(&table.to_modes, residual);
            }
            self.factors.solve(&mut self.residuals);
            for (residual, increments) in self.residuals.iter_mut().zip(increments) {
                *residual = product(&table.from_modes, residual);
                (0..8).for_each(|k| increments[k] += residual[k]);
            }

            self.accuracy.weigh(block, |i| {
                let (value, change) = (self.state[i], self.increments[i][table.stages - 1]);
                larger(value.abs(), (value + change).abs())
            });
            let size = self.norm(block, |stages| {
                stages.iter().map(|x| x.abs()).sum::<f64>() / 4.0
            })?;
            let rate = size / previous;
            // A rate is first known in the second iteration. Past rounding there is none.
            let remaining = if iteration > 1 && rate < 0.5 {
                2.0 * rate * size
            } else {
                size
            };
            if remaining <= CONVERGED || (rate >= 0.5 && size <= 1.0) {
                self.iterations = self.iterations.max(iteration);
                return Ok(());
            }
            let left = (MOST_ITERATIONS - iteration) as i32;
            if iteration > 2 && size * rate.powi(left) > 1.0 {
                break;
            }
            previous = size;
        }
        Err(StepFailure::Collapsed)
    }

    /// The polynomial's defect at the probe, damped as an error would be over the step.
    #[inline(always)]
    fn error(&mut self, block: usize, step: f64) -> Result<f64, StepFailure> {
        let (n, table) = (self.variables, self.table);
        for increments in &mut self.increments[block * n..][..n] {
            increments[PROBE] = increments
                .iter()
                .zip(&table.probe)
                .map(|(z, weight)| z * weight)
                .sum();
        }
        self.stage_rates(block, step, PROBE..PROBE + 1);
        for (residual, increments) in self.residuals.iter_mut().zip(&self.increments[block * n..]) {
            let defect = residual[PROBE] - product(&table.derivative, increments)[PROBE] / step;
            *residual = [defect, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
        }
        self.factors.solve(&mut self.residuals);
        self.norm(block, |stages| stages[0].abs())
    }

    /// The largest weighted `size` among the residuals.
    #[inline(always)]
    fn norm(&self, block: usize, size: impl Fn(&Stages) -> f64) -> Result<f64, StepFailure> {
        let (start, mut largest) = (block * self.variables, 0.0);
        for (i, residual) in (start..).zip(&self.residuals) {
            let size = size(residual);
            if !(size + self.state[i] + self.increments[i][self.table.stages - 1]).is_finite() {
                return Err(StepFailure::NonFinite);
            }
            largest = larger(largest, size * self.accuracy.weights[i]);
        }
        Ok(largest)
    }

    /// Writes one block's rates at some stages into the residuals.
    #[inline(always)]
    fn stage_rates(&mut self, block: usize, step: f64, stages: std::ops::Range<usize>) {
        let (n, start) = (self.variables, block * self.variables);
        self.residuals.fill([0.0; 8]);
        if block == 0 {
            for stage in stages {
                let time = self.place(step, stage);
                let [state, rates] = &mut self.vectors;
                self.equations.values(time, state, rates);
                self.residuals
                    .iter_mut()
                    .zip(&*rates)
                    .for_each(|(stages, &rate)| stages[stage] = rate);
            }
            return;
        }
        let pattern = self.equations.pattern();
        let (entries, forcing) = self.linearisations[n..].split_at(pattern.len());
        for (&(i, j), entry) in pattern.iter().zip(entries) {
            let (value, increments) = (self.state[start + j], &self.increments[start + j]);
            let rates = &mut self.residuals[i];
            (0..8).for_each(|k| rates[k] += entry[k] * (value + increments[k]));
        }
        for (&place, values) in self.equations.forcing().iter().zip(forcing) {
            if let Some(rates) = self.residuals.get_mut((place + n).wrapping_sub(start)) {
                (0..8).for_each(|k| rates[k] += values[k]);
            }
        }
    }

    /// Writes the state at a stage into the first vector, and returns its time.
    #[inline(always)]
    fn place(&mut self, step: f64, stage: usize) -> f64 {
        for (i, value) in self.vectors[0].iter_mut().enumerate() {
            *value = self.state[i] + (self.increments[i][stage] + self.carry[i]);
        }
        self.time + step * self.table.nodes[stage]
    }

    fn linearise(&mut self, step: f64, stage: usize) {
        let time = self.place(step, stage);
        self.equations
            .linearise(time, &self.vectors[0], &mut self.linearisation);
    }
}
