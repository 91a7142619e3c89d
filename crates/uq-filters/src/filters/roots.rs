//! Square roots of covariances, as rows that lie one after another in a slice.

use epicycle_kernel::linalg::{add_multiple, dot, norm};
use ndarray::ArrayView2;

use crate::{Error, Gaussian};

/// Writes the triangle L, for which L Lᵀ is the product of `n` rows with their transpose, and spoils the rows.
///
/// This is the modified Gram-Schmidt process, whose triangle is as accurate as Householder's (Björck and
/// Paige, 1992). A variable without spread gets a column of zeros, so it can be conditioned on.
pub fn factor(rows: &mut [f64], n: usize, lower: &mut [f64]) {
    let width = rows.len() / n;
    lower.fill(0.0);
    for k in 0..n {
        let (pivot, rest) = rows[k * width..].split_at_mut(width);
        let square = dot(pivot, pivot);
        let length = if square.is_normal() {
            square.sqrt()
        } else {
            norm(pivot)
        };
        if length < f64::MIN_POSITIVE {
            continue;
        }
        lower[k * n + k] = length;
        let inverse = 1.0 / length;
        for i in k + 1..n {
            let row = &mut rest[(i - k - 1) * width..][..width];
            let amount = dot(pivot, row) * inverse;
            add_multiple(row, -amount * inverse, pivot);
            lower[i * n + k] = amount;
        }
    }
}

/// Replaces `b` by L⁻¹ b, for the corner L of a triangle with rows of `width`.
pub fn solve(lower: &[f64], width: usize, b: &mut [f64]) {
    for i in 0..b.len() {
        let row = &lower[i * width..][..=i];
        b[i] = if row[i] > 0.0 {
            (b[i] - dot(&row[..i], b)) / row[i]
        } else {
            0.0
        };
    }
}

/// Replaces `b` by L⁻ᵀ b, for an L that is not singular.
pub fn solve_transposed(lower: &[f64], b: &mut [f64]) {
    let n = b.len();
    for i in (0..n).rev() {
        let amount = b[i] / lower[i * n + i];
        b[i] = amount;
        add_multiple(b, -amount, &lower[i * n..][..i]);
    }
}

/// From a mean and the rows of any root, which are spoilt.
pub fn gaussian(mean: Vec<f64>, rows: &mut [f64]) -> Result<Gaussian, Error> {
    let mut lower = vec![0.0; mean.len() * mean.len()];
    factor(rows, mean.len(), &mut lower);
    Gaussian::from_lower(mean, lower)
}

/// The same, from a matrix.
pub fn of(mean: Vec<f64>, root: ArrayView2<f64>) -> Result<Gaussian, Error> {
    gaussian(mean, &mut Vec::from_iter(root.iter().copied()))
}

/// The mean and the sample covariance of points in `n` variables.
pub fn moments(points: &[f64], n: usize) -> Result<Gaussian, Error> {
    let count = points.len() / n;
    let (mut mean, mut rows) = (points[..n].to_vec(), vec![0.0; points.len()]);
    let scale = 1.0 / (count as f64 - 1.0).sqrt();
    for (i, (mean, row)) in mean
        .iter_mut()
        .zip(rows.chunks_exact_mut(count))
        .enumerate()
    {
        for (offset, point) in row.iter_mut().zip(points.chunks_exact(n)) {
            *offset = point[i] - *mean;
        }
        let shift = row.iter().sum::<f64>() / count as f64;
        row.iter_mut()
            .for_each(|offset| *offset = (*offset - shift) * scale);
        *mean += shift;
    }
    gaussian(mean, &mut rows)
}

/// Adds a triangle times `standard` to a point.
pub fn displace(point: &mut [f64], lower: &[f64], standard: &[f64]) {
    let n = point.len();
    for (i, x) in point.iter_mut().enumerate() {
        *x += dot(&lower[i * n..][..=i], standard);
    }
}
