//! The crate's integration tests.

mod analytic;
mod sgp4;
mod two_body;
