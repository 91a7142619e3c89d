//! One guess at a time: stabilising transformations, and the two baselines that they are compared with.
//!
//! The flow dx/ds = C g(x), where g is the gap between the end of a trajectory and its start, comes
//! to rest on a periodic orbit if the matrix C suits that orbit. It has wide basins and no false
//! minima, at several times the work of a damped Newton method. Crofts and Davidchack, "On the use of
//! stabilising transformations for detecting unstable periodic orbits in the Kuramoto-Sivashinsky
//! equation", let C act on the unstable subspace alone, so that a few matrices serve in any dimension.
//! It is also known as the Schmelcher-Diakonos method, and is not a damped Newton method.
//!
//! ```
//! use epicycle_model::Model;
//! use po_search::System;
//! use po_search::solvers::{Seed, Stabiliser, Subspace};
//!
//! // The Lorenz orbit AB. Its multiplier is positive, so the unstable direction must be reversed.
//! let mut system = System::of(&Model::builtin("lorenz")?)?.with_scales(&[40.0; 3])?;
//! let seed = Seed::new([13.7, 19.5, 27.0], 1.55);
//! let unstable = Subspace::schur(&mut system, &seed)?.across_flow(&mut system, seed.state())?;
//! let reversal = &unstable.reflections()[1];
//! let orbit = Stabiliser::new(0.9).solve(&mut system, &seed, reversal)?.orbit.unwrap();
//! assert!((orbit.period() - 1.558652210716).abs() < 1e-8);
//! # Ok::<(), po_search::Error>(())
//! ```
//!
//! The paper's thresholds refer to an attractor about 32 across. They are applied here to 32 times
//! each variable over its [scale](crate::System::with_scales). The departures from the paper:
//!
//! | where | here |
//! | --- | --- |
//! | (3.8) | the last row is the derivative of (3.7)'s, (v₀ᵀ J, v₀ · v) |
//! | (3.9) | the product is never formed, and a flow's neutral direction is not counted as unstable |
//! | (3.11) | a Jacobian costs n + 1 evaluations, as in the paper's tables |
//! | (2.13) | a census first turns the subspace [square to the flow](Subspace::across_flow) |
//! | seeds | a census takes a trajectory's best return, however far; on known orbits it draws from the paper's, [`Seed::on_orbit`] |
//! | duplicates | orbits are compared by their points, since different orbits share periods |
//! | the end | the flow stops once the gap is small, and Newton's method takes over |

mod baselines;
mod bdf;
mod closure;
mod seed;
mod stabiliser;
mod subspace;
mod tally;
mod transformation;

pub use baselines::{levenberg_marquardt, newton_armijo};
pub use closure::{Attempt, Work};
pub use seed::{CloseReturn, Seed};
pub use stabiliser::Stabiliser;
pub use subspace::Subspace;
pub use tally::Tally;
pub use transformation::Transformation;

/// The size of an attractor in the paper's variables.
const UNIT: f64 = 32.0;
