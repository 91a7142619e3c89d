//! Between states in the fixed frame and vectorial elements in the turning one.

use std::f64::consts::{PI, TAU};

use astro_core::vector::{cross, dot, join, scale, split, sub};
use epicycle_kernel::Number;

use super::Tide;
use super::lanes::{ONE, Pack, above, most, turned};

/// A rounder orbit is given this eccentricity, so that it has a perihelion to count from.
const ROUNDEST: f64 = 1e-14;

#[derive(Clone, Debug)]
pub struct Ellipse {
    pub axis: Pack,
    pub motion: Pack,
    /// The vectors h and e.
    pub elements: [Pack; 6],
    /// The mean anomaly at `epoch`.
    anomaly: Pack,
    epoch: Pack,
}

impl Ellipse {
    #[inline(always)]
    pub fn of(tide: &Tide, time: Pack, state: &[Pack; 6]) -> Self {
        let (position, velocity) = split(&turned(state, (time * -tide.rate).sin_cos()));
        let distance = dot(&position, &position).sqrt();
        let outward = scale(&position, ONE / distance);
        let axis = distance / (-distance * dot(&velocity, &velocity) * (1.0 / tide.gm) + 2.0);
        let circular = ONE / (axis * tide.gm).sqrt();
        let momentum = cross(&position, &velocity);
        let swept = scale(&cross(&velocity, &momentum), Pack::splat(1.0 / tide.gm));
        let (h, mut e) = (scale(&momentum, circular), sub(&swept, &outward));
        // Rounding tilts a short Laplace vector out of the plane.
        e = sub(&e, &scale(&h, dot(&h, &e)));
        let oval = above(dot(&e, &e), Pack::splat(ROUNDEST * ROUNDEST));
        for i in 0..3 {
            e[i] = oval.select(e[i], outward[i] * ROUNDEST);
        }
        let eccentricity = dot(&e, &e).sqrt();
        let apse = scale(&e, ONE / eccentricity);
        let cos = dot(&position, &apse) / axis + eccentricity;
        let sin = -dot(&velocity, &apse) * distance * circular;
        Self {
            axis,
            motion: circular * tide.gm / axis,
            elements: join(h, e),
            anomaly: sin.atan2(cos) - eccentricity * sin,
            epoch: time,
        }
    }

    /// The state, with a mean anomaly that advances at the Keplerian rate.
    #[inline(always)]
    pub fn state(&self, tide: &Tide, time: Pack) -> [Pack; 6] {
        let (h, e) = split(&self.elements);
        let eccentricity = dot(&e, &e).sqrt();
        let apse = scale(&e, ONE / eccentricity);
        let side = cross(&h, &apse);
        let mean = self.anomaly + self.motion * (time - self.epoch);
        let mean = mean - (mean * (1.0 / TAU) + 0.5).floor() * TAU;
        let gap = dot(&h, &h) / (eccentricity + 1.0);
        let (sin, cos) = (eccentric_anomaly(mean, eccentricity, gap) * 0.5).sin_cos();
        let (sin, versine) = (sin * cos * 2.0, sin * sin * 2.0);
        let speed = self.motion * self.axis / (gap + eccentricity * versine);
        let mut state = [ONE; 6];
        for i in 0..3 {
            state[i] = (apse[i] * (gap - versine) + side[i] * sin) * self.axis;
            state[i + 3] = (side[i] * (ONE - versine) - apse[i] * sin) * speed;
        }
        turned(&state, (time * tide.rate).sin_cos())
    }
}

/// Kepler's equation without a branch, by Markley's (1995) cubic and one correction of fifth
/// order. `mean` is from -π to π, and `gap` is 1 - e.
#[inline(always)]
fn eccentric_anomaly(mean: Pack, e: Pack, gap: Pack) -> Pack {
    let alpha =
        ((-mean.abs() + PI) * (1.6 * PI) / (e + 1.0) + 3.0 * PI * PI) * (1.0 / (PI * PI - 6.0));
    let d = gap * 3.0 + alpha * e;
    let q = alpha * d * gap * 2.0 - mean * mean;
    let r = (alpha * d * (d - gap) * 3.0 + mean * mean) * mean;
    let root = most(q * q * q + r * r, Pack::splat(0.0)).sqrt();
    let w = ((r.abs() + root).ln() * (2.0 / 3.0)).exp();
    let guess = (r * w * 2.0 / (w * w + w * q + q * q) + mean) / d;
    let (sin, cos) = guess.sin_cos();
    let (sin, cos) = (e * sin, e * cos);
    let (miss, slope) = (mean - (guess - sin), most(ONE - cos, gap));
    let third = miss * slope / (slope * slope + miss * sin * 0.5);
    let fourth = miss / (slope + third * (sin * 0.5 + third * cos * (1.0 / 6.0)));
    let bend = sin * 0.5 + fourth * (cos * (1.0 / 6.0) - fourth * sin * (1.0 / 24.0));
    guess + miss / (slope + fourth * bend)
}
