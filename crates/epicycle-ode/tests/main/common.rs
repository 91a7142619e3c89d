//! Helpers for the tests of the integrator.

use epicycle_model::Model;
use epicycle_ode::{Builder, Error, Integrator, Method, Solution};

pub const METHODS: [Method; 4] = [Method::Auto, Method::Taylor, Method::Dop853, Method::Radau];

/// A model whose lines are separated by `|`.
pub fn model(text: &str) -> Model {
    Model::parse(&text.replace('|', "\n")).unwrap()
}

/// Integrates a model from its initial state at time 0.
pub fn attempt(
    text: &str,
    end: f64,
    settings: impl Fn(Builder) -> Builder,
) -> Result<Solution, Error> {
    let model = model(text);
    let mut integrator = settings(Integrator::builder(&model).step_limit(1_000_000)).build()?;
    integrator.integrate(model.initial_state(), 0.0, end)
}

#[track_caller]
pub fn solve(text: &str, end: f64, settings: impl Fn(Builder) -> Builder) -> Solution {
    match attempt(text, end, settings) {
        Ok(solution) => solution,
        Err(error) => panic!("{text}: {error}"),
    }
}

/// The error is relative, except beside an expected zero.
#[track_caller]
pub fn assert_close<'a>(
    found: impl IntoIterator<Item = &'a f64>,
    expected: &[f64],
    tolerance: f64,
) {
    let found: Vec<f64> = found.into_iter().copied().collect();
    let close =
        |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance * if *b == 0.0 { 1.0 } else { b.abs() };
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(close),
        "found {found:?}, expected {expected:?}"
    );
}
