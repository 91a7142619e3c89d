//! `f64` as a [`Number`].

use super::{Bessel, DoubleDouble, Number, Real, bessel};

macro_rules! forward {
    ($($name:ident)*) => {$(
        #[inline]
        fn $name(self) -> Self {
            f64::$name(self)
        }
    )*};
}

impl Number for f64 {
    forward!(sqrt exp ln sin cos tan asin acos atan sinh cosh tanh floor abs);

    #[inline]
    fn from_f64(value: f64) -> Self {
        value
    }
    #[inline]
    fn from_extended(value: DoubleDouble) -> Self {
        value.hi()
    }
    #[inline]
    fn pow(self, exponent: Self) -> Self {
        self.powf(exponent)
    }
    #[inline]
    fn powi(self, exponent: i32) -> Self {
        // Repeated multiplication loses about one rounding error per unit of the exponent.
        match exponent {
            -4..=4 => f64::powi(self, exponent),
            _ => self.powf(f64::from(exponent)),
        }
    }
    #[inline]
    fn sin_cos(self) -> (Self, Self) {
        f64::sin_cos(self)
    }
    #[inline]
    fn atan2(self, x: Self) -> Self {
        f64::atan2(self, x)
    }
    #[inline]
    fn erf(self) -> Self {
        libm::erf(self)
    }
    #[inline]
    fn erfc(self) -> Self {
        libm::erfc(self)
    }
    #[inline]
    fn bessel(self, kind: Bessel, order: i32) -> Self {
        match kind {
            Bessel::J => libm::jn(order, self),
            Bessel::Y => libm::yn(order, self),
            Bessel::I => bessel::modified(self, order),
        }
    }
    #[inline]
    fn sign(self) -> Self {
        if self == 0.0 { 0.0 } else { self.signum() }
    }
    #[inline]
    fn select(self, nonzero: Self, zero: Self) -> Self {
        if self == 0.0 { zero } else { nonzero }
    }
    #[inline]
    fn add_product(self, a: &Self, b: &Self) -> Self {
        self + a * b
    }
}

impl Real for f64 {
    const EPSILON: f64 = f64::EPSILON;

    #[inline]
    fn value(&self) -> f64 {
        *self
    }
}
