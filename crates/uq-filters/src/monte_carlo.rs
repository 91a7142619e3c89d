//! Monte Carlo and quasi-Monte Carlo sampling.

use std::f64::consts::{SQRT_2, TAU};
use std::ops::Range;

use epicycle_kernel::Number;
use epicycle_kernel::random::Stream;
use ndarray::{Array2, arr1};

use crate::moments::Sums;
use crate::{Density, Error, Map, Mixture, Moments, Outcome, map};

/// Samples go to the map in batches of this many, so memory does not grow with their number.
const BATCH: usize = 8192;

/// The causes of this many failures are kept.
const MOST_CAUSES: usize = 10;

/// What samples are drawn from.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Source<'a> {
    /// A Gaussian or a box.
    Density(&'a Density),
    /// A Gaussian mixture.
    Mixture(&'a Mixture),
}

impl<'a> From<&'a Density> for Source<'a> {
    fn from(density: &'a Density) -> Self {
        Self::Density(density)
    }
}

impl<'a> From<&'a Mixture> for Source<'a> {
    fn from(mixture: &'a Mixture) -> Self {
        Self::Mixture(mixture)
    }
}

/// A number of samples. Each is fixed by the seed and its index, whatever the threads or the batches.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct MonteCarlo {
    count: usize,
    seed: u64,
    is_quasi: bool,
}

/// The outcome of a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sampled {
    /// The moments of the samples that did not fail.
    pub moments: Moments,
    /// The number that were mapped, which is all of them unless the run was stopped.
    pub count: usize,
    /// The number that failed.
    pub failed: usize,
    /// The indices of the first few of those, with their causes.
    pub causes: Vec<(usize, String)>,
}

/// The normal deviate below which this fraction lies, by Halley's method.
fn normal_quantile(fraction: f64) -> f64 {
    let tail = fraction.min(1.0 - fraction).max(1e-300);
    let root = (-2.0 * tail.ln()).sqrt();
    // Abramowitz and Stegun's 26.2.22 gives a start within 0.003.
    let mut x = root - (2.30753 + 0.27061 * root) / (1.0 + root * (0.99229 + 0.04481 * root));
    for _ in 0..2 {
        let step = (0.5 * Number::erfc(x / SQRT_2) - tail) * TAU.sqrt() * (0.5 * x * x).exp();
        x += step / (1.0 - 0.5 * x * step);
    }
    x.copysign(fraction - 0.5)
}

/// One coordinate of Halton's sequence, with a random permutation for each digit.
struct Halton(Vec<Vec<usize>>);

impl Halton {
    fn new(coordinate: usize, seed: u64) -> Self {
        let mut primes = (2usize..).filter(|&n| (2..=n.isqrt()).all(|divisor| n % divisor != 0));
        let (base, mut random) = (
            primes.nth(coordinate).unwrap_or(2),
            Stream::new(seed, u64::MAX - coordinate as u64),
        );
        let permutation = |_| {
            let mut digits: Vec<usize> = (0..base).collect();
            (1..base).for_each(|last| {
                digits.swap(
                    last,
                    (random.uniform(0.0, last as f64 + 1.0) as usize).min(last),
                )
            });
            digits
        };
        Self(
            (0..(36.0 / (base as f64).ln()) as usize)
                .map(permutation)
                .collect(),
        )
    }

    fn at(&self, mut index: usize) -> f64 {
        let (mut sum, mut place) = (0.0, 1.0);
        for digits in &self.0 {
            place /= digits.len() as f64;
            sum += place * digits[index % digits.len()] as f64;
            index /= digits.len();
        }
        sum + 0.5 * place
    }
}

impl MonteCarlo {
    /// So many random samples. Their error falls as the root of the number.
    pub fn new(count: usize) -> Self {
        Self {
            count,
            seed: 0,
            is_quasi: false,
        }
    }

    /// The seed (0).
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Whether to take a scrambled Halton sequence instead. For a smooth map of few inputs its error
    /// falls almost as the number itself.
    pub fn quasi(mut self, is_quasi: bool) -> Self {
        self.is_quasi = is_quasi;
        self
    }

