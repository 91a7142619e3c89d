//! Iterating a map backward, for its stable manifolds.

use epicycle_kernel::linalg::{Lu, add_multiple, norm};
use epicycle_model::Model;

const MOST_ATTEMPTS: usize = 400;
const MOST_CORRECTIONS: usize = 12;
/// The points that predict the next. A straight prediction would creep along a curved valley.
const REMEMBERED: usize = 4;

/// Newton's method for `map(x) = target`, as long as it contracts.
fn newton(model: &Model, time: f64, mut x: Vec<f64>, target: &[f64]) -> Option<Vec<f64>> {
    let (mut lu, mut previous) = (Lu::<f64>::new(x.len()), f64::INFINITY);
    for _ in 0..MOST_CORRECTIONS {
        let image = model.evaluate(time, &x).ok()?;
        let mut step: Vec<f64> = target.iter().zip(image).map(|(a, b)| a - b).collect();
        wrap(model, &mut step);
        let jacobian: Vec<f64> = model.jacobian(time, &x).ok()?.iter().copied().collect();
        lu.factor(&jacobian).ok()?;
        lu.solve(&mut step);
        x.iter_mut().zip(&step).for_each(|(x, step)| *x += step);
        let (length, size) = (norm(&step), norm(&x) + norm(target));
        if !size.is_finite() {
            return None;
        } else if length <= 1e-13 * size {
            return Some(x);
        } else if length > 0.5 * previous {
            return (length <= 1e-10 * size).then_some(x);
        }
        previous = length;
    }
    None
}

fn wrap(model: &Model, difference: &mut [f64]) {
    for angle in model.angles() {
        let entry = &mut difference[angle.variable()];
        *entry -= (*entry / angle.period()).round() * angle.period();
    }
}

/// The polynomial through the `known` points, at `place`.
fn extrapolate(known: &[(f64, Vec<f64>)], place: f64) -> Vec<f64> {
    let mut value = vec![0.0; known[0].1.len()];
    for (own, point) in known {
        let others = known.iter().filter(|(other, _)| other != own);
        let weight = others.map(|(other, _)| (place - other) / (own - other));
        add_multiple(&mut value, weight.product(), point);
    }
    value
}

/// The state at `time` that the map takes to `target`. It is followed from `near` as the image
/// moves in a straight line to the target, which picks one of several preimages.
pub(super) fn preimage(
    model: &Model,
    time: f64,
    near: Vec<f64>,
    target: &[f64],
) -> Option<Vec<f64>> {
    let image = model.evaluate(time, &near).ok()?;
    let mut way: Vec<f64> = target.iter().zip(image).map(|(a, b)| a - b).collect();
    wrap(model, &mut way);
    let (mut known, mut left, mut stride) = (vec![(1.0, near)], 1.0_f64, 1.0_f64);
    for _ in 0..MOST_ATTEMPTS {
        let next = (left - stride).max(0.0);
        let goal: Vec<f64> = target
            .iter()
            .zip(&way)
            .map(|(end, way)| end - next * way)
            .collect();
        let recent = &known[known.len().saturating_sub(REMEMBERED)..];
        match newton(model, time, extrapolate(recent, next), &goal) {
            Some(found) if next == 0.0 => return Some(found),
            Some(found) => {
                known.push((next, found));
                (left, stride) = (next, 2.0 * stride);
            }
            None if stride < 1e-9 => break,
            None => stride = stride.min(left) / 4.0,
        }
    }
    None
}
