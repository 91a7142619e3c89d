//! Sequential estimation, over any dynamics and any measurement.
//!
//! Both are a [`Map`](crate::Map). Every covariance is held as a square root, and every update is one
//! orthogonal factorisation of the joint density of the measurement and the state. So no covariance
//! can lose its definiteness, however precise the sensor.
//!
//! ```
//! use uq_filters::filters::{Filter, Kalman, Measurement, Motion};
//! use uq_filters::{Gaussian, Unscented, from_fn};
//!
//! let coast = from_fn(2, |x, next| Ok(next.copy_from_slice(&[x[0] + x[1], x[1]])));
//! let place = from_fn(1, |x, y| Ok(y[0] = x[0]));
//! let prior = Gaussian::independent(&[0.0, 1.0], &[1.0, 1.0])?;
//! let mut filter = Kalman::unscented(prior, Unscented::default());
//! filter.predict(&Motion::new(&coast))?;
//! filter.update(&Measurement::new(&place, Gaussian::independent(&[4.0], &[1.0])?)?)?;
//! assert!((filter.estimate()?.mean()[0] - 3.0).abs() < 1e-14);
//! # Ok::<(), uq_filters::Error>(())
//! ```
//!
//! | filter | choose it |
//! | --- | --- |
//! | [`Kalman::extended`], [`Kalman::unscented`] | while the density stays nearly Gaussian; they also smooth |
//! | [`Kalman::recursive`] | where a precise, nonlinear sensor meets a wide prior |
//! | [`Particles::kernels`] | for short passes far apart; it is conservative by design |
//! | [`Quadratic`] | for single measurements far apart, under smooth dynamics |
//! | [`Particles::ensemble`], [`Aegis`] | as baselines |

mod aegis;
mod joint;
mod kalman;
mod particles;
mod quadratic;
mod recursive;
mod steps;

pub use aegis::Aegis;
pub use kalman::Kalman;
pub use particles::Particles;
pub use quadratic::Quadratic;
pub use recursive::Schedule;
pub use steps::{Innovation, Measurement, Motion, Prior};

use crate::{Error, Gaussian};

/// What all filters do. After an error the estimate is as it was.
pub trait Filter {
    /// Moves the density on.
    fn predict(&mut self, motion: &Motion) -> Result<(), Error>;

    /// Takes in a measurement, unless its gate rejects it.
    fn update(&mut self, measurement: &Measurement) -> Result<Innovation, Error>;

    /// The mean and covariance. Angles are within one turn from zero.
    fn estimate(&self) -> Result<Gaussian, Error>;
}
