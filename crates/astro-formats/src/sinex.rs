//! Station positions, velocities and eccentricities in the SINEX format.

use std::array::from_fn;
use std::collections::BTreeMap;
use std::path::Path;

use astro_core::{Epoch, TimeScale};

use crate::Error;
use crate::error::fail;
use crate::text::{self, Words, columns, number, quoted, whole};

const YEAR: f64 = 365.25 * 86_400.0;
const PARAMETERS: [&str; 6] = ["STAX", "STAY", "STAZ", "VELX", "VELY", "VELZ"];

/// The stations of a SINEX file. Its other parameters and its matrices are passed over.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sinex {
    sites: BTreeMap<String, Site>,
}

/// The way from a station's marker to its instrument, in km.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Eccentricity {
    /// Along the local vertical, north and east.
    UpNorthEast([f64; 3]),
    /// Along the axes of the ITRF.
    Xyz([f64; 3]),
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Site {
    /// By point code and solution number.
    solutions: BTreeMap<(String, String), Solution>,
    eccentricities: Vec<(Span, Eccentricity)>,
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Solution {
    span: Option<Span>,
    /// Those of [`PARAMETERS`], in km and km/s, each with its epoch.
    values: [Option<(f64, Epoch)>; 6],
    line: usize,
}

/// A start and an end, either of which may be open.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Span(Option<Epoch>, Option<Epoch>);

impl Sinex {
    /// Reads a file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        text::read(path.as_ref(), Self::parse)
    }

    /// [`read`](Self::read) on text.
    pub fn parse(text: &str) -> Result<Self, Error> {
        let text = &*epicycle_text::normalize(text);
        let text = &*text::without_title(text, |line| is_header(line.trim_start()));
        let upper = (text.trim_start().starts_with("%=snx")).then(|| text.to_ascii_uppercase());
        let text = upper.as_deref().unwrap_or(text);
        let mut file = Self::default();
        let (mut block, mut begun, mut ended) = (None, false, false);
        text::each_line(text, |number, line| {
            let bare = line.trim_start();
            match block {
                _ if ended && is_header(bare) => {
                    fail!("a second SINEX file begins here: keep them apart")
                }
                _ if ended => {}
                _ if !begun && is_header(bare) => begun = true,
                _ if !begun => fail!("this is not a SINEX file: it should begin with `%=SNX`"),
                _ if bare.starts_with('*') => {}
                _ if bare.starts_with("%ENDSNX") => ended = true,
                _ if line.starts_with('+') => block = Some(&line[1..]),
                None => block = bare.strip_prefix('+'),
                Some(name) if line.starts_with('-') || bare.strip_prefix('-') == Some(name) => {
                    block = None;
                }
                Some("SOLUTION/ESTIMATE") => file.take_estimate(number, &Words::new(line))?,
                Some("SOLUTION/EPOCHS") => {
                    let words = Words::new(line);
                    file.solution(&words, 0).span = Some(Span::read(&words)?);
                }
                Some("SITE/ECCENTRICITY") => file.take_eccentricity(line)?,
                Some(_) => {}
            }
            Ok(())
        })?;
        if !ended {
            let cause = "the file is truncated: it ends without `%ENDSNX`";
            return Err(Error::new(cause).at(text.lines().count()));
        }
        file.finish()
    }

    /// The codes of the stations that have a position or an eccentricity, in order.
    pub fn codes(&self) -> Vec<&str> {
        self.sites.keys().map(String::as_str).collect()
    }

    /// Where the station's marker is in the ITRF, in km. It moves at the velocity of the solution
    /// that holds at `epoch`, or else of the nearest in time.
    pub fn position(&self, code: &str, epoch: Epoch) -> Option<[f64; 3]> {
        let solutions = self.site(code)?.solutions.values().map(|solution| {
            let reference = solution.values[0].map(|value| value.1);
            (
                solution.span.unwrap_or(Span(reference, reference)),
                solution,
            )
        });
        let values = nearest(solutions, epoch)?.values;
        let places = [values[0]?, values[1]?, values[2]?];
        Some(from_fn(|axis| {
            let (place, reference) = places[axis];
            place + values[axis + 3].map_or(0.0, |(rate, _)| rate * (epoch - reference))
        }))
    }

    /// The station's eccentricity that holds at `epoch`, or else the nearest in time.
    pub fn eccentricity(&self, code: &str, epoch: Epoch) -> Option<Eccentricity> {
        nearest(self.site(code)?.eccentricities.iter().copied(), epoch)
    }

    /// How many solutions for its position the station has.
    pub fn solution_count(&self, code: &str) -> usize {
        self.site(code).map_or(0, |site| site.solutions.len())
    }

    /// How many eccentricities the station has.
    pub fn eccentricity_count(&self, code: &str) -> usize {
        self.site(code).map_or(0, |site| site.eccentricities.len())
    }

    fn site(&self, code: &str) -> Option<&Site> {
        self.sites.get(&code.trim().to_ascii_uppercase())
    }

    fn site_mut(&mut self, code: &str) -> &mut Site {
        self.sites.entry(code.to_ascii_uppercase()).or_default()
    }

    /// That which the three words from `first` name.
    fn solution(&mut self, words: &Words, first: usize) -> &mut Solution {
        let number = words.get(first + 2).trim_start_matches('0');
        let key = (words.get(first + 1).into(), number.into());
        let site = self.site_mut(words.get(first));
        site.solutions.entry(key).or_default()
    }

    fn take_estimate(&mut self, line: usize, words: &Words) -> Result<(), Error> {
        let name = words.get(1);
        let Some(index) = PARAMETERS.iter().position(|known| *known == name) else {
            return Ok(());
        };
        let Some(epoch) = epoch(words.get(5))? else {
            fail!("{name} has no epoch");
        };
        let (unit, divisor) = if index < 3 {
            ("m", 1e3)
        } else {
            ("m/y", 1e3 * YEAR)
        };
        if !words
            .get(6)
            .trim_end_matches('r')
            .eq_ignore_ascii_case(unit)
        {
            fail!("{name} must be in {unit}, not {}", quoted(words.get(6)));
        }
        let value = number(words.get(8), name)? / divisor;
        let solution = self.solution(words, 2);
        solution.line = line;
        if solution.values[index].replace((value, epoch)).is_some() {
            fail!("one solution of {} has {name} twice", quoted(words.get(2)));
        }
        Ok(())
    }

    fn take_eccentricity(&mut self, line: &str) -> Result<(), Error> {
        let words = Words::new(line);
        let span = Span::read(&words)?;
        let axes = words.get(6).get(..3).unwrap_or("");
        let kind = match axes {
            "UNE" => Eccentricity::UpNorthEast,
            "XYZ" => Eccentricity::Xyz,
            _ => fail!(
                "the axes should be UNE or XYZ, not {}",
                quoted(words.get(6))
            ),
        };
        // Wide numbers run into each other.
        let rest = line.rsplit_once(axes).map_or("", |(_, rest)| rest);
        let loose = Words::new(rest);
        let fields = match (0..3).all(|at| loose.get(at).parse::<f64>().is_ok()) {
            true => [0, 1, 2].map(|at| loose.get(at)),
            false => [1, 10, 19].map(|first| columns(rest, first..=first + 8)),
        };
        let axis = |at: usize| number(fields[at], "the eccentricity").map(|x| x / 1e3);
        let offset = kind([axis(0)?, axis(1)?, axis(2)?]);
        let site = self.site_mut(words.get(0));
        site.eccentricities.push((span, offset));
        Ok(())
    }

    fn finish(mut self) -> Result<Self, Error> {
        for (code, site) in &mut self.sites {
            (site.solutions).retain(|_, solution| solution.values.iter().any(Option::is_some));
            for Solution { values, line, .. } in site.solutions.values() {
                let needed = if values[3..].iter().any(Option::is_some) {
                    6
                } else {
                    3
                };
                if let Some(absent) = values[..needed].iter().position(Option::is_none) {
                    let cause = format!(
                        "a solution of {} has no {}",
                        quoted(code),
                        PARAMETERS[absent]
                    );
                    return Err(Error::new(cause).at(*line));
                }
            }
        }
        (self.sites).retain(|_, site| site.solutions.len() + site.eccentricities.len() > 0);
        if self.sites.is_empty() {
            fail!("the file has neither positions nor eccentricities of stations");
        }
        Ok(self)
    }
}

