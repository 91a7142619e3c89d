//! The periodic Schur form: eigenvalues of a product of matrices that is never formed.
//!
//! For factors A₀, ..., A_K₋₁ it finds orthogonal Qₖ (with Q_K = Q₀) that make each
//! Tₖ = Qₖ₊₁ᵀ Aₖ Qₖ upper triangular, except for 2 by 2 blocks in the last. The eigenvalues of
//! A_K₋₁ ⋯ A₁ A₀ are then products of diagonal entries (Bojanczyk, Golub and Van Dooren, Proc.
//! SPIE 1770, 1992). They are exact for factors changed by a few rounding errors each. So if each
//! factor is well conditioned, the tiniest eigenvalue is as accurate, relatively, as the largest.
//!
//! ```
//! use epicycle_kernel::schur::PeriodicSchur;
//!
//! // The 2000th power of Arnold's cat map, with eigenvalues near 1e836 and 1e-836.
//! let mut schur = PeriodicSchur::new(2);
//! schur.compute(&[2.0, 1.0, 1.0, 1.0].repeat(2000))?;
//! let expected = 2000.0 * ((3.0 + 5f64.sqrt()) / 2.0).ln();
//! for eigenvalue in schur.eigenvalues() {
//!     assert!((eigenvalue.log_modulus().abs() - expected).abs() < 1e-11);
//! }
//! # Ok::<(), epicycle_kernel::Error>(())
//! ```

mod eigenvalue;
mod form;
mod iteration;

pub use eigenvalue::Eigenvalue;

use crate::Error;
use crate::linalg::balance;
use form::Form;

/// The periodic Schur form of a product. Keep one and [`compute`](Self::compute) it again: it
/// allocates only when the number of factors grows.
#[derive(Clone, Debug)]
pub struct PeriodicSchur {
    form: Form,
    balancing: bool,
    scales: Vec<f64>,
    sizes: Vec<f64>,
    eigenvalues: Vec<Eigenvalue>,
}

impl PeriodicSchur {
    /// For factors with `size` rows and columns: eigenvalues only, with balancing.
    pub fn new(size: usize) -> Self {
        Self {
            form: Form::new(size),
            balancing: true,
            scales: vec![1.0; size],
            sizes: vec![0.0; size * size],
            eigenvalues: Vec::with_capacity(size),
        }
    }

    /// Whether to keep the [`triangular`](Self::triangular) and [`orthogonal`](Self::orthogonal)
    /// factors, at about twice the cost.
    pub fn with_vectors(mut self, vectors: bool) -> Self {
        self.form.complete = vectors;
        self
    }

    /// Whether to first replace each Aₖ by D⁻¹ Aₖ D, with D the diagonal of [`scales`](Self::scales),
    /// so that the units of the variables do not affect the accuracy.
    pub fn with_balancing(mut self, balancing: bool) -> Self {
        self.balancing = balancing;
        self.scales.fill(1.0);
        self
    }

    /// Decomposes `factors`: the matrices one after another, each row by row, in the order in which
    /// they act on a vector.
    pub fn compute(&mut self, factors: &[f64]) -> Result<(), Error> {
        let n = self.scales.len();
        self.eigenvalues.clear();
        self.form.load(&[]);
        if n == 0 {
            return Error::check_length("a product of empty factors", 0, factors.len());
        }
        if factors.is_empty() {
            return Err(Error::Empty);
        }
        Error::check_length(
            "the list of factors",
            factors.len().next_multiple_of(n * n),
            factors.len(),
        )?;
        if !factors.iter().all(|entry| entry.is_finite()) {
            return Err(Error::NotFinite);
        }
        self.form.load(factors);
        if self.balancing {
            self.balance();
        }
        self.form.reduce_to_hessenberg();
        self.eigenvalues.resize(n, Eigenvalue::from(0.0));
        self.form
            .iterate(&mut self.eigenvalues)
            .inspect_err(|_| self.eigenvalues.clear())
    }

    fn balance(&mut self) {
        let n = self.scales.len();
        self.sizes.fill(0.0);
        for factor in self.form.factors.chunks_exact(n * n) {
            self.sizes
                .iter_mut()
                .zip(factor)
                .for_each(|(size, entry)| *size += entry.abs());
        }
        // Over many factors near the identity the couplings add up, but the diagonal does not.
        let count = self.form.count() as f64;
        self.sizes
            .iter_mut()
            .step_by(n + 1)
            .for_each(|size| *size /= count);
        balance(&mut self.sizes, &mut self.scales);
        if self.scales.iter().any(|&scale| scale != 1.0) {
            for (index, ratio) in self.sizes.iter_mut().enumerate() {
                *ratio = self.scales[index % n] / self.scales[index / n];
            }
            for factor in self.form.factors.chunks_exact_mut(n * n) {
                factor
                    .iter_mut()
                    .zip(&self.sizes)
                    .for_each(|(entry, ratio)| *entry *= ratio);
            }
        }
    }

    /// The eigenvalues of the product, in the order of the diagonal. Conjugate pairs are adjacent.
    pub fn eigenvalues(&self) -> &[Eigenvalue] {
        &self.eigenvalues
    }

    /// The powers of two by which the variables were balanced.
    pub fn scales(&self) -> &[f64] {
        &self.scales
    }

    /// Tₖ, row by row, if vectors were asked for. A 2 by 2 block in the last one holds a complex
    /// pair, or two real eigenvalues too close to separate.
    pub fn triangular(&self, k: usize) -> Option<&[f64]> {
        let length = self.sizes.len();
        self.form
            .factors
            .get(k * length..(k + 1) * length)
            .filter(|_| self.form.complete)
    }

    /// Qₖ, row by row, if vectors were asked for. D times its leading columns span an invariant
    /// subspace of the product that starts with Aₖ.
    pub fn orthogonal(&self, k: usize) -> Option<&[f64]> {
        let length = self.sizes.len();
        self.form.bases.get(k * length..(k + 1) * length)
    }
}
