//! What the `[simulate]` table has measured, and when.

use std::sync::Arc;

use astro_core::{Body, Epoch};
use astro_estimation::{Look, Noise, Observation, Quantity};

use super::case::Choice;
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
const MOST_READINGS: usize = 2_000_000;
const SENSORS: &[(&str, &[Quantity])] = &[
    ("position", &[Quantity::X, Quantity::Y, Quantity::Z]),
    ("range", &[Quantity::Range]),
    ("range_rate", &[Quantity::RangeRate]),
    ("radec", &[Quantity::RightAscension, Quantity::Declination]),
    ("azel", &[Quantity::Azimuth, Quantity::Elevation]),
    (
        "lidar",
        &[Quantity::Range, Quantity::Azimuth, Quantity::Elevation],
    ),
];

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

/// Every observer at every time of the plan, without values.
pub fn candidates(
    plan: &Section,
    epoch: Epoch,
    centre: Body,
    times: &[f64],
    names: &[String],
) -> Result<Vec<Observation>, Error> {
    let entry = plan.require("measure")?;
    let mut quantities = entry
        .items()
        .iter()
        .map(|entry| entry.choice("measurement", SENSORS))
        .collect::<Result<Vec<_>, _>>()?
        .concat();
    quantities.sort();
    quantities.dedup();
    let (own, seen) = quantities
        .split_at(quantities.partition_point(|quantity| quantity.noise() == Noise::Position));
    if quantities.is_empty() || !seen.is_empty() && names.is_empty() {
        return Err(entry.error(
            "name what is measured, and give [[stations]] or [[satellites]] for all but positions",
        ));
    }
    if times.len() * names.len() > MOST_READINGS {
        return Err(plan.entry.error(format!(
            "times and observers make more than {} measurements",
            MOST_READINGS
        )));
    }
    let (mut observations, names) = (
        Vec::new(),
        Vec::from_iter(names.iter().map(|name| Arc::<str>::from(name.as_str()))),
    );
    for &time in times {
        observations.extend(
            Observation::position(epoch + time, centre, [0.0; 3])
                .into_iter()
                .take(own.len()),
        );
        observations.extend(names.iter().flat_map(|name| {
            seen.iter()
                .map(move |&quantity| Observation::new(epoch + time, name.clone(), quantity, 0.0))
        }));
    }
    Ok(observations)
}

/// Those stations that have the spacecraft above their horizon, or only the nearest observer.
pub fn choice(plan: &Section, looks: Vec<Look>) -> Result<Choice, Error> {
    let (lowest, is_nearest) = (
        plan.optional("min_elevation", Entry::number)?
            .unwrap_or(0.0)
            .to_radians(),
        plan.flag("nearest")?,
    );
    Ok(Box::new(move |places, state| {
        places.retain(|&place| {
            looks[place]
                .elevation(state)
                .is_none_or(|elevation| elevation >= lowest)
        });
        let is_seen = |place: &usize| !looks[*place].observations()[0].observer.is_empty();
        let nearest = places.iter().copied().filter(is_seen).min_by(|&a, &b| {
            looks[a]
                .distance(state)
                .total_cmp(&looks[b].distance(state))
        });
        places.retain(|place| !is_nearest || !is_seen(place) || Some(*place) == nearest);
    }))
}
