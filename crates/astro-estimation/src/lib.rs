//! Orbit determination: stations, measurement models, and a spacecraft for the fits and filters of `uq-filters`.
//!
//! The design decision: all that does not depend on the orbit (frames, tides, the air) is worked out once for each
//! measurement. What remains is one formula in any number type, which gives values, exact derivatives and polynomial
//! chaos alike.
//!
//! ```
//! use astro_core::{Body, Epoch};
//! use astro_estimation::{Network, Observation, Spacecraft, first_guesses};
//! use astro_propagators::{Forces, Propagator};
//! use uq_filters::estimation::Fit;
//!
//! let forces = Forces::builder(Body::Earth).third_body(Body::Moon).build()?;
//! let (epoch, truth): (Epoch, _) = ("2020-06-24T00:00:00 UTC".parse()?, [7000.0, 0.0, 0.0, 0.0, 5.0, 5.6]);
//! let mut observations = Vec::new();
//! for time in [0.0, 600.0, 1200.0, 1800.0] {
//!     let [x, y, z, ..] = Propagator::new(&forces)?.propagate(epoch, truth, time)?.state();
//!     observations.extend(Observation::position(epoch + time, Body::Earth, [x, y, z]));
//! }
//!
//! let spacecraft = Spacecraft::builder(&Forces::builder(Body::Earth).third_body(Body::Moon), epoch).build()?;
//! let looks = Network::default().looks(&spacecraft, &observations)?;
//! let guess = spacecraft.vague(&first_guesses(&spacecraft, &looks)?[0])?;
//! let readings = Vec::from_iter(looks.iter().map(|look| look.reading().clone()));
//! let fitted = Fit::new(&spacecraft, 0.0, guess).free(0..6).run(&readings)?;
//! assert!((fitted.estimate.mean()[4] - 5.0).abs() < 1e-9);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![forbid(unsafe_code)]

mod chaos;
mod chart;
mod error;
mod flight;
mod guess;
mod network;
mod observation;
mod observer;
mod sight;
mod spacecraft;
mod tdm;
pub mod tides;
mod tracking;
pub mod troposphere;

#[doc(hidden)]
pub use chaos::carry;
pub use error::Error;
pub use guess::first_guesses;
pub use network::{Look, Network};
pub use observation::{Noise, Observation, Quantity};
pub use observer::Observer;
pub use spacecraft::{Spacecraft, SpacecraftBuilder, Unknown};
pub use tracking::Tracking;

/// In km/s.
const SPEED_OF_LIGHT: f64 = 299_792.458;
