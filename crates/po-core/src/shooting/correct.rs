//! From a loop near an orbit to the orbit.

use epicycle_kernel::linalg::{add_multiple, norm};
use epicycle_kernel::nonlinear::{Outcome, Problem, Solver};

use super::Nodes;
use super::conditions::Conditions;
use super::estimate::{Estimate, Noise, estimate, largest};
use super::system::{System, Trouble};
use crate::curve::Spliced;
use crate::dynamics::Dynamics;
use crate::scales::{self, Bounds};
use crate::{Curve, Error, Floquet, Unconverged};

/// A loop this small, relative to the scales, is a point.
const POINT: f64 = 1e-8;
/// How often scales and nodes are chosen, at most.
const ROUNDS: usize = 4;

/// What to solve for, and how hard to try.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub conditions: &'a Conditions,
    pub segments: Option<usize>,
    /// The state that the orbit should start near, if it is not that of the seed.
    pub anchor: Option<&'a [f64]>,
    /// Whether to go on with Levenberg-Marquardt when Newton's method fails.
    pub persistent: bool,
}

/// A converged orbit.
pub(super) struct Solved {
    pub curve: Spliced,
    pub nodes: Nodes,
    pub scales: Vec<f64>,
    pub estimate: Estimate,
    pub in_family: bool,
    /// The multipliers, if they were needed to choose the orbit.
    pub floquet: Option<Floquet>,
}

/// The orbit near `seed` whose start is nearest to the task's anchor.
pub(super) fn correct(
    dynamics: &mut Dynamics,
    seed: &dyn Curve,
    task: Task,
) -> Result<Solved, Error> {
    let mut anchor = task.anchor.map_or_else(|| seed.state(0.0), <[f64]>::to_vec);
    task.conditions.impose(&mut anchor);
    let mut scales = scales::measure(dynamics, seed)?;
    check_extent(dynamics, seed, &scales, 1e-12)?;
    let (mut latest, mut rounds): (Option<Spliced>, _) = (None, 0);
    loop {
        let seed = latest.as_ref().map_or(seed, |curve| curve);
        let nodes = Nodes::place(dynamics, seed, &scales, task.segments);
        let shared = dynamics.clone();
        let (mut system, start) = System::new(
            &shared,
            &nodes,
            &scales,
            task.conditions,
            &anchor,
            seed.times().len(),
        )?;
        let mut x = start.clone();
        let noise = Noise::at(&mut system, &x)?;
        let outcome = iterate(&mut system, &mut x, &noise, task.persistent);
        if !is_near_zero(&outcome, &noise) {
            return Err(failure(&mut system, &x, outcome));
        }

        let in_family = slide(&mut system, &mut x, &noise)?;
        let mut nodes = system.nodes(&x);
        task.conditions.impose(&mut nodes.states);
        let curve = nodes.curve(dynamics)?;
        check_extent(dynamics, &curve, &scales, POINT)?;

        // Scales and nodes chosen for a distant guess may not suit the orbit itself.
        let cleared = without_remnants(dynamics, &nodes, &curve, &scales)?;
        let fitting = scales::measure(dynamics, cleared.as_ref().unwrap_or(&curve))?;
        let ratios = || fitting.iter().zip(&scales).map(|(new, old)| new / old);
        let misfit = ratios().any(|ratio| !(0.1..10.0).contains(&ratio));
        let is_inflated = ratios().any(|ratio| ratio < 1e-3);
        rounds += 1;
        if rounds < ROUNDS && (misfit || x.iter().zip(&start).any(|(a, b)| (a - b).abs() > 0.1)) {
            (latest, scales) = (Some(cleared.unwrap_or(curve)), fitting);
            continue;
        }
        let estimate = estimate(&mut system, &x, &noise)?;
        check_extent(dynamics, &curve, &scales, 10.0 * estimate.error.min(1e-3))?;
        if is_inflated || !estimate.is_closed || estimate.error > 1e-3 {
            return Err(failure(&mut system, &x, outcome));
        }
        return Ok(Solved {
            curve,
            nodes,
            scales,
            estimate,
            in_family,
            floquet: None,
        });
    }
}

/// If the iteration has driven variables to nothing, the trajectories with those set to zero. What
/// is left of them is rounding error, and says nothing of the size that the equations give them.
fn without_remnants(
    dynamics: &mut Dynamics,
    nodes: &Nodes,
    curve: &Spliced,
    scales: &[f64],
) -> Result<Option<Spliced>, Error> {
    let (bounds, n, mut cleared) = (Bounds::of(curve), scales.len(), nodes.clone());
    for i in (0..n).filter(|&i| bounds.magnitude(i) < POINT * scales[i]) {
        cleared.states[i..]
            .iter_mut()
            .step_by(n)
            .for_each(|value| *value = 0.0);
    }
    (cleared.states != nodes.states)
        .then(|| cleared.curve(dynamics))
        .transpose()
}

