//! Functions of an expansion: by Newton's method, or by Taylor series about its mean.

use std::f64::consts::{FRAC_2_SQRT_PI, FRAC_PI_2};

use epicycle_kernel::linalg::Complex64;
use epicycle_kernel::{Bessel, DoubleDouble, Number, Real};

use super::Chaos;

/// A series ends when two terms in a row are below this fraction of its sum, and fails after this many.
const TOLERANCE: f64 = 1e-15;
const MOST_TERMS: usize = 400;

impl Chaos {
    /// The function with these Taylor coefficients in (x - mean)/`unit`.
    fn series(self, unit: f64, mut coefficients: impl Iterator<Item = f64>) -> Self {
        let mut sum = Self::constant(coefficients.next().unwrap_or(0.0));
        if self.algebra.is_none() {
            return sum;
        }
        let mean = self.mean();
        let offset = (self - mean) / unit;
        let (mut power, mut small, mut biggest) = (offset.clone(), 0, 0.0f64);
        for coefficient in coefficients.take(MOST_TERMS) {
            sum = sum.plus_multiple(coefficient, &power);
            let size = coefficient.abs() * power.largest();
            (small, biggest) = (
                if size <= TOLERANCE * sum.largest() {
                    small + 1
                } else {
                    0
                },
                biggest.max(size),
            );
            if small == 2 || !size.is_finite() {
                break;
            }
            power = Self::constant(0.0).plus_product(&power, &offset);
        }
        // Terms that dwarf their sum have cancelled its digits.
        if small == 2 && biggest <= 1e8 * sum.largest() {
            sum
        } else {
            sum * f64::NAN
        }
    }

    /// The function with these derivatives at the mean.
    fn by_derivatives(self, derivative: impl Fn(usize) -> f64) -> Self {
        let coefficients = (0..).scan(1.0, |factorial, k: usize| {
            *factorial *= k.max(1) as f64;
            Some(derivative(k) / *factorial)
        });
        self.series(1.0, coefficients)
    }

    /// A power by its Taylor series. For the exponents 1/2 and -1 it is another truncation than
    /// [`sqrt`](Number::sqrt) and the quotient, and agrees with them only to the size of the last terms.
    pub fn series_power(self, exponent: f64) -> Self {
        let mean = self.mean();
        let binomial = std::iter::successors(Some((mean.powf(exponent), 0.0)), |&(term, k)| {
            Some((term * (exponent - k) / (k + 1.0), k + 1.0))
        });
        self.series(mean, binomial.map(|pair| pair.0))
    }

    /// erf for a `sign` of 1, and erfc for -1.
    fn error_function(self, value: f64, sign: f64) -> Self {
        let mean = self.mean();
        let first = (0.0, sign * FRAC_2_SQRT_PI * (-mean * mean).exp(), 1.0);
        let bell = std::iter::successors(Some(first), |&(before, term, k)| {
            Some((term, -2.0 * (mean * term + before) / k, k + 1.0))
        });
        self.series(
            1.0,
            [value].into_iter().chain(bell.map(|(_, term, k)| term / k)),
        )
    }
}

impl Number for Chaos {
    fn from_f64(value: f64) -> Self {
        Self::constant(value)
    }

    fn from_extended(value: DoubleDouble) -> Self {
        Self::constant(value.hi())
    }

    /// The expansion whose Galerkin square is this one: by iteration if the spread is narrow, else by Newton's method.
    fn sqrt(self) -> Self {
        let mut root = Self::constant(self.mean().sqrt());
        if self.largest() == 0.0 || self.algebra.is_none() {
            return root;
        }
        // With the root as √mean (1 + u), the terms are the changes of u ← u₀ - u²/2.
        let first = (self.clone() - self.mean()) * (0.5 / self.mean());
        let series = first.fast_series(|sum, term, factor| {
            for ((factor, sum), term) in factor.iter_mut().zip(sum).zip(term) {
                *factor = 0.5 * term - sum;
            }
        });
        if let Some(excess) = series {
            return (excess + 1.0) * root.mean();
        }
        for _ in 0..50 {
            let change = (self.clone() / root.clone() - root.clone()) * 0.5;
            root = root.plus_multiple(1.0, &change);
            // The error that remains is the square of the change.
            if change.largest() <= 1e-9 * root.mean() || root.mean().is_nan() {
                return root;
            }
        }
        root * f64::NAN
    }

    fn exp(self) -> Self {
        let value = self.mean().exp();
        self.by_derivatives(|_| value)
    }

