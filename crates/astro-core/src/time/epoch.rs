//! An instant.

use std::fmt;
use std::ops::{Add, Sub};
use std::str::FromStr;

use super::{Calendar, Clock, DAY, TimeScale};
use crate::Error;

const ATTOSECONDS: i64 = 1_000_000_000_000_000_000;
/// Ten million years in seconds: sums stop there, far from any overflow.
const LIMIT: i64 = 315_576_000_000_000;
/// The modified Julian date of the day at whose noon the count of seconds begins.
const FIRST_DAY: i64 = 51_544;

/// An instant, to an attosecond.
///
/// Adding and subtracting works in SI seconds, across leap seconds too. The conversions here use
/// the built-in leap seconds; those of an [`Environment`](crate::Environment) use its tables.
///
/// ```
/// use astro_core::{Epoch, TimeScale};
///
/// let before: Epoch = "2016-12-31T23:59:59 UTC".parse()?;
/// let after: Epoch = "2017-001T00:00:00".parse()?;
/// assert_eq!(after - before, 2.0);
/// assert_eq!((before + 1.5).to_string(), "2016-12-31T23:59:60.5 UTC");
/// assert_eq!(after.format(TimeScale::Tai), "2017-01-01T00:00:37");
/// # Ok::<(), astro_core::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Epoch {
    /// Since 2000-01-01T12:00:00 TAI.
    seconds: i64,
    attoseconds: i64,
}

impl Epoch {
    /// 2000-01-01T12:00:00 TT.
    pub const J2000: Self = Self {
        seconds: -33,
        attoseconds: 816 * (ATTOSECONDS / 1000),
    };

    /// Reads a date and time, with the month and day or the day of the year. It is in `scale`
    /// unless it ends in the name of another.
    pub fn parse_in(text: &str, scale: TimeScale) -> Result<Self, Error> {
        Clock::built_in().parse(text, scale)
    }

    /// The instant at which a clock of `scale` shows this.
    pub fn from_calendar(
        scale: TimeScale,
        year: i32,
        month: u32,
        day: u32,
        hour: u32,
        minute: u32,
        second: f64,
    ) -> Result<Self, Error> {
        let calendar = Calendar {
            year,
            month,
            day,
            hour,
            minute,
            second,
        };
        Clock::built_in().epoch(scale, &calendar)
    }

    /// From a modified Julian date in two parts: the day, and the seconds into it.
    pub fn from_mjd(scale: TimeScale, day: i64, second: f64) -> Self {
        Clock::built_in().on_day(scale, day, 0.0, second)
    }

    /// From the seconds of TDB since J2000, in which ephemerides count.
    pub fn from_tdb_seconds(seconds: f64) -> Self {
        let near = Self::J2000 + seconds;
        near - (near - near.tdb_minus_tt()).tdb_minus_tt()
    }

    /// The seconds of TDB since J2000.
    pub fn tdb_seconds(self) -> f64 {
        (self - Self::J2000) + self.tdb_minus_tt()
    }

    /// The modified Julian date, which one number holds to a microsecond.
    pub fn mjd(self, scale: TimeScale) -> f64 {
        let calendar = self.calendar(scale);
        calendar.day_number() as f64 + calendar.second_of_day().min(DAY) / DAY
    }

    /// What a clock of `scale` shows.
    pub fn calendar(self, scale: TimeScale) -> Calendar {
        Clock::built_in().calendar(self, scale)
    }

    /// As `2020-06-24T00:00:00.25`: to a picosecond, without trailing zeros or the scale's name.
    pub fn format(self, scale: TimeScale) -> String {
        Clock::built_in().format(self, scale, None)
    }

    /// The same with so many decimals of a second, at most 12.
    pub fn format_with(self, scale: TimeScale, decimals: usize) -> String {
        Clock::built_in().format(self, scale, Some(decimals))
    }

    /// The nearest instant at which TAI has only so many decimals of a second.
    #[must_use]
    pub fn rounded(self, decimals: u32) -> Self {
        let unit = 10_i64.pow(18 - decimals.min(18));
        let attoseconds = (self.attoseconds + unit / 2) / unit * unit;
        Self {
            seconds: self.seconds + attoseconds / ATTOSECONDS,
            attoseconds: attoseconds % ATTOSECONDS,
        }
    }

    /// Days of TT since J2000.
    pub(crate) fn days(self) -> f64 {
        (self - Self::J2000) / DAY
    }

    /// The midnight of TAI that begins the day with this modified Julian date.
    pub(super) fn midnight(day: i64) -> Self {
        let seconds = day.saturating_sub(FIRST_DAY).saturating_mul(86_400);
        Self {
            seconds: seconds.clamp(-LIMIT, LIMIT) - 43_200,
            attoseconds: 0,
        }
    }

    /// The day of TAI, the whole seconds into it, and the fraction of a second.
    pub(crate) fn parts(self) -> (i64, f64, f64) {
        let seconds = self.seconds + 43_200;
        (
            FIRST_DAY + seconds.div_euclid(86_400),
            seconds.rem_euclid(86_400) as f64,
            self.attoseconds as f64 / ATTOSECONDS as f64,
        )
    }
}

impl Add<f64> for Epoch {
    type Output = Self;

    fn add(self, seconds: f64) -> Self {
        let whole = seconds.trunc();
        let fraction = ((seconds - whole) * ATTOSECONDS as f64).round() as i64;
        let attoseconds = self.attoseconds + fraction;
        let seconds = (self.seconds + attoseconds.div_euclid(ATTOSECONDS))
            .saturating_add(whole as i64)
            .clamp(-LIMIT, LIMIT);
        Self {
            seconds,
            attoseconds: attoseconds.rem_euclid(ATTOSECONDS),
        }
    }
}

impl Sub<f64> for Epoch {
    type Output = Self;

    fn sub(self, seconds: f64) -> Self {
        self + -seconds
    }
}

impl Sub for Epoch {
    type Output = f64;

    fn sub(self, earlier: Self) -> f64 {
        let fraction = (self.attoseconds - earlier.attoseconds) as f64 / ATTOSECONDS as f64;
        (self.seconds - earlier.seconds) as f64 + fraction
    }
}

impl FromStr for Epoch {
    type Err = Error;

    /// In UTC, unless the text ends in the name of another scale.
    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse_in(text, TimeScale::Utc)
    }
}

impl fmt::Display for Epoch {
    /// In UTC, to a microsecond, or with as many decimals as the precision asks for.
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = self.format_with(TimeScale::Utc, formatter.precision().unwrap_or(6));
        match formatter.precision() {
            Some(_) => write!(formatter, "{text} UTC"),
            None => write!(formatter, "{} UTC", super::clock::trimmed(&text)),
        }
    }
}

impl fmt::Debug for Epoch {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} UTC", self.format(TimeScale::Utc))
    }
}
