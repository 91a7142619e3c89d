//! Number types, structured linear algebra and nonlinear solvers for Epicycle.

mod error;
pub mod linalg;
mod number;
pub mod roots;
mod simd;

pub use error::Error;
pub use number::{Bessel, DoubleDouble, Dual, Lanes, Number, Real};
pub use simd::with_simd;
