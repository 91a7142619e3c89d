//! The singular value decomposition, and least squares through it.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::svd::{ComputeSvdVectors, svd, svd_scratch};
use faer::{Mat, Par};
use ndarray::{Array2, ArrayView1, ArrayView2};

use super::to_faer;
use crate::Error;

/// A = U diag(values) Vᵀ. U has no more columns than A has; V is square, so it holds the null space.
#[derive(Clone, Debug)]
pub struct Svd {
    u: Array2<f64>,
    values: Vec<f64>,
    v: Array2<f64>,
}

impl Svd {
    /// Decomposes `matrix`.
    pub fn new(matrix: ArrayView2<f64>) -> Result<Self, Error> {
        let (rows, columns) = matrix.dim();
        let count = rows.min(columns);
        let mut a = to_faer(matrix)?;
        let largest = matrix
            .iter()
            .fold(0.0, |largest, entry| entry.abs().max(largest));
        if largest < f64::MIN_POSITIVE {
            let u = Array2::from_shape_fn((rows, count), |(i, j)| f64::from(i == j));
            return Ok(Self {
                u,
                values: vec![0.0; count],
                v: Array2::eye(columns),
            });
        }
        // Squares of entries must not overflow or underflow.
        let scale = largest.log2().floor().exp2();
        a.col_iter_mut()
            .flat_map(|column| column.iter_mut())
            .for_each(|entry| *entry /= scale);
        let (mut u, mut s, mut v) = (
            Mat::zeros(rows, count),
            Diag::zeros(count),
            Mat::zeros(columns, columns),
        );
        let (thin, full) = (ComputeSvdVectors::Thin, ComputeSvdVectors::Full);
        let mut memory = MemBuffer::new(svd_scratch::<f64>(
            rows,
            columns,
            thin,
            full,
            Par::Seq,
            Default::default(),
        ));
        let stack = MemStack::new(&mut memory);
        svd(
            a.as_ref(),
            s.as_mut(),
            Some(u.as_mut()),
            Some(v.as_mut()),
            Par::Seq,
            stack,
            Default::default(),
        )
        .map_err(|_| Error::NoConvergence("singular value"))?;
        let to_array = |m: Mat<f64>| Array2::from_shape_fn(m.shape(), |index| m[index]);
        Ok(Self {
            u: to_array(u),
            values: (0..count).map(|k| s[k] * scale).collect(),
            v: to_array(v),
        })
    }

    /// The singular values, largest first.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The left singular vectors, as columns.
    pub fn u(&self) -> ArrayView2<'_, f64> {
        self.u.view()
    }

    /// The right singular vectors, as columns. Those past the rank span the null space.
    pub fn v(&self) -> ArrayView2<'_, f64> {
        self.v.view()
    }

    /// How many singular values exceed `cutoff` times the largest.
    pub fn rank(&self, cutoff: f64) -> usize {
        self.values
            .iter()
            .take_while(|&&value| value > cutoff * self.values[0])
            .count()
    }

    /// The shortest x that minimises |A x - b|, with singular values up to `cutoff` times the
    /// largest taken as zero.
    pub fn solve(&self, b: &[f64], cutoff: f64) -> Result<Vec<f64>, Error> {
        let mut x = vec![0.0; self.v.nrows()];
        self.solve_damped(b, cutoff, 0.0, &mut x)?;
        Ok(x)
    }

    /// As [`solve`](Self::solve), but minimises |A x - b|² + (`damping` |x|)² and writes into `x`.
    pub fn solve_damped(
        &self,
        b: &[f64],
        cutoff: f64,
        damping: f64,
        x: &mut [f64],
    ) -> Result<(), Error> {
        Error::check_length("the right-hand side", self.u.nrows(), b.len())?;
        Error::check_length("the solution", self.v.nrows(), x.len())?;
        x.fill(0.0);
        for (k, value) in self.values[..self.rank(cutoff)].iter().enumerate() {
            let weight =
                self.u.column(k).dot(&ArrayView1::from(b)) / (value + damping * (damping / value));
            x.iter_mut()
                .zip(self.v.column(k))
                .for_each(|(x, v)| *x += weight * v);
        }
        Ok(())
    }
}

/// The shortest x that minimises |A x - b|, with the rank decided at rounding level.
pub fn least_squares(matrix: ArrayView2<f64>, b: &[f64]) -> Result<Vec<f64>, Error> {
    Svd::new(matrix)?.solve(b, f64::EPSILON * matrix.nrows().max(matrix.ncols()) as f64)
}
