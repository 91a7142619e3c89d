//! Single shooting by the two usual damped methods.

use epicycle_kernel::linalg::{Lu, Svd, add_multiple, dot, norm};
use epicycle_kernel::nonlinear::{Problem, Solver};
use ndarray::ArrayView2;

use super::closure::{CLOSED, Closure};
use super::{Attempt, Seed};
use crate::{Error, Lost, System};

const MOST_EVALUATIONS: usize = 1000;
/// The iterations in a row that may be too slow to finish within that many.
const PATIENCE: usize = 50;
const SHORTEST_CORRECTION: f64 = 1e-8;

/// The gap, and for a flow the distance of the end from the plane across the seed's velocity: (3.7).
pub(super) struct Equations<'a, 'b> {
    closure: &'b mut Closure<'a>,
    /// The point on the plane and its normal; the latter is zero without a section.
    anchor: Vec<f64>,
    normal: Vec<f64>,
    /// The speed, which makes a change of the period a distance.
    speed: f64,
    matrix: Vec<f64>,
    svd: Option<Svd>,
    damping: f64,
    last_gap: f64,
    slow_iterations: usize,
    budget: usize,
}

impl<'a, 'b> Equations<'a, 'b> {
    /// The closure's last start must be at `unknowns`.
    pub fn new(closure: &'b mut Closure<'a>, unknowns: &[f64], with_section: bool) -> Self {
        let velocity = closure.first_velocity();
        Self {
            anchor: unknowns[..velocity.len()].to_vec(),
            speed: norm(&velocity).max(f64::MIN_POSITIVE),
            normal: velocity
                .iter()
                .map(|&entry| if with_section { entry } else { 0.0 })
                .collect(),
            matrix: vec![0.0; unknowns.len().pow(2)],
            svd: None,
            damping: 0.0,
            last_gap: f64::INFINITY,
            slow_iterations: 0,
            budget: closure.work.evaluations + MOST_EVALUATIONS,
            closure,
        }
    }

    /// Newton's method with Armijo's line search. Returns whether the loop closed.
    pub fn newton_armijo(&mut self, x: &mut [f64], iterations: usize) -> Result<bool, Lost> {
        let (mut residual, mut trial) = (vec![0.0; x.len()], x.to_vec());
        let mut lu = Lu::new(x.len());
        self.residual(x, &mut residual)?;
        for _ in 0..iterations {
            let size = norm(&residual);
            if size < 1e-3 * CLOSED {
                break;
            }
            self.linearize(x)?;
            lu.factor(&self.matrix).or(Err(Lost))?;
            let mut step = residual.clone();
            lu.solve(&mut step);
            let mut fraction = 1.0;
            loop {
                trial.copy_from_slice(x);
                add_multiple(&mut trial, -fraction, &step);
                if self.residual(&trial, &mut residual).is_ok()
                    && norm(&residual) < (1.0 - 1e-4 * fraction) * size
                {
                    break;
                }
                fraction *= 0.5;
                if size < CLOSED || fraction < 1e-12 || fraction * norm(&step) < SHORTEST_CORRECTION
                {
                    return Ok(size < CLOSED);
                }
            }
            x.copy_from_slice(&trial);
        }
        Ok(norm(&residual) < CLOSED)
    }

    fn weight(&self, index: usize) -> f64 {
        if index < self.anchor.len() {
            1.0
        } else {
            self.speed
        }
    }
}

impl Problem for Equations<'_, '_> {
    type Error = Lost;

    fn equations(&self) -> usize {
        self.anchor.len() + usize::from(self.closure.is_flow)
    }

    fn residual(&mut self, x: &[f64], residual: &mut [f64]) -> Result<(), Lost> {
        if self.closure.work.evaluations >= self.budget {
            return Err(Lost);
        }
        self.closure.evaluate(x, false)?;
        let gap = &self.closure.gap;
        let (gaps, section) = residual.split_at_mut(gap.len());
        gaps.copy_from_slice(gap);
        let height = |i: usize| self.normal[i] * (x[i] + gap[i] - self.anchor[i]);
        section.fill((0..gap.len()).map(height).sum());
        Ok(())
    }

