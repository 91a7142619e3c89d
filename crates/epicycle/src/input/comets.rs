//! Tables of comets, as states or orbital elements, read one row at a time.

use std::path::Path;

use super::sheet::{Cells, DecimalMark, Sheet};
use crate::Error;

const STATE: [&[&str]; 6] = [&["x"], &["y"], &["z"], &["vx"], &["vy"], &["vz"]];
const ELEMENTS: [&[&str]; 6] = [
    &["a"],
    &["e"],
    &["i", "inc", "inclination"],
    &["raan", "node"],
    &["argp"],
    &["trueanomaly", "nu", "meananomaly"],
];
const LABEL: &[&str] = &["name", "label", "id"];
/// The decimal mark is that of so many rows.
const VOTING_ROWS: usize = 1000;

/// One row: its line in the file, its name, and its state or what is wrong with it.
pub struct Start {
    pub line: Option<u64>,
    pub name: Option<String>,
    pub state: Result<[f64; 6], String>,
}

/// A heading without its case, punctuation or a unit in brackets.
fn plain(heading: &str) -> String {
    let name = heading.split(['(', '[']).next().unwrap_or_default();
    (name.chars().filter(|c| c.is_alphanumeric()))
        .flat_map(char::to_lowercase)
        .collect()
}

fn column(header: &[String], names: &[&str]) -> Option<usize> {
    (header.iter()).position(|heading| names.contains(&plain(heading).as_str()))
}

fn found(header: &[String], wanted: [&[&str]; 6]) -> usize {
    (wanted.iter().filter_map(|names| column(header, names))).count()
}

/// The rows of `text`, which is the file `path`. Elements are in degrees, about a centre of this `gm`.
pub fn read(text: &str, path: &Path, gm: f64) -> Result<impl Iterator<Item = Start> + Send, Error> {
    let refuse = |cause: String| {
        Error::input(format!(
            "{}{cause}; the columns are x,y,z,vx,vy,vz, or a,e,i,raan,argp and true_anomaly or mean_anomaly",
            path.display()
        ))
    };
    let score = |header: &[String]| found(header, STATE).max(found(header, ELEMENTS));
    let (
        Cells {
            line,
            cells: header,
        },
        mut rows,
    ) = Sheet::stream(text, score).ok_or_else(|| refuse(": no row names the columns".into()))?;
    let is_state = found(&header, STATE) == score(&header);
    let mut columns = [0; 6];
    for (place, names) in columns
        .iter_mut()
        .zip(if is_state { STATE } else { ELEMENTS })
    {
        *place = column(&header, names)
            .ok_or_else(|| refuse(format!(", line {line}: there is no column `{}`", names[0])))?;
        let name = plain(&header[*place]);
        if column(&header[*place + 1..], &[&name]).is_some() {
            return Err(refuse(format!(
                ", line {line}: two columns are called `{name}`"
            )));
        }
    }
    let (label, mean) = (
        column(&header, LABEL),
        plain(&header[columns[5]]) == "meananomaly",
    );
    let first: Vec<Cells> = rows.by_ref().take(VOTING_ROWS).collect();
    if first.is_empty() {
        return Err(Error::input(format!(
            "{} has no rows under its header",
            path.display()
        )));
    }
    let numeric = (first.iter()).flat_map(|row| columns.iter().filter_map(|&at| row.cells.get(at)));
    let mark = DecimalMark::of(numeric.map(String::as_str));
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
            *value = mark.number(cell).ok_or_else(|| {
                let shown: String = cell.chars().take(40).collect();
                format!("`{shown}` in the column `{name}` is not a number")
            })?;
        }
        if is_state {
            return Ok(values);
        }
        let elements = super::classical(values, mean).map_err(|error| error.to_string())?;
        Ok(elements.to_state(gm))
    };
    Ok(first.into_iter().chain(rows).map(move |row| Start {
        line: Some(row.line),
        name: label.and_then(|at| row.cells.get(at).filter(|name| !name.is_empty()).cloned()),
        state: state(&row.cells),
    }))
}
