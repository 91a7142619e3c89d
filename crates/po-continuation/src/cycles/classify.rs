//! The bifurcations of cycles, and the branches born at them.

use po_collocation::{Critical, Cycle, NormalFormError, Normalizer, PeriodicNormalForm, Scalar};
use po_core::continuation::{Problem, Root, Sample};

use super::start::{DEPARTURE, from_cycle, from_flip, is_near_bifurcation};
use super::{Course, Cycles};
use crate::cycle_curves::{self, DRIFT, FINEST};
use crate::family::{Family, Finding, TURN};
use crate::spectrum::{Crossing, Spectrum};
use crate::switch::crossing_branches;
use crate::{Criticality, End, NormalForm, SpecialKind};

type Detail = Option<Spectrum>;

/// A cycle is a repeat if its two halves differ by less than this in the scales of its variables.
const REPEAT: f64 = 3e-3;
const REFINEMENTS: usize = 2;
/// A cycle passes close to an equilibrium if its least speed is below this fraction of its greatest.
const NEAR_REST: f64 = 1e-3;
/// The Newton steps that carry a cycle over to a finer mesh.
const CORRECTIONS: usize = 6;

impl Course {
    /// The cycle of half the period, if `cycle` is that one run through twice.
    pub fn halved(&self, cycle: &Cycle) -> Option<Cycle> {
        let half = cycle.halved(REPEAT)?;
        if self.system.is_autonomous() {
            return Some(half);
        }
        // A response may repeat sooner than its forcing does.
        let mut model = self.setting.model.clone();
        for (axis, value) in self
            .setting
            .axes
            .iter()
            .filter_map(|axis| match axis.scalar {
                Scalar::Parameter(index) => Some((axis, cycle.parameters()[index])),
                _ => None,
            })
        {
            model.set_parameter(&axis.name, value).ok()?;
        }
        let turns = half.period() / model.forcing_period().unwrap_or(cycle.period());
        ((turns - turns.round()).abs() < 0.25).then_some(half)
    }
}

impl Cycles {
    pub(super) fn finding(&mut self, root: &Root<Detail>) -> Option<Finding> {
        let (at, x) = (root.at(), root.at().x());
        let mut weights = vec![0.0; x.len()];
        self.weights(x, &mut weights);
        let scale = weights[x.len() - 1 - self.turning()].recip();
        let (crossing, multiplicity) = at.detail().as_ref()?.crossing(root, TURN, scale)?;
        if crossing == Crossing::Fold
            && multiplicity == 1
            && let Some(finding) = self.exact_fold(x, REFINEMENTS)
        {
            let earlier = self.last_fold.replace(finding.shape.clone());
            let repeated =
                earlier.is_some_and(|earlier| earlier.is_same(&finding.shape, self.setting()));
            return (!repeated).then_some(finding);
        }
        let found = |kind| Finding {
            multiplicity,
            ..Finding::new(kind, self.describe(at), self.shape(x))
        };
        let finding = match crossing {
            Crossing::Fold => found(SpecialKind::CycleFold),
            Crossing::Pair(_) => found(SpecialKind::Torus),
            Crossing::Flip => Finding {
                branches: from_flip(self, x, multiplicity),
                ..found(SpecialKind::Flip)
            },
            Crossing::Branch { turns } => {
                self.halving(at)
                    .filter(|_| turns)
                    .unwrap_or_else(|| Finding {
                        branches: crossing_branches(
                            self,
                            at,
                            multiplicity,
                            DEPARTURE,
                            is_near_bifurcation,
                        ),
                        ..found(SpecialKind::CycleBranch)
                    })
            }
        };
        let critical = match crossing {
            Crossing::Fold => Critical::Fold,
            Crossing::Flip => Critical::Flip,
            Crossing::Pair(angle) => Critical::Torus(angle),
            Crossing::Branch { .. } => return Some(finding),
        };
        let finding = self.normalized(finding, x, critical);
        let doubtful = crossing == Crossing::Flip
            && finding.normal_form.caveat.is_some()
            && self.course.system.slowest(x) < NEAR_REST;
        (!doubtful || self.flips_when_refined(at) != Some(false)).then_some(finding)
    }

    /// Whether the cycle at `at` still has a multiplier near -1 on a finer mesh. Close to a saddle
    /// the mesh's error is so amplified that it can break a symmetry and feign a flip.
    fn flips_when_refined(&self, at: &Sample<Detail>) -> Option<bool> {
        let mut finer = self.clone();
        let (mut x, mut tangent) = (at.x().to_vec(), [at.tangent().to_vec()]);
        let system = &mut finer.course.system;
        system.set_tolerance((system.tolerance() / 1e4).max(FINEST));
        system.adapt(&mut x, &mut tangent);
        system.anchor(&x, &mut tangent);
        let (last, zeros) = (x.len() - 1, vec![0.0; x.len()]);
        let (mut row, mut right, mut step) = (zeros.clone(), zeros.clone(), zeros);
        row[system.position(Scalar::Period)?] = 1.0;
        for _ in 0..CORRECTIONS {
            finer.residual(&x, &mut right[..last]).ok()?;
            finer.linearize(&x).ok()?;
            finer.factor(&row).ok()?;
            finer.solve(&right, &mut step).ok()?;
            epicycle_kernel::linalg::add_multiple(&mut x, -1.0, &step);
        }
        let exponents = finer.settled(SpecialKind::Flip, &x)?.point.exponents?;
        Some(
            exponents
                .iter()
                .any(|z| z.im.abs() > 3.0 && z.re.abs() < 2.0),
        )
    }

