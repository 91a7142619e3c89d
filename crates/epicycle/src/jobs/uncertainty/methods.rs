//! Runs one method on a problem.

use std::ops::Range;

use ndarray::{Array2, ArrayView2};
use uq_filters::chaos::Expansion;
use uq_filters::{
    Density, Fidelities, Gaussian, Map, Mixture, Moments, MonteCarlo, MultiFidelity, Rule, Sampled,
    Source, Split, Surrogate, Unscented,
};

use super::flow::{CHUNK, Timed};
use super::options::{Method, Options};
use super::problem::Problem;
use crate::cluster::chunks;
use crate::{Context, Error};

const SAMPLES: usize = 10_000;
/// Of plain Monte Carlo, where each is dear.
const DEAR_SAMPLES: usize = 2000;
/// The further runs that measure a surrogate's error.
const HELD_OUT: usize = 8;
/// Held-out samples come from this far along the seed's sequence, beyond any that a method draws.
const FAR: usize = 1 << 31;
/// A least-squares fit takes this many samples for each term.
const OVERSAMPLING: f64 = 2.4;
/// The rank grows until the residual is this fraction of the largest standard deviation, and for an orbit at most a metre.
const RESIDUAL: (f64, f64) = (1e-5, 1e-3);

/// What a method found, for the states at all times end to end.
#[derive(Default)]
pub struct Found {
    pub mean: Vec<f64>,
    pub covariance: Array2<f64>,
    pub higher: Option<Moments>,
    pub surrogate: Option<Surrogate>,
    pub mixture: Option<Mixture>,
    /// Final states with their indices, if they were asked for.
    pub samples: Vec<(usize, Vec<f64>)>,
    /// The number of samples that were asked for, and how they fared.
    pub sampled: Option<(usize, Sampled)>,
    pub rank: Option<usize>,
    /// The root mean square, at held-out samples.
    pub error: Option<Vec<f64>>,
    pub runs: usize,
    /// What the user should know of them.
    pub caution: Option<String>,
    pub low_runs: usize,
}

impl Found {
    fn of(moments: Moments) -> Self {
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
    pub keeps_samples: bool,
    pub context: &'a Context<'a>,
}

/// The maps that give snapshots: the states at the times of the results, and at some after them.
struct Snapshots<'a> {
    low: Timed<'a>,
    medium: Option<Timed<'a>>,
}

impl<'a> Solver<'a> {
    fn draws(&self, count: usize) -> MonteCarlo {
        MonteCarlo::new(count)
            .seed(self.context.random_seed())
            .quasi(self.options.is_quasi)
    }

