//! Branches of cycles of a map, with every state of the cycle an unknown.

mod start;

use std::sync::Arc;

use po_core::continuation::{Fault, Problem, Reading, Root, Sample};

pub(crate) use start::{from_fixed_point, from_orbit};

use crate::curves::bifurcation;
use crate::family::{Family, Finding, TURN};
use crate::ring::{Critical, Linearized, Solution, System, delegate_to_system};
use crate::setting::Setting;
use crate::shape::Shape;
use crate::spectrum::{Crossing, Spectrum};
use crate::switch::crossing_branches;
use crate::{BranchKind, End, Point};

#[derive(Clone)]
struct MapCycles {
    system: System,
    /// Whether the multipliers come in reciprocal pairs, as those of an area-preserving map do.
    paired: bool,
}

impl MapCycles {
    /// The family through `cycle`, and the unknowns that stand for it.
    fn new(cycle: Solution, paired: bool) -> (Self, Vec<f64>) {
        let (system, x) = System::new(cycle, Critical::Nothing, &[], None);
        (Self { system, paired }, x)
    }

    /// The flip at which the cycles of this branch are those of `half` run through twice.
    fn halving(&self, half: Solution) -> Option<Finding> {
        let spectrum = Linearized::new(&half).spectrum().ok()?.paired(self.paired);
        let flip = bifurcation(&half, &spectrum, (Crossing::Flip, 1), self.paired);
        Some(Finding {
            branches: vec![start::through_flip(half, self.paired)],
            end: Some(End::Joins),
            ..flip
        })
    }
}

impl Problem for MapCycles {
    type Detail = Spectrum;

    delegate_to_system!();

    fn read(&mut self, x: &[f64], _tangent: &[f64]) -> Result<Reading<Spectrum>, Fault> {
        let spectrum = Linearized::new(&self.system.solution(x))
            .spectrum()?
            .paired(self.paired);
        Ok(Reading::new(spectrum.tests(), spectrum))
    }

    fn rebase(&mut self, x: &mut Vec<f64>, directions: &mut [Vec<f64>]) -> Result<(), Fault> {
        self.system.rebase(x, directions);
        Ok(())
    }

    fn step_limit(&self, x: &[f64], tangent: &[f64]) -> f64 {
        self.system.step_limit(x, tangent)
    }

    /// The equations are exact, so a symmetry holds to rounding.
    fn resolution(&self) -> f64 {
        1e-14
    }
}

impl Family for MapCycles {
    fn setting(&self) -> &Arc<Setting> {
        &self.system.base.setting
    }

    fn kind(&self) -> BranchKind {
        BranchKind::Cycles
    }

    fn describe(&self, sample: &Sample<Spectrum>) -> Point {
        self.system.solution(sample.x()).describe(sample.detail())
    }

    fn shape(&self, x: &[f64]) -> Shape {
        self.system.solution(x).shape()
    }

    fn classify(&mut self, root: &Root<Spectrum>) -> Option<Finding> {
        let (at, cycle) = (root.at(), self.system.solution(root.at().x()));
        let scale = self.setting().axes[0].scale(cycle.coordinates()[0]);
        let (crossing, multiplicity) = at.detail().crossing(root, TURN, scale)?;
        if let (Crossing::Branch { turns: true } | Crossing::Fold, Some(half)) =
            (crossing, cycle.halved())
        {
            return self.halving(half);
        }
        let branches = match crossing {
            Crossing::Flip => start::from_flip(&cycle, multiplicity, self.paired),
            Crossing::Branch { .. } => crossing_branches(
                self,
                at,
                multiplicity,
                start::departure(&cycle),
                start::is_near_bifurcation,
            ),
            _ => Vec::new(),
        };
        Some(Finding {
            branches,
            ..bifurcation(&cycle, at.detail(), (crossing, multiplicity), self.paired)
        })
    }

    fn ending(&mut self, sample: &Sample<Spectrum>) -> Option<(End, Option<Finding>)> {
        Some((self.system.ending(sample.x(), sample.tangent())?, None))
    }

    fn last_word(&self, _sample: &Sample<Self::Detail>) -> Option<End> {
        self.system.last_word()
    }
}
