//! Runs one method on a problem, and draws the samples of them all.

use std::ops::Range;

use ndarray::{Array2, Axis};
use uq_filters::{
    Density, Gaussian, Map, Mixture, Moments, MonteCarlo, Sampled, Source, Surrogate, Unscented,
};

use super::flow::{CHUNK, Timed};
use super::held_out::Trial;
use super::options::{Method, Options};
use super::problem::Problem;
use crate::cluster::chunks;
use crate::{Context, Error};

pub const SAMPLES: usize = 10_000;
/// Of plain Monte Carlo, where each is dear.
const DEAR_SAMPLES: usize = 2000;

/// What a method found, for the states at all times end to end.
#[derive(Default)]
pub struct Found {
    pub mean: Vec<f64>,
    pub covariance: Array2<f64>,
    pub higher: Option<Moments>,
    pub surrogate: Option<Surrogate>,
    /// That of the final state, from a method that gives one.
    pub density: Option<Mixture>,
    /// Final states with their indices, if they were asked for.
    pub samples: Vec<(usize, Vec<f64>)>,
    /// The number of samples that were asked for, and how they fared.
    pub sampled: Option<(usize, Sampled)>,
    pub rank: Option<usize>,
    pub trial: Option<Trial>,
    pub runs: usize,
    /// What the user should know of them.
    pub caution: Option<String>,
    pub low_runs: usize,
}

impl Found {
    pub fn of(moments: Moments) -> Self {
        Self {
            mean: moments.mean().to_vec(),
            covariance: moments.covariance().to_owned(),
            higher: Some(moments),
            ..Self::default()
        }
    }
}

pub struct Solver<'a> {
    pub problem: &'a Problem,
    pub options: &'a Options,
    pub times: &'a [f64],
    /// The most final samples that are wanted.
    pub kept: usize,
    pub context: &'a Context<'a>,
}

impl Solver<'_> {
    pub fn draws(&self, count: usize) -> MonteCarlo {
        MonteCarlo::new(count)
            .seed(self.context.random_seed())
            .quasi(self.options.is_quasi)
    }

    /// The last state of some outputs.
    pub fn last<'b>(&self, outputs: &'b [f64]) -> &'b [f64] {
        &outputs[outputs.len() - self.problem.variables.len()..]
    }

    /// The part of a Gaussian of the states at all times that is the last state's.
    pub fn at_end(&self, all: &Gaussian) -> Result<Gaussian, Error> {
        let first = all.mean().len() - self.problem.variables.len();
        let root = all.factor().split_at(Axis(0), first).1;
        Ok(Gaussian::from_root(self.last(all.mean()), root)?)
    }

    /// Samples of a result that has none of its own.
    pub fn draw(
        &self,
        source: Source,
        map: Option<&Surrogate>,
    ) -> Result<Vec<(usize, Vec<f64>)>, Error> {
        let (count, mut kept) = (
            self.options.samples.unwrap_or(SAMPLES).min(self.kept),
            Vec::new(),
        );
        for first in (0..count).step_by(SAMPLES) {
            let points = self
                .draws(count)
                .points(source, first..count.min(first + SAMPLES));
            let points = map
                .map(|map| map.evaluate_rows(points.view()))
                .transpose()?
                .unwrap_or(points);
            kept.extend(
                (first..).zip(
                    points
                        .rows()
                        .into_iter()
                        .map(|row| self.last(&row.to_vec()).to_vec()),
                ),
            );
        }
        Ok(kept)
    }

    fn gaussian(&self, gaussian: Gaussian) -> Result<Found, Error> {
        let (mean, covariance) = (gaussian.mean().to_vec(), gaussian.covariance());
        Ok(Found {
            mean,
            covariance,
            density: Some(self.at_end(&gaussian)?.into()),
            samples: self.draw((&Density::from(gaussian)).into(), None)?,
            ..Found::default()
        })
    }

    /// Given the `plain` flow that `map` is, a cluster shares the samples, and an interruption keeps those so far.
    pub fn sample(
        &self,
        map: &dyn Map,
        usual: usize,
        plain: Option<&Timed>,
    ) -> Result<Found, Error> {
        let (count, mut samples) = (self.options.samples.unwrap_or(usual), Vec::new());
        let visit = |index: usize, outputs: &[f64]| {
            samples.extend((index < self.kept).then(|| (index, self.last(outputs).to_vec())));
            if index.is_multiple_of(1024) {
                self.context.observer.progress(index as f64 / count as f64);
            }
            true
        };
        let (draws, density) = (self.draws(count), &self.problem.density);
        let sampled = match plain {
            Some(flow) => {
                let work = |chunk: Range<u64>| {
                    Ok((
                        draws.outcomes(map, density, chunk.start as usize..chunk.end as usize)?,
                        self.problem.high.caution(),
                    ))
                };
                let answers =
                    self.context
                        .spread(&(), chunks(0..count as u64, CHUNK as u64), work)?;
                let heed = |(outcomes, caution): (Vec<_>, _)| {
                    if self.context.is_spread() {
                        flow.heed(outcomes.len(), caution);
                    }
                    outcomes
                };
                draws.reduce(answers.map(|answer| answer.map(heed)), visit)?
            }
            None => draws.run(map, density, visit)?,
        };
        Ok(Found {
            samples,
            sampled: Some((count, sampled.clone())),
            ..Found::of(sampled.moments)
        })
    }

    pub fn require_gaussian(&self, method: Method) -> Result<Gaussian, Error> {
        match self.problem.density.is_uniform() {
            true => Err(Error::input(format!(
                "{} needs Gaussian inputs: for `half_widths` use cut, least-squares or monte-carlo",
                method.name()
            ))),
            false => Ok(self.problem.density.gaussian()),
        }
    }

    pub fn run(&self, method: Method) -> Result<Found, Error> {
        let (high, density) = (
            Timed::new(&*self.problem.high, self.times, self.context),
            &self.problem.density,
        );
        let found = match method {
            Method::Linear => self.gaussian(uq_filters::linear(&high, density)?)?,
            Method::Unscented => {
                self.gaussian(Unscented::default().apply(&high, &density.gaussian())?)?
            }
            Method::Cut => self.cut(&high)?,
            Method::Chaos => self.chaos(&high)?,
            Method::LeastSquares => self.least_squares(&high)?,
            Method::Mixture => self.mixture(&high)?,
            Method::Aegis => self.aegis()?,
            Method::MultiFidelity => self.multi_fidelity(&high)?,
            Method::MonteCarlo => self.sample(
                &high,
                if self.problem.is_dear {
                    DEAR_SAMPLES
                } else {
                    SAMPLES
                },
                Some(&high),
            )?,
        };
        Ok(Found {
            runs: found.runs + high.runs(),
            caution: high.caution(),
            ..found
        })
    }
}
