//! Moving the start of an orbit, and recognising one that repeats.

use epicycle_kernel::linalg::{add_multiple, norm};

use super::correct::Solved;
use crate::curve::Spliced;
use crate::dynamics::Dynamics;
use crate::section::zeros;
use crate::{Curve, Error};

/// The same loop, started `time` later with its angles within half a turn of those of `near`.
pub(super) fn rotated(dynamics: &Dynamics, curve: &Spliced, time: f64, near: &[f64]) -> Spliced {
    let period = curve.duration();
    let mut lift = dynamics.lift(&curve.state(time), near);
    let mut rotated = curve.stretch(time, period - time, &lift);
    add_multiple(
        &mut lift,
        1.0,
        &dynamics.lift(&curve.state(0.0), &curve.state(period)),
    );
    rotated.append(curve, 0.0, period, &lift);
    rotated
}

/// Of the given times, the one at which the orbit is nearest to `state`.
pub(super) fn nearest_of(
    dynamics: &Dynamics,
    orbit: &Solved,
    state: &[f64],
    times: impl Iterator<Item = f64>,
) -> Option<f64> {
    let distances = times.map(|time| {
        (
            time,
            norm(&offset(dynamics, orbit, &orbit.curve.state(time), state)),
        )
    });
    distances
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .map(|(time, _)| time)
}

fn offset(dynamics: &Dynamics, orbit: &Solved, point: &[f64], state: &[f64]) -> Vec<f64> {
    let mut offset = vec![0.0; state.len()];
    dynamics.difference(point, state, &mut offset);
    offset
        .iter_mut()
        .zip(&orbit.scales)
        .for_each(|(entry, scale)| *entry /= scale);
    offset
}

/// The orbit's loop, started at the admissible point that is nearest to `state`.
pub(super) fn started_near(
    dynamics: &Dynamics,
    orbit: &Solved,
    state: &[f64],
) -> Result<Spliced, Error> {
    let times: Vec<f64> = match dynamics.tick {
        Some(tick) => (0..(orbit.curve.duration() / tick).round() as usize)
            .map(|k| k as f64 * tick)
            .collect(),
        None => {
            let approach = |time, point: &[f64]| {
                let (offset, rates) = (
                    offset(dynamics, orbit, point, state),
                    dynamics.rates(time, point)?,
                );
                Ok((0..state.len())
                    .map(|i| offset[i] * rates[i] / orbit.scales[i])
                    .sum())
            };
            // At a reset the distance is least without being stationary.
            let mesh = orbit.curve.times();
            let turning = zeros(&orbit.curve, true, approach)?
                .into_iter()
                .map(|zero| zero.0);
            turning
                .chain(mesh[..mesh.len() - 1].iter().copied())
                .collect()
        }
    };
    let time = nearest_of(dynamics, orbit, state, times.into_iter()).unwrap_or(0.0);
    Ok(rotated(dynamics, &orbit.curve, time, state))
}

/// How many times the orbit runs through its shortest period, and that period.
pub(super) fn repeats(dynamics: &Dynamics, orbit: &Solved) -> (usize, f64) {
    repeats_of(dynamics, &orbit.curve, &orbit.scales, orbit.estimate.error)
}

pub(super) fn repeats_of(
    dynamics: &Dynamics,
    curve: &dyn Curve,
    scales: &[f64],
    error: f64,
) -> (usize, f64) {
    let start = curve.state(0.0);
    let period = curve.duration();
    let tolerance = (100.0 * error).clamp(1e-8, 1e-3);
    let closes = |time: f64| dynamics.distance(&curve.state(time), &start, scales) < tolerance;
    let found = match dynamics.tick {
        Some(tick) => {
            let ticks = (period / tick).round() as usize;
            let divisors = (1..ticks).filter(|&part| ticks.is_multiple_of(part));
            divisors
                .map(|part| (ticks / part, part as f64 * tick))
                .find(|&(_, time)| closes(time))
        }
        None => {
            // An orbit that lingers near an equilibrium seems to close there after any short time.
            let closes_everywhere = |shift: f64| {
                let early = curve
                    .times()
                    .iter()
                    .step_by(curve.times().len() / 16 + 1)
                    .map(|&time| (time, (time + shift) % period));
                early.into_iter().all(|(a, b)| {
                    dynamics.distance(&curve.state(a), &curve.state(b), scales) < 1e-2
                })
            };
            let turns = dynamics.model.angles().iter().map(|angle| {
                (curve.state(period)[angle.variable()] - start[angle.variable()]).abs()
                    / angle.period()
            });
            let most = turns.fold(curve.times().len() as f64, f64::max).min(1e6) as usize + 2;
            (2..=most)
                .rev()
                .map(|times| (times, period / times as f64))
                .find(|&(_, time)| closes(time) && closes_everywhere(time))
        }
    };
    found.unwrap_or((1, period))
}
