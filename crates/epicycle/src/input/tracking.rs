//! Tables of measurements: a time in each row, and a column for each quantity.

use std::path::Path;

use astro_core::{Environment, Frame, TimeScale};
use astro_estimation::{Noise, Observation, Quantity, Tracking};

use super::sheet::{Cells, DecimalMark, Sheet, check_size};
use super::states::{MOST_BYTES, named};
use crate::{Context, Error};

const TIME: &[&str] = &["t", "time"];
const EPOCH: &[&str] = &["epoch", "date", "datetime", "time", "utc", "t"];
const OBSERVER: &[&str] = &["station", "observer", "site", "sensor"];

/// A table, and the columns of it that hold numbers.
struct Columns {
    sheet: Sheet,
    mark: DecimalMark,
}

fn fault(row: &Cells, cause: impl std::fmt::Display) -> Error {
    Error::input(format!("line {}: {cause}", row.line))
}

impl Columns {
    fn new(sheet: Sheet, text: &str, numeric: &[usize]) -> Result<Self, Error> {
        let cells = sheet
            .rows
            .iter()
            .take(1000)
            .flat_map(|row| numeric.iter().filter_map(|&at| row.cells.get(at)));
        let cells = Vec::from_iter(cells.map(String::as_str));
        let mark = DecimalMark::settled(&cells, text, sheet.header.line).map_err(Error::Input)?;
        let width = sheet.header.cells.len();
        if let Some(row) = sheet.rows.iter().find(|row| row.cells.len() > width) {
            return Err(fault(
                row,
                format!("{} cells stand under {width} headings", row.cells.len()),
            ));
        }
        Ok(Self { sheet, mark })
    }

    /// Warns of the columns that are not among those `used`, and of cells in these that say `NaN`.
    fn warn(&self, used: &[usize], path: &Path, context: &Context) {
        let others = self
            .sheet
            .header
            .cells
            .iter()
            .enumerate()
            .filter(|(at, heading)| !used.contains(at) && !heading.is_empty());
        let others = Vec::from_iter(others.take(12).map(|(_, heading)| format!("`{heading}`")));
        if !others.is_empty() {
            context.observer.warning(&format!(
                "{}: left out the columns {}",
                path.display(),
                others.join(", ")
            ));
        }
        let cells = self
            .sheet
            .rows
            .iter()
            .flat_map(|row| used.iter().filter_map(|&at| row.cells.get(at)));
        match cells
            .filter(|cell| cell.eq_ignore_ascii_case("nan"))
            .count()
        {
            0 => {}
            count => context.observer.warning(&format!(
                "{}: left out {count} values that are NaN",
                path.display()
            )),
        }
    }

    /// An empty cell, or `NaN`, is a measurement that was not made.
    fn number(&self, row: &Cells, at: usize) -> Result<Option<f64>, Error> {
        let Some(cell) = row
            .cells
            .get(at)
            .filter(|cell| !cell.is_empty() && !cell.eq_ignore_ascii_case("nan"))
        else {
            return Ok(None);
        };
        let shown = || String::from_iter(cell.chars().take(40));
        let wrong = || {
            fault(
                row,
                format!(
                    "`{}` in the column `{}` is not a number",
                    shown(),
                    self.sheet.header.cells[at]
                ),
            )
        };
        self.mark
            .number(cell)
            .filter(|value| value.is_finite())
            .map(Some)
            .ok_or_else(wrong)
    }
}

fn only(header: &Cells, names: &[&str]) -> Result<Option<usize>, Error> {
    match named(&header.cells, names)[..] {
        [first, _, ..] => Err(fault(
            header,
            format!("there is more than one column `{}`", header.cells[first]),
        )),
        ref places => Ok(places.first().copied()),
    }
}

/// Rows of a time and the values of some of `names`, each with its place among them.
pub type Series = Vec<(f64, Vec<(usize, f64)>)>;

