//! Forces, orbit propagators and Lambert transfers.

#![forbid(unsafe_code)]

pub mod analytic;
mod error;
pub mod kepler;
pub mod lambert;

pub use error::Error;
