//! Laser ranges in the ILRS Consolidated Ranging Data format, versions 1 and 2.

use std::path::Path;

use astro_core::{Epoch, TimeScale};

use crate::Error;
use crate::error::fail;
use crate::text::{self, Words, number, quoted, whole};

const DAY: f64 = 86_400.0;

/// The content of a CRD file: normal points, full-rate data or both.
#[derive(Clone, Debug, PartialEq)]
pub struct Crd {
    version: u8,
    passes: Vec<Pass>,
    pub(crate) warnings: Vec<Error>,
}

/// One station's ranges to one target, from an `H4` record to its `H8`.
#[derive(Clone, Debug, PartialEq)]
pub struct Pass {
    station: Name,
    target: Name,
    is_troposphere_corrected: bool,
    is_centre_of_mass_corrected: bool,
    is_two_way: bool,
    ranges: Vec<LaserRange>,
}

#[derive(Clone, Debug, PartialEq)]
struct Name {
    name: String,
    code: String,
}

/// A normal point, or one return of full-rate data.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LaserRange {
    /// When the pulse came back to the station, whichever event the file dates. A one-way record
    /// keeps the file's epoch.
    pub received: Epoch,
    /// In seconds, out and back if the pass [is two-way](Pass::is_two_way).
    pub flight_time: f64,
    /// That of the record's system configuration.
    pub wavelength_nm: Option<f64>,
    /// Interpolated between the pass's readings, or the nearest of them.
    pub weather: Option<Weather>,
    /// The record's line, counted from 1.
    pub line: usize,
}

/// The air at a station.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Weather {
    /// The pressure.
    pub pressure_hpa: f64,
    /// The temperature.
    pub temperature_k: f64,
    /// The relative humidity, from 0 to 1.
    pub humidity: f64,
}

impl Crd {
    /// Reads a file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        text::read(path.as_ref(), Self::parse)
    }

    /// [`read`](Self::read) on text.
    pub fn parse(text: &str) -> Result<Self, Error> {
        let text = &*epicycle_text::normalize(text);
        let text = &*text::without_title(text, text::begins_ilrs);
        let mut reader = Reader::default();
        text::each_line(text, |number, line| reader.take(number, line))?;
        if reader.open.is_some() || reader.awaits_pass {
            let cause = "the file is truncated: its last pass ends without `H8`";
            return Err(Error::new(cause).at(text.lines().count()));
        }
        let Some(version) = reader.version else {
            fail!("the file is empty");
        };
        Ok(Self {
            version,
            passes: reader.passes,
            warnings: reader.warnings,
        })
    }

    /// 1 or 2: that of the last header.
    pub fn version(&self) -> u8 {
        self.version
    }

    /// In the file's order, which need not be that of time.
    pub fn passes(&self) -> &[Pass] {
        &self.passes
    }
}

impl Pass {
    /// The four digits of the station's pad, by which a SINEX file knows it.
    pub fn station(&self) -> &str {
        &self.station.code
    }

    /// Such as `YARL`.
    pub fn station_name(&self) -> &str {
        &self.station.name
    }

    /// Such as `lageos2`.
    pub fn target(&self) -> &str {
        &self.target.name
    }

    /// The seven digits of the ILRS identifier, such as `9207002`.
    pub fn target_id(&self) -> &str {
        &self.target.code
    }

    /// Whether the troposphere's delay is already taken out of the flight times.
    pub fn is_troposphere_corrected(&self) -> bool {
        self.is_troposphere_corrected
    }

    /// Whether the flight times are to the target's centre of mass, and not to its reflectors.
    pub fn is_centre_of_mass_corrected(&self) -> bool {
        self.is_centre_of_mass_corrected
    }

    /// Whether every flight time is from the station to the target and back.
    pub fn is_two_way(&self) -> bool {
        self.is_two_way
    }

    /// In the file's order, without the full-rate returns that are marked as noise.
    pub fn ranges(&self) -> &[LaserRange] {
        &self.ranges
    }
}

/// The records of a pass that has not ended yet.
struct Open {
    pass: Pass,
    /// The day on which it begins, and the seconds from that day's start to its middle.
    day: i64,
    middle: f64,
    /// The system configuration of each range.
    systems: Vec<String>,
    readings: Vec<(Epoch, Weather)>,
}

#[derive(Default)]
struct Reader {
    version: Option<u8>,
    station: Option<Name>,
    target: Option<Name>,
    /// By system configuration.
    wavelengths: std::collections::HashMap<String, f64>,
    awaits_pass: bool,
    open: Option<Open>,
    passes: Vec<Pass>,
    warnings: Vec<Error>,
}

