//! Dynamical systems from text or generic Rust, with exact derivatives.

#![forbid(unsafe_code)]

pub mod graph;
mod tape;

pub use tape::{Inputs, Tape};
