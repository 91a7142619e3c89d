//! The pressure of sunlight with its shadows, and of the Earth's own light and heat.

use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

use astro_core::Epoch;
use astro_core::vector::{add, cross, dot, norm, sub};
use epicycle_kernel::Number;
use epicycle_kernel::quadrature::gauss_legendre;

use super::sky::{POLE, SUN, Snapshot};
use super::{lift, times};

/// The acceleration in km/s² of 1 m²/kg under 4.56e-6 N/m², times the square of 1 au in km.
const SUNLIGHT: f64 = 4.56e-9 * 149_597_870.7 * 149_597_870.7;
const SUN_RADIUS: f64 = 695_700.0;

/// The acceleration of a sphere of `coefficient` m²/kg in full sunlight.
#[inline]
pub(crate) fn sunlight<T: Number>(coefficient: &T, position: &[T; 3], sun: &[f64; 3]) -> [T; 3] {
    let away = super::point_masses::attraction(-SUNLIGHT, &sub(position, &lift(sun)));
    times(&away, coefficient)
}

/// The conical shadow of a sphere.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shadow {
    pub sun: [f64; 3],
    pub centre: [f64; 3],
    pub radius: f64,
}

impl Shadow {
    /// Functions that are negative inside the outer cone, and inside the inner one.
    pub fn margins(&self, position: &[f64; 3]) -> [f64; 2] {
        let (sun, body) = (sub(&self.sun, position), sub(&self.centre, position));
        let (far, near) = (norm(&sun), norm(&body));
        let (sun_sine, body_sine) = (SUN_RADIUS / far, (self.radius / near).min(1.0));
        let cosines = ((1.0 - sun_sine * sun_sine) * (1.0 - body_sine * body_sine)).sqrt();
        let common = cosines - dot(&sun, &body) / (far * near);
        [common - sun_sine * body_sine, common + sun_sine * body_sine]
    }

    /// The visible fraction of the Sun's disc, by the formula that holds at `near`.
    pub fn light<T: Number>(&self, position: &[T; 3], near: &[f64; 3]) -> T {
        let [outer, inner] = self.margins(near);
        if outer >= 0.0 {
            return T::from_f64(1.0);
        }
        let distance = norm(&sub(&self.centre, near));
        if inner <= 0.0 && self.radius / distance >= SUN_RADIUS / norm(&sub(&self.sun, near)) {
            return T::from_f64(0.0);
        }
        let (sun, body) = (
            sub(&lift(&self.sun), position),
            sub(&lift(&self.centre), position),
        );
        let a = (T::from_f64(SUN_RADIUS) / norm(&sun)).asin();
        let b = match distance > self.radius {
            true => (T::from_f64(self.radius) / norm(&body)).asin(),
            false => T::from_f64(PI / 2.0),
        };
        let (a2, b2) = (a.powi(2), b.powi(2));
        if inner <= 0.0 {
            return -(b2 / a2) + 1.0;
        }
        // The discs' centres are c apart. Their common chord is x from the Sun's, and 2 y long.
        let c = norm(&cross(&sun, &body)).atan2(dot(&sun, &body));
        let x = (c.clone().powi(2) + a2.clone() - b2.clone()) / (c.clone() * 2.0);
        let y = ((a2.clone() - x.clone().powi(2)).abs() + 1e-30).sqrt();
        let sectors = a2.clone() * y.clone().atan2(x.clone()) + b2 * y.clone().atan2(c.clone() - x);
        -((sectors - c * y) / (a2 * PI)) + 1.0
    }
}

const SPOKES: usize = 8;
/// The cosine of the angle at which each ring of elements is seen, and the weight of one element.
static RINGS: LazyLock<Vec<(f64, f64)>> = LazyLock::new(|| {
    let rule = gauss_legendre(4).into_iter().map(|(x, w)| (x.hi(), w.hi()));
    rule.map(|(x, w)| (x, 2.0 * x * w / SPOKES as f64))
        .collect()
});
static DIRECTIONS: LazyLock<[(f64, f64); SPOKES]> =
    LazyLock::new(|| std::array::from_fn(|k| (TAU * k as f64 / SPOKES as f64).sin_cos()));
/// 22 December 1981, in days from J2000.
const SOLSTICE: f64 = -6584.5;

/// The acceleration by reflected light and heat, with the zonal albedo and emissivity of Knocke,
/// Ries and Tapley (AIAA 88-4292). We sum over 32 elements placed by Gauss's rule, not their 19.
pub(super) fn earthlight<T: Number>(
    coefficient: &T,
    radius: f64,
    sky: &Snapshot,
    (r, v): (&[T; 3], &[T; 3]),
) -> [T; 3] {
    let unit = |x: &[T; 3]| times(x, &(T::from_f64(1.0) / norm(x)));
    let season = (TAU * ((sky.epoch - Epoch::J2000) / 86_400.0 - SOLSTICE) / 365.25).cos();
    let sun_distance = norm(&sky.vectors[SUN]);
    // The offset gives even a vertical flight a plane.
    let (up, normal) = (
        unit(r),
        unit(&cross(r, &add(v, &lift(&[1e-9, 2e-9, 3e-9])))),
    );
    let axes = [up.clone(), cross(&normal, &up), normal];
    let local = |x: [f64; 3]| axes.each_ref().map(|axis| dot(axis, &lift(&x)));
    let (pole, sun) = (
        local(sky.vectors[POLE]),
        local(sky.vectors[SUN].map(|x| x / sun_distance)),
    );
    let ratio = T::from_f64(radius) / norm(r);
    let mut sum: [T; 3] = lift(&[0.0; 3]);
    for &(cosine, weight) in RINGS.iter() {
        let sine = (1.0 - cosine * cosine).sqrt();
        let nadir_sine = ratio.clone() * sine;
        let nadir_cosine = (-nadir_sine.clone().powi(2) + 1.0).sqrt();
        let rise = nadir_cosine.clone() * cosine + nadir_sine.clone() * sine;
        let spread = nadir_cosine.clone() * sine - nadir_sine.clone() * cosine;
        let slant = -nadir_sine / nadir_cosine;
        for &(across, along) in DIRECTIONS.iter() {
            let element = [
                rise.clone(),
                spread.clone() * along,
                spread.clone() * across,
            ];
            let (first, sunward) = (dot(&element, &pole), dot(&element, &sun));
            let second = first.clone().powi(2) * 1.5 - 0.5;
            let albedo = first.clone() * (0.10 * season) + second.clone() * 0.29 + 0.34;
            let emissivity = first * (-0.07 * season) - second * 0.18 + 0.68;
            let daylight = (sunward.clone().abs() + sunward) * 0.5;
            let flux = (albedo * daylight + emissivity * 0.25) * weight;
            let sideways = flux.clone() * slant.clone();
            sum = add(&sum, &[flux, sideways.clone() * along, sideways * across]);
        }
    }
    let factor = ratio.powi(2) * coefficient.clone() * (SUNLIGHT / sun_distance.powi(2));
    let [x, y, z] = [0, 1, 2].map(|i| times(&axes[i], &sum[i]));
    times(&add(&add(&x, &y), &z), &factor)
}
