//! Problems small enough for a dense Jacobian.

use epicycle_kernel::linalg::Lu;

use super::{Fault, Problem, Reading};

/// A [`Problem`] that leaves the linear algebra to [`Dense`]. The methods mean the same.
pub trait DenseProblem {
    /// See [`Problem::Detail`].
    type Detail: Clone;

    /// See [`Problem::residual`].
    fn residual(&mut self, x: &[f64], residual: &mut [f64]) -> Result<(), Fault>;

    /// Writes the Jacobian at the point last given to `residual`, row by row, over zeros.
    fn jacobian(&mut self, x: &[f64], jacobian: &mut [f64]) -> Result<(), Fault>;

    /// See [`Problem::weights`].
    fn weights(&self, x: &[f64], weights: &mut [f64]);

    /// See [`Problem::read`].
    fn read(&mut self, x: &[f64], tangent: &[f64]) -> Result<Reading<Self::Detail>, Fault>;

    /// See [`Problem::rebase`].
    fn rebase(&mut self, _x: &mut Vec<f64>, _directions: &mut [Vec<f64>]) -> Result<(), Fault> {
        Ok(())
    }

    /// See [`Problem::step_limit`].
    fn step_limit(&self, _x: &[f64], _tangent: &[f64]) -> f64 {
        0.02
    }
}

/// Solves a [`DenseProblem`]'s systems by LU, with columns in the metric and rows of equal size, so
/// that pivoting does not depend on units.
#[derive(Clone, Debug)]
pub struct Dense<P> {
    problem: P,
    jacobian: Vec<f64>,
    weights: Vec<f64>,
    row_scales: Vec<f64>,
    lu: Lu<f64>,
}

impl<P> Dense<P> {
    /// Wraps `problem`.
    pub fn new(problem: P) -> Self {
        Self {
            problem,
            jacobian: Vec::new(),
            weights: Vec::new(),
            row_scales: Vec::new(),
            lu: Lu::new(0),
        }
    }

    /// The problem.
    pub fn inner(&self) -> &P {
        &self.problem
    }

    /// The problem, to change.
    pub fn inner_mut(&mut self) -> &mut P {
        &mut self.problem
    }
}

impl<P: DenseProblem> Problem for Dense<P> {
    type Detail = P::Detail;

    fn residual(&mut self, x: &[f64], residual: &mut [f64]) -> Result<(), Fault> {
        self.problem.residual(x, residual)
    }

    fn linearize(&mut self, x: &[f64]) -> Result<(), Fault> {
        self.jacobian.clear();
        self.jacobian.resize((x.len() - 1) * x.len(), 0.0);
        self.weights.resize(x.len(), 0.0);
        self.problem.weights(x, &mut self.weights);
        self.problem.jacobian(x, &mut self.jacobian)
    }

    fn factor(&mut self, row: &[f64]) -> Result<(), Fault> {
        let size = row.len();
        if self.lu.size() != size {
            self.lu = Lu::new(size);
        }
        self.row_scales.clear();
        Ok(self.lu.factor_with(|matrix| {
            let rows = self.jacobian.chunks_exact(size).chain([row]);
            for (scaled, row) in matrix.chunks_exact_mut(size).zip(rows) {
                let entries = row
                    .iter()
                    .zip(&self.weights)
                    .map(|(entry, weight)| entry / weight);
                let largest = entries
                    .clone()
                    .fold(f64::MIN_POSITIVE, |largest, entry| entry.abs().max(largest));
                scaled
                    .iter_mut()
                    .zip(entries)
                    .for_each(|(scaled, entry)| *scaled = entry / largest);
                self.row_scales.push(largest);
            }
        })?)
    }

    fn solve(&mut self, right: &[f64], solution: &mut [f64]) -> Result<(), Fault> {
        for (entry, (right, scale)) in solution.iter_mut().zip(right.iter().zip(&self.row_scales)) {
            *entry = right / scale;
        }
        self.lu.solve(solution);
        solution
            .iter_mut()
            .zip(&self.weights)
            .for_each(|(entry, weight)| *entry /= weight);
        Ok(())
    }

    fn weights(&self, x: &[f64], weights: &mut [f64]) {
        self.problem.weights(x, weights);
    }

    fn read(&mut self, x: &[f64], tangent: &[f64]) -> Result<Reading<Self::Detail>, Fault> {
        self.problem.read(x, tangent)
    }

    fn rebase(&mut self, x: &mut Vec<f64>, directions: &mut [Vec<f64>]) -> Result<(), Fault> {
        self.problem.rebase(x, directions)
    }

    fn step_limit(&self, x: &[f64], tangent: &[f64]) -> f64 {
        self.problem.step_limit(x, tangent)
    }
}
