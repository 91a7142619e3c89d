//! Finding an equilibrium from a state that may be far from it.

use epicycle_kernel::linalg::{dot, norm};
use epicycle_kernel::nonlinear::{Dense, Solver};
use epicycle_model::Model;
use epicycle_ode::Integrator;

use super::field::Field;

/// An equilibrium of `field` at its present scalars: the unknowns, from the guess `x`.
///
/// Damped Newton comes first, since it stays near the guess and reaches unstable equilibria too. Then
/// it starts again from beside the guess, where a singular Jacobian no longer stops it.
pub(super) fn solve(field: &mut Field, x: &[f64], scales: &[f64]) -> Result<Vec<f64>, String> {
    let size = field.size();
    let scales: Vec<f64> = scales
        .iter()
        .copied()
        .chain(std::iter::repeat(1.0))
        .take(size)
        .collect();
    let mut reason = None;
    for offset in [0.0, 0.03, -0.03, 1.0, -1.0, 1e4, -1e4] {
        let moved = |(i, (value, scale)): (usize, (&f64, &f64))| {
            value + offset * scale * (1.0 + 0.3 * (i as f64).sin()) * f64::from(i < field.dimension)
        };
        let mut x: Vec<f64> = x.iter().zip(&scales).enumerate().map(moved).collect();
        let equations = |x: &[f64], residual: &mut [f64], jacobian: &mut [f64]| {
            field.residual(x, residual);
            field.linearize(x);
            jacobian.fill(0.0);
            field.fill(jacobian, size);
            Ok::<_, std::convert::Infallible>(())
        };
        let mut problem = Dense::new(size, size, equations)
            .scales(&scales)
            .map_err(|error| error.to_string())?;
        let outcome = Solver::new()
            .iteration_limit(200)
            .residual_tolerance(0.0)
            .newton(&mut problem, &mut x);
        if outcome.converged() || outcome.residual == 0.0 {
            return Ok(x);
        }
        reason.get_or_insert(format!("Newton's method stopped because {}", outcome.stop));
    }
    Err(reason.unwrap_or_default())
}

/// States that the trajectory from `state` passes over ever longer times, and their mean: guesses
/// for a stable equilibrium, or for the one that a cycle winds round.
pub(super) fn simulated_guesses(model: &Model, state: &[f64], rate: f64) -> Vec<Vec<f64>> {
    let Ok(mut integrator) = Integrator::builder(model)
        .tolerance(1e-8)
        .step_limit(20_000)
        .build()
    else {
        return Vec::new();
    };
    let (mut guesses, start) = (Vec::<Vec<f64>>::new(), model.initial_time());
    for power in 0..10 {
        let span = 10f64.powi(power) / if rate.is_normal() { rate } else { 1.0 };
        let Ok(solution) = integrator.integrate(
            guesses.last().map_or(state, Vec::as_slice),
            start,
            start + span,
        ) else {
            break;
        };
        guesses.push(solution.state().to_vec());
    }
    let mean = (0..state.len())
        .map(|i| guesses.iter().map(|guess| guess[i]).sum::<f64>() / guesses.len() as f64)
        .collect();
    guesses.reverse();
    guesses.push(mean);
    guesses
}

/// Of a model's conserved quantities, or only of its linear ones, those with independent gradients at
/// `state`, each with its gradient as a direction of change. A quantity that is stationary there, as
/// energy is at any isolated equilibrium, constrains nothing.
pub(super) fn constraints(
    model: &Model,
    state: &[f64],
    scales: &[f64],
    linear_only: bool,
) -> (Vec<usize>, Vec<Vec<f64>>) {
    let beside: Vec<f64> = state
        .iter()
        .zip(scales)
        .enumerate()
        .map(|(i, (x, scale))| x + 0.01 * scale * (1.0 + i as f64).sin())
        .collect();
    let [Ok(here), Ok(there)] =
        [state, &beside].map(|state| model.conserved_gradients(model.initial_time(), state))
    else {
        return Default::default();
    };
    let (mut held, mut units) = (Vec::new(), Vec::<Vec<f64>>::new());
    for (index, rows) in here.rows().into_iter().zip(there.rows()).enumerate() {
        let [mut gradient, nearby] = [rows.0, rows.1].map(|row| {
            row.iter()
                .zip(scales)
                .map(|(slope, scale)| slope * scale)
                .collect::<Vec<_>>()
        });
        let (linear, least) = (gradient == nearby, 1e-5 * norm(&nearby));
        for unit in &units {
            let overlap = -dot(unit, &gradient);
            epicycle_kernel::linalg::add_multiple(&mut gradient, overlap, unit);
        }
        let length = norm(&gradient);
        if length > least && (linear || !linear_only) {
            held.push(index);
            units.push(gradient.iter().map(|entry| entry / length).collect());
        }
    }
    let directions = units.iter().map(|unit| {
        unit.iter()
            .zip(scales)
            .map(|(entry, scale)| entry * scale)
            .collect()
    });
    (held, directions.collect())
}
