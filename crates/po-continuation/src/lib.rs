//! Whole bifurcation diagrams from a model and a range.
//!
//! The design decision: bifurcations are found from the eigenvalues themselves, not from
//! determinants. Wherever the count of unstable eigenvalues changes, the one that crosses is followed
//! to the boundary, and what it is there names the bifurcation. Every scale comes from the solutions,
//! so there is no step size or tolerance to choose.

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
pub use error::Error;
pub use result::{
    Branch, BranchKind, Criticality, Diagram, End, NormalForm, Point, Special, SpecialKind,
};
