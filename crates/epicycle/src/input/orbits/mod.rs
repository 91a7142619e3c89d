//! Files of orbits: catalogues in CSV, answers of JPL's periodic-orbit service, and saved results.
//!
//! All of them are first brought to named columns, so that one set of rules finds the variables.

mod columns;
mod json;

use std::path::Path;

use epicycle_model::Model;

use super::sheet::{Cells, DecimalMark, Sheet, check_size};
use crate::Error;
use columns::Columns;

/// The largest file, in bytes.
const LARGEST_FILE: usize = 64 << 20;

/// One row of a file.
#[derive(Clone, Debug, Default)]
pub struct Row {
    pub label: Option<String>,
    pub time: Option<f64>,
    pub state: Vec<f64>,
    pub period: Option<f64>,
    /// Positions among the model's parameters, and their values.
    pub parameters: Vec<(usize, f64)>,
}

/// What a file says about orbits of a model.
pub struct OrbitFile {
    /// At least one.
    pub rows: Vec<Row>,
    /// The times and states along the orbit, if the file is one saved orbit in JSON.
    pub points: Vec<(f64, Vec<f64>)>,
}

impl OrbitFile {
    /// Drops all rows but one, counted from 1.
    pub fn keep(&mut self, row: usize, path: &Path) -> Result<(), Error> {
        let count = self.rows.len();
        if !(1..=count).contains(&row) {
            return Err(Error::input(format!(
                "{} has the rows 1 to {count}, and no row {row}",
                path.display()
            )));
        }
        self.rows = vec![self.rows.swap_remove(row - 1)];
        Ok(())
    }

    pub fn read(path: &Path, model: &Model) -> Result<Self, Error> {
        let text = epicycle_text::read(path, LARGEST_FILE)?;
        let is_json =
            text.trim_start().starts_with('{') || path.extension() == Some("json".as_ref());
        if !is_json {
            check_size(&text, path)?;
        }
        let file = match text.trim_start().chars().next() {
            None => Err(Fault::whole("the file is empty")),
            Some(_) if is_json => json::read(&text, model),
            Some(_) => Sheet::read(&text, |header| Columns::score(header, model))
                .ok_or_else(|| {
                    Fault::whole(format!(
                        "no row names the model's variables; {}",
                        columns::expected(model)
                    ))
                })
                .and_then(|sheet| rows(&sheet, model, "line"))
                .map(|rows| Self {
                    rows,
                    points: Vec::new(),
                }),
        };
        file.map_err(|Fault { place, message }| {
            let place = place.map(|place| format!(", {place}")).unwrap_or_default();
            Error::input(format!("{}{place}: {message}", path.display()))
        })
    }
}

/// What is wrong with a file, and where.
struct Fault {
    place: Option<String>,
    message: String,
}

impl Fault {
    fn whole(message: impl Into<String>) -> Self {
        Self {
            place: None,
            message: message.into(),
        }
    }
}

/// `unit` is what the sheet's line numbers count. Line 0 is no place.
fn rows(sheet: &Sheet, model: &Model, unit: &str) -> Result<Vec<Row>, Fault> {
    let fault = |row: &Cells, message| Fault {
        place: (row.line > 0).then(|| format!("{unit} {}", row.line)),
        message,
    };
    let header = &sheet.header.cells;
    let columns = Columns::find(header, model).map_err(|message| fault(&sheet.header, message))?;
    let numeric = sheet
        .rows
        .iter()
        .flat_map(|row| columns.numeric().filter_map(|column| row.cells.get(column)));
    let mark = DecimalMark::of(numeric.map(String::as_str));
    let read = |row: &Cells| -> Result<Row, String> {
        if row.cells.len() > header.len() {
            let (found, named) = (row.cells.len(), header.len());
            return Err(format!(
                "{found} cells stand under {named} headings; are decimal commas also separating them?"
            ));
        }
        let cell = |column: usize| {
            row.cells
                .get(column)
                .map(String::as_str)
                .filter(|cell| !cell.is_empty())
        };
        let number = |column: usize| {
            let name = &header[column];
            let text = cell(column).ok_or_else(|| format!("the column `{name}` has no value"))?;
            let shown: String = text.chars().take(40).collect();
            mark.number(text)
                .ok_or_else(|| format!("`{shown}` in the column `{name}` is not a number"))
        };
        let optional = |column: Option<usize>| {
            column
                .filter(|&column| cell(column).is_some())
                .map(number)
                .transpose()
        };
        let parameters = columns
            .parameters
            .iter()
            .map(|&(parameter, column)| Ok((parameter, number(column)?)));
        Ok(Row {
            label: columns.label.and_then(cell).map(str::to_owned),
            time: optional(columns.time)?,
            state: columns
                .state
                .iter()
                .copied()
                .map(number)
                .collect::<Result<_, _>>()?,
            period: columns.period.map(number).transpose()?,
            parameters: parameters.collect::<Result<_, String>>()?,
        })
    };
    let failed = |row: &&Cells| {
        columns
            .failure
            .is_some_and(|column| row.cells.get(column).is_some_and(|cell| !cell.is_empty()))
    };
    let rows = sheet
        .rows
        .iter()
        .filter(|row| !failed(row))
        .map(|row| read(row).map_err(|message| fault(row, message)));
    let rows: Vec<Row> = rows.collect::<Result<_, _>>()?;
    if rows.is_empty() {
        Err(Fault::whole("the file holds no orbits"))
    } else {
        Ok(rows)
    }
}
