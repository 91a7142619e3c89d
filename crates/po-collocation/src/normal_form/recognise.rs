//! Which normal form a cycle's multipliers call for, and when there is none.

use std::f64::consts::{PI, TAU};

use epicycle_kernel::linalg::Complex64;
use epicycle_model::{Kind, Model};

use crate::Critical;

/// A multiplier counts as critical within this distance of the unit circle.
const NEAR: f64 = 1e-3;
/// A second one counts within this distance, or within ten times that of the first.
const ALSO_NEAR: f64 = 1e-6;
/// An angle is resonant within this distance.
const RESONANT: f64 = 1e-4;

/// Why a cycle has no normal form of codimension 1.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum NormalFormError {
    /// The model is a map, or has resets.
    #[error("periodic normal forms are for flows without resets")]
    NotAFlow,
    /// The cycle is one of a family.
    #[error("the flow is conservative or reversible, so the generic normal form does not apply")]
    Conservative,
    /// No multiplier is near the unit circle.
    #[error(
        "the cycle is at no bifurcation: no nontrivial multiplier is within {NEAR} of the unit circle"
    )]
    Hyperbolic,
    /// Two real multipliers have the product 1.
    #[error(
        "the cycle is a neutral saddle, whose real multipliers {0:.6} and 1/{0:.6} make no bifurcation"
    )]
    NeutralSaddle(f64),
    /// The critical multipliers are roots of 1 of this order, at most 4.
    #[error("the multipliers are in strong resonance 1:{0}, where this normal form does not apply")]
    StrongResonance(usize),
    /// More multipliers are critical than the normal form has.
    #[error("further multipliers lie on the unit circle, so no single coefficient decides")]
    Multiple,
    /// The pole of b.
    #[error(
        "the period does not change through this fold, which makes b infinite; it need not be degenerate"
    )]
    Isochronous,
    /// The normalising integral all but vanishes.
    #[error(
        "the mode is all but orthogonal to its adjoint, as near a resonance or on a canard, so the coefficient is lost in rounding"
    )]
    IllConditioned,
    /// The trivial multiplier could not be split off.
    #[error("the multipliers are not resolved")]
    Unresolved,
    /// A derivative of the model is not finite on the cycle.
    #[error("the model has no finite third derivatives on the cycle")]
    NotSmooth,
    /// A linear problem could not be solved.
    #[error("the normal form could not be computed: {0}")]
    Algebra(#[from] epicycle_kernel::Error),
    /// The return map could not be followed.
    #[error(transparent)]
    Integration(#[from] epicycle_ode::Error),
}

pub(super) fn check_model(model: &Model) -> Result<(), NormalFormError> {
    if model.kind() == Kind::Map || !model.resets().is_empty() {
        Err(NormalFormError::NotAFlow)
    } else if model.conserved().is_empty() {
        Ok(())
    } else {
        Err(NormalFormError::Conservative)
    }
}

/// What the logarithms of the nontrivial multipliers make of a cycle.
pub(super) fn critical(exponents: &[Complex64]) -> Result<Critical, NormalFormError> {
    let nearest = exponents
        .iter()
        .min_by(|a, b| a.re.abs().total_cmp(&b.re.abs()));
    let Some(nearest) = nearest.filter(|z| z.re.abs() <= NEAR) else {
        let mirrored = |z: &&Complex64| {
            exponents
                .iter()
                .any(|other| other.im.abs() == z.im.abs() && (z.re + other.re).abs() <= NEAR)
        };
        let saddle = exponents
            .iter()
            .filter(|z| z.re > 0.0 && z.im % PI == 0.0)
            .find(mirrored);
        return Err(saddle.map_or(NormalFormError::Hyperbolic, |z| {
            NormalFormError::NeutralSaddle(z.exp().re)
        }));
    };
    Ok(match nearest.im.abs() {
        0.0 => Critical::Fold,
        PI => Critical::Flip,
        angle => Critical::Torus(angle),
    })
}

impl Critical {
    /// Checks the assumptions of its normal form against the logarithms of the nontrivial multipliers.
    #[doc(hidden)]
    pub fn check(self, exponents: &[Complex64]) -> Result<(), NormalFormError> {
        let least = exponents
            .iter()
            .fold(NEAR, |least, z| z.re.abs().min(least));
        let near = Vec::from_iter(
            exponents
                .iter()
                .filter(|z| z.re.abs() <= ALSO_NEAR.max(10.0 * least)),
        );
        let order = |z: &Complex64| {
            (1..=4).find(|&order| (z.im.abs() - TAU / order as f64 % TAU).abs() < RESONANT)
        };
        match (self, &near[..]) {
            (Self::Fold | Self::Flip, [] | [_]) => Ok(()),
            (_, [a, b]) => match order(a).filter(|_| order(a) == order(b)) {
                Some(order) => Err(NormalFormError::StrongResonance(order)),
                None if matches!(self, Self::Torus(_)) => Ok(()),
                None => Err(NormalFormError::Multiple),
            },
            _ => Err(NormalFormError::Multiple),
        }
    }
}
