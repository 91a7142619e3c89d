//! The choice of a method, and its settings.

use rayon::prelude::*;

use super::composition::triple_jumps;
use super::larks::Pace;
use super::{Chaos, Composition, Tide};
use crate::Error;

/// The comets that one thread sorts into lanes at a time.
const CHUNK: usize = 2048;

/// How comets are propagated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The exact equations, by [`Larks`](super::Larks).
    Larks,
    /// The averaged equations, by [`Lpv2`](super::Lpv2). The osculating elements are taken as mean
    /// ones, and the mean anomaly advances at the Keplerian rate, so the place along the orbit is rough.
    Lpv2,
    /// LPV2 for each whole orbit that starts within the [margin](PropagatorBuilder::margin) of
    /// [`Tide::averaging_limit`], and LARKS for the others and for what is left of an orbit. It
    /// keeps the perihelion within 1% over an orbit. The place along the orbit is as rough as LPV2's.
    Combined,
}

/// How long to propagate for, from time 0. It may be negative.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Span {
    /// The same time for all comets.
    Years(f64),
    /// So many of each comet's initial Keplerian periods.
    Periods(f64),
}

/// Where a comet ends.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Arrival {
    /// The time reached, which is within the [stop tolerance](PropagatorBuilder::stop_tolerance) of the end.
    pub time: f64,
    /// The position and velocity.
    pub state: [f64; 6],
    /// The steps of LARKS.
    pub larks_steps: u64,
    /// The steps of LPV2.
    pub lpv2_steps: u64,
    /// The chaos indicators, if they were [asked for](PropagatorBuilder::chaos) and any time has passed.
    pub chaos: Option<Chaos>,
}

/// The settings of a [`Propagator`].
#[derive(Clone, Debug)]
#[must_use]
pub struct PropagatorBuilder {
    pub(super) method: Method,
    pub(super) tide: Tide,
    pub(super) composition: Composition,
    pub(super) steps_per_orbit: Option<f64>,
    pub(super) stop_tolerance: Option<f64>,
    pub(super) margin: f64,
    pub(super) chaos: bool,
    order: usize,
}

impl PropagatorBuilder {
    /// Other constants than the default ones.
    pub fn tide(mut self, tide: Tide) -> Self {
        self.tide = tide;
        self
    }

    /// The rule of LARKS. The default is SBABC3.
    pub fn composition(mut self, composition: Composition) -> Self {
        self.composition = composition;
        self
    }

    /// The order of the averaged method: 2, the default, or 4, 6 or 8.
    pub fn order(mut self, order: usize) -> Self {
        self.order = order;
        self
    }

    /// The steps to an orbit. LPV2 takes 1 by default. LARKS takes 20, and 20 (a/50,000 au)³ on
    /// wider orbits, up to 160. In the combined method this sets the steps of LARKS, which there takes
    /// 10 to 48 by default: its error is then still below that of averaging.
    pub fn steps_per_orbit(mut self, steps: f64) -> Self {
        self.steps_per_orbit = Some(steps);
        self
    }

    /// How near to the end LARKS must stop, in years. The default is 1e-13 of the span.
    pub fn stop_tolerance(mut self, years: f64) -> Self {
        self.stop_tolerance = Some(years);
        self
    }

    /// The fraction of [`Tide::averaging_limit`] at which the combined method switches. The default
    /// is 0.8, because the limit is only a fit, below which some errors exceed 1%.
    pub fn margin(mut self, fraction: f64) -> Self {
        self.margin = fraction;
        self
    }

    /// Whether to follow a tangent vector, for the [`Chaos`] indicators.
    pub fn chaos(mut self, wanted: bool) -> Self {
        self.chaos = wanted;
        self
    }

    /// Checks the settings.
    pub fn build(self) -> Result<Propagator, Error> {
        if let Some(steps) = self.steps_per_orbit {
            Error::check_positive("the number of steps to an orbit", steps)?;
            Error::unless(steps >= 2.0 || self.method == Method::Lpv2, || {
                format!(
                    "larks needs at least 2 steps to an orbit, not {steps}; lpv2 can take fewer"
                )
            })?;
        }
        if let Some(years) = self.stop_tolerance {
            Error::check_positive("the stop tolerance", years)?;
        }
        Error::check_positive("the margin", self.margin)?;
        Error::unless(!(self.chaos && self.method == Method::Combined), || {
            "a tangent vector cannot pass between the two parts of the combined method; \
             for chaos indicators use larks or lpv2"
                .into()
        })?;
        Ok(Propagator {
            pace: match (self.steps_per_orbit, self.method) {
                (Some(steps), _) => Pace::Fixed(steps),
                (None, Method::Combined) => Pace::Coarse,
                (None, _) => Pace::Usual,
            },
            fractions: triple_jumps(self.order)?,
            settings: self,
        })
    }
}

/// Takes comets from time 0 to a given time. A comet's result does not depend on its batch, or on
/// the number of threads.
#[derive(Clone, Debug)]
pub struct Propagator {
    pub(super) settings: PropagatorBuilder,
    pub(super) pace: Pace,
    pub(super) fractions: Vec<f64>,
}

impl Propagator {
    /// Settings with their defaults.
    pub fn builder(method: Method) -> PropagatorBuilder {
        PropagatorBuilder {
            method,
            tide: Tide::default(),
            composition: Composition::default(),
            steps_per_orbit: None,
            stop_tolerance: None,
            margin: 0.8,
            chaos: false,
            order: 2,
        }
    }

    /// Propagates one comet.
    pub fn propagate(&self, state: [f64; 6], span: Span) -> Result<Arrival, Error> {
        self.chunk(&[state], span, None).remove(0)
    }

    /// The same, and shows `watch` the time and the state after each step.
    pub fn trace(
        &self,
        state: [f64; 6],
        span: Span,
        mut watch: impl FnMut(f64, [f64; 6]),
    ) -> Result<Arrival, Error> {
        self.chunk(&[state], span, Some(&mut watch)).remove(0)
    }

    /// Propagates many comets over SIMD lanes and threads. One that fails leaves the others alone.
    /// Some ten thousand at a time reach full speed, so a larger cloud can go through in parts.
    pub fn batch(&self, states: &[[f64; 6]], span: Span) -> Vec<Result<Arrival, Error>> {
        let size = states.len().div_ceil(4 * rayon::current_num_threads());
        let chunks = states.par_chunks(size.next_multiple_of(super::lanes::WIDTH).clamp(1, CHUNK));
        let parts: Vec<_> = chunks
            .map(|states| self.chunk(states, span, None))
            .collect();
        let mut arrivals = Vec::with_capacity(states.len());
        parts.into_iter().for_each(|part| arrivals.extend(part));
        arrivals
    }
}
