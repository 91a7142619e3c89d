//! The integration tests of this crate.

mod connections;
mod descent;
mod lindstedt;
