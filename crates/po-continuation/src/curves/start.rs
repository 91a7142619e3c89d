//! Starting a curve: at a bifurcation of a branch, or at a codimension-2 point of another curve.

use std::f64::consts::TAU;

use epicycle_kernel::linalg::Complex64;
use po_core::continuation::Fault;

use super::{Curve, kind};
use crate::SpecialKind;
use crate::family::{Finding, Seed, Start, tracer};
use crate::ring::{Critical, Linearized, Solution, System, normal_form, scatter};
use crate::spectrum::{Crossing, Spectrum};
use crate::switch::leave;

/// How far from a double eigenvalue the curve of pairs starts.
const DEPARTURE: f64 = 1e-4;
/// A steady mode that the axes drive less than this, in scaled terms, is a branch point's.
const UNDRIVEN: f64 = 1e-7;

/// A bifurcation on a branch, with its normal form and its curve, but without the branches born there.
pub(crate) fn bifurcation(
    solution: &Solution,
    spectrum: &Spectrum,
    (crossing, multiplicity): (Crossing, usize),
    paired: bool,
) -> Finding {
    let (kind, value) = match (solution.equations.is_map, crossing) {
        (false, Crossing::Fold) => (SpecialKind::Fold, Some(Complex64::ZERO)),
        (false, Crossing::Pair(frequency)) => (SpecialKind::Hopf, Some(frequency * Complex64::I)),
        (false, _) => (SpecialKind::Branch, None),
        (true, Crossing::Fold) => (SpecialKind::CycleFold, Some(Complex64::ONE)),
        (true, Crossing::Flip) => (SpecialKind::Flip, Some((-1.0).into())),
        (true, Crossing::Pair(angle)) => (SpecialKind::Torus, Some(Complex64::cis(angle))),
        (true, _) => (SpecialKind::CycleBranch, None),
    };
    let mut finding = Finding {
        multiplicity,
        ..Finding::new(kind, solution.describe(spectrum), solution.shape())
    };
    let Some(value) = value else { return finding };
    if kind == SpecialKind::Hopf {
        finding.point.period = Some(TAU / value.im);
    }
    finding.normal_form = normal_form(solution, value, multiplicity, paired);
    // Where several pairs are critical together, the plane of one does not define a curve.
    if multiplicity == 1 && !(paired && value.im != 0.0) {
        finding.curve = Some(seed(solution, value, |curve, x, _| {
            let along = Vec::from_iter((1..=x.len()).map(|count| f64::from(count == x.len())));
            Start::through(curve, x, &along)
        }));
    }
    finding
}

/// The curve of the critical `value` that crosses another at `solution`.
pub(super) fn crossing_curve(solution: &Solution, value: Complex64) -> Seed {
    let seed = seed(solution, value, |mut curve, x, adjoint| {
        let base = curve.system.base.clone();
        if curve.system.critical == Critical::Real(f64::from(base.equations.is_map)) {
            curve.system.linearize(x);
            let size: f64 = adjoint
                .iter()
                .enumerate()
                .map(|(i, p)| p.norm() * base.scale(i))
                .sum();
            if curve.system.unfolding(adjoint) <= UNDRIVEN * size * Linearized::new(&base).rate() {
                return Err(Fault::new("branches cross there, and do not fold"));
            }
        }
        let mut direction = vec![0.0; x.len()];
        curve.system.weights(x, &mut direction);
        for (i, entry) in direction.iter_mut().rev().enumerate() {
            *entry = if i < 2 { scatter(i, 0) / *entry } else { 0.0 };
        }
        let probe = tracer(curve.clone(), x, &direction)?;
        Start::through(curve, probe.current().x(), probe.current().tangent())
    });
    Seed {
        tentative: true,
        ..seed
    }
}

/// The curve of pairs that leaves `solution`, where the real critical `value` is double. There is
/// none if that has two eigenvectors, as in uncoupled cells.
pub(super) fn merging_pairs(solution: &Solution, value: f64) -> Seed {
    let (solution, is_map) = (solution.clone(), solution.equations.is_map);
    let seed = Seed::new(kind(is_map, Critical::Pair), move || {
        let linearized = Linearized::new(&solution);
        let mut resolvent = linearized.resolvent(value.into(), Some(0))?;
        let [mode, _] = resolvent.modes()?;
        let v = Vec::from_iter(
            resolvent
                .solve(&linearized.closing(&mode))?
                .iter()
                .map(|z| -z.re),
        );
        let w = Vec::from_iter(v.iter().zip(&mode).map(|(v, q)| value * v + q.re));
        let (curve, x) = Curve::new(&solution, Critical::Pair, &[v, w], Some(2.0 * value));
        let mut inward = vec![0.0; x.len()];
        inward[curve.system.pair_place()] = curve.room(&x).1;
        let tangent = tracer(curve.clone(), &x, &inward)?
            .current()
            .tangent()
            .to_vec();
        Ok(Start::Leaving(Box::new(leave(
            &curve,
            &x,
            &tangent,
            DEPARTURE,
            |_| true,
        )?)))
    });
    Seed {
        tentative: true,
        ..seed
    }
}

/// A seed that gives `start` the curve of the critical `value`, its unknowns and the adjoint mode.
fn seed(
    solution: &Solution,
    value: Complex64,
    start: impl FnOnce(Curve, &[f64], &[Complex64]) -> Result<Start, Fault> + 'static,
) -> Seed {
    let (solution, is_map) = (solution.clone(), solution.equations.is_map);
    let critical = if value.im == 0.0 {
        Critical::Real(value.re)
    } else {
        Critical::Pair
    };
    Seed::new(kind(is_map, critical), move || {
        let [mode, adjoint] = Linearized::new(&solution)
            .resolvent(value, Some(0))?
            .modes()?;
        let real = |factor: Complex64| Vec::from_iter(mode.iter().map(|q| (factor * q).re));
        let (curve, x) = match critical {
            Critical::Pair => {
                let unknown = if is_map {
                    2.0 * value.re
                } else {
                    value.norm_sqr()
                };
                Curve::new(
                    &solution,
                    critical,
                    &[real(Complex64::ONE), real(value)],
                    Some(unknown),
                )
            }
            _ => Curve::new(&solution, critical, &[real(Complex64::ONE)], None),
        };
        start(curve, &x, &adjoint)
    })
}

impl Curve {
    fn new(
        solution: &Solution,
        critical: Critical,
        modes: &[Vec<f64>],
        pair: Option<f64>,
    ) -> (Self, Vec<f64>) {
        let (system, x) = System::new(solution.clone(), critical, modes, pair);
        // At the bifurcation itself a double exponent is too ill-conditioned to tell.
        let paired = solution.disturbed(3e-3, 2).is_paired(2);
        (
            Self {
                system,
                paired,
                orientation: Vec::new(),
                adjoint: Vec::new(),
            },
            x,
        )
    }
}
