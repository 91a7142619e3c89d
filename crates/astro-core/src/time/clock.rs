//! Between instants and the readings of each time scale.

use super::leap::BUILT_IN;
use super::{Calendar, DAY, Epoch, J2000, LeapSeconds, TimeScale};
use crate::error::require;
use crate::slow::Slow;
use crate::{EarthOrientation, Error};

thread_local! {
    static TDB_MINUS_TT: Slow<1> = const {
        Slow::new(|days| [sofars::ts::dtdb(J2000, days, 0.0, 0.0, 0.0, 0.0)])
    };
}

impl Epoch {
    pub(crate) fn tdb_minus_tt(self) -> f64 {
        TDB_MINUS_TT.with(|series| series.at(self.days()).0[0])
    }
}

/// The tables that the time scales depend on.
#[derive(Clone, Copy)]
pub(crate) struct Clock<'a> {
    pub(crate) leap_seconds: &'a LeapSeconds,
    pub(crate) orientation: Option<&'a EarthOrientation>,
}

impl Clock<'_> {
    pub(crate) fn built_in() -> Self {
        Self {
            leap_seconds: &BUILT_IN,
            orientation: None,
        }
    }

    /// The reading of `scale` minus that of TAI, as whole seconds and a rest, or `None` where the
    /// scale is UTC. UT1 is held at its last value beyond the data.
    fn lead(&self, scale: TimeScale, epoch: Epoch) -> Option<(f64, f64)> {
        Some(match scale {
            TimeScale::Utc => return None,
            TimeScale::Tai => (0.0, 0.0),
            TimeScale::Gps => (-19.0, 0.0),
            TimeScale::Tt => (32.0, 0.184),
            TimeScale::Tdb => (32.0, 0.184 + epoch.tdb_minus_tt()),
            TimeScale::Ut1 => (0.0, self.orientation?.at(epoch, self).0.ut1_minus_tai),
        })
    }

    /// The instant `whole + rest` seconds into a day.
    pub(crate) fn on_day(&self, scale: TimeScale, day: i64, whole: f64, rest: f64) -> Epoch {
        let reading = Epoch::midnight(day) + whole + rest;
        let mut epoch = reading;
        // The lead is that at the instant sought, and changes by under 1e-7 s in a second.
        for _ in 0..3 {
            epoch = match self.lead(scale, epoch) {
                Some((whole, rest)) => reading - whole - rest,
                None => return reading + self.leap_seconds.offset(day, (whole + rest) / DAY),
            };
        }
        epoch
    }

    /// The day, the whole seconds into it (86 400 in a leap second), and the fraction of a second.
    pub(crate) fn reading(&self, epoch: Epoch, scale: TimeScale) -> (i64, f64, f64) {
        if let Some((whole, rest)) = self.lead(scale, epoch) {
            return (epoch + whole + rest).parts();
        }
        let (today, ..) = epoch.parts();
        let begun = |day: i64| Epoch::midnight(day) + self.leap_seconds.offset(day, 0.0) <= epoch;
        let day = (today..=today + 1).rfind(|&day| begun(day));
        let day = day.unwrap_or(today - 1);
        let elapsed = epoch - Epoch::midnight(day);
        // Before 1972 the offset depended on the reading itself.
        let offset = (0..3).fold(0.0, |offset, _| {
            self.leap_seconds.offset(day, (elapsed - offset) / DAY)
        });
        let (later, whole, fraction) = (epoch - offset).parts();
        (day, whole + DAY * (later - day) as f64, fraction)
    }

    /// The seconds in a day of `scale`.
    fn length(&self, scale: TimeScale, day: i64) -> f64 {
        match self.lead(scale, Epoch::midnight(day)) {
            Some(_) => DAY,
            None => {
                let table = self.leap_seconds;
                DAY + (table.offset(day + 1, 0.0) - table.offset(day, 1.0))
            }
        }
    }

    pub(crate) fn epoch(&self, scale: TimeScale, calendar: &Calendar) -> Result<Epoch, Error> {
        calendar.check()?;
        let day = calendar.day_number();
        let minutes = f64::from(3600 * calendar.hour + 60 * calendar.minute);
        require!(
            calendar.second < 59.0 || calendar.second < self.length(scale, day) - minutes,
            "{}-{:02}-{:02} has no second {} in {scale}: it ends with no leap second",
            calendar.year,
            calendar.month,
            calendar.day,
            calendar.second
        );
        let epoch = self.on_day(scale, day, minutes, calendar.second);
        if let (TimeScale::Ut1, Some(orientation)) = (scale, self.orientation) {
            orientation.check(epoch, self)?;
        }
        Ok(epoch)
    }

    pub(crate) fn parse(&self, text: &str, scale: TimeScale) -> Result<Epoch, Error> {
        let (calendar, named) = Calendar::parse(text)?;
        self.epoch(named.unwrap_or(scale), &calendar)
    }

    pub(crate) fn calendar(&self, epoch: Epoch, scale: TimeScale) -> Calendar {
        // Rounding must not turn the first instant of a minute into the last of the one before.
        const MARGIN: f64 = 1e-13;
        let (day, whole, fraction) = self.reading(epoch + MARGIN, scale);
        let mut calendar = Calendar::of_day(day, whole);
        calendar.second += (fraction * 1e12).floor() / 1e12;
        calendar
    }

    pub(crate) fn format(&self, epoch: Epoch, scale: TimeScale, decimals: Option<usize>) -> String {
        let digits = decimals.unwrap_or(12).min(12);
        let units = 10_f64.powi(digits as i32);
        let (day, whole, fraction) = self.reading(epoch + 0.5 / units, scale);
        let time = Calendar::of_day(day, whole);
        let text = format!(
            "{:04}-{:02}-{:02}T{:02}:{:02}:{:02}",
            time.year, time.month, time.day, time.hour, time.minute, time.second
        );
        let fraction = (fraction * units).floor().min(units - 1.0);
        match decimals {
            Some(0) => text,
            Some(_) => format!("{text}.{fraction:0digits$}"),
            None => trimmed(&format!("{text}.{fraction:0digits$}")).to_owned(),
        }
    }
}

/// A time with decimals, without the zeros that end it.
pub(super) fn trimmed(text: &str) -> &str {
    text.trim_end_matches('0').trim_end_matches('.')
}
