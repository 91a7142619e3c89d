//! Cycles with a multiplier on the unit circle: their critical modes, and the equations that keep
//! them critical.

mod correct;
mod defining;
mod modes;

pub use defining::DefiningSystem;

/// The nontrivial multipliers that make a cycle critical.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Critical {
    /// The multiplier 1.
    Fold,
    /// The multiplier -1.
    Flip,
    /// A complex pair on the unit circle, at this angle between 0 and pi.
    Torus(f64),
}
