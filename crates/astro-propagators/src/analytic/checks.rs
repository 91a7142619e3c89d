//! The papers' measures of accuracy.

use std::array::from_fn;

use epicycle_kernel::Real;

use super::{AnalyticContinuation, Step};
use crate::{Error, kepler};

/// What a run says of its own accuracy.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Checks {
    /// The number of steps.
    pub steps: usize,
    /// The relative distances of the last position and velocity from the first. After one period
    /// about a point mass they are errors.
    pub closure: [f64; 2],
    /// The largest relative change of the energy at the end of any step.
    pub largest_energy_error: f64,
    /// The root of the sum of the squares of those changes.
    pub total_energy_error: f64,
    /// The largest entry of ΦᵀJΦ - J for any one step's matrix Φ. A wrong but symmetric gravity
    /// gradient does not show in it.
    pub symplectic_defect: Option<f64>,
    /// About a point mass: for each entry of a step's matrix, the root mean square over the steps of its
    /// distance from the closed form, [`kepler::transition`]. That is known to double precision only.
    pub stm_error: Option<[[f64; 6]; 6]>,
}

impl AnalyticContinuation {
    /// Propagates in the precision of `state`, and measures the accuracy.
    pub fn check<T: Real + Copy>(&self, state: [T; 6], duration: f64) -> Result<Checks, Error> {
        let (energy, mut checks) = (self.field.energy(state), Checks::default());
        let mut misses = self.field.is_point_mass().then_some([[0.0; 6]; 6]);
        let end = self.walk(state, duration, |step| {
            misses = misses.and_then(|misses| with_miss(misses, self.field.gm, step));
            let error = ((self.field.energy(step.state(step.length())) - energy) / energy)
                .value()
                .abs();
            checks.steps += 1;
            checks.largest_energy_error = checks.largest_energy_error.max(error);
            checks.total_energy_error = checks.total_energy_error.hypot(error);
            let defect = step
                .own_transition_matrix(step.length())
                .map(symplectic_defect);
            checks.symplectic_defect =
                defect.map(|defect| defect.max(checks.symplectic_defect.unwrap_or(0.0)));
        })?;
        let root = (checks.steps as f64).sqrt();
        checks.stm_error = misses
            .filter(|_| checks.steps > 0)
            .map(|misses| misses.map(|row| row.map(|miss| miss / root)));
        checks.closure = [0, 3].map(|first| {
            let length = |part: &dyn Fn(usize) -> T| {
                (first..first + 3).fold(0.0, |sum: f64, i| sum.hypot(part(i).value()))
            };
            length(&|i| end.state[i] - state[i]) / length(&|i| state[i])
        });
        Ok(checks)
    }
}

/// Adds a step's errors to the roots of the sums of their squares.
fn with_miss<T: Real + Copy>(
    misses: [[f64; 6]; 6],
    gm: f64,
    step: &Step<T>,
) -> Option<[[f64; 6]; 6]> {
    let own = step.own_transition_matrix(step.length())?;
    let start = step.state(0.0).map(|entry| entry.value());
    let (_, exact) = kepler::transition(gm, start, step.length()).ok()?;
    Some(from_fn(|i| {
        from_fn(|j| misses[i][j].hypot(own[i][j].value() - exact[i][j]))
    }))
}

fn symplectic_defect<T: Real + Copy>(matrix: [[T; 6]; 6]) -> f64 {
    let entry = |(i, j): (usize, usize)| {
        let form = (0..3).fold(T::from_f64(0.0), |sum, k| {
            sum + matrix[k][i] * matrix[k + 3][j] - matrix[k + 3][i] * matrix[k][j]
        });
        (form - f64::from(j == i + 3)).value().abs()
    };
    (0..6)
        .flat_map(|i| (i + 1..6).map(move |j| (i, j)))
        .map(entry)
        .fold(0.0, f64::max)
}
