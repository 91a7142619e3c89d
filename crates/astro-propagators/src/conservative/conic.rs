//! An orbit as a circle of velocities, and the exact solution along it.

use std::array::from_fn;
use std::f64::consts::{PI, TAU};

use astro_core::vector::{cross, dot, join, norm, split};
use epicycle_kernel::linalg::Complex64;

use crate::Error;
use crate::kepler::universal;
use crate::keplerian::Integrals;

/// The orbit through a state. Its parameter ω, with dt = r² dω, is the angle travelled over the angular momentum.
#[derive(Clone, Copy, Debug)]
pub struct Conic {
    integrals: Integrals,
    /// The orbit's plane: towards the start, and a quarter turn on.
    axes: [[f64; 3]; 2],
    pub(super) momentum: f64,
    /// The Laplace-Runge-Lenz vector and the first velocity, in that plane.
    laplace: Complex64,
    pub(super) start: Complex64,
}

/// How far a state is from an orbit. Each is relative, and zero on it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Residuals {
    /// The change of the angular momentum.
    pub momentum: f64,
    /// That of the Laplace-Runge-Lenz vector, over μ.
    pub laplace: f64,
    /// That of the energy, over μ/r at the start.
    pub energy: f64,
    /// The equation of the hodograph.
    pub hodograph: f64,
    /// The equation of the conic.
    pub orbit: f64,
}

impl Conic {
    /// Any orbit but a radial one.
    pub fn new(gm: f64, state: [f64; 6]) -> Result<Self, Error> {
        let integrals = Integrals::new(gm, &state, "the conservative method")?;
        let ((x, v), momentum) = (split(&state), norm(&integrals.momentum));
        let outward = x.map(|entry| entry / norm(&x));
        let axes = [
            outward,
            cross(&integrals.momentum, &outward).map(|entry| entry / momentum),
        ];
        let flat = |vector: &[f64; 3]| Complex64::new(dot(vector, &axes[0]), dot(vector, &axes[1]));
        Ok(Self {
            integrals,
            axes,
            momentum,
            laplace: flat(&integrals.laplace),
            start: flat(&v),
        })
    }

    /// The eccentricity.
    pub fn eccentricity(&self) -> f64 {
        self.integrals.eccentricity()
    }

    /// The energy of a unit mass: negative on an ellipse, zero on a parabola, positive on a hyperbola.
    pub fn energy(&self) -> f64 {
        self.integrals.energy
    }

    /// The ω of one revolution, or for an open orbit that of its asymptote; negative if `backward`.
    pub fn span(&self, backward: bool) -> f64 {
        let sign = if backward { -1.0 } else { 1.0 };
        let asymptote = (-1.0 / self.eccentricity()).max(-1.0).acos();
        (if self.energy() < 0.0 {
            sign * TAU
        } else {
            sign * asymptote + self.laplace.arg()
        }) / self.momentum
    }

    /// The exact time and state at a value of ω.
    pub fn exact(&self, omega: f64) -> Result<(f64, [f64; 6]), Error> {
        let (gm, angle) = (self.integrals.gm, self.momentum * omega);
        let velocity =
            (self.laplace + Complex64::from_polar(gm, angle)) * Complex64::I / self.momentum;
        let is_within = self.energy() < 0.0 || omega.abs() < self.span(omega < 0.0).abs();
        let state = self
            .state(velocity)
            .filter(|_| is_within)
            .ok_or_else(past_the_asymptote)?;
        let first = -self.laplace.arg();
        Ok((
            self.since_pericentre(first + angle) - self.since_pericentre(first),
            state,
        ))
    }

    /// The time at a true anomaly, by Kepler's equation in a form that holds through the parabola.
    fn since_pericentre(&self, anomaly: f64) -> f64 {
        let (gm, e, pericentre) = (
            self.integrals.gm,
            self.eccentricity(),
            self.integrals.pericentre(),
        );
        let (alpha, turns) = (-2.0 * self.energy() / gm, ((anomaly + PI) / TAU).floor());
        let half = (0.5 * (anomaly - turns * TAU)).tan() * (pericentre / (1.0 + e)).sqrt();
        let root = alpha.abs().sqrt();
        let chi = 2.0
            * match alpha {
                0.0 => half,
                _ if alpha > 0.0 => (root * half).atan() / root,
                _ => (root * half).atanh() / root,
            };
        (pericentre * chi + e * universal(chi, alpha)[3]) / gm.sqrt()
            + turns * self.integrals.period().unwrap_or(0.0)
    }

    /// The velocity's derivative by ω, which is -μ times the direction of the position.
    pub(super) fn rate(&self, velocity: Complex64) -> Complex64 {
        self.laplace + Complex64::I * velocity * self.momentum
    }

    /// The distance at which the orbit has this speed, unless that is beyond an asymptote.
    pub(super) fn distance(&self, velocity: Complex64) -> Option<f64> {
        Some(0.5 * velocity.norm_sqr() - self.energy())
            .filter(|&depth| depth > 0.0)
            .map(|depth| self.integrals.gm / depth)
    }

    /// The state with this velocity.
    pub(super) fn state(&self, velocity: Complex64) -> Option<[f64; 6]> {
        let position = -self.rate(velocity) * (self.distance(velocity)? / self.integrals.gm);
        let raised = |z: Complex64| from_fn(|i| z.re * self.axes[0][i] + z.im * self.axes[1][i]);
        Some(join(raised(position), raised(velocity)))
    }

    /// How far `state` is from this orbit.
    pub fn residuals(&self, state: [f64; 6]) -> Result<Residuals, Error> {
        let (own, gm) = (&self.integrals, self.integrals.gm);
        let (other, (x, v)) = (
            Integrals::new(gm, &state, "the conservative method")?,
            split(&state),
        );
        let change = |a: &[f64; 3], b: &[f64; 3]| norm(&from_fn(|i| a[i] - b[i]));
        let velocity = Complex64::new(dot(&v, &self.axes[0]), dot(&v, &self.axes[1]));
        Ok(Residuals {
            momentum: change(&other.momentum, &own.momentum) / self.momentum,
            laplace: change(&other.laplace, &own.laplace) / gm,
            energy: (other.energy - own.energy).abs() / (0.5 * self.start.norm_sqr() - own.energy),
            hodograph: (self.rate(velocity).norm_sqr() / (gm * gm) - 1.0).abs(),
            orbit: ((self.momentum.powi(2) - dot(&own.laplace, &x)).powi(2)
                / (gm * gm * dot(&x, &x))
                - 1.0)
                .abs(),
        })
    }
}

pub(super) fn past_the_asymptote() -> Error {
    Error::Failed("the orbit is open, and that step passes its asymptote; take more steps, or use the method kepler".into())
}
