//! Run-time choice of the instruction set.

/// Runs `work` compiled for the widest vector instructions that this processor has.
///
/// Only code inlined into `work` benefits, so mark the closure and what it calls
/// `#[inline(always)]`.
#[inline(always)]
pub fn with_simd<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}
