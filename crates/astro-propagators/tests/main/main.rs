//! The crate's integration tests.

mod analytic;
mod forces;
mod keplerian;
mod numerical;
mod sgp4;
mod tide;
mod two_body;
