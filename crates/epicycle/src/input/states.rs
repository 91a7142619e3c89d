//! Files of initial states, or of orbital elements, one to a row.

use std::path::Path;

use super::sheet::{Cells, DecimalMark, Sheet, check_lines};
use crate::Error;

const STATE: [&[&str]; 6] = [&["x"], &["y"], &["z"], &["vx"], &["vy"], &["vz"]];
const ELEMENTS: [&[&str]; 6] = [
    &["a"],
    &["e"],
    &["i", "inc", "inclination"],
    &["raan", "node"],
    &["argp"],
    &["true_anomaly", "nu", "mean_anomaly"],
];
const LABEL: &[&str] = &["name", "label", "id"];
/// The largest file.
pub const MOST_BYTES: usize = 1 << 30;
/// The most lines of a file whose states are all held at once.
const MOST_LINES: usize = 20_000_000;
/// The decimal mark is that of so many rows.
const VOTING_ROWS: usize = 1000;

/// A row of a file of states.
pub struct StateRow {
    pub line: u64,
    pub name: Option<String>,
    /// The state, or what is wrong with it.
    pub state: Result<[f64; 6], String>,
}

/// A heading without its case, punctuation or a unit in brackets.
fn plain(heading: &str) -> String {
    let name = heading.split(['(', '[']).next().unwrap_or_default();
    (name.chars().filter(|c| c.is_alphanumeric()))
        .flat_map(char::to_lowercase)
        .collect()
}

/// The first column with one of `names`, and its namesakes. Failing that, a heading such as `x km` counts
/// by its first word.
pub(super) fn named(header: &[String], names: &[&str]) -> Vec<usize> {
    let whole: Vec<String> = header.iter().map(|heading| plain(heading)).collect();
    let first_word = |heading: &String| plain(heading.split(' ').next().unwrap_or_default());
    let short: Vec<String> = header.iter().map(first_word).collect();
    for headings in [whole, short] {
        if let Some(name) = headings
            .iter()
            .find(|name| names.iter().any(|known| plain(known) == **name))
        {
            return (0..header.len())
                .filter(|&at| headings[at] == *name)
                .collect();
        }
    }
    Vec::new()
}

fn found(header: &[String], wanted: [&[&str]; 6]) -> usize {
    (wanted
        .iter()
        .filter(|names| !named(header, names).is_empty()))
    .count()
}

fn is_in_radians(heading: &str) -> bool {
    let lower = heading.to_lowercase();
    (lower.split(|c: char| !c.is_alphabetic()))
        .any(|word| matches!(word, "rad" | "radian" | "radians"))
}

/// Whether `heading` names a unit of length or speed, and another than `unit`.
fn has_other_unit(heading: &str, unit: &str) -> bool {
    const LENGTHS: [&str; 9] = ["mm", "cm", "m", "km", "ft", "au", "ly", "pc", "kpc"];
    let lower = heading.to_lowercase();
    let words = (lower.split(|c: char| !c.is_alphabetic()))
        .filter(|word| !matches!(*word, "" | "per"))
        .map(|word| match word {
            "meter" | "meters" | "metre" | "metres" => "m",
            "sec" | "second" => "s",
            "y" | "year" => "yr",
            other => other,
        });
    let stated = Vec::from_iter(words.skip_while(|word| !LENGTHS.contains(word)));
    let wanted = unit.split('/');
    !stated.is_empty() && (stated.iter().zip(wanted)).any(|(a, b)| !a.eq_ignore_ascii_case(b))
}

/// Reads the columns x, y, z, vx, vy and vz. Others are passed over, and a bad row spoils no other.
/// A heading may not contradict the `units` of length and speed.
pub fn read_states(path: &Path, units: [&str; 2]) -> Result<Vec<StateRow>, Error> {
    let text = epicycle_text::read(path, MOST_BYTES)?;
    if text.lines().nth(MOST_LINES).is_some() {
        return Err(Error::input(format!(
            "{} has more than the limit of {MOST_LINES} lines",
            path.display()
        )));
    }
    Ok(stream(&text, path, units, None)?.collect())
}

