//! Drag, and the density of the air.

use std::sync::LazyLock;

use astro_core::vector::{apply, cross, dot, norm, scale, sub};
use astro_core::{Body, Calendar, Epoch, Geodetic, SpaceWeather, TimeScale, WeatherIndices};
use epicycle_kernel::Number;
use nrlmsise00::{Input, MagneticActivity};

use super::own::difference;
use super::sky::{EARTH_SPIN, Snapshot};
use super::{Model, lift};
use crate::Error;

/// Heights in km and densities in kg/m³, from the U.S. Standard Atmosphere (1976) and CIRA-72, as
/// tabulated by Wertz (*Spacecraft Attitude Determination and Control*, 1978).
#[rustfmt::skip]
const PROFILE: [(f64, f64); 28] = [
    (0.0, 1.225), (25.0, 3.899e-2), (30.0, 1.774e-2), (40.0, 3.972e-3), (50.0, 1.057e-3),
    (60.0, 3.206e-4), (70.0, 8.770e-5), (80.0, 1.905e-5), (90.0, 3.396e-6), (100.0, 5.297e-7),
    (110.0, 9.661e-8), (120.0, 2.438e-8), (130.0, 8.484e-9), (140.0, 3.845e-9), (150.0, 2.070e-9),
    (180.0, 5.464e-10), (200.0, 2.789e-10), (250.0, 7.248e-11), (300.0, 2.418e-11),
    (350.0, 9.518e-12), (400.0, 3.725e-12), (450.0, 1.585e-12), (500.0, 6.967e-13),
    (600.0, 1.454e-13), (700.0, 3.614e-14), (800.0, 1.170e-14), (900.0, 5.245e-15),
    (1000.0, 3.019e-15),
];
const TOP_SCALE_HEIGHT: f64 = 268.0;
/// The slope of the logarithm of the density in each layer.
static SLOPES: LazyLock<[f64; 28]> = LazyLock::new(|| {
    std::array::from_fn(|k| match (PROFILE[k], PROFILE.get(k + 1)) {
        (base, Some(top)) => (top.1 / base.1).ln() / (top.0 - base.0),
        (_, None) => -1.0 / TOP_SCALE_HEIGHT,
    })
});
static MSIS: LazyLock<nrlmsise00::Model> = LazyLock::new(nrlmsise00::Model::new);

/// A model of the air's density. Heights are over the WGS 84 ellipsoid.
#[derive(Clone, Debug)]
pub struct Atmosphere(Kind);

#[derive(Clone, Debug)]
enum Kind {
    Layers,
    /// The density at a height, and the scale height.
    Exponential([f64; 3]),
    Msis(SpaceWeather),
}

impl Atmosphere {
    /// The textbook table of 28 exponential layers, for a mean Sun.
    pub fn layered() -> Self {
        Self(Kind::Layers)
    }

    /// One layer: `density` in kg/m³ at `height`, falling by a factor e in each `scale_height`.
    pub fn exponential(density: f64, height: f64, scale_height: f64) -> Self {
        Self(Kind::Exponential([density, height, scale_height]))
    }

    /// NRLMSISE-00 (Picone and others, 2002), with its anomalous oxygen. Constant indices use the
    /// daily Ap, and a table uses the three-hourly history.
    pub fn nrlmsise00(weather: SpaceWeather) -> Self {
        Self(Kind::Msis(weather))
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        if let Kind::Exponential([density, height, scale_height]) = self.0 {
            Error::check_positive("the density of the air", density)?;
            Error::check_finite("the height of the reference density", &[height])?;
            Error::check_positive("the scale height", scale_height)?;
        }
        Ok(())
    }

    /// The density in the models that depend on the height alone.
    pub(super) fn by_height<T: Number>(&self, position: &[T; 3], pole: &[f64; 3]) -> T {
        let height = height(position, pole);
        if let Kind::Exponential([density, base, scale_height]) = self.0 {
            return ((height - base) / -scale_height).exp() * density;
        }
        // Each layer bends the line of the logarithm, which needs no branch.
        let mut logarithm = height.clone() * SLOPES[0];
        for (layer, slopes) in PROFILE[1..].iter().zip(SLOPES.windows(2)) {
            let above = height.clone() - layer.0;
            logarithm = logarithm + (above.clone().abs() + above) * (0.5 * (slopes[1] - slopes[0]));
        }
        logarithm.exp() * PROFILE[0].1
    }
}

