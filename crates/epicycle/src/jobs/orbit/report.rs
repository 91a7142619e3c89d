//! The result of `orbit`.

use epicycle_model::Model;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::{
    Catalogue, Conditioning, Continued, FourierSeries, Iteration, Multiplier, OrbitSummary, Row,
    Semiclassical, Verification,
};
use crate::figure::Figure;
use crate::jobs::portrait::Track;
use crate::jobs::{pairs, title};
use crate::output::{Cell, Summary, Table, number, rounded};
use crate::{Report, input};

/// The most failed rows that a message lists.
const MOST_LISTED: usize = 20;

/// The result of [`Orbit`](super::Orbit).
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OrbitReport {
    /// The model's name.
    pub model: String,
    /// The names of the state's components.
    pub variables: Vec<String>,
    /// The orbit or orbits.
    #[serde(flatten)]
    pub found: Found,
    /// The model's own parameters, which a CSV file need not repeat.
    #[serde(skip)]
    defaults: IndexMap<String, f64>,
    #[serde(skip)]
    pub(super) curve: Track,
    #[serde(skip)]
    pub(super) figure: Option<Figure>,
}

/// One orbit, its continuation, or those of a catalogue.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Found {
    /// From one guess.
    One(Box<OrbitSummary>),
    /// From one guess, through a range.
    Continued(Continued),
    /// From a catalogue.
    Many(Catalogue),
}

impl OrbitReport {
    pub(super) fn new(model: &Model, found: Found) -> Self {
        Self {
            model: model.name().to_owned(),
            variables: model.variables().to_vec(),
            found,
            defaults: input::parameters(model),
            curve: Vec::new(),
            figure: None,
        }
    }

    /// The one orbit, or those that a catalogue's rows led to.
    pub fn orbits(&self) -> Vec<&OrbitSummary> {
        match &self.found {
            Found::One(orbit) => vec![orbit],
            Found::Continued(continued) => continued.orbits.iter().collect(),
            Found::Many(catalogue) => catalogue.orbits.iter().filter_map(Row::orbit).collect(),
        }
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.variables.iter().map(String::as_str)
    }

    /// The parameters in which some orbit differs from `reference`.
    fn differing(&self, reference: &IndexMap<String, f64>) -> Vec<&str> {
        let orbits = self.orbits();
        let names = orbits
            .first()
            .into_iter()
            .flat_map(|orbit| orbit.parameters.keys());
        let differs = |name: &&String| {
            orbits
                .iter()
                .any(|orbit| orbit.parameters.get(*name) != reference.get(*name))
        };
        names.filter(differs).map(String::as_str).collect()
    }

    fn orbit_summary(&self, orbit: &OrbitSummary) -> String {
        let mut summary = Summary::new(&title(&self.model, &orbit.parameters));
        let plural = if orbit.segments == 1 { "" } else { "s" };
        let facts: [(&str, Cell); 5] = [
            (
                "period",
                orbit
                    .period_digits
                    .clone()
                    .map_or(orbit.period.into(), Cell::from),
            ),
            ("stable", yes_or_no(orbit.stable)),
            ("stability index", index(orbit)),
            ("error (estimated)", format!("{:.1e}", orbit.error).into()),
            (
                "method",
                format!("{}, {} segment{plural}", orbit.method, orbit.segments).into(),
            ),
        ];
        summary.pairs(["", ""], facts.into_iter().chain(checks(orbit)));
        summary.pairs(
            ["", ""],
            orbit.semiclassical.iter().flat_map(Semiclassical::facts),
        );
        let digits = |index: usize| orbit.state_digits.get(index).cloned();
        let state = orbit
            .state
            .iter()
            .enumerate()
            .map(|(index, &value)| digits(index).map_or(value.into(), Cell::from));
        summary.pairs(["variable", "at the start"], self.names().zip(state));
        summary.pairs(["conserved", "value"], pairs(&orbit.conserved));
        summary.pairs(
            ["angle", "turns"],
            orbit
                .winding
                .iter()
                .map(|(name, &turns)| (name.as_str(), turns as f64)),
        );
        summary.table(&Multiplier::table(&orbit.multipliers));
        summary.table(&Iteration::table(&orbit.history));
        summary.finish()
    }

