//! Small square matrices, row by row, and orthonormal frames carried by them.

use epicycle_kernel::linalg::{add_multiple, dot, norm};

pub(crate) fn set_identity(matrix: &mut [f64], n: usize) {
    matrix.fill(0.0);
    matrix
        .iter_mut()
        .step_by(n + 1)
        .for_each(|entry| *entry = 1.0);
}

/// `left` has `n` columns, and `right` is square.
pub(crate) fn multiply(left: &[f64], right: &[f64], product: &mut [f64], n: usize) {
    product.fill(0.0);
    for (weights, row) in left.chunks_exact(n).zip(product.chunks_exact_mut(n)) {
        for (weight, source) in weights.iter().zip(right.chunks_exact(n)) {
            row.iter_mut()
                .zip(source)
                .for_each(|(sum, entry)| *sum += weight * entry);
        }
    }
}

/// Orthonormal vectors of length `n`, one after another.
#[derive(Clone, Debug)]
pub(crate) struct Frame {
    pub n: usize,
    pub vectors: Vec<f64>,
    /// The logarithm of the stretch that each vector has just had, across those before it.
    pub logs: Vec<f64>,
}

impl Frame {
    /// The frame that spans these vectors in their order.
    pub fn new(n: usize, vectors: Vec<f64>) -> Self {
        let logs = vec![0.0; vectors.len() / n];
        let mut frame = Self { n, vectors, logs };
        frame.orthonormalise();
        frame
    }

    /// The frame carried by `matrix`.
    pub fn image(&self, matrix: &[f64]) -> Self {
        let image = |vector| matrix.chunks_exact(self.n).map(move |row| dot(row, vector));
        Self::new(
            self.n,
            self.vectors.chunks_exact(self.n).flat_map(image).collect(),
        )
    }

    /// The frame carried by the transpose of `matrix`.
    pub fn transposed_image(&self, matrix: &[f64]) -> Self {
        let mut vectors = self.vectors.clone();
        multiply(&self.vectors, matrix, &mut vectors, self.n);
        Self::new(self.n, vectors)
    }

    /// Gram and Schmidt's process, done twice. A vector that has collapsed gives way to an axis.
    fn orthonormalise(&mut self) {
        let n = self.n;
        for (k, log) in self.logs.iter_mut().enumerate() {
            let (earlier, rest) = self.vectors.split_at_mut(k * n);
            let vector = &mut rest[..n];
            let clear = |vector: &mut [f64]| {
                for other in earlier.chunks_exact(n).chain(earlier.chunks_exact(n)) {
                    add_multiple(vector, -dot(other, vector), other);
                }
                norm(vector)
            };
            let before = norm(vector);
            let mut length = clear(vector);
            *log = length.ln();
            if !length.is_normal() || length < 1e-20 * before {
                let covered = |axis: usize| {
                    earlier
                        .iter()
                        .skip(axis)
                        .step_by(n)
                        .map(|x| x * x)
                        .sum::<f64>()
                };
                let axis = (0..n).min_by(|&a, &b| covered(a).total_cmp(&covered(b)));
                vector.fill(0.0);
                vector[axis.unwrap_or(0)] = 1.0;
                length = clear(vector);
            }
            vector.iter_mut().for_each(|entry| *entry /= length);
        }
    }
}
