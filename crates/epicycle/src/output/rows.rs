//! What the reports of batches share.

use super::{Summary, Table};
use crate::figure::{Panel, Series, Style};

const MOST_LISTED: usize = 30;
const MOST_CIRCLES: usize = 300;
const MOST_FAILURES: usize = 5;

/// The title, a `table` of the first rows, and the number of the rest.
pub fn summary<R>(title: &str, rows: &[R], table: impl Fn(&[R]) -> Table) -> String {
    let (mut summary, (listed, rest)) = (
        Summary::new(title),
        rows.split_at(rows.len().min(MOST_LISTED)),
    );
    summary.table(&table(listed));
    match rest.len() {
        0 => summary.finish(),
        more => format!(
            "{}and {more} more; --out or --json gives them all\n",
            summary.finish()
        ),
    }
}

/// The first cells of a row, or their headings: its number, and its name if any row has one.
pub fn label<T>(has_names: bool, number: T, name: T) -> impl Iterator<Item = T> {
    [number].into_iter().chain(has_names.then_some(name))
}

/// From each row's number, line and any failure.
pub fn failure<'a>(
    rows: impl ExactSizeIterator<Item = (usize, u64, &'a Option<String>)>,
) -> Option<String> {
    let count = rows.len();
    let mut failed = rows.filter_map(|(row, line, cause)| Some((row, line, cause.as_ref()?)));
    let first = Vec::from_iter(
        failed
            .by_ref()
            .take(MOST_FAILURES)
            .map(|(row, line, cause)| format!("row {row} (line {line}): {cause}")),
    );
    (!first.is_empty()).then(|| {
        format!(
            "{} of {count} rows failed\n{}",
            first.len() + failed.count(),
            first.join("\n")
        )
    })
}

/// The final positions, seen along z (`axis` 1) or y (2). Each coordinate is `factor` times the state's, in `unit`.
pub fn positions(
    states: impl ExactSizeIterator<Item = Option<[f64; 6]>>,
    axis: usize,
    (factor, unit): (f64, &str),
) -> Panel {
    let style = if states.len() > MOST_CIRCLES {
        Style::Dots
    } else {
        Style::Circles
    };
    let points = states
        .flatten()
        .map(|state| [factor * state[0], factor * state[axis]]);
    Panel::new(
        format!("x ({unit})"),
        format!("{} ({unit})", ["x", "y", "z"][axis]),
    )
    .series(Series::new(style, points))
}
