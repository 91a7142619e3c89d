//! Branches of cycles of a flow, by collocation.

mod classify;
mod course;
mod ending;
mod start;

use std::sync::Arc;

use po_collocation::{Cycle, CycleSystem, Scalar, SystemBuilder};
use po_core::continuation::{Fault, Problem, Reading, Root, Sample};

pub(crate) use classify::normal_form;
pub(crate) use course::Course;
pub(crate) use start::{Hopf, from_cycle, from_hopf};

use crate::family::{Family, Finding};
use crate::setting::Setting;
use crate::shape::Shape;
use crate::spectrum::Spectrum;
use crate::{BranchKind, End, Point};

#[derive(Clone)]
pub(crate) struct Cycles {
    course: Course,
    /// Whether the multipliers come in reciprocal pairs; decided at the first point.
    paired: Option<bool>,
    /// The last fold found. Rounding can turn the parameter several times beside one fold.
    last_fold: Option<Shape>,
}

impl Cycles {
    /// The family through `cycle`, and the unknowns that stand for it.
    fn new(setting: &Arc<Setting>, cycle: &Cycle) -> (Self, Vec<f64>) {
        let (course, x) = Course::new(setting, cycle, 1);
        (
            Self {
                course,
                paired: None,
                last_fold: None,
            },
            x,
        )
    }
}

impl Problem for Cycles {
    type Detail = Option<Spectrum>;

    fn residual(&mut self, x: &[f64], residual: &mut [f64]) -> Result<(), Fault> {
        self.course.residual(x, residual)
    }

    fn linearize(&mut self, x: &[f64]) -> Result<(), Fault> {
        Ok(self.course.system.linearize(x)?)
    }

    fn factor(&mut self, row: &[f64]) -> Result<(), Fault> {
        Ok(self.course.system.factor(&[row])?)
    }

    fn solve(&mut self, right: &[f64], solution: &mut [f64]) -> Result<(), Fault> {
        Ok(self.course.system.solve(right, solution)?)
    }

    fn weights(&self, x: &[f64], weights: &mut [f64]) {
        self.course.weights(x, weights);
    }

    fn read(&mut self, x: &[f64], _tangent: &[f64]) -> Result<Reading<Self::Detail>, Fault> {
        let spectrum = self.course.spectrum(x)?.map(|spectrum| {
            let paired = *self.paired.get_or_insert_with(|| spectrum.looks_paired());
            spectrum.paired(paired)
        });
        let count = self.course.system.multiplier_count();
        Ok(Reading::new(
            spectrum
                .as_ref()
                .map_or_else(|| Spectrum::undefined(count), Spectrum::tests),
            spectrum,
        ))
    }

    fn rebase(&mut self, x: &mut Vec<f64>, directions: &mut [Vec<f64>]) -> Result<(), Fault> {
        self.course.rebase(x, directions);
        Ok(())
    }

    fn step_limit(&self, x: &[f64], tangent: &[f64]) -> f64 {
        self.course.step_limit(x, tangent)
    }

    fn resolution(&self) -> f64 {
        self.course.resolution()
    }
}

impl Family for Cycles {
    fn setting(&self) -> &Arc<Setting> {
        &self.course.setting
    }

    fn kind(&self) -> BranchKind {
        BranchKind::Cycles
    }

    /// Along a family by its period, multipliers reach 1 where the conserved quantity turns.
    fn turning(&self) -> usize {
        usize::from(self.setting().axes[0].scalar == Scalar::Period)
    }

    fn describe(&self, sample: &Sample<Self::Detail>) -> Point {
        self.course.describe(sample.x(), sample.detail().as_ref())
    }

    fn shape(&self, x: &[f64]) -> Shape {
        self.course.shape(x)
    }

    fn classify(&mut self, root: &Root<Self::Detail>) -> Option<Finding> {
        self.finding(root)
    }

    fn ending(&mut self, sample: &Sample<Self::Detail>) -> Option<(End, Option<Finding>)> {
        let end = self.course.ending(sample.x(), sample.tangent())?;
        let hopf = (end == End::Hopf).then(|| self.hopf_ahead(sample));
        Some((end, hopf))
    }

    fn last_word(&self, sample: &Sample<Self::Detail>) -> Option<End> {
        self.course.last_word(sample.x())
    }
}

/// The collocation system with the first `axes` axes free, and last among the unknowns.
fn system(setting: &Setting, cycle: &Cycle, axes: usize) -> (CycleSystem, Vec<f64>) {
    let mut builder = SystemBuilder::new(&setting.model, setting.tolerance);
    if setting.axes[0].scalar == Scalar::Period {
        builder = builder.vary(Scalar::Level(0), f64::INFINITY);
    }
    for axis in &setting.axes[..axes] {
        builder = builder.vary(axis.scalar, axis.high - axis.low);
    }
    builder.build(cycle)
}
