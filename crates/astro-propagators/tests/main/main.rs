//! The crate's integration tests.

mod analytic;
mod keplerian;
mod two_body;
