//! The methods that give a sum of Gaussians: split at the start, or on the way.

use ndarray::{Array2, ArrayView2, s};
use uq_filters::filters::Aegis;
use uq_filters::{Gaussian, Map, Mixture, Outcome, Split, Tangent, Unscented};

use super::flow::Timed;
use super::methods::{Found, Solver};
use super::options::Method;
use crate::Error;

/// A part of the motion, whose outputs are the state and then the inputs that are not the state.
struct Leg<'a> {
    flow: Timed<'a>,
    inputs: usize,
}

impl Leg<'_> {
    fn joined(&self, mut state: Vec<f64>, point: &[f64]) -> Vec<f64> {
        state.extend(&point[self.flow.outputs()..]);
        state
    }
}

impl Map for Leg<'_> {
    fn outputs(&self) -> usize {
        self.inputs
    }

    fn evaluate(&self, points: ArrayView2<f64>) -> Result<Vec<Outcome>, uq_filters::Error> {
        let pairs = self.flow.evaluate(points)?.into_iter().zip(points.rows());
        Ok(pairs
            .map(|(state, point)| Ok(self.joined(state?, &point.to_vec())))
            .collect())
    }

    fn linearise(&self, point: &[f64]) -> Result<Option<Tangent>, uq_filters::Error> {
        Ok(self.flow.linearise(point)?.map(|(state, slopes)| {
            let mut whole = Array2::eye(self.inputs);
            whole.slice_mut(s![..state.len(), ..]).assign(&slopes);
            (self.joined(state, point), whole)
        }))
    }
}

/// The same mixture of a part of its variables.
fn marginal(
    mixture: &Mixture,
    part: impl Fn(&Gaussian) -> Result<Gaussian, Error>,
) -> Result<Mixture, Error> {
    let components = mixture.components().iter();
    let parts = components.map(|(weight, whole)| Ok((*weight, part(whole)?)));
    Ok(Mixture::new(parts.collect::<Result<_, Error>>()?)?)
}

impl Solver<'_> {
    pub fn mixture(&self, high: &Timed) -> Result<Found, Error> {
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
            density: Some(marginal(&mixture, |all| self.at_end(all))?),
            rank: map.as_ref().map(|map| map.chosen().len()),
            trial: map
                .as_ref()
                .map(|map| self.trial(map, high))
                .transpose()?
                .flatten(),
            runs: if cheap.is_some() { 0 } else { guide.runs() },
            low_runs: cheap
                .as_ref()
                .map_or(0, |cheap| cheap.low.runs() + guide.runs()),
            ..Found::default()
        })
    }

    /// The ends of the pieces that lead from one time to another.
    fn stops(&self, [from, to]: [f64; 2]) -> Vec<f64> {
        let span = self.problem.span;
        let wanted = self.options.pieces as f64 * (to - from) / span.duration;
        let most = if span.is_discrete {
            to - from
        } else {
            f64::MAX
        };
        let count = (wanted - 1e-9).ceil().max(1.0).min(most.max(1.0));
        let stop = |k: usize| from + (to - from) * k as f64 / count;
        let whole = |time: f64| if span.is_discrete { time.round() } else { time };
        (1..count as usize)
            .map(stop)
            .map(whole)
            .chain([to])
            .collect()
    }

    /// The covariance has only the blocks of each time with itself.
    pub fn aegis(&self) -> Result<Found, Error> {
        let (problem, prior) = (self.problem, self.require_gaussian(Method::Aegis)?);
        let (n, inputs) = (problem.variables.len(), prior.mean().len());
        if problem.density.rank() < inputs {
            return Err(Error::input(
                "aegis measures entropy, and so needs a spread in every input: use mixture",
            ));
        }
        let state = |all: &Gaussian| {
            Ok(Gaussian::from_root(
                &all.mean()[..n],
                all.factor().slice(s![..n, ..]),
            )?)
        };
        let (mut stops, mut listed) = (vec![problem.span.start], Vec::new());
        for &time in self.times {
            stops.extend(self.stops([stops[stops.len() - 1], time]));
            listed.push(stops.len() - 2);
        }
        let onward = stops.iter().map(|&from| problem.high.onward(from));
        let onward = onward.collect::<Result<Vec<_>, _>>()?;
        let flows = [&problem.high].into_iter().chain(&onward[1..]);
        let legs = Vec::from_iter(flows.zip(&stops[1..]).map(|(flow, &to)| Leg {
            flow: Timed::new(&**flow, &[to], self.context),
            inputs,
        }));
        let mut found = Found {
            covariance: Array2::zeros([n * self.times.len(); 2]),
            ..Found::default()
        };
        let pieces = Vec::from_iter(legs.iter().map(|leg| leg as &dyn Map));
        Aegis::new(prior)?.follow(&pieces, |index, mixture| {
            self.context
                .observer
                .progress(index as f64 / pieces.len() as f64);
            if listed.contains(&index) {
                let mixture = marginal(&mixture, state)?;
                let (whole, block) = (mixture.gaussian()?, found.mean.len()..found.mean.len() + n);
                found
                    .covariance
                    .slice_mut(s![block.clone(), block])
                    .assign(&whole.covariance());
                found.mean.extend(whole.mean());
                found.density = Some(mixture);
            }
            Ok::<_, Error>(())
        })?;
        if let Some(mixture) = &found.density {
            found.samples = self.draw(mixture.into(), None)?;
        }
        found.runs = legs
            .iter()
            .map(|leg| leg.flow.runs())
            .sum::<usize>()
            .div_ceil(legs.len());
        Ok(found)
    }
}
