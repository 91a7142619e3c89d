//! Floquet multipliers, their errors, and the verdict on stability.

mod deflation;
mod factors;
mod monodromy;
mod nontrivial;

use epicycle_kernel::linalg::Complex64;
use epicycle_kernel::schur::Eigenvalue;

pub(crate) use factors::analyze;
pub use monodromy::Monodromy;
pub use nontrivial::Deflation;

/// Errors are this many times the largest change seen when the computation is disturbed.
const SAFETY: f64 = 4.0;
/// A multiplier with a larger error than this is not resolved.
const RESOLVED: f64 = 0.1;

/// An eigenvalue of the monodromy matrix.
#[derive(Clone, Copy, PartialEq)]
pub struct Multiplier {
    value: Eigenvalue,
    error: f64,
    trivial: bool,
}

impl Multiplier {
    /// For methods that compute multipliers their own way.
    pub fn new(value: impl Into<Eigenvalue>, error: f64, trivial: bool) -> Self {
        Self {
            value: value.into(),
            error,
            trivial,
        }
    }

    /// The value, unless it lies beyond the range of `f64`.
    pub fn value(&self) -> Option<Complex64> {
        self.value.to_complex()
    }

    /// The natural logarithm of the modulus. It is minus infinity only for an exact zero.
    pub fn log_modulus(&self) -> f64 {
        self.value.log_modulus()
    }

    /// The argument, in (-pi, pi].
    pub fn argument(&self) -> f64 {
        self.value.argument()
    }

    /// The estimated error of the logarithm, which is the relative error of the value. It is
    /// infinite for a multiplier too small to resolve, whose true modulus is smaller still.
    pub fn error(&self) -> f64 {
        self.error
    }

    /// Whether it equals 1 because time, a conserved quantity or a symmetry demands it. Its value
    /// is computed all the same, and so shows the accuracy reached.
    pub fn is_trivial(&self) -> bool {
        self.trivial
    }
}

impl std::fmt::Debug for Multiplier {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.value() {
            Some(value) => write!(f, "{value:e}")?,
            None => write!(f, "exp({} + {}i)", self.log_modulus(), self.argument())?,
        }
        write!(
            f,
            " (error {:.0e}{})",
            self.error,
            if self.trivial { ", trivial" } else { "" }
        )
    }
}

/// The distance between two logarithms, with conjugates taken as one.
fn separation(a: Eigenvalue, b: Eigenvalue) -> f64 {
    let turn = a.argument().abs() - b.argument().abs();
    if a == b {
        0.0
    } else {
        (a.log_modulus() - b.log_modulus()).hypot(turn)
    }
}

/// The multipliers of an orbit.
#[derive(Clone, Debug, PartialEq)]
pub struct Floquet {
    multipliers: Vec<Multiplier>,
}

impl Floquet {
    /// From all the multipliers, in any order.
    pub fn new(mut multipliers: Vec<Multiplier>) -> Self {
        let falling = |a: f64, b: f64| b.total_cmp(&a);
        multipliers.sort_by(|a, b| {
            falling(a.log_modulus(), b.log_modulus()).then(falling(a.argument(), b.argument()))
        });
        Self { multipliers }
    }

    /// All multipliers, the trivial ones too, by falling modulus.
    pub fn multipliers(&self) -> &[Multiplier] {
        &self.multipliers
    }

    fn nontrivial(&self) -> impl Iterator<Item = &Multiplier> {
        self.multipliers
            .iter()
            .filter(|multiplier| !multiplier.trivial)
    }

    /// How many nontrivial multipliers lie outside the unit circle by more than their error.
    pub fn unstable_count(&self) -> usize {
        self.nontrivial()
            .filter(|multiplier| multiplier.log_modulus() > multiplier.error)
            .count()
    }

    /// Whether no nontrivial multiplier lies outside the unit circle by more than its error.
    pub fn is_stable(&self) -> bool {
        self.unstable_count() == 0
    }

    /// (m + 1/m)/2 for the largest nontrivial modulus m, or 1 if all are trivial. It is infinite
    /// if m lies beyond the range of `f64`.
    pub fn stability_index(&self) -> f64 {
        self.nontrivial()
            .next()
            .map_or(1.0, |multiplier| multiplier.log_modulus().cosh())
    }

    /// Raises the errors to cover the distance to `other`, the result of a disturbed computation.
    fn compare(&mut self, other: &Self) {
        let nearest = |set: &[Multiplier], value| {
            let distances = set
                .iter()
                .map(|multiplier| separation(multiplier.value, value));
            distances
                .enumerate()
                .fold((0, f64::INFINITY), |best, next| {
                    if next.1 < best.1 { next } else { best }
                })
        };
        for (index, theirs) in other.multipliers.iter().enumerate() {
            // Within a cluster some neighbour is near by chance, so the match is made three ways.
            let ours = &mut self.multipliers[index];
            let by_rank = (ours.log_modulus() - theirs.log_modulus()).abs();
            ours.error = ours
                .error
                .max(SAFETY * nearest(&other.multipliers, ours.value).1.max(by_rank));
            let (closest, distance) = nearest(&self.multipliers, theirs.value);
            if SAFETY * distance < RESOLVED {
                self.multipliers[closest].error =
                    self.multipliers[closest].error.max(SAFETY * distance);
            }
        }
    }

    /// Gives multipliers that cannot be told apart their largest error. Along a flow, those that
    /// cannot be told from 1 belong to integrals or symmetries that the model does not declare.
    fn settle(mut self, autonomous_flow: bool) -> Self {
        let before = self.multipliers.clone();
        for multiplier in &mut self.multipliers {
            let overlaps = |other: &&Multiplier| {
                other.error < RESOLVED && separation(other.value, multiplier.value) < other.error
            };
            multiplier.error = before
                .iter()
                .filter(overlaps)
                .fold(multiplier.error, |error, other| error.max(other.error));
            let from_one = separation(multiplier.value, 1.0.into());
            multiplier.trivial |=
                autonomous_flow && from_one <= multiplier.error && multiplier.error < 1e-2;
            if multiplier.trivial {
                multiplier.error = multiplier.error.max(from_one);
            }
        }
        if autonomous_flow && !self.multipliers.iter().any(Multiplier::is_trivial) {
            let from_one = |multiplier: &Multiplier| separation(multiplier.value, 1.0.into());
            if let Some(nearest) = self
                .multipliers
                .iter_mut()
                .min_by(|a, b| from_one(a).total_cmp(&from_one(b)))
            {
                (nearest.trivial, nearest.error) = (true, nearest.error.max(from_one(nearest)));
            }
        }
        self
    }
}
