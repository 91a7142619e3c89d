//! The Moon's rotation, by the IAU model (Archinal et al. 2011, Celest. Mech. Dyn. Astr. 109, 101).

use super::{ARCSECOND, Transform};
use crate::Epoch;
use crate::time::DAY;

/// Each argument at J2000 and its daily change, then its amplitudes in the pole's right ascension,
/// the pole's declination and the prime meridian, all in degrees.
const TERMS: [[f64; 5]; 13] = [
    [125.045, -0.052_992_1, -3.8787, 1.5419, 3.5610],
    [250.089, -0.105_984_2, -0.1204, 0.0239, 0.1208],
    [260.008, 13.012_000_9, 0.0700, -0.0278, -0.0642],
    [176.625, 13.340_715_4, -0.0172, 0.0068, 0.0158],
    [357.529, 0.985_600_3, 0.0, 0.0, 0.0252],
    [311.589, 26.405_708_4, 0.0072, -0.0029, -0.0066],
    [134.963, 13.064_993_0, 0.0, 0.0009, -0.0047],
    [276.617, 0.328_714_6, 0.0, 0.0, -0.0046],
    [34.226, 1.748_487_7, 0.0, 0.0, 0.0028],
    [15.134, -0.158_976_3, -0.0052, 0.0008, 0.0052],
    [119.743, 0.003_609_6, 0.0, 0.0, 0.0040],
    [239.961, 0.164_357_3, 0.0, 0.0, 0.0019],
    [25.053, 12.959_008_8, 0.0043, -0.0009, -0.0044],
];

pub(super) fn mean_earth(epoch: Epoch) -> Transform {
    let days = epoch.tdb_seconds() / DAY;
    let line = |start: f64, rate: f64| (start + rate * days % 360.0, rate);
    let mut ascension = line(269.9949, 0.0031 / 36_525.0);
    let mut declination = line(66.5392, 0.0130 / 36_525.0);
    let mut meridian = line(38.3213, 13.176_358_15);
    meridian.0 -= 1.4e-12 * days * days;
    meridian.1 -= 2.8e-12 * days;
    for [start, rate, in_ascension, in_declination, in_meridian] in TERMS {
        let (sin, cos) = line(start, rate).0.to_radians().sin_cos();
        let rate = rate.to_radians();
        ascension.0 += in_ascension * sin;
        ascension.1 += in_ascension * cos * rate;
        declination.0 += in_declination * cos;
        declination.1 -= in_declination * sin * rate;
        meridian.0 += in_meridian * sin;
        meridian.1 += in_meridian * cos * rate;
    }
    let turn = |axis, angle: f64, rate: f64| {
        Transform::about(axis, angle.to_radians(), rate.to_radians() / DAY)
    };
    turn(2, 90.0 + ascension.0, ascension.1)
        .then(&turn(0, 90.0 - declination.0, -declination.1))
        .then(&turn(2, meridian.0, meridian.1))
}

/// The model gives the mean-Earth axes. The principal axes of DE440 are a fixed turn away, 875 m
/// on the surface (Park et al. 2021, Astron. J. 161, 105).
pub(super) fn principal_axes(epoch: Epoch) -> Transform {
    mean_earth(epoch)
        .then(&Transform::about(0, 0.2785 * ARCSECOND, 0.0))
        .then(&Transform::about(1, 78.6944 * ARCSECOND, 0.0))
        .then(&Transform::about(2, 67.8526 * ARCSECOND, 0.0))
}
