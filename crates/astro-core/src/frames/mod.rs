//! Reference frames, and the rotations between them.

mod earth;
mod geodetic;
mod local;
mod moon;
mod orientation;
mod transform;

use std::f64::consts::PI;
use std::fmt;
use std::str::FromStr;

pub use earth::earth_rotation_angle;
pub use geodetic::Geodetic;
pub use local::LocalFrame;
pub(crate) use orientation::Parameters;
pub use orientation::{EarthOrientation, OrientationRow};
pub use transform::Transform;

use crate::{Environment, Epoch, Error};

const ARCSECOND: f64 = PI / 648_000.0;

/// A set of axes. The origin is a separate matter: any of them may be centred on any body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Frame {
    /// The geocentric celestial reference frame, whose axes are those of the ICRF.
    Gcrf,
    /// Mean equator and equinox of J2000, 23 milliarcseconds from the GCRF.
    Eme2000,
    /// Mean equator and equinox of date, by the IAU 2006 precession.
    Mod,
    /// True equator and equinox of date, by IAU 2006/2000A.
    Tod,
    /// True equator and mean equinox, in which SGP4 works.
    Teme,
    /// The terrestrial frame. Its realisations, centimetres apart at most, are not told apart.
    Itrf,
    /// The Moon's principal axes, in which its gravity fields are given. They come from the IAU
    /// rotation model, good to 160 m on the surface.
    MoonPa,
    /// The Moon's mean-Earth axes, in which its maps are drawn.
    MoonMe,
}

impl Frame {
    /// Every frame.
    pub const ALL: &[Self] = &[
        Self::Gcrf,
        Self::Eme2000,
        Self::Mod,
        Self::Tod,
        Self::Teme,
        Self::Itrf,
        Self::MoonPa,
        Self::MoonMe,
    ];

    /// The name in CCSDS messages.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Gcrf => "GCRF",
            Self::Eme2000 => "EME2000",
            Self::Mod => "MOD",
            Self::Tod => "TOD",
            Self::Teme => "TEME",
            Self::Itrf => "ITRF",
            Self::MoonPa => "MOON_PA",
            Self::MoonMe => "MOON_ME",
        }
    }

    /// Whether it turns with the Earth or the Moon.
    pub const fn is_body_fixed(self) -> bool {
        matches!(self, Self::Itrf | Self::MoonPa | Self::MoonMe)
    }

    /// The way here from the GCRF.
    pub(crate) fn reach(self, epoch: Epoch, environment: &Environment) -> Result<Transform, Error> {
        Ok(match self {
            Self::Gcrf => Transform::IDENTITY,
            Self::Eme2000 => earth::bias(),
            Self::Mod => earth::mean_of_date(epoch),
            Self::Tod => earth::true_of_date(epoch),
            Self::Teme => earth::teme(epoch, &environment.clock()),
            Self::Itrf => earth::terrestrial(epoch, environment.orientation_at(epoch)?),
            Self::MoonPa => moon::principal_axes(epoch),
            Self::MoonMe => moon::mean_earth(epoch),
        })
    }
}

impl fmt::Display for Frame {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for Frame {
    type Err = Error;

    /// Takes the spellings of CCSDS messages and SP3 files, in any case.
    fn from_str(text: &str) -> Result<Self, Error> {
        let name = text
            .trim()
            .to_ascii_uppercase()
            .replace(['-', '_', ' '], "");
        Ok(match name.as_str() {
            "GCRF" | "GCRS" | "ICRF" | "ICRS" | "ICRF2" | "ICRF3" => Self::Gcrf,
            "EME2000" | "J2000" | "EME2K" | "MJ2000EQ" => Self::Eme2000,
            "MOD" | "MODEARTH" => Self::Mod,
            "TOD" | "TODEARTH" => Self::Tod,
            "TEME" | "TEMEOFDATE" => Self::Teme,
            "MOONPA" => Self::MoonPa,
            "MOONME" | "IAUMOON" => Self::MoonMe,
            _ => match name.trim_end_matches(|c: char| c.is_ascii_digit()) {
                "ITRF" | "ITRS" | "ITR" | "IGS" | "IGB" | "IGC" | "SLR" | "SLRF" | "WGS"
                | "ECEF" => Self::Itrf,
                _ => {
                    let known: Vec<_> = Self::ALL.iter().map(|frame| frame.name()).collect();
                    return Err(Error::Input(format!(
                        "unknown frame `{}`: use one of {}",
                        text.trim(),
                        known.join(", ")
                    )));
                }
            },
        })
    }
}
