//! Dynamical systems from text or generic Rust, with exact derivatives.
//!
//! Equations are written once, as XPPAUT's `.ode` text or as a Rust function that is generic over
//! the number type ([`ModelBuilder`]). Both become one expression [`graph`], and everything else
//! is derived from that: nobody writes a derivative, and no method cares where a [`Model`] came from.
//!
//! ```
//! use epicycle_model::Model;
//!
//! let model = Model::parse(
//!     "par mu=1
//!      x'' = mu*(1 - x^2)*x' - x
//!      init x=2",
//! )?
//! .with_parameter("mu", 5.0)?;
//! assert_eq!(model.variables(), ["x", "x'"]);
//! assert_eq!(model.evaluate(0.0, &[2.0, 1.0])?, [1.0, -17.0]);
//! assert_eq!(model.jacobian(0.0, &[2.0, 1.0])?[[1, 0]], -21.0);
//! # Ok::<(), epicycle_model::Error>(())
//! ```

#![forbid(unsafe_code)]

mod builtin;
mod error;
mod evaluate;
mod expression;
mod forcing;
pub mod graph;
mod language;
mod model;
mod names;
mod parts;
mod principle;
mod removable;
#[doc(hidden)]
pub mod series;
mod tape;
mod trace;

pub use builtin::Builtin;
pub use error::{Diagnostic, Error};
pub use expression::Expression;
pub use model::Model;
pub use parts::{Angle, Direction, Kind, Quantity, Reset, Symmetry};
pub use tape::{Inputs, Tape};
pub use trace::{ModelBuilder, Traced};
