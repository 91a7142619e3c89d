//! The number traits and the types that implement them.

mod bessel;
mod constants;
mod double;
mod dual;
mod float;
mod lanes;
mod traits;

pub use double::DoubleDouble;
pub use dual::Dual;
pub use lanes::Lanes;
pub use traits::{Bessel, Number, Real};
