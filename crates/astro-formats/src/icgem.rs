//! Gravity fields in the format of the International Centre for Global Earth Models (`.gfc`).
//!
//! Versions 1.0 and 2.0 are read, normalised or not. Rows that are absent are zero.

use std::collections::HashMap;
use std::f64::consts::TAU;
use std::path::Path;

use astro_core::{Epoch, GravityField, TideSystem, TimeScale};

use crate::Error;
use crate::error::fail;
use crate::text::{self, number, quoted, whole};

/// Above that of any file within the limit of size.
const HIGHEST_DEGREE: usize = 5600;
const YEAR: f64 = 365.25 * 86_400.0;

/// The field in a file. Of one that varies with time, this is the constant part of the latest
/// interval: [`read_at`] adds the rest.
pub fn read(path: impl AsRef<Path>) -> Result<GravityField, Error> {
    text::read(path.as_ref(), |text| parse(text, None))
}

/// The field with its trends and periodic terms, if it has any, evaluated at `epoch`.
pub fn read_at(path: impl AsRef<Path>, epoch: Epoch) -> Result<GravityField, Error> {
    text::read(path.as_ref(), |text| parse(text, Some(epoch)))
}

/// [`read`] or [`read_at`] on text.
pub fn parse(text: &str, epoch: Option<Epoch>) -> Result<GravityField, Error> {
    let text = &*epicycle_text::normalize(text);
    let mut header = Header::default();
    let mut body: Option<Body> = None;
    let mut words = Vec::new();
    text::each_line(text, |at, line| {
        words.clear();
        words.extend(line.split_whitespace());
        match &mut body {
            Some(body) => body.take(at, &words, epoch)?,
            None if words[0].to_ascii_lowercase().starts_with("end_of_head") => {
                body = Some(header.body()?);
            }
            None => header.take(at, &words),
        }
        Ok(())
    })?;
    let Some(body) = body else {
        fail!("there is no `end_of_head`: this is not an ICGEM file, or it is truncated");
    };
    body.check_end(text, &words)?;
    body.finish(epoch)
}

/// The last value of each keyword, since the prose before them may begin with the same words.
#[derive(Default)]
struct Header<'a>(HashMap<String, (usize, &'a str)>);

impl<'a> Header<'a> {
    fn take(&mut self, line: usize, words: &[&'a str]) {
        let key = words[0].to_ascii_lowercase();
        if key.starts_with("begin_of_head") {
            self.0.clear();
        } else if let Some(value) = words.get(1) {
            let key = match key.ends_with("gravity_constant") {
                true => "gravity_constant".into(),
                false => key,
            };
            self.0.insert(key, (line, value));
        }
    }

    fn word(&self, key: &str) -> String {
        let value = self.0.get(key).map_or("", |entry| entry.1);
        value.to_ascii_lowercase().replace('-', "_")
    }

    fn value<T>(&self, key: &str, parse: fn(&str, &str) -> Result<T, Error>) -> Result<T, Error> {
        let (line, value) = self.0.get(key).copied().unwrap_or_default();
        parse(value, &format!("the header's `{key}`")).map_err(|error| error.at(line))
    }

    fn body(&self) -> Result<Body, Error> {
        let product = self.word("product_type");
        if matches!(&*product, "topography" | "ocean_tides") {
            fail!("the product is {product}, not a gravity_field");
        }
        let gm = self.value("gravity_constant", number)?;
        let radius = self.value("radius", number)?;
        let degree = self.value("max_degree", whole)?;
        if degree > HIGHEST_DEGREE {
            fail!("degree {degree} is above the limit of {HIGHEST_DEGREE}");
        }
        // Mean densities, in kg/m³, from a tenth of a comet's to five times the Earth's.
        let density = gm / (6.674e-11 * 2.0 / 3.0 * TAU * radius.powi(3));
        if !(50.0..30_000.0).contains(&density) {
            fail!("GM {gm:e} and radius {radius} fit no body: they should be in m^3/s^2 and m");
        }
        let name = self.0.get("modelname").map_or("unnamed", |entry| entry.1);
        let tides = match &*self.word("tide_system") {
            "tide_free" => TideSystem::TideFree,
            "zero_tide" => TideSystem::ZeroTide,
            "mean_tide" => TideSystem::MeanTide,
            _ => TideSystem::Unknown,
        };
        Ok(Body {
            field: GravityField::new(name, gm / 1e9, radius / 1e3, degree)?.with_tide_system(tides),
            normalised: !self.word("norm").starts_with("unnormali"),
            intervals: self.word("format").starts_with("icgem2"),
            varying: HashMap::new(),
            orders: vec![0; degree + 1],
            last: [(0, 0); 2],
            last_line: 0,
        })
    }
}

/// A coefficient that varies with time.
#[derive(Default)]
struct Varying {
    /// The reference epoch of its constant part, once that was found.
    since: Option<Epoch>,
    constant: [f64; 2],
    change: [f64; 2],
}

struct Body {
    field: GravityField,
    normalised: bool,
    /// Whether varying terms hold from one date to another, as in version 2.0.
    intervals: bool,
    varying: HashMap<(usize, usize), Varying>,
    /// For each degree, one more than its highest order.
    orders: Vec<usize>,
    /// The degree and order of the last two coefficients.
    last: [(usize, usize); 2],
    last_line: usize,
}

impl Body {
    fn take(&mut self, line: usize, words: &[&str], epoch: Option<Epoch>) -> Result<(), Error> {
        let keys = ["gfc", "gfct", "trnd", "dot", "acos", "asin"];
        let Some(key) = keys
            .into_iter()
            .find(|key| key.eq_ignore_ascii_case(words[0]))
        else {
            // The format takes other lines for comments, but a row without its key is a mistake.
            if words.len() > 3 && words[1..].iter().all(|word| number(word, "").is_ok()) {
                fail!("a row should begin with `gfc`, not {}", quoted(words[0]));
            }
            return Ok(());
        };
        let word = |index: usize| words.get(index).copied().unwrap_or("");
        let (n, m): (usize, usize) = (whole(word(1), "the degree")?, whole(word(2), "the order")?);
        let mut pair = [number(word(3), "C")?, 0.0];
        if m > 0 || words.len() > 4 {
            pair[1] = number(word(4), "S")?;
        }
        if m > n || n > self.field.degree() {
            let degree = self.field.degree();
            fail!("a field of max_degree {degree} has no term of degree {n} and order {m}");
        }
        if !self.normalised {
            let norm = (if m == 0 { 1.0 } else { 2.0 } * (2 * n + 1) as f64).sqrt();
            let scale = |x: f64| (n - m + 1..=n + m).fold(x / norm, |x, k| x * (k as f64).sqrt());
            pair = pair.map(scale);
        }
        self.orders[n] = self.orders[n].max(m + 1);
        if self.last[1] != (n, m) {
            self.last = [self.last[1], (n, m)];
        }
        self.last_line = line;
        match key {
            "gfc" => Ok(self.field.set(n, m, pair[0], pair[1])?),
            _ => self.vary(key, (n, m), pair, words.get(5..).unwrap_or(&[]), epoch),
        }
    }

