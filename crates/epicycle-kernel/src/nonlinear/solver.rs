//! Settings, work space and the steps that both iterations share.

use super::{Outcome, Problem, Stop};
use crate::linalg::{add_multiple, norm};

/// Settings and work space of the iterations. Reusing one allocates nothing.
#[derive(Clone, Debug)]
pub struct Solver {
    pub(super) tolerance: f64,
    pub(super) acceptable: f64,
    pub(super) residual_tolerance: f64,
    pub(super) noise: f64,
    pub(super) iteration_limit: usize,
    pub(super) shortest_step: f64,
    pub(super) longest_step: f64,
    pub(super) least_damping: f64,
    pub(super) damping_per_residual: f64,
    pub(super) residual: Vec<f64>,
    pub(super) trial_residual: Vec<f64>,
    pub(super) product: Vec<f64>,
    pub(super) trial: Vec<f64>,
    /// The correction, which is subtracted from the unknowns.
    pub(super) step: Vec<f64>,
    pub(super) next_step: Vec<f64>,
}

/// An iteration in progress ends by returning its [`Stop`] as the error.
pub(super) type Flow<T, P> = Result<T, Stop<<P as Problem>::Error>>;

impl Default for Solver {
    fn default() -> Self {
        Self::new()
    }
}

impl Solver {
    /// The default settings.
    pub fn new() -> Self {
        Self {
            tolerance: 1e-10,
            acceptable: 1e-7,
            residual_tolerance: 1e-10,
            noise: 0.0,
            iteration_limit: 50,
            shortest_step: 1e-4,
            longest_step: f64::INFINITY,
            least_damping: 0.0,
            damping_per_residual: 0.0,
            residual: Vec::new(),
            trial_residual: Vec::new(),
            product: Vec::new(),
            trial: Vec::new(),
            step: Vec::new(),
            next_step: Vec::new(),
        }
    }

    /// The length of correction at which to stop (1e-10), and the length that is still accepted
    /// when rounding errors prevent that (1e-7).
    pub fn tolerance(mut self, tolerance: f64, acceptable: f64) -> Self {
        (self.tolerance, self.acceptable) = (tolerance, acceptable);
        self
    }

    /// The length of a residual that counts as zero although no step can remove it (1e-10). This
    /// tells [`Stop::Minimum`] from convergence when the Jacobian is tall or singular.
    pub fn residual_tolerance(mut self, tolerance: f64) -> Self {
        self.residual_tolerance = tolerance;
        self
    }

    /// The length of the errors made in evaluating the residual, if known (0). A residual within it
    /// ends the iteration, since further steps would only chase those errors.
    pub fn noise(mut self, length: f64) -> Self {
        self.noise = length;
        self
    }

    /// The most Jacobians to take (50).
    pub fn iteration_limit(mut self, limit: usize) -> Self {
        self.iteration_limit = limit;
        self
    }

    /// The smallest fraction of a Newton correction to try (1e-4). A continuation corrector that
    /// would rather fail at once sets 1.
    pub fn shortest_step(mut self, fraction: f64) -> Self {
        self.shortest_step = fraction.clamp(f64::EPSILON, 1.0);
        self
    }

    /// The length that no single step exceeds (unlimited).
    pub fn longest_step(mut self, length: f64) -> Self {
        self.longest_step = length;
        self
    }

    /// Damps every linear solve by at least `least`, and by `per_residual` times the residual's
    /// length (both 0). Where solutions form a manifold, so that the Jacobian is singular on it,
    /// damping in proportion to the residual converges quadratically to a solution near the start.
    pub fn regularization(mut self, least: f64, per_residual: f64) -> Self {
        (self.least_damping, self.damping_per_residual) = (least, per_residual);
        self
    }

