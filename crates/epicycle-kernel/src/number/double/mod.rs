//! Double-double numbers: the type and its arithmetic.

mod decimal;
mod elementary;

use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use qd::Quad;

/// The unevaluated sum of two `f64`: about 32 digits, with the range of `f64`.
///
/// Infinities, NaN, overflow and underflow behave as in `f64`. Below 1e-292 the low part
/// underflows, so the extra digits fade. Sine and cosine keep all digits for arguments up to 1e15.
///
/// ```
/// use epicycle_kernel::{DoubleDouble, Number};
///
/// let two: DoubleDouble = "2".parse()?;
/// assert_eq!(format!("{:.30}", two.sqrt()), "1.414213562373095048801688724210");
/// # Ok::<(), epicycle_kernel::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, PartialOrd)]
#[repr(transparent)]
pub struct DoubleDouble(Quad);

impl DoubleDouble {
    /// Zero.
    pub const ZERO: Self = Self(Quad::ZERO);
    /// One.
    pub const ONE: Self = Self(Quad::ONE);
    /// The ratio of a circle's circumference to its diameter.
    pub const PI: Self = Self(Quad::PI);

    /// The exact sum `hi + lo`.
    #[inline]
    pub const fn new(hi: f64, lo: f64) -> Self {
        let sum = hi + lo;
        if !sum.is_finite() {
            return Self(Quad(sum, 0.0));
        }
        let part = sum - hi;
        Self(Quad(sum, (hi - (sum - part)) + (lo - part)))
    }

    /// The nearest `f64`.
    #[inline]
    pub const fn hi(self) -> f64 {
        self.0.0
    }

    /// What remains after [`hi`](Self::hi).
    #[inline]
    pub const fn lo(self) -> f64 {
        self.0.1
    }

    /// Whether this is neither infinite nor NaN.
    #[inline]
    pub const fn is_finite(self) -> bool {
        self.hi().is_finite()
    }

    /// `self` times 2 to the power `exponent`.
    pub(super) fn scale(self, exponent: i32) -> Self {
        Self::new(
            libm::scalbn(self.hi(), exponent),
            libm::scalbn(self.lo(), exponent),
        )
    }

    /// The error terms of `exact` turn infinities into NaN and lose the sign of zero; `rough`,
    /// the same operation in `f64`, has those cases right.
    #[inline]
    fn checked(exact: Quad, rough: f64) -> Self {
        if exact.0.is_finite() && exact.0 != 0.0 {
            Self(exact)
        } else {
            Self::from(rough)
        }
    }
}

impl Default for DoubleDouble {
    #[inline]
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<f64> for DoubleDouble {
    #[inline]
    fn from(value: f64) -> Self {
        Self(Quad(value, 0.0))
    }
}

impl Neg for DoubleDouble {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

macro_rules! operator {
    ($Op:ident $op:ident $Assign:ident $assign:ident $exact:expr) => {
        impl $Op for DoubleDouble {
            type Output = Self;
            #[inline]
            fn $op(self, other: Self) -> Self {
                Self::checked($exact(self.0, other.0), self.hi().$op(other.hi()))
            }
        }
        impl $Op<f64> for DoubleDouble {
            type Output = Self;
            #[inline]
            fn $op(self, other: f64) -> Self {
                self.$op(Self::from(other))
            }
        }
        impl $Op<DoubleDouble> for f64 {
            type Output = DoubleDouble;
            #[inline]
            fn $op(self, other: DoubleDouble) -> DoubleDouble {
                DoubleDouble::from(self).$op(other)
            }
        }
        impl $Assign for DoubleDouble {
            #[inline]
            fn $assign(&mut self, other: Self) {
                *self = (*self).$op(other);
            }
        }
        impl $Assign<f64> for DoubleDouble {
            #[inline]
            fn $assign(&mut self, other: f64) {
                *self = (*self).$op(other);
            }
        }
    };
}

// qd's own `+` and `-` are the estimates, which lose digits under cancellation.
operator!(Add add AddAssign add_assign Quad::add_accurate);
operator!(Sub sub SubAssign sub_assign Quad::sub_accurate);
operator!(Mul mul MulAssign mul_assign Quad::mul);
operator!(Div div DivAssign div_assign Quad::div);
