//! Integration tests of the kernel.

mod cyclic;
mod double;
mod dual;
mod lanes;
mod linalg;
mod nonlinear;
mod roots;
mod schur;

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

/// Numbers spread over (-1, 1), the same for the same seed (SplitMix64).
fn noise(mut seed: u64) -> impl FnMut() -> f64 {
    move || {
        seed = seed.wrapping_add(0x9e3779b97f4a7c15);
        let z = (seed ^ (seed >> 30)).wrapping_mul(0xbf58476d1ce4e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d049bb133111eb);
        (z ^ (z >> 31)) as i64 as f64 / 2f64.powi(63)
    }
}
