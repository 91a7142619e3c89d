//! Taylor, Runge-Kutta and stiff integrators with events, variations and ensembles.
//!
//! The methods only ever see smooth equations. One driver stands between them and the user: it
//! freezes each discontinuity, watches for its crossing, carries the variations across, and picks
//! the method that is cheapest for the stretch at hand. So there is one [`Integrator`] for smooth,
//! stiff, switching and discrete models, and nothing to tune.
//!
//! ```
//! use epicycle_model::Model;
//! use epicycle_ode::{Direction, Event, Integrator};
//!
//! let model = Model::parse("par w=2\nx' = v\nv' = -w^2*x")?;
//! let mut integrator = Integrator::builder(&model)
//!     .transition_matrix(true)
//!     .event(Event::new("v").direction(Direction::Falling).terminal())
//!     .build()?;
//! let solution = integrator.integrate(&[1.0, 0.0], 0.0, 100.0)?;
//! assert!((solution.time() - std::f64::consts::PI).abs() < 1e-14);
//! assert!((solution.transition_matrix().unwrap()[[0, 0]] - 1.0).abs() < 1e-14);
//! # Ok::<(), epicycle_ode::Error>(())
//! ```

#![forbid(unsafe_code)]

mod accuracy;
mod builder;
mod dop853;
mod driver;
mod ensemble;
mod error;
mod event;
mod integrator;
mod map;
mod noise;
mod point;
mod polynomial;
mod pulses;
mod radau;
mod solution;
mod stepper;
mod taylor;
mod trajectory;
mod variations;

pub use builder::{Builder, Method};
pub use dop853::{Dop853, Rates};
pub use ensemble::{Cloud, Ensemble};
pub use epicycle_jit::Backend;
pub use epicycle_model::Direction;
pub use error::{Error, Failure};
pub use event::{Crossing, Event};
pub use integrator::{Integrator, Run};
pub use point::Point;
pub use solution::{Solution, Statistics};
pub use taylor::Series;
pub use trajectory::Trajectory;
