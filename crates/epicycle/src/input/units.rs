//! Telling an orbit in the wrong units from one in km and km/s.

use astro_core::Body;
use astro_core::vector::{norm, split};

use crate::output::{number, rounded};

/// Far more than any body has passed a planet at, in km/s.
const FASTEST: f64 = 200.0;

/// Why `state`, about the Earth or the Moon, seems not to be in km and km/s.
pub fn suspicion(state: &[f64; 6], centre: Body) -> Option<String> {
    let (position, velocity) = split(state);
    let (distance, speed) = (norm(&position), norm(&velocity));
    // Where the centre's pull has long yielded to the Sun's, or the Earth's.
    let farthest = 900.0 * centre.radius();
    let show = |value| number(rounded(value, 6));
    if distance > farthest {
        Some(format!(
            "the position is {} km from the {centre}, far beyond its hold: is it in metres? \
             States are in km and km/s",
            show(distance)
        ))
    } else if speed > FASTEST {
        Some(format!(
            "the speed is {} km/s: is it in metres per second? States are in km and km/s",
            show(speed)
        ))
    } else {
        None
    }
}
