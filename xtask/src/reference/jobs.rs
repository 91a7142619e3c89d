//! Jobs as users' scripts see them: JSON in, JSON out.

use anyhow::Result;
use epicycle::{Context, Job};
use serde_json::Value;

pub fn run<J: Job>(request: Value) -> Result<Value> {
    let report = serde_json::from_value::<J>(request)?.run(&Context::default())?;
    Ok(serde_json::to_value(report)?)
}

/// NaN for anything but a number, so that a missing field misses every tolerance.
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or(f64::NAN)
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

pub fn numbers(value: &Value) -> Vec<f64> {
    list(value).iter().map(number).collect()
}

/// The sum of the logarithms of an orbit's multipliers.
pub fn log_determinant(orbit: &Value) -> f64 {
    list(&orbit["multipliers"])
        .iter()
        .map(|multiplier| number(&multiplier["log_modulus"]))
        .sum()
}
