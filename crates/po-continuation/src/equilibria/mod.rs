//! Branches of equilibria of a flow.

mod classify;
mod field;
mod find;
mod scales;
mod start;

use std::sync::Arc;

use po_collocation::Scalar;
use po_core::continuation::{Dense, DenseProblem, Fault, Reading, Root, Sample};

pub(crate) use field::place;
pub(crate) use scales::Scales;
pub(crate) use start::{first_seeds, hopf_near, solution_through};

use crate::family::{Family, Finding};
use crate::ring::Solution;
use crate::setting::Setting;
use crate::shape::Shape;
use crate::spectrum::Spectrum;
use crate::{BranchKind, End, Point};
use field::Field;

/// The longest step, and the most that one may change the parameter, in the metric.
const LONGEST_STEP: f64 = 0.12;
const LONGEST_IN_PARAMETER: f64 = 0.02;
/// A state that has grown by this factor is on its way to infinity.
const UNBOUNDED: f64 = 1e10;
/// So is one that has grown by the first number while the parameter's slope has fallen to the second.
const ASYMPTOTE: (f64, f64) = (3.0, 1e-11);

/// The unknowns are those of the [`Field`], then the varied quantity.
#[derive(Clone)]
pub(crate) struct Equilibria {
    setting: Arc<Setting>,
    field: Field,
    scales: Scales,
    first_scales: Vec<f64>,
    /// Whether the eigenvalues come in opposite pairs; decided at the first point.
    paired: Option<bool>,
}

impl Equilibria {
    fn new(setting: &Arc<Setting>, field: Field, scales: Scales) -> Self {
        Self {
            setting: setting.clone(),
            field,
            first_scales: scales.now.clone(),
            scales,
            paired: None,
        }
    }

    /// The equilibrium `x`, as a ring of one state.
    pub fn solution(&self, x: &[f64]) -> Solution {
        let (nodes, free) = x.split_at(self.field.size());
        let mut scalars = self.field.scalars.clone();
        self.field
            .free
            .iter()
            .zip(free)
            .for_each(|(&place, &value)| scalars[place] = value);
        Solution {
            setting: self.setting.clone(),
            equations: self.field.equations.clone(),
            nodes: nodes.to_vec(),
            scalars,
            scales: self.scales.clone(),
        }
    }

    /// Whether the equations depend on the varied quantity.
    pub fn holds_axis(&self) -> bool {
        match self.setting.axes[0].scalar {
            Scalar::Level(index) => self.field.held.contains(&index),
            scalar => scalar != Scalar::Period,
        }
    }

    fn coordinates(&self, x: &[f64]) -> Vec<f64> {
        self.setting
            .axes
            .iter()
            .map(|axis| self.field.scalar(x, axis.scalar))
            .collect()
    }

    /// Whether the eigenvalues are paired at `x` and beside it. At `x` alone it could be a Hopf point.
    fn is_paired(&mut self, x: &[f64]) -> bool {
        let mut beside = x.to_vec();
        let last = x.len() - 1;
        beside[last] += 0.01 * self.setting.axes[0].scale(x[last]);
        beside
            .iter_mut()
            .zip(&self.scales.now)
            .for_each(|(value, scale)| *value += 1e-2 * scale);
        [&beside, x].iter().fold(true, |paired, x| {
            self.field.linearize(x);
            paired
                & self
                    .field
                    .spectrum(&self.scales.now)
                    .is_ok_and(|spectrum| spectrum.looks_paired())
        })
    }
}

impl DenseProblem for Equilibria {
    type Detail = Spectrum;

    fn residual(&mut self, x: &[f64], residual: &mut [f64]) -> Result<(), Fault> {
        self.field.residual(x, residual);
        Ok(())
    }

    fn jacobian(&mut self, x: &[f64], jacobian: &mut [f64]) -> Result<(), Fault> {
        self.field.linearize(x);
        self.field.fill(jacobian, x.len());
        Ok(())
    }

    fn weights(&self, x: &[f64], weights: &mut [f64]) {
        let (root, last) = ((self.field.dimension as f64).sqrt(), x.len() - 1);
        // An unfolding is zero on the branch, so its weight matters only for pivoting.
        weights.fill(1e-6);
        weights
            .iter_mut()
            .zip(&self.scales.now)
            .for_each(|(weight, scale)| *weight = (scale * root).recip());
        weights[last] = self.setting.axes[0].scale(x[last]).recip();
    }

    fn read(&mut self, x: &[f64], _tangent: &[f64]) -> Result<Reading<Spectrum>, Fault> {
        let paired = self.paired.unwrap_or_else(|| self.is_paired(x));
        self.paired = Some(paired);
        let spectrum = self.field.spectrum(&self.scales.now)?.paired(paired);
        Ok(Reading::new(spectrum.tests(), spectrum))
    }

    fn rebase(&mut self, x: &mut Vec<f64>, _directions: &mut [Vec<f64>]) -> Result<(), Fault> {
        self.scales.follow(x);
        Ok(())
    }

    fn step_limit(&self, x: &[f64], tangent: &[f64]) -> f64 {
        let last = x.len() - 1;
        LONGEST_STEP
            .min(LONGEST_IN_PARAMETER * self.setting.axes[0].scale(x[last]) / tangent[last].abs())
    }
}

impl Family for Dense<Equilibria> {
    fn setting(&self) -> &Arc<Setting> {
        &self.inner().setting
    }

    fn kind(&self) -> BranchKind {
        BranchKind::Equilibria
    }

    fn describe(&self, sample: &Sample<Spectrum>) -> Point {
        let (family, x) = (self.inner(), sample.x());
        Point {
            coordinates: family.coordinates(x),
            parameters: family.field.parameters(x),
            state: x[..family.field.dimension].to_vec(),
            exponents: Some(sample.detail().exponents.clone()),
            unstable: Some(sample.detail().unstable()),
            ..Point::default()
        }
    }

    fn shape(&self, x: &[f64]) -> Shape {
        let family = self.inner();
        let (states, scales) = (
            x[..family.field.dimension].to_vec(),
            family.scales.now.clone(),
        );
        Shape {
            coordinates: family.coordinates(x),
            period: None,
            shares: vec![1.0],
            states,
            scales,
        }
    }

    fn classify(&mut self, root: &Root<Spectrum>) -> Option<Finding> {
        classify::finding(self, root)
    }

    fn ending(&mut self, sample: &Sample<Spectrum>) -> Option<(End, Option<Finding>)> {
        let (x, last) = (sample.x(), sample.x().len() - 1);
        let growth = x
            .iter()
            .zip(&self.inner().first_scales)
            .fold(0.0, |growth, (value, first)| {
                (value.abs() / first).max(growth)
            });
        let vertical =
            sample.tangent()[last].abs() < ASYMPTOTE.1 * self.setting().axes[0].scale(x[last]);
        (growth > UNBOUNDED || (growth > ASYMPTOTE.0 && vertical))
            .then_some((End::StateUnbounded, None))
    }
}