    /// Takes a row that varies. `rest` is its sigmas, if any, then its dates, then its period.
    fn vary(
        &mut self,
        key: &str,
        term: (usize, usize),
        pair: [f64; 2],
        rest: &[&str],
        epoch: Option<Epoch>,
    ) -> Result<(), Error> {
        let mut rest = rest.iter().rev().copied();
        let mut previous = || rest.next().unwrap_or("");
        let period = match key {
            "acos" | "asin" => number(previous(), "the period")?,
            _ => 1.0,
        };
        let end = self.intervals.then(|| date(previous())).transpose()?;
        let dated = self.intervals || key == "gfct";
        let start = dated.then(|| date(previous())).transpose()?;
        let varying = self.varying.entry(term).or_default();
        if let (Some(epoch), Some(start), Some(end)) = (epoch, start, end)
            && !(start..end).contains(&epoch)
        {
            return Ok(());
        }
        if key == "gfct" {
            if start > varying.since {
                (varying.since, varying.constant) = (start, pair);
            }
        } else if let Some(epoch) = epoch {
            let Some(since) = start.or(varying.since) else {
                fail!("`{key}` comes before the `gfct` row that gives its epoch");
            };
            let years = (epoch - since) / YEAR;
            let factor = match key {
                "acos" => (TAU * years / period).cos(),
                "asin" => (TAU * years / period).sin(),
                _ => years,
            };
            varying.change = [0, 1].map(|i| varying.change[i] + factor * pair[i]);
        }
        Ok(())
    }

    /// Rows run degree by degree or order by order, and some fields stop at a lower order.
    fn check_end(&self, text: &str, last_words: &[&str]) -> Result<(), Error> {
        let degree = self.field.degree();
        let [before, (n, m)] = self.last;
        let full = degree > 2 && self.orders[degree - 1] == degree;
        let by_order = before.1 == m && m > 0 && before.0 + 1 == n;
        let zonal = self.field.order() == 0;
        let short = self.orders[degree] == 0
            || (full && !zonal && self.orders[degree] <= degree)
            || (by_order && n < degree);
        let cut = last_words.len() == 5
            && text::is_cut(last_words[4], last_words[3])
            && text::is_unfinished(text, self.last_line);
        if short || cut {
            let cause = format!(
                "the file is truncated: it ends at degree {n} and order {m}, and max_degree is {degree}"
            );
            return Err(Error::new(cause).at(self.last_line));
        }
        Ok(())
    }

    fn finish(mut self, epoch: Option<Epoch>) -> Result<GravityField, Error> {
        let mut varying: Vec<_> = self.varying.into_iter().collect();
        varying.sort_by_key(|entry| entry.0);
        for ((n, m), term) in varying {
            if let (None, Some(epoch)) = (term.since, epoch) {
                fail!("the term of degree {n} and order {m} has no value for {epoch}");
            }
            let [c, s] = [0, 1].map(|i| term.constant[i] + term.change[i]);
            let (c, s) = match term.since {
                Some(_) => (c, s),
                None => (self.field.c(n, m), self.field.s(n, m)),
            };
            self.field.set(n, m, c, s)?;
        }
        Ok(self.field)
    }
}

/// Reads `yyyymmdd` or `yyyymmdd.hhmm`.
fn date(word: &str) -> Result<Epoch, Error> {
    let (day, time) = word.split_once('.').unwrap_or((word, ""));
    if day.len() != 8 || !word.is_ascii() {
        fail!("a date should be yyyymmdd.hhmm, not {}", quoted(word));
    }
    let day = text::day_number(&day[..4], &day[4..6], &day[6..])?;
    let time: u32 = whole(&format!("{time:0<4}")[..4], "the time of day")?;
    let seconds = f64::from(time / 100 * 3600 + time % 100 * 60);
    Ok(Epoch::from_mjd(TimeScale::Tt, day, seconds))
}
