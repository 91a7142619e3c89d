//! The integration tests of this crate.

mod normal_forms;
mod solver;
mod system;
