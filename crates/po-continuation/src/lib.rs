//! Whole bifurcation diagrams from a model and a range.
//!
//! The design decision: bifurcations are found from the eigenvalues themselves, not from
//! determinants. Wherever the count of unstable eigenvalues changes, the one that crosses is followed
//! to the boundary, and what it is there names the bifurcation. Every scale comes from the solutions,
//! so there is no step size or tolerance to choose.
//!
//! ```
//! use po_continuation::{Continuation, Model, SpecialKind};
//!
//! // The two equilibria ±√a meet at a = 0.
//! let model = Model::parse("par a=1\nx' = a - x^2")?;
//! let diagram = Continuation::new(&model, "a", -1.0, 2.0)?.run_from_equilibrium(&[1.0])?;
//! assert_eq!(diagram.special[0].kind, SpecialKind::Fold);
//! assert!(diagram.special[0].point.parameters[0].abs() < 1e-10);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![forbid(unsafe_code)]

mod builder;
mod curves;
mod cycle_curves;
mod cycles;
mod equilibria;
mod error;
mod explore;
mod family;
pub mod intrinsic;
mod invariants;
mod jumps;
mod maps;
mod result;
mod ring;
mod setting;
mod shape;
mod spectrum;
mod switch;
pub mod three_body;

pub use builder::{Continuation, Progress};
pub use epicycle_model::Model;
pub use error::Error;
pub use result::{
    Branch, BranchKind, Criticality, Diagram, End, NormalForm, Point, Special, SpecialKind,
};
