//! The crate's integration tests.

mod analytic;
mod two_body;
