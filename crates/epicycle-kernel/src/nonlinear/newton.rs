//! Newton's method, damped by the natural monotonicity test.

use super::solver::Flow;
use super::{Outcome, Problem, Solver, Stop};
use crate::linalg::add_multiple;

impl Solver {
    /// Solves the equations from the guess `x`; with more equations than unknowns this is the
    /// Gauss-Newton method.
    ///
    /// A step is accepted if the next correction, computed with the same Jacobian, is shorter than
    /// its own (Deuflhard, *Newton Methods for Nonlinear Problems*, 2004). For a square system
    /// without regularisation no linear recombination of the equations changes the iterates.
    pub fn newton<P: Problem>(&mut self, problem: &mut P, x: &mut [f64]) -> Outcome<P::Error> {
        // The length of step over which the linear model last held.
        let mut reach = f64::INFINITY;
        self.run(problem, x, |solver, problem, x, outcome| {
            solver.newton_step(problem, x, outcome, &mut reach)
        })
    }

    fn newton_step<P: Problem>(
        &mut self,
        problem: &mut P,
        x: &mut [f64],
        outcome: &mut Outcome<P::Error>,
        reach: &mut f64,
    ) -> Flow<(), P> {
        let length = self.correction(problem, self.base_damping(outcome.residual))?;
        outcome.correction = length;
        if length <= self.tolerance {
            add_multiple(x, -1.0, &self.step);
            return self.finish(problem, Stop::Converged);
        }
        let mut fraction = (*reach / length)
            .max(self.shortest_step)
            .min(self.longest_step / length)
            .min(1.0);
        let mut failure = None;
        loop {
            let mut ideal = 0.25 * fraction;
            let residual = self.attempt(problem, x, fraction, &mut failure);
            if residual.is_finite() {
                problem
                    .solve(&self.trial_residual, &mut self.next_step)
                    .map_err(Stop::Linear)?;
                let next_length = problem.step_norm(&self.next_step);
                let contraction = next_length / length;
                if outcome.iterations == 1 && fraction == 1.0 {
                    outcome.contraction = contraction;
                }
                if fraction == 1.0 && next_length <= self.tolerance {
                    self.accept(x, outcome);
                    std::mem::swap(&mut self.step, &mut self.next_step);
                    add_multiple(x, -1.0, &self.step);
                    outcome.correction = next_length;
                    return self.finish(problem, Stop::Converged);
                }
                if length <= self.acceptable && contraction >= 0.875 {
                    // Noise along a nearly singular direction can hide real progress in the others.
                    if residual < 0.1 * outcome.residual {
                        self.accept(x, outcome);
                        return Ok(());
                    }
                    return self.finish(problem, Stop::RoundingLevel);
                }
                // What departs from the linear model grows as the square of the step.
                add_multiple(&mut self.next_step, fraction - 1.0, &self.step);
                ideal = 0.5 * length * fraction * fraction / problem.step_norm(&self.next_step);
                if contraction < 1.0 - 0.125 * fraction {
                    *reach = if fraction == 1.0 {
                        f64::INFINITY
                    } else {
                        2.0 * length * ideal.min(5.0 * fraction)
                    };
                    self.accept(x, outcome);
                    return Ok(());
                }
            }
            if fraction <= self.shortest_step {
                return Err(Stop::Stalled(failure));
            }
            fraction = ideal
                .max(0.1 * fraction)
                .min(0.5 * fraction)
                .max(self.shortest_step);
        }
    }
}
