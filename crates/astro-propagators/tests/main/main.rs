//! The crate's integration tests.

mod analytic;
mod forces;
mod numerical;
mod two_body;
