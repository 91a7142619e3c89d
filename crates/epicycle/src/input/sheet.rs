//! Tables of text as spreadsheets and people save them.

use std::borrow::Cow;
use std::path::Path;

use crate::Error;
use crate::output::unguarded;

/// A blank stands for columns that are aligned by any number of blanks.
const DELIMITERS: [u8; 5] = [b',', b';', b'\t', b'|', b' '];
/// The header is among this many rows that are not empty.
const HEADER_ROWS: usize = 100;
/// The longest line, in bytes.
const LONGEST_LINE: usize = 1 << 20;
/// The most cells of a table that is held whole.
const MOST_CELLS: usize = 30_000_000;
/// How spreadsheets label a row of sums.
const TOTALS: [&str; 7] = [
    "total",
    "totals",
    "subtotal",
    "grand total",
    "sum",
    "summe",
    "gesamt",
];

/// Refuses a table with a line too long to be split. `text` is the file `path`.
pub(super) fn check_lines(text: &str, path: &Path) -> Result<(), Error> {
    match text.lines().position(|line| line.len() > LONGEST_LINE) {
        Some(index) => Err(Error::input(format!(
            "{}, line {}: the line is longer than the limit of {LONGEST_LINE} bytes",
            path.display(),
            index + 1
        ))),
        None => Ok(()),
    }
}

/// Also refuses one with too many cells to be held whole, whatever its delimiter is.
pub(super) fn check_size(text: &str, path: &Path) -> Result<(), Error> {
    check_lines(text, path)?;
    let ends_cell = |pair: &&[u8]| match pair {
        [before, b' '] => !DELIMITERS.contains(before),
        [_, byte] => *byte == b'\n' || DELIMITERS.contains(byte),
        _ => false,
    };
    match text.as_bytes().windows(2).filter(ends_cell).nth(MOST_CELLS) {
        Some(_) => Err(Error::input(format!(
            "{} has more than the limit of {MOST_CELLS} cells",
            path.display()
        ))),
        None => Ok(()),
    }
}

/// The trimmed cells of one row, without empty ones at its end.
pub struct Cells {
    pub line: u64,
    pub cells: Vec<String>,
}

pub struct Sheet {
    pub header: Cells,
    pub rows: Vec<Cells>,
}

impl Sheet {
    /// Takes as the header the row with the highest `score`, and as the delimiter the one that
    /// gives that row. What stands above the header, comments, totals and empty rows are left out.
    pub fn read(text: &str, score: impl Fn(&[String]) -> usize) -> Option<Self> {
        let (header, rows) = Self::stream(text, score)?;
        let rows = rows.collect();
        Some(Self { header, rows })
    }

    /// The same header, and the rows one at a time.
    pub fn stream(
        text: &str,
        score: impl Fn(&[String]) -> usize,
    ) -> Option<(Cells, impl Iterator<Item = Cells>)> {
        let mut best: Option<(usize, u8, Cells)> = None;
        for delimiter in DELIMITERS {
            for mut row in rows(text, delimiter).take(HEADER_ROWS) {
                row.cells[0] = row.cells[0].trim_start_matches(['#', '%', ' ']).to_owned();
                if delimiter == b' ' && row.cells[0].is_empty() {
                    row.cells.remove(0);
                }
                let score = score(&row.cells);
                if score > best.as_ref().map_or(0, |best| best.0) {
                    best = Some((score, delimiter, row));
                }
            }
        }
        let (_, delimiter, header) = best?;
        let (line, names) = (header.line, header.cells.clone());
        let is_data = move |row: &Cells| {
            row.line > line
                && row.cells != names
                && !is_comment(&row.cells)
                && !is_total(&row.cells)
        };
        Some((header, rows(text, delimiter).filter(is_data)))
    }
}

/// Not every leading `#` starts a comment: `#12` may number a row, and `#DIV/0!` must be reported.
fn is_comment(cells: &[String]) -> bool {
    const ERRORS: [&str; 6] = ["DIV/0!", "N/A", "NAME?", "NUM!", "REF!", "VALUE!"];
    cells[0].strip_prefix('#').is_some_and(|rest| {
        let is_cell = ERRORS.contains(&rest) || rest.parse::<u64>().is_ok();
        !is_cell || cells.len() == 1
    })
}

/// Quotes that follow a blank are left in the cell by the CSV reader.
fn unquoted(cell: &str) -> &str {
    let inner = cell
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'));
    inner.map_or(cell, |inner| inner.trim_matches('"').trim())
}

