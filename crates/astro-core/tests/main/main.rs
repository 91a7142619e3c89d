//! The tests of astro-core.

mod elements;
mod frames;
mod tables;
mod time;

use std::fmt::Debug;

use astro_core::{Epoch, Error};

fn epoch(text: &str) -> Epoch {
    text.parse().unwrap()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    let close = |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance;
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(close),
        "{found:?} is not {expected:?}"
    );
}

#[track_caller]
fn assert_refused<T: Debug>(outcome: Result<T, Error>, expected: &str) {
    let message = outcome.unwrap_err().to_string();
    assert!(message.contains(expected), "{message}");
}
