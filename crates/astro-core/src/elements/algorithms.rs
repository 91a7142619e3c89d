//! From a state to the elements, in the four ways that Flores and Fantino compare.

use std::f64::consts::PI;

use super::Elements;
use crate::Error;
use crate::error::require;
use crate::vector::{cross, dot, norm, split};

/// (6ε)^(1/4) and (120ε)^(1/6): the inclinations below which a series beats the arccosine.
const FIRST_ORDER_CROSSOVER: f64 = 1.91050e-04;
const THIRD_ORDER_CROSSOVER: f64 = 5.46517e-03;

/// A way from a state to its elements, after R. Flores and E. Fantino, "Efficient, robust and
/// universal computation of classical orbital elements". None iterates or allocates.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Algorithm {
    /// Their AL3: four arctangents in the triad of the node, with no threshold and no special
    /// case. The state comes back to rounding error on every orbit. Choose it unless `atan2` is
    /// slow or missing.
    #[default]
    Branchless,
    /// Their AL4: arccosines only, and i = sin i near the equator. It loses up to half the digits
    /// where the node, the pericentre or the argument of latitude is near 0 or π.
    ///
    /// It departs from the paper twice. The safe value of h_y keeps its size when negative, where
    /// (5.10) as printed discards it; and the cosine of (5.14) is clamped, since the ε in its
    /// denominator does not keep it below 1.
    Hybrid,
    /// Their AL5: [`Hybrid`](Self::Hybrid) with one Newton step on a small inclination.
    RefinedHybrid,
    /// Their AL2: the textbook scheme, repaired. It is the baseline of their comparisons.
    #[non_exhaustive]
    Textbook {
        /// The eccentricity up to which an orbit counts as circular.
        circular: f64,
    },
}

/// What all the algorithms begin with.
struct Vectors {
    position: [f64; 3],
    velocity: [f64; 3],
    momentum: [f64; 3],
    eccentricity: [f64; 3],
    r: f64,
    h: f64,
    e: f64,
}

/// The size of `angle` with the sign of `sign`, for which -0 is positive.
fn signed(angle: f64, sign: f64) -> f64 {
    if sign >= 0.0 { angle } else { -angle }
}

fn arccos(cosine: f64) -> f64 {
    cosine.clamp(-1.0, 1.0).acos()
}

impl Algorithm {
    /// [`Textbook`](Self::Textbook) with the paper's threshold.
    pub const TEXTBOOK: Self = Self::textbook(1e-7);

    /// The textbook scheme, for which orbits up to this eccentricity are circular.
    pub const fn textbook(circular: f64) -> Self {
        Self::Textbook { circular }
    }

    /// The elements of `state`. Motion on a line through the centre has none.
    pub fn elements(self, state: &[f64; 6], gm: f64) -> Result<Elements, Error> {
        require!(gm > 0.0 && gm.is_finite(), "GM must be positive, not {gm}");
        let (position, velocity) = split(state);
        let momentum = cross(&position, &velocity);
        let (r, speed_squared) = (norm(&position), dot(&velocity, &velocity));
        let h_squared = dot(&momentum, &momentum);
        let swept = cross(&velocity, &momentum);
        let eccentricity = [0, 1, 2].map(|i| swept[i] / gm - position[i] / r);
        let e = norm(&eccentricity);
        require!(r != 0.0, "the position is at the centre");
        require!(
            (e + r + h_squared / gm + speed_squared / gm).is_finite(),
            "the state must be finite, and small enough to be squared"
        );
        require!(
            h_squared > (f64::EPSILON * r).powi(2) * speed_squared,
            "the angular momentum is zero: motion on a line through the centre has no elements"
        );
        let vectors = Vectors {
            position,
            velocity,
            momentum,
            eccentricity,
            r,
            h: h_squared.sqrt(),
            e,
        };
        let [inclination, raan, argp, true_anomaly] = match self {
            Self::Branchless => vectors.branchless(),
            Self::Hybrid => vectors.hybrid(FIRST_ORDER_CROSSOVER, |sin| sin),
            Self::RefinedHybrid => vectors.hybrid(THIRD_ORDER_CROSSOVER, |sin| {
                sin + sin.powi(3) / (6.0 - 3.0 * sin * sin)
            }),
            Self::Textbook { circular } => vectors.textbook(circular),
        };
        Ok(Elements {
            inverse_axis: 2.0 / r - speed_squared / gm,
            semi_latus_rectum: h_squared / gm,
            eccentricity: e,
            inclination,
            raan,
            argp,
            true_anomaly,
        })
    }
}

impl Vectors {
    fn branchless(&self) -> [f64; 4] {
        let [hx, hy, hz] = self.momentum;
        let inclination = (hx * hx + hy * hy).sqrt().atan2(hz);
        let raan = hx.atan2(-hy);
        let (sin, cos) = raan.sin_cos();
        let node = [cos, sin, 0.0];
        let apex = cross(&self.momentum.map(|x| x / self.h), &node);
        let from_node = |vector: &[f64; 3]| dot(vector, &apex).atan2(dot(vector, &node));
        let argp = from_node(&self.eccentricity);
        [inclination, raan, argp, from_node(&self.position) - argp]
    }

    #[inline]
    fn hybrid(&self, crossover: f64, arcsine: impl Fn(f64) -> f64) -> [f64; 4] {
        let ([hx, hy, hz], h) = (self.momentum, self.h);
        let line_of_nodes = |hy: f64| {
            let length = (hx * hx + hy * hy).sqrt();
            [-hy / length, hx / length, 0.0]
        };
        // `ahead` tells the half of the orbit that follows the node from the other.
        let (inclination, node, ahead) = if (hz / h).abs() < crossover.cos() {
            ((hz / h).acos(), line_of_nodes(hy), [0.0, 0.0, 1.0])
        } else {
            let tilt = arcsine((hx * hx + hy * hy).sqrt() / h);
            let node = line_of_nodes(signed(hy.abs().max(f64::EPSILON * h), hy));
            let inclination = if hz >= 0.0 { tilt } else { PI - tilt };
            (inclination, node, [-hz * node[1], hz * node[0], 0.0])
        };
        let from_node = |vector: &[f64; 3], length: f64| {
            signed(arccos(dot(vector, &node) / length), dot(vector, &ahead))
        };
        let raan = signed(arccos(node[0]), node[1]);
        let argp = from_node(&self.eccentricity, self.e + f64::EPSILON);
        [
            inclination,
            raan,
            argp,
            from_node(&self.position, self.r) - argp,
        ]
    }

    fn textbook(&self, circular: f64) -> [f64; 4] {
        let [hx, hy, hz] = self.momentum;
        let inclination = arccos(hz / self.h);
        let (raan, node, ahead) = if inclination > 0.0 && inclination < PI {
            let length = (hx * hx + hy * hy).sqrt();
            let node = [-hy / length, hx / length, 0.0];
            (signed(arccos(node[0]), node[1]), node, [0.0, 0.0, 1.0])
        } else {
            (0.0, [1.0, 0.0, 0.0], [0.0, hz, 0.0])
        };
        let from_node = |vector: &[f64; 3], length: f64| {
            signed(arccos(dot(vector, &node) / length), dot(vector, &ahead))
        };
        if self.e <= circular.max(0.0) {
            return [inclination, raan, 0.0, from_node(&self.position, self.r)];
        }
        let anomaly = arccos(dot(&self.eccentricity, &self.position) / (self.e * self.r));
        let anomaly = signed(anomaly, dot(&self.position, &self.velocity));
        [
            inclination,
            raan,
            from_node(&self.eccentricity, self.e),
            anomaly,
        ]
    }
}
