//! The integration tests of this crate.

mod common;
mod dop853;
mod ensemble;
mod events;
mod failures;
mod memory;
mod pulses;
mod smooth;
mod stiff;
mod switching;
