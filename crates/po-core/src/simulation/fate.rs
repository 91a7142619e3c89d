//! Recognising a trajectory that comes to rest or runs away.

use epicycle_kernel::linalg::eigenvalues;
use epicycle_kernel::nonlinear::{Dense, Solver};

use super::Window;
use crate::dynamics::Dynamics;
use crate::scales::Bounds;
use crate::{Curve, Error};

/// The equilibrium that is not unstable and has the last quarter of `window` within `radius`.
pub(super) fn resting_place(
    dynamics: &Dynamics,
    window: &Window,
    scales: &[f64],
    radius: f64,
) -> Option<Vec<f64>> {
    let mut bounds = window.bounds(window.last() * 3 / 4);
    if dynamics.tick.is_some() || bounds.extent(scales) > radius {
        return None;
    }
    // Rates count as zero if they would move nothing in the time that the window spans.
    let (model, n, duration) = (&dynamics.model, scales.len(), window.curve.duration());
    let problem = Dense::new(n, n, |x, residual, jacobian| {
        let (rates, slopes) = (model.evaluate(0.0, x)?, model.jacobian(0.0, x)?);
        (0..n).for_each(|i| residual[i] = rates[i] * duration / scales[i]);
        slopes
            .indexed_iter()
            .for_each(|((i, j), slope)| jacobian[i * n + j] = slope * duration / scales[i]);
        Ok::<_, epicycle_model::Error>(())
    });
    let mut state: Vec<f64> = bounds
        .low
        .iter()
        .zip(&bounds.high)
        .map(|(low, high)| 0.5 * (low + high))
        .collect();
    let outcome = Solver::new()
        .regularization(1e-6, 0.0)
        .residual_tolerance(1e-6)
        .newton(&mut problem.scales(scales).ok()?, &mut state);
    bounds.include(&state);
    let rates = eigenvalues(model.jacobian(0.0, &state).ok()?.view()).ok()?;
    let fastest = rates
        .iter()
        .fold(0.0, |fastest, rate| rate.norm().max(fastest));
    let attracts = rates.iter().all(|rate| rate.re <= 1e-12 * fastest);
    (outcome.converged() && attracts && bounds.extent(scales) <= 2.0 * radius).then_some(state)
}

/// The error for a state that the trajectory keeps for a thousand times as long as it took to get there. Later
/// states say less: over the ages that long steps then cover, rounding errors make it drift.
pub(super) fn long_pause(dynamics: &Dynamics, window: &Window, peaks: &[f64]) -> Option<Error> {
    let curve = &window.curve;
    let pause = |time: f64| {
        let state = curve.state(time);
        let mut bounds = Bounds::at(&state);
        (0..window.times.partition_point(|&sample| sample <= time))
            .for_each(|index| bounds.include(window.state(index)));
        let least = (0..state.len()).fold(f64::MIN_POSITIVE, |least, i| {
            least.max(1e-9 * bounds.magnitude(i))
        });
        let sizes: Vec<f64> = (0..state.len())
            .map(|i| bounds.magnitude(i).max(peaks[i]).max(least))
            .collect();
        let travel = bounds.extent(&sizes).max(1e-9);
        let stays = |factor: &f64| {
            dynamics.distance(&curve.state(factor * time), &state, &sizes) <= 1e-6 * travel
        };
        // An integration that fails before the state has moved shows no pause, only a lack of time.
        let has_moved = travel > 1e-6;
        ([3.0, 30.0, 1000.0].iter().all(stays)
            && (has_moved || is_balanced(dynamics, &state, &sizes)))
        .then(|| Error::equilibrium(&state, &sizes, true))
    };
    let times = (3..40).map(|power| curve.duration() / 10f64.powi(power));
    times
        .filter(|&time| time >= window.times[1].min(1e-3 * curve.duration()))
        .find_map(pause)
}

/// Whether every rate is small beside what a change of the variables by their `sizes` would make it.
fn is_balanced(dynamics: &Dynamics, state: &[f64], sizes: &[f64]) -> bool {
    let (Ok(rates), Ok(slopes)) = (
        dynamics.rates(0.0, state),
        dynamics.model.jacobian(0.0, state),
    ) else {
        return false;
    };
    rates.iter().zip(slopes.rows()).all(|(&rate, row)| {
        let reach: f64 = row
            .iter()
            .zip(sizes)
            .map(|(slope, size)| slope.abs() * size)
            .sum();
        rate == 0.0 || rate.abs() <= 1e-5 * reach
    })
}

/// The error for the variable that has outgrown its early magnitude the most, if by `factor` or more.
pub(super) fn escape(
    dynamics: &Dynamics,
    early: &Bounds,
    state: &[f64],
    factor: f64,
    time: f64,
) -> Option<Error> {
    let winds = |i: usize| {
        dynamics
            .model
            .angles()
            .iter()
            .any(|angle| angle.variable() == i)
    };
    let growth = (0..state.len())
        .filter(|&i| !winds(i))
        .map(|i| (i, state[i].abs() / early.magnitude(i)));
    let (index, _) = growth
        .filter(|entry| entry.1 >= factor)
        .max_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(Error::Escapes {
        variable: dynamics.model.variables()[index].clone(),
        time,
    })
}
