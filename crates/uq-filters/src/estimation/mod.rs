//! Estimation from a whole record of readings: a batch [`Fit`], a filter's [`Run`], and [`simulate`].
//!
//! A [`System`] says how the state moves between any two times. Unknown constants are entries of the state that
//! do not move.
//!
//! ```
//! use std::sync::Arc;
//! use uq_filters::estimation::{Datum, Fit, Reading, System};
//! use uq_filters::{Exact, Formula, Gaussian, Map};
//! use epicycle_kernel::Number;
//!
//! struct Decay;
//! struct After(f64);
//! impl Formula for After {
//!     fn outputs(&self) -> usize { 1 }
//!     fn at<T: Number>(&self, x: &[T]) -> Vec<T> { vec![x[0].clone() * (-self.0).exp()] }
//! }
//! impl System for Decay {
//!     fn dimension(&self) -> usize { 1 }
//!     fn flow(&self, [from, to]: [f64; 2]) -> Box<dyn Map + '_> { Box::new(Exact(After(to - from))) }
//! }
//!
//! let read = |time: f64| Reading::new(time, Arc::new(Exact(After(0.0))), vec![Datum::new(3.0 * (-time).exp(), 0.01)]);
//! let readings = [read(1.0)?, read(2.0)?];
//! let fitted = Fit::new(&Decay, 0.0, Gaussian::independent(&[1.0], &[1.0])?).free([0]).run(&readings)?;
//! assert!((fitted.estimate.mean()[0] - 3.0).abs() < 1e-12);
//! # Ok::<(), uq_filters::Error>(())
//! ```

mod fit;
mod reading;
mod run;
mod simulation;
mod system;
mod weights;

pub use fit::{Fit, Fitted};
pub use reading::{Datum, Reading};
pub use run::{Filtered, Run};
pub use simulation::{Simulated, simulate};
pub use system::{Cheap, System, gauss_rule};

/// The distance in standard deviations beyond which a reading is rejected, unless another is given.
pub const GATE: f64 = 6.0;

/// Asked between the steps of long work whether it should stop.
type Interrupt<'a> = &'a (dyn Fn() -> bool + Sync);
