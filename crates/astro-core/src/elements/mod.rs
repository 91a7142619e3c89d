//! Classical orbital elements.

mod algorithms;
mod equinoctial;

use std::array::from_fn;
use std::f64::consts::{PI, TAU};

pub use algorithms::Algorithm;
pub use equinoctial::Equinoctial;

use crate::error::require;
use crate::vector::join;
use crate::{Error, anomaly};

/// The classical elements of any conic.
///
/// On a circular or an equatorial orbit only sums of the angles have a meaning. They are then
/// still finite and give the state back; [`normalised`](Self::normalised) puts them in the
/// customary form.
///
/// ```
/// use astro_core::Elements;
///
/// let state = [10_000.0, 0.0, 0.0, 0.0, -8.0, 0.0];
/// let elements = Elements::from_state(&state, 398_600.4418)?;
/// assert_eq!(elements.inclination().to_degrees(), 180.0);
/// assert!((elements.to_state(398_600.4418)[0] - 10_000.0).abs() < 1e-9);
/// # Ok::<(), astro_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Elements {
    inverse_axis: f64,
    semi_latus_rectum: f64,
    eccentricity: f64,
    inclination: f64,
    raan: f64,
    argp: f64,
    true_anomaly: f64,
}

/// An angle from 0 up to 2π. What only rounding keeps below a whole turn is 0.
fn wrap(angle: f64) -> f64 {
    let angle = angle.rem_euclid(TAU);
    if TAU - angle < 2e-15 {
        0.0
    } else {
        angle + 0.0
    }
}

impl Elements {
    /// From the semi-major axis (negative for a hyperbola), the eccentricity, the inclination, the
    /// right ascension of the node, the argument of pericentre and the true anomaly.
    pub fn new(a: f64, e: f64, i: f64, raan: f64, argp: f64, anomaly: f64) -> Result<Self, Error> {
        require!(
            e != 1.0,
            "a parabola has no semi-major axis: give its semi-latus rectum"
        );
        require!(
            e.is_nan() || (a.is_finite() && a * (1.0 - e) > 0.0),
            "a semi-major axis of {a} does not go with an eccentricity of {e}: \
             it is positive for an ellipse and negative for a hyperbola"
        );
        let p = a * (1.0 - e) * (1.0 + e);
        Ok(Self {
            inverse_axis: 1.0 / a,
            ..Self::from_semi_latus_rectum(p, e, i, raan, argp, anomaly)?
        })
    }

    /// The same with the semi-latus rectum for a size, which a parabola has too.
    pub fn from_semi_latus_rectum(
        p: f64,
        e: f64,
        i: f64,
        raan: f64,
        argp: f64,
        anomaly: f64,
    ) -> Result<Self, Error> {
        require!(
            [p, e, i, raan, argp, anomaly].iter().all(|x| x.is_finite()),
            "the elements must be finite numbers"
        );
        require!(e >= 0.0, "the eccentricity cannot be negative, as {e} is");
        require!(p > 0.0, "the semi-latus rectum must be positive, not {p}");
        require!(
            (0.0..=PI).contains(&i),
            "the inclination is from 0 to 180 degrees, not {:.6}",
            i.to_degrees()
        );
        require!(
            1.0 + e * anomaly.cos() > 0.0,
            "a true anomaly of {:.6} degrees is beyond the asymptotes, which are at ±{:.6}",
            anomaly.to_degrees(),
            (-1.0 / e).acos().to_degrees()
        );
        Ok(Self {
            inverse_axis: (1.0 - e) * (1.0 + e) / p,
            semi_latus_rectum: p,
            eccentricity: e,
            inclination: i,
            raan,
            argp,
            true_anomaly: anomaly,
        })
    }

    /// The elements of `state`, by [`Algorithm::Branchless`]. The node and the pericentre come out
    /// between -π and π, and the true anomaly between -2π and 2π.
    pub fn from_state(state: &[f64; 6], gm: f64) -> Result<Self, Error> {
        Algorithm::Branchless.elements(state, gm)
    }

