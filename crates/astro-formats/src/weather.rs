//! CelesTrak's space weather files, as text (`SW-All.txt`) or CSV (`SW-All.csv`).
//!
//! The flux is the observed one, not that adjusted to 1 au. Monthly predictions have no
//! geomagnetic indices, and get a moderate Ap of 15.

use std::path::Path;

use astro_core::{Epoch, SpaceWeather, TimeScale, WeatherDay};

use crate::Error;
use crate::error::fail;
use crate::text::{self, columns, day_number, number, optional};

const MODERATE_AP: f64 = 15.0;
const COLUMNS: [&str; 12] = [
    "DATE",
    "F10.7_OBS",
    "F10.7_OBS_CENTER81",
    "AP_AVG",
    "AP1",
    "AP2",
    "AP3",
    "AP4",
    "AP5",
    "AP6",
    "AP7",
    "AP8",
];

/// The observed and predicted indices in a file.
pub fn read(path: impl AsRef<Path>) -> Result<SpaceWeather, Error> {
    text::read(path.as_ref(), parse)
}

/// [`read`] on text.
pub fn parse(text: &str) -> Result<SpaceWeather, Error> {
    let text = &*epicycle_text::normalize(text);
    let csv = text::lines(text)
        .take(20)
        .any(|(_, line)| is_csv_header(line));
    let days = if csv {
        parse_csv(text)?
    } else {
        parse_text(text)?
    };
    Ok(SpaceWeather::new(days)?)
}

pub(crate) fn is_csv_header(line: &str) -> bool {
    let line = line.to_ascii_uppercase();
    line.contains("F10.7_OBS") && line.contains("DATE")
}

fn parse_text(text: &str) -> Result<Vec<WeatherDay>, Error> {
    let mut days = Vec::new();
    let mut section = None;
    let text = &text.to_ascii_uppercase();
    text::each_line(text, |_, line| {
        let line = line.trim_start();
        if section.is_some() || line.starts_with("BEGIN") {
            text::no_tabs(line)?;
        }
        if let Some(name) = line.strip_prefix("BEGIN ") {
            section = Some(name.trim());
        } else if line.starts_with("END ") {
            section = None;
        } else if section.is_some_and(|name| name != "MONTHLY_FIT") && !line.starts_with('#') {
            // FORMAT(I4,I3,I3,I5,I3,8I3,I4,8I4,I4,F4.1,I2,I4,F6.1,I2,5F6.1)
            let field = |range| columns(line, range);
            if line.len() < 124 {
                fail!("the row ends at column {}, and should have 130", line.len());
            }
            let mjd = day_number(field(1..=4), field(5..=7), field(8..=10))?;
            let ap = std::array::from_fn(|i| field(47 + 4 * i..=50 + 4 * i));
            push(
                &mut days,
                mjd,
                [field(113..=118), field(119..=124), field(79..=82)],
                ap,
            )?;
        }
        Ok(())
    })?;
    if let Some(name) = section {
        let error = Error::new(format!("the file is truncated: `END {name}` is missing"));
        return Err(error.at(text.lines().count()));
    }
    if days.is_empty() {
        fail!("this is not a CelesTrak space weather file: it has no `BEGIN OBSERVED` with rows");
    }
    Ok(days)
}

fn parse_csv(text: &str) -> Result<Vec<WeatherDay>, Error> {
    let mut days = Vec::new();
    let mut header: Option<(char, usize, [usize; 12])> = None;
    text::each_line(text, |_, line| {
        let Some((separator, count, places)) = header else {
            if is_csv_header(line) {
                let separator = [';', '\t']
                    .into_iter()
                    .find(|&c| line.contains(c))
                    .unwrap_or(',');
                let names = cells(line, separator);
                let mut places = [0; 12];
                for (place, name) in places.iter_mut().zip(COLUMNS) {
                    let found = names
                        .iter()
                        .position(|cell| cell.eq_ignore_ascii_case(name));
                    *place =
                        found.ok_or_else(|| Error::new(format!("there is no column {name}")))?;
                }
                header = Some((separator, names.len(), places));
            }
            return Ok(());
        };
        let cells = cells(line, separator);
        if line.trim_start().starts_with('#') || cells.iter().all(String::is_empty) {
            return Ok(());
        }
        if cells.len() < count {
            fail!("the row has {} cells, and the header {count}", cells.len());
        }
        let [date, flux, mean, daily, ap @ ..] = places.map(|place| &*cells[place]);
        let mjd = match date.split(['-', '/', 'T', ' ']).collect::<Vec<_>>()[..] {
            [year, month, day, ..] if year.len() == 4 && month.len() <= 2 => {
                day_number(year, month, day)?
            }
            _ => (Epoch::parse_in(date, TimeScale::Utc)?.calendar(TimeScale::Utc)).day_number(),
        };
        push(&mut days, mjd, [flux, mean, daily], ap)
    })?;
    Ok(days)
}

/// No cell of these files holds the separator, so a comma in one is a decimal comma.
fn cells(line: &str, separator: char) -> Vec<String> {
    let plain = |cell: &str| cell.trim().trim_matches('"').trim().replace(',', ".");
    line.split(separator).map(plain).collect()
}

fn push(
    days: &mut Vec<WeatherDay>,
    mjd: i64,
    [flux, mean, daily]: [&str; 3],
    three_hourly: [&str; 8],
) -> Result<(), Error> {
    let (flux, mean) = (
        number(flux, "the observed F10.7")?,
        number(mean, "its 81-day mean")?,
    );
    let given = optional(daily, "the daily Ap")?;
    let daily = given.unwrap_or(MODERATE_AP);
    let mut ap = [daily; 8];
    for (value, text) in ap.iter_mut().zip(three_hourly) {
        *value = optional(text, "ap")?.unwrap_or(daily);
    }
    if days.last().is_some_and(|last| last.mjd >= mjd) {
        // The first monthly prediction may be of a month that the daily ones have begun.
        if given.is_none() {
            return Ok(());
        }
        fail!("the date does not come after that of the row before");
    }
    days.push(WeatherDay::new(mjd, flux, mean, daily, ap));
    Ok(())
}
