//! The error of a converged orbit.
//!
//! Newton's last correction says nothing of the integrator's own errors. So the gaps are measured
//! again by a second, looser integration, and those gaps and their differences are carried through
//! the inverse Jacobian, which knows how sensitive the orbit is.

use epicycle_kernel::linalg::add_multiple;
use epicycle_kernel::nonlinear::Problem;
use epicycle_ode::Integrator;

use super::Nodes;
use super::correct::{DAMPING, linearize};
use super::system::System;
use crate::Error;
use crate::growth::signs;

/// The estimate is this many times the largest correction found.
const SAFETY: f64 = 3.0;

pub(super) struct Estimate {
    pub error: f64,
    /// The nodes, moved by a likely error.
    pub disturbed: Nodes,
    /// The looser integrator.
    pub second_opinion: Integrator,
    /// Whether the equations hold as well as the integrator can tell.
    pub is_closed: bool,
}

pub(super) fn largest(values: &[f64]) -> f64 {
    values
        .iter()
        .fold(0.0, |largest, value| value.abs().max(largest))
}

pub(super) fn estimate(system: &mut System, x: &[f64]) -> Result<Estimate, Error> {
    let residual = linearize(system, x)?;
    system.factor(DAMPING)?;
    let mut second = system.dynamics.second_opinion(system.only_taylor)?;
    std::mem::swap(&mut system.integrator, &mut second);
    let opinion = linearize(system, x);
    std::mem::swap(&mut system.integrator, &mut second);
    let opinion = opinion?;

    // Two integrations can round alike, so each gap is uncertain by at least the rounding of a node.
    let rounding = f64::EPSILON * largest(x).max(1.0);
    let noise: Vec<f64> = residual
        .iter()
        .zip(&opinion)
        .map(|(a, b)| (a - b).abs() + rounding)
        .collect();
    let is_closed = largest(&residual) <= (30.0 * largest(&noise)).max(1e-9);
    let mut sign = signs();
    let shuffled = [(); 3].map(|()| noise.iter().map(|size| size * sign()).collect());

    let (mut worst, mut correction) = (vec![0.0; x.len()], vec![0.0; x.len()]);
    for gaps in [&residual, &opinion].into_iter().chain(&shuffled) {
        system.solve(gaps, &mut correction)?;
        if largest(&correction) > largest(&worst) {
            worst.copy_from_slice(&correction);
        }
    }
    let error = SAFETY * largest(&worst).max(largest(&residual)).max(rounding);
    let mut disturbed = x.to_vec();
    add_multiple(&mut disturbed, -1.0, &worst);
    Ok(Estimate {
        error,
        disturbed: system.nodes(&disturbed),
        second_opinion: second,
        is_closed,
    })
}
