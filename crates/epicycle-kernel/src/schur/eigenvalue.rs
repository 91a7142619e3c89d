//! Complex numbers with an exponent of unlimited range.

use std::f64::consts::LN_2;
use std::ops::Mul;

use num_complex::Complex64;

/// An eigenvalue of a long product, which may lie far outside the range of `f64`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Eigenvalue {
    /// Zero, or with its larger part in [0.5, 1).
    pub(super) fraction: Complex64,
    pub(super) exponent: i64,
}

/// `value` times 2 to the power `exponent`.
pub(super) fn shifted(value: f64, exponent: i64) -> f64 {
    libm::scalbn(value, exponent.clamp(-4000, 4000) as i32)
}

impl Eigenvalue {
    /// `value` times 2 to the power `exponent`.
    pub(super) fn new(value: Complex64, exponent: i64) -> Self {
        let shift = i64::from(libm::frexp(value.re.abs().max(value.im.abs())).1);
        let fraction = Complex64::new(shifted(value.re, -shift), shifted(value.im, -shift) + 0.0);
        Self {
            fraction,
            exponent: if value == Complex64::ZERO {
                0
            } else {
                exponent + shift
            },
        }
    }

    /// The product of real numbers, which cannot overflow or underflow.
    pub fn product(factors: impl IntoIterator<Item = f64>) -> Self {
        let (mut product, mut exponent) = (1.0, 0);
        for factor in factors {
            let next = product * factor;
            if (1e-300..1e300).contains(&f64::abs(next)) {
                product = next;
            } else {
                let ((a, a_exponent), (b, b_exponent)) =
                    (libm::frexp(product), libm::frexp(factor));
                product = a * b;
                exponent += i64::from(a_exponent + b_exponent);
            }
        }
        Self::new(product.into(), exponent)
    }

    /// The number with the given natural logarithm of its modulus and argument.
    pub fn from_polar(log_modulus: f64, argument: f64) -> Self {
        let exponent = if log_modulus.is_finite() {
            (log_modulus / LN_2).trunc()
        } else {
            0.0
        };
        let modulus = (log_modulus - exponent * LN_2).exp();
        let real = argument.abs() == std::f64::consts::PI;
        Self::new(
            if real {
                (-modulus).into()
            } else {
                Complex64::from_polar(modulus, argument)
            },
            exponent as i64,
        )
    }

    /// The natural logarithm of the modulus; minus infinity for zero.
    pub fn log_modulus(self) -> f64 {
        match self.to_complex() {
            Some(value) => value.norm().ln(),
            None => self.fraction.norm().ln() + self.exponent as f64 * LN_2,
        }
    }

    /// The argument, in (-pi, pi].
    pub fn argument(self) -> f64 {
        (self.fraction + 0.0).arg()
    }

    /// Whether the imaginary part is exactly zero.
    pub fn is_real(self) -> bool {
        self.fraction.im == 0.0
    }

    /// The value, unless it is too large or too small for `f64`.
    pub fn to_complex(self) -> Option<Complex64> {
        let Self { fraction, exponent } = self;
        (-1021..=1023).contains(&exponent).then(|| {
            Complex64::new(
                shifted(fraction.re, exponent),
                shifted(fraction.im, exponent),
            )
        })
    }
}

impl From<f64> for Eigenvalue {
    fn from(value: f64) -> Self {
        Self::new(value.into(), 0)
    }
}

impl From<Complex64> for Eigenvalue {
    fn from(value: Complex64) -> Self {
        Self::new(value, 0)
    }
}

impl Mul for Eigenvalue {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        Self::new(
            self.fraction * other.fraction,
            self.exponent + other.exponent,
        )
    }
}
