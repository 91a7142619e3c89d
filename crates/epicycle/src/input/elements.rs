//! Orbital elements as users type them.

use astro_core::{Elements, anomaly};

/// From km and degrees, with a true anomaly or a `mean` one. A parabola's size is its p.
pub fn classical([a, e, angles @ ..]: [f64; 6], mean: bool) -> Result<Elements, astro_core::Error> {
    let [i, raan, argp, mut place] = angles.map(f64::to_radians);
    if mean && e >= 0.0 {
        place = anomaly::true_from_mean(place, e);
    }
    match e {
        1.0 => Elements::from_semi_latus_rectum(a, e, i, raan, argp, place),
        _ => Elements::new(a, e, i, raan, argp, place),
    }
}
