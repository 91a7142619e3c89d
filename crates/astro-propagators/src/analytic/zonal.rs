//! A zonal field, as sums of powers of z times inverse powers of the distance.

use epicycle_kernel::Real;

use crate::Error;

/// Beyond this degree the terms of Legendre's polynomials cancel too many digits.
const MOST_DEGREE: usize = 20;

/// A point mass with zonal harmonics about the z axis, in any consistent units.
#[derive(Clone, Debug, PartialEq)]
pub struct Zonal {
    pub(super) gm: f64,
    pub(super) radius: f64,
    zonals: Vec<f64>,
}

/// The sum of terms `factor` zᵏ r⁻ᵖ, each held as (k, p, factor).
#[derive(Clone, Debug)]
pub(super) struct Terms<T>(pub Vec<(usize, usize, T)>);

impl<T: Real + Copy> Terms<T> {
    /// What multiplies the position in the gradient.
    pub fn radial(&self) -> Self {
        Self(
            self.0
                .iter()
                .map(|&(k, p, factor)| (k, p + 2, factor * -(p as f64)))
                .collect(),
        )
    }

    /// What multiplies the z axis in the gradient.
    pub fn vertical(&self) -> Self {
        let terms = self.0.iter().filter(|term| term.0 > 0);
        Self(
            terms
                .map(|&(k, p, factor)| (k - 1, p, factor * k as f64))
                .collect(),
        )
    }
}

impl Zonal {
    /// `zonals` are J2, J3 and so on, not normalised. A zero leaves its term out.
    pub fn new(gm: f64, radius: f64, zonals: &[f64]) -> Result<Self, Error> {
        Error::check_positive("the gravitational parameter", gm)?;
        Error::check_positive("the radius", radius)?;
        Error::check_finite("the zonal coefficients", zonals)?;
        Error::unless(zonals.len() < MOST_DEGREE, || {
            format!(
                "analytic continuation takes zonal terms up to J{MOST_DEGREE}; a numerical method takes more"
            )
        })?;
        Ok(Self {
            gm,
            radius,
            zonals: zonals.to_vec(),
        })
    }

    /// The Earth with J2 to J6, in km and s, with the constants of Hernandez and others.
    pub fn earth() -> Self {
        Self {
            gm: 398_600.441_8,
            radius: 6_378.136_6,
            zonals: vec![1082.63e-6, -2.52e-6, -1.61e-6, -0.15e-6, 0.57e-6],
        }
    }

    pub(super) fn is_point_mass(&self) -> bool {
        self.zonals.iter().all(|&zonal| zonal == 0.0)
    }

    /// The potential for a unit gravitational parameter, with lengths in units of `length`. It is
    /// positive, and its terms are in the order of their powers of z.
    pub(super) fn potential<T: Real + Copy>(&self, length: f64) -> Terms<T> {
        let mut terms = vec![(0, 1, T::from_f64(1.0))];
        let (mut older, mut legendre) = (vec![1.0], vec![0.0, 1.0]);
        let mut power = T::from_f64(self.radius) / length;
        for (n, &zonal) in (2usize..).zip(&self.zonals) {
            let coefficient = |k: usize| {
                let raised = k.checked_sub(1).map_or(0.0, |below| legendre[below]);
                ((2 * n - 1) as f64 * raised - (n - 1) as f64 * older.get(k).unwrap_or(&0.0))
                    / n as f64
            };
            let next: Vec<f64> = (0..=n).map(coefficient).collect();
            older = std::mem::replace(&mut legendre, next);
            power = power * self.radius / length;
            let present = legendre
                .iter()
                .enumerate()
                .filter(|&(_, &value)| value * zonal != 0.0);
            terms.extend(present.map(|(k, &value)| (k, n + 1 + k, power * -zonal * value)));
        }
        terms.sort_by_key(|term| term.0);
        Terms(terms)
    }

    /// The energy of a unit mass, which is constant along an orbit.
    pub fn energy<T: Real + Copy>(&self, state: [T; 6]) -> T {
        let square = |part: &[T]| {
            part.iter()
                .fold(T::from_f64(0.0), |sum, entry| sum.add_product(entry, entry))
        };
        let (inverse, z) = (
            T::from_f64(self.radius) / square(&state[..3]).sqrt(),
            state[2] / self.radius,
        );
        let power = |base: T, exponent: usize| {
            (0..exponent).fold(T::from_f64(1.0), |product, _| product * base)
        };
        let terms = self.potential::<T>(self.radius).0.into_iter().rev();
        let potential = terms.fold(T::from_f64(0.0), |sum, (k, p, factor)| {
            sum + factor * power(z, k) * power(inverse, p)
        });
        square(&state[3..]) * 0.5 - potential * self.gm / self.radius
    }
}
