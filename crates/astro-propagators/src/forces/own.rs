//! A user's own force.

use astro_core::Epoch;
use astro_core::vector::{norm, split};

/// An acceleration of one's own. A closure `|epoch, state| acceleration` is one.
///
/// States are in km and km/s from the centre, and accelerations in km/s², all in GCRF axes.
pub trait Force: Send + Sync {
    /// The acceleration, with these values of the force's parameters. NaN stops the propagation.
    fn acceleration(&self, epoch: Epoch, state: &[f64; 6], parameters: &[f64]) -> [f64; 3];

    /// The starting values of the force's parameters. See [`Parameter::Own`](super::Parameter::Own).
    fn parameters(&self) -> Vec<f64> {
        Vec::new()
    }

    /// The derivatives of the acceleration by each component of the state. Unless overridden, they
    /// are central differences, good to about ten digits.
    fn partials(&self, epoch: Epoch, state: &[f64; 6], parameters: &[f64]) -> [[f64; 3]; 6] {
        let (position, velocity) = split(state);
        std::array::from_fn(|k| {
            let size = norm(if k < 3 { &position } else { &velocity });
            difference(state[k], 1e-6 * size.max(1e-3), |value| {
                let mut moved = *state;
                moved[k] = value;
                self.acceleration(epoch, &moved, parameters)
            })
        })
    }
}

impl<F: Fn(Epoch, &[f64; 6]) -> [f64; 3] + Send + Sync> Force for F {
    fn acceleration(&self, epoch: Epoch, state: &[f64; 6], _: &[f64]) -> [f64; 3] {
        self(epoch, state)
    }
}

/// A constant acceleration, whose three components are its parameters and start at zero.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Push;

impl Force for Push {
    fn acceleration(&self, _: Epoch, _: &[f64; 6], parameters: &[f64]) -> [f64; 3] {
        std::array::from_fn(|k| parameters[k])
    }

    fn parameters(&self) -> Vec<f64> {
        vec![0.0; 3]
    }

    fn partials(&self, _: Epoch, _: &[f64; 6], _: &[f64]) -> [[f64; 3]; 6] {
        [[0.0; 3]; 6]
    }
}

/// The central difference of `function` at `value`.
pub(super) fn difference<const N: usize>(
    value: f64,
    step: f64,
    mut function: impl FnMut(f64) -> [f64; N],
) -> [f64; N] {
    let (above, below) = (value + step, value - step);
    let (high, low) = (function(above), function(below));
    std::array::from_fn(|i| (high[i] - low[i]) / (above - below))
}

/// A force, and where its parameters lie among all.
#[derive(Clone)]
pub(crate) struct Own {
    pub force: std::sync::Arc<dyn Force>,
    pub parameters: std::ops::Range<usize>,
}

impl std::fmt::Debug for Own {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("a user's force")
    }
}
