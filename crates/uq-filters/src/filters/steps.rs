//! What filters are given, and what they answer.

use std::sync::Arc;

use epicycle_kernel::linalg::norm;
use ndarray::{Array2, s};

use super::angles::Angles;
use super::{Chart, roots};
use crate::{Error, Gaussian, Map};

/// What is known at first. A [`Gaussian`] converts into one.
#[derive(Clone, Debug)]
pub struct Prior {
    pub(super) gaussian: Gaussian,
    pub(super) angles: Angles,
    pub(super) chart: Option<Arc<dyn Chart>>,
}

impl From<Gaussian> for Prior {
    fn from(gaussian: Gaussian) -> Self {
        Self {
            gaussian,
            angles: Angles::default(),
            chart: None,
        }
    }
}

impl Prior {
    /// Says that a variable repeats after `turn`, such as 360 or 2π.
    pub fn angle(mut self, index: usize, turn: f64) -> Result<Self, Error> {
        self.angles
            .add(index, turn, self.gaussian.mean().len())
            .map(|()| self)
    }

    /// Has the filter work in other coordinates. [`Kalman`](super::Kalman) and
    /// [`Particles`](super::Particles) can; the others refuse.
    #[must_use]
    pub fn chart(mut self, chart: Arc<dyn Chart>) -> Self {
        self.chart = Some(chart);
        self
    }

    /// For a filter that takes no chart.
    pub(super) fn plain(self, filter: &str) -> Result<(Gaussian, Angles), Error> {
        Error::unless(self.chart.is_none(), || {
            format!(
                "{filter} works in the state's own coordinates, and takes no chart; the Kalman and particle filters do"
            )
        })?;
        Ok((self.gaussian, self.angles))
    }
}

/// One step of the dynamics.
#[derive(Clone)]
#[must_use]
pub struct Motion<'a> {
    pub(super) map: &'a dyn Map,
    pub(super) noise: Option<Gaussian>,
    pub(super) disturbance: Option<Gaussian>,
    pub(super) cheap: Option<(&'a dyn Map, f64)>,
}

/// Two independent Gaussians as one.
pub(super) fn beside(first: &Gaussian, second: Option<&Gaussian>) -> Result<Gaussian, Error> {
    let Some(second) = second else {
        return Ok(first.clone());
    };
    let (mean, n) = ([first.mean(), second.mean()].concat(), first.mean().len());
    let mut root = Array2::zeros((mean.len(), mean.len()));
    root.slice_mut(s![..n, ..n]).assign(&first.factor());
    root.slice_mut(s![n.., n..]).assign(&second.factor());
    Gaussian::from_lower(mean, root.into_raw_vec_and_offset().0)
}

impl<'a> Motion<'a> {
    /// From a state to the next.
    pub fn new(map: &'a dyn Map) -> Self {
        Self {
            map,
            noise: None,
            disturbance: None,
            cheap: None,
        }
    }

    /// Process noise, which is added to the next state. It may be singular.
    pub fn noise(mut self, noise: Gaussian) -> Self {
        self.noise = Some(noise);
        self
    }

    /// Process noise that the map takes as further inputs, after the state.
    pub fn disturbance(mut self, disturbance: Gaussian) -> Self {
        self.disturbance = Some(disturbance);
        self
    }

    /// A cheaper map. [`Particles`](super::Particles) take it for the snapshots of a
    /// [`MultiFidelity`](crate::MultiFidelity) with this tolerance. [`Quadratic`](super::Quadratic) expands it,
    /// and corrects the result; for that it must give just the next state. The other filters ignore it.
    pub fn cheap(mut self, map: &'a dyn Map, tolerance: f64) -> Self {
        self.cheap = Some((map, tolerance));
        self
    }

    /// Adds the mean of the noise to each of some next states.
    pub(super) fn drift(&self, states: &mut [f64]) {
        if let Some(noise) = &self.noise {
            for state in states.chunks_exact_mut(noise.mean().len()) {
                state
                    .iter_mut()
                    .zip(noise.mean())
                    .for_each(|(x, drift)| *x += drift);
            }
        }
    }

    pub(super) fn check(&self, n: usize) -> Result<(), Error> {
        let fits = self.map.outputs() == n
            && self
                .noise
                .as_ref()
                .is_none_or(|noise| noise.mean().len() == n);
        Error::unless(fits, || {
            format!("the motion and its noise must have the state's {n} variables")
        })
    }
}

/// What a sensor read.
#[derive(Clone)]
#[must_use]
pub struct Measurement<'a> {
    pub(super) map: &'a dyn Map,
    pub(super) reading: Gaussian,
    pub(super) angles: Angles,
    gate: f64,
}

/// How a measurement compared with its prediction.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Innovation {
    /// The reading minus the prediction, as the mean, with the covariance that it was expected to have.
    pub residual: Gaussian,
    /// Its Mahalanobis distance from zero.
    pub distance: f64,
    /// Whether it passed the gate. If not, the estimate is unchanged.
    pub is_accepted: bool,
    /// The pieces that the update took: 1 but for the recursive update.
    pub pieces: usize,
    /// Whether an adaptive recursive update stopped adding pieces before it was content.
    pub is_capped: bool,
}

impl<'a> Measurement<'a> {
    /// `map` predicts it from the state. `reading` has the values as its mean, and the covariance of their noise.
    pub fn new(map: &'a dyn Map, reading: Gaussian) -> Result<Self, Error> {
        Error::check_vector("the reading", reading.mean(), map.outputs())?;
        Error::unless(
            reading.factor().diag().iter().all(|&entry| entry > 0.0),
            || "a measurement's noise must be positive definite".into(),
        )?;
        Ok(Self {
            map,
            reading,
            angles: Angles::default(),
            gate: f64::INFINITY,
        })
    }

    /// Says that a value repeats after `turn`.
    pub fn angle(mut self, index: usize, turn: f64) -> Result<Self, Error> {
        self.angles
            .add(index, turn, self.map.outputs())
            .map(|()| self)
    }

    /// Rejects it if it is more than so many standard deviations from its prediction.
    pub fn gate(mut self, distance: f64) -> Self {
        self.gate = distance;
        self
    }

    /// The reading minus a prediction.
    pub(super) fn residual(&self, predicted: &[f64]) -> Vec<f64> {
        self.angles.difference(self.reading.mean(), predicted)
    }

    /// From the residual, with the covariance that it was expected to have.
    pub(super) fn judge(&self, residual: Gaussian) -> Innovation {
        let mut standard = residual.mean().to_vec();
        roots::solve(residual.lower(), residual.mean().len(), &mut standard);
        let distance = norm(&standard);
        Innovation {
            residual,
            distance,
            is_accepted: distance <= self.gate,
            pieces: 1,
            is_capped: false,
        }
    }
}

/// A measurement, and the motion that leads to it.
#[derive(Clone)]
#[must_use]
pub struct Step<'a> {
    pub(super) motion: Option<Motion<'a>>,
    pub(super) measurement: Measurement<'a>,
}

impl<'a> Step<'a> {
    /// Without a motion, the measurement is of the present state.
    pub fn new(motion: Option<Motion<'a>>, measurement: Measurement<'a>) -> Self {
        Self {
            motion,
            measurement,
        }
    }
}

/// What a [`Step`] came to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stage {
    /// How its measurement compared with the prediction.
    pub innovation: Innovation,
    /// The estimate after it.
    pub estimate: Gaussian,
    /// The particles or components that took it: 1 for a Gaussian filter.
    pub particles: usize,
}
