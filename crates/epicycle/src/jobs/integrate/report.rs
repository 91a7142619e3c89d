//! The result of `integrate`.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::Report;
use crate::figure::Figure;
use crate::jobs::{pairs, title};
use crate::output::{Cell, Summary, Table, number};

/// The result of [`Integrate`](super::Integrate).
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct IntegrateReport {
    /// The model's name.
    pub model: String,
    /// The values of its parameters.
    pub parameters: IndexMap<String, f64>,
    /// The names of the state's components.
    pub variables: Vec<String>,
    /// The initial time.
    pub start: f64,
    /// The time that was reached.
    pub time: f64,
    /// The state at that time.
    pub state: Vec<f64>,
    /// The `aux` outputs there; `None` where one is not finite.
    pub aux: IndexMap<String, Option<f64>>,
    /// The conserved quantities there.
    pub conserved: IndexMap<String, Option<f64>>,
    /// The rows of the state's derivative by the initial state.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stm: Option<Vec<Vec<f64>>>,
    /// The state's derivative by each parameter asked for, the initial state held fixed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sensitivities: Option<IndexMap<String, Vec<f64>>>,
    /// The crossings of the events, in the order met.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub events: Option<Vec<Crossing>>,
    /// The samples asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub samples: Option<Vec<Sample>>,
    /// The number of steps, or of a map's iterations.
    pub steps: u64,
    /// The steps that each method took.
    pub methods: IndexMap<String, u64>,
    /// Why the integration stopped early.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
    #[serde(skip)]
    pub(super) curve: Vec<Sample>,
    /// Whether crossings were asked for as such, and not only to stop at.
    #[serde(skip)]
    pub(super) lists_events: bool,
    #[serde(skip)]
    pub(super) figure: Option<Figure>,
}

/// A point of a trajectory.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sample {
    /// Its time.
    pub time: f64,
    /// Its state.
    pub state: Vec<f64>,
    /// The `aux` outputs there.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub aux: IndexMap<String, Option<f64>>,
}

/// Where a trajectory crosses an event's surface.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Crossing {
    /// The event as it was asked for.
    pub event: String,
    /// `rising` or `falling`.
    pub direction: String,
    /// The time.
    pub time: f64,
    /// The state.
    pub state: Vec<f64>,
}

fn cells(time: f64, state: &[f64]) -> impl Iterator<Item = Cell> {
    [time]
        .into_iter()
        .chain(state.iter().copied())
        .map(Cell::from)
}

impl IntegrateReport {
    fn names(&self) -> impl Iterator<Item = &str> {
        self.variables.iter().map(String::as_str)
    }

    fn sample_table(&self, samples: &[Sample]) -> Table {
        let mut table = Table::new(
            ["t"]
                .into_iter()
                .chain(self.names())
                .chain(self.aux.keys().map(String::as_str)),
        );
        for sample in samples {
            table.push(
                cells(sample.time, &sample.state)
                    .chain(sample.aux.values().map(|&value| value.into())),
            );
        }
        table
    }

    fn event_table(&self, crossings: &[Crossing]) -> Table {
        let mut table = Table::new(
            ["t"]
                .into_iter()
                .chain(self.names())
                .chain(["event", "direction"]),
        );
        for Crossing {
            event,
            direction,
            time,
            state,
        } in crossings
        {
            table.push(
                cells(*time, state).chain([event.as_str().into(), direction.as_str().into()]),
            );
        }
        table
    }

    /// The derivative of each variable (rows) by each of `columns`.
    fn derivatives(
        &self,
        corner: &str,
        columns: Vec<&str>,
        entry: impl Fn(usize, usize) -> f64,
    ) -> Table {
        let mut table = Table::new([corner].iter().chain(&columns));
        for (row, name) in self.names().enumerate() {
            table.push(
                [name.into()]
                    .into_iter()
                    .chain((0..columns.len()).map(|column| entry(row, column).into())),
            );
        }
        table
    }
}

impl Report for IntegrateReport {
    const COMMAND: &'static str = "integrate";

    fn summary(&self) -> String {
        let methods: Vec<&str> = self.methods.keys().map(String::as_str).collect();
        let methods = if methods.is_empty() {
            String::new()
        } else {
            format!(" ({})", methods.join(", "))
        };
        let (title, start, end) = (
            title(&self.model, &self.parameters),
            number(self.start),
            number(self.time),
        );
        let plural = if self.steps == 1 { "" } else { "s" };
        let mut summary = Summary::new(&format!(
            "{title}\nfrom t = {start} to {end} in {} step{plural}{methods}",
            self.steps
        ));
        summary.table(&self.sample_table(self.samples.as_deref().unwrap_or_default()));
        match self.events.as_deref() {
            Some([]) => summary.pairs(["", ""], [("events", "none")]),
            crossings => summary.table(&self.event_table(crossings.unwrap_or_default())),
        }
        summary.pairs(
            ["variable", "final value"],
            self.names().zip(self.state.iter().copied()),
        );
        summary.pairs(["aux", "final value"], pairs(&self.aux));
        summary.pairs(["conserved", "final value"], pairs(&self.conserved));
        if let Some(stm) = &self.stm {
            summary.table(
                &self.derivatives("stm", self.names().collect(), |row, column| {
                    stm[row][column]
                }),
            );
        }
        if let Some(by) = &self.sensitivities {
            let parameters = by.keys().map(String::as_str).collect();
            summary
                .table(&self.derivatives("sensitivity", parameters, |row, column| by[column][row]));
        }
        summary.finish()
    }

    fn table(&self) -> Table {
        match (&self.samples, &self.events) {
            (Some(samples), _) => self.sample_table(samples),
            (_, Some(crossings)) if self.lists_events => self.event_table(crossings),
            _ if !self.curve.is_empty() => self.sample_table(&self.curve),
            _ => self.sample_table(&[Sample {
                time: self.time,
                state: self.state.clone(),
                aux: self.aux.clone(),
            }]),
        }
    }

    fn figure(&self) -> Option<&Figure> {
        self.figure.as_ref()
    }

    fn failure(&self) -> Option<String> {
        self.failure.clone()
    }
}
