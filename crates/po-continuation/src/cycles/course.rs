//! What all continuations of cycles share: the mesh, the metric, the step and the description.

use std::sync::Arc;

use po_collocation::{Cycle, CycleSystem, Scalar};
use po_core::continuation::Fault;

use super::ending::History;
use crate::Point;
use crate::setting::Setting;
use crate::shape::Shape;
use crate::spectrum::Spectrum;

/// The longest step, and the most that one may change a varied quantity, in the metric.
const LONGEST_STEP: f64 = 0.2;
const LONGEST_IN_PARAMETER: f64 = 0.04;
/// A step is shortened, at most twice, if the cycle has outrun its mesh by this factor in the error.
const OUTRUN: f64 = 30.0;

#[derive(Clone)]
pub(crate) struct Course {
    pub setting: Arc<Setting>,
    pub system: CycleSystem,
    /// How many of the setting's axes are free.
    pub(super) axes: usize,
    pub(super) history: History,
    refusals_left: usize,
}

impl Course {
    /// With the first `axes` axes free. Also returns the unknowns that stand for `cycle`.
    pub fn new(setting: &Arc<Setting>, cycle: &Cycle, axes: usize) -> (Self, Vec<f64>) {
        let (system, x) = super::system(setting, cycle, axes);
        (
            Self {
                setting: setting.clone(),
                system,
                axes,
                history: History::default(),
                refusals_left: 0,
            },
            x,
        )
    }

    pub fn residual(&mut self, x: &[f64], residual: &mut [f64]) -> Result<(), Fault> {
        if self.system.scalar(x, Scalar::Period) <= 0.0 {
            return Err(Fault::new("the period falls to zero"));
        }
        self.system.residual(x, residual);
        Ok(())
    }

    pub fn weights(&self, x: &[f64], weights: &mut [f64]) {
        self.system.weights(x, weights);
        let first = x.len() - self.axes;
        for ((weight, &value), axis) in weights[first..]
            .iter_mut()
            .zip(&x[first..])
            .zip(&self.setting.axes)
        {
            *weight = axis.scale(value).recip();
        }
    }

    /// The nontrivial multipliers at `x`, the point last linearized, if they are resolved. It is a
    /// fault if the mesh no longer suits the cycle.
    pub fn spectrum(&mut self, x: &[f64]) -> Result<Option<Spectrum>, Fault> {
        if self.refusals_left > 0 && self.system.error(x) > OUTRUN * self.system.tolerance() {
            self.refusals_left -= 1;
            return Err(Fault::new("the cycle changes faster than its mesh"));
        }
        self.refusals_left = 0;
        let noise = |error: f64| 10.0 * error + self.setting.tolerance.powf(1.5);
        Ok(self
            .system
            .multipliers(x)?
            .map(|(multipliers, error)| Spectrum::of_multipliers(&multipliers, noise(error))))
    }

    /// Adapts the mesh and renews the phase condition. The first two of `vectors` are the tangent and
    /// the bend; any others are only carried over.
    pub fn rebase(&mut self, x: &mut Vec<f64>, vectors: &mut [Vec<f64>]) {
        self.system.adapt(x, vectors);
        self.system.anchor(x, &mut vectors[..2]);
        self.refusals_left = 2;
    }

    pub fn step_limit(&self, x: &[f64], tangent: &[f64]) -> f64 {
        let first = x.len() - self.axes;
        let axes = x[first..]
            .iter()
            .zip(&tangent[first..])
            .zip(&self.setting.axes);
        let by_axes = axes
            .map(|((&value, slope), axis)| LONGEST_IN_PARAMETER * axis.scale(value) / slope.abs());
        by_axes
            .fold(LONGEST_STEP, f64::min)
            .min(self.approach_limit(x, tangent))
    }

    /// Gauss collocation is superconvergent, so the equations are far better than the profile.
    pub fn resolution(&self) -> f64 {
        self.setting.tolerance.powf(1.25)
    }

    pub fn coordinates(&self, x: &[f64]) -> Vec<f64> {
        self.setting
            .axes
            .iter()
            .map(|axis| self.system.scalar(x, axis.scalar))
            .collect()
    }

    pub fn describe(&self, x: &[f64], spectrum: Option<&Spectrum>) -> Point {
        let cycle = self.system.cycle(x);
        Point {
            coordinates: self.coordinates(x),
            parameters: cycle.parameters().to_vec(),
            state: x[..self.system.scales().len()].to_vec(),
            period: Some(cycle.period()),
            bounds: cycle.bounds(),
            exponents: spectrum.map(|spectrum| spectrum.exponents.clone()),
            unstable: spectrum.map(Spectrum::unstable),
            special: None,
        }
    }

    pub fn shape(&self, x: &[f64]) -> Shape {
        let cycle = self.system.cycle(x);
        Shape {
            coordinates: self.coordinates(x),
            period: Some(cycle.period()),
            shares: cycle.shares().collect(),
            states: cycle.profile().to_vec(),
            scales: self.system.scales().to_vec(),
        }
    }
}
