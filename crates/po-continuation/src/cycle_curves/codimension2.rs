//! The tests along a curve of bifurcations of cycles, and the points of codimension 2 at their zeros.
//!
//! The tests are the cosine against each strong resonance, those of the spectrum without its critical
//! multipliers, and last the normal form's coefficient. That is cleared of its poles, so that a
//! pole is never taken for a zero and cannot hide one in the same step.

use std::f64::consts::{PI, TAU};

use epicycle_kernel::linalg::{Complex64, dot};
use po_collocation::Critical;
use po_core::continuation::{Fault, Reading, Root, Sample, Test};

use super::CycleCurve;
use crate::cycles::{Course, normal_form};
use crate::family::{Family, Finding, TURN};
use crate::spectrum::{FLIP, MARGINS, STEADY, Spectrum};
use crate::{Criticality, End, NormalForm, Point, SpecialKind};

/// The cosine at each resonance.
const RESONANCES: [(f64, SpecialKind); 4] = [
    (1.0, SpecialKind::Resonance1),
    (-1.0, SpecialKind::Resonance2),
    (-0.5, SpecialKind::Resonance3),
    (0.0, SpecialKind::Resonance4),
];
const SPECTRUM: usize = RESONANCES.len();
const THIRD: usize = 2;
/// Other multipliers this far from the unit circle do not disturb the critical ones.
const APART: f64 = 0.5;

#[derive(Clone, Default)]
pub(super) struct Detail {
    /// All nontrivial multipliers, and those that are not critical.
    spectra: Option<[Spectrum; 2]>,
    /// On a fold curve, how strongly each axis unfolds the fold.
    transversality: Vec<f64>,
}

/// The distance between the logarithms of two multipliers.
fn distance(a: Complex64, b: Complex64) -> f64 {
    (a.re - b.re).hypot((a.im - b.im + PI).rem_euclid(TAU) - PI)
}

fn nearest(exponents: &[Complex64], target: Complex64) -> Option<usize> {
    (0..exponents.len())
        .min_by(|&a, &b| distance(exponents[a], target).total_cmp(&distance(exponents[b], target)))
}

impl CycleCurve {
    fn critical_at(&self, x: &[f64]) -> Critical {
        match self.critical {
            Critical::Torus(_) => Critical::Torus(x[0].clamp(-1.0, 1.0).acos()),
            other => other,
        }
    }

    fn without_critical(&self, x: &[f64], spectrum: &Spectrum) -> Option<Spectrum> {
        let mut rest = spectrum.clone();
        let exponents = &mut rest.exponents;
        if let Critical::Torus(angle) = self.critical_at(x) {
            for side in [1.0, -1.0] {
                exponents.remove(nearest(exponents, Complex64::new(0.0, side * angle))?);
            }
            return Some(rest);
        }
        let target = Complex64::new(
            0.0,
            if self.critical == Critical::Flip {
                PI
            } else {
                0.0
            },
        );
        let critical = exponents.remove(nearest(exponents, target)?);
        // Two multipliers about to meet each err by the square root of the error, but not their product.
        if let Some(next) = nearest(exponents, target).map(|index| &mut exponents[index])
            && (next.im == target.im || critical.im != target.im)
        {
            *next = target + next.re + critical.re;
        }
        Some(rest)
    }

    pub(super) fn reading(&mut self, x: &[f64]) -> Result<Reading<Detail>, Fault> {
        let (first, noise) = (self.first(), self.course.resolution());
        let spectrum = self.course.spectrum(&x[first..])?;
        self.paired &= spectrum.as_ref().is_none_or(Spectrum::looks_paired);
        let spectra = spectrum.filter(|_| !self.is_neutral_saddle(x) || x[0].abs() < 1.0 + noise);
        let spectra = spectra.and_then(|all| {
            self.without_critical(x, &all)
                .map(|rest| [all, rest.paired(self.paired)])
        });

        if let Some([all, _]) = spectra
            .as_ref()
            .filter(|[_, rest]| !self.paired && rest.least_margin() > APART)
        {
            self.drift = all.least_margin();
        }

        let mut tests = vec![Test::UNDEFINED; SPECTRUM];
        if first == 1 {
            for (test, (cosine, _)) in tests.iter_mut().zip(RESONANCES) {
                *test = Test::new(x[0] - cosine, noise);
            }
        }
        let system = &self.course.system;
        let rest = spectra
            .as_ref()
            .filter(|_| !self.paired)
            .map(|[_, rest]| rest.tests());
        tests.extend(rest.unwrap_or_else(|| {
            Spectrum::undefined(system.multiplier_count().saturating_sub(1 + first))
        }));

        let (mut coefficient, mut transversality) = (Test::UNDEFINED, Vec::new());
        if self.critical == Critical::Fold {
            let [value, sizes] = self.defining.curvature(system);
            coefficient = Test::new(value, 10.0 * noise * sizes);
            let axes = self.course.setting.axes.iter();
            transversality.extend(axes.map(|axis| {
                self.defining.transversality(system, axis.scalar) * (axis.high - axis.low)
            }));
        } else if tests[SPECTRUM].value().is_finite()
            && let Ok(form) = self
                .normalizer
                .normal_form(system, &x[first..], self.critical_at(x))
        {
            // c has poles at a fold-flip and at 1:2, and d at a fold-torus, at 1:3 and at both ends.
            let resonances = if first == 1 {
                (x[0] + 0.5) * (1.0 - x[0] * x[0])
            } else {
                tests[SPECTRUM + FLIP].value()
            };
            let factor = tests[SPECTRUM + STEADY].value() * resonances;
            coefficient = Test::new(factor * form.deciding(), factor.abs() * form.noise());
        }
        tests.push(coefficient);
        Ok(Reading::new(
            tests,
            Detail {
                spectra,
                transversality,
            },
        ))
    }