/// An equilibrium of an autonomous flow closes after any period, but is no cycle.
pub(super) fn check_extent(
    dynamics: &Dynamics,
    curve: &dyn Curve,
    scales: &[f64],
    least: f64,
) -> Result<(), Error> {
    if dynamics.tick.is_none() && Bounds::of(curve).extent(scales) <= least {
        return Err(Error::equilibrium(&curve.state(0.0), scales, false));
    }
    Ok(())
}

/// Newton's method runs to the last digit, unless close encounters make that costly and futile.
fn solver(noise: &Noise) -> Solver {
    Solver::new()
        .tolerance(noise.level().max(1e-13), (1e3 * noise.level()).max(1e-8))
        .residual_tolerance((30.0 * noise.level()).max(1e-9))
        .regularization(noise.damping(), 1.0)
        .noise(if noise.level() > 1e-10 {
            noise.level()
        } else {
            0.0
        })
        .shortest_step(0.01)
        .longest_step(0.5)
        .iteration_limit(25)
}

/// Whether the residual might be mere noise, which the error estimate then decides.
fn is_near_zero(outcome: &Outcome<Trouble>, noise: &Noise) -> bool {
    outcome.converged() || outcome.residual <= (100.0 * noise.level()).max(1e-8)
}

fn iterate(
    system: &mut System,
    x: &mut [f64],
    noise: &Noise,
    persistent: bool,
) -> Outcome<Trouble> {
    let mut cautious = x.to_vec();
    let first = solver(noise).newton(system, x);
    if is_near_zero(&first, noise) || !persistent {
        return first;
    }
    let mut second = solver(noise)
        .iteration_limit(100)
        .levenberg_marquardt(system, &mut cautious);
    if second.residual >= first.residual {
        return first;
    }
    x.copy_from_slice(&cautious);
    second.iterations += first.iterations;
    second
}

/// The change of all unknowns along the family of solutions that comes closest to moving the start
/// by `wanted`. It is nothing if the solution is isolated.
fn along_family(system: &mut System, wanted: &[f64], unknowns: usize) -> Result<Vec<f64>, Error> {
    let mut change = wanted.to_vec();
    change.resize(unknowns, 0.0);
    let (mut gaps, mut repair) = (vec![0.0; system.equations()], vec![0.0; unknowns]);
    // Each pass leaves less of the directions that are merely weakly determined.
    for _ in 0..4 {
        system.multiply(&change, &mut gaps)?;
        system.solve(&gaps, &mut repair)?;
        add_multiple(&mut change, -1.0, &repair);
    }
    Ok(change)
}

/// Moves a solution along its family, if it has one, to where its start is nearest the anchor.
fn slide(system: &mut System, x: &mut Vec<f64>, noise: &Noise) -> Result<bool, Error> {
    let n = system.scales.len();
    let offset = |system: &System, x: &[f64]| {
        system
            .anchor
            .iter()
            .zip(x)
            .map(|(anchor, value)| anchor - value)
            .collect::<Vec<_>>()
    };
    for _ in 0..8 {
        system.settle_at(x)?;
        system.factor_weighted(noise.damping(), 1e-4 * noise.damping())?;
        let probe: Vec<f64> = (0..n).map(|i| (1.0 + i as f64).sin()).collect();
        if norm(&along_family(system, &probe, x.len())?[..n]) < 1e-3 {
            return Ok(false);
        }
        let wanted = offset(system, x);
        let change = along_family(system, &wanted, x.len())?;
        if norm(&change[..n]) <= (1e-10 * norm(&wanted)).max(100.0 * noise.level()) {
            break;
        }
        let mut trial = x.clone();
        add_multiple(&mut trial, (0.2 / largest(&change)).min(1.0), &change);
        let outcome = solver(noise).newton(system, &mut trial);

        if !is_near_zero(&outcome, noise)
            || norm(&offset(system, &trial)) > norm(&wanted) + 10.0 * noise.level()
        {
            break;
        }
        *x = trial;
    }
    Ok(true)
}

fn failure(system: &mut System, x: &[f64], outcome: Outcome<Trouble>) -> Error {
    let mut build = || {
        let (n, nodes) = (system.scales.len(), system.nodes(x));
        let gaps = &system.settle_at(x)?[..nodes.states.len()];
        let worst = (0..gaps.len()).fold(0, |worst, k| {
            if gaps[k].abs() > gaps[worst].abs() {
                k
            } else {
                worst
            }
        });
        let reason = if outcome.converged() {
            "the equations are too ill-conditioned to fix it".into()
        } else {
            outcome.stop.to_string()
        };
        Ok(Error::NotConverged(Box::new(Unconverged {
            reason,
            iterations: outcome.iterations,
            mismatch: gaps[worst].abs(),
            variable: system.dynamics.model.variables()[worst % n].clone(),
            time: nodes.times[worst / n + 1],
            best: nodes.to_guess()?,
        })))
    };
    build().unwrap_or_else(|error| error)
}
