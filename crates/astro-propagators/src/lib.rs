//! Forces, orbit propagators and Lambert transfers.
//!
//! The design decision: [`Forces`] are built once and shared. They hold the interpolated frames and ephemerides, and
//! are written for any number type, so the same model gives single orbits, SIMD batches and polynomial chaos.
//!
//! ```
//! use astro_core::Body;
//! use astro_propagators::{Forces, Propagator, kepler};
//!
//! let forces = Forces::builder(Body::Earth).build()?;
//! let (epoch, state) = ("2020-06-24T00:00:00 UTC".parse()?, [7000.0, 0.0, 0.0, 0.0, 5.0, 5.6]);
//! let end = Propagator::new(&forces)?.propagate(epoch, state, 86_400.0)?.state();
//! assert!((end[0] - kepler::propagate(forces.gm(), state, 86_400.0)?[0]).abs() < 1e-7);
//! # Ok::<(), astro_propagators::Error>(())
//! ```
//!
//! | module | for |
//! | --- | --- |
//! | [`numerical`] | any forces, with transition matrices, events and batches |
//! | [`kepler`], [`analytic`], [`sgp4`] | two-body orbits, zonal series, element sets |
//! | [`longitude`], [`conservative`], [`rbf`] | long arcs and eccentric orbits |
//! | [`lambert`], [`initial`] | orbits through given positions or lines of sight |
//! | [`tide`], [`galactic`] | comets and stars |

#![forbid(unsafe_code)]

pub mod analytic;
pub mod conservative;
mod error;
pub mod forces;
pub mod galactic;
pub mod gravity;
pub mod initial;
pub mod kepler;
mod keplerian;
pub mod lambert;
pub mod longitude;
pub mod numerical;
pub mod perturbation;
pub mod rbf;
pub mod sgp4;
pub mod tide;

pub use error::Error;
pub use forces::{Atmosphere, Force, Forces, Parameter};
pub use keplerian::{Keplerian, Samples};
pub use numerical::{Burn, Event, Method, Propagator, Solution};
