//! Two-line element sets, with or without a line for the name.
//!
//! A set is read as the [`Omm`] that says the same, so nothing is lost between the two forms;
//! [`Omm::tle`] gives what SGP4 needs. Catalogue numbers above 99 999 are in the Alpha-5 scheme.

use std::path::Path;

use astro_core::{Body, Epoch, Frame, TimeScale};

use crate::Error;
use crate::ccsds::{Metadata, Omm};
use crate::error::fail;
use crate::text::{self, columns, number, quoted, whole};

/// The most sets in one file.
const MOST_SETS: usize = 500_000;
/// What stands for 10 to 33 ten-thousands.
const ALPHA_5: &str = "ABCDEFGHJKLMNPQRSTUVWXYZ";
/// The angles of line 2, and their first columns.
const ANGLES: [(&str, usize); 4] = [
    ("INCLINATION", 9),
    ("RA_OF_ASC_NODE", 18),
    ("ARG_OF_PERICENTER", 35),
    ("MEAN_ANOMALY", 44),
];

/// The sets in a file, in its order.
pub fn read(path: impl AsRef<Path>) -> Result<Vec<Omm>, Error> {
    text::read(path.as_ref(), parse)
}

/// [`read`] on text.
pub fn parse(text: &str) -> Result<Vec<Omm>, Error> {
    let text = &*epicycle_text::normalize(text);
    let mut sets = Vec::new();
    let (mut name, mut first) = (None, None);
    text::each_line(text, |at, line| {
        let line = line.trim_start();
        if line.starts_with(['1', '2']) {
            text::no_tabs(columns(line, 1..=69))?;
        }
        match first.take() {
            _ if sets.len() == MOST_SETS => fail!("there are more than {MOST_SETS} element sets"),
            Some((before, one)) if line.starts_with("2 ") => {
                // The verification sets of AIAA 2006-6753 go on past the checksum, and ignore it.
                let checked = line.len() <= 70;
                let title = name.take().map(|(_, name)| name);
                let mut set = first_line(one, title, checked).map_err(|error| error.at(before))?;
                second_line(line, &mut set, checked)?;
                sets.push(set);
            }
            Some(_) => fail!(
                "line 2 of an element set should follow, not {}",
                quoted(line)
            ),
            None if is_line(line, '1') => first = Some((at, line)),
            None if is_line(line, '2') => {
                fail!("line 2 of an element set comes without its line 1")
            }
            None if line.starts_with('#') => {}
            None => name = Some((at, line.strip_prefix("0 ").unwrap_or(line))),
        }
        Ok(())
    })?;
    match first.or(name) {
        None if sets.is_empty() => fail!("there is no element set"),
        None => Ok(sets),
        Some((at, _)) => {
            Err(Error::new("the file is truncated: its last element set is not whole").at(at))
        }
    }
}

/// Whether this begins as line 1 or 2 does.
pub(crate) fn is_line(line: &str, digit: char) -> bool {
    line.starts_with(digit)
        && line[1..].starts_with(' ')
        && catalogue_number(columns(line, 3..=7)).is_ok()
}

fn catalogue_number(text: &str) -> Result<u64, Error> {
    let what = "the catalogue number";
    match text
        .chars()
        .next()
        .and_then(|letter| ALPHA_5.find(letter.to_ascii_uppercase()))
    {
        Some(place) if text.len() == 5 => {
            Ok((10 + place as u64) * 10_000 + whole::<u64>(&text[1..], what)?)
        }
        _ => whole(text, what),
    }
}

fn checksum(line: &str) -> u32 {
    let value = |c: char| c.to_digit(10).unwrap_or(u32::from(c == '-'));
    line.chars().take(68).map(value).sum::<u32>() % 10
}

fn check(line: &str, point: usize, checked: bool) -> Result<(), Error> {
    if line.len() < 68 || columns(line, point..=point) != "." {
        fail!(
            "a line of an element set has 69 fixed columns: this one has {}, so it is truncated or its spaces were changed",
            line.len()
        );
    }
    let (given, sum) = (columns(line, 69..=69), checksum(line));
    if checked && !given.is_empty() && given.parse() != Ok(sum) {
        fail!("the checksum is {given} and should be {sum}: the line was changed or damaged");
    }
    Ok(())
}

