//! Periodic orbits of flows and maps: shooting, Floquet multipliers and Poincaré sections.
//!
//! The design decision: there is one [`PeriodicOrbit`], whatever method found it, and it converts
//! into the one [`Guess`] that every method starts from. A guess can be as little as a state.
//!
//! ```
//! use epicycle_model::Model;
//! use po_core::{Guess, Shooting};
//!
//! // From a state alone, a simulation supplies the rest: here the shortest orbit of the attractor.
//! let lorenz = Model::builtin("lorenz")?;
//! let orbit = Shooting::new(&lorenz)?.solve(&Guess::new([1.0, 1.0, 1.0]))?;
//! assert!((orbit.period() - 1.558652210716).abs() < 1e-11);
//! assert!(!orbit.is_stable());
//!
//! // That orbit is a guess for the one at another parameter value.
//! let mut shooting = Shooting::new(&lorenz.with_parameter("r", 29.0)?)?;
//! let next = shooting.solve(&Guess::from(&orbit))?;
//! assert!(next.period() < orbit.period() && next.error() < 1e-12);
//! # Ok::<(), po_core::Error>(())
//! ```
//!
//! Times along an orbit count from its start. For a forced model that start is at the model's
//! initial time.

#![forbid(unsafe_code)]

pub mod adjoint;
mod agreement;
pub mod continuation;
mod curve;
mod dynamics;
mod error;
mod extended;
mod floquet;
mod growth;
mod guess;
pub mod lagrangian;
pub mod manifold;
pub mod matrizant;
mod orbit;
mod planes;
mod scales;
mod section;
mod shooting;
mod simulation;
pub mod vector_field;

pub use adjoint::AdjointDescent;
pub use agreement::Agreement;
pub use curve::Curve;
pub use epicycle_ode::Direction;
pub use error::{Error, Unconverged};
pub use extended::Extended;
pub use floquet::{Floquet, Monodromy, Multiplier};
pub use guess::Guess;
pub use manifold::Manifold;
pub use orbit::{Digits, Note, PeriodicOrbit};
pub use section::{Section, SectionPoint};
pub use shooting::Shooting;
pub use vector_field::VectorFieldShooting;

// Shared with the other crates of Epicycle, and no stable interface.
#[doc(hidden)]
pub use {floquet::Deflation, shooting::Groundwork};
