//! What the driver asks of a problem.

/// Why a point could not be computed. At a trial point this only shortens the step.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Fault(String);

impl Fault {
    /// A fault with this diagnosis, worded to follow "because".
    pub fn new(diagnosis: impl ToString) -> Self {
        Self(diagnosis.to_string())
    }
}

impl From<epicycle_kernel::Error> for Fault {
    fn from(error: epicycle_kernel::Error) -> Self {
        Self::new(error)
    }
}

/// The value of a function whose zeros along the curve are wanted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Test {
    pub(super) value: f64,
    pub(super) noise: f64,
}

impl Test {
    /// A test that cannot be evaluated here. No zero is sought next to it.
    pub const UNDEFINED: Self = Self::new(f64::NAN, 0.0);

    /// A value whose sign means nothing unless it exceeds `noise` in size.
    pub const fn new(value: f64, noise: f64) -> Self {
        Self { value, noise }
    }

    /// The value.
    pub fn value(self) -> f64 {
        self.value
    }

    /// The sign, or 0 if the value is undefined or lost in its noise.
    pub fn sign(self) -> f64 {
        if self.value.abs() > self.noise {
            self.value.signum()
        } else {
            0.0
        }
    }
}

/// What a problem says of one point: its tests, always in the same order, and anything else.
#[derive(Clone, Debug)]
pub struct Reading<D> {
    pub(super) tests: Vec<Test>,
    pub(super) detail: D,
}

impl<D> Reading<D> {
    /// The tests must be continuous along the curve, across [`Problem::rebase`] too.
    pub fn new(tests: Vec<Test>, detail: D) -> Self {
        Self { tests, detail }
    }
}

/// Equations F(x) = 0 with one more unknown than there are equations. Scalars such as parameters
/// come last in x, where a change of discretisation does not move them.
pub trait Problem {
    /// What [`read`](Self::read) finds besides the tests: eigenvalues, for example.
    type Detail: Clone;

    /// Writes F(`x`). This must leave the Jacobian and its factors as they are.
    fn residual(&mut self, x: &[f64], residual: &mut [f64]) -> Result<(), Fault>;

    /// Takes the Jacobian at `x`, which is always the point last given to `residual`.
    fn linearize(&mut self, x: &[f64]) -> Result<(), Fault>;

    /// Factors the Jacobian with `row` added below it.
    fn factor(&mut self, row: &[f64]) -> Result<(), Fault>;

    /// Solves that square system.
    fn solve(&mut self, right: &[f64], solution: &mut [f64]) -> Result<(), Fault>;

    /// Writes the metric near `x`: a change d has the length of the vector `weights[i] * d[i]`.
    /// Length 1 should be a great change, such as the whole range of a parameter.
    fn weights(&self, x: &[f64], weights: &mut [f64]);

    /// The tests at `x`, the point last linearized. It has not always been factored.
    fn read(&mut self, x: &[f64], tangent: &[f64]) -> Result<Reading<Self::Detail>, Fault>;

    /// Called at the start of each step, to renew what refers to the last point: a phase condition,
    /// bordering vectors, scales, the mesh. It must carry `x` and the `directions`, of which the
    /// first is the tangent, over to any new discretisation.
    fn rebase(&mut self, _x: &mut Vec<f64>, _directions: &mut [Vec<f64>]) -> Result<(), Fault> {
        Ok(())
    }

    /// The longest step from `x` along the unit `tangent`.
    fn step_limit(&self, _x: &[f64], _tangent: &[f64]) -> f64 {
        0.05
    }

    /// The error of the equations themselves, in the metric. Two branches that miss each other
    /// because of an imperfection no larger than this are taken to cross.
    fn resolution(&self) -> f64 {
        1e-12
    }
}