/// Reads the column `t`, and those with any of `names`.
pub fn series(path: &Path, names: &[String], context: &Context) -> Result<Series, Error> {
    let text = epicycle_text::read(path, MOST_BYTES)?;
    check_size(&text, path)?;
    let place = |heading: &String| {
        let mut alike = (0..names.len()).filter(|&k| names[k].eq_ignore_ascii_case(heading));
        names
            .iter()
            .position(|name| name == heading)
            .or(alike.next().filter(|_| alike.next().is_none()))
    };
    let read = || {
        let score = |header: &[String]| {
            named(header, TIME).len().min(1) * header.iter().filter_map(place).count()
        };
        let wanted = || {
            Error::input(format!(
                "no header names the column `t` and any of {}",
                names[..names.len().min(12)].join(", ")
            ))
        };
        let sheet = Sheet::read(&text, score).ok_or_else(wanted)?;
        let time = only(&sheet.header, TIME)?.ok_or_else(wanted)?;
        let places = Vec::from_iter(
            sheet
                .header
                .cells
                .iter()
                .enumerate()
                .filter_map(|(at, heading)| Some((at, place(heading)?))),
        );
        let used = Vec::from_iter(places.iter().map(|place| place.0).chain([time]));
        let columns = Columns::new(sheet, &text, &used)?;
        columns.warn(&used, path, context);
        let row = |row: &Cells| {
            let mut values = Vec::new();
            for &(at, name) in &places {
                values.extend(columns.number(row, at)?.map(|value| (name, value)));
            }
            Ok((
                columns
                    .number(row, time)?
                    .ok_or_else(|| fault(row, "there is no time"))?,
                values,
            ))
        };
        columns
            .sheet
            .rows
            .iter()
            .map(row)
            .collect::<Result<Series, Error>>()
    };
    read().map_err(|cause| Error::input(format!("{}: {cause}", path.display())))
}

fn headings(quantity: Quantity) -> Vec<&'static str> {
    let others: &[&str] = match quantity {
        Quantity::RangeRate => &["doppler"],
        Quantity::RightAscension => &["right_ascension"],
        Quantity::Declination => &["declination"],
        Quantity::Azimuth => &["az"],
        Quantity::Elevation => &["el"],
        _ => &[],
    };
    [&[quantity.name()], others].concat()
}

/// From the unit that follows the name in a heading, to km, km/s or radians.
fn factor(header: &Cells, at: usize, quantity: Quantity) -> Result<f64, Error> {
    let degree = 1f64.to_radians();
    let units: &[(&str, f64)] = match quantity.noise() {
        Noise::Angle => &[
            ("deg", degree),
            ("degree", degree),
            ("degrees", degree),
            ("°", degree),
            ("rad", 1.0),
            ("arcsec", degree / 3600.0),
        ],
        Noise::RangeRate => &[("km/s", 1.0), ("m/s", 1e-3)],
        _ => &[("km", 1.0), ("m", 1e-3)],
    };
    let heading = &header.cells[at];
    let unit = heading
        .split_once(['(', '['])
        .or(heading.rsplit_once(' ').filter(|split| {
            !split.1.eq_ignore_ascii_case("rate") && !split.1.eq_ignore_ascii_case("ascension")
        }));
    let unit = unit.map_or(units[0].0, |split| {
        split.1.trim_end_matches([')', ']']).trim()
    });
    let known = units
        .iter()
        .find(|known| known.0.eq_ignore_ascii_case(unit));
    let choices = || crate::output::alternatives(units.iter().map(|unit| unit.0));
    known.map(|known| known.1).ok_or_else(|| {
        fault(
            header,
            format!("the unit of `{heading}` must be {}", choices()),
        )
    })
}

/// Reads a spacecraft's tracking. Positions and right ascensions are in `frame`, and epochs that name no scale in `scale`.
pub fn table(
    path: &Path,
    defaults: (Frame, TimeScale),
    environment: &Environment,
    tracking: &mut Tracking,
    context: &Context,
) -> Result<(), Error> {
    let text = epicycle_text::read(path, MOST_BYTES)?;
    check_size(&text, path)?;
    add_rows(&text, path, defaults, environment, tracking, context)
        .map_err(|cause| Error::input(format!("{}: {cause}", path.display())))
}

