//! Semi-analytic orbits in a spherical potential, with small oscillations through a thin disc.
//!
//! This is Lynden-Bell's method (MNRAS 447, 2015) as corrected and extended by Forbes, Bannister,
//! Forrest, DSouza and Patterson ("Semi-analytic orbits"). In the variable r^-k an orbit is nearly a
//! precessing ellipse, and two cosine series, for its shape and its time, hold the rest. After the
//! set-up, a state costs the same at any time. Choose it over integration for many orbits that are
//! asked for at many, distant or unforeseen times.
//!
//! Any consistent units serve; [`G`], [`KM_PER_S`] and [`Potential::milky_way`] are in pc, Myr and
//! solar masses. The potential has the usual sign, opposite to the papers'.
//!
//! ```
//! use astro_propagators::galactic::{Disc, Galaxy, Potential};
//!
//! let galaxy = Galaxy::new(Potential::logarithmic(220.0)?).disc(Disc::power_law(0.07, 8100.0, 1.1)?);
//! let orbit = galaxy.orbit([8100.0, 0.0, 21.0, 30.0, 180.0, 10.0])?;
//! assert!((orbit.radial_period() - 139.443464711115).abs() < 1e-9);
//! assert!((orbit.state(10_000.0)?[2] + 38.263319619).abs() < 1e-6);
//! # Ok::<(), astro_propagators::Error>(())
//! ```

mod clock;
mod cosines;
mod disc;
mod formula;
mod orbit;
mod planar;
mod potential;
mod table;
mod vertical;
mod well;

pub use disc::Disc;
pub use orbit::{Galaxy, Orbit};
pub use potential::Potential;
pub use table::TimeTable;
pub use vertical::{Hill, Vertical};

/// One km/s in pc/Myr, with Julian years.
pub const KM_PER_S: f64 = 1.022_712_165_045_695;

/// The constant of gravitation in pc³ / (solar mass Myr²).
pub const G: f64 = 4.300_917_270e-3 * KM_PER_S * KM_PER_S;

/// What serves where this method does not.
const INSTEAD: &str =
    "integrate it numerically, with `epicycle integrate` or the crate epicycle-ode";

fn refusal(reason: impl std::fmt::Display) -> crate::Error {
    crate::Error::Input(format!("{reason}; {INSTEAD}"))
}

/// The integral of `integrand` over [0, 1], by Gauss's rule of eight points.
#[inline]
fn quadrature<T>(mut integrand: impl FnMut(f64) -> T) -> T
where
    T: std::ops::Mul<f64, Output = T> + std::iter::Sum,
{
    static RULE: std::sync::LazyLock<Vec<(f64, f64)>> = std::sync::LazyLock::new(|| {
        let rule = epicycle_kernel::quadrature::gauss_legendre(8);
        Vec::from_iter(rule.iter().map(|(x, weight)| (x.hi(), weight.hi())))
    });
    RULE.iter().map(|&(x, weight)| integrand(x) * weight).sum()
}
