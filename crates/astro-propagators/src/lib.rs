//! Forces, orbit propagators and Lambert transfers.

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
