//! First guesses of an orbit from its tracking: positions, or three lines of sight.
//!
//! The results are two-body states, which a fit under the real forces then improves. Any consistent
//! units will do.
//!
//! ```
//! use astro_propagators::initial;
//!
//! // Three points of the unit circle, each more than a turn after the one before.
//! let times = [0.0, 8.0, 19.0];
//! let positions = times.map(|time: f64| [time.cos(), time.sin(), 0.0]);
//! let (time, state) = initial::from_positions(1.0, &times, &positions)?;
//! assert!(time == 0.0 && (state[4] - 1.0).abs() < 1e-9);
//! # Ok::<(), astro_propagators::Error>(())
//! ```

mod angles;
mod positions;

use astro_core::vector::{cross, norm, scale, split, sub};

pub use angles::from_angles;
pub use positions::from_positions;

use crate::Error;
use crate::lambert::{Lambert, Transfer};

fn unit(vector: &[f64; 3]) -> [f64; 3] {
    scale(vector, 1.0 / norm(vector))
}

fn eccentricity(mu: f64, state: &[f64; 6]) -> f64 {
    let (position, velocity) = split(state);
    let swept = cross(&velocity, &cross(&position, &velocity));
    norm(&sub(&scale(&swept, 1.0 / mu), &unit(&position)))
}

/// The transfers that go the short or the long way round, whichever side of the equator that is.
fn transfers(
    mu: f64,
    [start, end]: [[f64; 3]; 2],
    time: f64,
    is_long: bool,
    revolutions: u32,
) -> Result<Vec<Transfer>, Error> {
    let lambert = Lambert::new(mu).normal(cross(&start, &end));
    (lambert.retrograde(is_long).revolutions(revolutions)).solve(start, end, time)
}

fn check(mu: f64, times: &[f64]) -> Result<(), Error> {
    Error::check_positive("the gravitational parameter", mu)?;
    Error::check_finite("the times", times)?;
    Error::unless(times.is_sorted_by(|a, b| a < b), || {
        "the times must increase".into()
    })
}
