//! Elementary functions in double-double, to about 1e-30 relative.
//!
//! qd has only a root, an exponential and a logarithm. Its exponential overflows early and its
//! logarithm loses relative accuracy near 1, so all functions are built here on its arithmetic.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_SQRT_PI, LN_2};

use super::DoubleDouble;
use crate::number::constants::{HALF_PI_PARTS, INVERSE_FACTORIALS, LN_2_PARTS};
use crate::number::{Bessel, Number, Real, bessel};

type D = DoubleDouble;

impl DoubleDouble {
    pub(crate) const TWO_OVER_ROOT_PI: D = D::new(FRAC_2_SQRT_PI, 1.533545961316588e-17);

    /// `self - count * sum(parts)`.
    fn reduce(self, count: f64, parts: &[f64]) -> Self {
        parts
            .iter()
            .fold(self, |rest, &part| rest - D::from(count) * part)
    }

    /// exp(self) - 1 for arguments up to 0.35 in size.
    fn small_exp_m1(self) -> Self {
        let x = self * 0.125;
        let series = INVERSE_FACTORIALS[1..16]
            .iter()
            .rfold(D::ZERO, |sum, &c| (sum + c) * x);
        (0..3).fold(series, |e, _| e * (e + 2.0))
    }

    fn exp_m1(self) -> Self {
        if self.hi().abs() < 0.35 {
            self.small_exp_m1()
        } else {
            self.exp() - 1.0
        }
    }

    /// exp(self) times 2^`shift`.
    fn scaled_exp(self, shift: i32) -> Self {
        if !(-750.0..750.0).contains(&self.hi()) {
            return D::from(self.hi().exp());
        }
        let count = (self.hi() / LN_2).round();
        (self.reduce(count, &LN_2_PARTS).small_exp_m1() + 1.0).scale(count as i32 + shift)
    }

    /// erf by the series whose terms all have one sign.
    fn erf_series(self) -> Self {
        let square = self * self;
        let (mut term, mut sum, mut odd) = (self, self, 1.0);
        while term.hi().abs() > 1e-34 * sum.hi().abs() {
            odd += 2.0;
            term = term * square * 2.0 / odd;
            sum += term;
        }
        sum * (-square).exp() * Self::TWO_OVER_ROOT_PI
    }

    /// erfc by Laplace's continued fraction, for arguments of 1 or more.
    fn erfc_fraction(self) -> Self {
        let depth = 30 + (900.0 / self.hi().powi(2)) as i32;
        let fraction = (1..=depth).rfold(self, |tail, k| self + 0.5 * f64::from(k) / tail);
        (-self * self).scaled_exp(-1) * Self::TWO_OVER_ROOT_PI / fraction
    }
}

impl Number for DoubleDouble {
    #[inline]
    fn from_f64(value: f64) -> Self {
        Self::from(value)
    }

    #[inline]
    fn from_extended(value: DoubleDouble) -> Self {
        value
    }

    fn sqrt(self) -> Self {
        let root = self.hi().sqrt();
        if !root.is_normal() {
            return D::from(root);
        }
        D::new(root, (self - D::from(root) * root).hi() / (2.0 * root))
    }

    fn exp(self) -> Self {
        self.scaled_exp(0)
    }

    fn ln(self) -> Self {
        if !(self.hi() > 0.0 && self.is_finite()) {
            return D::from(self.hi().ln());
        }
        let (fraction, exponent) = libm::frexp(self.hi());
        let exponent = exponent - i32::from(fraction < FRAC_1_SQRT_2);
        // One Newton step, arranged to keep relative accuracy near 1.
        let excess = self.scale(-exponent) - 1.0;
        let rough = excess.hi().ln_1p();
        let e = D::from(-rough).small_exp_m1();
        (excess + e + excess * e + rough).reduce(-f64::from(exponent), &LN_2_PARTS)
    }

    fn pow(self, exponent: Self) -> Self {
        let whole = exponent.floor() == exponent;
        if whole && exponent.hi().abs() <= 64.0 {
            return self.powi(exponent.hi() as i32);
        }
        if self.hi() == 0.0 || !self.is_finite() || !exponent.is_finite() {
            return D::from(self.hi().powf(exponent.hi()));
        }
        let base = if whole { self.abs() } else { self };
        let size = (base.ln() * exponent).exp();
        let odd = whole && (exponent * 0.5).floor() != exponent * 0.5;
        if odd && self.hi() < 0.0 { -size } else { size }
    }

