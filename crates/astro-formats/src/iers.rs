//! The IERS tables of Earth orientation and of leap seconds.

use std::f64::consts::PI;
use std::path::Path;

use astro_core::{EarthOrientation, LeapSeconds, OrientationRow};

use crate::Error;
use crate::error::fail;
use crate::text::{self, columns, number, optional, quoted, whole};

const ARCSECOND: f64 = PI / 648_000.0;
/// The modified Julian dates of 1900-01-01, from which NTP counts, and of 1972-01-01.
const NTP_START: i64 = 15_020;
const FIRST_LEAP: i64 = 41_317;

/// The Earth orientation in `finals2000A.all`, `.data` or `.daily`.
///
/// The values are those of Bulletin A, which run on into its predictions without a step. A file of
/// the IAU 1980 kind (`finals.all`) is read without its nutation offsets, which have another meaning.
pub fn read_finals(path: impl AsRef<Path>) -> Result<EarthOrientation, Error> {
    text::read(path.as_ref(), parse_finals)
}

/// [`read_finals`] on text.
pub fn parse_finals(text: &str) -> Result<EarthOrientation, Error> {
    let text = &*epicycle_text::normalize(text);
    let text = &*text::without_title(text, is_finals);
    let mut rows: Vec<OrientationRow> = Vec::new();
    text::each_line(text, |at, line| {
        if line.trim_start().starts_with('#') {
            return Ok(());
        }
        text::no_tabs(line)?;
        let line = unindented(line);
        if !is_finals(line) {
            fail!("{} is not a row of an IERS finals file", quoted(line));
        }
        // Files end in dates that have no values yet.
        if line.len() <= 16 {
            return Ok(());
        }
        let ends = [68, 78, 93, 134];
        if line.len() < 68
            || (line.len() < 134 && !ends.contains(&line.len()) && text::is_unfinished(text, at))
        {
            fail!("the row is truncated, at column {}", line.len());
        }
        let mjd = number(columns(line, 8..=15), "the modified Julian date")?;
        if rows.last().is_some_and(|last| last.mjd >= mjd) {
            fail!("MJD {mjd} does not come after the row before");
        }
        let x = number(columns(line, 19..=27), "the pole's x")?;
        let y = number(columns(line, 38..=46), "the pole's y")?;
        let ut1 = number(columns(line, 59..=68), "UT1 - UTC")?;
        let dx = optional(columns(line, 98..=106), "dX")?;
        let dy = optional(columns(line, 117..=125), "dY")?;
        let offsets = [dx, dy].map(|mas| mas.unwrap_or(0.0) * 1e-3 * ARCSECOND);
        rows.push(OrientationRow::new(
            mjd,
            [x * ARCSECOND, y * ARCSECOND],
            ut1,
            offsets,
        ));
        Ok(())
    })?;
    // dX is a fraction of a milliarcsecond, and the offset in longitude from IAU 1980 is dozens.
    let given = rows
        .iter()
        .map(|row| row.offsets[0].abs())
        .filter(|&dx| dx > 0.0);
    let large = given.clone().filter(|&dx| dx > 5e-3 * ARCSECOND).count();
    let older_theory = 2 * large > given.count();
    let table = EarthOrientation::new(rows)?;
    Ok(if older_theory {
        table.without_offsets()
    } else {
        table
    })
}

/// A row may begin with a blank of its own, so its indentation is told by the point of its date, in column 13.
fn unindented(line: &str) -> &str {
    let excess = line.find('.').map_or(0, |point| point.saturating_sub(12));
    let blanks = line.len() - line.trim_start_matches(' ').len();
    &line[excess.min(blanks)..]
}

/// Whether the line begins with a date and a modified Julian date in the columns of a finals file.
pub(crate) fn is_finals(line: &str) -> bool {
    let line = unindented(line);
    let date = [1..=2, 3..=4, 5..=6].map(|range| columns(line, range).parse::<u8>());
    date.iter().all(Result::is_ok) && columns(line, 13..=13) == "." && line.len() >= 15
}

/// The leap seconds in `Leap_Second.dat`, `leap-seconds.list` or `tai-utc.dat`.
///
/// A table that stops before the built-in one does is refused, as truncated or out of date.
pub fn read_leap_seconds(path: impl AsRef<Path>) -> Result<LeapSeconds, Error> {
    text::read(path.as_ref(), parse_leap_seconds)
}

/// [`read_leap_seconds`] on text.
pub fn parse_leap_seconds(text: &str) -> Result<LeapSeconds, Error> {
    let text = &*epicycle_text::normalize(text);
    let mut steps: Vec<(i64, f64)> = Vec::new();
    text::each_line(text, |_, line| {
        let Some((day, offset)) = leap_second(line)?.filter(|step| step.0 >= FIRST_LEAP) else {
            return Ok(());
        };
        if let Some(&(before, was)) = steps.last()
            && (day <= before || (offset - was).abs() != 1.0)
        {
            fail!("{offset} s at MJD {day} cannot follow {was} s at MJD {before}");
        }
        steps.push((day, offset));
        Ok(())
    })?;
    let table = LeapSeconds::new(steps)?;
    let end = |table: &LeapSeconds| table.steps().last().map_or(0, |step| step.0);
    let (last, known) = (end(&table), end(&LeapSeconds::default()));
    if last < known {
        fail!(
            "the table is truncated or out of date: it ends at MJD {last}, before the leap second \
             of MJD {known}"
        );
    }
    Ok(table)
}

/// The day and TAI - UTC in a line of any of the three layouts, unless it is a comment.
pub(crate) fn leap_second(line: &str) -> Result<Option<(i64, f64)>, Error> {
    let line = line.split('#').next().unwrap_or("");
    let words: Vec<_> = line.split_whitespace().collect();
    let (day, offset) = match words[..] {
        [] => return Ok(None),
        [seconds, offset] if seconds.len() >= 10 => (
            NTP_START + whole::<i64>(seconds, "the NTP time")? / 86_400,
            offset,
        ),
        [mjd, day, month, year, offset] => {
            let date = text::day_number(year, month, day)?;
            if number(mjd, "the modified Julian date")? != date as f64 {
                fail!("MJD {mjd} is not day {day} of month {month} of {year}");
            }
            (date, offset)
        }
        [_, _, _, "=JD", julian, "TAI-UTC=", offset, ..] => (
            (number(julian, "the Julian date")? - 2_400_000.5) as i64,
            offset,
        ),
        _ => fail!(
            "{} is not a row of a table of leap seconds",
            quoted(line.trim())
        ),
    };
    Ok(Some((day, number(offset, "TAI - UTC")?)))
}
