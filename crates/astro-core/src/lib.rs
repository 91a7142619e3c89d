//! Time scales, frames, ephemerides and orbital elements.
//!
//! An [`Epoch`] is an instant, not a clock reading: time scales exist only where one is read or
//! written, so that differences are always in SI seconds. Whatever depends on measured data goes
//! through an [`Environment`], whose default needs no files. Units are km, s and radians, and a
//! state is `[x, y, z, vx, vy, vz]`.
//!
//! ```
//! use astro_core::{Body, Elements, Environment, Epoch, Frame, Geodetic};
//!
//! let epoch: Epoch = "2020-06-24T00:00:00 UTC".parse()?;
//! let orbit = Elements::new(6878.0, 0.001, 0.9, 0.5, 0.7, 0.9)?;
//! let state = orbit.to_state(Body::Earth.gm());
//!
//! let to_earth = Environment::default().transform(Frame::Gcrf, Frame::Itrf, epoch)?;
//! let [x, y, z, ..] = to_earth.apply(&state);
//! let place = Geodetic::from_position(&[x, y, z], Body::Earth);
//! assert!((place.height() - 510.0).abs() < 5.0);
//! # Ok::<(), astro_core::Error>(())
//! ```

#![forbid(unsafe_code)]

pub mod anomaly;
mod body;
mod elements;
mod environment;
mod ephemeris;
mod error;
mod frames;
mod gravity;
mod slow;
mod time;
mod tle;
#[doc(hidden)]
pub mod vector;
mod weather;

pub use body::Body;
pub use elements::{Algorithm, Elements, Equinoctial};
pub use environment::Environment;
pub use ephemeris::{ChebyshevSegment, Ephemeris};
pub use error::Error;
pub use frames::{
    EarthOrientation, Frame, Geodetic, LocalFrame, OrientationRow, Transform, earth_rotation_angle,
};
pub use gravity::{GravityField, TideSystem};
pub use time::{Calendar, Epoch, LeapSeconds, TimeScale};
pub use tle::Tle;
pub use weather::{SpaceWeather, WeatherDay, WeatherIndices};
