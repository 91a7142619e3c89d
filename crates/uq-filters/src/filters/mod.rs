//! Sequential estimation, over any dynamics and any measurement.
//!
//! Both are a [`Map`](crate::Map). Every covariance is held as a square root, and every update is one
//! orthogonal factorisation of the joint density of the measurement and the state. So no covariance
//! can lose its definiteness, however precise the sensor.
//!
//! A filter may work in the coordinates of a [`Chart`], take a whole [`pass`](Filter::pass) of measurements at once,
//! and be stopped and continued through a [`Snapshot`].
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

mod adaptation;
mod aegis;
mod angles;
mod chart;
mod joint;
mod kalman;
mod kernels;
mod particles;
mod quadratic;
mod recursive;
mod roots;
mod sigma;
mod snapshot;
mod steps;

pub use adaptation::Adaptation;
pub use aegis::Aegis;
pub use chart::Chart;
pub use kalman::Kalman;
pub use particles::Particles;
pub use quadratic::Quadratic;
pub use recursive::Schedule;
pub use snapshot::Snapshot;
pub use steps::{Innovation, Measurement, Motion, Prior, Stage, Step};

use crate::{Error, Gaussian};

/// What all filters do. A prediction, update or restoration that fails leaves the estimate as it was.
pub trait Filter: Send {
    /// Moves the density on.
    fn predict(&mut self, motion: &Motion) -> Result<(), Error>;

    /// Takes in a measurement, unless its gate rejects it.
    fn update(&mut self, measurement: &Measurement) -> Result<Innovation, Error>;

    /// The mean and covariance. Angles are within one turn from zero.
    fn estimate(&self) -> Result<Gaussian, Error>;

    /// The number of particles or components that it holds.
    fn components(&self) -> usize {
        1
    }

    /// Takes a gap and the run of measurements that ends it. [`Aegis`] then merges its components, and adaptive
    /// [`Particles`] choose their number by it. If a step fails, those before it may have been taken.
    fn pass(&mut self, steps: &[Step]) -> Result<Vec<Stage>, Error> {
        in_turn(self, steps)
    }

    /// All that it has learnt.
    fn snapshot(&self) -> Snapshot;

    /// Goes on from a snapshot of a filter that was built in the same way, bit for bit as that one would have.
    fn restore(&mut self, snapshot: &Snapshot) -> Result<(), Error>;

    /// The state before each prediction and then the present one, in the light of all the measurements
    /// (Rauch, Tung and Striebel, 1965). See [`Kalman::keeping_history`].
    fn smoothed(&self) -> Result<Vec<Gaussian>, Error> {
        Err(Error::Input(
            "only the Kalman filters smooth: the extended, the unscented and the recursive one"
                .into(),
        ))
    }
}

fn in_turn(filter: &mut (impl Filter + ?Sized), steps: &[Step]) -> Result<Vec<Stage>, Error> {
    let stage = |step: &Step| {
        if let Some(motion) = &step.motion {
            filter.predict(motion)?;
        }
        Ok(Stage {
            particles: filter.components(),
            innovation: filter.update(&step.measurement)?,
            estimate: filter.estimate()?,
        })
    };
    steps.iter().map(stage).collect()
}
