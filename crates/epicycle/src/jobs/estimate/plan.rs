//! The times of the `[simulate]` table.

use crate::Error;
use crate::input::scenario::{Entry, Section};

pub const KEYS: &[&str] = &[
    "start",
    "step",
    "count",
    "duration",
    "passes",
    "interval",
    "parameters",
];
/// The most readings that are simulated.
pub const MOST_READINGS: usize = 2_000_000;

/// From the start: so many `passes`, one `interval` apart, each of `count` times one `step` apart.
pub fn times(table: &Section, span: fn(&Entry) -> Result<f64, Error>) -> Result<Vec<f64>, Error> {
    let positive = |entry: &Entry| {
        Some(span(entry)?)
            .filter(|&length| length > 0.0)
            .ok_or_else(|| entry.expected("positive"))
    };
    let (start, step) = (
        table.optional("start", span)?.unwrap_or(0.0),
        positive(&table.require("step")?)?,
    );
    let count = match table.one(&["count", "duration"])? {
        ("count", entry) => entry.count()?,
        (_, entry) => ((positive(&entry)? / step + 1e-9) as usize).saturating_add(1),
    };
    let passes = table.optional("passes", Entry::count)?.unwrap_or(1);
    if !(1..=MOST_READINGS).contains(&passes.saturating_mul(count)) {
        return Err(table
            .entry
            .error(format!("there must be from 1 to {MOST_READINGS} times")));
    }
    let mut interval = 0.0;
    if passes > 1 {
        let entry = table.require("interval")?;
        interval = Some(positive(&entry)?)
            .filter(|&interval| interval > step * (count - 1) as f64)
            .ok_or_else(|| entry.expected("longer than a pass"))?;
    }
    Ok((0..passes * count)
        .map(|k| start + (k / count) as f64 * interval + (k % count) as f64 * step)
        .collect())
}