    /// Evaluates the starting point and calls `advance` at each new Jacobian until it stops.
    pub(super) fn run<P: Problem>(
        &mut self,
        problem: &mut P,
        x: &mut [f64],
        mut advance: impl FnMut(&mut Self, &mut P, &mut [f64], &mut Outcome<P::Error>) -> Flow<(), P>,
    ) -> Outcome<P::Error> {
        for vector in [
            &mut self.residual,
            &mut self.trial_residual,
            &mut self.product,
        ] {
            vector.resize(problem.equations(), 0.0);
        }
        for vector in [&mut self.trial, &mut self.step, &mut self.next_step] {
            vector.resize(x.len(), 0.0);
        }
        let (residual, correction) = (f64::INFINITY, f64::INFINITY);
        let mut outcome = Outcome {
            stop: Stop::IterationLimit,
            iterations: 0,
            residual,
            correction,
            contraction: 0.0,
        };
        let mut iterate = || {
            problem
                .residual(x, &mut self.residual)
                .map_err(Stop::Failed)?;
            if !self.residual.iter().all(|entry| entry.is_finite()) {
                return Err(Stop::NotFinite);
            }
            outcome.residual = norm(&self.residual);
            if outcome.residual == 0.0 {
                outcome.correction = 0.0;
                return Err(Stop::Converged);
            }
            while outcome.iterations < self.iteration_limit {
                outcome.iterations += 1;
                problem.linearize(x).map_err(Stop::Failed)?;
                advance(self, problem, x, &mut outcome)?;
                if outcome.residual < self.noise {
                    return Err(Stop::RoundingLevel);
                }
            }
            Ok(())
        };
        if let Err(stop) = iterate() {
            outcome.stop = stop;
        }
        outcome
    }

    pub(super) fn base_damping(&self, residual: f64) -> f64 {
        self.least_damping.max(self.damping_per_residual * residual)
    }

    /// Computes the correction for the current residual, and returns its length.
    pub(super) fn correction<P: Problem>(&mut self, problem: &mut P, damping: f64) -> Flow<f64, P> {
        problem.factor(damping).map_err(Stop::Linear)?;
        problem
            .solve(&self.residual, &mut self.step)
            .map_err(Stop::Linear)?;
        let length = problem.step_norm(&self.step);
        if length.is_finite() {
            Ok(length)
        } else {
            Err(Stop::Linear(crate::Error::NotFinite))
        }
    }

    /// The length of the residual that the linear model predicts after the correction.
    pub(super) fn predicted<P: Problem>(&mut self, problem: &P) -> Flow<f64, P> {
        problem
            .multiply(&self.step, &mut self.product)
            .map_err(Stop::Linear)?;
        add_multiple(&mut self.product, -1.0, &self.residual);
        Ok(norm(&self.product))
    }

    /// Evaluates the point a `fraction` along the correction, and returns its residual's length:
    /// infinite if it has none, in which case `failure` may say why.
    pub(super) fn attempt<P: Problem>(
        &mut self,
        problem: &mut P,
        x: &[f64],
        fraction: f64,
        failure: &mut Option<P::Error>,
    ) -> f64 {
        self.trial.copy_from_slice(x);
        add_multiple(&mut self.trial, -fraction, &self.step);
        match problem.residual(&self.trial, &mut self.trial_residual) {
            Ok(()) => norm(&self.trial_residual).min(f64::INFINITY),
            Err(error) => {
                *failure = Some(error);
                f64::INFINITY
            }
        }
    }

    /// Moves to the point last attempted.
    pub(super) fn accept<E>(&mut self, x: &mut [f64], outcome: &mut Outcome<E>) {
        x.copy_from_slice(&self.trial);
        std::mem::swap(&mut self.residual, &mut self.trial_residual);
        outcome.residual = norm(&self.residual);
    }

    /// Ends the iteration with `success` if the correction, now tiny, accounts for the residual.
    pub(super) fn finish<P: Problem>(
        &mut self,
        problem: &P,
        success: Stop<P::Error>,
    ) -> Flow<(), P> {
        let left = self.predicted(problem)?;
        Err(
            if left <= self.residual_tolerance.max(0.1 * norm(&self.residual)) {
                success
            } else {
                Stop::Minimum
            },
        )
    }
}
