//! Small symmetric matrices, row by row: inverses and inertia without allocation.

/// Inverts `matrix` in place and writes its pivots, whose product is its determinant. Returns
/// false, with both spoilt, unless it is positive definite.
#[inline]
pub fn invert_definite(matrix: &mut [f64], pivots: &mut [f64]) -> bool {
    let n = pivots.len();
    for k in 0..n {
        pivots[k] = matrix[k * n + k];
        if pivots[k].is_nan() || pivots[k] <= 0.0 {
            return false;
        }
        let inverse = 1.0 / pivots[k];
        matrix[k * n + k] = 1.0;
        for j in 0..n {
            matrix[k * n + j] *= inverse;
        }
        for i in (0..n).filter(|&i| i != k) {
            let factor = std::mem::take(&mut matrix[i * n + k]);
            for j in 0..n {
                matrix[i * n + j] -= factor * matrix[k * n + j];
            }
        }
    }
    true
}

/// Jacobi's method. It spoils `matrix`, and writes the eigenvalues, and the eigenvectors as rows.
pub fn diagonalize(matrix: &mut [f64], values: &mut [f64], vectors: &mut [f64]) {
    const MOST_SWEEPS: usize = 40;
    let n = values.len();
    vectors.fill(0.0);
    vectors
        .iter_mut()
        .step_by(n + 1)
        .for_each(|entry| *entry = 1.0);
    for _ in 0..MOST_SWEEPS {
        let mut turned = false;
        for (p, q) in (0..n).flat_map(|p| (p + 1..n).map(move |q| (p, q))) {
            let (first, second, off) = (matrix[p * n + p], matrix[q * n + q], matrix[p * n + q]);
            if off.abs() <= 0.1 * f64::EPSILON * (first.abs() + second.abs()) {
                continue;
            }
            turned = true;
            let cotangent = (second - first) / (2.0 * off);
            let tangent =
                cotangent.signum() / (cotangent.abs() + (1.0 + cotangent * cotangent).sqrt());
            let cosine = 1.0 / (1.0 + tangent * tangent).sqrt();
            let turn = |entries: &mut [f64], i: usize, j: usize| {
                let (x, y) = (entries[i], entries[j]);
                (entries[i], entries[j]) = (cosine * (x - tangent * y), cosine * (y + tangent * x));
            };
            for k in 0..n {
                turn(matrix, p * n + k, q * n + k);
                turn(vectors, p * n + k, q * n + k);
            }
            (0..n).for_each(|k| turn(matrix, k * n + p, k * n + q));
            (matrix[p * n + q], matrix[q * n + p]) = (0.0, 0.0);
        }
        if !turned {
            break;
        }
    }
    for (k, value) in values.iter_mut().enumerate() {
        *value = matrix[k * n + k];
    }
}

/// Writes the matrix with the eigenvectors of [`diagonalize`], and `change` of each eigenvalue.
pub fn compose(matrix: &mut [f64], values: &[f64], vectors: &[f64], change: impl Fn(f64) -> f64) {
    let n = values.len();
    matrix.fill(0.0);
    for (&value, vector) in values.iter().zip(vectors.chunks_exact(n)) {
        let value = change(value);
        for (row, &left) in matrix.chunks_exact_mut(n).zip(vector) {
            row.iter_mut()
                .zip(vector)
                .for_each(|(entry, right)| *entry += value * left * right);
        }
    }
}
