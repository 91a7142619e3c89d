//! What the iterations ask of a problem, and what they report.

use std::fmt;

use crate::Error;
use crate::linalg::norm;

/// Equations F(x) = 0, of any number, with their own way to solve for a step.
pub trait Problem {
    /// Why the equations could not be evaluated. At a trial point this only shortens the step.
    type Error;

    /// The number of equations.
    fn equations(&self) -> usize;

    /// Writes F(`x`). This must leave the Jacobian and its factors as they are.
    fn residual(&mut self, x: &[f64], residual: &mut [f64]) -> Result<(), Self::Error>;

    /// Takes the Jacobian J at `x`, which is always the point last given to `residual`.
    fn linearize(&mut self, x: &[f64]) -> Result<(), Self::Error>;

    /// Prepares `solve` for the given damping, which may be 0.
    fn factor(&mut self, damping: f64) -> Result<(), Error>;

    /// Writes the step d that minimises |J d - `right`|² + (damping · `step_norm`(d))².
    fn solve(&mut self, right: &[f64], step: &mut [f64]) -> Result<(), Error>;

    /// Writes J times `step`.
    fn multiply(&self, step: &[f64], product: &mut [f64]) -> Result<(), Error>;

    /// The length of a step. Weigh each unknown by its typical size, so that units do not matter.
    fn step_norm(&self, step: &[f64]) -> f64 {
        norm(step)
    }
}

/// Why an iteration ended.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Stop<E> {
    /// The correction fell below the tolerance, at a solution of the equations.
    Converged,
    /// Rounding errors ended progress short of the tolerance, but within the acceptable one or the
    /// stated noise.
    RoundingLevel,
    /// The residual is least here, but not zero. For a fit this is success.
    Minimum,
    /// No step, however short, made progress. It holds the last failure of an evaluation, if any.
    Stalled(Option<E>),
    /// The limit of iterations was reached.
    IterationLimit,
    /// The linear solver failed.
    Linear(Error),
    /// The residual at the starting point is not finite.
    NotFinite,
    /// The equations at the starting point, or a Jacobian, could not be evaluated.
    Failed(E),
}

impl<E: fmt::Display> fmt::Display for Stop<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Converged => write!(f, "it converged"),
            Self::RoundingLevel => write!(f, "it converged as far as rounding errors allow"),
            Self::Minimum => write!(f, "the residual has a local minimum that is not zero"),
            Self::Stalled(None) => write!(f, "no step makes progress"),
            Self::Stalled(Some(error)) => {
                write!(f, "no step makes progress, and at a longer one {error}")
            }
            Self::IterationLimit => write!(f, "the limit of iterations was reached"),
            Self::Linear(error) => write!(f, "no step could be computed, as {error}"),
            Self::NotFinite => write!(f, "the residual at the starting point is not finite"),
            Self::Failed(error) => error.fmt(f),
        }
    }
}

/// How an iteration went. The unknowns hold its last accepted point whatever the outcome.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[must_use = "the iteration may not have converged"]
pub struct Outcome<E> {
    /// Why it ended.
    pub stop: Stop<E>,
    /// The number of Jacobians taken.
    pub iterations: usize,
    /// The length of the residual at the last accepted point, before any final correction.
    pub residual: f64,
    /// The length of the last correction computed, which estimates the error.
    pub correction: f64,
    /// The second Newton correction over the first; 0 if not known. Continuation steers by it.
    pub contraction: f64,
}

impl<E> Outcome<E> {
    /// Whether the equations were solved, to the tolerance or to the acceptable one.
    pub fn converged(&self) -> bool {
        matches!(self.stop, Stop::Converged | Stop::RoundingLevel)
    }
}
