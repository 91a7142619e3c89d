//! All the periodic orbits of a chaotic system, and the averages that they give.
//!
//! The design decision: a search never knows that it is complete. It counts how often each orbit
//! was hit, stops when new ones have dried up, and hands over that [`Evidence`] with the [`Catalogue`].
//!
//! ```
//! use epicycle_model::Model;
//! use po_search::{Search, System};
//!
//! let henon = Model::builtin("henon")?;
//! let mut census = Search::new(System::of(&henon)?, 7.0).start(henon.initial_state())?;
//! while census.advance(&|| true) {}
//! let counts: Vec<usize> = census.evidence().iter().map(|band| band.orbits).collect();
//! assert_eq!(counts, [2, 1, 0, 1, 0, 2, 4]);
//! # Ok::<(), po_search::Error>(())
//! ```
//!
//! | for | take |
//! | --- | --- |
//! | a census | [`Search`] |
//! | one guess at a time, by stabilising transformations or their baselines | [`solvers`] |
//! | dynamics that are not a model, such as [`KuramotoSivashinsky`] | [`Evolution`] |
//! | averages from orbits | [`expansion`] |
//! | Lyapunov exponents from a simulation | [`Lyapunov`] |

#![forbid(unsafe_code)]

mod catalogue;
mod census;
mod compiled;
mod cycle;
mod error;
mod evolution;
pub mod expansion;
mod frame;
mod kuramoto;
mod lyapunov;
mod metric;
pub mod solvers;
mod system;
mod trail;

pub use catalogue::{Catalogue, Entry};
pub use census::{Census, Evidence, Fate, Progress, Search, Strategy};
pub use cycle::Cycle;
pub use error::Error;
pub use evolution::{Evolution, Lost};
pub use kuramoto::KuramotoSivashinsky;
pub use lyapunov::Lyapunov;
pub use system::System;

// For sharing a census among processes, and no stable interface.
#[doc(hidden)]
pub use census::Attempts;
