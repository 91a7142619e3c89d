//! Forces, orbit propagators and Lambert transfers.

#![forbid(unsafe_code)]

pub mod analytic;
mod error;
pub mod forces;
pub mod gravity;
pub mod kepler;
pub mod lambert;
pub mod numerical;
pub mod sgp4;
pub mod tide;

pub use error::Error;
pub use forces::{Atmosphere, Force, Forces, Parameter};
pub use numerical::{Burn, Event, Method, Propagator, Solution};