/// The same, a row at a time, from `text`, which is the file `path`. Given the centre's `gm`, the
/// columns may also be elements, in degrees.
pub fn stream(
    text: &str,
    path: &Path,
    units: [&str; 2],
    gm: Option<f64>,
) -> Result<impl Iterator<Item = StateRow> + Send, Error> {
    check_lines(text, path)?;
    let refuse = |cause: String| {
        let or = gm.map_or(
            "",
            |_| ", or a,e,i,raan,argp and true_anomaly or mean_anomaly",
        );
        Error::input(format!(
            "{}{cause}; the columns are x,y,z,vx,vy,vz{or}",
            path.display()
        ))
    };
    let score = move |header: &[String]| {
        found(header, STATE).max(gm.map_or(0, |_| found(header, ELEMENTS)))
    };
    let (
        Cells {
            line,
            cells: header,
        },
        mut rows,
    ) = Sheet::stream(text, score).ok_or_else(|| refuse(": no header names the columns".into()))?;
    let elements_about = gm.filter(|_| found(&header, STATE) < score(&header));
    let mut columns = [0; 6];
    for (k, names) in elements_about
        .map_or(STATE, |_| ELEMENTS)
        .into_iter()
        .enumerate()
    {
        let unit = units[k / 3];
        let fault = |cause: String| refuse(format!(", line {line}: {cause}"));
        columns[k] = match named(&header, names)[..] {
            [] => return Err(fault(format!("there is no column `{}`", names[0]))),
            [at] if is_in_radians(&header[at]) => {
                return Err(fault(format!("`{}` must be in degrees", header[at])));
            }
            [at] if has_other_unit(&header[at], unit) => {
                return Err(fault(format!("`{}` must be in {unit}", header[at])));
            }
            [at] => at,
            [at, ..] => {
                return Err(fault(format!(
                    "there is more than one column `{}`",
                    plain(&header[at])
                )));
            }
        };
    }
    let label = named(&header, LABEL).first().copied();
    let mean = plain(&header[columns[5]]).starts_with("mean");
    let first: Vec<Cells> = rows.by_ref().take(VOTING_ROWS).collect();
    if first.is_empty() {
        return Err(Error::input(format!(
            "{} has no rows under its header",
            path.display()
        )));
    }
    let numeric = (first.iter()).flat_map(|row| columns.iter().filter_map(|&at| row.cells.get(at)));
    let numeric: Vec<&str> = numeric.map(String::as_str).collect();
    let mark = DecimalMark::settled(&numeric, text, line)
        .map_err(|cause| Error::input(format!("{}: {cause}", path.display())))?;
    let state = move |cells: &[String]| {
        if cells.len() > header.len() {
            return Err(format!(
                "{} cells stand under {} headings",
                cells.len(),
                header.len()
            ));
        }
        let mut values = [0.0; 6];
        for (value, at) in values.iter_mut().zip(columns) {
            let name = &header[at];
            let cell = (cells.get(at).filter(|cell| !cell.is_empty()))
                .ok_or_else(|| format!("the column `{name}` has no value"))?;
            *value = mark
                .number(cell)
                .filter(|value| value.is_finite())
                .ok_or_else(|| {
                    let shown: String = cell.chars().take(40).collect();
                    format!("`{shown}` in the column `{name}` is not a number")
                })?;
        }
        let Some(gm) = elements_about else {
            return Ok(values);
        };
        let elements = super::classical(values, mean).map_err(|error| error.to_string())?;
        Ok(elements.to_state(gm))
    };
    Ok(first.into_iter().chain(rows).map(move |row| StateRow {
        line: row.line,
        name: label.and_then(|at| row.cells.get(at).filter(|name| !name.is_empty()).cloned()),
        state: state(&row.cells),
    }))
}