    /// One line for each row. A `full` table is a catalogue itself; the other is for reading.
    fn catalogue_table(&self, rows: &[Row], full: bool) -> Table {
        let first = rows.iter().find_map(Row::orbit);
        let labelled = rows.iter().any(|row| row.label.is_some());
        let parameters = self.differing(
            first
                .filter(|_| !full)
                .map_or(&self.defaults, |orbit| &orbit.parameters),
        );
        let conserved = first
            .into_iter()
            .flat_map(|orbit| orbit.conserved.keys())
            .map(String::as_str);
        let shown = if full { usize::MAX } else { 1 };
        let columns = ["row"]
            .into_iter()
            .chain(labelled.then_some("label"))
            .chain(self.names().filter(|_| full));
        let columns = columns
            .chain(["period"])
            .chain(parameters.iter().copied())
            .chain(conserved.take(shown));
        let added = |orbit: &OrbitSummary| -> Vec<_> {
            let all = orbit.semiclassical.iter().flat_map(Semiclassical::columns);
            all.filter(|(name, _)| full || ["action", "maslov"].contains(name))
                .collect()
        };
        let mut table = Table::new(
            columns
                .chain(first.into_iter().flat_map(added).map(|column| column.0))
                .chain(["stable", "stability_index", "error"])
                .chain(full.then_some("failure")),
        );
        for row in rows {
            let mut cells: Vec<Cell> = vec![(row.row as f64).into()];
            cells.extend(labelled.then(|| row.label.clone().into()));
            match row.orbit() {
                Some(orbit) => {
                    cells.extend(
                        orbit
                            .state
                            .iter()
                            .filter(|_| full)
                            .map(|&value| value.into()),
                    );
                    cells.push(orbit.period.into());
                    cells.extend(
                        parameters
                            .iter()
                            .map(|&name| orbit.parameters.get(name).copied().into()),
                    );
                    cells.extend(
                        orbit
                            .conserved
                            .values()
                            .take(shown)
                            .map(|&value| value.into()),
                    );
                    cells.extend(added(orbit).into_iter().map(|column| column.1));
                    cells.extend(match full {
                        true => [
                            orbit.stable.to_string().into(),
                            orbit.stability_index.into(),
                            orbit.error.into(),
                        ],
                        false => [
                            yes_or_no(orbit.stable),
                            index(orbit),
                            format!("{:.1e}", orbit.error).into(),
                        ],
                    });
                }
                None if full => {
                    cells.resize(table.columns().len() - 1, Cell::Empty);
                    cells.push(row.failure().into());
                }
                None => cells.push("failed".into()),
            }
            table.push(cells);
        }
        table
    }
}

/// The lines that only some methods and flags add.
fn checks(orbit: &OrbitSummary) -> impl Iterator<Item = (&'static str, Cell)> {
    let residuals = orbit.residuals.as_ref().map(|residuals| {
        let text = format!(
            "closure {:.1e}, vector field {:.1e}",
            residuals.closure, residuals.vector_field
        );
        ("residuals", text.into())
    });
    let verification = orbit
        .verification
        .as_ref()
        .map(|verification| ("verification", verification.text().into()));
    let series = orbit.series.as_ref().map(FourierSeries::fact);
    let conditioning = orbit.conditioning.as_ref().map(Conditioning::fact);
    [series, conditioning, residuals, verification]
        .into_iter()
        .flatten()
}

fn yes_or_no(truth: bool) -> Cell {
    if truth { "yes" } else { "no" }.into()
}

fn index(orbit: &OrbitSummary) -> Cell {
    orbit
        .stability_index
        .map_or("above 1e308".to_owned(), |index| number(rounded(index, 10)))
        .into()
}

impl Report for OrbitReport {
    const COMMAND: &'static str = "orbit";

    fn summary(&self) -> String {
        let rows = match &self.found {
            Found::One(orbit) => return self.orbit_summary(orbit),
            Found::Continued(continued) => return continued.summary(&self.model),
            Found::Many(catalogue) => &catalogue.orbits,
        };
        let orbits = self.orbits();
        let common = orbits
            .first()
            .filter(|first| self.differing(&first.parameters).is_empty());
        let name = common.map_or(self.model.clone(), |first| {
            title(&self.model, &first.parameters)
        });
        let mut summary = Summary::new(&format!(
            "{name}\n{} of {} rows converged",
            orbits.len(),
            rows.len()
        ));
        summary.table(&self.catalogue_table(rows, false));
        summary.finish()
    }

    fn table(&self) -> Table {
        let orbit = match &self.found {
            Found::One(orbit) => orbit,
            Found::Continued(continued) => return continued.table(&self.variables, true),
            Found::Many(catalogue) => return self.catalogue_table(&catalogue.orbits, true),
        };
        let parameters = self.differing(&self.defaults);
        let mut table = Table::new(
            ["t"]
                .into_iter()
                .chain(self.names())
                .chain(["period"])
                .chain(parameters.iter().copied()),
        );
        let stored = orbit
            .points
            .iter()
            .filter(|_| self.curve.is_empty())
            .map(|point| (point.time, &point.state));
        for (time, state) in self
            .curve
            .iter()
            .map(|(time, state)| (*time, state))
            .chain(stored)
        {
            let values = parameters.iter().map(|&name| orbit.parameters[name]);
            table.push(
                [time]
                    .into_iter()
                    .chain(state.iter().copied())
                    .chain([orbit.period])
                    .chain(values)
                    .map(Cell::from),
            );
        }
        table
    }

    fn figure(&self) -> Option<&Figure> {
        self.figure.as_ref()
    }

    fn failure(&self) -> Option<String> {
        let doubted = self
            .orbits()
            .into_iter()
            .filter_map(|orbit| orbit.verification.as_ref())
            .find(|verification| !verification.agrees);
        let doubt = doubted.map(Verification::text);
        let rows = match &self.found {
            Found::One(_) => return doubt,
            Found::Continued(continued) => return continued.failure.clone().or(doubt),
            Found::Many(catalogue) => &catalogue.orbits,
        };
        let describe = |row: &Row| {
            let label = row
                .label
                .as_ref()
                .map(|label| format!(" ({label})"))
                .unwrap_or_default();
            Some(format!("\n  row {}{label}: {}", row.row, row.failure()?))
        };
        let failures: Vec<String> = rows.iter().filter_map(describe).collect();
        let listed = failures[..failures.len().min(MOST_LISTED)].concat();
        let more = if failures.len() > MOST_LISTED {
            "\n  ... (--json and --out give them all)"
        } else {
            ""
        };
        (!failures.is_empty())
            .then(|| {
                format!(
                    "{} of {} rows failed{listed}{more}",
                    failures.len(),
                    rows.len()
                )
            })
            .or(doubt)
    }
}