/// Whether this is the first line of a SINEX file.
pub(crate) fn is_header(line: &str) -> bool {
    (line.get(..5)).is_some_and(|start| start.eq_ignore_ascii_case("%=SNX"))
}

impl Span {
    fn read(words: &Words) -> Result<Self, Error> {
        Ok(Self(epoch(words.get(4))?, epoch(words.get(5))?))
    }

    fn distance(self, epoch: Epoch) -> f64 {
        let early = self.0.map_or(0.0, |start| start - epoch);
        // The second at which a span ends still belongs to it.
        let late = self.1.map_or(0.0, |end| epoch - end - 1.0);
        early.max(late).max(0.0)
    }
}

/// Of several that hold at `epoch`, that which began last.
fn nearest<T>(items: impl Iterator<Item = (Span, T)>, epoch: Epoch) -> Option<T> {
    let best = items.min_by(|(a, _), (b, _)| {
        let order = a.distance(epoch).total_cmp(&b.distance(epoch));
        order.then(b.0.cmp(&a.0))
    });
    best.map(|(_, item)| item)
}

/// From year, day and second. All zeros leave it open.
fn epoch(text: &str) -> Result<Option<Epoch>, Error> {
    let [year, day, second] = text.split(':').collect::<Vec<_>>()[..] else {
        fail!("an epoch should be as `16:044:43200`, not {}", quoted(text));
    };
    let (year, day): (u16, u16) = (whole(year, "the year")?, whole(day, "the day")?);
    let second: u32 = whole(second, "the second")?;
    if day > 366 || second > 86_400 {
        fail!("{} is not a year, a day and a second", quoted(text));
    }
    let year = match year {
        0 if day == 0 && second == 0 => return Ok(None),
        0..=50 => year + 2000,
        51..=99 => year + 1900,
        _ => year,
    };
    let day = text::day_number(&year.to_string(), "1", "1")? + i64::from(day) - 1;
    Ok(Some(Epoch::from_mjd(TimeScale::Utc, day, second.into())))
}