    /// The position and velocity.
    pub fn to_state(&self, gm: f64) -> [f64; 6] {
        let (p, e) = (self.semi_latus_rectum, self.eccentricity);
        let (sin_i, cos_i) = self.inclination.sin_cos();
        let (sin_node, cos_node) = self.raan.sin_cos();
        let (sin_argp, cos_argp) = self.argp.sin_cos();
        let (sin, cos) = (self.argp + self.true_anomaly).sin_cos();
        let node = [cos_node, sin_node, 0.0];
        let apex = [-cos_i * sin_node, cos_i * cos_node, sin_i];
        let in_plane = |size: f64, x: f64, y: f64| from_fn(|k| size * (x * node[k] + y * apex[k]));
        join(
            in_plane(p / (1.0 + e * self.true_anomaly.cos()), cos, sin),
            in_plane((gm / p).sqrt(), -(sin + e * sin_argp), cos + e * cos_argp),
        )
    }

    /// The same orbit with its angles from 0 up to 2π. Where it is equatorial to rounding error the
    /// node is put on the x axis, and where it is circular the pericentre is put at the node.
    #[must_use]
    pub fn normalised(mut self) -> Self {
        const ROUNDING: f64 = 4.0 * f64::EPSILON;
        if self.inclination.sin() < ROUNDING {
            self.argp += self.raan * self.inclination.cos();
            self.raan = 0.0;
        }
        if self.eccentricity < ROUNDING {
            self.true_anomaly += self.argp;
            self.argp = 0.0;
        }
        Self {
            raan: wrap(self.raan),
            argp: wrap(self.argp),
            true_anomaly: wrap(self.true_anomaly),
            ..self
        }
    }

    /// Negative for a hyperbola, and infinite for a parabola.
    pub fn semi_major_axis(&self) -> f64 {
        1.0 / self.inverse_axis
    }

    /// 1/a, which passes smoothly through the parabola.
    pub fn inverse_semi_major_axis(&self) -> f64 {
        self.inverse_axis
    }

    /// p = a(1 - e²).
    pub fn semi_latus_rectum(&self) -> f64 {
        self.semi_latus_rectum
    }

    /// The eccentricity.
    pub fn eccentricity(&self) -> f64 {
        self.eccentricity
    }

    /// From 0 to π.
    pub fn inclination(&self) -> f64 {
        self.inclination
    }

    /// The right ascension of the ascending node.
    pub fn raan(&self) -> f64 {
        self.raan
    }

    /// The argument of pericentre.
    pub fn argp(&self) -> f64 {
        self.argp
    }

    /// The true anomaly.
    pub fn true_anomaly(&self) -> f64 {
        self.true_anomaly
    }

    /// The eccentric anomaly, or what [`anomaly`] puts in its place on an open orbit.
    pub fn eccentric_anomaly(&self) -> f64 {
        anomaly::eccentric_from_true(self.true_anomaly, self.eccentricity)
    }

    /// The mean anomaly.
    pub fn mean_anomaly(&self) -> f64 {
        anomaly::mean_from_true(self.true_anomaly, self.eccentricity)
    }

    /// The least distance from the centre.
    pub fn pericentre(&self) -> f64 {
        self.semi_latus_rectum / (1.0 + self.eccentricity)
    }

    /// The greatest distance, if the orbit is closed.
    pub fn apocentre(&self) -> Option<f64> {
        (self.inverse_axis > 0.0).then(|| (1.0 + self.eccentricity) / self.inverse_axis)
    }

    /// The period, if the orbit is closed.
    pub fn period(&self, gm: f64) -> Option<f64> {
        (self.inverse_axis > 0.0).then(|| TAU / (gm * self.inverse_axis.powi(3)).sqrt())
    }
}
