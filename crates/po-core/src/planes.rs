//! The scale of variables that lie near an invariant plane.
//!
//! Their own size there is an accident of the guess. Measured by it, a gap in them would outweigh
//! all others, and Newton's method would bend the rest of the orbit to close it. The size at which
//! they begin to act on the motion is the one that the equations give them, in any units.

use ndarray::Array2;

use crate::dynamics::Dynamics;
use crate::scales::{self, Bounds};
use crate::{Curve, Error};

/// An effect below this, relative to the scales, is slight.
const SLIGHT: f64 = 0.01;
/// Motion that is still linear at 4 to this power times its size has no size of its own.
const MOST_POWERS: i32 = 30;
const SAMPLES: usize = 7;

/// Raises the scales of each group of variables that could vanish together and hardly acts on the
/// rest. `drive` says how far a unit of each variable (columns) moves each other one (rows).
pub(crate) fn widen(
    dynamics: &Dynamics,
    curve: &dyn Curve,
    drive: &Array2<f64>,
    bounds: &Bounds,
    scales: &mut [f64],
) {
    let mut tried: Vec<Vec<bool>> = Vec::new();
    for first in 0..scales.len() {
        let group = downstream(first, drive, scales);
        if !group.contains(&false) || tried.contains(&group) {
            continue;
        }
        if let Some(factor) = linear_range(dynamics, curve, &group, scales) {
            (0..scales.len())
                .filter(|&i| group[i])
                .for_each(|i| scales[i] = scales[i].max(factor * bounds.range(i)));
        }
        tried.push(group);
    }
}

/// The start of `curve` put into the invariant planes that it lies near, if there are any.
pub(crate) fn flattened(dynamics: &Dynamics, curve: &dyn Curve) -> Result<Option<Vec<f64>>, Error> {
    let (scales, drive) = (
        scales::measure(dynamics, curve)?,
        scales::drive_without(dynamics, curve, &[])?,
    );
    let (start, n) = (curve.state(0.0), scales.len());
    let mut flat = start.clone();
    for group in (0..n).map(|first| downstream(first, &drive, &scales)) {
        let members = || (0..n).filter(|&i| group[i]);
        let is_invariant = |sample: usize| {
            let time = sample_time(dynamics, curve, sample);
            let mut state = curve.state(time);
            members().for_each(|i| state[i] = 0.0);
            dynamics
                .rates(time, &state)
                .is_ok_and(|rates| members().all(|i| rates[i] == 0.0))
        };
        if members().count() < n && (0..SAMPLES).all(is_invariant) {
            members().for_each(|i| flat[i] = 0.0);
        }
    }
    Ok((flat != start).then_some(flat))
}

fn sample_time(dynamics: &Dynamics, curve: &dyn Curve, sample: usize) -> f64 {
    let time = curve.duration() * (sample as f64 + 0.4) / SAMPLES as f64;
    if dynamics.is_map() {
        time.floor()
    } else {
        time
    }
}

/// Which variables `first` moves, directly or through others, itself included.
fn downstream(first: usize, drive: &Array2<f64>, scales: &[f64]) -> Vec<bool> {
    let (mut group, mut waiting) = (vec![false; scales.len()], vec![first]);
    group[first] = true;
    while let Some(i) = waiting.pop() {
        for j in 0..scales.len() {
            if !group[j] && drive[(j, i)] * scales[i] > SLIGHT * scales[j] {
                group[j] = true;
                waiting.push(j);
            }
        }
    }
    group
}

/// The factor by which the group can grow while its rates stay in proportion and those of the rest
/// stay as they are, if there is a limit.
fn linear_range(
    dynamics: &Dynamics,
    curve: &dyn Curve,
    group: &[bool],
    scales: &[f64],
) -> Option<f64> {
    let span = if dynamics.is_map() {
        1.0
    } else {
        curve.duration()
    };
    let holds = |sample: usize, factor: f64| {
        let time = sample_time(dynamics, curve, sample);
        let mut state = curve.state(time);
        let before = dynamics.rates(time, &state).ok()?;
        (0..state.len())
            .filter(|&i| group[i])
            .for_each(|i| state[i] *= factor);
        let after = dynamics.rates(time, &state).ok()?;
        (0..state.len())
            .all(|i| {
                let after = if group[i] {
                    after[i] / factor
                } else {
                    after[i]
                };
                (after - before[i]).abs() * span <= SLIGHT * scales[i]
            })
            .then_some(())
    };
    let fails = |&power: &i32| (0..SAMPLES).any(|sample| holds(sample, 4f64.powi(power)).is_none());
    (1..=MOST_POWERS)
        .find(fails)
        .map(|power| 4f64.powi(power - 1))
}
