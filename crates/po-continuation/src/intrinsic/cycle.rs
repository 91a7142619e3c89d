//! A member of a family.

use epicycle_kernel::linalg::Complex64;

use super::Indices;
use super::scheme::{Linear, Trial};

/// A periodic orbit, with its stability and its tangent along the family.
#[derive(Clone, Debug)]
pub struct Cycle {
    pub(super) trial: Trial,
    pub(super) linear: Linear,
    pub(super) closures: Vec<f64>,
}

impl Cycle {
    /// The state at the start, which drifts along the orbit from one member to the next.
    pub fn state(&self) -> &[f64] {
        &self.trial.state
    }

    /// The period.
    pub fn period(&self) -> f64 {
        self.trial.period
    }

    /// The value of the varied quantity.
    pub fn value(&self) -> f64 {
        self.trial.value()
    }

    /// The values of all the model's parameters.
    pub fn parameters(&self) -> &[f64] {
        &self.trial.parameters
    }

    /// The stability indices, if the model is of the intrinsic method's class.
    pub fn indices(&self) -> Option<&Indices> {
        self.linear.indices.as_ref()
    }

    /// All multipliers, by falling modulus.
    pub fn multipliers(&self) -> Vec<Complex64> {
        let mut all = self.linear.multipliers.clone();
        all.sort_by(|a, b| b.norm().total_cmp(&a.norm()));
        all
    }

    /// The derivatives of the state, and then of the period, by the varied quantity.
    pub fn tangent(&self) -> &[f64] {
        &self.linear.tangent
    }

    /// The largest difference between the start and the end, before the first correction and after
    /// each. The last is this orbit's.
    pub fn closures(&self) -> &[f64] {
        &self.closures
    }
}
