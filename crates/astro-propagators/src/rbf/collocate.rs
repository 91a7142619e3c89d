//! Newton's method on the collocation equations of one interval.

use std::ops::Range;

use epicycle_kernel::linalg::{Lu, add_multiple, dot};
use epicycle_kernel::nonlinear::{Problem, Solver, Stop};

use crate::Error;

/// Writes the right side of the equations, given the time and their arguments.
pub(super) type Rates<'a> = &'a mut dyn FnMut(f64, &[f64], &mut [f64]) -> Result<(), Error>;

/// A Jacobian serves until the unknowns have moved by this much.
const STALE: f64 = 1e-5;

/// The equations D y = g(t, y), or D² y = g(t, y, D y), at the nodes whose values are free.
pub(super) struct Collocation<'a> {
    rates: Rates<'a>,
    times: Vec<f64>,
    /// D, and for second order its square.
    operators: Vec<Vec<f64>>,
    free: Range<usize>,
    size: usize,
    /// At all nodes, one after another.
    pub values: Vec<f64>,
    matrix: Vec<f64>,
    factors: Lu,
    linearised_at: Vec<f64>,
    is_factored: bool,
}

impl<'a> Collocation<'a> {
    /// `derivative` is by the time. A first-order system keeps its first value, and a second-order one both ends.
    pub fn new(
        rates: Rates<'a>,
        times: Vec<f64>,
        derivative: Vec<f64>,
        values: Vec<f64>,
        is_second_order: bool,
    ) -> Self {
        let count = times.len();
        let entry = |k: usize| {
            (0..count)
                .map(|m| derivative[k / count * count + m] * derivative[m * count + k % count])
                .sum()
        };
        let square = is_second_order.then(|| (0..count * count).map(entry).collect());
        let (free, size) = (
            1..count - usize::from(is_second_order),
            values.len() / count,
        );
        let unknowns = free.len() * size;
        Self {
            rates,
            times,
            operators: [derivative].into_iter().chain(square).collect(),
            free,
            size,
            values,
            matrix: vec![0.0; unknowns * unknowns],
            factors: Lu::new(unknowns),
            linearised_at: Vec::new(),
            is_factored: false,
        }
    }

    /// The derivative of this order, from 1, at a node.
    pub fn derivative(&self, order: usize, node: usize) -> Vec<f64> {
        let (count, mut sum) = (self.times.len(), vec![0.0; self.size]);
        for (&weight, value) in self.operators[order - 1][node * count..][..count]
            .iter()
            .zip(self.values.chunks_exact(self.size))
        {
            add_multiple(&mut sum, weight, value);
        }
        sum
    }

    fn arguments(&self, node: usize) -> Vec<f64> {
        let value = self.values[node * self.size..][..self.size].iter().copied();
        value
            .chain((1..self.operators.len()).flat_map(|order| self.derivative(order, node)))
            .collect()
    }

    /// Corrects the values, which should be of size 1 or so.
    pub fn solve(&mut self) -> Result<(), Error> {
        let span = self.free.start * self.size..self.free.end * self.size;
        let mut x = self.values[span.clone()].to_vec();
        let outcome = Solver::new()
            .tolerance(1e-13, 1e-9)
            .residual_tolerance(1e-6)
            .shortest_step(1e-3)
            .newton(self, &mut x);
        self.values[span].copy_from_slice(&x);
        match outcome.stop {
            _ if outcome.converged() => Ok(()),
            Stop::Failed(error) => Err(error),
            stop => Err(Error::Failed(format!(
                "the collocation equations were not solved, as {stop}; take shorter steps or more nodes"
            ))),
        }
    }
}

impl Problem for Collocation<'_> {
    type Error = Error;

    fn equations(&self) -> usize {
        self.free.len() * self.size
    }

    fn residual(&mut self, x: &[f64], residual: &mut [f64]) -> Result<(), Error> {
        self.values[self.free.start * self.size..][..x.len()].copy_from_slice(x);
        for (node, residual) in self.free.clone().zip(residual.chunks_exact_mut(self.size)) {
            let arguments = self.arguments(node);
            (self.rates)(self.times[node], &arguments, residual)?;
            residual
                .iter_mut()
                .zip(self.derivative(self.operators.len(), node))
                .for_each(|(entry, left)| *entry = left - *entry);
        }
        Ok(())
    }

    /// The right side's Jacobian comes from differences, which affect only the speed of convergence.
    fn linearize(&mut self, x: &[f64]) -> Result<(), Error> {
        if !self.linearised_at.is_empty()
            && x.iter()
                .zip(&self.linearised_at)
                .all(|(a, b)| (a - b).abs() < STALE)
        {
            return Ok(());
        }
        (self.linearised_at, self.is_factored) = (x.to_vec(), false);
        let (size, count, first) = (self.size, self.times.len(), self.free.start);
        let (mut base, mut moved) = (vec![0.0; size], vec![0.0; size]);
        self.matrix.fill(0.0);
        for node in self.free.clone() {
            let mut arguments = self.arguments(node);
            (self.rates)(self.times[node], &arguments, &mut base)?;
            let rows = &mut self.matrix[(node - first) * size * x.len()..][..size * x.len()];
            for other in self.free.clone() {
                let weight = self.operators[self.operators.len() - 1][node * count + other];
                (0..size).for_each(|i| rows[i * x.len() + (other - first) * size + i] = weight);
            }
            for j in 0..arguments.len() {
                let (value, shift) = (arguments[j], 1e-8 * arguments[j].abs().max(1.0));
                arguments[j] = value + shift;
                (self.rates)(self.times[node], &arguments, &mut moved)?;
                arguments[j] = value;
                for other in if j < size {
                    node..node + 1
                } else {
                    self.free.clone()
                } {
                    let weight = if j < size {
                        1.0
                    } else {
                        self.operators[0][node * count + other]
                    };
                    (0..size).for_each(|i| {
                        rows[i * x.len() + (other - first) * size + j % size] -=
                            weight * (moved[i] - base[i]) / shift
                    });
                }
            }
        }
        Ok(())
    }

    fn factor(&mut self, _damping: f64) -> Result<(), epicycle_kernel::Error> {
        if !self.is_factored {
            self.factors.factor(&self.matrix)?;
        }
        self.is_factored = true;
        Ok(())
    }

    fn solve(&mut self, right: &[f64], step: &mut [f64]) -> Result<(), epicycle_kernel::Error> {
        step.copy_from_slice(right);
        self.factors.solve(step);
        Ok(())
    }

    fn multiply(&self, step: &[f64], product: &mut [f64]) -> Result<(), epicycle_kernel::Error> {
        product
            .iter_mut()
            .zip(self.matrix.chunks_exact(step.len()))
            .for_each(|(entry, row)| *entry = dot(row, step));
        Ok(())
    }
}
