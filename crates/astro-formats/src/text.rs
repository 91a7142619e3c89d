//! What the readers of text share: files, lines, columns and numbers.

use std::borrow::Cow;
use std::ops::RangeInclusive;
use std::path::Path;
use std::str::FromStr;

use astro_core::{Epoch, TimeScale};

use crate::Error;
use crate::error::fail;

/// The largest text file, in bytes: twice a gravity field of degree 2190.
pub(crate) const LIMIT: usize = 512 << 20;

/// Parses the text of a file, and names the file in any error.
pub(crate) fn read<T>(
    path: &Path,
    parse: impl FnOnce(&str) -> Result<T, Error>,
) -> Result<T, Error> {
    parse(&epicycle_text::read(path, LIMIT)?).map_err(|error| error.in_file(path))
}

/// The lines that are not blank, with their numbers and without spaces at the end.
pub(crate) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..)
        .zip(text.lines().map(str::trim_end))
        .filter(|(_, line)| !line.is_empty())
}

/// Whether a line is a remark or prose, and no record of any format.
pub(crate) fn is_title(line: &str) -> bool {
    let word = line.split_whitespace().next().unwrap_or("");
    let word = word.trim_end_matches([',', ':', '.']);
    let is_prose = word.len() > 2 && word.chars().all(char::is_alphabetic) && !line.contains('=');
    is_prose || (word.starts_with('#') && !crate::sp3::is_header(line.trim_start()))
}

/// Empties the lines of a title that someone has put above the line that `begins` the format.
pub(crate) fn without_title(text: &str, begins: impl Fn(&str) -> bool) -> Cow<'_, str> {
    let first = lines(text)
        .enumerate()
        .find(|(_, (_, line))| !is_title(line));
    match first {
        Some((1.., (number, line))) if begins(line) => {
            let rest = text.splitn(number, '\n').last().unwrap_or("");
            Cow::Owned("\n".repeat(number - 1) + rest)
        }
        _ => Cow::Borrowed(text),
    }
}

/// Refuses a line of fixed columns with a tab in it, whose width nobody knows.
pub(crate) fn no_tabs(line: &str) -> Result<(), Error> {
    if line.contains('\t') {
        fail!("this line has fixed columns, and a tab stands where they need spaces");
    }
    Ok(())
}

/// Hands each of the [`lines`] to `take`, and gives its errors their line.
pub(crate) fn each_line<'a>(
    text: &'a str,
    mut take: impl FnMut(usize, &'a str) -> Result<(), Error>,
) -> Result<(), Error> {
    lines(text).try_for_each(|(number, line)| {
        take(number, line).map_err(|error| blame_end(text, error.at(number)))
    })
}

/// Whether line `number` is the last, and has no line end.
pub(crate) fn is_unfinished(text: &str, number: usize) -> bool {
    !text.ends_with('\n') && text.lines().count() == number
}

/// Says so, if the error is in a last line that was not finished.
pub(crate) fn blame_end(text: &str, error: Error) -> Error {
    match error.line() {
        Some(line) if is_unfinished(text, line) && !error.cause().contains("truncated") => {
            Error::new(format!("{}; the file may be truncated", error.cause())).at(line)
        }
        _ => error,
    }
}

/// Whether the number `last` has lost the end of its exponent, going by one in the same format.
pub(crate) fn is_cut(last: &str, model: &str) -> bool {
    let exponent = |text: &str| {
        let (_, digits) = text.split_once(['e', 'E', 'd', 'D'])?;
        Some(digits.trim_start_matches(['+', '-']).len())
    };
    let padded = |digits| digits >= 2;
    exponent(model).is_some_and(padded)
        && !exponent(last).is_some_and(padded)
        && last.contains('.')
        && epicycle_text::number(last) != Some(0.0)
}

