//! Samples of a cheap model, corrected by a few of the full one.

use ndarray::ArrayView2;
use uq_filters::{Fidelities, Map, MultiFidelity};

use super::flow::Timed;
use super::methods::{Found, SAMPLES, Solver};
use crate::Error;

/// The rank grows until the residual is this fraction of the largest standard deviation, and for an orbit at most a metre.
const RESIDUAL: (f64, f64) = (1e-5, 1e-3);

/// The maps that give snapshots: the states at the times of the results, and at some after them.
pub struct Snapshots<'a> {
    pub low: Timed<'a>,
    medium: Option<Timed<'a>>,
}

impl<'a> Solver<'a> {
    pub fn snapshots(&self) -> Result<Snapshots<'a>, Error> {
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
    pub fn collocate<'b>(
        &self,
        cheap: &'b Snapshots,
        high: &'b dyn Map,
        points: ArrayView2<f64>,
    ) -> Result<MultiFidelity<'b>, Error> {
        let tolerance = match self.options.low_tolerance {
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

    pub fn multi_fidelity(&self, high: &Timed) -> Result<Found, Error> {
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
            trial: self.trial(&map, high)?,
            ..self.sample(&map, SAMPLES, None)?
        };
        Ok(Found {
            low_runs: cheap.low.runs() + cheap.medium.as_ref().map_or(0, Timed::runs),
            ..found
        })
    }
}
