//! The size against which each variable of an equilibrium is measured, so that units do not matter.

use super::field::Field;

/// A variable that has shrunk is measured against no less than this fraction of its greatest size,
/// and its scale follows it down by at most the second factor a step.
const LEAST: f64 = 0.03;
const DECAY: f64 = 0.8;
/// A variable this small beside the reach of its nonlinearity says nothing of its own scale.
const NEGLIGIBLE: f64 = 1e-6;

#[derive(Clone, Debug)]
pub(crate) struct Scales {
    pub now: Vec<f64>,
    floors: Vec<f64>,
}

impl Scales {
    /// Scales that never fall below those given.
    pub fn new(scales: Vec<f64>) -> Self {
        Self {
            floors: scales.clone(),
            now: scales,
        }
    }

    /// Scales at the point `x` of `field`, whose last free scalar may change by `span`, moving the
    /// state by about `moves`.
    pub fn estimate(field: &mut Field, x: &[f64], span: f64, moves: &[f64]) -> Self {
        let n = field.dimension;
        let mut shifted = x.to_vec();
        shifted[field.size()..]
            .iter_mut()
            .for_each(|scalar| *scalar += 0.1 * span);
        let rate = [x, &shifted]
            .map(|x| rate(field, x))
            .into_iter()
            .fold(0.0, f64::max);
        let own = |i: usize| {
            let reach =
                nonlinear_reach(field, x, i, rate).min(nonlinear_reach(field, &shifted, i, rate));
            let size = x[i].abs().max(moves[i].abs().min(reach));
            if size < NEGLIGIBLE * reach && reach.is_finite() {
                0.3 * reach
            } else {
                size
            }
        };
        let mut scales: Vec<f64> = (0..n).map(own).collect();
        // A variable that enters linearly takes its scale from those that it is coupled to.
        field.linearize(&shifted);
        for _ in 0..n {
            let known = scales.clone();
            for ((row, column), entry) in field
                .entries()
                .filter(|((row, column), entry)| *row.max(column) < n && *entry != 0.0)
            {
                let driven = known[column] * entry.abs() / rate.max(f64::MIN_POSITIVE);
                if known[row] <= 1e-9 * driven {
                    scales[row] = scales[row].max(driven);
                } else if known[column] == 0.0 && scales[column] == 0.0 {
                    scales[column] = known[row] * rate / entry.abs();
                }
            }
            if scales == known {
                break;
            }
        }
        let now: Vec<f64> = scales
            .into_iter()
            .map(|scale| if scale.is_normal() { scale } else { 1.0 })
            .collect();
        Self {
            floors: now
                .iter()
                .zip(x)
                .map(|(scale, x)| {
                    if *scale > x.abs() {
                        *scale
                    } else {
                        LEAST * scale
                    }
                })
                .collect(),
            now,
        }
    }

    /// Follows the state that has been reached.
    pub fn follow(&mut self, state: &[f64]) {
        for ((scale, floor), value) in self.now.iter_mut().zip(&mut self.floors).zip(state) {
            *floor = floor.max(LEAST * value.abs());
            *scale = value.abs().max(DECAY * *scale).max(*floor);
        }
    }
}

/// About the size of the largest eigenvalue.
fn rate(field: &mut Field, x: &[f64]) -> f64 {
    field.linearize(x);
    let [first, second] = field.traces();
    (first.abs() / field.dimension as f64).max(second.abs().sqrt())
}

/// How far variable `i` must move from `x` to change the eigenvalues noticeably; infinite if it cannot.
fn nonlinear_reach(field: &mut Field, x: &[f64], i: usize, rate: f64) -> f64 {
    const EXTREME: f64 = 200.0;
    if rate == 0.0 {
        return f64::INFINITY;
    }
    field.linearize(x);
    let (before, mut moved) = (field.traces(), x.to_vec());
    let mut is_noticeable = |exponent: f64| {
        moved[i] = x[i] + exponent.exp2();
        field.linearize(&moved);
        let after = field.traces();
        let change = (after[0] - before[0])
            .abs()
            .max((after[1] - before[1]).abs().sqrt());
        change.is_nan() || change > 0.3 * rate
    };
    // Saturating nonlinearities are noticeable only at some distances, so the search goes outward.
    let mut exponents = (0..=100).map(|step| 4.0 * f64::from(step) - EXTREME);
    let Some(coarse) = exponents.find(|&exponent| is_noticeable(exponent)) else {
        return f64::INFINITY;
    };
    [coarse - 3.0, coarse - 2.0, coarse - 1.0]
        .into_iter()
        .find(|&exponent| is_noticeable(exponent))
        .unwrap_or(coarse)
        .exp2()
}
