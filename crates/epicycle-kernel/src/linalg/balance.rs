//! Diagonal similarity that undoes a bad choice of units.

/// Powers of two `d` for which D⁻¹ A D has rows and columns of like size (Osborne's iteration).
/// `sizes` holds the absolute values of A, row by row, and is left balanced.
pub(crate) fn balance(sizes: &mut [f64], scales: &mut [f64]) {
    let n = scales.len();
    scales.fill(1.0);
    for _ in 0..100 {
        let mut changed = false;
        for i in 0..n {
            // Counting the diagonal stops the scaling once it no longer lowers the norm, which
            // keeps eigenvectors accurate.
            let row: f64 = sizes[i * n..][..n].iter().sum();
            let column: f64 = sizes[i..].iter().step_by(n).sum();
            if !(row.is_normal() && column.is_normal())
                || (row < 4.0 * column && column < 4.0 * row)
            {
                continue;
            }
            let factor = (0.5 * (row.log2() - column.log2())).round().exp2();
            if !(1e-150..1e150).contains(&(scales[i] * factor)) {
                continue;
            }
            for j in (0..n).filter(|&j| j != i) {
                sizes[i * n + j] /= factor;
                sizes[j * n + i] *= factor;
            }
            scales[i] *= factor;
            changed = true;
        }
        if !changed {
            break;
        }
    }
}
