//! Dual numbers: forward-mode derivatives of generic code.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::{Bessel, DoubleDouble, Number, Real};

/// A value with its derivative in one direction. Nest it for higher derivatives.
///
/// ```
/// use epicycle_kernel::{Dual, Number};
///
/// let x = Dual::new(Dual::variable(2.0), Dual::constant(1.0));
/// assert_eq!(x.powi(3).derivative().derivative(), &12.0);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Dual<T = f64> {
    value: T,
    derivative: T,
}

impl<T: Number> Dual<T> {
    /// The number `value`, changing at the rate `derivative`.
    #[inline]
    pub fn new(value: T, derivative: T) -> Self {
        Self { value, derivative }
    }

    /// A number with derivative 0.
    #[inline]
    pub fn constant(value: T) -> Self {
        Self::new(value, T::from_f64(0.0))
    }

    /// A number with derivative 1.
    #[inline]
    pub fn variable(value: T) -> Self {
        Self::new(value, T::from_f64(1.0))
    }

    /// The value part. [`Real::value`] is the same rounded to `f64`.
    #[inline]
    pub fn primal(&self) -> &T {
        &self.value
    }

    /// The derivative part.
    #[inline]
    pub fn derivative(&self) -> &T {
        &self.derivative
    }

    /// The value and the derivative.
    #[inline]
    pub fn into_parts(self) -> (T, T) {
        (self.value, self.derivative)
    }

    /// The chain rule, for a function given with its slope.
    #[inline]
    fn chain(self, function: impl FnOnce(T) -> T, slope: impl FnOnce(T, T) -> T) -> Self {
        let result = function(self.value.clone());
        Self::new(result.clone(), slope(self.value, result) * self.derivative)
    }
}

fn reciprocal<T: Number>(x: T) -> T {
    T::from_f64(1.0) / x
}

fn square<T: Number>(x: T) -> T {
    x.clone() * x
}

fn asin_slope<T: Number>(x: T) -> T {
    reciprocal(((-x.clone() + 1.0) * (x + 1.0)).sqrt())
}

fn erf_slope<T: Number>(x: T) -> T {
    (-square(x)).exp() * T::from_extended(DoubleDouble::TWO_OVER_ROOT_PI)
}

impl<T: Number> Neg for Dual<T> {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        Self::new(-self.value, -self.derivative)
    }
}

macro_rules! operator {
    ($Op:ident $op:ident, |$a:ident, $b:ident: $Other:ty| $result:expr) => {
        impl<T: Number> $Op<$Other> for Dual<T> {
            type Output = Self;
            #[inline]
            fn $op(self, $b: $Other) -> Self {
                let $a = self;
                $result
            }
        }
    };
}

operator!(Add add, |a, b: Self| Self::new(a.value + b.value, a.derivative + b.derivative));
operator!(Sub sub, |a, b: Self| Self::new(a.value - b.value, a.derivative - b.derivative));
operator!(Mul mul, |a, b: Self| {
    let derivative = (a.derivative * b.value.clone()).add_product(&a.value, &b.derivative);
    Self::new(a.value * b.value, derivative)
});
operator!(Div div, |a, b: Self| {
    let quotient = a.value / b.value.clone();
    Self::new(quotient.clone(), (a.derivative - quotient * b.derivative) / b.value)
});
operator!(Add add, |a, b: f64| Self::new(a.value + b, a.derivative));
operator!(Sub sub, |a, b: f64| Self::new(a.value - b, a.derivative));
operator!(Mul mul, |a, b: f64| Self::new(a.value * b, a.derivative * b));
operator!(Div div, |a, b: f64| Self::new(a.value / b, a.derivative / b));

