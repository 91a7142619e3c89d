//! Results as text and as files.

mod file;
pub(crate) mod rows;
mod table;

use serde::Serialize;

pub(crate) use file::TextFile;
pub use file::{PlotFile, ResultFile};
pub use table::{Cell, Table};
pub(crate) use table::{Summary, number, rounded, unguarded};

use crate::{Error, Report};

/// The version of the result format, which every JSON document states.
pub const FORMAT: &str = "epicycle/1";

/// A report as one JSON document. Its numbers read back exactly.
pub fn json<R: Report>(report: &R) -> Result<String, Error> {
    #[derive(Serialize)]
    struct Document<'a, R> {
        format: &'static str,
        command: &'static str,
        #[serde(flatten)]
        report: &'a R,
    }
    let document = Document {
        format: FORMAT,
        command: R::COMMAND,
        report,
    };
    let text = serde_json::to_string_pretty(&document)
        .map_err(|error| Error::Failed(error.to_string()))?;
    Ok(text + "\n")
}

/// `a, b or c`.
pub(crate) fn alternatives(items: impl IntoIterator<Item = impl ToString>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} or {last}", rest.join(", ")),
        _ => items.concat(),
    }
}