    fn linearize(&mut self, x: &[f64]) -> Result<(), Lost> {
        // The test (3.10): at this pace, would the gap close within the budget?
        let gap = norm(&self.closure.gap);
        let is_slow = gap > MOST_EVALUATIONS as f64 * (self.last_gap - gap);
        self.slow_iterations = if is_slow { self.slow_iterations + 1 } else { 0 };
        self.last_gap = gap;
        if self.slow_iterations >= PATIENCE {
            return Err(Lost);
        }
        self.closure.evaluate(x, true)?;
        self.closure.gap_jacobian(&mut self.matrix);
        self.svd = None;
        let n = self.anchor.len();
        if self.closure.is_flow {
            let last = &mut self.matrix[n * (n + 1)..];
            last.fill(0.0);
            for (row, &weight) in self.closure.jacobian.chunks_exact(n).zip(&self.normal) {
                add_multiple(last, weight, row);
            }
            last[n] = dot(&self.normal, &self.closure.velocity);
        }
        Ok(())
    }

    fn factor(&mut self, damping: f64) -> Result<(), epicycle_kernel::Error> {
        let size = self.equations();
        if self.svd.is_none() {
            let entries = self
                .matrix
                .iter()
                .enumerate()
                .map(|(k, entry)| entry / self.weight(k % size));
            let entries: Vec<f64> = entries.collect();
            let matrix = ArrayView2::from_shape((size, size), &entries)
                .or(Err(epicycle_kernel::Error::NotFinite))?;
            self.svd = Some(Svd::new(matrix)?);
        }
        self.damping = damping;
        Ok(())
    }

    fn solve(&mut self, right: &[f64], step: &mut [f64]) -> Result<(), epicycle_kernel::Error> {
        let svd = self.svd.as_ref().ok_or(epicycle_kernel::Error::NotFinite)?;
        svd.solve_damped(right, 1e-15, self.damping, step)?;
        step.iter_mut()
            .enumerate()
            .for_each(|(index, entry)| *entry /= self.weight(index));
        Ok(())
    }

    fn multiply(&self, step: &[f64], product: &mut [f64]) -> Result<(), epicycle_kernel::Error> {
        let rows = self.matrix.chunks_exact(step.len());
        product
            .iter_mut()
            .zip(rows)
            .for_each(|(entry, row)| *entry = dot(row, step));
        Ok(())
    }

    fn step_norm(&self, step: &[f64]) -> f64 {
        let squares = step
            .iter()
            .enumerate()
            .map(|(index, entry)| (entry * self.weight(index)).powi(2));
        squares.sum::<f64>().sqrt()
    }
}

/// Newton's method on the gap and a section, with each step halved until the residual falls. It is
/// the cheapest for short orbits. On long ones it creeps along narrow valleys, and is then stopped.
pub fn newton_armijo(system: &mut System, seed: &Seed) -> Result<Attempt, Error> {
    let (mut closure, mut x) = Closure::new(system, seed)?;
    let closed = Equations::new(&mut closure, &x, true).newton_armijo(&mut x, MOST_EVALUATIONS);
    Ok(closure.conclude((closed == Ok(true)).then_some(&x)))
}

/// The Levenberg-Marquardt method on the gap. It needs no section, and does a little better without.
/// The damping follows the residual, where MINPACK's, which the paper used, follows a trust region.
pub fn levenberg_marquardt(
    system: &mut System,
    seed: &Seed,
    with_section: bool,
) -> Result<Attempt, Error> {
    let (mut closure, mut x) = Closure::new(system, seed)?;
    let mut equations = Equations::new(&mut closure, &x, with_section);
    let mut solver = Solver::new()
        .tolerance(1e-12, SHORTEST_CORRECTION)
        .noise(0.1 * CLOSED)
        .iteration_limit(MOST_EVALUATIONS);
    let outcome = solver.levenberg_marquardt(&mut equations, &mut x);
    let closed = outcome.residual < CLOSED
        || (closure.evaluate(&x, false).is_ok() && norm(&closure.gap) < CLOSED);
    Ok(closure.conclude(closed.then_some(&x)))
}
