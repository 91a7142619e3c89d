//! The functions that emitted code leaves to Rust.

use epicycle_kernel::Number;
use epicycle_model::graph::{Binary, Unary};

/// A function evaluated in place on a pair of numbers.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Call {
    Unary(Unary),
    Binary(Binary),
    /// Leaves the sine first and the cosine second.
    SinCos,
}

impl Call {
    #[inline]
    pub fn apply<T: Number + Copy>(self, pair: &mut [T; 2]) {
        match self {
            Self::Unary(op) => pair[0] = op.apply(pair[0]),
            Self::Binary(op) => pair[0] = op.apply(pair[0], pair[1]),
            Self::SinCos => *pair = pair[0].sin_cos().into(),
        }
    }
}
