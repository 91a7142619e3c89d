//! The crate's integration tests.

mod analytic;
mod forces;
mod keplerian;
mod numerical;
mod two_body;
