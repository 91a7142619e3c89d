//! One AVX2 register of `f64` with operators, so that the polynomial kernels read as formulas.

use std::ops::{Add, BitAnd, BitXor, Div, Mul, Neg, Sub};

use pulp::x86::V3;
use pulp::{cast, f64x4, u64x4};

/// Four numbers, with the proof that the processor can work on them together.
#[derive(Clone, Copy)]
pub(super) struct Pack(V3, f64x4);

impl Pack {
    #[inline(always)]
    pub fn new(simd: V3, values: [f64; 4]) -> Self {
        Self(simd, cast(values))
    }
    #[inline(always)]
    pub fn to_array(self) -> [f64; 4] {
        cast(self.1)
    }
    #[inline(always)]
    pub fn splat(self, value: f64) -> Self {
        Self(self.0, self.0.splat_f64x4(value))
    }
    /// `self * factor + term`, rounded once.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(self.0, self.0.mul_add_f64x4(self.1, factor.1, term.1))
    }
    /// `self + multiple * constant`, rounded once.
    #[inline(always)]
    pub fn plus(self, multiple: Self, constant: f64) -> Self {
        multiple.mul_add(self.splat(constant), self)
    }
    #[inline(always)]
    pub fn abs(self) -> Self {
        self & self.splat(f64::from_bits(u64::MAX >> 1))
    }
    /// Negated where `other` is negative.
    #[inline(always)]
    pub fn times_sign(self, other: Self) -> Self {
        self ^ (other & self.splat(-0.0))
    }
    /// All bits set where `self < other`; none for NaN.
    #[inline(always)]
    pub fn below(self, other: Self) -> Self {
        Self(self.0, cast(self.0.cmp_lt_f64x4(self.1, other.1)))
    }
    /// All bits set where `self` is smaller in size than `limit`; none for NaN.
    #[inline(always)]
    pub fn within(self, limit: f64) -> Self {
        self.abs().below(self.splat(limit))
    }
    /// The four sign bits.
    #[inline(always)]
    pub fn signs(self) -> i32 {
        self.0.avx._mm256_movemask_pd(cast(self.1))
    }
    /// `set` where the sign bit of `self` is set, else `clear`.
    #[inline(always)]
    pub fn choose(self, set: Self, clear: Self) -> Self {
        Self(
            self.0,
            cast(
                self.0
                    .avx
                    ._mm256_blendv_pd(cast(clear.1), cast(set.1), cast(self.1)),
            ),
        )
    }
    #[inline(always)]
    pub fn shift_left<const BITS: i32>(self) -> Self {
        Self(self.0, cast(self.0.shl_const_u64x4::<BITS>(self.bits())))
    }
    #[inline(always)]
    pub fn shift_right<const BITS: i32>(self) -> Self {
        Self(self.0, cast(self.0.shr_const_u64x4::<BITS>(self.bits())))
    }
    /// Adds the bit patterns as integers.
    #[inline(always)]
    pub fn add_bits(self, other: Self) -> Self {
        Self(
            self.0,
            cast(self.0.avx2._mm256_add_epi64(cast(self.1), cast(other.1))),
        )
    }
    #[inline(always)]
    fn bits(self) -> u64x4 {
        cast(self.1)
    }

    /// The polynomial with `coefficients` (constant first, an even number of them), as two
    /// interleaved chains, since latency is the limit.
    #[inline(always)]
    pub fn polynomial<const N: usize>(self, coefficients: &[f64; N]) -> Self {
        let square = self * self;
        let mut even = self.splat(coefficients[N - 2]);
        let mut odd = self.splat(coefficients[N - 1]);
        let mut k = N - 2;
        while k > 0 {
            k -= 2;
            even = even.mul_add(square, self.splat(coefficients[k]));
            odd = odd.mul_add(square, self.splat(coefficients[k + 1]));
        }
        odd.mul_add(self, even)
    }
}

impl Neg for Pack {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        self ^ self.splat(-0.0)
    }
}

macro_rules! operators {
    ($($Op:ident $op:ident $instruction:ident),*) => {$(
        impl $Op for Pack {
            type Output = Self;
            #[inline(always)]
            fn $op(self, other: Self) -> Self {
                Self(self.0, self.0.$instruction(self.1, other.1))
            }
        }
        impl $Op<f64> for Pack {
            type Output = Self;
            #[inline(always)]
            fn $op(self, other: f64) -> Self {
                self.$op(self.splat(other))
            }
        }
    )*};
}

operators!(
    Add add add_f64x4, Sub sub sub_f64x4, Mul mul mul_f64x4, Div div div_f64x4,
    BitAnd bitand and_f64x4, BitXor bitxor xor_f64x4
);
