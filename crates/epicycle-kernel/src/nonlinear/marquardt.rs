//! The Levenberg-Marquardt method.

use super::solver::Flow;
use super::{Outcome, Problem, Solver, Stop};
use crate::linalg::add_multiple;

/// A relative fall of the squared residual that rounding errors hide.
const INVISIBLE: f64 = 1e-14;

impl Solver {
    /// Minimises the length of the residual from the guess `x`.
    ///
    /// The damping is a multiple of the residual's length, raised or lowered by how well the linear
    /// model predicted the last step. So it vanishes at a solution, and convergence is quadratic
    /// even where the Jacobian is singular because solutions form a manifold (Fan and Yuan,
    /// Computing 74, 2005).
    pub fn levenberg_marquardt<P: Problem>(
        &mut self,
        problem: &mut P,
        x: &mut [f64],
    ) -> Outcome<P::Error> {
        let mut multiple = 0.1;
        self.run(problem, x, |solver, problem, x, outcome| {
            solver.marquardt_step(problem, x, outcome, &mut multiple)
        })
    }

    fn marquardt_step<P: Problem>(
        &mut self,
        problem: &mut P,
        x: &mut [f64],
        outcome: &mut Outcome<P::Error>,
        multiple: &mut f64,
    ) -> Flow<(), P> {
        let residual = outcome.residual;
        if residual == 0.0 {
            outcome.correction = 0.0;
            return Err(Stop::Converged);
        }
        let fall = |after: f64| 1.0 - (after / residual).powi(2);
        let mut failure = None;
        let mut rejections = 0;
        loop {
            let length = self.correction(
                problem,
                self.base_damping(residual).max(*multiple * residual),
            )?;
            let expected = fall(self.predicted(problem)?);
            let exhausted = length <= self.tolerance || expected <= INVISIBLE;
            if rejections == 0 {
                outcome.correction = length;
                // A step that only the damping keeps short says nothing about the error.
                if exhausted {
                    outcome.correction =
                        self.correction(problem, self.base_damping(residual).max(1e-4 * residual))?;
                    if outcome.correction <= self.tolerance
                        || fall(self.predicted(problem)?) <= INVISIBLE
                    {
                        if outcome.correction <= self.acceptable {
                            add_multiple(x, -1.0, &self.step);
                        }
                        return self.finish(problem, Stop::Converged);
                    }
                }
            } else if exhausted {
                return Err(if failure.is_some() {
                    Stop::Stalled(failure)
                } else {
                    Stop::Minimum
                });
            }
            if length <= self.longest_step {
                let gain =
                    fall(self.attempt(problem, x, 1.0, &mut failure)) / expected.max(INVISIBLE);
                if gain > 1e-4 {
                    *multiple =
                        (*multiple * (1.0 - (2.0 * gain - 1.0).powi(3)).max(0.1).sqrt()).max(1e-4);
                    self.accept(x, outcome);
                    return Ok(());
                }
                if rejections == 0 && length <= self.acceptable {
                    return self.finish(problem, Stop::RoundingLevel);
                }
            }
            rejections += 1;
            *multiple = multiple.max(self.least_damping / residual) * f64::from(1 + rejections);
        }
    }
}
