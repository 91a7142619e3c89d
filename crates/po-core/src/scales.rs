//! The natural size of each variable along a curve, which makes every tolerance free of units.

use ndarray::Array2;

use crate::dynamics::Dynamics;
use crate::{Curve, Error};

/// A variable this much smaller than what the others could drive it to is rounding noise.
const NOISE: f64 = 1e-9;
/// So is one this much smaller than the largest.
const NOTHING: f64 = 1e-15;

/// The least and greatest value of each variable.
#[derive(Clone, Debug)]
pub(crate) struct Bounds {
    pub low: Vec<f64>,
    pub high: Vec<f64>,
}

impl Bounds {
    pub fn at(state: &[f64]) -> Self {
        Self {
            low: state.to_vec(),
            high: state.to_vec(),
        }
    }

    pub fn of(curve: &dyn Curve) -> Self {
        let mut state = curve.state(0.0);
        let mut bounds = Self::at(&state);
        for ends in curve.times().windows(2) {
            for time in [0.5 * (ends[0] + ends[1]), ends[1]] {
                curve.state_into(time, &mut state);
                bounds.include(&state);
            }
        }
        bounds
    }

    pub fn include(&mut self, state: &[f64]) {
        for ((low, high), &value) in self.low.iter_mut().zip(&mut self.high).zip(state) {
            (*low, *high) = (low.min(value), high.max(value));
        }
    }

    pub fn range(&self, i: usize) -> f64 {
        self.high[i] - self.low[i]
    }

    pub fn magnitude(&self, i: usize) -> f64 {
        self.high[i].abs().max(self.low[i].abs())
    }

    /// The largest range of any variable, relative to its scale.
    pub fn extent(&self, scales: &[f64]) -> f64 {
        (0..scales.len()).fold(0.0, |extent, i| (self.range(i) / scales[i]).max(extent))
    }
}

/// A positive scale for each variable: its range, but not far below its magnitude. These are powers
/// of two, so that scaling rounds nothing.
pub(crate) fn measure(dynamics: &Dynamics, curve: &dyn Curve) -> Result<Vec<f64>, Error> {
    let (bounds, n) = (Bounds::of(curve), dynamics.dimension());
    // A cycle of a map may be a single point, and then only magnitudes are left to go by.
    let share = if dynamics.tick.is_some() { 1.0 } else { 0.01 };
    let mut scales: Vec<f64> = (0..n)
        .map(|i| bounds.range(i).max(share * bounds.magnitude(i)))
        .collect();
    for angle in dynamics.model.angles() {
        scales[angle.variable()] = scales[angle.variable()].min(angle.period());
    }

    // Variables that stay at zero take the size that the others would give them.
    let mut drive = drive_without(dynamics, curve, &[])?;
    let largest = scales.iter().fold(0.0, |a, &b| f64::max(a, b));
    let is_zero = |&i: &usize| {
        scales[i]
            <= (NOISE * driven(&drive, &scales, i))
                .max(NOTHING * largest)
                .max(1e-150)
    };
    let mut unknown: Vec<usize> = (0..n).filter(is_zero).collect();
    unknown.iter().for_each(|&i| scales[i] = 0.0);
    // Beside an invariant plane the others drive a variable only in proportion to its own noise.
    if unknown.iter().any(|&i| bounds.magnitude(i) > 0.0) {
        drive = drive_without(dynamics, curve, &unknown)?;
    }
    while !unknown.is_empty() {
        let reached = unknown
            .iter()
            .position(|&i| driven(&drive, &scales, i).is_normal());
        let i = unknown.remove(reached.unwrap_or(0));
        let felt = (0..n)
            .map(|j| scales[j] / drive[(j, i)])
            .filter(|size| size.is_normal())
            .reduce(f64::min);
        let arbitrary = if largest > 1e-150 { largest } else { 1.0 };
        scales[i] = if reached.is_some() {
            0.1 * driven(&drive, &scales, i)
        } else {
            felt.map_or(arbitrary, |size| size.min(arbitrary / NOISE.sqrt()))
        };
    }
    crate::planes::widen(dynamics, curve, &drive, &bounds, &mut scales);
    Ok(scales
        .iter()
        .map(|scale| scale.log2().round().clamp(-1000.0, 1000.0).exp2())
        .collect())
}

/// The size to which the other variables could drive variable `i`.
fn driven(drive: &Array2<f64>, scales: &[f64], i: usize) -> f64 {
    drive
        .row(i)
        .iter()
        .zip(scales)
        .map(|(gain, scale)| gain * scale)
        .sum()
}

/// How far a unit of each variable (columns) typically moves each other one (rows), with the
/// `zeroed` variables at zero.
pub(crate) fn drive_without(
    dynamics: &Dynamics,
    curve: &dyn Curve,
    zeroed: &[usize],
) -> Result<Array2<f64>, Error> {
    const SAMPLES: usize = 5;
    let (model, is_map) = (&dynamics.model, dynamics.is_map());
    let mut jacobians = Vec::new();
    for k in 0..SAMPLES {
        let time = curve.duration() * (k as f64 + 0.4) / SAMPLES as f64;
        let time = if is_map { time.floor() } else { time };
        let (mut state, time) = (curve.state(time), model.initial_time() + time);
        let as_it_is = model.jacobian(time, &state)?;
        zeroed.iter().for_each(|&i| state[i] = 0.0);
        // A variable that is merely in small units may not be allowed to vanish.
        let cleared = (!zeroed.is_empty())
            .then(|| model.jacobian(time, &state).ok())
            .flatten()
            .filter(|slopes| slopes.iter().all(|slope| slope.is_finite()));
        jacobians.push(cleared.unwrap_or(as_it_is));
    }
    let median = Array2::from_shape_fn(jacobians[0].dim(), |index| {
        let mut sizes: [f64; SAMPLES] = std::array::from_fn(|k| jacobians[k][index].abs());
        sizes.sort_by(f64::total_cmp);
        if sizes[SAMPLES / 2].is_finite() {
            sizes[SAMPLES / 2]
        } else {
            0.0
        }
    });
    let slowest = if is_map { 1.0 } else { 1.0 / curve.duration() };
    Ok(Array2::from_shape_fn(median.dim(), |(i, j)| {
        let response = median[(i, i)]
            .max(slowest)
            .max((median[(i, j)] * median[(j, i)]).sqrt());
        if i == j {
            0.0
        } else {
            median[(i, j)] / response
        }
    }))
}
