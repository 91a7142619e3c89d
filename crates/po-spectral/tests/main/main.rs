//! The integration tests of this crate.

mod connections;
mod lindstedt;
mod descent;
