//! `lambert`: the orbits that join two points in a given time.

mod report;

use astro_core::Body;
use astro_propagators::lambert;
use serde::{Deserialize, Serialize};

pub use report::{LambertReport, Transfer};

use crate::{Context, Error, Job};

/// Solves Lambert's problem, in km and s.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Lambert {
    /// The first position.
    pub start: Vec<f64>,
    /// The second position.
    pub target: Vec<f64>,
    /// The time of flight.
    pub time: f64,
    /// The most full revolutions.
    #[serde(default)]
    pub revolutions: u32,
    /// Whether to go clockwise about the normal.
    #[serde(default)]
    pub retrograde: bool,
    /// The direction about which motion is prograde, if not +z. It gives the plane of a transfer through 180 degrees.
    pub normal: Option<Vec<f64>>,
    /// The gravitational parameter, if not the centre's.
    pub mu: Option<f64>,
    /// The central body, if not the Earth.
    pub centre: Option<String>,
    /// `conic`, the default.
    pub method: Option<String>,
}

fn three(values: &[f64], what: &str) -> Result<[f64; 3], Error> {
    values
        .try_into()
        .map_err(|_| Error::input(format!("{what} needs three numbers, not {}", values.len())))
}

impl Lambert {
    /// A request with all else at its default.
    pub fn new(start: impl Into<Vec<f64>>, target: impl Into<Vec<f64>>, time: f64) -> Self {
        Self {
            start: start.into(),
            target: target.into(),
            time,
            ..Self::default()
        }
    }
}

impl Job for Lambert {
    type Report = LambertReport;

    fn run(&self, context: &Context) -> Result<LambertReport, Error> {
        if let Some(name) = self
            .method
            .as_ref()
            .filter(|name| !name.eq_ignore_ascii_case("conic"))
        {
            return Err(Error::input(format!(
                "there is no method `{name}`; choose conic"
            )));
        }
        let centre = self.centre.as_deref().map_or(Ok(Body::Earth), str::parse)?;
        let mu = self.mu.unwrap_or(centre.gm());
        let ends = [
            three(&self.start, "the start")?,
            three(&self.target, "the target")?,
        ];
        let mut solver = lambert::Lambert::new(mu)
            .revolutions(self.revolutions)
            .retrograde(self.retrograde);
        if let Some(normal) = &self.normal {
            solver = solver.normal(three(normal, "the normal")?);
        }
        let found = solver.solve(ends[0], ends[1], self.time)?;
        let body = self.mu.is_none().then_some(centre);
        let solutions = found.iter().map(|each| {
            Transfer::new(
                mu,
                ends,
                each.revolutions,
                [each.departure, each.arrival],
                body,
            )
        });
        let report = LambertReport::new(mu, ends, self.time, solutions.collect());
        report.finish(self.revolutions, body, context)
    }
}
