//! The number traits and the types that implement them.

mod bessel;
mod double;
mod float;
mod traits;

pub use double::DoubleDouble;
pub use traits::{Bessel, Number, Real};
