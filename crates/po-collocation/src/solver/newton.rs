//! The collocation equations on one mesh, as a problem for the damped Newton method.
//!
//! A step is a slightly regularised least-squares solve. So the conditions need not number as
//! many as the unknowns, and integrals and symmetries need not be declared.

use epicycle_kernel::Error;
use epicycle_kernel::linalg::{add_multiple, dot, norm};
use epicycle_kernel::nonlinear::{Outcome, Problem, Solver};

use crate::{CycleSystem, Scalar};

/// The period stays within this factor of its first value.
const PERIOD_RANGE: f64 = 3.0;
/// Stiff intervals inflate the residual, with which the damping grows. It stops here.
const MOST_DAMPING: f64 = 1e-2;
/// A singular value within this factor of the noise is zero.
const SINGULAR: f64 = 1e3;

pub struct Newton<'a> {
    system: &'a mut CycleSystem,
    /// The relative error of the equations themselves, by discretisation or rounding.
    noise: f64,
    period: f64,
    /// The metric of the unknowns, and the size of each equation.
    weights: Vec<f64>,
    sizes: Vec<f64>,
    right: Vec<f64>,
}

impl<'a> Newton<'a> {
    /// Takes the Jacobian at `x`, which also fixes the metric.
    pub fn new(system: &'a mut CycleSystem, x: &[f64], noise: f64) -> Result<Self, Error> {
        let (mut weights, mut right) = (vec![0.0; x.len()], vec![0.0; system.equation_count()]);
        system.residual(x, &mut right);
        system.linearize(x)?;
        system.weights(x, &mut weights);
        let length = system.mesh.length();
        let of_variables = system.scales.iter().copied().cycle().take(length);
        let of_unknowns = of_variables
            .clone()
            .chain(weights[length..].iter().map(|weight| weight.recip()));
        let size = |row: &Vec<f64>| {
            let size: f64 = row
                .iter()
                .zip(of_unknowns.clone())
                .map(|(slope, scale)| (slope * scale).abs())
                .sum();
            if size.is_normal() { size } else { 1.0 }
        };
        let sizes = of_variables.chain(system.rows.iter().map(size)).collect();
        Ok(Self {
            period: system.scalar(x, Scalar::Period),
            system,
            noise,
            weights,
            sizes,
            right,
        })
    }

    /// Enough that noise moves no solution along its family.
    fn least_damping(&self) -> f64 {
        self.noise.sqrt()
    }

    fn solver(&self) -> Solver {
        Solver::new()
            .tolerance(10.0 * self.noise, 1e-6)
            .residual_tolerance((100.0 * self.noise).max(1e-9))
            .shortest_step(0.01)
            .longest_step(0.5)
            .iteration_limit(30)
    }

    /// Regularisation also holds back directions that are merely weakly determined, such as the
    /// time of a relaxation jump. So a solution that proves isolated is finished without it.
    pub fn iterate(&mut self, x: &mut [f64]) -> Outcome<String> {
        let outcome = self
            .solver()
            .regularization(self.least_damping(), 0.1)
            .newton(self, x);
        if self.has_family(x).unwrap_or(true) {
            return outcome;
        }
        let mut finished = self
            .solver()
            .regularization(self.noise, 0.0)
            .newton(self, x);
        finished.iterations += outcome.iterations;
        finished
    }

    /// Whether the Jacobian at `x` is singular to within its own errors. It is left factored.
    fn has_family(&mut self, x: &[f64]) -> Result<bool, Error> {
        self.gaps(x);
        self.system.linearize(x)?;
        self.factor(SINGULAR * self.noise)?;
        let scales = self.system.scales.clone();
        let probe: Vec<f64> = (0..scales.len())
            .map(|i| (1.0 + i as f64).sin() * scales[i])
            .collect();
        let change = self.along_family(&probe)?;
        Ok(self.step_norm(&change) > 1e-6 / self.system.intervals() as f64)
    }

    /// The residual at `x`, each equation relative to its size.
    pub fn gaps(&mut self, x: &[f64]) -> Vec<f64> {
        let mut gaps = vec![0.0; self.sizes.len()];
        self.system.residual(x, &mut gaps);
        self.divide(&mut gaps);
        gaps
    }

    fn divide(&self, equations: &mut [f64]) {
        equations
            .iter_mut()
            .zip(&self.sizes)
            .for_each(|(entry, size)| *entry /= size);
    }

    /// The part of a change of the start that lies along the family of solutions, for all the
    /// unknowns. It is nothing if the solution is isolated.
    fn along_family(&mut self, wanted: &[f64]) -> Result<Vec<f64>, Error> {
        let mut change = wanted.to_vec();
        change.resize(self.weights.len(), 0.0);
        let mut repair = change.clone();
        // Each pass leaves less of the directions that are merely weakly determined.
        for _ in 0..4 {
            self.system.multiply(&change, &mut self.right);
            self.system.solve(&self.right, &mut repair)?;
            add_multiple(&mut change, -1.0, &repair);
        }
        Ok(change)
    }

