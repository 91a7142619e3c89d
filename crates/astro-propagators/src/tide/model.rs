//! The tide's constants, and what it conserves.

use std::f64::consts::TAU;

use astro_core::vector::{cross, dot, norm, split};

use super::lanes::{Pack, lane};
use super::vectorial::Ellipse;
use crate::Error;

const GM: f64 = TAU * TAU;
const RADIAL: f64 = 7.0706e-16;
const VERTICAL: f64 = 5.6530e-15;

/// The potential (G₁x² + G₂y² + G₃z²)/2, in axes that turn about z with the Sun's circular orbit,
/// and the Sun's own attraction.
///
/// The default is that of Levison, Dones and Duncan (2001): G₂ = -G₁ = 7.0706e-16 and
/// G₃ = 5.6530e-15 yr⁻², a rate of -√G₂, and GM = 4π².
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tide {
    pub(super) gm: f64,
    pub(super) strengths: [f64; 3],
    pub(super) rate: f64,
    /// The distance at which this tide matches the Sun, relative to the default one's.
    pub(super) scale: f64,
}

/// The osculating orbit, in terms that every conic has, even a radial one.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Shape {
    /// 1/a, which is negative for a hyperbola.
    pub inverse_axis: f64,
    /// The eccentricity.
    pub eccentricity: f64,
    /// The least distance from the Sun.
    pub perihelion: f64,
    /// The cosine of the inclination to the Galactic plane; NaN for a radial orbit.
    pub cos_inclination: f64,
}

impl Default for Tide {
    fn default() -> Self {
        Self {
            gm: GM,
            strengths: [-RADIAL, RADIAL, VERTICAL],
            rate: -RADIAL.sqrt(),
            scale: 1.0,
        }
    }
}

impl Tide {
    /// From the Sun's GM, the `strengths` G₁, G₂ and G₃, and the `rate` in radians a year at which
    /// their axes turn, which is negative for the Galaxy.
    pub fn new(gm: f64, strengths: [f64; 3], rate: f64) -> Result<Self, Error> {
        Error::check_positive("the Sun's GM", gm)?;
        Error::check_finite("the tide's strengths", &strengths)?;
        Error::check_finite("the tide's rate of turning", &[rate])?;
        let strongest = strengths.iter().fold(0.0, |most: f64, g| most.max(g.abs()));
        Ok(Self {
            gm,
            strengths,
            rate,
            scale: (gm / GM * (VERTICAL / strongest).min(1e9)).cbrt(),
        })
    }

    /// The Sun's GM.
    pub fn gm(&self) -> f64 {
        self.gm
    }

    /// G₁, G₂ and G₃.
    pub fn strengths(&self) -> [f64; 3] {
        self.strengths
    }

    /// The rate at which the tide's axes turn.
    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// The Hamiltonian of the turning frame, which the exact motion conserves.
    pub fn hamiltonian(&self, time: f64, state: &[f64; 6]) -> f64 {
        let (position @ [x, y, z], velocity) = split(state);
        let (sin, cos) = (self.rate * time).sin_cos();
        let squares = [x * cos + y * sin, y * cos - x * sin, z].map(|x| x * x);
        0.5 * (dot(&velocity, &velocity) + dot(&self.strengths, &squares))
            - self.gm / norm(&position)
            - self.rate * cross(&position, &velocity)[2]
    }

    /// The osculating orbit of a state.
    pub fn shape(&self, state: &[f64; 6]) -> Shape {
        let (position, velocity) = split(state);
        let (momentum, distance) = (cross(&position, &velocity), norm(&position));
        let (moment, swept) = (dot(&momentum, &momentum), cross(&velocity, &momentum));
        let laplace = [0, 1, 2].map(|i| swept[i] / self.gm - position[i] / distance);
        let eccentricity = norm(&laplace);
        Shape {
            inverse_axis: 2.0 / distance - dot(&velocity, &velocity) / self.gm,
            eccentricity,
            perihelion: moment / (self.gm * (1.0 + eccentricity)),
            cos_inclination: momentum[2] / moment.sqrt(),
        }
    }

    /// The vectorial elements (h, e) in the turning frame: the angular momentum over √(GM a), and
    /// the Laplace vector. An unbound orbit has none.
    pub fn vectorial_elements(&self, time: f64, state: &[f64; 6]) -> Option<[f64; 6]> {
        let ellipse = Ellipse::of(self, Pack::splat(time), &state.map(Pack::splat));
        let elements = lane(&ellipse.elements, 0);
        elements.iter().all(|x| x.is_finite()).then_some(elements)
    }

    /// The semi-major axis up to which one step of LPV2 keeps the perihelion within about 1%: the
    /// paper's fit 10^4.751 (1 - e)^0.185 au, scaled to this tide.
    pub fn averaging_limit(&self, eccentricity: f64) -> f64 {
        self.circular_limit() * (1.0 - eccentricity).max(0.0).powf(Self::LIMIT_EXPONENT)
    }

    pub(super) const LIMIT_EXPONENT: f64 = 0.185;

    pub(super) fn circular_limit(&self) -> f64 {
        56_363.8 * self.scale
    }

    /// The distance at which the tide pulls as hard as the Sun.
    pub(super) fn radius(&self) -> f64 {
        191_143.0 * self.scale
    }
}