impl<T: Number> Number for Dual<T> {
    #[inline]
    fn from_f64(value: f64) -> Self {
        Self::constant(T::from_f64(value))
    }
    #[inline]
    fn from_extended(value: DoubleDouble) -> Self {
        Self::constant(T::from_extended(value))
    }
    fn sqrt(self) -> Self {
        self.chain(T::sqrt, |_, root| T::from_f64(0.5) / root)
    }
    fn exp(self) -> Self {
        self.chain(T::exp, |_, exp| exp)
    }
    fn ln(self) -> Self {
        self.chain(T::ln, |x, _| reciprocal(x))
    }
    fn pow(self, exponent: Self) -> Self {
        let (x, y) = (self.value, exponent.value);
        let power = x.clone().pow(y.clone());
        // Each term has a factor that is not finite where the term vanishes: the logarithm at a
        // base of zero or less under a constant exponent, and 0^-1 under the exponent 0.
        let nonzero = x.clone().select(x.clone(), T::from_f64(1.0));
        let by_base = y.clone() * y.clone().select(x, nonzero.clone()).pow(y - 1.0);
        let by_exponent = power.clone() * nonzero.abs().ln();
        Self::new(
            power,
            by_base * self.derivative + by_exponent * exponent.derivative,
        )
    }
    fn powi(self, exponent: i32) -> Self {
        if exponent == 0 {
            return Self::from_f64(1.0);
        }
        let lower = exponent.saturating_sub(1);
        self.chain(
            |x| x.powi(exponent),
            |x, _| x.powi(lower) * f64::from(exponent),
        )
    }
    fn sin_cos(self) -> (Self, Self) {
        let (sin, cos) = self.value.sin_cos();
        (
            Self::new(sin.clone(), cos.clone() * self.derivative.clone()),
            Self::new(cos, -sin * self.derivative),
        )
    }
    fn tan(self) -> Self {
        self.chain(T::tan, |_, tan| square(tan) + 1.0)
    }
    fn asin(self) -> Self {
        self.chain(T::asin, |x, _| asin_slope(x))
    }
    fn acos(self) -> Self {
        self.chain(T::acos, |x, _| -asin_slope(x))
    }
    fn atan(self) -> Self {
        self.chain(T::atan, |x, _| reciprocal(square(x) + 1.0))
    }
    fn atan2(self, x: Self) -> Self {
        let norm = square(self.value.clone()) + square(x.value.clone());
        let cross = x.value.clone() * self.derivative - self.value.clone() * x.derivative;
        Self::new(self.value.atan2(x.value), cross / norm)
    }
    fn sinh(self) -> Self {
        self.chain(T::sinh, |x, _| x.cosh())
    }
    fn cosh(self) -> Self {
        self.chain(T::cosh, |x, _| x.sinh())
    }
    fn tanh(self) -> Self {
        self.chain(T::tanh, |_, tanh| -square(tanh) + 1.0)
    }
    fn erf(self) -> Self {
        self.chain(T::erf, |x, _| erf_slope(x))
    }
    fn erfc(self) -> Self {
        self.chain(T::erfc, |x, _| -erf_slope(x))
    }
    fn bessel(self, kind: Bessel, order: i32) -> Self {
        let sign = if kind == Bessel::I { 1.0 } else { -1.0 };
        let neighbour = |x: T, offset| x.bessel(kind, order.saturating_add(offset));
        self.chain(
            |x| x.bessel(kind, order),
            |x, _| (neighbour(x.clone(), -1) + neighbour(x, 1) * sign) * 0.5,
        )
    }
    #[inline]
    fn sign(self) -> Self {
        Self::constant(self.value.sign())
    }
    #[inline]
    fn floor(self) -> Self {
        Self::constant(self.value.floor())
    }
    #[inline]
    fn select(self, nonzero: Self, zero: Self) -> Self {
        let value = self.value.clone().select(nonzero.value, zero.value);
        Self::new(
            value,
            self.value.select(nonzero.derivative, zero.derivative),
        )
    }
    #[inline]
    fn add_product(self, a: &Self, b: &Self) -> Self {
        let derivative = self.derivative.add_product(&a.derivative, &b.value);
        Self::new(
            self.value.add_product(&a.value, &b.value),
            derivative.add_product(&a.value, &b.derivative),
        )
    }
}

impl<T: Real> Real for Dual<T> {
    const EPSILON: f64 = T::EPSILON;

    #[inline]
    fn value(&self) -> f64 {
        self.value.value()
    }
}
