//! The two traits that generic numeric code is written against.

use std::fmt::Debug;
use std::ops::{Add, Div, Mul, Neg, Sub};

use super::DoubleDouble;

/// The Bessel functions of integer order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Bessel {
    /// First kind.
    J,
    /// Second kind.
    Y,
    /// Modified, first kind.
    I,
}

/// Anything that equations can be evaluated in: floats, duals, SIMD lanes, traced expressions.
///
/// It asks for `Clone`, not `Copy`, so that a number may own memory. It has no ordering, because
/// lanes and traced expressions have none: branch with [`sign`](Self::sign) and
/// [`select`](Self::select).
pub trait Number:
    Clone
    + Debug
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
{
    /// The constant `value`.
    fn from_f64(value: f64) -> Self;
    /// The constant `value`, to as many digits as this type holds.
    fn from_extended(value: DoubleDouble) -> Self;

    /// Square root.
    fn sqrt(self) -> Self;
    /// Exponential.
    fn exp(self) -> Self;
    /// Natural logarithm.
    fn ln(self) -> Self;
    /// `self` to any power. A negative base needs a whole exponent.
    fn pow(self, exponent: Self) -> Self;
    /// Sine and cosine.
    fn sin_cos(self) -> (Self, Self);
    /// Tangent.
    fn tan(self) -> Self;
    /// Inverse sine.
    fn asin(self) -> Self;
    /// Inverse cosine.
    fn acos(self) -> Self;
    /// Inverse tangent.
    fn atan(self) -> Self;
    /// The angle of the point (`x`, `self`), in (-pi, pi].
    fn atan2(self, x: Self) -> Self;
    /// Hyperbolic sine.
    fn sinh(self) -> Self;
    /// Hyperbolic cosine.
    fn cosh(self) -> Self;
    /// Hyperbolic tangent.
    fn tanh(self) -> Self;
    /// Error function.
    fn erf(self) -> Self;
    /// Complementary error function.
    fn erfc(self) -> Self;
    /// Bessel function of integer order.
    fn bessel(self, kind: Bessel, order: i32) -> Self;

    /// -1, 0 or 1; NaN for NaN.
    fn sign(self) -> Self;
    /// The largest whole number not above `self`.
    fn floor(self) -> Self;
    /// `zero` where `self` is zero, else `nonzero`. The value not chosen has no effect, even NaN.
    fn select(self, nonzero: Self, zero: Self) -> Self;

    /// Sine.
    #[inline]
    fn sin(self) -> Self {
        self.sin_cos().0
    }
    /// Cosine.
    #[inline]
    fn cos(self) -> Self {
        self.sin_cos().1
    }
    /// Absolute value.
    #[inline]
    fn abs(self) -> Self {
        self.clone().sign() * self
    }
    /// `self` to a whole power.
    fn powi(self, exponent: i32) -> Self {
        self.pow(Self::from_f64(f64::from(exponent)))
    }
    /// `self + a * b`, the inner step of every sum of products. Types that own memory override it
    /// to avoid the copies.
    #[inline]
    fn add_product(self, a: &Self, b: &Self) -> Self {
        self + a.clone() * b.clone()
    }
}

/// A [`Number`] with one representative value, on which step sizes and convergence are decided.
pub trait Real: Number {
    /// The spacing of this type's values near 1.
    const EPSILON: f64;

    /// The representative value: the number rounded, or a dual's value part.
    fn value(&self) -> f64;
}
