//! The test by which a kernel filter chooses its number of particles.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use epicycle_kernel::Number;

use crate::Error;

const MOST_DRAWS: usize = 100;

/// How [`Particles`](super::Particles) adapt their number (Yun, Zanetti and Jones, algorithm 1).
///
/// Each reading is ranked among a few fictitious ones, drawn from its prediction. If the ranks of any element are
/// uneven over a pass, the particles are doubled and the pass is taken again. The test is coarse: with the defaults
/// it doubts a perfect filter on 8% of passes of 12 measurements, for each element.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Adaptation {
    pub(super) most: usize,
    threshold: f64,
    pub(super) draws: usize,
}

/// The chance that a chi-squared variable exceeds a value.
fn chi_squared_tail(value: f64, freedom: usize) -> f64 {
    let half = 0.5 * value;
    let (mut sum, mut term, order) = if freedom.is_multiple_of(2) {
        (0.0, (-half).exp(), 1.0)
    } else {
        (
            Number::erfc(half.sqrt()),
            (-half).exp() * 2.0 * (half / PI).sqrt(),
            1.5,
        )
    };
    for k in 0..freedom / 2 {
        sum += term;
        term *= half / (order + k as f64);
    }
    sum
}

impl Adaptation {
    /// Up to so many particles, with the threshold 0.1 and 5 draws.
    pub fn new(most: usize) -> Self {
        Self {
            most,
            threshold: 0.1,
            draws: 5,
        }
    }

    /// The p-value at or below which the particles are doubled.
    pub fn threshold(mut self, threshold: f64) -> Self {
        self.threshold = threshold;
        self
    }

    /// The number of fictitious readings for each real one.
    pub fn draws(mut self, draws: usize) -> Self {
        self.draws = draws;
        self
    }

    /// Whether the chi-squared test doubts that ranks are even, given how often each one came up.
    pub fn doubts(&self, counts: &[usize]) -> bool {
        let expected = counts.iter().sum::<usize>() as f64 / counts.len() as f64;
        let squares: f64 = counts
            .iter()
            .map(|&count| (count as f64 - expected).powi(2))
            .sum();
        counts.len() > 1 && chi_squared_tail(squares / expected, counts.len() - 1) <= self.threshold
    }

    /// From the ranks of each measurement's elements. Measurements of the same length are taken to be of one kind.
    pub(super) fn doubts_any(&self, ranks: &[Vec<usize>]) -> bool {
        let mut counts = BTreeMap::new();
        for ranks in ranks {
            for (element, &rank) in ranks.iter().enumerate() {
                counts
                    .entry((ranks.len(), element))
                    .or_insert_with(|| vec![0; self.draws + 1])[rank] += 1;
            }
        }
        counts.values().any(|counts| self.doubts(counts))
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        Error::unless(self.threshold > 0.0 && self.threshold < 1.0, || {
            format!(
                "the threshold of the rank test must be between 0 and 1, not {}",
                self.threshold
            )
        })?;
        Error::unless((1..=MOST_DRAWS).contains(&self.draws), || {
            format!(
                "the rank test takes from 1 to {MOST_DRAWS} draws, not {}",
                self.draws
            )
        })
    }
}
