//! The choice of the shape parameter, by leave-one-out cross-validation.
//!
//! In exact arithmetic the cost falls with the parameter, and in any precision its lowest values are
//! made by rounding. So the search is kept where the kernel's matrix is well enough conditioned.

use super::basis::{Basis, Kernel, WORST_CONDITION};

/// The Frobenius norm of the errors in the derivative when each node in turn is left out. There is
/// none where rounding would decide it.
pub(super) fn cost(kernel: Kernel, shape: f64, nodes: &[f64]) -> Option<f64> {
    let (basis, _, diagonal) =
        Basis::plain(kernel, shape, nodes).filter(|plain| plain.1 <= WORST_CONDITION)?;
    let errors = basis.derivative().into_iter().zip(diagonal.iter().cycle());
    Some(
        errors
            .map(|(entry, inverse)| (entry / inverse).powi(2))
            .sum::<f64>()
            .sqrt(),
    )
}

/// By golden sections of the logarithm.
pub(super) fn choose(kernel: Kernel, nodes: &[f64]) -> f64 {
    const GOLDEN: f64 = 0.381_966_011_250_105;
    let point = |log: f64| (log, cost(kernel, log.exp(), nodes).unwrap_or(f64::INFINITY));
    let (mut low, mut high) = (0.02f64.ln(), (nodes.len() as f64).ln());
    let (mut left, mut right) = (
        point(low + GOLDEN * (high - low)),
        point(high - GOLDEN * (high - low)),
    );
    while high - low > 0.02 {
        if left.1 < right.1 {
            (high, right) = (right.0, left);
            left = point(low + GOLDEN * (high - low));
        } else {
            (low, left) = (left.0, right);
            right = point(high - GOLDEN * (high - low));
        }
    }
    (if left.1 < right.1 { left.0 } else { right.0 }).exp()
}