fn add_rows(
    text: &str,
    path: &Path,
    (frame, scale): (Frame, TimeScale),
    environment: &Environment,
    tracking: &mut Tracking,
    context: &Context,
) -> Result<(), Error> {
    let found = |header: &[String]| {
        Quantity::ALL
            .iter()
            .filter(|&&quantity| !named(header, &headings(quantity)).is_empty())
            .count()
    };
    let wanted = || {
        let names =
            crate::output::alternatives(Quantity::ALL.iter().map(|quantity| quantity.name()));
        Error::input(format!(
            "this is no TDM, CRD, SP3, OEM or CPF file, nor a table whose header names `epoch` and any of {names}"
        ))
    };
    let sheet = Sheet::read(text, |header| {
        named(header, EPOCH).len().min(1) * found(header)
    })
    .ok_or_else(wanted)?;
    let header = &sheet.header;
    let (epoch, observer) = (
        only(header, EPOCH)?.ok_or_else(wanted)?,
        only(header, OBSERVER)?,
    );
    // A heading such as `epoch (TAI)` names the scale.
    let mut words = header.cells[epoch].split(|letter: char| !letter.is_alphanumeric());
    let scale = words.find_map(|word| word.parse().ok()).unwrap_or(scale);
    let mut places = Vec::new();
    for &quantity in Quantity::ALL {
        let sigma = only(
            header,
            &[
                &format!("sigma_{}", quantity.name()),
                &format!("{}_sigma", quantity.name()),
            ],
        )?;
        let with_factor = |at: usize| Ok::<_, Error>((at, factor(header, at, quantity)?));
        if let Some(at) = only(header, &headings(quantity))? {
            places.push((
                quantity,
                with_factor(at)?,
                sigma.map(with_factor).transpose()?,
            ));
        }
    }
    let columns = Columns::new(
        sheet,
        text,
        &Vec::from_iter(places.iter().map(|place| place.1.0)),
    )?;
    let numeric = places
        .iter()
        .flat_map(|place| [Some(place.1), place.2])
        .flatten()
        .map(|column| column.0);
    columns.warn(
        &Vec::from_iter(numeric.chain([epoch]).chain(observer)),
        path,
        context,
    );
    let mut observations = Vec::new();
    for row in &columns.sheet.rows {
        let cell = |at: usize| row.cells.get(at).map_or("", String::as_str);
        let epoch = environment
            .parse_epoch(cell(epoch), scale)
            .map_err(|cause| fault(row, cause))?;
        let number = |(at, factor): (usize, f64)| {
            Ok::<_, Error>(columns.number(row, at)?.map(|value| value * factor))
        };
        let mut position = Vec::new();
        for &(quantity, value, sigma) in &places {
            let (Some(value), sigma) = (number(value)?, sigma.map(number).transpose()?.flatten())
            else {
                continue;
            };
            if sigma.is_some_and(|sigma| sigma <= 0.0) {
                return Err(fault(
                    row,
                    format!("the sigma of `{}` must be positive", quantity.name()),
                ));
            }
            if quantity.noise() == Noise::Position {
                position.push((value, sigma));
                continue;
            }
            let name = observer.map(cell).filter(|name| !name.is_empty());
            let name = name.ok_or_else(|| {
                fault(
                    row,
                    format!("a `{}` needs the name of its `station`", quantity.name()),
                )
            })?;
            let mut observation = Observation::new(epoch, name, quantity, value).in_axes(frame);
            observation.sigma = sigma;
            observations.push(observation);
        }
        match position[..] {
            [] => {}
            [x, y, z] => {
                let sigmas = [x.1, y.1, z.1];
                let largest = sigmas.into_iter().flatten().reduce(f64::max);
                let three = tracking
                    .position(epoch, frame, [x.0, y.0, z.0], environment)
                    .map_err(|cause| fault(row, cause))?;
                for (mut observation, sigma) in three.into_iter().zip(sigmas) {
                    // Other axes mix the components.
                    observation.sigma = if frame == Frame::Gcrf {
                        sigma.or(largest)
                    } else {
                        largest
                    };
                    observations.push(observation);
                }
            }
            _ => return Err(fault(row, "a position needs all of x, y and z")),
        }
    }
    tracking.extend(observations);
    Ok(())
}
