//! The comets that are computed side by side. One comet alone fills all lanes, so that its result
//! is the same to the bit as in any batch.

use epicycle_kernel::{Lanes, with_simd};

/// Two AVX2 registers: a step is one long chain, and the second hides the latency of the first.
pub const WIDTH: usize = 8;

pub type Pack = Lanes<WIDTH>;

pub const ZERO: Pack = Pack::splat(0.0);
pub const ONE: Pack = Pack::splat(1.0);

/// Compiles an expression as a function of its own, for the processor's widest vectors. So a step
/// without a tangent vector runs none of its code, and each stage can be profiled alone.
macro_rules! vectorised {
    ($work:expr) => {
        $crate::tide::lanes::apart(
            #[inline(always)]
            || $work,
        )
    };
}
pub(super) use vectorised;

#[inline(never)]
pub fn apart<R>(work: impl FnOnce() -> R) -> R {
    with_simd(work)
}

#[inline(always)]
pub fn least(a: Pack, b: Pack) -> Pack {
    a.zip(b, |a, b| if a < b { a } else { b })
}

#[inline(always)]
pub fn most(a: Pack, b: Pack) -> Pack {
    a.zip(b, |a, b| if a > b { a } else { b })
}

/// 1 where `a > b`, and 0 elsewhere and for NaN.
#[inline(always)]
pub fn above(a: Pack, b: Pack) -> Pack {
    a.zip(b, |a, b| if a > b { 1.0 } else { 0.0 })
}

/// The largest size in any lane. NaN is passed over.
#[inline(always)]
pub fn largest(a: Pack) -> f64 {
    let mut largest = 0.0;
    for value in a.to_array() {
        if value.abs() > largest {
            largest = value.abs();
        }
    }
    largest
}

#[inline(always)]
pub fn dot4(a: &[Pack; 4], b: &[Pack; 4]) -> Pack {
    (a[0] * b[0] + a[1] * b[1]) + (a[2] * b[2] + a[3] * b[3])
}

/// Two vectors, turned about z by the angle with this sine and cosine.
#[inline(always)]
pub fn turned(&[x, y, z, u, v, w]: &[Pack; 6], (sin, cos): (Pack, Pack)) -> [Pack; 6] {
    [
        x * cos - y * sin,
        x * sin + y * cos,
        z,
        u * cos - v * sin,
        u * sin + v * cos,
        w,
    ]
}

#[inline(always)]
pub fn lane<const N: usize>(packs: &[Pack; N], lane: usize) -> [f64; N] {
    std::array::from_fn(|i| packs[i][lane])
}
