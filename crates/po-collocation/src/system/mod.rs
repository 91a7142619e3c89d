//! The collocation equations of a cycle, with any scalars free.

mod adapt;
mod build;
mod measures;
mod product;
mod scales;
mod spectrum;

use epicycle_jit::Function;
use epicycle_kernel::linalg::dot;
use epicycle_kernel::{Error, with_fused};

pub use build::SystemBuilder;

use crate::Cycle;
use crate::bordered::{Bordered, Closure};
use crate::condense::Condensation;
use crate::equations::{Equations, Scalar};
use crate::mesh::Mesh;
use crate::operator::Operator;
use crate::pointwise::Pointwise;
use crate::small::unrolled;

/// A scalar among the unknowns.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Free {
    pub place: usize,
    /// The change that counts as length 1; for the period, `None` measures it against itself.
    pub scale: Option<f64>,
}

/// The discretised periodic boundary-value problem: the building block of solvers and continuation.
///
/// The unknowns are a profile and then the free scalars, with those that were
/// [varied](SystemBuilder::vary) last. The equations are collocation and continuity, laid out like
/// the profile, then the phase condition if time is free, then any conditions at the start.
/// Methods panic if given a vector of another length.
#[derive(Clone, Debug)]
pub struct CycleSystem {
    pub(crate) equations: Equations,
    pub(crate) mesh: Mesh,
    /// All scalars, as at the last residual.
    pub(crate) scalars: Vec<f64>,
    pub(crate) free: Vec<Free>,
    pub(crate) scales: Vec<f64>,
    pub(crate) autonomous: bool,
    /// The phase condition is `row . (profile - reference) = 0`.
    pub(crate) phase: Option<[Vec<f64>; 2]>,
    winding: Vec<f64>,
    tolerance: f64,

    field: Pointwise,
    /// The entries of dG/du at `pattern`, then dG/dq for each free scalar.
    derivatives: Pointwise,
    pattern: Vec<(usize, usize)>,
    gradients: Pointwise,
    /// Each condition, followed by its derivatives by the state and by the free scalars.
    conditions: Function,
    condition_values: Vec<f64>,

    /// G at every node, as at the last residual.
    pub(crate) rates: Vec<f64>,
    derivative_values: Vec<f64>,
    pub(crate) condensation: Condensation,
    /// The Jacobian's columns for the free scalars, and its rows below the profile's.
    pub(crate) columns: Vec<Vec<f64>>,
    pub(crate) rows: Vec<Vec<f64>>,
    bordered: Bordered,
}

impl CycleSystem {
    /// The number of unknowns on the present mesh.
    pub fn unknown_count(&self) -> usize {
        self.mesh.length() + self.free.len()
    }

    /// The number of equations on the present mesh.
    pub fn equation_count(&self) -> usize {
        self.mesh.length()
            + usize::from(self.phase.is_some())
            + self.condition_values.len() / self.condition_width()
    }

    /// The number of intervals of the present mesh.
    pub fn intervals(&self) -> usize {
        self.mesh.intervals()
    }

    /// The typical size of a change in each variable.
    pub fn scales(&self) -> &[f64] {
        &self.scales
    }

    /// The value of a scalar, free or not, at the unknowns `x`.
    pub fn scalar(&self, x: &[f64], scalar: Scalar) -> f64 {
        let place = self.equations.places.of(scalar);
        self.position(scalar)
            .map_or(self.scalars[place], |position| x[position])
    }

    /// Where a free scalar is among the unknowns.
    pub fn position(&self, scalar: Scalar) -> Option<usize> {
        let place = self.equations.places.of(scalar);
        self.free
            .iter()
            .position(|free| free.place == place)
            .map(|index| self.mesh.length() + index)
    }

    /// The cycle that the unknowns `x` stand for.
    pub fn cycle(&self, x: &[f64]) -> Cycle {
        let parameters = (0..self.equations.places.parameters)
            .map(|index| self.scalar(x, Scalar::Parameter(index)));
        let (profile, period) = (
            x[..self.mesh.length()].to_vec(),
            self.scalar(x, Scalar::Period),
        );
        let mut cycle = Cycle::new(
            self.mesh.clone(),
            profile,
            period,
            &parameters.collect::<Vec<_>>(),
        );
        cycle.winding.copy_from_slice(&self.winding);
        cycle.with_scales(&self.scales)
    }

