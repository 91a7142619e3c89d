//! The periodic normal forms of Kuznetsov, Govaerts, Doedel and Dhooge.

mod coefficients;
mod forms;
mod null_space;
mod recognise;
mod return_map;

use std::fmt;

use epicycle_kernel::linalg::Complex64;
use po_core::PeriodicOrbit;

pub use coefficients::Normalizer;
pub use recognise::NormalFormError;

use crate::{Critical, Cycle, CycleSystem, SystemBuilder};

/// The flow on the centre manifold of a critical cycle, with phase τ and amplitude ξ:
///
/// ```text
/// fold    τ' = 1 - ξ + ...    ξ' = b ξ²
/// flip    τ' = 1 + a ξ²       ξ' = c ξ³
/// torus   τ' = 1 + a |ξ|²     ξ' = i θ ξ / T + d ξ |ξ|²
/// ```
///
/// (Kuznetsov, Govaerts, Doedel and Dhooge, *SIAM J. Numer. Anal.* 43, 2005). Time is the model's own,
/// 0 < θ < π, and the integral of the squared mode over a period is 1. A forced flow has τ' = 1, so
/// a = 0; the mode of its fold is normalised like the others, with its largest entry at the start positive.
///
/// ```
/// use epicycle_model::Model;
/// use po_collocation::PeriodicNormalForm;
/// use po_core::{Guess, Shooting};
///
/// let model = Model::builtin("feedback")?.with_parameter("alpha", 0.6303020062)?;
/// let guess = Guess::new([0.388, -0.472, -0.158]).with_period(6.364);
/// let form = PeriodicNormalForm::of(&Shooting::new(&model)?.solve(&guess)?)?;
/// assert_eq!(form.to_string(), "supercritical flip");
/// assert!((form.c().unwrap() + 0.305128).abs() < 1e-6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct PeriodicNormalForm {
    critical: Critical,
    a: f64,
    /// b, c or d.
    leading: Complex64,
    error: f64,
}

impl PeriodicNormalForm {
    /// By the periodic boundary-value problems, for an orbit of a flow with a multiplier within 1e-3
    /// of the unit circle. The coefficients err in proportion to that distance.
    pub fn of(orbit: &PeriodicOrbit) -> Result<Self, NormalFormError> {
        recognise::check_model(orbit.model())?;
        let (mut system, x) = discretise(orbit)?;
        let (multipliers, _) = system.multipliers(&x)?.ok_or(NormalFormError::Unresolved)?;
        let exponents = multipliers
            .iter()
            .map(|value| Complex64::new(value.log_modulus(), value.argument()));
        let exponents = Vec::from_iter(exponents);
        let critical = recognise::critical(&exponents)?;
        critical.check(&exponents)?;
        Normalizer::default().normal_form(&system, &x, critical)
    }

    /// The same coefficients from exact derivatives of the Poincaré map, by the paper's (1.3) to (1.5).
    /// It shares no numerics with [`of`](Self::of) and serves to check it, on orbits that are neither
    /// stiff nor very unstable.
    pub fn from_return_map(orbit: &PeriodicOrbit) -> Result<Self, NormalFormError> {
        recognise::check_model(orbit.model())?;
        return_map::normal_form(orbit)
    }

    /// Which bifurcation it is.
    pub fn critical(&self) -> Critical {
        self.critical
    }

    /// At a flip or torus point, how the speed along the cycle depends on the amplitude. A fold has
    /// no such number: replacing ξ by ξ + k ξ² changes it at will, and leaves b as it is.
    pub fn a(&self) -> Option<f64> {
        (self.critical != Critical::Fold).then_some(self.a)
    }

    /// The quadratic coefficient of a fold.
    pub fn b(&self) -> Option<f64> {
        (self.critical == Critical::Fold).then_some(self.leading.re)
    }

    /// The cubic coefficient of a flip.
    pub fn c(&self) -> Option<f64> {
        (self.critical == Critical::Flip).then_some(self.leading.re)
    }

    /// The cubic coefficient of a torus point.
    pub fn d(&self) -> Option<Complex64> {
        matches!(self.critical, Critical::Torus(_)).then_some(self.leading)
    }

    /// Whichever of b, c and Re d there is.
    pub fn deciding(&self) -> f64 {
        self.leading.re
    }

    /// The size below which that coefficient cannot be told from zero.
    pub fn noise(&self) -> f64 {
        self.error
    }

    /// Whether it is that small, so that higher terms decide.
    pub fn is_degenerate(&self) -> bool {
        self.deciding().abs() <= self.error
    }

    /// Whether the doubled cycle or the torus is stable within the centre manifold. `None` for a fold,
    /// and if degenerate.
    pub fn is_supercritical(&self) -> Option<bool> {
        (self.critical != Critical::Fold && !self.is_degenerate()).then_some(self.deciding() < 0.0)
    }

    fn finite(self) -> Result<Self, NormalFormError> {
        let finite = self.a.is_finite() && self.leading.is_finite();
        finite.then_some(self).ok_or(NormalFormError::NotSmooth)
    }
}

impl fmt::Display for PeriodicNormalForm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let quality = match self.is_supercritical() {
            Some(true) => "supercritical",
            Some(false) => "subcritical",
            None if self.is_degenerate() => "degenerate",
            None => "nondegenerate",
        };
        let name = match self.critical {
            Critical::Fold => "fold",
            Critical::Flip => "flip",
            Critical::Torus(_) => "torus point",
        };
        write!(f, "{quality} {name}")
    }
}

/// The orbit sampled on a mesh that resolves it, and linearized. It is not corrected, since at a fold
/// that problem is singular.
fn discretise(orbit: &PeriodicOrbit) -> Result<(CycleSystem, Vec<f64>), NormalFormError> {
    const TOLERANCE: f64 = 1e-8;
    const MESHES: usize = 5;
    let builder = SystemBuilder::new(orbit.model(), TOLERANCE.max(orbit.error()));
    let (mut system, mut x) = builder.build(&Cycle::from_orbit(orbit));
    for round in 1..=MESHES {
        system.residual(&x, &mut vec![0.0; system.equation_count()]);
        system.linearize(&x)?;
        if round == MESHES || !system.adapt(&mut x, &mut []) {
            break;
        }
        let profile = system
            .mesh
            .sample(|position, state| orbit.curve().state_into(position * orbit.period(), state));
        x[..profile.len()].copy_from_slice(&profile);
        system.anchor(&x, &mut []);
    }
    Ok((system, x))
}