    /// Rows of `width` fractions between 0 and 1, of which those from `first_normal` on become normal deviates.
    fn draw(&self, indices: Range<usize>, width: usize, first_normal: usize) -> Array2<f64> {
        let sequences = Vec::from_iter(
            (0..width)
                .filter(|_| self.is_quasi)
                .map(|coordinate| Halton::new(coordinate, self.seed)),
        );
        let mut rows = Array2::zeros((indices.len(), width));
        for (index, mut row) in indices.zip(rows.rows_mut()) {
            let mut random = Stream::new(self.seed, index as u64);
            for (k, entry) in row.iter_mut().enumerate() {
                *entry = match (sequences.get(k), k < first_normal) {
                    (Some(sequence), true) => sequence.at(index),
                    (Some(sequence), false) => normal_quantile(sequence.at(index)),
                    (None, true) => random.uniform(0.0, 1.0),
                    (None, false) => random.normal(),
                };
            }
        }
        rows
    }

    pub(crate) fn standard(&self, density: &Density, indices: Range<usize>) -> Array2<f64> {
        match density.is_uniform() {
            true => self.draw(indices, density.rank(), usize::MAX) * 2.0 - 1.0,
            false => self.draw(indices, density.rank(), 0),
        }
    }

    pub(crate) fn count(&self) -> usize {
        self.count
    }

    /// The samples with these indices, as rows.
    pub fn points<'a>(&self, source: impl Into<Source<'a>>, indices: Range<usize>) -> Array2<f64> {
        let components = match source.into() {
            Source::Density(density) => {
                return density.points(self.standard(density, indices).view());
            }
            Source::Mixture(mixture) => mixture.components(),
        };
        let n = components[0].1.mean().len();
        let mut points = Array2::zeros((indices.len(), n));
        for (drawn, mut point) in self
            .draw(indices, n + 1, 1)
            .rows()
            .into_iter()
            .zip(points.rows_mut())
        {
            let mut left = drawn[0];
            let chosen = components.iter().position(|component| {
                left -= component.0;
                left < 0.0
            });
            let gaussian = &components[chosen.unwrap_or(components.len() - 1)].1;
            point.assign(
                &(gaussian.factor().dot(&drawn.slice(ndarray::s![1..])) + arr1(gaussian.mean())),
            );
        }
        points
    }

    /// Maps all the samples. `visit` sees the index and the outputs of each that does not fail, in
    /// order; if it returns false, the run ends with an error.
    pub fn run<'a>(
        &self,
        map: &dyn Map,
        source: impl Into<Source<'a>>,
        visit: impl FnMut(usize, &[f64]) -> bool,
    ) -> Result<Sampled, Error> {
        let source = source.into();
        let batches = (0..self.count)
            .step_by(BATCH)
            .map(|first| self.outcomes(map, source, first..self.count.min(first + BATCH)));
        self.reduce(batches, visit)
    }

    /// The outcomes of the samples with these indices. They may be computed anywhere.
    #[doc(hidden)]
    pub fn outcomes<'a>(
        &self,
        map: &dyn Map,
        source: impl Into<Source<'a>>,
        indices: Range<usize>,
    ) -> Result<Vec<Outcome>, Error> {
        map::checked(map, self.points(source, indices).view())
    }

    /// What [`run`](Self::run) makes of the [`outcomes`](Self::outcomes), which come in order. They may end early.
    #[doc(hidden)]
    pub fn reduce<E: From<Error>>(
        &self,
        batches: impl IntoIterator<Item = Result<Vec<Outcome>, E>>,
        mut visit: impl FnMut(usize, &[f64]) -> bool,
    ) -> Result<Sampled, E> {
        Error::unless(self.count >= 2, || {
            "moments need at least two samples".into()
        })?;
        let (mut count, mut sums, mut failed, mut causes) = (0, Sums::default(), 0, Vec::new());
        for outcomes in batches {
            let outcomes = outcomes?;
            let indices = count..count + outcomes.len();
            count = indices.end;
            for (index, outcome) in indices.zip(outcomes) {
                match outcome {
                    Ok(outputs) if visit(index, &outputs) => sums.add(1.0, &outputs),
                    Ok(_) => {
                        return Err(Error::Failed(format!(
                            "the run was stopped after {index} samples"
                        ))
                        .into());
                    }
                    Err(cause) => {
                        failed += 1;
                        causes.extend((causes.len() < MOST_CAUSES).then_some((index, cause)));
                    }
                }
            }
        }
        let good = (count - failed) as f64;
        if good < 2.0 {
            let cause = causes.first().map_or(
                "the run was stopped before any moments were known".into(),
                |first| format!("{failed} of {count} samples failed. The first: {}", first.1),
            );
            return Err(Error::Failed(cause).into());
        }
        Ok(Sampled {
            moments: sums.moments(good / (good - 1.0)),
            count,
            failed,
            causes,
        })
    }
}
