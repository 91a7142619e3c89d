//! Families of periodic orbits of conservative systems, by variations in the Frenet frame.
//!
//! The method is that of Lara and Peláez (Astronomy & Astrophysics 389, 2002), whose equation
//! numbers this module quotes. It is for `x'' + B(x) × x' = ∇W(x)` in two or three dimensions. Normal
//! and binormal displacements obey equations of their own, free of the two unit multipliers, so a
//! tangent prediction or a correction at fixed energy is one regular 4 by 4 solve, and the same
//! matrix gives the stability indices. No symmetry is assumed. It shoots over the whole period: for
//! multipliers beyond about 1e6, choose [`Continuation`](crate::Continuation).
//!
//! We depart from the paper in four places. The forced variation starts with `p' = U_σ/V`, since (57)
//! alone gives it the wrong energy. The start moves along the orbit where the frame is degenerate.
//! Near a fold the corrector frees the varied quantity, so that families pass it. And the four
//! Cartesian variations of the practical route are combined from the integrator's transition matrix.
//!
//! ```
//! use epicycle_model::Model;
//! use po_continuation::intrinsic::{Follower, Method, Region};
//!
//! let model = Model::builtin("cr3bp")?.with_parameter("mu", 0.5)?;
//! let mut follower = Follower::new(&model, "jacobi", Method::Practical)?;
//! let orbit = follower.correct(&[0.0, 4.0, 0.0, 4.5, 0.0, 0.0], 5.585)?;
//! assert!((orbit.period() - 5.57243120610132).abs() < 1e-11);
//! let next = follower.step(&orbit, 0.1)?;
//! assert_eq!(next.indices().map(|indices| indices.region()), Some(Region::Stable));
//! # Ok::<(), po_continuation::Error>(())
//! ```

mod cartesian;
mod critical;
mod cycle;
mod equations;
mod family;
mod follower;
mod frame;
mod indices;
mod mechanics;
mod reduced;
mod scheme;
mod walk;

pub use critical::{Critical, CriticalKind};
pub use cycle::Cycle;
pub use family::{Ending, Family};
pub use follower::{Follower, Method};
pub use indices::{Indices, Region};