    pub(super) fn point(&self, sample: &Sample<Detail>) -> Point {
        let spectra = sample.detail().spectra.as_ref();
        Point {
            unstable: spectra.map(|[_, rest]| rest.unstable()),
            ..self
                .course
                .describe(&sample.x()[self.first()..], spectra.map(|[all, _]| all))
        }
    }

    pub(super) fn finding(&mut self, root: &Root<Detail>) -> Option<Finding> {
        let (at, x) = (root.at(), root.at().x());
        if root.watches().any(|watch| watch == TURN)
            && let Some(finding) = self.halving(x)
        {
            return Some(finding);
        }
        let kind = self
            .linear_degeneracy(root)
            .or_else(|| self.nonlinear_degeneracy(root))?;
        let mut finding = Finding::new(kind, self.point(at), self.shape(x));
        let critical = self.critical_at(x);
        if matches!(
            kind,
            SpecialKind::CycleCusp | SpecialKind::DegenerateFlip | SpecialKind::Chenciner
        ) {
            self.move_to(x).ok()?;
            let form = self.normalizer.normal_form(
                &self.course.system,
                &x[usize::from(kind == SpecialKind::Chenciner)..],
                critical,
            );
            finding.normal_form = NormalForm {
                criticality: Some(Criticality::Degenerate),
                ..normal_form(critical, form)
            };
        } else if let Critical::Torus(angle) = critical {
            finding.normal_form.angle = Some(angle);
        }
        Some(finding)
    }

    /// A resonance, or a further multiplier on the unit circle.
    fn linear_degeneracy(&self, root: &Root<Detail>) -> Option<SpecialKind> {
        use SpecialKind::*;
        if let Some(test) = root.tests().find(|&test| test < SPECTRUM) {
            return Some(RESONANCES[test].1);
        }
        let [steady, flip, pair] = match self.critical {
            Critical::Fold => [Resonance1, FoldFlip, FoldTorus],
            Critical::Flip => [FoldFlip, Resonance2, FlipTorus],
            _ => [FoldTorus, FlipTorus, DoubleTorus],
        };
        let coefficient = root.at().tests().len() - 1;
        let test = root
            .tests()
            .filter(|&test| test != coefficient && root.vanishes(test))
            .min()?
            - SPECTRUM;
        if test < MARGINS {
            return Some(if test == STEADY { steady } else { flip });
        }
        let [_, rest] = root.at().detail().spectra.as_ref()?;
        let crossing = rest
            .exponents
            .iter()
            .min_by(|a, b| a.re.abs().total_cmp(&b.re.abs()))?;
        (crossing.im % PI != 0.0).then_some(pair)
    }

    /// A zero of the normal form's coefficient.
    fn nonlinear_degeneracy(&self, root: &Root<Detail>) -> Option<SpecialKind> {
        root.tests()
            .find(|&test| test + 1 == root.at().tests().len() && root.vanishes(test))?;
        let [before, after] = [root.before(), root.after()];
        if self.critical == Critical::Fold {
            // Where mirror-image folds meet on a pitchfork, b changes sign with the side, and so does this.
            let unfolds = dot(
                &before.detail().transversality,
                &after.detail().transversality,
            ) >= 0.0;
            return unfolds.then_some(SpecialKind::CycleCusp);
        }
        // Symmetry can remove a pole, and leave only the zero of the factor that was to clear it.
        let kind = if self.critical == Critical::Flip {
            SpecialKind::DegenerateFlip
        } else {
            SpecialKind::Chenciner
        };
        let factors = [
            SPECTRUM + STEADY,
            if self.critical == Critical::Flip {
                SPECTRUM + FLIP
            } else {
                THIRD
            },
        ];
        (!factors.iter().any(|&test| root.vanishes(test))).then_some(kind)
    }

    /// A curve of doubled cycles ends where they are a shorter cycle run through twice: beyond, it
    /// would retrace itself. This is the bifurcation of that shorter cycle.
    fn halving(&self, x: &[f64]) -> Option<Finding> {
        let half = self
            .course
            .halved(&self.course.system.cycle(&x[self.first()..]))?;
        let quarter = self.course.halved(&half);
        let (mut course, y) = Course::new(self.setting(), quarter.as_ref().unwrap_or(&half), 2);
        course.residual(&y, &mut vec![0.0; y.len() - 2]).ok()?;
        course.system.linearize(&y).ok()?;
        let spectrum = course.spectrum(&y).ok()??;
        let has = |angle| {
            spectrum
                .exponents
                .iter()
                .filter(|&&z| distance(z, Complex64::new(0.0, angle)) < 1e-2)
                .count()
        };
        let kind = match self.critical {
            _ if quarter.is_some() => SpecialKind::Resonance4,
            _ if has(PI) > 1 => SpecialKind::Resonance2,
            _ if has(0.0) > 0 => SpecialKind::FoldFlip,
            Critical::Fold => SpecialKind::DegenerateFlip,
            _ => SpecialKind::FlipTorus,
        };
        let finding = Finding::new(kind, course.describe(&y, Some(&spectrum)), course.shape(&y));
        Some(Finding {
            end: Some(End::Joins),
            ..finding
        })
    }
}
