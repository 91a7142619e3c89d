//! The attraction of a field of spherical harmonics.

use std::sync::OnceLock;

use astro_core::GravityField;
use astro_core::vector::{Matrix, norm};
use epicycle_kernel::{Lanes, Number, with_fused};

use super::potential::Potential;
use super::series::{Coefficients, Series};
use crate::Error;

/// Beyond this degree the sums could leave the range of `f64` near the poles.
const HIGHEST_DEGREE: usize = 1400;
/// A degree is left out where it cannot reach this fraction of the central attraction.
const NEGLIGIBLE: f64 = 1e-17;
/// From this degree, SIMD lanes are better filled with one point's orders than with several points.
const SINGLY_FROM: usize = 24;

/// What a field adds to the attraction of a point mass, in the body's own axes.
///
/// The method is Cunningham's (Celestial Mechanics 2, 1970), fully normalised: it uses Cartesian
/// coordinates alone, so the poles are ordinary points. Each component of the acceleration and of
/// its gradient is itself a sum of harmonics, whose coefficients we derive once. For the acceleration
/// in `f64` we differentiate the recurrence instead, which reads less memory.
///
/// ```
/// use astro_propagators::gravity::{Harmonics, earth_field};
///
/// let harmonics = Harmonics::new(&earth_field())?;
/// // Over the pole, the Earth's flattening weakens its pull.
/// assert!(harmonics.acceleration(&[0.0, 0.0, 7000.0])[2] > 2e-5);
/// # Ok::<(), astro_propagators::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Harmonics {
    gm: f64,
    radius: f64,
    coefficients: Coefficients,
    potential: Potential,
    acceleration: OnceLock<Series<3>>,
    gradient: OnceLock<Series<5>>,
    /// For each degree from 1, the distance beyond which it and all higher ones are negligible.
    reach: Vec<f64>,
    zonals: Option<Vec<f64>>,
}

impl Harmonics {
    /// Prepares all the terms of `field` from degree 1. Its degree may be up to 1400.
    pub fn new(field: &GravityField) -> Result<Self, Error> {
        let degree = field.degree();
        Error::unless(degree <= HIGHEST_DEGREE, || {
            format!("the field has degree {degree}; truncate it to {HIGHEST_DEGREE} or less")
        })?;
        let term = |n, m| match n {
            0 => [0.0; 2],
            _ => [field.c(n, m), field.s(n, m)],
        };
        let is_used = |&m: &usize| (m..=degree).any(|n| term(n, m) != [0.0; 2]);
        let order = (1..=degree).rev().find(is_used).unwrap_or(0);
        let coefficients = Coefficients::new(degree, order, term);

        let mut reach = vec![0.0; degree];
        let mut farthest = 0.0_f64;
        for n in (1..=degree).rev() {
            let power: f64 = (0..=n).flat_map(|m| term(n, m)).map(|c| c * c).sum();
            let bound = power.sqrt() * (2.0 * n as f64 + 1.0).powf(1.5);
            farthest = farthest.max(field.radius() * (bound / NEGLIGIBLE).powf(1.0 / n as f64));
            reach[n - 1] = farthest;
        }
        let zonal = |n: usize| -field.c(n, 0) * ((2 * n + 1) as f64).sqrt();
        Ok(Self {
            gm: field.gm(),
            radius: field.radius(),
            potential: Potential::new(&coefficients),
            coefficients,
            acceleration: OnceLock::new(),
            gradient: OnceLock::new(),
            reach,
            zonals: (order == 0).then(|| (1..=degree).map(zonal).collect()),
        })
    }

    /// The acceleration in km/s² at a position in km.
    pub fn acceleration(&self, position: &[f64; 3]) -> [f64; 3] {
        let degree = self.degree_at(norm(position));
        let sums = self
            .potential
            .gradient(position.map(|x| x / self.radius), degree);
        sums.map(|sum| sum * (self.gm / self.radius.powi(2)))
    }

    /// The acceleration in any number type.
    pub fn acceleration_in<T: Number>(&self, position: &[T; 3]) -> [T; 3] {
        self.acceleration_to(position, self.reach.len(), unfused())
    }

    /// The derivative of the acceleration by the position, in 1/s².
    pub fn gradient(&self, position: &[f64; 3]) -> Matrix {
        let series = self.gradient.get_or_init(|| {
            let [x, y, _] = self.coefficients.derivatives();
            let ([xx, xy, xz], [_, yy, yz]) = (x.derivatives(), y.derivatives());
            Series::new([&xx, &xy, &xz, &yy, &yz])
        });
        let degree = self.degree_at(norm(position));
        let sums = series.at(position.map(|x| x / self.radius), degree + 2);
        let [xx, xy, xz, yy, yz] = sums.map(|sum| sum * (self.gm / self.radius.powi(3)));
        [[xx, xy, xz], [xy, yy, yz], [xz, yz, -xx - yy]]
    }

    /// The accelerations at several points at once.
    pub(crate) fn accelerations<const N: usize>(&self, positions: &[Lanes<N>; 3]) -> [Lanes<N>; 3] {
        let nearest = norm(positions)
            .to_array()
            .into_iter()
            .fold(f64::INFINITY, f64::min);
        let degree = self.degree_at(nearest);
        if degree >= SINGLY_FROM && self.zonals.is_none() {
            let each: [_; N] =
                std::array::from_fn(|lane| self.acceleration(&positions.map(|x| x[lane])));
            return [0, 1, 2].map(|axis| each.map(|acceleration| acceleration[axis]).into());
        }
        with_fused(
            #[inline(always)]
            |fused| {
                self.acceleration_to(
                    positions,
                    degree,
                    (
                        #[inline(always)]
                        |a, b, c| fused.mul_add(*a, Lanes::splat(b), c),
                        #[inline(always)]
                        |a, b, c| fused.mul_add(*a, *b, c),
                    ),
                )
            },
        )
    }

    /// J1, J2 and so on, if the field has no other terms.
    pub(crate) fn zonals(&self) -> Option<&[f64]> {
        self.zonals.as_deref()
    }

    pub(crate) fn radius(&self) -> f64 {
        self.radius
    }

    #[inline(always)]
    fn acceleration_to<T: Number>(
        &self,
        position: &[T; 3],
        degree: usize,
        arithmetic: (impl Fn(&T, f64, T) -> T, impl Fn(&T, &T, T) -> T),
    ) -> [T; 3] {
        let scaled = position.clone().map(|x| x / self.radius);
        let series = self
            .acceleration
            .get_or_init(|| Series::new(self.coefficients.derivatives().each_ref()));
        let sums = series.at_any(scaled, degree + 1, arithmetic);
        sums.map(|sum| sum * (self.gm / self.radius.powi(2)))
    }

    fn degree_at(&self, distance: f64) -> usize {
        self.reach.partition_point(|&reach| reach > distance)
    }
}

/// `a * b + c` for a plain `b` and for any, with two roundings.
#[inline(always)]
#[allow(clippy::type_complexity)]
fn unfused<T: Number>() -> (impl Fn(&T, f64, T) -> T, impl Fn(&T, &T, T) -> T) {
    (
        |a: &T, b, c| a.clone() * b + c,
        |a: &T, b: &T, c: T| c.add_product(a, b),
    )
}
