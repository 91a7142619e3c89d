//! The model crate, through its public interface.

mod builtin;
mod derivatives;
mod errors;
mod forcing;
mod generating;
mod language;
mod limits;
mod removable;
mod trace;

use epicycle_model::Model;

fn model(text: &str) -> Model {
    Model::parse(text).unwrap_or_else(|error| panic!("{error}"))
}

/// The right-hand sides at the initial state.
fn rates(text: &str) -> Vec<f64> {
    let model = model(text);
    model
        .evaluate(model.initial_time(), model.initial_state())
        .unwrap()
}

fn message(text: &str) -> String {
    Model::parse(text).unwrap_err().to_string()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    let close = |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance * b.abs().max(1.0);
    assert!(
        found.iter().zip(expected).all(close),
        "{found:?} is not {expected:?}"
    );
}
