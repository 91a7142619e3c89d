//! The solar and geomagnetic indices that drive the upper atmosphere.

use std::sync::Arc;

use crate::error::require;
use crate::time::DAY;
use crate::{Epoch, Error, TimeScale};

/// The indices of one day of UTC.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct WeatherDay {
    /// The modified Julian date.
    pub mjd: i64,
    /// The observed 10.7 cm flux, in solar flux units.
    pub f107: f64,
    /// Its mean over the 81 days centred on this one.
    pub f107_mean: f64,
    /// The daily Ap.
    pub daily_ap: f64,
    /// The eight three-hourly values of ap.
    pub ap: [f64; 8],
}

impl WeatherDay {
    /// A day with these fields.
    pub fn new(mjd: i64, f107: f64, f107_mean: f64, daily_ap: f64, ap: [f64; 8]) -> Self {
        Self {
            mjd,
            f107,
            f107_mean,
            daily_ap,
            ap,
        }
    }
}

/// What NRLMSISE-00 asks for at one instant.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct WeatherIndices {
    /// The flux of the day before.
    pub f107: f64,
    /// The centred 81-day mean.
    pub f107_mean: f64,
    /// The daily Ap; ap now and 3, 6 and 9 hours ago; its means from 12 to 33 and from 36 to 57
    /// hours ago.
    pub ap: [f64; 7],
}

/// Indices that are constant, or come from a table. The default is moderate activity: a flux of
/// 150 and an Ap of 15.
#[derive(Clone, Debug, PartialEq)]
pub struct SpaceWeather {
    days: Arc<[WeatherDay]>,
    constant: bool,
}

impl Default for SpaceWeather {
    fn default() -> Self {
        Self {
            days: Arc::new([WeatherDay::new(0, 150.0, 150.0, 15.0, [15.0; 8])]),
            constant: true,
        }
    }
}

impl SpaceWeather {
    /// The same flux, mean flux and Ap at all times.
    pub fn constant(f107: f64, f107_mean: f64, ap: f64) -> Result<Self, Error> {
        for flux in [f107, f107_mean] {
            require!(
                (30.0..=1000.0).contains(&flux),
                "F10.7 is from 30 to 1000 solar flux units, not {flux}"
            );
        }
        require!((0.0..=400.0).contains(&ap), "Ap is from 0 to 400, not {ap}");
        Ok(Self {
            days: Arc::new([WeatherDay::new(0, f107, f107_mean, ap, [ap; 8])]),
            constant: true,
        })
    }

    /// From days in order of time. Each holds until the next, as monthly predictions need.
    pub fn new(days: Vec<WeatherDay>) -> Result<Self, Error> {
        require!(!days.is_empty(), "the space weather data are empty");
        for day in &days {
            let values = [day.f107, day.f107_mean, day.daily_ap];
            require!(
                (values.iter().chain(&day.ap)).all(|x| x.is_finite() && *x >= 0.0),
                "the space weather at MJD {} is out of range",
                day.mjd
            );
        }
        for pair in days.windows(2) {
            require!(
                pair[0].mjd < pair[1].mjd,
                "the space weather data are out of order at MJD {}",
                pair[1].mjd
            );
        }
        Ok(Self {
            days: days.into(),
            constant: false,
        })
    }

    /// Whether the indices never change.
    pub fn is_constant(&self) -> bool {
        self.constant
    }

    /// The table; empty for constant indices.
    pub fn days(&self) -> &[WeatherDay] {
        if self.constant { &[] } else { &self.days }
    }

    /// The indices at `epoch`. The first day stands in for the history before it.
    pub fn at(&self, epoch: Epoch) -> Result<WeatherIndices, Error> {
        let calendar = epoch.calendar(TimeScale::Utc);
        let mjd = calendar.day_number();
        if !self.constant {
            let midnight = |mjd| Epoch::from_mjd(TimeScale::Utc, mjd, 0.0);
            let first = midnight(self.days[0].mjd);
            let last = midnight(self.days[self.days.len() - 1].mjd) + DAY;
            if !(first..=last).contains(&epoch) {
                return Err(Error::NotCovered {
                    data: "the table of space weather".into(),
                    epoch,
                    first,
                    last,
                });
            }
        }
        let day = |mjd: i64| &self.days[self.days.partition_point(|day| day.mjd <= mjd).max(1) - 1];
        let now = 8 * mjd + i64::from(calendar.hour / 3);
        let ap =
            |back: i64| day((now - back).div_euclid(8)).ap[(now - back).rem_euclid(8) as usize];
        let mean = |from: i64| (from..from + 8).map(ap).sum::<f64>() / 8.0;
        Ok(WeatherIndices {
            f107: day(mjd - 1).f107,
            f107_mean: day(mjd).f107_mean,
            ap: [
                day(mjd).daily_ap,
                ap(0),
                ap(1),
                ap(2),
                ap(3),
                mean(4),
                mean(12),
            ],
        })
    }
}