    /// The change along the family that comes closest to moving the start by `wanted`, in terms of
    /// `scales`, and how far it moves it. Each direction is made orthogonal to those before it.
    fn best_along_family(
        &mut self,
        wanted: &[f64],
        scales: &[f64],
    ) -> Result<(Vec<f64>, f64), Error> {
        let (mut left, mut total) = (wanted.to_vec(), vec![0.0; self.weights.len()]);
        let start = |change: &[f64]| {
            Vec::from_iter(
                change
                    .iter()
                    .zip(scales)
                    .map(|(entry, scale)| entry / scale),
            )
        };
        let (mut directions, mut least) = (Vec::<Vec<f64>>::new(), None);
        for _ in 0..scales.len() {
            let downhill = self
                .system
                .scales
                .iter()
                .zip(scales)
                .zip(&left)
                .map(|((own, scale), left)| left * (own / scale) * own);
            let mut change = self.along_family(&downhill.collect::<Vec<_>>())?;
            for direction in &directions {
                let overlap = dot(&start(direction), &start(&change));
                add_multiple(&mut change, -overlap, direction);
            }
            let length = norm(&start(&change));
            if !length.is_normal() || length < *least.get_or_insert(1e-5 * length) {
                break;
            }
            change.iter_mut().for_each(|entry| *entry /= length);
            let distance = dot(&left, &start(&change));
            add_multiple(&mut left, -distance, &start(&change));
            add_multiple(&mut total, distance, &change);
            directions.push(change);
        }
        let gain = norm(&start(&total));
        Ok((total, gain))
    }

    /// Moves a solution along its family to where its start is nearest to `anchor` in terms of
    /// `scales`, and says whether it has a family.
    pub fn slide(
        &mut self,
        x: &mut Vec<f64>,
        anchor: &[f64],
        scales: &[f64],
    ) -> Result<bool, Error> {
        const MOVES: usize = 8;
        let offset =
            |x: &[f64]| Vec::from_iter((0..scales.len()).map(|i| (anchor[i] - x[i]) / scales[i]));
        for _ in 0..MOVES {
            if !self.has_family(x)? {
                return Ok(false);
            }
            self.factor(self.least_damping())?;
            let wanted = offset(x);
            let (change, gain) = self.best_along_family(&wanted, scales)?;
            if gain <= (1e-8 * norm(&wanted)).max(10.0 * self.noise) {
                break;
            }
            let mut trial = x.clone();
            add_multiple(
                &mut trial,
                (0.02 / self.step_norm(&change)).min(1.0),
                &change,
            );
            if !self.iterate(&mut trial).converged() || norm(&offset(&trial)) > norm(&wanted) {
                break;
            }
            *x = trial;
        }
        Ok(true)
    }
}

impl Problem for Newton<'_> {
    type Error = String;

    fn equations(&self) -> usize {
        self.sizes.len()
    }

    fn residual(&mut self, x: &[f64], residual: &mut [f64]) -> Result<(), String> {
        if !(PERIOD_RANGE.recip()..PERIOD_RANGE)
            .contains(&(self.system.scalar(x, Scalar::Period) / self.period))
        {
            return Err("the period runs away".into());
        }
        self.system.residual(x, residual);
        self.divide(residual);
        Ok(())
    }

    fn linearize(&mut self, x: &[f64]) -> Result<(), String> {
        self.system.linearize(x).map_err(|error| error.to_string())
    }

    fn factor(&mut self, damping: f64) -> Result<(), Error> {
        let each = damping.min(MOST_DAMPING) / (self.system.intervals() as f64).sqrt();
        let scalars = self.weights[self.system.mesh.length()..]
            .iter()
            .map(|weight| each * weight);
        let weights: Vec<f64> = [each].into_iter().chain(scalars).collect();
        self.system.factor_damped(&[], Some(&weights))
    }

    fn solve(&mut self, right: &[f64], step: &mut [f64]) -> Result<(), Error> {
        for ((unscaled, entry), size) in self.right.iter_mut().zip(right).zip(&self.sizes) {
            *unscaled = entry * size;
        }
        self.system.solve(&self.right, step)
    }

    fn multiply(&self, step: &[f64], product: &mut [f64]) -> Result<(), Error> {
        self.system.multiply(step, product);
        self.divide(product);
        Ok(())
    }

    fn step_norm(&self, step: &[f64]) -> f64 {
        step.iter()
            .zip(&self.weights)
            .map(|(entry, weight)| (entry * weight).powi(2))
            .sum::<f64>()
            .sqrt()
    }
}
