//! The error control that DOP853 and Radau share.
//!
//! Each variable is held to the tolerance relative to its own size over the step, so units do not
//! matter. Two floors keep that from asking the impossible: a small fraction of the largest
//! variable, for those that start from zero, and the rounding noise of the variable's own rate,
//! for those that are nothing but noise.

use epicycle_kernel::Real;

/// No variable counts as smaller than this fraction of the largest.
const FLOOR: f64 = 1e-13;
/// Error estimates magnify the noise of the rates, and must stay well below 1 for steps to grow.
const NOISE_MARGIN: f64 = 12.0;
/// Noise excuses no error beyond this fraction of the largest variable: that is a singularity.
const MOST_NOISE: f64 = 1e-7;
/// Errors this close to underflow are always accepted.
const NEGLIGIBLE: f64 = 1e-290;

/// The error that each component of an extended state may have.
#[derive(Clone, Debug)]
pub(crate) struct Accuracy {
    pub tolerance: f64,
    variables: usize,
    /// The reciprocal of each allowed error.
    pub weights: Vec<f64>,
    /// The rounding noise in a step of each component as last measured, and the reciprocal of its size then.
    noise: Vec<(f64, f64)>,
    /// The largest size of each variable so far: its unit in the variational columns.
    peaks: Vec<f64>,
    /// Whether the state started anywhere but at zero.
    has_size: bool,
}

impl Accuracy {
    /// For `length` components, of which the first `variables` are the state.
    pub fn new(tolerance: f64, variables: usize, length: usize) -> Self {
        Self {
            tolerance,
            variables: variables.max(1),
            weights: vec![0.0; length],
            noise: vec![(0.0, 0.0); length],
            peaks: vec![0.0; variables],
            has_size: false,
        }
    }

    pub fn reset<T: Real>(&mut self, state: &[T]) {
        self.noise.fill((0.0, 0.0));
        self.peaks.fill(0.0);
        self.accept(state);
        self.has_size = self.peaks.iter().any(|&peak| peak > 0.0);
    }

    /// Sets the weights of one block (the state is block 0) for a step over which component `i` has
    /// the given `size`.
    #[inline]
    pub fn weigh(&mut self, block: usize, size: impl Fn(usize) -> f64) {
        let n = self.variables;
        let weights = &mut self.weights[block * n..][..n];
        let mut largest = 0.0;
        for (i, weight) in weights.iter_mut().enumerate() {
            *weight = size(block * n + i);
            largest = larger(largest, *weight);
        }
        if block > 0 {
            // A column is one vector. Its norm is taken both as it stands and in the units of the
            // state, and the stricter of the two counts.
            let scaled = weights.iter().zip(&self.peaks).map(|(w, peak)| w / peak);
            let scaled = scaled.fold(0.0, larger);
            for (weight, peak) in weights.iter_mut().zip(&self.peaks) {
                *weight = larger(*weight, (peak * scaled).min(largest));
            }
        }
        let most_noise = if block == 0 && self.has_size {
            MOST_NOISE * largest
        } else {
            f64::INFINITY
        };
        for (weight, (noise, per_size)) in weights.iter_mut().zip(&self.noise[block * n..]) {
            // Noise fades with a component that decays.
            let fading = *weight * per_size;
            let noise = if fading < 1.0 { fading * noise } else { *noise };
            let noise = if noise < most_noise {
                noise
            } else {
                most_noise
            };
            let allowed = self.tolerance * larger(*weight, FLOOR * largest);
            *weight = 1.0 / (allowed + noise + NEGLIGIBLE);
        }
    }

    /// Notes an accepted state.
    #[inline]
    pub fn accept<T: Real>(&mut self, state: &[T]) {
        for (peak, value) in self.peaks.iter_mut().zip(state) {
            *peak = larger(*peak, value.value().abs());
        }
        self.noise.iter_mut().for_each(|noise| noise.0 *= 0.9);
    }

    /// Notes a sample of the noise in a step of component `i`, which now has this `value`.
    pub fn note_noise(&mut self, i: usize, value: f64, sample: f64) {
        let (noise, per_size) = self.noise[i];
        if sample.is_finite() {
            let old = 0.25 * noise * (value.abs() * per_size).min(1.0);
            self.noise[i] = (larger(old, NOISE_MARGIN * sample.abs()), 1.0 / value.abs());
        }
    }
}

/// The larger of two numbers, or `a` if `b` is NaN.
#[inline(always)]
pub(crate) fn larger(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

/// A first step, short enough that error control finds the right length from below: a fraction of
/// the time in which the quickest variable changes by its own size.
pub(crate) fn first_step<T: Real>(state: &[T], rates: &[T], time: f64, span: f64) -> f64 {
    let largest = state.iter().map(|y| y.value().abs()).fold(0.0, larger);
    let sized = state
        .iter()
        .zip(rates)
        .filter(|(y, _)| y.value().abs() > FLOOR * largest);
    let speed = sized
        .map(|(y, f)| (f.value() / y.value()).abs())
        .fold(0.0, larger);
    let step = if speed > 0.0 {
        (0.05 / speed).min(0.1 * span)
    } else {
        1e-6 * span
    };
    step.max(16.0 * T::EPSILON * time.abs())
        .max(f64::MIN_POSITIVE)
}
