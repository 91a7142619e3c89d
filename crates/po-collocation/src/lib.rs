//! Periodic orbits by Gauss collocation, with periodic normal forms.
//!
//! The design decision: an interval's unknowns are its values at the Gauss points themselves. The
//! model is evaluated at the unknowns with no interpolation, integrals are weighted sums of them, and
//! one factorisation of each interval serves Newton's method, the multipliers, and every linear
//! boundary-value problem on the cycle, periodic or not, direct or adjoint.

#![forbid(unsafe_code)]

mod bordered;
mod condense;
mod critical;
mod cycle;
mod equations;
mod gauss;
mod mesh;
mod normal_form;
mod ordering;
mod pointwise;
mod small;
mod solver;
mod system;

pub use critical::{Critical, DefiningSystem};
pub use cycle::Cycle;
pub use equations::Scalar;
pub use normal_form::{NormalFormError, Normalizer, PeriodicNormalForm};
pub use solver::Collocation;
pub use system::{CycleSystem, SystemBuilder};
