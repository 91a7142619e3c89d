//! Intrusive polynomial chaos (Toler and Jones, "Nonlinear estimation with intrusive polynomial chaos
//! and multi-fidelity methods").
//!
//! A random variable is a Hermite expansion, and [`Chaos`] is a number type for it. Any code that is
//! generic over [`Number`](epicycle_kernel::Number), an integrator included, then carries the whole density
//! in one run, with no samples. A product is projected back on the basis (Galerkin), at a cost
//! in proportion to the nonzeros of a sparse tensor. That is not the truncated product of Taylor
//! polynomials in differential algebra, which is accurate at the mean and not over the density.
//!
//! ```
//! use uq_filters::Gaussian;
//! use uq_filters::chaos::Expansion;
//! use epicycle_kernel::Number;
//!
//! // The mean of exp(x) is exp(σ²/2).
//! let expansion = Expansion::new(&Gaussian::independent(&[0.0], &[0.2])?, 6)?;
//! let outputs = expansion.inputs().into_iter().map(Number::exp);
//! let surrogate = expansion.surrogate(&Vec::from_iter(outputs))?;
//! assert!((surrogate.mean()[0] - 0.02f64.exp()).abs() < 1e-14);
//! # Ok::<(), uq_filters::Error>(())
//! ```

mod algebra;
mod functions;
mod number;

use std::sync::Arc;

use ndarray::Array2;

pub use number::Chaos;

use crate::{Density, Error, Gaussian, Surrogate};
use algebra::Algebra;
pub(crate) use algebra::exact_products;

/// A Gaussian input, with the arithmetic of the expansions in it up to a degree.
#[derive(Clone, Debug)]
pub struct Expansion {
    density: Density,
    algebra: Arc<Algebra>,
}

impl Expansion {
    /// Builds the tensor of products, once.
    pub fn new(gaussian: &Gaussian, degree: usize) -> Result<Self, Error> {
        let density = Density::from(gaussian.clone());
        density.require_spread()?;
        Ok(Self {
            algebra: Arc::new(Algebra::new(density.rank(), degree)?),
            density,
        })
    }

    /// The number of terms.
    pub fn terms(&self) -> usize {
        self.algebra.basis.len()
    }

    /// The number of nonzero entries of the tensor of products.
    pub fn nonzeros(&self) -> usize {
        self.algebra.nonzeros()
    }

    /// The input's variables.
    pub fn inputs(&self) -> Vec<Chaos> {
        let columns = self.density.columns();
        let variable = |(&mean, row): (&f64, ndarray::ArrayView1<f64>)| {
            let mut coefficients = Vec::from_iter([mean].into_iter().chain(row.iter().copied()));
            coefficients.resize(self.terms(), 0.0);
            Chaos {
                algebra: Some(self.algebra.clone()),
                coefficients,
            }
        };
        self.density
            .centre()
            .iter()
            .zip(columns.rows())
            .map(variable)
            .collect()
    }

    /// The outputs of one of its own surrogates.
    pub(crate) fn numbers(&self, surrogate: &Surrogate) -> Vec<Chaos> {
        let number = |column: ndarray::ArrayView1<f64>| Chaos {
            algebra: Some(self.algebra.clone()),
            coefficients: column.to_vec(),
        };
        surrogate
            .coefficients()
            .columns()
            .into_iter()
            .map(number)
            .collect()
    }

    /// What was computed from the inputs, as a map of them with its moments and Sobol indices.
    pub fn surrogate(&self, outputs: &[Chaos]) -> Result<Surrogate, Error> {
        let is_own = |output: &Chaos| {
            output
                .algebra
                .as_ref()
                .is_none_or(|algebra| Arc::ptr_eq(algebra, &self.algebra))
        };
        Error::unless(outputs.iter().all(is_own), || {
            "an output belongs to another expansion".into()
        })?;
        if !outputs.iter().all(|output| output.largest().is_finite()) {
            return Err(Error::Failed(BREAKDOWN.into()));
        }
        let entry = |(term, output): (usize, usize)| {
            outputs[output]
                .coefficients
                .get(term)
                .copied()
                .unwrap_or(0.0)
        };
        Surrogate::new(
            &self.density,
            self.algebra.basis.degree,
            Array2::from_shape_fn((self.terms(), outputs.len()), entry),
        )
    }
}

/// What NaN in an expansion means, for messages.
#[doc(hidden)]
pub const BREAKDOWN: &str = "polynomial arithmetic broke down, as the spread of a divisor, a root or a logarithm came near its mean; use a mixture or Monte Carlo";
