//! One measured number.

use std::f64::consts::TAU;
use std::sync::Arc;

use astro_core::{Body, Epoch, Frame};

use crate::troposphere::Air;

/// What is measured, in km, km/s or radians.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Quantity {
    /// The first component of the position, in GCRF axes.
    X,
    /// The second.
    Y,
    /// The third.
    Z,
    /// The distance from the observer. Of a two-way signal, it is half the path.
    Range,
    /// The rate of that distance.
    RangeRate,
    /// As seen from the observer, without aberration.
    RightAscension,
    /// The same.
    Declination,
    /// From north through east. For a satellite, north is against the normal of its orbit and east is along its track.
    Azimuth,
    /// Without refraction. For a satellite it is towards the centre, as in a lidar's local frame.
    Elevation,
}

/// Measurements that are taken to be equally noisy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Noise {
    /// Each component of a position.
    Position,
    /// A range that is not a laser's.
    Range,
    /// A range rate.
    RangeRate,
    /// Any angle.
    Angle,
    /// A laser's range.
    Laser,
}

impl Noise {
    /// All of them. The place of each is the number of its [group](uq_filters::estimation::Datum::group).
    pub const ALL: &[Self] = &[
        Self::Position,
        Self::Range,
        Self::RangeRate,
        Self::Angle,
        Self::Laser,
    ];

    /// Such as `range_rate`.
    pub fn name(self) -> &'static str {
        ["position", "range", "range_rate", "angle", "laser"][self as usize]
    }

    /// The standard deviation that is guessed if none is given: 1 m, 10 m, 1 cm/s, 20 arcseconds and 10 cm.
    pub fn usual(self) -> f64 {
        [1e-3, 1e-2, 1e-5, (20.0f64 / 3600.0).to_radians(), 1e-4][self as usize]
    }
}

impl Quantity {
    /// All of them.
    pub const ALL: &[Self] = &[
        Self::X,
        Self::Y,
        Self::Z,
        Self::Range,
        Self::RangeRate,
        Self::RightAscension,
        Self::Declination,
        Self::Azimuth,
        Self::Elevation,
    ];

    /// Such as `range_rate` or `ra`.
    pub fn name(self) -> &'static str {
        [
            "x",
            "y",
            "z",
            "range",
            "range_rate",
            "ra",
            "dec",
            "azimuth",
            "elevation",
        ][self as usize]
    }

    /// Its kind of noise, unless a laser measured it.
    pub fn noise(self) -> Noise {
        match self {
            Self::X | Self::Y | Self::Z => Noise::Position,
            Self::Range => Noise::Range,
            Self::RangeRate => Noise::RangeRate,
            _ => Noise::Angle,
        }
    }
}

/// Where a signal goes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Way {
    /// From the spacecraft to the observer.
    Down,
    Up,
    /// From the observer, and back to it.
    Both,
}

/// What a laser's range still needs.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Laser {
    pub wavelength: f64,
    pub air: Option<Air>,
    pub lacks_troposphere: bool,
    pub lacks_offset: bool,
}

/// How a measurement was made.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Link {
    pub way: Way,
    /// Whether the epoch is that of sending, not of reception.
    pub is_tagged_at_start: bool,
    /// The seconds about the epoch over which a rate was averaged.
    pub interval: f64,
    /// What a range repeats after.
    pub modulus: Option<f64>,
    /// Those of right ascension and declination.
    pub axes: Frame,
    /// That of a position.
    pub origin: Body,
    pub laser: Option<Box<Laser>>,
}

/// A measurement. A range or its rate is two-way, and all are tagged at reception, unless a file says otherwise.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Observation {
    /// When it was made.
    pub epoch: Epoch,
    /// The name of its [`Observer`](crate::Observer). A position has an empty one.
    pub observer: Arc<str>,
    /// What it is of.
    pub quantity: Quantity,
    /// In km, km/s or radians.
    pub value: f64,
    /// Its own standard deviation, if it has one.
    pub sigma: Option<f64>,
    pub(crate) link: Link,
}

impl Observation {
    /// A measurement with these fields.
    pub fn new(
        epoch: Epoch,
        observer: impl Into<Arc<str>>,
        quantity: Quantity,
        value: f64,
    ) -> Self {
        let link = Link {
            way: Way::Both,
            is_tagged_at_start: false,
            interval: 0.0,
            modulus: None,
            axes: Frame::Gcrf,
            origin: Body::Earth,
            laser: None,
        };
        Self {
            epoch,
            observer: observer.into(),
            quantity,
            value,
            sigma: None,
            link,
        }
    }

    /// The three components of a position from the centre of `origin`, in GCRF axes.
    pub fn position(epoch: Epoch, origin: Body, position: [f64; 3]) -> [Self; 3] {
        std::array::from_fn(|i| {
            let mut observation = Self::new(epoch, "", Quantity::ALL[i], position[i]);
            observation.link.origin = origin;
            observation
        })
    }

    /// With right ascension and declination in these axes, not in those of the GCRF.
    #[must_use]
    pub fn in_axes(mut self, axes: Frame) -> Self {
        self.link.axes = axes;
        self
    }

    /// Its kind of noise.
    pub fn noise(&self) -> Noise {
        self.link
            .laser
            .as_ref()
            .map_or(self.quantity.noise(), |_| Noise::Laser)
    }

    pub(crate) fn turn(&self) -> Option<f64> {
        match self.quantity {
            Quantity::RightAscension | Quantity::Azimuth => Some(TAU),
            Quantity::Range => self.link.modulus,
            _ => None,
        }
    }
}
