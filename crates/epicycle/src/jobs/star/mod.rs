//! `star`: a star's orbit in a galaxy, at any time.

mod batch;
mod report;

use astro_propagators::galactic::{self, KM_PER_S};
use serde::{Deserialize, Serialize};

pub use batch::{StarBatch, StarBatchReport, StarRow};
pub use report::{StarOrbit, StarPoint, StarReport};

use crate::{Context, Error, Job};

const DEFAULT_POTENTIAL: &str = "mw2014";
const MOST_SAMPLES: f64 = 1e7;

/// The galaxy of a [`Star`] or a [`StarBatch`], and the settings of the method.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Galaxy {
    /// A sum of built-in potentials and formulas in `r`, if not `mw2014`.
    pub potential: Option<String>,
    /// The frequency of vertical oscillations, as a formula in `r`. Without it the galaxy is spherical.
    pub disc: Option<String>,
    /// The vertical method, if not `2int`.
    pub method: Option<String>,
    /// Whether to correct for the potential's acting at the spherical radius.
    pub spherical_radius: bool,
    /// The terms of the shape series, if fixed.
    pub shape_order: Option<usize>,
    /// The terms of the time series, if fixed.
    pub time_order: Option<usize>,
    /// The nodes from which the anomaly at a time is interpolated, if not 49.
    pub time_nodes: Option<usize>,
    /// Whether the time integrals come from a table that all orbits share.
    pub table: bool,
    /// Whether the velocities of states are in km/s, and not in pc/Myr.
    pub kms: bool,
}

impl Galaxy {
    fn potential(&self) -> &str {
        self.potential.as_deref().unwrap_or(DEFAULT_POTENTIAL)
    }

    fn build(&self) -> Result<galactic::Galaxy, Error> {
        let within = |flag: &'static str| move |error| Error::input(format!("in {flag}: {error}"));
        let mut galaxy =
            galactic::Galaxy::new(self.potential().parse().map_err(within("--potential"))?)
                .spherical_radius(self.spherical_radius);
        if let Some(method) = &self.method {
            galaxy = galaxy.vertical(method.parse()?);
        }
        if let Some(disc) = &self.disc {
            galaxy = galaxy.disc(disc.parse().map_err(within("--disc"))?);
        } else if self.method.is_some() || self.spherical_radius {
            return Err(Error::input(
                "--method and --spherical-radius concern the motion through a disc; give its frequency with --disc",
            ));
        }
        if let Some(terms) = self.shape_order {
            galaxy = galaxy.shape_order(terms);
        }
        if let Some(terms) = self.time_order {
            galaxy = galaxy.time_order(terms);
        }
        if let Some(count) = self.time_nodes {
            galaxy = galaxy.time_nodes(count);
        }
        if self.table {
            galaxy = galaxy.table(Default::default());
        }
        galaxy.check()?;
        Ok(galaxy)
    }

    /// The unit of velocity in pc/Myr, and its name.
    fn unit(&self) -> (f64, &'static str) {
        if self.kms {
            (KM_PER_S, "km/s")
        } else {
            (1.0, "pc/Myr")
        }
    }

    fn inward(&self, mut state: [f64; 6]) -> [f64; 6] {
        state[3..]
            .iter_mut()
            .for_each(|speed| *speed *= self.unit().0);
        state
    }

    fn point(&self, orbit: &galactic::Orbit, time: f64) -> Result<StarPoint, Error> {
        let mut state = orbit.state(time)?;
        state[3..]
            .iter_mut()
            .for_each(|speed| *speed /= self.unit().0);
        Ok(StarPoint { time, state })
    }
}

/// Finds a star's orbit and its state at a time, in pc and Myr.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Star {
    /// The position and velocity at time 0.
    pub state: Vec<f64>,
    /// The time that is wanted.
    pub time: f64,
    /// The interval between samples on the way there, if any are wanted.
    pub step: Option<f64>,
    /// What it moves in.
    #[serde(default)]
    pub galaxy: Galaxy,
}

impl Star {
    /// A request with all else at its default.
    pub fn new(state: impl Into<Vec<f64>>, time: f64) -> Self {
        Self {
            state: state.into(),
            time,
            step: None,
            galaxy: Galaxy::default(),
        }
    }

    fn sample_times(&self) -> Result<Vec<f64>, Error> {
        let Some(step) = self.step else {
            return Ok(Vec::new());
        };
        let count = self.time.abs() / step;
        if !(step > 0.0 && step.is_finite() && count <= MOST_SAMPLES) {
            return Err(Error::input(format!(
                "--step must be positive, and give at most {MOST_SAMPLES:e} samples"
            )));
        }
        let before = (0..(count - 1e-9).ceil() as usize)
            .map(|index| index as f64 * step.copysign(self.time) + 0.0);
        Ok(before.chain([self.time]).collect())
    }
}

impl Job for Star {
    type Report = StarReport;

    fn run(&self, context: &Context) -> Result<StarReport, Error> {
        let state = self.state[..].try_into().map_err(|_| {
            Error::input(format!(
                "the state needs six numbers, not {}",
                self.state.len()
            ))
        })?;
        let orbit = self.galaxy.build()?.orbit(self.galaxy.inward(state))?;
        let constants = StarOrbit::new(&orbit);
        if constants.is_resonant() {
            context.observer.warning("the vertical motion is in resonance with the radial one: z grows without bound, and soon leaves the thin disc that the model assumes");
        }
        let end = self.galaxy.point(&orbit, self.time)?;
        let samples = self
            .sample_times()?
            .into_iter()
            .map(|time| self.galaxy.point(&orbit, time));
        Ok(StarReport {
            potential: self.galaxy.potential().into(),
            velocity_unit: self.galaxy.unit().1.into(),
            end,
            orbit: constants,
            samples: samples.collect::<Result<_, _>>()?,
            figure: context
                .curves
                .then(|| report::figure(&orbit, self.time, self.galaxy.potential()))
                .transpose()?,
        })
    }
}
