//! The trajectories that stand for a manifold, followed as an ensemble.

use epicycle_ode::{Direction, Ensemble, Event, Integrator};
use ndarray::Array2;
use rayon::prelude::*;

use super::{Manifold, NEAR};
use crate::Error;

const MOST_SEEDS: usize = 1_000_000;
/// Backward in time, a dissipative flow may need ever shorter steps.
const MOST_STEPS: u64 = 200_000;
/// The default time, in units of that in which a seed's distance grows to the orbit's size: without
/// a section, and with one.
const LINGER: [f64; 2] = [1.4, 5.0];
const MOST_PERIODS: f64 = 1000.0;

/// A side of a manifold. On `Plus`, the first variable that the leading direction moves at the
/// orbit's start is greater than on the orbit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the type explains both")]
pub enum Side {
    Plus,
    Minus,
}

/// Why a trajectory ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fate {
    /// Its time was up.
    Time,
    /// It reached the section of this number, from 0.
    Section(usize),
    /// It could not be followed further, for this reason.
    Failed(String),
}

/// One trajectory on a manifold.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Strand {
    /// The side on which it starts.
    pub side: Side,
    /// The time along the orbit of the point beside which it starts.
    pub phase: f64,
    /// The model's time at its start.
    pub start_time: f64,
    /// Its first state.
    pub start: Vec<f64>,
    /// The model's time at its end: before the start, on a stable manifold.
    pub time: f64,
    /// Its last good state.
    pub state: Vec<f64>,
    /// Why it ended.
    pub fate: Fate,
}

/// Chooses the trajectories that stand for a [`Manifold`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Tube<'a> {
    pub(super) manifold: &'a Manifold,
    pub(super) count: usize,
    pub(super) sides: Vec<Side>,
    distance: Option<f64>,
    time: Option<f64>,
    pub(super) sections: Vec<(String, Direction)>,
}

impl<'a> Tube<'a> {
    pub(super) fn new(manifold: &'a Manifold) -> Self {
        Self {
            manifold,
            count: if manifold.dynamics.tick.is_some() {
                1000
            } else {
                50
            },
            sides: vec![Side::Plus, Side::Minus],
            distance: None,
            time: None,
            sections: Vec::new(),
        }
    }

    /// The trajectories on each side. The default is 50, or 1000 for a map or a forced flow.
    pub fn count(mut self, count: usize) -> Self {
        self.count = count;
        self
    }

    /// Keeps one side only.
    pub fn side(mut self, side: Side) -> Self {
        self.sides = vec![side];
        self
    }

    /// The Euclidean distance of the seeds from the orbit.
    pub fn distance(mut self, distance: f64) -> Self {
        self.distance = Some(distance);
        self
    }

    /// How long to follow the trajectories: a positive time, for a stable manifold too. If the model
    /// depends on time, it counts from the initial time, which every seed reaches within a period.
    pub fn time(mut self, time: f64) -> Self {
        self.time = Some(time);
        self
    }

    /// Stops each trajectory where it first crosses a surface, in this direction as time increases.
    pub fn until(mut self, surface: impl Into<String>, direction: Direction) -> Self {
        self.sections.push((surface.into(), direction));
        self
    }

    /// The distance in force. The default is about a millionth of the orbit's size.
    pub fn seed_distance(&self) -> f64 {
        self.distance.unwrap_or_else(|| self.manifold.near())
    }

    /// The time in force. The default lets the trajectories get well away from the orbit.
    pub fn duration(&self) -> f64 {
        self.time.unwrap_or_else(|| {
            let manifold = self.manifold;
            let growth = (manifold.near() / NEAR / self.seed_distance())
                .ln()
                .max(1.0);
            let periods = growth / manifold.multipliers()[0].log_modulus().abs();
            let periods =
                (periods * LINGER[usize::from(!self.sections.is_empty())]).min(MOST_PERIODS);
            let time = periods * manifold.orbit.period();
            manifold
                .dynamics
                .tick
                .map_or(time, |tick| (time / tick).ceil() * tick)
        })
    }

    pub(super) fn sense(&self) -> f64 {
        if self.manifold.is_unstable { 1.0 } else { -1.0 }
    }

    /// The trajectories, side by side and in order of phase. One that fails loses no other.
    pub fn run(&self) -> Result<Vec<Strand>, Error> {
        let (model, is_map) = (self.manifold.orbit.model(), self.manifold.dynamics.is_map());
        Error::unless((1..=MOST_SEEDS).contains(&self.count), || {
            format!("the count must be between 1 and {MOST_SEEDS}")
        })?;
        for (what, value) in [
            ("distance", self.seed_distance()),
            ("time", self.duration()),
        ] {
            Error::unless(value > 0.0 && value.is_finite(), || {
                format!("the {what} must be positive, not {value}")
            })?;
        }
        Error::unless(!is_map || self.duration().fract() == 0.0, || {
            "a map needs a whole number of iterations".into()
        })?;
        Error::unless(
            self.manifold.is_unstable || is_map || model.resets().is_empty(),
            || {
                "resets cannot be undone, so a stable manifold of this model cannot be followed back".into()
            },
        )?;
        let start = model.initial_time();
        let end = start + self.sense() * self.duration();
        let mut strands = self.seeds()?;
        if is_map && !(self.manifold.is_unstable && self.sections.is_empty()) {
            strands
                .par_iter_mut()
                .try_for_each(|strand| self.iterate(strand, end, |_, _| ()))?;
            return Ok(strands);
        }

        let event = |(surface, direction): &(String, Direction)| {
            Event::new(surface).direction(*direction).terminal()
        };
        let builder = self
            .sections
            .iter()
            .map(event)
            .fold(Integrator::builder(model), |builder, event| {
                builder.event(event)
            });
        let integrator = builder
            .step_limit(if is_map { u64::MAX } else { MOST_STEPS })
            .build()?;
        // An ensemble shares one clock, to which the seeds of a forced model are first brought.
        let late = strands.par_iter_mut().filter(|strand| strand.time != start);
        late.for_each_with(integrator.clone(), |integrator, strand| {
            let outcome = integrator.integrate(&strand.start, strand.start_time, start);
            if let Some(last) = outcome
                .as_ref()
                .map_or_else(epicycle_ode::Error::partial, Some)
            {
                (strand.time, strand.state) = (last.time(), last.state().to_vec());
            }
            strand.fate = outcome.map_or_else(
                |error| failed(&error),
                |last| last.stopped_by().map_or(Fate::Time, Fate::Section),
            );
        });
        let mut running: Vec<_> = strands
            .iter_mut()
            .filter(|strand| strand.fate == Fate::Time)
            .collect();
        let states = Array2::from_shape_fn((running.len(), model.dimension()), |(i, j)| {
            running[i].state[j]
        });
        let cloud = Ensemble::new(integrator).integrate(states.view(), start, end)?;
        for (row, (time, section)) in cloud.times().zip(cloud.stopped_by()).enumerate() {
            let strand = &mut running[row];
            (strand.time, strand.state) = (time, cloud.states().row(row).to_vec());
            strand.fate = section.map_or(Fate::Time, Fate::Section);
        }
        for (row, error) in cloud.failures() {
            running[*row].fate = failed(error);
        }
        Ok(strands)
    }
}

fn failed(error: &epicycle_ode::Error) -> Fate {
    Fate::Failed(
        error
            .failure()
            .map_or_else(|| error.to_string(), ToString::to_string),
    )
}
