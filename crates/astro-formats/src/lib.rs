//! Readers and writers for the files of flight dynamics.

#![forbid(unsafe_code)]

mod error;
pub mod icgem;
pub mod iers;
pub mod spk;
mod text;
pub mod weather;

pub use error::Error;
