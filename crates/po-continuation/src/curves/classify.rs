//! The codimension-2 points of a curve, and the other curves through them.

use std::f64::consts::PI;

use epicycle_kernel::linalg::Complex64;
use po_core::continuation::{Root, Sample};

use super::start::{crossing_curve, merging_pairs};
use super::{COEFFICIENT, Curve, Detail, OTHERS, RESONANCES};
use crate::family::{Family, Finding};
use crate::ring::{Critical, Linearized, Solution, normal_form};
use crate::spectrum::{FLIP, STEADY};
use crate::{BranchKind, Criticality, End, SpecialKind};

/// Where a doubled curve meets its parent, the parent's critical multipliers are this near the circle.
const CRITICAL: f64 = 1e-3;

impl Curve {
    pub(super) fn finding(&self, root: &Root<Detail>) -> Option<Finding> {
        let (at, solution) = (root.at(), self.system.solution(root.at().x()));
        if let Some(half) = solution.halved() {
            return halving(&half);
        }
        let found = |kind| Finding::new(kind, self.describe(at), solution.shape());
        let crossed = |test| root.tests().any(|crossed| crossed == test);
        let steady = f64::from(self.is_map());

        if let Some(index) = (0..4).find(|index| crossed(RESONANCES + index)) {
            use SpecialKind::*;
            let mut finding = found(if self.is_map() {
                [Resonance1, Resonance2, Resonance3, Resonance4][index]
            } else {
                BogdanovTakens
            });
            finding.point.period = finding.shape.period;
            // Beyond lie neutral saddles, which are no bifurcations.
            if let Some(&value) = [steady, -1.0].get(index) {
                finding.end = Some(if self.is_map() {
                    End::Resonance
                } else {
                    End::Joins
                });
                finding.curve = Some(crossing_curve(&solution, value.into()));
            }
            return Some(finding);
        }
        let other = match root
            .tests()
            .filter(|&test| test >= OTHERS)
            .min()
            .map(|test| test - OTHERS)
        {
            Some(STEADY) => steady.into(),
            Some(FLIP) => (-1.0).into(),
            Some(margin) => self.crossing_pair(root, OTHERS + margin)?,
            None => return self.degeneracy(root).map(found),
        };
        let own = self.system.critical_values(at.x())[0];
        let mut finding = found(coincidence(self.is_map(), own, other));
        if !self.paired {
            let merges = self.system.critical == Critical::Real(other.re) && other.im == 0.0;
            let seed = if merges {
                merging_pairs(&solution, other.re)
            } else {
                crossing_curve(&solution, other)
            };
            finding.curve = Some(seed);
        }
        Some(finding)
    }

    /// The complex eigenvalue or multiplier whose `margin` vanishes. A real one has a test of its own.
    fn crossing_pair(&self, root: &Root<Detail>, margin: usize) -> Option<Complex64> {
        let exponents = &root.at().detail().others.exponents;
        let nearest = exponents
            .iter()
            .min_by(|a, b| a.re.abs().total_cmp(&b.re.abs()))?;
        let turn = nearest.im.abs();
        let complex = turn != 0.0 && !(self.is_map() && turn == PI);
        (complex && !self.paired && root.vanishes(margin)).then(|| {
            if self.is_map() {
                Complex64::cis(turn)
            } else {
                turn * Complex64::I
            }
        })
    }

    /// The point at which the coefficient passes through zero: not through a pole, nor through noise.
    fn degeneracy(&self, root: &Root<Detail>) -> Option<SpecialKind> {
        root.tests().find(|&test| test == COEFFICIENT)?;
        let sides = [root.before(), root.after()];
        let [before, after] = sides.map(|sample| sample.detail().coefficient);
        let is_noise = |sample: &&Sample<Detail>| {
            let (solution, value) = (
                self.system.solution(sample.x()),
                self.system.critical_values(sample.x())[0],
            );
            normal_form(&solution, value, 1, self.paired).criticality
                == Some(Criticality::Degenerate)
        };
        let vanishes = root.at().detail().coefficient.abs() <= 0.05 * before.abs().max(after.abs());
        (before * after <= 0.0 && vanishes && !sides.iter().all(is_noise)).then(|| {
            match self.kind() {
                BranchKind::Folds => SpecialKind::Cusp,
                BranchKind::HopfPoints => SpecialKind::GeneralisedHopf,
                BranchKind::CycleFolds => SpecialKind::CycleCusp,
                BranchKind::Flips => SpecialKind::DegenerateFlip,
                _ => SpecialKind::Chenciner,
            }
        })
    }
}

/// The point at which these two eigenvalues or multipliers are critical together.
fn coincidence(is_map: bool, a: Complex64, b: Complex64) -> SpecialKind {
    let pairs = [a, b].iter().filter(|value| value.im != 0.0).count();
    let flips = [a, b]
        .iter()
        .filter(|value| value.im == 0.0 && value.re < 0.0)
        .count();
    match (is_map, pairs, flips) {
        (false, 0, _) => SpecialKind::BogdanovTakens,
        (false, 1, _) => SpecialKind::ZeroHopf,
        (false, ..) => SpecialKind::DoubleHopf,
        (true, 0, 0) => SpecialKind::Resonance1,
        (true, 0, 1) => SpecialKind::FoldFlip,
        (true, 0, _) => SpecialKind::Resonance2,
        (true, 1, 0) => SpecialKind::FoldTorus,
        (true, 1, _) => SpecialKind::FlipTorus,
        (true, ..) => SpecialKind::DoubleTorus,
    }
}

/// The end of a curve of doubled cycles on the curve of flips of `half`.
fn halving(half: &Solution) -> Option<Finding> {
    let spectrum = Linearized::new(half).spectrum().ok()?;
    let mut critical = Vec::from_iter(
        spectrum
            .exponents
            .iter()
            .filter(|z| z.re.abs() < CRITICAL)
            .map(|z| z.im.abs()),
    );
    critical.sort_by(f64::total_cmp);
    critical.pop().filter(|angle| PI - angle < CRITICAL)?;
    let kind = match critical.pop() {
        None => SpecialKind::DegenerateFlip,
        Some(angle) if angle < CRITICAL => SpecialKind::FoldFlip,
        Some(angle) if PI - angle < CRITICAL => SpecialKind::Resonance2,
        Some(_) => SpecialKind::FlipTorus,
    };
    Some(Finding {
        end: Some(End::Joins),
        curve: Some(crossing_curve(half, (-1.0).into())),
        ..Finding::new(kind, half.describe(&spectrum), half.shape())
    })
}
