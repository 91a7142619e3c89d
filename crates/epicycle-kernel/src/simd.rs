//! Run-time choice of the instruction set.

use crate::Lanes;

/// Runs `work` compiled for the widest vector instructions that this processor has.
///
/// Only code inlined into `work` benefits, so mark the closure and what it calls
/// `#[inline(always)]`.
#[inline(always)]
pub fn with_simd<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

/// Multiplies and adds in one instruction if the processor has one, and otherwise in two.
#[derive(Clone, Copy, Debug)]
pub struct Fused(bool);

impl Fused {
    /// `a * b + c`.
    #[inline(always)]
    pub fn mul_add<const N: usize>(self, a: Lanes<N>, b: Lanes<N>, mut c: Lanes<N>) -> Lanes<N> {
        for lane in 0..N {
            c[lane] = match self.0 {
                true => a[lane].mul_add(b[lane], c[lane]),
                false => a[lane] * b[lane] + c[lane],
            };
        }
        c
    }
}

/// Like [`with_simd`], for work that uses [`Fused`]. Its last bits then depend on the processor.
#[inline(always)]
pub fn with_fused<R>(work: impl FnOnce(Fused) -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = pulp::x86::V3::try_new() {
        return simd.vectorize(
            #[inline(always)]
            || work(Fused(true)),
        );
    }
    work(Fused(cfg!(target_arch = "aarch64")))
}
