//! Multipoint Newton: the cheap way from a rough loop to an orbit.

use epicycle_kernel::nonlinear::Solver;

use super::Cycle;
use super::ring::Ring;
use crate::System;

/// The last correction is this short, and leaves a far smaller error.
const ACCURACY: f64 = 3e-7;

impl Cycle {
    /// The orbit near this loop, if a few damped steps reach it. `turn` is a tick, or the time of a turn.
    pub(crate) fn correct(&self, system: &mut System, turn: f64) -> Option<Self> {
        let (mut ring, mut x) = Ring::new(system, self, turn).ok()?;
        let mut solver = Solver::new()
            .tolerance(ACCURACY, ACCURACY)
            .residual_tolerance(0.1 * ACCURACY)
            .iteration_limit(16)
            .shortest_step(0.1)
            .longest_step(2.0);
        let converged = solver.newton(&mut ring, &mut x).converged();
        ring.cycle(&x).ok().filter(|_| converged)
    }
}