    /// Writes the metric: the root mean square of the scaled variables, and the scaled scalars.
    pub fn weights(&self, x: &[f64], weights: &mut [f64]) {
        let (n, length) = (self.mesh.dimension, self.mesh.length());
        for ((_, weight), weights) in self.mesh.nodes().zip(weights.chunks_exact_mut(n)) {
            let root = (weight / n as f64).sqrt();
            weights
                .iter_mut()
                .zip(&self.scales)
                .for_each(|(weight, scale)| *weight = root / scale);
        }
        for ((weight, free), value) in weights[length..]
            .iter_mut()
            .zip(&self.free)
            .zip(&x[length..])
        {
            *weight = free.scale.unwrap_or(value.abs()).recip();
        }
    }

    /// Writes the residual of the equations.
    pub fn residual(&mut self, x: &[f64], residual: &mut [f64]) {
        self.evaluate_rates(x);
        let (mesh, n) = (&self.mesh, self.mesh.dimension);
        let (profile, (rows, rest)) = (&x[..mesh.length()], residual.split_at_mut(mesh.length()));
        with_fused(
            #[inline(always)]
            |fused| {
                for (values, rows) in profile
                    .chunks_exact(mesh.stride())
                    .zip(rows.chunks_exact_mut(mesh.stride()))
                {
                    mesh.gauss.differentiate(fused, n, values, rows);
                }
            },
        );
        unrolled!(n, {
            for (interval, rows) in rows.chunks_exact_mut(mesh.stride()).enumerate() {
                let (values, (gap, defects)) =
                    (&profile[mesh.range(interval)], rows.split_at_mut(n));
                let last = interval + 1 == mesh.intervals();
                let next = if last {
                    profile
                } else {
                    &profile[mesh.range(interval + 1)]
                };
                for (variable, gap) in gap.iter_mut().enumerate() {
                    *gap += values[variable]
                        - next[variable]
                        - if last { self.winding[variable] } else { 0.0 };
                }
                let (rates, width) = (&self.rates[mesh.range(interval)][n..], mesh.width(interval));
                defects
                    .iter_mut()
                    .zip(rates)
                    .for_each(|(defect, rate)| *defect -= width * rate);
            }
        });
        self.conditions.set_parameters(&self.scalars);
        self.conditions
            .evaluate(0.0, &profile[..n], &[], &mut self.condition_values);
        let phase = self.phase.iter().map(|[row, reference]| {
            row.iter()
                .zip(profile)
                .zip(reference)
                .map(|((row, value), reference)| row * (value - reference))
                .sum()
        });
        let conditions = self
            .condition_values
            .iter()
            .copied()
            .step_by(self.condition_width());
        rest.iter_mut()
            .zip(phase.chain(conditions))
            .for_each(|(entry, value)| *entry = value);
    }

    /// Takes the Jacobian at `x`, the point of the last residual, and condenses every interval.
    pub fn linearize(&mut self, x: &[f64]) -> Result<(), Error> {
        let (mesh, n, length) = (&self.mesh, self.mesh.dimension, self.mesh.length());
        let stride = self.pattern.len() + self.free.len() * n;
        self.derivatives
            .evaluate(mesh, &self.scalars, &[x], &mut self.derivative_values);
        self.condensation.factor(
            mesh,
            &self.scales,
            &self.pattern,
            &self.derivative_values,
            stride,
        )?;

        self.columns.resize_with(self.free.len(), Vec::new);
        for (index, column) in self.columns.iter_mut().enumerate() {
            column.resize(length, 0.0);
            let by_interval = self
                .derivative_values
                .chunks_exact(stride * (mesh.gauss.degree + 1));
            let first = self.pattern.len() + index * n;
            unrolled!(n, {
                for (interval, (rows, values)) in column
                    .chunks_exact_mut(mesh.stride())
                    .zip(by_interval)
                    .enumerate()
                {
                    let factor = -mesh.width(interval);
                    rows[..n].fill(0.0);
                    for node in 1..=mesh.gauss.degree {
                        for (entry, slope) in rows[node * n..][..n]
                            .iter_mut()
                            .zip(&values[node * stride + first..][..n])
                        {
                            *entry = factor * slope;
                        }
                    }
                }
            });
        }
        let conditions = self
            .condition_values
            .chunks_exact(self.condition_width())
            .map(|values| values[1..].split_at(n));
        let parts = self
            .phase
            .iter()
            .map(|[row, _]| (&row[..], &[][..]))
            .chain(conditions);
        self.rows.resize_with(parts.clone().count(), Vec::new);
        for (row, (by_profile, by_scalars)) in self.rows.iter_mut().zip(parts) {
            by_profile.clone_into(row);
            row.resize(length, 0.0);
            row.extend(by_scalars);
            row.resize(length + self.free.len(), 0.0);
        }
        Ok(())
    }

