//! The error control that DOP853 and Radau share.
//!
//! Each variable is held to the tolerance relative to its own size over the step, so units do not
//! matter. Two floors keep that from asking the impossible: a small fraction of the largest
//! variable, for those that start from zero, and the rounding noise of the variable's own rate,
//! for those that are nothing but noise.

use epicycle_kernel::Real;

/// No variable counts as smaller than this fraction of the largest, or than `SMALLEST`. Both match
/// the Taylor method's, so that what it leaves unresolved does not hold up the method after it.
const FLOOR: f64 = 1e-10;
const SMALLEST: f64 = 1e-148;
/// Error estimates magnify the noise of the rates, and must stay well below 1 for steps to grow.
const NOISE_MARGIN: f64 = 12.0;
/// The rounding of the state excuses no error beyond this fraction of it: that is a singularity.
const MOST_NOISE: f64 = 1e-8;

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
        }
    }

    pub fn reset<T: Real>(&mut self, state: &[T]) {
        self.noise.fill((0.0, 0.0));
        self.peaks.fill(0.0);
        self.accept(state);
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
        let floor = larger(FLOOR * largest, SMALLEST);
        for (weight, (noise, per_size)) in weights.iter_mut().zip(&self.noise[block * n..]) {
            // Noise fades with a component that decays.
            let fading = *weight * per_size;
            let noise = if fading < 1.0 { fading * noise } else { *noise };
            *weight = 1.0 / (self.tolerance * larger(*weight, floor) + noise);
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

    /// Notes the noise in a step of each component of one block: a `sample` gives what the rounding
    /// of the state causes, and of the time. Returns whether any is large enough to set the step.
    pub fn note_noise<T: Real>(
        &mut self,
        block: usize,
        state: &[T],
        sample: impl Fn(usize) -> [f64; 2],
    ) -> bool {
        let peak = self.peaks.iter().copied().fold(0.0, larger);
        let most = if block == 0 {
            MOST_NOISE * peak
        } else {
            f64::MAX
        };
        let mut matters = false;
        let start = block * self.variables;
        for (i, value) in (start..).zip(&state[start..][..self.variables]) {
            let [by_state, by_time] = sample(i).map(|x| if x.is_finite() { x.abs() } else { 0.0 });
            let ((old, per_size), size) = (self.noise[i], value.value().abs());
            let new = NOISE_MARGIN * (by_state.min(most) + by_time);
            self.noise[i] = (
                larger(new, 0.25 * old * (size * per_size).min(1.0)),
                1.0 / size,
            );
            matters |= new * self.weights[i] > 0.5;
        }
        matters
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
