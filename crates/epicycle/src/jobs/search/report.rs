//! The result of `search`.

use epicycle_model::Model;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::Findings;
use crate::figure::Figure;
use crate::jobs::{OrbitSummary, title};
use crate::output::{Cell, Summary, Table, number};
use crate::{Report, input};

/// The result of [`Search`](super::Search).
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SearchReport {
    /// The model's name.
    pub model: String,
    /// The values of its parameters.
    pub parameters: IndexMap<String, f64>,
    /// The names of the state's components.
    pub variables: Vec<String>,
    /// The method.
    pub method: String,
    /// The longest period that was sought.
    pub max_period: f64,
    /// The conserved quantities that all orbits share.
    pub fixed: IndexMap<String, f64>,
    /// The work done.
    #[serde(flatten)]
    pub effort: Effort,
    /// Each prime orbit once, by rising period.
    pub orbits: Vec<SearchedOrbit>,
    /// Why the search ended early, if it did.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
    #[serde(skip)]
    pub(super) figure: Option<Figure>,
}

/// An orbit that a search found.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SearchedOrbit {
    /// A number, from 1, that it shares with its copies under the model's symmetries.
    pub class: usize,
    /// How often the search converged on it. A copy may come from its symmetry alone.
    pub hits: usize,
    /// The orbit.
    #[serde(flatten)]
    pub orbit: OrbitSummary,
}

/// What became of a search's starts.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Effort {
    /// Their number.
    pub starts: usize,
    /// Those that led to an orbit, new or not.
    pub converged: usize,
    /// Those that escaped, or did not come back in time.
    pub escaped: usize,
    /// Whether new orbits had stopped coming. That is evidence of completeness, and no proof.
    pub dried_up: bool,
}

impl SearchReport {
    pub(super) fn new(model: &Model, max_period: f64, findings: &Findings) -> Self {
        Self {
            model: model.name().to_owned(),
            parameters: input::parameters(model),
            variables: model.variables().to_vec(),
            method: findings.method.to_owned(),
            max_period,
            fixed: findings.fixed.clone(),
            effort: findings.effort.clone(),
            orbits: findings.orbits.iter().map(|pair| pair.1.clone()).collect(),
            failure: None,
            figure: None,
        }
    }

    fn values(&self) -> impl Iterator<Item = (&String, &f64)> {
        self.parameters.iter().chain(&self.fixed)
    }

    pub(super) fn title(&self) -> String {
        let values = self.values().map(|(name, &value)| (name.clone(), value));
        title(&self.model, &values.collect())
    }

    fn row(&self, found: &SearchedOrbit, hits: usize, full: bool) -> Vec<(&str, Cell)> {
        let mut row = vec![("class", (found.class as f64).into())];
        row.extend(found.orbit.columns(&self.variables, full));
        row.push(("hits", (hits as f64).into()));
        let values = self.values().filter(|_| full);
        row.extend(values.map(|(name, &value)| (name.as_str(), value.into())));
        row
    }
}

impl Report for SearchReport {
    const COMMAND: &'static str = "search";

    /// One line for each class.
    fn summary(&self) -> String {
        let classes: Vec<_> = self.orbits.chunk_by(|a, b| a.class == b.class).collect();
        let effort = &self.effort;
        let mut summary = Summary::new(&format!(
            "{}\nprime orbits with a period up to {}: {}, or {} without symmetric copies\n\
             of {} starts, {} converged and {} did not return",
            self.title(),
            number(self.max_period),
            self.orbits.len(),
            classes.len(),
            effort.starts,
            effort.converged,
            effort.escaped,
        ));
        let rows = classes.iter().map(|class| {
            let hits = class.iter().map(|found| found.hits).sum();
            self.row(&class[0], hits, false)
        });
        summary.table(&Table::of_rows(rows));
        summary.finish()
    }

    fn table(&self) -> Table {
        if self.orbits.is_empty() {
            return Table::new(self.variables.iter().map(String::as_str).chain(["period"]));
        }
        let rows = self.orbits.iter();
        Table::of_rows(rows.map(|found| self.row(found, found.hits, true)))
    }

    fn figure(&self) -> Option<&Figure> {
        self.figure.as_ref()
    }

    fn failure(&self) -> Option<String> {
        self.failure.clone()
    }
}
