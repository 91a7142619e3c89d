//! The propagation of uncertainty through any map, at a small fraction of Monte Carlo's cost, and
//! the [`filters`] that build on it.
//!
//! The design decision: every method sees only a [`Map`], which it asks for whole batches of points.
//! So it knows nothing of orbits, and whoever supplies the map can use threads and SIMD lanes. Sums are
//! always taken about a nominal value, so a mean far from zero and a tiny spread lose nothing.
//!
//! ```
//! use uq_filters::{Gaussian, Rule, Surrogate, from_fn};
//!
//! // The square of a normal variable has the mean μ² + σ² and the variance 4μ²σ² + 2σ⁴.
//! let square = from_fn(1, |x, y| Ok(y[0] = x[0] * x[0]));
//! let density = Gaussian::independent(&[3.0], &[2.0])?.into();
//! let cloud = Rule::new(&density, 8)?.apply(&square)?;
//! assert!((cloud.moments().mean()[0] - 13.0).abs() < 1e-12);
//! assert!((cloud.moments().covariance()[[0, 0]] - 176.0).abs() < 1e-11);
//! assert!((Surrogate::project(&cloud, 2)?.evaluate(&[5.0])?[0] - 25.0).abs() < 1e-12);
//! # Ok::<(), uq_filters::Error>(())
//! ```
//!
//! | method | runs of the map in six inputs | gives |
//! | --- | --- | --- |
//! | [`linear`] | 1 with a Jacobian, else 13 | a Gaussian |
//! | [`Unscented`] | 13 | a Gaussian, with the mean to second order |
//! | [`Rule`], the conjugate unscented transform | 76, 137 or 745 | four moments, and a [`Surrogate`] |
//! | [`chaos`] | 1, in polynomial arithmetic | a [`Surrogate`] |
//! | [`Mixture`] | 13 for each component | a density |
//! | [`MultiFidelity`] | about a dozen, and many of a cheap map | a cheap and accurate map |
//! | [`MonteCarlo`] | thousands | samples |

// The slicing macro of ndarray allows it for itself, which `forbid` would refuse.
#![deny(unsafe_code)]

mod basis;
pub mod chaos;
mod cut;
mod density;
mod error;
pub mod estimation;
pub mod filters;
mod formula;
mod linear;
mod map;
mod matrix;
mod mixture;
mod moments;
mod monte_carlo;
mod multi_fidelity;
mod surrogate;
mod unscented;

pub use cut::{Cloud, Rule};
pub use density::{Density, Gaussian, Uniform};
pub use error::Error;
pub use formula::{Exact, Formula};
pub use linear::linear;
pub use map::{Map, Outcome, Tangent, from_fn};
pub use mixture::{Direction, Mixture, Split};
pub use moments::Moments;
pub use monte_carlo::{MonteCarlo, Sampled, Source};
pub use multi_fidelity::{Fidelities, MultiFidelity};
pub use surrogate::Surrogate;
pub use unscented::Unscented;
