//! Integration tests of the kernel.

mod double;

use proptest::test_runner::{Config, RngSeed};

/// Property tests that draw the same cases on every run.
fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}
