//! The crate's integration tests.

mod analytic;
mod forces;
mod galactic;
mod initial;
mod keplerian;
mod numerical;
mod sgp4;
mod tide;
mod two_body;
