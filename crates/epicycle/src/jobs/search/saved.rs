//! A saved search, and the check that it belongs to the model at hand.

use std::path::{Path, PathBuf};

use epicycle_model::Model;
use po_search::Cycle;
use serde::Deserialize;

use super::SearchReport;
use crate::output::{FORMAT, number};
use crate::{Error, Report, input};

/// Values of the rates that differ by less than this, relatively, are the same.
const ROUNDING: f64 = 1e-10;

/// The right-hand sides at three fixed states. They tell equations apart, however those are spelled.
/// Other versions compare these numbers, so the states can never change.
pub(super) fn fingerprint(model: &Model) -> Vec<Option<f64>> {
    let rates = [0.37, -0.83, 2.9].into_iter().flat_map(|size: f64| {
        let state: Vec<f64> = (0..model.dimension())
            .map(|i| size * (1.0 + (0.618 * (i + 1) as f64).fract()))
            .collect();
        model
            .evaluate(model.initial_time() + 3.0, &state)
            .unwrap_or_default()
    });
    rates.map(|rate| rate.is_finite().then_some(rate)).collect()
}

pub struct Saved {
    path: PathBuf,
    pub report: SearchReport,
}

impl Saved {
    pub fn read(path: &Path) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Heading {
            format: Option<String>,
            command: Option<String>,
        }
        let text = epicycle_text::read(path, u32::MAX as usize)?;
        let refuse = |cause: String| Error::input(format!("{}: {cause}", path.display()));
        let heading: Heading = serde_json::from_str(&text)
            .map_err(|error| refuse(format!("this is not the JSON result of a search: {error}")))?;
        match (heading.format.as_deref(), heading.command.as_deref()) {
            (Some(FORMAT), Some(SearchReport::COMMAND)) => {}
            (Some(FORMAT), Some(other)) => {
                return Err(refuse(format!(
                    "this is a result of `{other}`, not of `search`"
                )));
            }
            (Some(other), Some(_)) => {
                return Err(refuse(format!(
                    "the format is `{other}`, but this version reads `{FORMAT}`"
                )));
            }
            _ => return Err(refuse("this is not a result of Epicycle".into())),
        }
        let report = serde_json::from_str(&text)
            .map_err(|error| refuse(format!("the catalogue is damaged: {error}")))?;
        Ok(Self {
            path: path.to_owned(),
            report,
        })
    }

    /// A search that was never written.
    pub fn fresh(report: SearchReport) -> Self {
        Self {
            path: "the search".into(),
            report,
        }
    }

    pub fn refuse(&self, cause: impl std::fmt::Display) -> Error {
        Error::input(format!(
            "{}: {cause}; the file is left as it is",
            self.path.display()
        ))
    }

    /// Refuses another model, or other parameters.
    pub fn check(&self, model: &Model) -> Result<(), Error> {
        let (saved, parameters) = (&self.report, input::parameters(model));
        let other_model = |detail: &str| {
            self.refuse(format!(
                "it belongs to another model, `{}`, {detail}",
                saved.model
            ))
        };
        if saved.variables != model.variables() {
            return Err(other_model(&format!(
                "with the variables {}",
                saved.variables.join(", ")
            )));
        }
        let ours = fingerprint(model);
        let agrees = |pair: (&Option<f64>, &Option<f64>)| match pair {
            (Some(a), Some(b)) => (a - b).abs() <= ROUNDING * a.abs().max(b.abs()),
            (a, b) => a == b,
        };
        let is_alike = ours.len() == saved.fingerprint.len()
            && ours.iter().zip(&saved.fingerprint).all(agrees);
        // Unrelated models share names such as `a`.
        let is_namesake =
            saved.model == model.name() || saved.parameters.keys().eq(parameters.keys());
        for (name, &theirs) in saved.parameters.iter().filter(|_| is_alike || is_namesake) {
            if let Some(&ours) = parameters.get(name).filter(|&&ours| ours != theirs) {
                let (theirs, ours) = (number(theirs), number(ours));
                return Err(self.refuse(format!(
                    "it was made with other parameters: {name} = {theirs}, not {ours}"
                )));
            }
        }
        if !is_alike {
            return Err(other_model("whose equations differ"));
        }
        Ok(())
    }

    /// Each orbit with its hits.
    pub fn cycles(&self) -> Result<Vec<(Cycle, usize)>, Error> {
        let cycle = |(index, found): (usize, &super::SearchedOrbit)| {
            let orbit = &found.orbit;
            let later = orbit
                .points
                .iter()
                .filter(|point| point.time != 0.0)
                .map(|point| (point.time, &point.state));
            let cycle = Cycle::new([(0.0, &orbit.state)].into_iter().chain(later), orbit.period);
            Ok((
                cycle.map_err(|error| self.refuse(format!("orbit {}: {error}", index + 1)))?,
                found.hits,
            ))
        };
        self.report.orbits.iter().enumerate().map(cycle).collect()
    }
}
