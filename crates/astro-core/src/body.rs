//! The Sun, the Moon and the planets.

use std::fmt;
use std::str::FromStr;

use crate::{Error, Frame};

/// A body of the solar system. From Mars outwards, a planet stands for the barycentre and the mass
/// of its system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Body {
    Sun,
    Mercury,
    Venus,
    Earth,
    Moon,
    Mars,
    Jupiter,
    Saturn,
    Uranus,
    Neptune,
}

impl Body {
    /// Every body, from the Sun outwards.
    pub const ALL: &[Self] = &[
        Self::Sun,
        Self::Mercury,
        Self::Venus,
        Self::Earth,
        Self::Moon,
        Self::Mars,
        Self::Jupiter,
        Self::Saturn,
        Self::Uranus,
        Self::Neptune,
    ];

    /// Name, NAIF number, GM and radius.
    const fn facts(self) -> (&'static str, i32, f64, f64) {
        match self {
            Self::Sun => ("Sun", 10, 132_712_440_041.279_42, 695_700.0),
            Self::Mercury => ("Mercury", 1, 22_031.868_551, 2440.53),
            Self::Venus => ("Venus", 2, 324_858.592, 6051.8),
            Self::Earth => ("Earth", 399, 398_600.441_8, 6378.137),
            Self::Moon => ("Moon", 301, 4_902.800_118_457_55, 1737.4),
            Self::Mars => ("Mars", 4, 42_828.375_816, 3396.19),
            Self::Jupiter => ("Jupiter", 5, 126_712_764.1, 71_492.0),
            Self::Saturn => ("Saturn", 6, 37_940_584.841_8, 60_268.0),
            Self::Uranus => ("Uranus", 7, 5_794_556.4, 25_559.0),
            Self::Neptune => ("Neptune", 8, 6_836_527.100_58, 24_764.0),
        }
    }

    /// The name, with a capital.
    pub const fn name(self) -> &'static str {
        self.facts().0
    }

    /// The number by which SPK files know it.
    pub const fn naif_id(self) -> i32 {
        self.facts().1
    }

    /// The gravitational parameter in km³/s²: that of WGS 84 for the Earth, else of DE440.
    pub const fn gm(self) -> f64 {
        self.facts().2
    }

    /// The equatorial radius in km.
    pub const fn radius(self) -> f64 {
        self.facts().3
    }

    /// The flattening: that of WGS 84 for the Earth. The others are taken for spheres.
    pub const fn flattening(self) -> f64 {
        match self {
            Self::Earth => 1.0 / 298.257_223_563,
            _ => 0.0,
        }
    }

    /// The frame that turns with it, in which its gravity field is given.
    pub const fn fixed_frame(self) -> Option<Frame> {
        match self {
            Self::Earth => Some(Frame::Itrf),
            Self::Moon => Some(Frame::MoonPa),
            _ => None,
        }
    }
}

impl fmt::Display for Body {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for Body {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let name = text.trim().to_ascii_lowercase();
        let outer = |body: Self| body.naif_id() < 10;
        let system = name
            .strip_suffix("barycenter")
            .map(|name| name.trim_end_matches([' ', '_']));
        let found = Self::ALL.iter().copied().find(|&body| {
            let is = |name: &str| body.name().eq_ignore_ascii_case(name);
            is(&name) || (outer(body) && system.is_some_and(is))
        });
        found.ok_or_else(|| {
            Error::Input(format!(
                "unknown body `{}`: use sun, moon, earth or the name of a planet",
                text.trim()
            ))
        })
    }
}
