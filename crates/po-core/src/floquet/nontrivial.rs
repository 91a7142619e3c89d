//! The nontrivial multipliers alone, quickly enough for every step of a continuation.

use epicycle_kernel::Error;
use epicycle_kernel::schur::{Eigenvalue, PeriodicSchur};

use super::deflation::{Cycle, Invariant};

/// Transition matrices round a cycle, with directions that they are known to keep.
///
/// [`Monodromy`](crate::Monodromy) gives the whole analysis with an error for each multiplier. This
/// takes the invariants from its caller and computes one periodic Schur form.
pub struct Deflation(Cycle);

impl Deflation {
    /// The `factors`, with `size` rows and columns, come one after another, each row by row.
    pub fn new(size: usize, factors: Vec<f64>) -> Self {
        let count = factors.len() / size.pow(2).max(1);
        Self(Cycle {
            size,
            count,
            factors,
            invariants: Vec::new(),
            defects: vec![0.0; count],
        })
    }

    /// Adds a vector at the start of each factor, such as the flow's, that it carries into the next.
    pub fn add_direction(&mut self, vectors: Vec<f64>) {
        self.0.invariants.push(Invariant {
            is_gradient: false,
            vectors,
        });
    }

    /// Adds the gradient of a conserved quantity at the start of each factor.
    pub fn add_gradient(&mut self, vectors: Vec<f64>) {
        self.0.invariants.push(Invariant {
            is_gradient: true,
            vectors,
        });
    }

    /// The multipliers that remain, and the largest logarithm of those split off, which shows the
    /// accuracy. Gives `None` if the factors do not keep an invariant.
    pub fn nontrivial(self) -> Result<Option<(Vec<Eigenvalue>, f64)>, Error> {
        let Self(mut cycle) = self;
        let wanted = cycle.invariants.len();
        cycle.balance();
        let trivial = cycle.deflate(1e-3);
        if trivial.len() < wanted {
            return Ok(None);
        }
        let mut schur = PeriodicSchur::new(cycle.size).with_balancing(false);
        schur.compute(&cycle.factors)?;
        let error = trivial
            .iter()
            .fold(0.0, |error, value| value.log_modulus().abs().max(error));
        Ok(Some((schur.eigenvalues().to_vec(), error)))
    }
}
