//! Periodic orbits by Gauss collocation, with periodic normal forms.
//!
//! The design decision: an interval's unknowns are its values at the Gauss points themselves. The
//! model is evaluated at the unknowns with no interpolation, integrals are weighted sums of them, and
//! one factorisation of each interval serves Newton's method, the multipliers, and every linear
//! boundary-value problem on the cycle, periodic or not, direct or adjoint.
//!
//! ```
//! use epicycle_model::Model;
//! use po_collocation::Collocation;
//! use po_core::Guess;
//!
//! let guess = Guess::new(vec![-13.76, -19.58, 27.0]).with_period(1.56);
//! let orbit = Collocation::new(&Model::builtin("lorenz")?)?.solve(&guess)?;
//! assert!((orbit.period() - 1.558_652_210_716).abs() < 1e-10);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![forbid(unsafe_code)]

mod bordered;
mod condense;
mod critical;
mod cycle;
mod equations;
mod gauss;
mod mesh;
mod normal_form;
mod operator;
mod ordering;
mod pointwise;
mod small;
mod solver;
mod system;

pub use critical::Critical;
pub use normal_form::{NormalFormError, PeriodicNormalForm};
pub use solver::Collocation;

// The discretised problem, which `po-continuation` follows. It is no stable interface.
#[doc(hidden)]
pub use {
    critical::DefiningSystem,
    cycle::Cycle,
    equations::Scalar,
    normal_form::Normalizer,
    system::{CycleSystem, SystemBuilder},
};
