//! Tables, as CSV and as aligned text.

use std::fmt::{self, Write};

/// One entry of a [`Table`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cell {
    /// A finite number.
    Number(f64),
    /// Words.
    Text(String),
    /// No value.
    Empty,
}

impl From<f64> for Cell {
    fn from(number: f64) -> Self {
        if number.is_finite() {
            Self::Number(number)
        } else {
            Self::Empty
        }
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl<T: Into<Self>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

/// Named columns of equal length.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    columns: Vec<String>,
    rows: Vec<Vec<Cell>>,
}

impl Table {
    pub(crate) fn new<S: AsRef<str>>(columns: impl IntoIterator<Item = S>) -> Self {
        let columns = columns
            .into_iter()
            .map(|name| name.as_ref().to_owned())
            .collect();
        Self {
            columns,
            rows: Vec::new(),
        }
    }

    /// From rows of named cells. The first gives the columns their names.
    pub(crate) fn of_rows<'a>(rows: impl IntoIterator<Item = Vec<(&'a str, Cell)>>) -> Self {
        let mut rows = rows.into_iter().peekable();
        let mut table = Self::new(rows.peek().into_iter().flatten().map(|entry| entry.0));
        rows.for_each(|row| table.push(row.into_iter().map(|entry| entry.1)));
        table
    }

    /// Adds a row, which is filled up with empty cells.
    pub(crate) fn push(&mut self, cells: impl IntoIterator<Item = Cell>) {
        let mut row: Vec<Cell> = cells.into_iter().collect();
        row.resize(self.columns.len(), Cell::Empty);
        self.rows.push(row);
    }

    /// The columns' names.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// The rows.
    pub fn rows(&self) -> &[Vec<Cell>] {
        &self.rows
    }

    /// The table as CSV, with numbers that read back exactly.
    pub fn csv(&self) -> String {
        let header = self.columns.iter().map(|name| field(name));
        let mut text = header.collect::<Vec<_>>().join(",") + "\n";
        for row in &self.rows {
            let fields = row.iter().map(|cell| match cell {
                Cell::Number(value) => number(*value),
                Cell::Text(words) => field(words),
                Cell::Empty => String::new(),
            });
            text += &fields.collect::<Vec<_>>().join(",");
            text.push('\n');
        }
        text
    }
}

/// Whether a spreadsheet could take `text` for a formula. Apostrophes in front are passed over, so
/// that a reader can tell the one that we add from those of the text.
fn is_formula(text: &str) -> bool {
    let bare = text.trim_start_matches(|c: char| c == '\'' || c.is_whitespace() || c.is_control());
    bare.starts_with(['=', '+', '-', '@']) && !bare.parse().is_ok_and(f64::is_finite)
}

/// The text of a CSV cell, without the apostrophe that keeps it from being a formula.
pub fn unguarded(cell: &str) -> &str {
    let text = cell.strip_prefix('\'').filter(|text| is_formula(text));
    text.map_or(cell, str::trim_start)
}

/// Text from users' files, so written that a spreadsheet does not take it for a formula.
fn field(text: &str) -> String {
    let guard = if is_formula(text) { "'" } else { "" };
    if text.contains([',', ';', '"', '\n', '\r', '\t']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}

/// Columns aligned on the left, with room for a minus sign where a column has one.
impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let show = |cell: &Cell| match cell {
            Cell::Number(value) => number(*value),
            Cell::Text(text) => text.replace(char::is_control, " "),
            Cell::Empty => String::new(),
        };
        let header = self
            .columns
            .iter()
            .any(|name| !name.is_empty())
            .then(|| self.columns.clone());
        let mut lines: Vec<Vec<String>> = header
            .into_iter()
            .chain(self.rows.iter().map(|row| row.iter().map(show).collect()))
            .collect();
        for column in 0..self.columns.len() {
            let signed = lines.iter().any(|line| line[column].starts_with('-'));
            for line in lines
                .iter_mut()
                .filter(|line| signed && !line[column].starts_with('-'))
            {
                line[column].insert(0, ' ');
            }
            let width = lines
                .iter()
                .map(|line| line[column].chars().count())
                .max()
                .unwrap_or(0);
            for cell in lines.iter_mut().map(|line| &mut line[column]) {
                *cell += &" ".repeat(width - cell.chars().count());
            }
        }
        lines
            .iter()
            .try_for_each(|line| writeln!(f, "{}", line.join("  ").trim_end()))
    }
}

/// The shortest digits that read back as `value`.
pub fn number(value: f64) -> String {
    if value == 0.0 || (1e-4..1e15).contains(&value.abs()) {
        (value + 0.0).to_string()
    } else {
        format!("{value:e}")
    }
}

/// `value` to so many significant digits.
pub fn rounded(value: f64, digits: usize) -> f64 {
    let decimals = digits - 1;
    format!("{value:.decimals$e}")
        .parse()
        .ok()
        .filter(|near: &f64| near.is_finite())
        .unwrap_or(value)
}

/// A report for people: blocks with empty lines between them.
pub struct Summary(String);

impl Summary {
    pub fn new(title: &str) -> Self {
        Self(format!("{title}\n"))
    }

    /// Adds a table, unless it has no rows.
    pub fn table(&mut self, table: &Table) {
        if !table.rows.is_empty() {
            let _ = write!(self.0, "\n{table}");
        }
    }

    /// Adds names and values under two headings, which may be empty.
    pub fn pairs<'a, C: Into<Cell>>(
        &mut self,
        headings: [&str; 2],
        pairs: impl IntoIterator<Item = (&'a str, C)>,
    ) {
        let mut table = Table::new(headings);
        for (name, value) in pairs {
            table.push([
                name.into(),
                match value.into() {
                    Cell::Empty => "undefined".into(),
                    cell => cell,
                },
            ]);
        }
        self.table(&table);
    }

    pub fn finish(self) -> String {
        self.0
    }
}
