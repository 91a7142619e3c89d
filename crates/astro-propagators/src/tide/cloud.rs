//! Random comets.

use std::f64::consts::TAU;

use astro_core::{Elements, anomaly};
use epicycle_kernel::random::Stream;

use super::Tide;
use crate::Error;

/// An isotropic cloud, even in log a, in e and in the mean anomaly. The default is the survey of
/// Breiter and others: a from 3000 to 100,000 au, and e up to 0.9999.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cloud {
    axes: [f64; 2],
    eccentricities: [f64; 2],
}

impl Default for Cloud {
    fn default() -> Self {
        Self {
            axes: [3e3, 1e5],
            eccentricities: [0.0, 0.9999],
        }
    }
}

impl Cloud {
    /// The range of the semi-major axis.
    pub fn axes(mut self, low: f64, high: f64) -> Result<Self, Error> {
        Error::unless(0.0 < low && low <= high && high.is_finite(), || {
            format!("the semi-major axes must be positive, the least first, not {low} to {high}")
        })?;
        self.axes = [low, high];
        Ok(self)
    }

    /// The range of the eccentricity.
    pub fn eccentricities(mut self, low: f64, high: f64) -> Result<Self, Error> {
        Error::unless(0.0 <= low && low <= high && high < 1.0, || {
            format!(
                "the eccentricities must be from 0 to below 1, the least first, not {low} to {high}"
            )
        })?;
        self.eccentricities = [low, high];
        Ok(self)
    }

    /// The state of the comet with this `index`, which depends on no other comet. Axes so extreme
    /// that they overflow give NaN, which a propagator refuses.
    pub fn state(&self, tide: &Tide, seed: u64, index: u64) -> [f64; 6] {
        let mut stream = Stream::new(seed, index);
        let a = self.axes[0] * (self.axes[1] / self.axes[0]).powf(stream.uniform(0.0, 1.0));
        let e = stream.uniform(self.eccentricities[0], self.eccentricities[1]);
        let inclination = stream.uniform(-1.0, 1.0).acos();
        let [node, argp, mean] = [(); 3].map(|()| stream.uniform(0.0, TAU));
        Elements::new(
            a,
            e,
            inclination,
            node,
            argp,
            anomaly::true_from_mean(mean, e),
        )
        .map_or([f64::NAN; 6], |elements| elements.to_state(tide.gm))
    }
}