impl Reader {
    fn take(&mut self, line: usize, text: &str) -> Result<(), Error> {
        let words = Words::new(text);
        let kind = words.get(0).to_ascii_uppercase();
        if kind.starts_with("00") {
            return Ok(());
        }
        if self.version.is_none() && kind != "H1" {
            fail!("this is not a CRD file: it should begin with `H1 CRD`");
        }
        if matches!(&*kind, "H1" | "H2" | "H3" | "H4" | "H8" | "H9") {
            self.close();
            self.awaits_pass = matches!(&*kind, "H1" | "H2" | "H3");
        }
        match (kind.as_bytes(), &mut self.open) {
            (b"H1", _) => self.version = Some(words.ilrs_version("CRD")?),
            (b"H2", _) => {
                self.station = Some(name(&words, 4, "the station's code")?);
                self.wavelengths.clear();
            }
            (b"H3", _) => self.target = Some(name(&words, 7, "the target's identifier")?),
            (b"H4", _) => self.begin(line, &words)?,
            (b"C0", _) => {
                let wavelength = measured(words.get(2), "the wavelength")?;
                if let Some(wavelength) = wavelength.filter(|&value| value > 0.0) {
                    self.wavelengths.insert(words.get(3).into(), wavelength);
                }
            }
            (b"10" | b"11" | b"20", None) => {
                fail!("record {kind} is outside a pass, which `H4` begins and `H8` ends")
            }
            // A full-rate return that is marked as noise.
            (b"10", Some(_)) if words.get(5) == "1" => {}
            (b"10" | b"11", Some(open)) => open.take_range(line, &words)?,
            (b"20", Some(open)) => {
                let epoch = open.epoch(words.get(1))?;
                match weather(&words)? {
                    Some(weather) => open.readings.push((epoch, weather)),
                    None => self.warn(
                        line,
                        "the weather is incomplete or impossible, and is left out",
                    ),
                }
            }
            ([b'H' | b'C', b'1'..=b'9'] | [b'2'..=b'6' | b'9', b'0'..=b'9'] | b"12", _) => {}
            _ => fail!("{} is not a record of a CRD file", quoted(text.trim())),
        }
        Ok(())
    }

    fn warn(&mut self, line: usize, cause: &str) {
        self.warnings.push(Error::new(cause).at(line));
    }

    fn begin(&mut self, line: usize, words: &Words) -> Result<(), Error> {
        let (Some(station), Some(target)) = (self.station.clone(), self.target.clone()) else {
            fail!("a pass begins before `H2` and `H3` have named its station and target");
        };
        let moment = |at: usize| -> Result<(i64, f64), Error> {
            let day = text::day_number(words.get(at), words.get(at + 1), words.get(at + 2))?;
            let hour: u8 = whole(words.get(at + 3), "the hour")?;
            let minute: u8 = whole(words.get(at + 4), "the minute")?;
            Ok((day, 3600.0 * f64::from(hour) + 60.0 * f64::from(minute)))
        };
        let (day, start) = moment(2)?;
        // The end may be unknown, as `-1` or `na`.
        let length = moment(8).map(|(last, end)| (last - day) as f64 * DAY + end - start);
        let length = length.ok().filter(|length| (0.0..DAY).contains(length));
        let flag = |at: usize, what: &str| match whole(words.get(at), what)? {
            value @ 0..=1_u8 => Ok(value == 1),
            value => fail!("{what} should be 0 or 1, not {value}"),
        };
        let range_type: u8 = whole(words.get(20), "the range type")?;
        if range_type > 4 {
            fail!("the range type should be from 0 to 4, not {range_type}");
        }
        let pass = Pass {
            station,
            target,
            is_troposphere_corrected: flag(15, "the troposphere's flag")?,
            is_centre_of_mass_corrected: flag(16, "the centre of mass's flag")?,
            is_two_way: range_type == 2,
            ranges: Vec::new(),
        };
        if !flag(18, "the system delay's flag")? {
            self.warn(
                line,
                "the station's own delay is not taken out of this pass",
            );
        }
        self.open = Some(Open {
            pass,
            day,
            middle: start + length.unwrap_or(0.75 * DAY) / 2.0,
            systems: Vec::new(),
            readings: Vec::new(),
        });
        Ok(())
    }

    fn close(&mut self) {
        let Some(mut open) = self.open.take() else {
            return;
        };
        open.readings.sort_by_key(|reading| reading.0);
        let only = self.wavelengths.values().next();
        let only = only.filter(|_| self.wavelengths.len() == 1);
        for (range, system) in open.pass.ranges.iter_mut().zip(&open.systems) {
            range.wavelength_nm = self.wavelengths.get(system).or(only).copied();
            range.weather = interpolate(&open.readings, range.received);
        }
        self.passes.push(open.pass);
    }
}