    /// Factors the Jacobian with further rows below it, which must make it square.
    pub fn factor(&mut self, further: &[&[f64]]) -> Result<(), Error> {
        self.factor_damped(further, None)
    }

    /// See [`Bordered::factor`] for the damping.
    pub(crate) fn factor_damped(
        &mut self,
        further: &[&[f64]],
        damping: Option<&[f64]>,
    ) -> Result<(), Error> {
        let operator = Operator {
            mesh: &self.mesh,
            condensation: &self.condensation,
        };
        let columns: Vec<&[f64]> = self.columns.iter().map(Vec::as_slice).collect();
        let rows: Vec<&[f64]> = self
            .rows
            .iter()
            .map(Vec::as_slice)
            .chain(further.iter().copied())
            .collect();
        self.bordered
            .factor(operator, Closure::Real(1.0), &columns, &rows, damping)
    }

    /// Solves the system last factored.
    pub fn solve(&mut self, right: &[f64], solution: &mut [f64]) -> Result<(), Error> {
        let operator = Operator {
            mesh: &self.mesh,
            condensation: &self.condensation,
        };
        self.bordered.solve(operator, right, solution)
    }

    /// Solves its transpose.
    pub fn solve_transposed(&mut self, right: &[f64], solution: &mut [f64]) -> Result<(), Error> {
        let operator = Operator {
            mesh: &self.mesh,
            condensation: &self.condensation,
        };
        self.bordered.solve_transposed(operator, right, solution)
    }

    /// The operator v' - (dG/du) v at the point last linearized, to close and border in other ways.
    pub(crate) fn operator(&self) -> Operator<'_> {
        Operator {
            mesh: &self.mesh,
            condensation: &self.condensation,
        }
    }

    /// Makes `x` the reference of the integral phase condition, and shifts each of `directions` in
    /// time so that it meets that condition.
    pub fn anchor(&mut self, x: &[f64], directions: &mut [Vec<f64>]) {
        let Some([row, reference]) = &mut self.phase else {
            return;
        };
        let velocity = self.mesh.derivative(x);
        x[..velocity.len()].clone_into(reference);
        row.clear();
        for ((_, weight), slopes) in self
            .mesh
            .nodes()
            .zip(velocity.chunks_exact(self.mesh.dimension))
        {
            row.extend(
                slopes
                    .iter()
                    .zip(&self.scales)
                    .map(|(slope, scale)| weight * (slope / scale) / scale),
            );
        }
        let speed = dot(row, &velocity);
        for direction in directions {
            let shift = dot(row, direction) / speed;
            epicycle_kernel::linalg::add_multiple(direction, -shift, &velocity);
        }
    }

    fn evaluate_rates(&mut self, x: &[f64]) {
        for (free, &value) in self.free.iter().zip(&x[self.mesh.length()..]) {
            self.scalars[free.place] = value;
        }
        self.field
            .evaluate(&self.mesh, &self.scalars, &[x], &mut self.rates);
    }

    fn condition_width(&self) -> usize {
        1 + self.mesh.dimension + self.free.len()
    }
}
