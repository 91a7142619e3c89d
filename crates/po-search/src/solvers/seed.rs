//! Guesses from the close returns of a chaotic trajectory, and of orbits already found.

use std::ops::Range;

use super::{Subspace, UNIT};
use crate::trail::{Return, Trail};
use crate::{Cycle, Error, System};

/// How close a return must be on a trajectory, and on an orbit.
const ON_TRAJECTORY: f64 = 1.0 / UNIT;
const ON_ORBIT: f64 = 2.5 / UNIT;
const MOST_PER_ORBIT: usize = 5;
/// A trajectory is searched in stretches of five times the longest period, so many at most.
const MOST_STRETCHES: usize = 10_000;

/// A state and a period to start from.
#[derive(Clone, Debug, PartialEq)]
pub struct Seed {
    state: Vec<f64>,
    period: f64,
}

/// A seed on a trajectory, with the unstable directions that arrive there.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CloseReturn {
    /// The seed.
    pub seed: Seed,
    /// The directions, from [`Subspace::arriving`].
    pub subspace: Subspace,
}

fn check_periods(periods: &Range<f64>) -> Result<(), Error> {
    Error::check_positive("the shortest period", periods.start)?;
    Error::check_positive(
        "the width of the range of periods",
        periods.end - periods.start,
    )
}

impl Seed {
    /// For a map or a forced flow the period is a whole number of ticks.
    pub fn new(state: impl Into<Vec<f64>>, period: f64) -> Self {
        Self {
            state: state.into(),
            period,
        }
    }

    /// The state.
    pub fn state(&self) -> &[f64] {
        &self.state
    }

    /// The period.
    pub fn period(&self) -> f64 {
        self.period
    }

    pub(crate) fn at(trail: &Trail, found: Return) -> Self {
        Self::new(
            trail.state(found.first),
            trail.times[found.last] - trail.times[found.first],
        )
    }

    /// Up to five seeds on a known orbit: its closest returns, within 2.5/32 of the scales, after
    /// times in `periods` that differ from each other and from the multiples of its own.
    /// [`Transformation::polar`](super::Transformation::polar) gives their transformations.
    pub fn on_orbit(
        system: &mut System,
        orbit: &Cycle,
        periods: Range<f64>,
    ) -> Result<Vec<Self>, Error> {
        check_periods(&periods)?;
        system.check_start(orbit.state(), orbit.period())?;
        let lap = orbit.trail(system)?;
        let count = lap.len() - 1;
        let trail = lap.round(0, count * (2.0 + periods.end / orbit.period()) as usize + 1);
        let apart = system
            .tick()
            .map_or(0.02 * orbit.period(), |tick| 0.5 * tick);
        let mut seeds: Vec<Self> = Vec::new();
        while seeds.len() < MOST_PER_ORBIT {
            let is_new = |lag: f64| {
                let laps = (lag / orbit.period()).round() * orbit.period();
                seeds
                    .iter()
                    .map(Self::period)
                    .chain([laps])
                    .all(|known| (lag - known).abs() > apart)
            };
            match trail.closest_return(system, 0..count, periods.clone(), is_new) {
                Some(found) if found.distance < ON_ORBIT => seeds.push(Self::at(&trail, found)),
                _ => break,
            }
        }
        Ok(seeds)
    }
}

impl CloseReturn {
    /// The first return to within 1/32 of the scales after a time in `periods`, on the trajectory
    /// from `state` once the longest of those times has passed. There is none if it never comes so close.
    pub fn after(
        system: &mut System,
        state: &[f64],
        periods: Range<f64>,
    ) -> Result<Option<Self>, Error> {
        check_periods(&periods)?;
        system.check_state(state)?;
        let longest = system
            .tick()
            .map_or(periods.end, |tick| (periods.end / tick).ceil() * tick);
        let mut state = state.to_vec();
        for _ in 0..MOST_STRETCHES {
            let (trail, outcome) = Trail::follow(system, &state, 5.0 * longest, |_, _| true);
            outcome?;
            for first in trail.index_at(longest)..trail.index_at(3.0 * longest) {
                let found =
                    trail.closest_return(system, [first].into_iter(), periods.clone(), |_| true);
                if let Some(found) = found.filter(|found| found.distance < ON_TRAJECTORY) {
                    // The two passes go on side by side, and may come closer still.
                    let lag = trail.times[found.last] - trail.times[first];
                    let firsts = first
                        ..trail
                            .index_at(trail.times[first] + lag)
                            .min(trail.len() - 1);
                    let lags = periods.start.max(0.97 * lag)..periods.end.min(1.03 * lag);
                    let found = trail
                        .closest_return(system, firsts, lags, |_| true)
                        .unwrap_or(found);
                    let subspace = Subspace::arriving(system, &state, trail.times[found.first])?;
                    return Ok(Some(Self {
                        seed: Seed::at(&trail, found),
                        subspace,
                    }));
                }
            }
            state = trail
                .state(trail.index_at(2.0 * longest).min(trail.len() - 1))
                .to_vec();
        }
        Ok(None)
    }
}
