//! The crate's integration tests.

mod analytic;
mod forces;
mod numerical;
mod tide;
mod two_body;
