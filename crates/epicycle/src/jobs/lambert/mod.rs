//! `lambert`: the orbits that join two points in a given time.

mod perturbed;
mod report;

use std::path::PathBuf;

use astro_core::{Body, Frame};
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
    /// The inertial axes of the positions, and so of the result, if not GCRF.
    pub frame: Option<String>,
    /// `conic`, or `rbf`, which is the default with a scenario.
    pub method: Option<String>,
    /// A scenario whose forces act, from the epoch of its orbit.
    pub scenario: Option<PathBuf>,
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
        let is_rbf = match self.method.as_deref().map(str::to_lowercase).as_deref() {
            None | Some("auto") => self.scenario.is_some(),
            Some("rbf") => true,
            Some("conic") if self.scenario.is_none() => false,
            Some("conic") => {
                return Err(Error::input(
                    "the method conic knows only a point mass; use rbf with a scenario",
                ));
            }
            Some(name) => {
                return Err(Error::input(format!(
                    "unknown method `{name}`: use conic or rbf"
                )));
            }
        };
        let frame = super::elements::inertial(self.frame.as_deref())?;
        if self.scenario.is_some() && frame != Frame::Gcrf {
            return Err(Error::input(
                "a scenario's forces act in GCRF axes, so leave out --frame",
            ));
        }
        let scenario = self
            .scenario
            .as_deref()
            .map(|path| perturbed::scenario(path, context))
            .transpose()?;
        let (centre, mu) = match &scenario {
            Some(_) if self.mu.is_some() || self.centre.is_some() => {
                return Err(Error::input(
                    "a scenario has its own centre, so leave out --mu and --centre",
                ));
            }
            Some(scenario) => (scenario.start.centre, scenario.dynamics.forces.gm()),
            None => {
                let centre = self.centre.as_deref().map_or(Ok(Body::Earth), str::parse)?;
                (centre, self.mu.unwrap_or(centre.gm()))
            }
        };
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
        let mut report = LambertReport::new(mu, frame, ends, self.time);
        for each in found.iter().filter(|_| !is_rbf) {
            report.solutions.push(Transfer::new(
                mu,
                ends,
                each.revolutions,
                [each.departure, each.arrival],
                body,
            ));
        }
        for (index, each) in found.iter().enumerate().filter(|_| is_rbf) {
            let name = format!(
                "transfer {}, of {} revolutions",
                index + 1,
                each.revolutions
            );
            match perturbed::solve(mu, ends, self.time, each, scenario.as_ref()) {
                Ok(solved) => {
                    let mut transfer = Transfer::new(
                        mu,
                        ends,
                        each.revolutions,
                        [solved.departure, solved.arrival],
                        body,
                    );
                    transfer.miss = Some(solved.miss);
                    report.solutions.push(transfer);
                    if solved.miss > 100.0 * perturbed::NEAR * astro_core::vector::norm(&ends[1]) {
                        report.fail(format!(
                            "{name}: one interval does not resolve it, and it misses by {:.1e} km",
                            solved.miss
                        ));
                    }
                }
                Err(Error::Failed(cause)) => report.fail(format!("{name}: {cause}")),
                Err(error) => return Err(error),
            }
        }
        if let Some(most) = found
            .last()
            .map(|last| last.revolutions)
            .filter(|&most| most < self.revolutions)
        {
            context.observer.warning(&format!(
                "this time of flight allows at most {most} full revolutions"
            ));
        }
        report.finish(body, context)
    }
}
