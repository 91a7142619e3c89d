//! The measured part of the Earth's rotation.

use std::sync::Arc;

use crate::error::require;
use crate::time::{Clock, DAY};
use crate::{Epoch, Error, TimeScale};

/// The Earth's orientation at one time, as the IERS publishes it, but in radians.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct OrientationRow {
    /// The modified Julian date in UTC.
    pub mjd: f64,
    /// Polar motion, x and y.
    pub pole: [f64; 2],
    /// UT1 - UTC in seconds.
    pub ut1_minus_utc: f64,
    /// The celestial pole's offsets dX and dY from IAU 2006/2000A.
    pub offsets: [f64; 2],
}

impl OrientationRow {
    /// A row with these fields.
    pub fn new(mjd: f64, pole: [f64; 2], ut1_minus_utc: f64, offsets: [f64; 2]) -> Self {
        Self {
            mjd,
            pole,
            ut1_minus_utc,
            offsets,
        }
    }

    fn epoch(&self, clock: &Clock) -> Epoch {
        let day = self.mjd.floor();
        clock.on_day(TimeScale::Utc, day as i64, 0.0, (self.mjd - day) * DAY)
    }
}

/// The parameters between two rows, or their rates.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Parameters {
    pub(crate) pole: [f64; 2],
    pub(crate) ut1_minus_tai: f64,
    pub(crate) offsets: [f64; 2],
}

impl Parameters {
    /// What is assumed without data: no polar motion, and UT1 = UTC.
    pub(crate) fn nominal(epoch: Epoch, clock: &Clock) -> (Self, Self) {
        let (day, second, _) = clock.reading(epoch, TimeScale::Utc);
        let values = Self {
            ut1_minus_tai: -clock.leap_seconds.offset(day, second / DAY),
            ..Self::default()
        };
        (values, Self::default())
    }
}

/// A table of Earth orientation parameters, interpolated linearly, without sub-daily terms.
#[derive(Clone, Debug, PartialEq)]
pub struct EarthOrientation {
    rows: Arc<[OrientationRow]>,
}

impl EarthOrientation {
    /// From at least two rows in order of time.
    pub fn new(rows: Vec<OrientationRow>) -> Result<Self, Error> {
        require!(
            rows.len() >= 2,
            "Earth orientation data need at least two rows"
        );
        for row in &rows {
            let mut angles = row.pole.iter().chain(&row.offsets);
            require!(
                row.mjd.abs() < 1e7
                    && row.ut1_minus_utc.is_finite()
                    && angles.all(|x| x.abs() < 1e-4),
                "the Earth orientation at MJD {} is out of range",
                row.mjd
            );
        }
        for pair in rows.windows(2) {
            require!(
                pair[0].mjd < pair[1].mjd,
                "the Earth orientation data are out of order at MJD {}",
                pair[1].mjd
            );
        }
        Ok(Self { rows: rows.into() })
    }

    /// The rows.
    pub fn rows(&self) -> &[OrientationRow] {
        &self.rows
    }

    /// The epochs of the first row and of the last.
    pub fn span(&self) -> (Epoch, Epoch) {
        self.span_by(&Clock::built_in())
    }

    /// The same table with dX and dY at zero, as programs have it that use IAU 2006/2000A as it
    /// stands. The offsets move a low orbit by about a centimetre.
    #[must_use]
    pub fn without_offsets(&self) -> Self {
        let plain = |row: &OrientationRow| OrientationRow {
            offsets: [0.0; 2],
            ..*row
        };
        Self {
            rows: self.rows.iter().map(plain).collect(),
        }
    }

    fn span_by(&self, clock: &Clock) -> (Epoch, Epoch) {
        let last = self.rows.len() - 1;
        (self.rows[0].epoch(clock), self.rows[last].epoch(clock))
    }

    pub(crate) fn check(&self, epoch: Epoch, clock: &Clock) -> Result<(), Error> {
        let (first, last) = self.span_by(clock);
        if (first - 1e-6..=last + 1e-6).contains(&epoch) {
            return Ok(());
        }
        Err(Error::NotCovered {
            data: "the table of Earth orientation data".into(),
            epoch,
            first,
            last,
        })
    }

    /// The parameters and their rates. Beyond the table they are those at its end.
    pub(crate) fn at(&self, epoch: Epoch, clock: &Clock) -> (Parameters, Parameters) {
        let (day, second, _) = clock.reading(epoch, TimeScale::Utc);
        let mjd = day as f64 + second.min(DAY - 0.5) / DAY;
        let next = self.rows.partition_point(|row| row.mjd <= mjd);
        let next = next.clamp(1, self.rows.len() - 1);
        let (before, after) = (&self.rows[next - 1], &self.rows[next]);
        let start = before.epoch(clock);
        let length = after.epoch(clock) - start;
        let elapsed = (epoch - start).clamp(0.0, length);

        let ut1 = |row: &OrientationRow| {
            let day = row.mjd.floor();
            row.ut1_minus_utc - clock.leap_seconds.offset(day as i64, row.mjd - day)
        };
        let mut change = ut1(after) - ut1(before);
        if length < 100.0 * DAY {
            // A whole second can only be a leap second that the clock's table lacks.
            change -= change.round();
        }
        let rate = |from: [f64; 2], to: [f64; 2]| [0, 1].map(|i| (to[i] - from[i]) / length);
        let rates = Parameters {
            pole: rate(before.pole, after.pole),
            ut1_minus_tai: change / length,
            offsets: rate(before.offsets, after.offsets),
        };
        let value = |from: [f64; 2], rate: [f64; 2]| [0, 1].map(|i| from[i] + rate[i] * elapsed);
        let values = Parameters {
            pole: value(before.pole, rates.pole),
            ut1_minus_tai: ut1(before) + rates.ut1_minus_tai * elapsed,
            offsets: value(before.offsets, rates.offsets),
        };
        (values, rates)
    }
}
