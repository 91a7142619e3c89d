//! Gregorian dates, and their text.

use super::{TimeScale, spelling};
use crate::Error;
use crate::error::require;

/// The modified Julian date of 1 March of the year 0, from which leap days come last in a year.
const MARCH_OF_YEAR_0: i64 = -678_881;
const DAYS_IN_400_YEARS: i64 = 146_097;

/// What a clock and a Gregorian calendar read.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Calendar {
    /// The year.
    pub year: i32,
    /// From 1 to 12.
    pub month: u32,
    /// From 1 to 31.
    pub day: u32,
    /// From 0 to 23.
    pub hour: u32,
    /// From 0 to 59.
    pub minute: u32,
    /// Below 60, or 61 in a leap second.
    pub second: f64,
}

/// The modified Julian date of the first of a month.
fn first_of(year: i32, month: u32) -> i64 {
    let year = i64::from(year) - i64::from(month <= 2);
    let month = (i64::from(month) + 9) % 12;
    MARCH_OF_YEAR_0 + 365 * year + year.div_euclid(4) - year.div_euclid(100)
        + year.div_euclid(400)
        + (153 * month + 2) / 5
}

impl Calendar {
    /// The reading `second` seconds into the day with this modified Julian date.
    pub(crate) fn of_day(day: i64, second: f64) -> Self {
        let days = day - MARCH_OF_YEAR_0;
        let (era, rest) = (
            days.div_euclid(DAYS_IN_400_YEARS),
            days.rem_euclid(DAYS_IN_400_YEARS),
        );
        let year = (rest - rest / 1460 + rest / 36_524 - rest / 146_096) / 365;
        let since_march = rest - (365 * year + year / 4 - year / 100);
        let month = (5 * since_march + 2) / 153;
        let minutes = ((second / 60.0) as u32).min(1439);
        Self {
            year: (400 * era + year + i64::from(month >= 10)) as i32,
            month: ((month + 2) % 12 + 1) as u32,
            day: (since_march - (153 * month + 2) / 5 + 1) as u32,
            hour: minutes / 60,
            minute: minutes % 60,
            second: second - 60.0 * f64::from(minutes),
        }
    }

    /// The modified Julian date of the day.
    pub fn day_number(&self) -> i64 {
        first_of(self.year, self.month) + i64::from(self.day) - 1
    }

    /// 1 on the first of January.
    pub fn day_of_year(&self) -> u32 {
        (self.day_number() - first_of(self.year, 1) + 1) as u32
    }

    /// The seconds since midnight.
    pub fn second_of_day(&self) -> f64 {
        f64::from(3600 * self.hour + 60 * self.minute) + self.second
    }

    /// Refuses what no calendar shows. Whether a second 60 exists is for the time scale to say.
    pub(super) fn check(&self) -> Result<(), Error> {
        let Self {
            year, month, day, ..
        } = *self;
        require!(
            (0..=9999).contains(&year),
            "the year {year} is out of range"
        );
        require!((1..=12).contains(&month), "there is no month {month}");
        let next = first_of(year + i32::from(month == 12), month % 12 + 1);
        require!(
            day >= 1 && self.day_number() < next,
            "{year}-{month:02} has no day {day}"
        );
        require!(self.hour < 24, "there is no hour {}", self.hour);
        require!(self.minute < 60, "there is no minute {}", self.minute);
        let last = (self.hour, self.minute) == (23, 59);
        require!(
            (0.0..if last { 61.0 } else { 60.0 }).contains(&self.second),
            "there is no second {} at {:02}:{:02}",
            self.second,
            self.hour,
            self.minute
        );
        Ok(())
    }

    /// Reads `2020-06-24T12:30:00.5 TT` or `2020-176T12:30:00.5Z`. A space may stand for the `T`,
    /// and the time, its seconds and the scale may be left out. The date may have [another
    /// spelling](spelling::standard).
    pub(super) fn parse(text: &str) -> Result<(Self, Option<TimeScale>), Error> {
        let text = text.trim();
        let malformed = || {
            Error::Input(format!(
                "`{text}` is not an epoch such as 2020-06-24T00:00:00 UTC"
            ))
        };
        let whole = |digits: &str| {
            let plain = digits.len() <= 4 && digits.bytes().all(|byte| byte.is_ascii_digit());
            let value = digits.parse::<u32>().ok().filter(|_| plain);
            value.ok_or_else(malformed)
        };
        let standard = spelling::standard(text)
            .map_err(|reason| Error::Input(format!("{}: {reason}", malformed())))?;
        let standard = standard.as_deref().unwrap_or(text);
        // Only the seconds can hold a comma.
        let pointed = standard.contains(',').then(|| standard.replace(',', "."));
        let (date, rest) = leading(pointed.as_deref().unwrap_or(standard), '-');
        let time = rest.strip_prefix(['T', 't']).unwrap_or(rest).trim_start();
        let (time, scale) = match leading(time, ':') {
            ("", _) => ("", rest),
            found => found,
        };

        let date: Vec<&str> = date.split('-').collect();
        let mut calendar = Self::of_day(0, 0.0);
        match date[..] {
            [year, month, day] if year.len() == 4 => {
                calendar.year = whole(year)? as i32;
                (calendar.month, calendar.day) = (whole(month)?, whole(day)?);
            }
            [year, day] if year.len() == 4 && day.len() == 3 => {
                let (year, day) = (whole(year)? as i32, whole(day)?);
                calendar = Self::of_day(first_of(year, 1) + i64::from(day) - 1, 0.0);
                require!(calendar.year == year, "{year} has no day {day}");
            }
            _ => return Err(malformed()),
        }
        let time: Vec<&str> = time.split(':').collect();
        match time[..] {
            [""] => {}
            [hour, minute] | [hour, minute, _] => {
                (calendar.hour, calendar.minute) = (whole(hour)?, whole(minute)?);
                if let Some(second) = time.get(2) {
                    calendar.second = second.parse().map_err(|_| malformed())?;
                }
            }
            _ => return Err(malformed()),
        }
        let scale = match scale.trim() {
            "" => None,
            "+00:00" | "-00:00" | "+0000" => Some(TimeScale::Utc),
            zone if zone.starts_with(['+', '-']) => {
                return Err(Error::Input(format!(
                    "`{text}` is in a time zone: give it in UTC"
                )));
            }
            name => Some(name.parse()?),
        };
        Ok((calendar, scale))
    }
}

/// Splits after the digits, points and `separator`s that `text` begins with.
fn leading(text: &str, separator: char) -> (&str, &str) {
    let end = text.find(|c: char| !(c.is_ascii_digit() || c == '.' || c == separator));
    text.split_at(end.unwrap_or(text.len()))
}
