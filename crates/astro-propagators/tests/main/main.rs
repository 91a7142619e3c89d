//! The crate's integration tests.

mod analytic;
mod forces;
mod galactic;
mod keplerian;
mod numerical;
mod sgp4;
mod two_body;
