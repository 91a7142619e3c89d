//! Summaries of models, scenarios, results and catalogues.

use std::path::Path;

use serde_json::Value;

use super::{Facts, facts};
use crate::input::Sheet;
use crate::jobs::Models;
use crate::{Context, Error, Job};

/// The largest file, in bytes.
const LARGEST_FILE: usize = 512 << 20;

/// The kind and the facts, if the file is of one of these kinds.
pub(super) fn describe(
    path: &Path,
    context: &Context,
) -> Result<Option<(&'static str, Facts)>, Error> {
    let text = epicycle_text::read(path, LARGEST_FILE)?;
    let refuse =
        |cause: &dyn std::fmt::Display| Error::input(format!("{}: {cause}", path.display()));
    if text.trim_start().starts_with('{') {
        return Ok(json(
            &serde_json::from_str(&text).map_err(|error| refuse(&error))?,
        ));
    }
    let tables = ["[orbit]", "[forces]", "[model]", "[estimate]"];
    if text.lines().any(|line| {
        tables
            .iter()
            .any(|table| line.trim_start().starts_with(table))
    }) {
        let scenario: toml::Table = text.parse().map_err(|error| refuse(&error))?;
        return Ok(Some((
            "scenario",
            facts! { "tables": scenario.keys().collect::<Vec<_>>() },
        )));
    }
    let request = Models {
        model: Some((&*Path::new(".").join(path).to_string_lossy()).into()),
    };
    match request.run(context) {
        Ok(list) => Ok(list.models.first().map(|model| {
            let facts = facts! {
                "name": model.name,
                "type": model.kind,
                "variables": model.variables,
                "parameters": model.parameters,
            };
            ("model", facts)
        })),
        Err(error) if path.extension() == Some("ode".as_ref()) => Err(error),
        Err(_) => Ok(table(&text)),
    }
}

fn json(document: &Value) -> Option<(&'static str, Facts)> {
    if document["format"]
        .as_str()
        .is_some_and(|format| format.starts_with("epicycle/"))
    {
        let fields: Vec<_> = document.as_object()?.keys().collect();
        let facts = facts! { "version": document["format"], "made_by": document["command"], "fields": fields };
        return Some(("result", facts));
    }
    let (columns, rows) = (document["fields"].as_array()?, document["data"].as_array()?);
    Some((
        "catalogue",
        facts! { "columns": columns, "rows": rows.len() },
    ))
}

/// A table with a column of periods.
fn table(text: &str) -> Option<(&'static str, Facts)> {
    let is_period = |cell: &String| cell.to_lowercase().starts_with("period");
    let score = |cells: &[String]| usize::from(cells.len() > 1 && cells.iter().any(is_period));
    let sheet = Sheet::read(text, score)?;
    let numeric = |cell: &String| epicycle_text::number(&cell.replace(',', ".")).is_some();
    let facts = facts! { "columns": sheet.header.cells, "rows": sheet.rows.len() };
    sheet
        .rows
        .first()?
        .cells
        .iter()
        .any(numeric)
        .then_some(("catalogue", facts))
}
