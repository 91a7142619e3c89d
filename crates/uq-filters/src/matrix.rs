//! The factorisations that square roots of covariances need. They keep the relative accuracy of
//! small variances beside large ones.

use epicycle_kernel::linalg::{add_multiple, dot, norm};
use ndarray::{Array1, Array2, ArrayView2};

/// Householder's triangularisation of the first `count` of some columns. The others undergo the same reflections.
pub(crate) fn triangularise(columns: &mut [Vec<f64>], count: usize) {
    for k in 0..count {
        let (done, rest) = columns.split_at_mut(k + 1);
        let Some(pivot) = done[k].get_mut(k..).filter(|pivot| norm(pivot) > 0.0) else {
            continue;
        };
        let length = norm(pivot).copysign(pivot[0]);
        pivot.iter_mut().for_each(|entry| *entry /= length);
        pivot[0] += 1.0;
        for column in rest {
            let weight = dot(pivot, &column[k..]) / pivot[0];
            add_multiple(&mut column[k..], -weight, pivot);
        }
        pivot.fill(0.0);
        pivot[0] = -length;
    }
}

/// The lower triangular L, with no negative diagonal, for which L Lᵀ = `root` `root`ᵀ.
pub(crate) fn lower_factor(root: ArrayView2<f64>) -> Array2<f64> {
    let n = root.nrows();
    let mut rows: Vec<Vec<f64>> = root.rows().into_iter().map(|row| row.to_vec()).collect();
    triangularise(&mut rows, n);
    let entry = |i: usize, j: usize| rows[i].get(j).copied().unwrap_or(0.0);
    Array2::from_shape_fn((n, n), |(i, j)| {
        if j <= i {
            entry(i, j) * entry(j, j).signum() + 0.0
        } else {
            0.0
        }
    })
}

/// L⁻¹ b. Where L has no spread the entry is zero, or infinite if `b` reaches out there.
pub(crate) fn solve_lower(lower: ArrayView2<f64>, b: &[f64]) -> Vec<f64> {
    let mut x = Vec::with_capacity(b.len());
    for (i, row) in lower.rows().into_iter().enumerate() {
        let (sum, size) = row
            .iter()
            .zip(&x)
            .fold((0.0, 0.0), |(sum, size), (a, x): (_, &f64)| {
                (sum + a * x, size + f64::abs(a * x))
            });
        let is_flat = row[i] <= 1e-12 * row.dot(&row).sqrt() && (b[i] - sum).abs() <= 1e-9 * size;
        x.push(if is_flat { 0.0 } else { (b[i] - sum) / row[i] });
    }
    x
}

/// The eigenvalues of a symmetric matrix, largest first, each with its vector, by Jacobi's rotations.
pub(crate) fn symmetric_eigen(mut matrix: Array2<f64>) -> Vec<(f64, Array1<f64>)> {
    let n = matrix.nrows();
    let mut vectors = Array2::<f64>::eye(n);
    for _ in 0..60 {
        let mut has_turned = false;
        for (p, q) in (0..n).flat_map(|p| (p + 1..n).map(move |q| (p, q))) {
            if matrix[[p, q]].abs() <= 1e-17 * (matrix[[p, p]] * matrix[[q, q]]).abs().sqrt() {
                continue;
            }
            has_turned = true;
            let ratio = 0.5 * (matrix[[q, q]] - matrix[[p, p]]) / matrix[[p, q]];
            let tangent = ratio.signum() / (ratio.abs() + ratio.hypot(1.0));
            let (cos, sin) = (1.0 / tangent.hypot(1.0), tangent / tangent.hypot(1.0));
            let turn = |target: &mut Array2<f64>| {
                for mut row in target.rows_mut() {
                    (row[p], row[q]) = (cos * row[p] - sin * row[q], sin * row[p] + cos * row[q]);
                }
            };
            turn(&mut vectors);
            turn(&mut matrix);
            matrix.swap_axes(0, 1);
            turn(&mut matrix);
            (matrix[[p, q]], matrix[[q, p]]) = (0.0, 0.0);
        }
        if !has_turned {
            break;
        }
    }
    let mut pairs: Vec<_> = (0..n)
        .map(|i| (matrix[[i, i]], vectors.column(i).to_owned()))
        .collect();
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    pairs
}

/// The product of a matrix and its transpose, exactly symmetric.
pub(crate) fn gram(root: ArrayView2<f64>) -> Array2<f64> {
    Array2::from_shape_fn((root.nrows(), root.nrows()), |(i, j)| {
        root.row(i)
            .iter()
            .zip(root.row(j))
            .map(|(a, b)| a * b)
            .sum()
    })
}
