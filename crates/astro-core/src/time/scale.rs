//! The time scales.

use std::fmt;
use std::str::FromStr;

use crate::Error;

/// A way of naming instants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TimeScale {
    /// Coordinated Universal Time, with its leap seconds.
    Utc,
    /// International Atomic Time.
    Tai,
    /// Terrestrial Time: TAI + 32.184 s.
    Tt,
    /// Barycentric Dynamical Time at the geocentre, by the series of Fairhead and Bretagnon.
    Tdb,
    /// GPS time, which Galileo and QZSS share: TAI - 19 s.
    Gps,
    /// The Earth's rotation angle as a time. It is measured, so only an
    /// [`Environment`](crate::Environment) with Earth orientation data knows it; elsewhere it is
    /// taken for UTC, which is within 0.9 s.
    Ut1,
}

impl TimeScale {
    /// The usual abbreviation.
    pub fn name(self) -> &'static str {
        match self {
            Self::Utc => "UTC",
            Self::Tai => "TAI",
            Self::Tt => "TT",
            Self::Tdb => "TDB",
            Self::Gps => "GPS",
            Self::Ut1 => "UT1",
        }
    }
}

impl fmt::Display for TimeScale {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for TimeScale {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Ok(match text.trim().to_ascii_uppercase().as_str() {
            "UTC" | "Z" => Self::Utc,
            "TAI" => Self::Tai,
            "TT" | "TDT" => Self::Tt,
            "TDB" | "ET" => Self::Tdb,
            "GPS" | "GPST" | "GAL" | "QZS" => Self::Gps,
            "UT1" => Self::Ut1,
            _ => {
                return Err(Error::Input(format!(
                    "unknown time scale `{}`: use UTC, TAI, TT, TDB, GPS or UT1",
                    text.trim()
                )));
            }
        })
    }
}