    fn powi(self, exponent: i32) -> Self {
        if exponent.unsigned_abs() > 64 {
            return self.pow(D::from(f64::from(exponent)));
        }
        let mut square = if exponent < 0 { 1.0 / self } else { self };
        let (mut power, mut bits) = (D::ONE, exponent.unsigned_abs());
        while bits > 0 {
            if bits % 2 == 1 {
                power *= square;
            }
            square *= square;
            bits /= 2;
        }
        power
    }

    fn sin_cos(self) -> (Self, Self) {
        if !(-4e15..4e15).contains(&self.hi()) {
            let ((s, c), (t, d)) = (self.hi().sin_cos(), self.lo().sin_cos());
            return (D::from(s * d + c * t), D::from(c * d - s * t));
        }
        let count = (self / D::new(HALF_PI_PARTS[0], HALF_PI_PARTS[1]) + 0.5)
            .floor()
            .hi();
        let x = self.reduce(count, &HALF_PI_PARTS);
        let square = -x * x;
        let odd_terms = INVERSE_FACTORIALS[1..].iter().step_by(2);
        let sin = odd_terms.rfold(D::ZERO, |sum, &c| sum * square + c) * x;
        let cos = (1.0 - sin * sin).sqrt();
        match (count as i64).rem_euclid(4) {
            0 => (sin, cos),
            1 => (cos, -sin),
            2 => (-sin, -cos),
            _ => (-cos, sin),
        }
    }

    fn tan(self) -> Self {
        let (sin, cos) = self.sin_cos();
        sin / cos
    }

    fn asin(self) -> Self {
        self.atan2(((1.0 - self) * (1.0 + self)).sqrt())
    }

    fn acos(self) -> Self {
        ((1.0 - self) * (1.0 + self)).sqrt().atan2(self)
    }

    fn atan(self) -> Self {
        self.atan2(D::ONE)
    }

    fn atan2(self, x: Self) -> Self {
        let rough = self.hi().atan2(x.hi());
        let size = self.hi().abs().max(x.hi().abs());
        if rough.is_nan() || size == 0.0 || size.is_infinite() {
            return D::PI * (4.0 * rough / D::PI.hi()).round() * 0.25;
        }
        let shift = -libm::frexp(size).1;
        let (y, x) = (self.scale(shift), x.scale(shift));
        let (sin, cos) = D::from(rough).sin_cos();
        (y * cos - x * sin) / (x * cos + y * sin) + rough
    }

    fn sinh(self) -> Self {
        if self.hi().abs() < 1.0 {
            let e = self.exp_m1();
            return (e + e / (e + 1.0)) * 0.5;
        }
        let half = self.abs().scaled_exp(-1);
        (half - 0.25 / half) * self.sign()
    }

    fn cosh(self) -> Self {
        let half = self.abs().scaled_exp(-1);
        half + 0.25 / half
    }

    fn tanh(self) -> Self {
        let e = (self.abs() * -2.0).exp_m1();
        -e / (e + 2.0) * self.sign()
    }

    fn erf(self) -> Self {
        if self.hi().abs() < 2.0 {
            self.erf_series()
        } else {
            (1.0 - self.abs().erfc_fraction()) * self.sign()
        }
    }

    fn erfc(self) -> Self {
        if self.hi() < 1.0 {
            1.0 - self.erf()
        } else {
            self.erfc_fraction()
        }
    }

    fn bessel(self, kind: Bessel, order: i32) -> Self {
        match kind {
            Bessel::J => bessel::first_kind(self, order),
            Bessel::Y => bessel::second_kind(self, order),
            Bessel::I => bessel::modified(self, order),
        }
    }

    #[inline]
    fn sign(self) -> Self {
        D::from(self.hi().sign())
    }

    #[inline]
    fn abs(self) -> Self {
        Self(self.0.abs())
    }

    #[inline]
    fn floor(self) -> Self {
        let hi = self.hi().floor();
        if hi == self.hi() {
            D::new(hi, self.lo().floor())
        } else {
            D::from(hi)
        }
    }

    #[inline]
    fn select(self, nonzero: Self, zero: Self) -> Self {
        if self.hi() == 0.0 { zero } else { nonzero }
    }
}

impl Real for DoubleDouble {
    const EPSILON: f64 = f64::EPSILON * f64::EPSILON;

    #[inline]
    fn value(&self) -> f64 {
        self.hi()
    }
}
