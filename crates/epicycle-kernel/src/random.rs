//! Random numbers that do not depend on the number of threads.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// The random numbers of one sample. Give each sample its own index, and its numbers are the same
/// whichever thread draws them, and in whatever order the samples are taken.
///
/// ```
/// use epicycle_kernel::random::Stream;
///
/// let draw = |seed, index| Stream::new(seed, index).normal();
/// assert_eq!(draw(7, 0), draw(7, 0));
/// assert!(draw(7, 0) != draw(7, 1) && draw(7, 0) != draw(8, 0));
/// ```
#[derive(Clone, Debug)]
pub struct Stream(ChaCha8Rng);

impl Stream {
    /// The stream of the sample with this `index`.
    pub fn new(seed: u64, index: u64) -> Self {
        let mut generator = ChaCha8Rng::seed_from_u64(seed);
        generator.set_stream(index);
        Self(generator)
    }

    /// A number spread evenly from `low` to `high`.
    pub fn uniform(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.0.random::<f64>()
    }

    /// A normal deviate of mean 0 and variance 1.
    pub fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }
}
