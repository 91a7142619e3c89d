//! Periodic and connecting orbits by whole-curve and spectral methods.
//!
//! The design decision: the unknown is the whole curve, never a starting point. So no instability
//! has a whole period in which to act, and a guess may be a shape.
//!
//! ```
//! use po_spectral::connection::Connect;
//!
//! // The speed of a travelling front of the Huxley equation, which is sqrt(2) (1/2 - a).
//! let model = epicycle_model::Model::parse("par a=0.25, b=0\nu'' = b*u' - u*(1 - u)*(u - a)")?;
//! let front = Connect::new(&model, "b")?.between(&[0.0, 0.0], &[1.0, 0.0])?;
//! assert!((front.parameters()[1] - 2f64.sqrt() / 4.0).abs() < 1e-11);
//! # Ok::<(), po_spectral::connection::Error>(())
//! ```

#![forbid(unsafe_code)]

pub mod connection;
pub mod descent;
pub mod fourier;
pub mod lindstedt;
mod symmetry;
