//! The size against which each variable is measured, so that units do not matter.

use epicycle_model::{Inputs, Tape};

use crate::Cycle;
use crate::pointwise::Pointwise;
use crate::small::unrolled;

/// A variable's scale is at least this fraction of its own size, and of the change that the other
/// variables could drive in it. The second keeps rounding noise from passing for a signal.
const OF_SIZE: f64 = 0.25;
const OF_DRIVE: f64 = 1e-3;
/// A variable that nothing drives and that is this small beside the largest is taken to be zero.
const NEGLIGIBLE: f64 = 1e-15;

/// The least and the greatest value of each of `n` variables at the nodes.
pub(super) fn bounds(profile: &[f64], n: usize) -> Vec<[f64; 2]> {
    let mut bounds = vec![[f64::MAX, f64::MIN]; n];
    unrolled!(n, {
        for state in profile.chunks_exact(n) {
            for ([low, high], &value) in bounds[..n].iter_mut().zip(state) {
                (*low, *high) = (
                    if value < *low { value } else { *low },
                    if value > *high { value } else { *high },
                );
            }
        }
    });
    bounds
}

/// Raises `scales` to cover a profile. They never shrink, so a cycle can be followed down to a point.
pub(super) fn cover(scales: &mut [f64], bounds: &[[f64; 2]]) {
    for (scale, [low, high]) in scales.iter_mut().zip(bounds) {
        *scale = scale
            .max(high - low)
            .max(OF_SIZE * low.abs().max(high.abs()));
    }
}

/// `jacobian` gives the entries of dG/du at `pattern`.
pub(super) fn initial(
    cycle: &Cycle,
    scalars: &[f64],
    pattern: &[(usize, usize)],
    jacobian: &Tape,
) -> Vec<f64> {
    let (mesh, n, mut scales) = (&cycle.mesh, cycle.mesh.dimension, cycle.scales.clone());
    cover(&mut scales, &bounds(&cycle.profile, n));
    let (mut drives, mut decays) = (vec![0.0; n], vec![std::f64::consts::TAU; n]);
    for (interval, values) in cycle.profile.chunks_exact(mesh.stride()).enumerate() {
        let inputs = Inputs {
            time: mesh.breaks[interval],
            state: &values[..n],
            parameters: scalars,
            free: &[],
        };
        for (&(row, column), entry) in pattern.iter().zip(jacobian.values(&inputs)) {
            let entry = entry.abs() * mesh.width(interval);
            if row == column {
                decays[row] += entry
            } else {
                drives[row] += entry * scales[column]
            }
        }
    }
    for ((scale, drive), decay) in scales.iter_mut().zip(drives).zip(decays) {
        *scale = scale.max(OF_DRIVE * drive / decay);
    }
    let largest = scales.iter().fold(0.0, |largest, scale| scale.max(largest));
    let usual = if largest > 0.0 { largest } else { 1.0 };
    scales
        .iter()
        .map(|&scale| {
            if scale > NEGLIGIBLE * largest {
                scale
            } else {
                usual
            }
        })
        .collect()
}

/// For each conserved quantity, its typical change when the variables change by their scales.
pub(super) fn spreads(
    cycle: &Cycle,
    scalars: &[f64],
    scales: &[f64],
    gradients: &mut Pointwise,
) -> Vec<f64> {
    let (mut values, nodes) = (Vec::new(), cycle.profile.len() / scales.len());
    gradients.evaluate(&cycle.mesh, scalars, &[&cycle.profile], &mut values);
    let mut squares = vec![0.0; values.len() / cycle.profile.len()];
    for ((_, weight), values) in cycle
        .mesh
        .nodes()
        .zip(values.chunks_exact((values.len() / nodes).max(1)))
    {
        for (square, gradient) in squares.iter_mut().zip(values.chunks_exact(scales.len())) {
            *square += weight
                * gradient
                    .iter()
                    .zip(scales)
                    .map(|(slope, scale)| (slope * scale).powi(2))
                    .sum::<f64>();
        }
    }
    squares
        .into_iter()
        .map(|square: f64| {
            if square.is_normal() {
                square.sqrt()
            } else {
                1.0
            }
        })
        .collect()
}
