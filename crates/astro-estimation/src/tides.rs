//! How the solid Earth's tides move a station, by section 7.1.1 of the IERS Conventions (2010).

use astro_core::vector::{add, dot, norm, scale, sub};
use astro_core::{Body, Epoch, earth_rotation_angle};

/// The displacement in km of a station in a tide-free frame such as the ITRF, given the Sun and the Moon in the same axes.
///
/// It has the terms in phase of degrees 2 and 3, and the largest that depends on frequency, that of the K1 tide. The
/// rest is about 2 mm. The pole tide (up to 25 mm) and ocean loading (a few cm near coasts) are left out.
pub fn displacement(station: &[f64; 3], sun: &[f64; 3], moon: &[f64; 3], epoch: Epoch) -> [f64; 3] {
    let (up, radius) = (scale(station, 1.0 / norm(station)), Body::Earth.radius());
    let flattened = 1.5 * up[2] * up[2] - 0.5;
    let (love, shida) = (
        [0.6078 - 0.0006 * flattened, 0.292],
        [0.0847 + 0.0002 * flattened, 0.015],
    );
    // Sidereal time differs from the rotation angle by too little to matter here.
    let hour_angle = earth_rotation_angle(epoch, -35.0) + up[1].atan2(up[0]);
    let mut sum = scale(&up, -2.4e-5 * up[2] * up[0].hypot(up[1]) * hour_angle.sin());
    for (body, position) in [(Body::Sun, sun), (Body::Moon, moon)] {
        let (toward, ratio) = (
            scale(position, 1.0 / norm(position)),
            radius / norm(position),
        );
        let (cos, size) = (
            dot(&toward, &up),
            body.gm() / Body::Earth.gm() * radius * ratio.powi(3),
        );
        let radial =
            love[0] * (1.5 * cos * cos - 0.5) + ratio * love[1] * (2.5 * cos * cos - 1.5) * cos;
        let along = 3.0 * shida[0] * cos + ratio * shida[1] * (7.5 * cos * cos - 1.5);
        let sideways = sub(&toward, &scale(&up, cos));
        sum = add(
            &sum,
            &add(&scale(&up, size * radial), &scale(&sideways, size * along)),
        );
    }
    sum
}