    /// The fold near `x` by its defining system. Where the Schur form disagrees that the multiplier
    /// is 1, as on a canard, it is sought again on a finer mesh.
    fn exact_fold(&mut self, x: &[f64], refinements: usize) -> Option<Finding> {
        let mut x = self.course.system.fold_near(x).ok()?;
        let finding = self.settled(SpecialKind::CycleFold, &x)?;
        let exponents = finding.point.exponents.iter().flatten();
        let drift = exponents.fold(f64::INFINITY, |least, z| z.norm().min(least));
        let (coarse, doubtful) = (
            x.clone(),
            self.paired != Some(true) && drift > DRIFT * self.setting().tolerance,
        );
        let mut refined = || {
            let mut finer = self.clone();
            let system = &mut finer.course.system;
            system.set_tolerance((system.tolerance() / 100.0).max(FINEST));
            system.adapt(&mut x, &mut []);
            system.anchor(&x, &mut []);
            finer.exact_fold(&x, refinements - 1)
        };
        let refined = if doubtful && refinements > 0 {
            refined()
        } else {
            None
        };
        refined.or_else(|| Some(self.normalized(finding, &coarse, Critical::Fold)))
    }

    /// A finding at a cycle that the tracer has not read.
    fn settled(&mut self, kind: SpecialKind, x: &[f64]) -> Option<Finding> {
        self.residual(x, &mut vec![0.0; x.len() - 1]).ok()?;
        self.linearize(x).ok()?;
        let spectrum = self
            .course
            .spectrum(x)
            .ok()?
            .map(|spectrum| spectrum.paired(self.paired == Some(true)));
        Some(Finding::new(
            kind,
            self.course.describe(x, spectrum.as_ref()),
            self.shape(x),
        ))
    }

    /// Adds the normal form and the curve to the finding at `x`.
    fn normalized(&mut self, mut finding: Finding, x: &[f64], critical: Critical) -> Finding {
        let (paired, simple) = (self.paired == Some(true), finding.multiplicity == 1);
        let mut compute = || {
            if paired {
                return Err(NormalFormError::Conservative);
            }
            if !simple {
                return Err(NormalFormError::Multiple);
            }
            critical.check(
                finding
                    .point
                    .exponents
                    .as_ref()
                    .ok_or(NormalFormError::Unresolved)?,
            )?;
            let system = &mut self.course.system;
            system.residual(x, &mut vec![0.0; x.len() - 1]);
            system.linearize(x)?;
            Normalizer::default().normal_form(system, x, critical)
        };
        finding.normal_form = normal_form(critical, compute());
        // Where paired multipliers stay on the circle, the torus equations hold on a whole region.
        let isolated = simple && !(paired && finding.kind == SpecialKind::Torus);
        finding.curve = isolated.then(|| {
            cycle_curves::from_point(
                self.setting(),
                self.course.system.cycle(x),
                critical,
                paired,
            )
        });
        finding
    }

    /// The flip of the cycle of half the period, if the cycle at `at` is that one run through twice.
    fn halving(&self, at: &Sample<Detail>) -> Option<Finding> {
        let half = self.course.halved(&self.course.system.cycle(at.x()))?;
        let (mut parent, x) = Self::new(self.setting(), &half);
        parent.paired = self.paired;
        let finding = parent.settled(SpecialKind::Flip, &x)?;
        Some(Finding {
            branches: vec![from_cycle(self.setting(), half)],
            end: Some(End::Joins),
            ..parent.normalized(finding, &x, Critical::Flip)
        })
    }
}

/// The coefficients for a diagram, or why there are none.
pub(crate) fn normal_form(
    critical: Critical,
    outcome: Result<PeriodicNormalForm, NormalFormError>,
) -> NormalForm {
    let angle = if let Critical::Torus(angle) = critical {
        Some(angle)
    } else {
        None
    };
    match outcome {
        Err(cause) => NormalForm {
            angle,
            caveat: Some(cause.to_string()),
            ..NormalForm::default()
        },
        Ok(form) => NormalForm {
            a: form.a(),
            b: form.b(),
            c: form.c(),
            d: form.d(),
            angle,
            criticality: match form.is_supercritical() {
                Some(true) => Some(Criticality::Supercritical),
                Some(false) => Some(Criticality::Subcritical),
                None => form.is_degenerate().then_some(Criticality::Degenerate),
            },
            ..NormalForm::default()
        },
    }
}
