//! The integration tests of this crate.

mod common;
mod cycles;
mod equilibria;
mod maps;
mod planes;
