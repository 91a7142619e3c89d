//! The integration tests of this crate.

mod common;
mod events;
mod smooth;
