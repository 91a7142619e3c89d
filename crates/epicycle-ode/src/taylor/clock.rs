//! Time as a sum of two floats, so that a million steps add up without drift.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock {
    time: f64,
    remainder: f64,
    /// The size of the starting time, below whose rounding no step counts as progress either.
    origin: f64,
}

impl Clock {
    pub fn new(time: f64) -> Self {
        Self {
            time,
            remainder: 0.0,
            origin: time.abs(),
        }
    }

    #[inline]
    pub fn time(&self) -> f64 {
        self.time
    }

    #[inline]
    pub fn until(&self, end: f64) -> f64 {
        (end - self.time) - self.remainder
    }

    #[inline]
    pub fn advance(&mut self, step: f64) {
        // Knuth's error-free sum, then renormalisation.
        let sum = self.time + step;
        let taken = sum - self.time;
        let error = (self.time - (sum - taken)) + (step - taken) + self.remainder;
        self.time = sum + error;
        self.remainder = error - (self.time - sum);
    }

    #[inline]
    pub fn arrive(&mut self, end: f64) {
        (self.time, self.remainder) = (end, 0.0);
    }

    /// Whether a step of this length is lost in the rounding of the time.
    #[inline]
    pub fn stalls(&self, length: f64) -> bool {
        length < f64::EPSILON / 2.0 * (self.time.abs() + self.origin)
    }
}