fn is_total(cells: &[String]) -> bool {
    let is_label = |cell: &str| TOTALS.iter().any(|total| total.eq_ignore_ascii_case(cell));
    let first = cells.iter().find(|cell| !cell.is_empty());
    first.is_some_and(|cell| is_label(cell.trim_end_matches(':')))
}

fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Cells> {
    let mut reader = csv::ReaderBuilder::new();
    reader
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter);
    // The reader's own count of lines is taken before it skips empty ones.
    let (mut counted, mut line) = (0, 1);
    let records = reader
        .from_reader(text.as_bytes())
        .into_records()
        .map_while(Result::ok);
    records.filter_map(move |record| {
        let start = record.position()?.byte() as usize;
        let start = text.len() - text.get(start..)?.trim_start_matches('\n').len();
        line += text[counted..start].matches('\n').count() as u64;
        counted = start;
        let cells = record.iter().map(|cell| unguarded(unquoted(cell.trim())));
        let mut cells: Vec<String> = cells
            .filter(|cell| delimiter != b' ' || !cell.is_empty())
            .map(str::to_owned)
            .collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
        Some(Cells { line, cells })
    })
}

/// A cell such as `8,100`, unless another shows that this `mark` does not group thousands.
fn ambiguous<'a>(cells: &[&'a str], mark: char) -> Option<&'a str> {
    let could_be_grouped = |cell: &&str| {
        let mut groups = cell.trim_start_matches(['-', '+']).split(mark);
        let first = groups.next().unwrap_or_default();
        let is_grouped = first.len() <= 3 && !first.starts_with('0');
        match cell.contains(mark) {
            true => is_grouped && groups.all(|group| group.len() == 3),
            false => first.len() <= 3 || first.parse::<u64>().is_err(),
        }
    };
    let cell = cells.iter().copied().find(|cell| cell.contains(mark))?;
    cells.iter().all(could_be_grouped).then_some(cell)
}

/// Whether a file writes one and a half as `1.5` or as `1,5`.
#[derive(Clone, Copy, PartialEq)]
pub enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    /// The mark that comes last in most of `cells`.
    pub fn of<'a>(cells: impl Iterator<Item = &'a str>) -> Self {
        let vote = |cell: &str| match cell.bytes().rfind(|byte| matches!(byte, b'.' | b',')) {
            Some(b',') => 1_i64,
            Some(_) => -1,
            None => 0,
        };
        if cells.map(vote).sum::<i64>() > 0 {
            Self::Comma
        } else {
            Self::Point
        }
    }

    /// The same, unless that mark could as well group thousands. The cells are of `text`, whose header is at `line`.
    pub fn settled(cells: &[&str], text: &str, line: u64) -> Result<Self, String> {
        let mark = Self::of(cells.iter().copied());
        if let Some(cell) = ambiguous(cells, ',').filter(|_| mark == Self::Comma) {
            return Err(format!(
                "the comma in `{cell}` could mark decimals or thousands; write decimals with a point, and do not group thousands"
            ));
        }
        // Where semicolons separate the cells, points commonly group thousands.
        let semicolons =
            (text.lines().nth(line as usize - 1)).is_some_and(|line| line.contains(';'));
        if let Some(cell) = ambiguous(cells, '.').filter(|_| semicolons && mark == Self::Point) {
            return Err(format!(
                "between semicolons, the point in `{cell}` could mark decimals or thousands; separate the cells by commas, and do not group thousands"
            ));
        }
        Ok(mark)
    }

    /// The number in `cell`. The other mark may group thousands, but only before this one: alone
    /// it could mean either.
    pub fn number(self, cell: &str) -> Option<f64> {
        let (mark, other) = if self == Self::Comma {
            (',', '.')
        } else {
            ('.', ',')
        };
        // A leading apostrophe is how spreadsheets mark a number as text.
        let mut cell = Cow::Borrowed(cell.trim_start_matches('\''));
        if cell.contains([other, ' ']) {
            let (whole, fraction) = cell.split_once(mark)?;
            if fraction.contains([other, ' '])
                || whole
                    .split([other, ' '])
                    .skip(1)
                    .any(|group| group.len() != 3)
            {
                return None;
            }
            cell = cell.replace([other, ' '], "").into();
        }
        epicycle_text::number(&cell.replace(mark, "."))
    }
}
