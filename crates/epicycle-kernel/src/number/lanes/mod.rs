//! Several independent `f64` computed side by side.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod pack;

use std::ops::{Add, Div, Index, IndexMut, Mul, Neg, Sub};

use super::{Bessel, DoubleDouble, Number};

/// `N` numbers that go through the same operations. No lane's result depends on another lane.
///
/// Arithmetic inlines into the caller: run hot loops inside [`with_simd`](crate::with_simd). On
/// processors with AVX2, `exp`, `ln`, `pow`, `sin_cos` (about 1 unit in the last place) and the
/// hyperbolic functions (2.5 units) work on four lanes at once wherever they are called from. Other
/// functions, and other processors, take one lane at a time.
///
/// ```
/// use epicycle_kernel::{Lanes, Number};
///
/// let x = Lanes::from([1.0, 4.0, 9.0, 16.0]);
/// assert_eq!((x.sqrt() + 1.0).to_array(), [2.0, 3.0, 4.0, 5.0]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C, align(32))]
pub struct Lanes<const N: usize>([f64; N]);

impl<const N: usize> Lanes<N> {
    /// One value for each lane.
    #[inline(always)]
    pub const fn from_array(values: [f64; N]) -> Self {
        Self(values)
    }

    /// The same value in every lane.
    #[inline(always)]
    pub const fn splat(value: f64) -> Self {
        Self([value; N])
    }

    /// The lanes' values.
    #[inline(always)]
    pub const fn to_array(self) -> [f64; N] {
        self.0
    }

    /// Applies `function` to each lane.
    #[inline(always)]
    pub fn map(mut self, function: impl Fn(f64) -> f64) -> Self {
        for lane in &mut self.0 {
            *lane = function(*lane);
        }
        self
    }

    /// Applies `function` to each pair of corresponding lanes.
    #[inline(always)]
    pub fn zip(mut self, other: Self, function: impl Fn(f64, f64) -> f64) -> Self {
        for lane in 0..N {
            self.0[lane] = function(self.0[lane], other.0[lane]);
        }
        self
    }
}

impl<const N: usize> Default for Lanes<N> {
    #[inline(always)]
    fn default() -> Self {
        Self::splat(0.0)
    }
}

impl<const N: usize> From<[f64; N]> for Lanes<N> {
    #[inline(always)]
    fn from(values: [f64; N]) -> Self {
        Self(values)
    }
}

impl<const N: usize> From<Lanes<N>> for [f64; N] {
    #[inline(always)]
    fn from(lanes: Lanes<N>) -> Self {
        lanes.0
    }
}

impl<const N: usize> Index<usize> for Lanes<N> {
    type Output = f64;
    #[inline(always)]
    fn index(&self, lane: usize) -> &f64 {
        &self.0[lane]
    }
}

impl<const N: usize> IndexMut<usize> for Lanes<N> {
    #[inline(always)]
    fn index_mut(&mut self, lane: usize) -> &mut f64 {
        &mut self.0[lane]
    }
}

impl<const N: usize> Neg for Lanes<N> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        self.map(f64::neg)
    }
}

macro_rules! operators {
    ($($Op:ident $op:ident),*) => {$(
        impl<const N: usize> $Op for Lanes<N> {
            type Output = Self;
            #[inline(always)]
            fn $op(self, other: Self) -> Self {
                self.zip(other, f64::$op)
            }
        }
        impl<const N: usize> $Op<f64> for Lanes<N> {
            type Output = Self;
            #[inline(always)]
            fn $op(self, other: f64) -> Self {
                self.$op(Self::splat(other))
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

macro_rules! lane_by_lane {
    ($($name:ident)*) => {$(
        #[inline(always)]
        fn $name(self) -> Self {
            self.map(<f64 as Number>::$name)
        }
    )*};
}

/// Returns the result of the AVX2 routine, if the processor can run it.
macro_rules! try_avx2 {
    ($name:ident($x:expr, $y:expr), |$results:pat_param| $result:expr) => {
        #[cfg(target_arch = "x86_64")]
        if let Some(simd) = pulp::x86::V3::try_new() {
            let mut results = [$x, $y];
            let [first, second] = &mut results;
            avx2::$name(simd, &mut first.0, &mut second.0);
            let $results = results;
            return $result;
        }
    };
}

macro_rules! vectorised {
    ($($name:ident)*) => {$(
        #[inline(always)]
        fn $name(self) -> Self {
            try_avx2!($name(self, self), |[result, _]| result);
            self.map(f64::$name)
        }
    )*};
}

impl<const N: usize> Number for Lanes<N> {
    lane_by_lane!(sqrt tan asin acos atan erf erfc sign floor abs);
    vectorised!(exp ln sinh cosh tanh);

    #[inline(always)]
    fn from_f64(value: f64) -> Self {
        Self::splat(value)
    }
    #[inline(always)]
    fn from_extended(value: DoubleDouble) -> Self {
        Self::splat(value.hi())
    }
    #[inline(always)]
    fn pow(self, exponent: Self) -> Self {
        try_avx2!(pow(self, exponent), |[result, _]| result);
        self.zip(exponent, f64::powf)
    }
    #[inline(always)]
    fn powi(self, exponent: i32) -> Self {
        let power = match exponent.unsigned_abs() {
            0 => Self::splat(1.0),
            1 => self,
            2 => self * self,
            3 => self * self * self,
            4 => (self * self) * (self * self),
            _ => {
                let size = self.abs().pow(Self::splat(f64::from(exponent)));
                return if exponent % 2 == 0 {
                    size
                } else {
                    size.zip(self, f64::copysign)
                };
            }
        };
        if exponent < 0 {
            Self::splat(1.0) / power
        } else {
            power
        }
    }
    #[inline(always)]
    fn sin_cos(self) -> (Self, Self) {
        try_avx2!(sin_cos(self, self), |[sin, cos]| (sin, cos));
        (self.map(f64::sin), self.map(f64::cos))
    }
    #[inline]
    fn atan2(self, x: Self) -> Self {
        self.zip(x, f64::atan2)
    }
    #[inline]
    fn bessel(self, kind: Bessel, order: i32) -> Self {
        self.map(|x| x.bessel(kind, order))
    }
    #[inline(always)]
    fn select(mut self, nonzero: Self, zero: Self) -> Self {
        for lane in 0..N {
            self.0[lane] = self.0[lane].select(nonzero.0[lane], zero.0[lane]);
        }
        self
    }
    #[inline(always)]
    fn add_product(self, a: &Self, b: &Self) -> Self {
        self + *a * *b
    }
}