    /// The last state of some outputs.
    fn last<'b>(&self, outputs: &'b [f64]) -> &'b [f64] {
        &outputs[outputs.len() - self.problem.variables.len()..]
    }

    /// Samples of a result that has none of its own.
    fn draw(
        &self,
        source: Source,
        map: Option<&Surrogate>,
    ) -> Result<Vec<(usize, Vec<f64>)>, Error> {
        let (count, mut kept) = (
            self.options.samples.unwrap_or(SAMPLES) * usize::from(self.keeps_samples),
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
            samples: self.draw((&Density::from(gaussian)).into(), None)?,
            ..Found::default()
        })
    }

    /// Given the `plain` flow that `map` is, a cluster shares the samples, and an interruption keeps those so far.
    fn sample(&self, map: &dyn Map, usual: usize, plain: Option<&Timed>) -> Result<Found, Error> {
        let (count, mut samples) = (self.options.samples.unwrap_or(usual), Vec::new());
        let visit = |index: usize, outputs: &[f64]| {
            samples.extend(
                self.keeps_samples
                    .then(|| (index, self.last(outputs).to_vec())),
            );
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

    /// The error of a stand-in for `high`, at those held-out samples where both have an outcome.
    fn error(&self, stand_in: &dyn Map, high: &dyn Map) -> Result<Option<Vec<f64>>, Error> {
        let points = self
            .draws(0)
            .points(&self.problem.density, FAR..FAR + HELD_OUT);
        let exact = high.evaluate(points.view())?;
        let pairs = Vec::from_iter(stand_in.evaluate(points.view())?.into_iter().zip(exact));
        let mut unseen = pairs
            .iter()
            .filter_map(|(ours, exact)| ours.as_ref().ok().and(exact.as_ref().err()));
        if let Some(cause) = unseen.next() {
            self.context.observer.warning(&format!(
                "{} of {HELD_OUT} held-out samples failed, which the surrogate does not see: count them with --method monte-carlo. The first: {cause}",
                1 + unseen.count()
            ));
        }
        let pairs = Vec::from_iter(
            pairs
                .into_iter()
                .filter_map(|(ours, exact)| ours.ok().zip(exact.ok())),
        );
        let rms = |i: usize| {
            (pairs
                .iter()
                .map(|(ours, exact)| (ours[i] - exact[i]).powi(2))
                .sum::<f64>()
                / pairs.len() as f64)
                .sqrt()
        };
        Ok((!pairs.is_empty()).then(|| (0..high.outputs()).map(rms).collect()))
    }

    /// Without `moments`, the first two come from the coefficients, and the others from a rule or from quasi-random samples.
    fn expansion(
        &self,
        surrogate: Surrogate,
        moments: Option<Moments>,
        high: &dyn Map,
    ) -> Result<Found, Error> {
        let density = &self.problem.density;
        let found = match moments.or_else(|| surrogate.moments().ok()) {
            Some(moments) => Found::of(moments),
            None => {
                let higher = match Rule::new(density, 8) {
                    Ok(rule) if 4 * surrogate.degree() <= rule.order() => {
                        rule.apply(&surrogate)?.moments()
                    }
                    _ => {
                        self.draws(5 * SAMPLES)
                            .quasi(true)
                            .run(&surrogate, density, |_, _| true)?
                            .moments
                    }
                };
                Found {
                    mean: surrogate.mean(),
                    covariance: surrogate.covariance(),
                    ..Found::of(higher)
                }
            }
        };
        Ok(Found {
            error: self.error(&surrogate, high)?,
            samples: self.draw(density.into(), Some(&surrogate))?,
            surrogate: Some(surrogate),
            ..found
        })
    }

    /// The samples for a least-squares fit.
    fn fit(&self, degree: usize) -> MonteCarlo {
        let terms = (1..=degree.min(100)).fold(1.0, |count, k| {
            count * (self.problem.density.rank() + k) as f64 / k as f64
        });
        self.draws((OVERSAMPLING * terms).ceil() as usize + 8)
    }

    fn require_gaussian(&self, method: Method) -> Result<Gaussian, Error> {
        match self.problem.density.is_uniform() {
            true => Err(Error::input(format!(
                "{} needs Gaussian inputs: for `half_widths` use cut, least-squares or monte-carlo",
                method.name()
            ))),
            false => Ok(self.problem.density.gaussian()),
        }
    }

    fn chaos(&self, high: &Timed) -> Result<Found, Error> {
        // An orbit takes many more steps than a typical model.
        let cheap_inputs = if self.problem.axes.is_some() { 4 } else { 6 };
        let degree =
            self.options
                .degree
                .unwrap_or(if self.problem.density.rank() <= cheap_inputs {
                    3
                } else {
                    2
                });
        let expansion = Expansion::new(&self.require_gaussian(Method::Chaos)?, degree)?;
        let is_corrected = self.options.correction.unwrap_or(self.problem.is_dear);
        let flow = if is_corrected {
            self.problem.low()?
        } else {
            &*self.problem.high
        };
        let mut surrogate = expansion.surrogate(&flow.expand(&expansion.inputs(), self.times)?)?;
        let low = Timed::new(flow, self.times, self.context);
        if is_corrected {
            let degree = self.options.correction_degree.unwrap_or(degree + 1);
            surrogate = surrogate.corrected([&low, high], degree, self.fit(degree))?;
        }
        Ok(Found {
            runs: usize::from(!is_corrected),
            low_runs: low.runs() + usize::from(is_corrected),
            ..self.expansion(surrogate, None, high)?
        })
    }

    fn snapshots(&self) -> Result<Snapshots<'a>, Error> {
        let (problem, span) = (self.problem, self.problem.span);
        if let Some(name) = &problem.unfelt {
            return Err(Error::input(format!(
                "`{name}` is uncertain, but a cheaper model does not feel it: add it to `low` and `medium`, or use cut"
            )));
        }
        let (spacing, end) = (
            self.options
                .spacing
                .unwrap_or(span.spacing)
                .copysign(span.duration),
            span.start + span.duration,
        );
        let times = Vec::from_iter(
            self.times
                .iter()
                .copied()
                .chain((1..self.options.snapshots).map(|k| end + k as f64 * spacing)),
        );
        let medium = problem
            .medium
            .as_deref()
            .map(|flow| Timed::new(flow, &times, self.context));
        Ok(Snapshots {
            low: Timed::new(problem.low()?, &times, self.context),
            medium,
        })
    }

    /// The cheap and accurate map, from the important ones among `points`.
    fn collocate<'b>(
        &self,
        cheap: &'b Snapshots,
        high: &'b dyn Map,
        points: ArrayView2<f64>,
    ) -> Result<MultiFidelity<'b>, Error> {
        let tolerance = match self.options.tolerance {
            Some(tolerance) => tolerance,
            None => {
                let end = Timed::new(
                    self.problem.low()?,
                    &self.times[self.times.len() - 1..],
                    self.context,
                );
                let pilot = self
                    .draws(32)
                    .run(&end, &self.problem.density, |_, _| true)?
                    .moments;
                let spread = (0..self.problem.leading())
                    .map(|i| pilot.covariance()[[i, i]].sqrt())
                    .fold(f64::MIN_POSITIVE, f64::max);
                (RESIDUAL.0 * spread).min(if self.problem.axes.is_some() {
                    RESIDUAL.1
                } else {
                    f64::MAX
                })
            }
        };
        let fidelities = Fidelities::new(&cheap.low, high, tolerance);
        let map = cheap
            .medium
            .iter()
            .fold(fidelities, |fidelities, medium| fidelities.medium(medium))
            .build(points)?;
        if map.residual() > tolerance {
            self.context.observer.warning(&format!("the snapshots leave a residual of {:.1e}, above the tolerance of {tolerance:.1e}: take more `snapshots`", map.residual()));
        }
        Ok(map)
    }

    fn multi_fidelity(&self, high: &Timed) -> Result<Found, Error> {
        let (cheap, count) = (
            self.snapshots()?,
            self.options
                .training
                .min(self.options.samples.unwrap_or(SAMPLES).max(100)),
        );
        let map = self.collocate(
            &cheap,
            high,
            self.draws(count)
                .points(&self.problem.density, 0..count)
                .view(),
        )?;
        let found = Found {
            rank: Some(map.chosen().len()),
            error: self.error(&map, high)?,
            ..self.sample(&map, SAMPLES, None)?
        };
        Ok(Found {
            low_runs: cheap.low.runs() + cheap.medium.as_ref().map_or(0, Timed::runs),
            ..found
        })
    }

    fn mixture(&self, high: &Timed) -> Result<Found, Error> {
        let (gaussian, transform) = (
            self.require_gaussian(Method::Mixture)?,
            Unscented::default(),
        );
        let cheap = (self.problem.is_dear && self.problem.unfelt.is_none())
            .then(|| self.snapshots())
            .transpose()?;
        let flow = if cheap.is_some() {
            self.problem.low()?
        } else {
            &*self.problem.high
        };
        let guide = Timed::new(flow, &self.times[self.times.len() - 1..], self.context);
        let directions = self
            .options
            .directions
            .unwrap_or(self.problem.density.rank().min(2));
        let prior = Mixture::split_for(
            &guide,
            &gaussian,
            directions,
            &Split::new(self.options.components)?.keeping_variance(),
        )?;
        let points = prior.points(&transform)?;
        let map = cheap
            .as_ref()
            .map(|cheap| self.collocate(cheap, high, points.view()))
            .transpose()?;
        let mixture = prior.apply(map.as_ref().map_or(high, |map| map as &dyn Map), &transform)?;
        let whole = mixture.gaussian()?;
        Ok(Found {
            mean: whole.mean().to_vec(),
            covariance: whole.covariance(),
            samples: self.draw((&mixture).into(), None)?,
            mixture: Some(mixture),
            rank: map.as_ref().map(|map| map.chosen().len()),
            error: map
                .as_ref()
                .map(|map| self.error(map, high))
                .transpose()?
                .flatten(),
            runs: if cheap.is_some() { 0 } else { guide.runs() },
            low_runs: cheap
                .as_ref()
                .map_or(0, |cheap| cheap.low.runs() + guide.runs()),
            ..Found::default()
        })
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
            Method::Cut => {
                let order = self
                    .options
                    .order
                    .or(Rule::highest_order(density))
                    .unwrap_or(4);
                let (rule, degree) = (
                    Rule::new(density, order)?,
                    self.options.degree.unwrap_or(order / 2),
                );
                if 2 * degree > order {
                    return Err(Error::input(format!(
                        "a rule of order {order} holds a surrogate of degree {} at most: use least-squares for more",
                        order / 2
                    )));
                }
                let cloud = rule.apply(&high)?;
                self.expansion(
                    Surrogate::project(&cloud, degree)?,
                    Some(cloud.moments()),
                    &high,
                )?
            }
            Method::Chaos => self.chaos(&high)?,
            Method::LeastSquares => {
                let degree = self.options.degree.unwrap_or(3);
                self.expansion(
                    Surrogate::fit(&high, density, degree, self.fit(degree))?,
                    None,
                    &high,
                )?
            }
            Method::Mixture => self.mixture(&high)?,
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