/// Reads `-12345-6` as -0.12345e-6.
fn implied(text: &str, what: &str) -> Result<f64, Error> {
    let (sign, digits) = match text.strip_prefix('-') {
        Some(digits) => ("-", digits),
        None => ("", text.trim_start_matches('+')),
    };
    let (mantissa, exponent) =
        digits.split_at(digits.find(['+', '-', ' ']).unwrap_or(digits.len()));
    let exponent = if exponent.is_empty() {
        "0"
    } else {
        exponent.trim()
    };
    let value = epicycle_text::number(&format!("{sign}0.{mantissa:0>5}e{exponent}"));
    value.ok_or_else(|| {
        Error::new(format!(
            "{what} should look like -12345-6, not {}",
            quoted(text)
        ))
    })
}

/// A field that is blank or a whole number.
fn counter<'a>(text: &'a str, what: &str) -> Result<&'a str, Error> {
    if !text.is_empty() {
        whole::<u32>(text, what)?;
    }
    Ok(text)
}

fn full_year(digits: &str) -> Result<u32, Error> {
    let year: u32 = whole(digits, "the year")?;
    Ok(year + if year < 57 { 2000 } else { 1900 })
}

fn first_line(line: &str, name: Option<&str>, checked: bool) -> Result<Omm, Error> {
    check(line, 24, checked)?;
    let field = |range| columns(line, range);
    let day: i64 = whole(field(21..=23), "the day of the year")?;
    if day > 367 {
        fail!("no year has a day {day}");
    }
    let new_year = text::day_number(&full_year(field(19..=20))?.to_string(), "1", "1")?;
    let fraction = number(field(24..=32), "the epoch")?;
    if fraction >= 1.0 {
        fail!("{} is no fraction of a day", quoted(field(24..=32)));
    }
    // Eight decimals of a day are a whole number of microseconds.
    let microseconds = (fraction * 86_400e6).round() as i64;
    let second = Epoch::from_mjd(
        TimeScale::Utc,
        new_year + day - 1,
        (microseconds / 1_000_000) as f64,
    );
    let epoch = second + (microseconds % 1_000_000) as f64 / 1e6;

    let id = match (full_year(field(10..=11)), field(12..=14).parse::<u32>()) {
        (Ok(year), Ok(launch)) => format!("{year}-{launch:03}{}", field(15..=17)),
        _ => String::new(),
    };
    let mut metadata = Metadata::new(
        name.unwrap_or(""),
        &id,
        Body::Earth,
        Frame::Teme,
        TimeScale::Utc,
    );
    let kind = counter(field(63..=63), "the ephemeris type")?;
    metadata.keywords.set(
        "MEAN_ELEMENT_THEORY",
        if kind == "4" { "SGP4-XP" } else { "SGP4" },
    );
    let mut set = Omm::new(metadata, epoch);
    let values = &mut set.tle_parameters;
    values.set("EPHEMERIS_TYPE", if kind.is_empty() { "0" } else { kind });
    values.set("CLASSIFICATION_TYPE", field(8..=8));
    values.set("NORAD_CAT_ID", &catalogue_number(field(3..=7))?.to_string());
    values.set(
        "ELEMENT_SET_NO",
        counter(field(65..=68), "the set's number")?,
    );
    values.set_number("BSTAR", implied(field(54..=61), "B*")?);
    values.set_number(
        "MEAN_MOTION_DOT",
        number(field(34..=43), "the mean motion's rate")?,
    );
    values.set_number(
        "MEAN_MOTION_DDOT",
        implied(field(45..=52), "the mean motion's second rate")?,
    );
    Ok(set)
}

fn second_line(line: &str, set: &mut Omm, checked: bool) -> Result<(), Error> {
    check(line, 55, checked)?;
    let field = |range| columns(line, range);
    let own = catalogue_number(field(3..=7))?;
    if set.number() != Some(own) {
        fail!("line 2 is of object {own}, and line 1 of another");
    }
    for (key, first) in ANGLES {
        set.elements
            .set_number(key, number(field(first..=first + 7), key)?);
    }
    let eccentricity: u32 = whole(field(27..=33), "the eccentricity")?;
    set.elements
        .set_number("ECCENTRICITY", f64::from(eccentricity) / 1e7);
    set.elements
        .set_number("MEAN_MOTION", number(field(53..=63), "the mean motion")?);
    set.tle_parameters
        .set("REV_AT_EPOCH", counter(field(64..=68), "the revolution")?);
    Ok(())
}