/// The height over the ellipsoid, to a millimetre: it is stationary in the estimated normal.
pub(super) fn height<T: Number>(position: &[T; 3], pole: &[f64; 3]) -> T {
    let (radius, flattening) = (Body::Earth.radius(), Body::Earth.flattening());
    let eccentricity2 = flattening * (2.0 - flattening);
    let (r2, z2) = (dot(position, position), dot(position, &lift(pole)).powi(2));
    let (distance, p2) = (r2.clone().sqrt(), r2 - z2.clone());
    let stretch = distance.clone() / (distance - eccentricity2 * radius);
    let normal2 = stretch.clone().powi(2) * z2.clone();
    let length2 = p2.clone() + normal2.clone();
    let surface = (length2.clone() - normal2 * eccentricity2).sqrt() * radius;
    (p2 + stretch * z2 - surface) / length2.sqrt()
}

/// The acceleration, given the density times the coefficient in 1/m.
pub(super) fn drag<T: Number>(resistance: T, r: &[T; 3], v: &[T; 3], pole: &[f64; 3]) -> [T; 3] {
    let wind = sub(&cross(&lift(&scale(pole, EARTH_SPIN)), r), v);
    scale(&wind, norm(&wind) * resistance * 500.0)
}

/// The inputs of NRLMSISE-00 that jump, held fixed for one of the eight parts of a day.
#[derive(Clone, Debug)]
pub(crate) struct Weather {
    epoch: Epoch,
    calendar: Calendar,
    indices: WeatherIndices,
    is_constant: bool,
}

impl Weather {
    const PART: f64 = 10_800.0;

    /// The weather at `epoch`, if the forces depend on it.
    pub fn of(model: &Model, epoch: Epoch) -> Result<Option<Self>, Error> {
        let Some(Atmosphere(Kind::Msis(weather))) = &model.atmosphere else {
            return Ok(None);
        };
        Ok(Some(Self {
            epoch,
            calendar: epoch.calendar(TimeScale::Utc),
            indices: weather.at(epoch)?,
            is_constant: weather.is_constant(),
        }))
    }

    /// The first and last instants for which it holds.
    pub fn span(&self) -> [Epoch; 2] {
        let part = (self.calendar.second_of_day() / Self::PART)
            .floor()
            .min(7.0);
        let day = self.calendar.day_number();
        let at = |day, part: f64| Epoch::from_mjd(TimeScale::Utc, day, part * Self::PART);
        match (self.is_constant, part < 7.0) {
            (true, _) => [at(day, 0.0), at(day + 1, 0.0)],
            (false, true) => [at(day, part), at(day, part + 1.0)],
            (false, false) => [at(day, part), at(day + 1, 0.0)],
        }
    }

    pub fn density(&self, sky: &Snapshot, position: &[f64; 3]) -> f64 {
        let place = Geodetic::from_position(&apply(&sky.rotation(), position), Body::Earth);
        let ap = self.indices.ap;
        let input = Input::consistent(
            self.calendar.day_of_year() as i32,
            self.calendar.second_of_day() + (sky.epoch - self.epoch),
            place.height().max(0.0),
            place.latitude().to_degrees(),
            place.longitude().to_degrees(),
            self.indices.f107_mean,
            self.indices.f107,
            match self.is_constant {
                true => MagneticActivity::Daily { ap: ap[0] },
                false => MagneticActivity::History { ap },
            },
        );
        MSIS.gtd7d(&input).total_mass
    }

    /// The density, and the gradient of its logarithm by central differences.
    pub fn density_with_slopes(&self, sky: &Snapshot, position: &[f64; 3]) -> (f64, [f64; 3]) {
        let slopes = std::array::from_fn(|k| {
            difference(position[k], 0.05, |value| {
                let mut moved = *position;
                moved[k] = value;
                [self.density(sky, &moved).max(f64::MIN_POSITIVE).ln()]
            })[0]
        });
        (self.density(sky, position), slopes)
    }
}
