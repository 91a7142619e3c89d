//! The rounding noise of a right-hand side, measured from outside.

use epicycle_kernel::Real;

use crate::dop853::Rates;

#[derive(Clone, Debug)]
pub(crate) struct NoiseProbe<T> {
    argument: Vec<T>,
    rates: [Vec<T>; 5],
    seed: u64,
    largest_rate: f64,
}

impl<T: Real> NoiseProbe<T> {
    /// The evaluations in one measurement.
    pub const EVALUATIONS: u64 = 5;

    pub fn new(length: usize) -> Self {
        let argument = vec![T::from_f64(0.0); length];
        Self {
            rates: std::array::from_fn(|_| argument.clone()),
            argument,
            seed: 0,
            largest_rate: 0.0,
        }
    }

    pub fn reset(&mut self) {
        self.seed = 0;
    }

    /// Evaluates at the point, a rounding error from it in state and in time, and a little further
    /// off on both sides.
    pub fn measure(&mut self, equations: &mut impl Rates<T>, time: &T, state: &[T]) {
        let far = 0.2 * T::EPSILON.sqrt();
        let first = self.seed;
        for (rates, shift) in self.rates.iter_mut().zip([0.0, T::EPSILON, far, -far]) {
            self.seed = first;
            for (argument, value) in self.argument.iter_mut().zip(state) {
                self.seed = self
                    .seed
                    .wrapping_mul(0x5851_f42d_4c95_7f2d)
                    .wrapping_add(0x1405_7b7e_f767_814f);
                let factor = (self.seed as i64) as f64 / i64::MAX as f64;
                *argument = value.clone() + value.clone() * (shift * (factor + factor.signum()));
            }
            equations.rates(time.clone(), &self.argument, rates);
        }
        let later = time.clone() + time.clone() * (0.6 * T::EPSILON);
        equations.rates(later, state, &mut self.rates[4]);
        self.largest_rate = self.rates[0]
            .iter()
            .map(|rate| rate.value().abs())
            .fold(0.0, f64::max);
    }

    /// Signed samples of the noise in rate `i`: from the state, and from the time.
    pub fn sample(&self, i: usize) -> [f64; 2] {
        let [centre, near, left, right, later] =
            self.rates.each_ref().map(|rates| rates[i].clone());
        let size = centre.value().abs();
        let by_time = (later - centre.clone()).value();
        let change = (near - centre.clone()).value();
        // Terms that cancel may round alike at neighbouring points. Further off they do not, and
        // the second difference of such a rate is as large as the rate itself. A steep rate's is
        // too, but that shows in `change`, and a jump is not this small beside the other rates.
        let bend = ((left - centre.clone()) + (right - centre)).value();
        let least = (1e-3 * size).max(change.abs() / T::EPSILON.sqrt());
        let is_noise = bend.abs() > least && bend.abs() < 1e4 * T::EPSILON * self.largest_rate;
        [if is_noise { bend } else { change }, by_time]
    }
}