/// The sets as text, each after a line with its name if it has one. Values are rounded to the
/// columns that the format gives them.
pub fn write(sets: &[Omm]) -> Result<String, Error> {
    let mut text = String::new();
    for set in sets {
        let tle = set.tle()?;
        text.extend(tle.name.iter().map(|name| title(name)));
        for line in lines(set, tle.number, tle.designator.as_deref().unwrap_or(""))? {
            if line.len() != 68 {
                fail!(
                    "the elements of object {} do not fit the columns of a TLE",
                    tle.number
                );
            }
            text += &format!("{line}{}\n", checksum(&line));
        }
    }
    Ok(text)
}

/// The line of a name, which is marked as line 0 if it could pass for a comment or another line.
fn title(name: &str) -> String {
    let name = text::one_line(&epicycle_text::normalize(name));
    let name = name.trim();
    let is_plain = !["#", "0 ", "1 ", "2 ", "<"]
        .iter()
        .any(|start| name.starts_with(start));
    format!("{}{name}\n", if is_plain { "" } else { "0 " })
}

fn lines(set: &Omm, number: u64, id: &str) -> Result<[String; 2], Error> {
    let catalogue = match (number / 10_000).checked_sub(10) {
        None => format!("{number:05}"),
        Some(place @ 0..24) => format!("{}{:04}", &ALPHA_5[place as usize..][..1], number % 10_000),
        Some(_) => fail!("the catalogue number {number} is too large for a TLE: keep the OMM"),
    };
    let designator = match id.split_once('-') {
        Some((year, rest)) if year.len() == 4 && id.is_ascii() && rest.len() <= 6 => {
            format!("{}{rest}", &year[2..])
        }
        _ => String::new(),
    };
    let date = (set.epoch + 1e-9).calendar(TimeScale::Utc);
    if !(1957..2057).contains(&date.year) {
        fail!("a TLE cannot be of the year {}", date.year);
    }
    let day = f64::from(date.day_of_year()) + date.second_of_day() / 86_400.0;
    let extra = |key| Ok::<_, Error>(set.tle_parameters.number(key)?.unwrap_or(0.0));
    let element = |key| set.elements.required_number(key);
    let rate = extra("MEAN_MOTION_DOT")?;
    let one = format!(
        "1 {catalogue}{} {designator:<8} {:02}{day:012.8} {}{} {} {} {} {:>4}",
        set.tle_parameters.get("CLASSIFICATION_TYPE").unwrap_or("U"),
        date.year % 100,
        if rate < 0.0 { '-' } else { ' ' },
        format!("{:.8}", rate.abs()).trim_start_matches('0'),
        to_implied(extra("MEAN_MOTION_DDOT")?),
        to_implied(extra("BSTAR")?),
        extra("EPHEMERIS_TYPE")?,
        extra("ELEMENT_SET_NO")? % 10_000.0,
    );
    let [inclination, node, perigee, anomaly] =
        ANGLES.map(|(key, _)| element(key).map(|angle| angle.rem_euclid(360.0)));
    let two = format!(
        "2 {catalogue} {:8.4} {:8.4} {:07.0} {:8.4} {:8.4} {:11.8}{:>5}",
        inclination?,
        node?,
        element("ECCENTRICITY")? * 1e7,
        perigee?,
        anomaly?,
        element("MEAN_MOTION")?,
        extra("REV_AT_EPOCH")? % 100_000.0,
    );
    Ok([one, two])
}

fn to_implied(value: f64) -> String {
    if value.abs() < 1e-10 {
        return " 00000+0".into();
    }
    let text = format!("{:.4e}", value.abs()).replace('.', "");
    let (mantissa, exponent) = text.split_once('e').unwrap_or_default();
    let sign = if value < 0.0 { '-' } else { ' ' };
    format!(
        "{sign}{mantissa}{:+}",
        exponent.parse::<i32>().unwrap_or(0) + 1
    )
}