    fn ln(self) -> Self {
        let mean = self.mean();
        self.series(
            -mean,
            [mean.ln()]
                .into_iter()
                .chain((1..).map(|k| -1.0 / f64::from(k))),
        )
    }

    fn pow(self, exponent: Self) -> Self {
        match exponent.mean() {
            _ if exponent.algebra.is_some() => (self.ln() * exponent).exp(),
            power if power.fract() == 0.0 && power.abs() <= 64.0 => self.powi(power as i32),
            power => self.series_power(power),
        }
    }

    fn powi(self, exponent: i32) -> Self {
        let power = (0..exponent.unsigned_abs()).fold(Self::constant(1.0), |product, _| {
            Self::constant(0.0).plus_product(&product, &self)
        });
        if exponent < 0 {
            Self::constant(1.0) / power
        } else {
            power
        }
    }

    fn sin_cos(self) -> (Self, Self) {
        let (sin, cos) = self.mean().sin_cos();
        let cycle = [sin, cos, -sin, -cos];
        (
            self.clone().by_derivatives(|k| cycle[k % 4]),
            self.by_derivatives(|k| cycle[(k + 1) % 4]),
        )
    }

    fn tan(self) -> Self {
        let (sin, cos) = self.sin_cos();
        sin / cos
    }

    fn asin(self) -> Self {
        let cos = Self::constant(1.0)
            .plus_product(&-self.clone(), &self)
            .sqrt();
        self.atan2(cos)
    }

    fn acos(self) -> Self {
        -self.asin() + FRAC_PI_2
    }

    fn atan(self) -> Self {
        let (mean, reach) = (self.mean(), self.mean().hypot(1.0));
        let ratio = -reach / Complex64::new(mean, -1.0);
        self.series(
            reach,
            [mean.atan()]
                .into_iter()
                .chain((1..).map(|k| -ratio.powi(k).im / f64::from(k))),
        )
    }

    fn atan2(self, x: Self) -> Self {
        let (sin, cos) = (self.mean(), x.mean());
        if self.algebra.is_none() && x.algebra.is_none() {
            return Self::constant(sin.atan2(cos));
        }
        ((self.clone() * cos - x.clone() * sin) / (x * cos + self * sin)).atan() + sin.atan2(cos)
    }

    fn sinh(self) -> Self {
        let cycle = [self.mean().sinh(), self.mean().cosh()];
        self.by_derivatives(|k| cycle[k % 2])
    }

    fn cosh(self) -> Self {
        let cycle = [self.mean().cosh(), self.mean().sinh()];
        self.by_derivatives(|k| cycle[k % 2])
    }

    fn tanh(self) -> Self {
        let mean = self.mean();
        let offset = self - mean;
        let (sinh, cosh) = (offset.clone().sinh(), offset.cosh());
        (sinh.clone() + cosh.clone() * mean.tanh()) / (cosh + sinh * mean.tanh())
    }

    fn erf(self) -> Self {
        let value = Number::erf(self.mean());
        self.error_function(value, 1.0)
    }

    fn erfc(self) -> Self {
        let value = Number::erfc(self.mean());
        self.error_function(value, -1.0)
    }

    /// Each derivative is half the difference, or for I the sum, of the neighbouring orders.
    fn bessel(self, kind: Bessel, order: i32) -> Self {
        let (mean, sign) = (self.mean(), if kind == Bessel::I { 1.0 } else { -1.0 });
        self.by_derivatives(|k| {
            let weights = (0..=k).scan(0.5f64.powi(k as i32), |weight, j| {
                Some(std::mem::replace(
                    weight,
                    *weight * sign * (k - j) as f64 / (j + 1) as f64,
                ))
            });
            weights
                .zip((order - k as i32..).step_by(2))
                .map(|(weight, order)| weight * mean.bessel(kind, order))
                .sum()
        })
    }

    /// A jump has no expansion. This and the next two decide by the mean, for the whole density.
    fn sign(self) -> Self {
        Self::constant(Number::sign(self.mean()))
    }

    fn floor(self) -> Self {
        Self::constant(self.mean().floor())
    }

    fn select(self, nonzero: Self, zero: Self) -> Self {
        if self.mean() == 0.0 { zero } else { nonzero }
    }

    fn add_product(self, a: &Self, b: &Self) -> Self {
        self.plus_product(a, b)
    }
}

impl Real for Chaos {
    const EPSILON: f64 = f64::EPSILON;

    /// The mean, or NaN if any coefficient is not finite.
    fn value(&self) -> f64 {
        if self.largest().is_finite() {
            self.mean()
        } else {
            f64::NAN
        }
    }
}
