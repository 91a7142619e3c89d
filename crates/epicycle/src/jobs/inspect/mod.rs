//! `inspect`: what a file is, and what it holds.

mod flight;
mod laser;
mod other;

use std::path::PathBuf;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::output::{Cell, Summary, Table};
use crate::{Context, Error, Job, Report};

/// The summary for people shows at most so many parts.
const SHOWN: usize = 40;

type Facts = IndexMap<String, Value>;

/// Named values, in the order given.
macro_rules! facts {
    ($($name:literal: $value:expr),* $(,)?) => {
        $crate::jobs::inspect::Facts::from([$(($name.to_owned(), serde_json::json!($value))),*])
    };
}
use facts;

/// Reads a file of any format that Epicycle knows, and says what is in it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Inspect {
    /// The file. Its content tells its kind, not its name.
    pub file: PathBuf,
}

/// The result of [`Inspect`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct InspectReport {
    /// The file.
    pub file: PathBuf,
    /// Its format, such as `oem`, `sp3` or `model`.
    pub kind: String,
    /// What holds for the whole file. The names depend on the kind.
    #[serde(flatten)]
    pub facts: IndexMap<String, Value>,
    /// The same for each of its segments, satellites, element sets, passes or stations.
    pub parts: Vec<IndexMap<String, Value>>,
    /// What did not stop the reading, but may stop its use.
    pub warnings: Vec<String>,
}

impl Inspect {
    /// A request for this file.
    pub fn new(file: impl Into<PathBuf>) -> Self {
        Self { file: file.into() }
    }
}

impl Job for Inspect {
    type Report = InspectReport;

    fn run(&self, context: &Context) -> Result<InspectReport, Error> {
        let (kind, (facts, parts), warnings) = match astro_formats::read(&self.file) {
            Ok(content) => (
                content.kind(),
                flight::describe(&content),
                content.warnings(),
            ),
            Err(error) if error.is_unrecognised() => {
                let Some((kind, facts)) = other::describe(&self.file, context)? else {
                    return Err(Error::input(format!(
                        "{error}; nor is it a model, a scenario, a result or a catalogue"
                    )));
                };
                (kind, (facts, Vec::new()), Vec::new())
            }
            Err(error) => return Err(error.into()),
        };
        for warning in &warnings {
            context
                .observer
                .warning(&format!("{}: {warning}", self.file.display()));
        }
        Ok(InspectReport {
            file: self.file.clone(),
            kind: kind.into(),
            facts,
            parts,
            warnings,
        })
    }
}

fn cell(value: &Value) -> Cell {
    match value {
        Value::Null => Cell::Empty,
        Value::Number(number) => number.as_f64().into(),
        _ => words(value).into(),
    }
}

fn words(value: &Value) -> String {
    let joined = |items: Vec<String>| items.join(", ");
    match value {
        Value::String(text) => text.replace(char::is_control, " "),
        Value::Array(items) => joined(items.iter().map(words).collect()),
        Value::Object(pairs) => joined(
            pairs
                .iter()
                .map(|(name, value)| format!("{name} {}", words(value)))
                .collect(),
        ),
        _ => value.to_string(),
    }
}

/// Comments would fill the screen, and are left to the JSON.
fn row(facts: &Facts) -> Vec<(&str, Cell)> {
    let shown = facts.iter().filter(|(name, _)| *name != "comments");
    shown
        .map(|(name, value)| (name.as_str(), cell(value)))
        .collect()
}

impl Report for InspectReport {
    const COMMAND: &'static str = "inspect";

    fn summary(&self) -> String {
        let mut summary = Summary::new(&self.file.display().to_string());
        let mut facts = vec![("kind", self.kind.as_str().into())];
        facts.extend(row(&self.facts));
        if let [only] = &self.parts[..] {
            let own = row(only).into_iter();
            facts.extend(own.filter(|(name, _)| !self.facts.contains_key(*name)));
        }
        let empty = [Cell::Empty, "".into()];
        summary.pairs(
            ["", ""],
            facts.into_iter().filter(|(_, cell)| !empty.contains(cell)),
        );
        if self.parts.len() > 1 {
            summary.table(&Table::of_rows(self.parts.iter().take(SHOWN).map(row)));
        }
        match self.parts.len().saturating_sub(SHOWN) {
            0 => summary.finish(),
            more => format!(
                "{}and {more} more, which --json and --out give\n",
                summary.finish()
            ),
        }
    }

    fn table(&self) -> Table {
        match self.parts.is_empty() {
            true => Table::of_rows([row(&self.facts)]),
            false => Table::of_rows(self.parts.iter().map(row)),
        }
    }
}
