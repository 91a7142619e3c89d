//! The integration tests of this crate.

mod common;
mod ensemble;
mod events;
mod smooth;
