//! The integration tests of this crate.

mod common;
mod cycle_curves;
mod cycles;
mod equilibria;
mod intrinsic;
mod maps;
mod planes;
mod three_body;