/// The trimmed text in these columns, counted from 1 as specifications do.
pub(crate) fn columns(line: &str, range: RangeInclusive<usize>) -> &str {
    let plain = line.is_ascii();
    let place = |column: usize| match plain {
        true => column.min(line.len()),
        false => line
            .char_indices()
            .nth(column)
            .map_or(line.len(), |(at, _)| at),
    };
    line[place(range.start() - 1)..place(*range.end())].trim()
}

/// The words of a record in free format.
pub(crate) struct Words<'a>(Vec<&'a str>);

impl<'a> Words<'a> {
    pub(crate) fn new(line: &'a str) -> Self {
        Self(line.split_whitespace().collect())
    }

    /// Counted from 0, and empty beyond the last.
    pub(crate) fn get(&self, index: usize) -> &'a str {
        self.0.get(index).copied().unwrap_or("")
    }

    /// Whether this is the first header of the ILRS format with this name.
    pub(crate) fn is_ilrs_header(&self, format: &str) -> bool {
        self.get(0).eq_ignore_ascii_case("H1") && self.get(1).eq_ignore_ascii_case(format)
    }

    /// The version in that header.
    pub(crate) fn ilrs_version(&self, format: &str) -> Result<u8, Error> {
        if !self.is_ilrs_header(format) {
            fail!("this is not a {format} file: it should begin with `H1 {format}`");
        }
        match whole(self.get(2), "the version")? {
            version @ 1..=2 => Ok(version),
            version => fail!("{format} version {version} is not read: only 1 and 2 are"),
        }
    }
}

/// Whether an ILRS file can begin with this line: a comment, or its first header.
pub(crate) fn begins_ilrs(line: &str) -> bool {
    let record = Words::new(line).get(0);
    record.starts_with("00") || record.eq_ignore_ascii_case("H1")
}

/// Text from a file, as a message quotes it.
pub(crate) fn quoted(text: &str) -> String {
    let shown = |c: char| if c.is_control() { ' ' } else { c };
    let start: String = text.chars().take(40).map(shown).collect();
    let more = if text.chars().nth(40).is_some() {
        "..."
    } else {
        ""
    };
    format!("`{start}{more}`")
}

fn not_a(kind: &str, text: &str, what: &str) -> Error {
    Error::new(match text {
        "" => format!("{what} is missing"),
        _ => format!("{what} should be {kind}, not {}", quoted(text)),
    })
}

/// A finite number.
pub(crate) fn number(text: &str, what: &str) -> Result<f64, Error> {
    epicycle_text::number(text).ok_or_else(|| not_a("a number", text, what))
}

/// A number, unless the field is blank.
pub(crate) fn optional(text: &str, what: &str) -> Result<Option<f64>, Error> {
    (!text.is_empty()).then(|| number(text, what)).transpose()
}

/// A whole number.
pub(crate) fn whole<T: FromStr>(text: &str, what: &str) -> Result<T, Error> {
    text.parse()
        .map_err(|_| not_a("a whole number", text, what))
}

/// The modified Julian date of a day.
pub(crate) fn day_number(year: &str, month: &str, day: &str) -> Result<i64, Error> {
    let year = whole(year, "the year")?;
    let (month, day) = (whole(month, "the month")?, whole(day, "the day")?);
    let noon = Epoch::from_calendar(TimeScale::Tai, year, month, day, 12, 0, 0.0)?;
    Ok(noon.calendar(TimeScale::Tai).day_number())
}

/// Names as a message lists them: the first few, and how many more there are.
pub(crate) fn list<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let mut seen = std::collections::HashSet::new();
    let names: Vec<_> = names.filter(|name| seen.insert(*name)).collect();
    match names.split_at_checked(12) {
        Some((shown, rest @ [_, ..])) => format!("{} and {} more", shown.join(", "), rest.len()),
        _ => names.join(", "),
    }
}

/// `text` with blanks for the characters that would end a line, or that XML does not allow.
pub(crate) fn one_line(text: &str) -> String {
    let is_unfit =
        |c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}' | '\u{fffe}' | '\u{ffff}');
    text.replace(is_unfit, " ")
}
