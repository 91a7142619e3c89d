//! Files of initial states, one to a row.

use std::path::Path;

use super::{DecimalMark, Sheet};
use crate::Error;

const COMPONENTS: [&str; 6] = ["x", "y", "z", "vx", "vy", "vz"];
const MOST_BYTES: usize = 1 << 30;

/// A row of a file of states.
pub struct StateRow {
    pub line: u64,
    /// The state, or what is wrong with it.
    pub state: Result<[f64; 6], String>,
}

/// The component that a heading such as `Vx (km/s)` names.
fn component(heading: &str) -> Option<usize> {
    let name = heading
        .split(['(', '[', ' '])
        .next()?
        .to_lowercase()
        .replace('_', "");
    COMPONENTS.iter().position(|&known| known == name)
}

/// Reads the columns x, y, z, vx, vy and vz. Others are passed over, and a bad row spoils no other.
pub fn read_states(path: &Path) -> Result<Vec<StateRow>, Error> {
    let text = epicycle_text::read(path, MOST_BYTES)?;
    let refuse = |cause: String| Error::input(format!("{}: {cause}", path.display()));
    let score = |cells: &[String]| cells.iter().filter_map(|cell| component(cell)).count();
    let sheet = Sheet::read(&text, score)
        .ok_or_else(|| refuse("no header names the columns x, y, z, vx, vy and vz".into()))?;
    let mut columns = [0; 6];
    for (index, column) in columns.iter_mut().enumerate() {
        let mut named = (0..sheet.header.cells.len())
            .filter(|&column| component(&sheet.header.cells[column]) == Some(index));
        *column = match (named.next(), named.next()) {
            (Some(only), None) => only,
            (first, _) => {
                let count = if first.is_some() {
                    "more than one column"
                } else {
                    "no column"
                };
                return Err(refuse(format!(
                    "line {}: there is {count} `{}`",
                    sheet.header.line, COMPONENTS[index]
                )));
            }
        };
    }
    if sheet.rows.is_empty() {
        return Err(refuse("there is no state under the header".into()));
    }
    let mark = DecimalMark::of(
        sheet
            .rows
            .iter()
            .flat_map(|row| columns.iter().filter_map(|&column| row.cells.get(column)))
            .map(String::as_str),
    );
    let state = |cells: &[String]| {
        if cells.len() > sheet.header.cells.len() {
            return Err("it has more cells than the header".to_owned());
        }
        let mut state = [0.0; 6];
        for ((value, column), name) in state.iter_mut().zip(columns).zip(COMPONENTS) {
            let cell = cells
                .get(column)
                .filter(|cell| !cell.is_empty())
                .ok_or_else(|| format!("`{name}` is missing"))?;
            *value = mark
                .number(cell)
                .filter(|value| value.is_finite())
                .ok_or_else(|| format!("`{name}` is `{cell}`, not a number"))?;
        }
        Ok(state)
    };
    Ok(sheet
        .rows
        .iter()
        .map(|row| StateRow {
            line: row.line,
            state: state(&row.cells),
        })
        .collect())
}
