//! The result of `search`.

use epicycle_model::Model;
use indexmap::IndexMap;
use po_search::Evidence;
use serde::{Deserialize, Serialize};

use super::saved::fingerprint;
use crate::figure::Figure;
use crate::jobs::{OrbitSummary, title};
use crate::output::{Cell, Summary, Table, number, rounded};
use crate::{Report, input};

/// The summary lists this many classes.
const MOST_LISTED: usize = 40;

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
    /// The right-hand sides at a few fixed states, by which a catalogue knows its model.
    pub fingerprint: Vec<Option<f64>>,
    /// The method.
    pub method: String,
    /// The longest period that was sought.
    pub max_period: f64,
    /// The conserved quantities that all orbits share.
    pub fixed: IndexMap<String, f64>,
    /// The work done.
    #[serde(flatten)]
    pub effort: Effort,
    /// What the trajectory from the state does: `chaotic`, `regular`, `settles` or `escapes`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub simulation: Option<String>,
    /// The evidence of completeness, period by period. It is no proof.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub evidence: Vec<Evidence>,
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
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Effort {
    /// Their number.
    pub starts: usize,
    /// Those that led to an orbit, new or not.
    pub converged: usize,
    /// For the method `matrizant`: those that escaped, or did not come back in time.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub escaped: Option<usize>,
    /// The number made when the last new orbit came.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub last_discovery: Option<usize>,
    /// The trajectories over a whole period that the single-shooting solvers of a census followed.
    #[serde(default)]
    pub evaluations: usize,
    /// Those that they followed with their Jacobians.
    #[serde(default)]
    pub jacobians: usize,
    /// Whether new orbits had stopped coming. That is evidence of completeness, and no proof.
    pub dried_up: bool,
}

impl SearchReport {
    pub(super) fn new(model: &Model, method: &str, max_period: f64, effort: Effort) -> Self {
        Self {
            model: model.name().to_owned(),
            parameters: input::parameters(model),
            variables: model.variables().to_vec(),
            fingerprint: fingerprint(model),
            method: method.to_owned(),
            max_period,
            fixed: IndexMap::new(),
            effort,
            simulation: None,
            evidence: Vec::new(),
            orbits: Vec::new(),
            failure: None,
            figure: None,
        }
    }

    fn values(&self) -> impl Iterator<Item = (&String, &f64)> {
        self.parameters.iter().chain(&self.fixed)
    }

    pub(crate) fn title(&self) -> String {
        let values = self.values().map(|(name, &value)| (name.clone(), value));
        title(&self.model, &values.collect())
    }

    fn evidence_table(&self) -> Table {
        let bands = self.evidence.iter().skip_while(|band| band.orbits == 0);
        Table::of_rows(bands.map(|band| {
            let [from, to] = [band.from, band.to].map(|period| number(rounded(period, 4)));
            let periods = if band.from == band.to {
                to
            } else {
                format!("{from} to {to}")
            };
            vec![
                ("period", periods.into()),
                ("orbits", (band.orbits as f64).into()),
                ("classes", (band.classes as f64).into()),
                (
                    "hits on the rarest",
                    band.rarest.map(|hits| hits as f64).into(),
                ),
            ]
        }))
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

    /// The evidence, and one line for each of the shortest classes.
    fn summary(&self) -> String {
        let classes: Vec<_> = self.orbits.chunk_by(|a, b| a.class == b.class).collect();
        let effort = &self.effort;
        let last = effort
            .last_discovery
            .filter(|&start| start > 0 && !classes.is_empty())
            .map(|start| format!("; the last new orbit came within the first {start}"));
        let escaped = effort
            .escaped
            .map(|count| format!(" and {count} did not return"));
        let verdict = match effort.dried_up {
            true => "new orbits have dried up: evidence that the list is complete, not a proof",
            false => "new orbits had not dried up, so the list may be incomplete",
        };
        let mut summary = Summary::new(&format!(
            "{}\nprime orbits with a period up to {}: {}, or {} without symmetric copies\n\
             of {} starts, {} converged{}\n{verdict}",
            self.title(),
            number(self.max_period),
            self.orbits.len(),
            classes.len(),
            effort.starts,
            effort.converged,
            last.or(escaped).unwrap_or_default(),
        ));
        summary.table(&self.evidence_table());
        let rows = classes
            .iter()
            .take(if self.evidence.is_empty() {
                usize::MAX
            } else {
                MOST_LISTED
            })
            .map(|class| {
                let hits = class.iter().map(|found| found.hits).sum();
                self.row(&class[0], hits, false)
            });
        let table = Table::of_rows(rows);
        summary.table(&table);
        match classes.len() - table.rows().len() {
            0 => summary.finish(),
            more => format!(
                "{}and {more} longer ones; --out or --json gives them all\n",
                summary.finish()
            ),
        }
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
