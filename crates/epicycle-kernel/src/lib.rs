//! Number types, structured linear algebra and nonlinear solvers for Epicycle.

mod error;
mod number;

pub use error::Error;
pub use number::{Bessel, DoubleDouble, Number, Real};