impl Open {
    /// The seconds of day start again at midnight, so the day is that which puts them nearest to the pass.
    fn epoch(&self, text: &str) -> Result<Epoch, Error> {
        let seconds = number(text, "the seconds of day")?;
        if !(0.0..2.0 * DAY).contains(&seconds) {
            fail!("{seconds} is not a second of the day");
        }
        let day = self.day + ((self.middle - seconds) / DAY).round() as i64;
        let midnight = Epoch::from_mjd(TimeScale::Utc, day, 0.0);
        // One number would hold the time of day only to 15 ps.
        let parts = text
            .find('.')
            .filter(|_| !text.contains(char::is_alphabetic));
        let parts = parts.and_then(|at| text[..at].parse().ok().zip(text[at..].parse().ok()));
        let (whole, fraction): (f64, f64) = parts.unwrap_or((seconds, 0.0));
        Ok(midnight + whole + fraction)
    }

    fn take_range(&mut self, line: usize, words: &Words) -> Result<(), Error> {
        let epoch = self.epoch(words.get(1))?;
        let flight_time = number(words.get(2), "the flight time")?;
        let event: u8 = whole(words.get(4), "the epoch event")?;
        self.pass.is_two_way &= event <= 2;
        // The share of the flight that is still to come. The legs differ by 0.2 µs at most.
        let ahead = match event {
            0 | 3..=6 => 0.0,
            1 => 0.5,
            2 => 1.0,
            _ => fail!("the epoch event should be from 0 to 6, not {event}"),
        };
        if self.pass.is_two_way && !(flight_time > 0.0 && flight_time < DAY) {
            fail!("{flight_time} is not a flight time in seconds");
        }
        self.systems.push(words.get(3).into());
        self.pass.ranges.push(LaserRange {
            received: epoch
                + if self.pass.is_two_way {
                    ahead * flight_time
                } else {
                    0.0
                },
            flight_time,
            wavelength_nm: None,
            weather: None,
            line,
        });
        Ok(())
    }
}

/// A name, and the code of so many digits that follows it. Version 1 has columns, and so allows a
/// name that is blank or has spaces.
fn name(words: &Words, digits: usize, what: &str) -> Result<Name, Error> {
    let is_code = |at: &usize| words.get(*at).len() >= 4 && words.get(*at).parse::<u32>().is_ok();
    let is_blank = words.get(if digits == 4 { 5 } else { 6 }).is_empty() && is_code(&1);
    let at = if is_blank {
        1
    } else {
        (2..=3).find(is_code).unwrap_or(2)
    };
    let code = match words.get(at) {
        unknown @ ("na" | "-1") if digits > 4 => unknown.into(),
        code => format!("{:0digits$}", whole::<u32>(code, what)?),
    };
    let name: Vec<_> = (1..at).map(|at| words.get(at)).collect();
    Ok(Name {
        name: name.join(" "),
        code,
    })
}

/// A number, unless it is marked as not available.
fn measured(text: &str, what: &str) -> Result<Option<f64>, Error> {
    let is_absent = text.trim_start_matches('-').eq_ignore_ascii_case("na");
    (!is_absent).then(|| number(text, what)).transpose()
}

/// The reading, if it is one that the Earth's surface can have.
fn weather(words: &Words) -> Result<Option<Weather>, Error> {
    let within = |at, what, low: f64, high: f64| {
        measured(words.get(at), what).map(|value| value.filter(|x| (low..=high).contains(x)))
    };
    let pressure = within(2, "the pressure", 300.0, 1200.0)?;
    let temperature = within(3, "the temperature", 170.0, 350.0)?;
    let percent = within(4, "the humidity", 0.0, 110.0)?;
    let all = pressure.zip(temperature).zip(percent);
    Ok(all.map(|((pressure_hpa, temperature_k), percent)| Weather {
        pressure_hpa,
        temperature_k,
        humidity: (percent / 100.0).min(1.0),
    }))
}

fn interpolate(readings: &[(Epoch, Weather)], epoch: Epoch) -> Option<Weather> {
    let next = readings.partition_point(|reading| reading.0 <= epoch);
    let &(start, early) = readings.get(next.saturating_sub(1))?;
    let Some(&(end, late)) = readings.get(next).filter(|_| next > 0) else {
        return Some(early);
    };
    let between = |early: f64, late: f64| early + (late - early) * (epoch - start) / (end - start);
    Some(Weather {
        pressure_hpa: between(early.pressure_hpa, late.pressure_hpa),
        temperature_k: between(early.temperature_k, late.temperature_k),
        humidity: between(early.humidity, late.humidity),
    })
}
