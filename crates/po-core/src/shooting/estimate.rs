//! The error of a converged orbit.
//!
//! Newton's last correction says nothing of the integrator's own errors. So the gaps are measured
//! again by a second, looser integration, and those gaps and their differences are carried through
//! the inverse Jacobian, which knows how sensitive the orbit is.

use epicycle_kernel::linalg::{add_multiple, norm};
use epicycle_kernel::nonlinear::Problem;
use epicycle_ode::Integrator;

use super::Nodes;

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

/// What the integration errors amount to in each equation.
pub(super) struct Noise {
    residual: Vec<f64>,
    opinion: Vec<f64>,
    sizes: Vec<f64>,
}

impl Noise {
    pub fn at(system: &mut System, x: &[f64]) -> Result<Self, Error> {
        let (residual, opinion) = (system.settle_at(x)?, system.other_residual(x)?);
        // Two integrations can round alike, so each gap is uncertain by at least the rounding of a node.
        let rounding = f64::EPSILON * largest(x).max(1.0);
        let sizes = residual
            .iter()
            .zip(&opinion)
            .map(|(a, b)| (a - b).abs() + rounding)
            .collect();
        Ok(Self {
            residual,
            opinion,
            sizes,
        })
    }

    pub fn level(&self) -> f64 {
        norm(&self.sizes).min(1e-5)
    }

    /// Singular values below this are taken as directions along a family of solutions. Those that
    /// should be zero are about as large as the noise, and so this is halfway from there to 1.
    pub fn damping(&self) -> f64 {
        0.3 * self.level().sqrt()
    }
}

pub(super) fn estimate(system: &mut System, x: &[f64], earlier: &Noise) -> Result<Estimate, Error> {
    let mut noise = Noise::at(system, x)?;
    // One sample of the noise may be small by chance.
    noise
        .sizes
        .iter_mut()
        .zip(&earlier.sizes)
        .for_each(|(size, earlier)| *size = size.max(*earlier));
    system.factor(noise.damping())?;
    let is_closed = norm(&noise.residual) <= (30.0 * noise.level()).max(1e-9);
    let Noise {
        residual,
        opinion,
        sizes,
    } = noise;
    let mut sign = signs();
    let shuffled = [(); 3].map(|()| sizes.iter().map(|size| size * sign()).collect());

    let (mut worst, mut correction) = (vec![0.0; x.len()], vec![0.0; x.len()]);
    for gaps in [&residual, &opinion].into_iter().chain(&shuffled) {
        system.solve(gaps, &mut correction)?;
        if largest(&correction) > largest(&worst) {
            worst.copy_from_slice(&correction);
        }
    }
    let error = SAFETY * largest(&worst).max(largest(&residual)).max(largest(&sizes));
    // Errors made between the nodes may have died away before any gap could show them.
    let error = error.max(10.0 * system.dynamics.tolerance(system.only_taylor));
    let mut disturbed = x.to_vec();
    add_multiple(&mut disturbed, -1.0, &worst);
    Ok(Estimate {
        error,
        disturbed: system.nodes(&disturbed),
        second_opinion: system.second_opinion()?,
        is_closed,
    })
}
