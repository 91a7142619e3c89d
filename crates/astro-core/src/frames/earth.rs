//! The Earth's frames, by the CIO-based transformation of the IERS Conventions (2010), chapter 5.

use std::array::from_fn;
use std::f64::consts::TAU;
use std::sync::LazyLock;

use sofars::{erst, pnp};

use super::Transform;
use super::orientation::Parameters;
use crate::slow::Slow;
use crate::time::{Clock, DAY, J2000};
use crate::vector::Matrix;
use crate::{Environment, Epoch, Error};

/// The turns that the Earth makes in a day of UT1, less one.
const EXTRA_TURNS: f64 = 0.002_737_811_911_354_48;
/// The step, in seconds, of the differences that give the rates of precession and nutation.
const STEP: f64 = 1000.0;

thread_local! {
    /// The pole's X and Y, the CIO locator s, and the equation of the origins.
    static POLE: Slow<4> = const {
        Slow::new(|days| {
            let matrix = pnp::pnm06a(J2000, days);
            let (x, y) = pnp::bpn2xy(&matrix);
            let s = pnp::s06(J2000, days, x, y);
            [x, y, s, pnp::eors(&matrix, s)]
        })
    };
}

/// The angle by which the Earth has turned about its pole, from 0 to 2π.
pub fn earth_rotation_angle(epoch: Epoch, ut1_minus_tai: f64) -> f64 {
    let (days, fraction) = universal(epoch, ut1_minus_tai);
    let turns = (EXTRA_TURNS * days).fract() + 0.779_057_273_264 + fraction * (1.0 + EXTRA_TURNS);
    TAU * turns.rem_euclid(1.0)
}

/// Days of UT1 since J2000, as a whole number and a rest.
fn universal(epoch: Epoch, ut1_minus_tai: f64) -> (f64, f64) {
    let (day, whole, fraction) = epoch.parts();
    let seconds = (whole - DAY / 2.0) + (fraction + ut1_minus_tai);
    ((day - 51_544) as f64, seconds / DAY)
}

/// A slow rotation, given as a function of the seconds from now.
fn differenced(rotation: impl Fn(f64) -> Matrix) -> Transform {
    let (before, after) = (rotation(-STEP), rotation(STEP));
    let rate = from_fn(|i| from_fn(|j| (after[i][j] - before[i][j]) / (2.0 * STEP)));
    Transform::new(rotation(0.0), rate)
}

/// From the GCRF to the celestial intermediate frame.
fn intermediate(epoch: Epoch, (values, rates): (Parameters, Parameters)) -> Transform {
    let (pole, drift) = POLE.with(|pole| pole.at(epoch.days()));
    differenced(|time| {
        let [x, y] =
            [0, 1].map(|i| pole[i] + values.offsets[i] + (drift[i] + rates.offsets[i]) * time);
        pnp::c2ixys(x, y, pole[2] + drift[2] * time)
    })
}

/// From the terrestrial intermediate frame to the ITRF.
fn wobble(epoch: Epoch, (values, rates): (Parameters, Parameters)) -> Transform {
    Transform::about(2, pnp::sp00(J2000, epoch.days()), 0.0)
        .then(&Transform::about(1, -values.pole[0], -rates.pole[0]))
        .then(&Transform::about(0, -values.pole[1], -rates.pole[1]))
}

pub(super) fn terrestrial(epoch: Epoch, parameters: (Parameters, Parameters)) -> Transform {
    let (values, rates) = parameters;
    let angle = earth_rotation_angle(epoch, values.ut1_minus_tai);
    let rate = TAU * (1.0 + EXTRA_TURNS) / DAY * (1.0 + rates.ut1_minus_tai);
    intermediate(epoch, parameters)
        .then(&Transform::about(2, angle, rate))
        .then(&wobble(epoch, parameters))
}

/// The frame that the sidereal time of 1982 turns into the Earth's (Vallado et al., AIAA 2006-6753).
///
/// It hardly depends on the Earth orientation data, so it does without them where they end.
pub(super) fn teme(epoch: Epoch, clock: &Clock) -> Transform {
    /// How fast sidereal time gains on the rotation angle, in radians per second.
    const PRECESSION: f64 = 7.086e-12;
    let parameters = match clock.orientation {
        Some(table) if table.check(epoch, clock).is_ok() => table.at(epoch, clock),
        _ => Parameters::nominal(epoch, clock),
    };
    let ut1_minus_tai = parameters.0.ut1_minus_tai;
    let (days, fraction) = universal(epoch, ut1_minus_tai);
    let angle = earth_rotation_angle(epoch, ut1_minus_tai) - erst::gmst82(J2000 + days, fraction);
    intermediate(epoch, parameters).then(&Transform::about(2, angle, -PRECESSION))
}

pub(super) fn true_of_date(epoch: Epoch) -> Transform {
    let (pole, drift) = POLE.with(|pole| pole.at(epoch.days()));
    intermediate(epoch, Default::default()).then(&Transform::about(2, pole[3], drift[3]))
}

pub(super) fn mean_of_date(epoch: Epoch) -> Transform {
    differenced(|time| pnp::pmat06(J2000, epoch.days() + time / DAY))
}

pub(super) fn bias() -> Transform {
    static BIAS: LazyLock<Matrix> = LazyLock::new(|| pnp::bp06(J2000, 0.0).0);
    Transform::fixed(*BIAS)
}

/// The parts of the rotation from the GCRF to the ITRF, for those who interpolate them. It is
/// `polar_motion` × (a turn of the axes about z by [`earth_rotation_angle`]) × `precession_nutation`.
impl Environment {
    /// From the GCRF to the celestial intermediate frame, with the measured offsets of the pole.
    pub fn precession_nutation(&self, epoch: Epoch) -> Result<Matrix, Error> {
        let [dx, dy] = self.orientation_at(epoch)?.0.offsets;
        let [x, y, s, _] = POLE.with(|pole| pole.at(epoch.days()).0);
        Ok(pnp::c2ixys(x + dx, y + dy, s))
    }

    /// UT1 - TAI in seconds. Without data UT1 is UTC, and this jumps at a leap second.
    pub fn ut1_minus_tai(&self, epoch: Epoch) -> Result<f64, Error> {
        Ok(self.orientation_at(epoch)?.0.ut1_minus_tai)
    }

    /// From the terrestrial intermediate frame to the ITRF.
    pub fn polar_motion(&self, epoch: Epoch) -> Result<Matrix, Error> {
        Ok(*wobble(epoch, self.orientation_at(epoch)?).rotation())
    }

    /// The pole's coordinates x and y in radians, on which the pole tide depends.
    pub fn pole(&self, epoch: Epoch) -> Result<[f64; 2], Error> {
        Ok(self.orientation_at(epoch)?.0.pole)
    }
}
