//! Dynamical systems from text or generic Rust, with exact derivatives.

#![forbid(unsafe_code)]

pub mod graph;
pub mod series;
mod tape;

pub use tape::{Inputs, Tape};
