//! Equilibria of flows and cycles of maps, in one form.
//!
//! A solution is a ring of states x₀, ..., x_N₋₁ with f(xᵢ) = xᵢ₊₁, where x_N is x₀ for a map. For a
//! flow N is 1 and x_N is 0. Either way an eigenvector has f'(xᵢ) vᵢ = vᵢ₊₁ and v_N = μ v₀, where μ is
//! the multiplier or the eigenvalue. So both share their normal forms and their curves of
//! bifurcations, at a cost linear in N. No product of Jacobians is formed.

mod equations;
mod forms;
mod linearized;
mod solution;
mod sparse;
mod system;

pub(crate) use equations::Equations;
pub(crate) use forms::{Coefficient, normal_form};
pub(crate) use linearized::{Linearized, level_basis};
pub(crate) use solution::Solution;
pub(crate) use system::{Critical, System, delegate_to_system};

/// A number between -1 and 1 without pattern.
pub(crate) fn scatter(index: usize, stream: usize) -> f64 {
    (((index + 1) * (index + 4 + 2 * stream) + stream) as f64).sin()
}
