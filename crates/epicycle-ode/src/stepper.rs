//! What the driver asks of each integration method.

use std::fmt::Debug;

use epicycle_model::graph::{Graph, Id};

/// A smooth system, as a method sees it. Its expressions read the time, the state and the
/// parameters; the modes of frozen switches are parameters after the model's own.
///
/// The *extended state* is the state followed by each variational column: `n * (1 + columns)`
/// numbers.
#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub graph: Graph,
    /// The time derivative of each of the `n` variables.
    pub rates: Vec<Id>,
    /// Functions whose zeros the driver watches. Steps must be short enough to resolve them.
    pub guards: Vec<Id>,
    /// The number of variational columns, `c' = (df/dx) c`.
    pub columns: usize,
    /// The last `varied.len()` columns are sensitivities, and gain `df/dp` for these parameters.
    pub varied: Vec<usize>,
}

/// Why no step could be taken. The stepper stays at its last good point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StepFailure {
    /// The rates, their series or the new state are infinite or NaN.
    NonFinite,
    /// The step that meets the tolerance is too short to move the time.
    Collapsed,
}

/// A run of steps that need no attention in between: what limits it, and what came of it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Stride {
    pub end: f64,
    /// Stop after the step that reaches this time, that is shorter than `shortest`, or that makes
    /// `limit` steps.
    pub until: f64,
    pub shortest: f64,
    pub limit: u64,
    pub steps: u64,
    /// The start and the signed length of the last step.
    pub start: f64,
    pub length: f64,
}

/// Lets a boxed stepper be cloned.
pub(crate) trait CloneStepper {
    fn clone_boxed(&self) -> Box<dyn Stepper>;
}

impl<S: Stepper + Clone + 'static> CloneStepper for S {
    fn clone_boxed(&self) -> Box<dyn Stepper> {
        Box::new(self.clone())
    }
}

impl Clone for Box<dyn Stepper> {
    fn clone(&self) -> Self {
        self.as_ref().clone_boxed()
    }
}

/// One method, prepared for one [`Field`] and one tolerance.
pub(crate) trait Stepper: CloneStepper + Debug + Send + Sync {
    /// Starts afresh from an extended state. No step will be longer than `max_step`.
    fn restart(&mut self, time: f64, state: &[f64], parameters: &[f64], max_step: f64);

    /// Takes one step towards `end`, in either direction, and returns its signed length. A step
    /// that reaches `end` leaves [`time`](Self::time) equal to it.
    fn step(&mut self, end: f64) -> Result<f64, StepFailure>;

    /// After a restart: the length of step to try first (0 for no advice), and whether the
    /// polynomials will be read and so must meet the tolerance too.
    fn advise(&mut self, _step: f64, _interpolated: bool) {}

    /// False for a series that is interpreted.
    fn is_native(&self) -> bool {
        true
    }

    /// Roughly the nanoseconds that a step spends on linear algebra.
    fn algebra_cost(&self) -> f64 {
        0.0
    }

    /// The driver's inner loop. It is here so that it is compiled for each method, with
    /// [`step`](Self::step) inlined.
    fn advance(&mut self, stride: &mut Stride) -> Result<(), StepFailure> {
        loop {
            let start = self.time();
            let length = self.step(stride.end)?;
            (stride.start, stride.length) = (start, length);
            stride.steps += 1;
            let arrived = (self.time() - stride.until) * length.signum() >= 0.0;
            if arrived || stride.steps >= stride.limit || length.abs() < stride.shortest {
                return Ok(());
            }
        }
    }

    /// The current time.
    fn time(&self) -> f64;

    /// The current extended state.
    fn state(&self, state: &mut [f64]);

    /// The degree of the polynomials below.
    fn degree(&self) -> usize;

    /// The last step as polynomials in `s`, the fraction of the step from 0 to 1:
    /// `degree + 1` rising coefficients for each leading component of the extended state, as many
    /// components as fit.
    fn polynomials(&mut self, coefficients: &mut [f64]);

    /// The guards over the last step in the same form. Returns false if the method has no series
    /// for them, and the driver must sample them.
    fn guard_polynomials(&mut self, _coefficients: &mut [f64]) -> bool {
        false
    }
}
