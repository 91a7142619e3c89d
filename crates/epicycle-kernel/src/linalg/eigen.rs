//! Eigenvalues and eigenvectors of a real matrix.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{ComputeEigenvectors, evd_real, evd_scratch};
use faer::{Mat, Par};
use ndarray::{Array2, ArrayView2};
use num_complex::Complex64;

use super::{balance, to_faer};
use crate::Error;

/// The eigenvalues of a square matrix with its right eigenvectors. For left ones, transpose it.
#[derive(Clone, Debug)]
pub struct Eigen {
    values: Vec<Complex64>,
    vectors: Array2<Complex64>,
}

/// The eigenvalues of a square matrix. Conjugate pairs are adjacent; there is no other order.
pub fn eigenvalues(matrix: ArrayView2<f64>) -> Result<Vec<Complex64>, Error> {
    decompose(matrix, None)
}

/// Eigenvalues, and eigenvectors with each conjugate pair as a real and an imaginary column.
fn decompose(
    matrix: ArrayView2<f64>,
    mut vectors: Option<&mut Mat<f64>>,
) -> Result<Vec<Complex64>, Error> {
    let n = matrix.nrows();
    Error::check_length("each row of a square matrix", n, matrix.ncols())?;
    let a = to_faer(matrix)?;
    let mut sizes: Vec<f64> = matrix.iter().map(|entry| entry.abs()).collect();
    let mut scales = vec![1.0; n];
    balance(&mut sizes, &mut scales);
    let largest = sizes
        .iter()
        .fold(f64::MIN_POSITIVE, |a, &b| a.max(b))
        .log2()
        .floor()
        .exp2();
    let a = Mat::from_fn(n, n, |i, j| a[(i, j)] * (scales[j] / scales[i]) / largest);

    let (mut re, mut im) = (Diag::zeros(n), Diag::zeros(n));
    let right = if vectors.is_some() {
        ComputeEigenvectors::Yes
    } else {
        ComputeEigenvectors::No
    };
    let mut memory = MemBuffer::new(evd_scratch::<f64>(
        n,
        ComputeEigenvectors::No,
        right,
        Par::Seq,
        Default::default(),
    ));
    let (stack, right) = (
        MemStack::new(&mut memory),
        vectors.as_deref_mut().map(Mat::as_mut),
    );
    evd_real(
        a.as_ref(),
        re.as_mut(),
        im.as_mut(),
        None,
        right,
        Par::Seq,
        stack,
        Default::default(),
    )
    .map_err(|_| Error::NoConvergence("eigenvalue"))?;
    if let Some(vectors) = vectors {
        *vectors = Mat::from_fn(n, n, |i, j| vectors[(i, j)] * scales[i]);
    }
    Ok((0..n)
        .map(|k| Complex64::new(re[k], im[k]) * largest)
        .collect())
}

impl Eigen {
    /// Decomposes `matrix`, after balancing it so that the units of its variables do not matter.
    pub fn new(matrix: ArrayView2<f64>) -> Result<Self, Error> {
        let n = matrix.nrows();
        let mut packed = Mat::zeros(n, n);
        let values = decompose(matrix, Some(&mut packed))?;
        let mut vectors = Array2::zeros((n, n));
        let mut k = 0;
        while k < n {
            let pair = values[k].im != 0.0;
            let entry =
                |i| Complex64::new(packed[(i, k)], if pair { packed[(i, k + 1)] } else { 0.0 });
            let length = (0..n).fold(0.0, |length, i| entry(i).norm().hypot(length));
            for i in 0..n {
                vectors[(i, k)] = entry(i) / length;
                if pair {
                    vectors[(i, k + 1)] = entry(i).conj() / length;
                }
            }
            k += 1 + usize::from(pair);
        }
        Ok(Self { values, vectors })
    }

    /// The eigenvalues. Conjugate pairs are adjacent; there is no other order.
    pub fn values(&self) -> &[Complex64] {
        &self.values
    }

    /// The eigenvectors, as columns of length 1 in the order of the values.
    pub fn vectors(&self) -> ArrayView2<'_, Complex64> {
        self.vectors.view()
    }
}
