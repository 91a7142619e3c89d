//! One simulation, which shows where to look and what the system does by itself.

use std::f64::consts::TAU;

use epicycle_kernel::linalg::dot;
use epicycle_kernel::random::Stream;

use crate::trail::{TURN_LENGTH, Trail};
use crate::{Error, Lost, Lyapunov, System};

/// The samples of a flow, and the ticks of a map or a forced flow.
const SAMPLES: usize = 20_000;
const TICKS: usize = 4000;
/// Orbits are listed within this many half-widths of the region's centre.
const REACH: f64 = 10.0;

/// What becomes of the trajectory from the given state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fate {
    /// It stays bounded, and its neighbours part from it.
    Chaotic,
    /// It settles on a cycle or a torus, or lies on one.
    Regular,
    /// It settles on an equilibrium or a fixed point.
    Settles,
    /// It leaves every bounded region, or cannot be followed.
    Escapes,
}

#[derive(Clone, Debug)]
pub(super) struct Survey {
    pub fate: Fate,
    /// The largest Lyapunov exponent, roughly; zero unless the fate is chaos.
    pub exponent: f64,
    /// A tick, or the time in which a flow goes about once around.
    pub turn: f64,
    /// The part of the trajectory that starts are drawn from.
    pub trail: Trail,
    /// Each variable's range, and the wider one in which orbits are listed.
    pub region: Vec<[f64; 2]>,
    pub bounds: Vec<[f64; 2]>,
}

fn largest(state: &[f64]) -> f64 {
    state.iter().fold(0.0, |most, value| value.abs().max(most))
}

/// The range of each variable over some samples.
fn hull(trail: &Trail, samples: std::ops::Range<usize>) -> Vec<[f64; 2]> {
    let range = |i: usize| {
        let values = samples.clone().map(|index| trail.state(index)[i]);
        values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| {
            [low.min(value), high.max(value)]
        })
    };
    (0..trail.n).map(range).collect()
}

fn width([low, high]: [f64; 2]) -> f64 {
    high - low
}

/// The trajectory from a little beside `state`, so that it leaves an unstable rest point or subspace.
fn simulate(system: &mut System, state: &[f64], horizon: f64) -> (Trail, Fate) {
    let mut random = Stream::new(0, 0);
    let size = |value: f64| {
        [value.abs(), largest(state)]
            .into_iter()
            .find(|&size| size > 0.0)
            .unwrap_or(1.0)
    };
    let start: Vec<f64> = state
        .iter()
        .map(|&value| value + 1e-6 * size(value) * random.uniform(0.5, 1.0))
        .collect();
    let (most, time) = system
        .tick()
        .map_or((SAMPLES, horizon), |tick| (TICKS, TICKS as f64 * tick));
    let (trail, outcome) = Trail::follow(system, &start, time, |count, state| {
        count < most && largest(state) < 1e60
    });
    let count = trail.len();
    if outcome.is_err() || count < 4 || (count < most && trail.duration() < 0.999 * time) {
        return (trail, Fate::Escapes);
    }
    let (early, middle, late) = (
        hull(&trail, 0..count / 2),
        hull(&trail, count / 4..count / 2),
        hull(&trail, 3 * count / 4..count),
    );
    let drifts = |i: usize| {
        let is_beyond = late[i][0] > middle[i][1] || late[i][1] < middle[i][0];
        system.metric.turns[i].is_none()
            && is_beyond
            && largest(&late[i]) > 1.5 * largest(&early[i])
    };
    // At rest the steps grow without limit, so a few samples may cover nearly all the time.
    let first = trail.index_at(0.75 * trail.duration()).max(3 * count / 4);
    let last = hull(&trail, first.min(count - 3)..count);
    let rests = |i: usize| width(last[i]) <= 1e-7 * width(early[i]).max(largest(&early[i]));
    let fate = match ((0..trail.n).any(drifts), (0..trail.n).all(rests)) {
        (_, true) => Fate::Settles,
        (true, _) => Fate::Escapes,
        _ => Fate::Regular,
    };
    (trail, fate)
}

/// The part of an escaping trajectory before it leaves.
fn before_escape(trail: &Trail) -> Trail {
    let sizes: Vec<f64> = (0..trail.len())
        .map(|index| largest(trail.state(index)))
        .collect();
    let mut sorted = sizes.clone();
    sorted.sort_by(f64::total_cmp);
    let [low, high] = [3, 9].map(|tenths| sorted[tenths * sorted.len() / 10]);
    let lingers = sorted.len() > 100 && high <= 5.0 * low && high < 1e6 * sizes[0].max(1.0);
    let limit = if lingers {
        1.5 * high
    } else {
        2.0 * sizes[0].max(1.0)
    };
    trail.part(
        0,
        sizes
            .iter()
            .position(|&size| size > limit)
            .unwrap_or(sizes.len())
            .max(1)
            - 1,
    )
}

/// The time of a turn, from the stretch in which most of the path is covered.
fn turn(system: &System, trail: &Trail) -> Option<f64> {
    let strides: Vec<f64> = trail.strides(&system.metric).collect();
    let (total, mut length) = (strides.iter().sum::<f64>(), 0.0);
    let last = strides.iter().position(|stride| {
        length += stride;
        length >= 0.9 * total
    })?;
    // A small spiral turns without getting far.
    let step = |index: usize| {
        Vec::from_iter(
            system
                .metric
                .gap(trail.state(index + 1), trail.state(index)),
        )
    };
    let bend = |index: usize| {
        (dot(&step(index), &step(index + 1)) / (strides[index] * strides[index + 1]))
            .clamp(-1.0, 1.0)
            .acos()
    };
    let angle: f64 = (0..last).map(bend).filter(|bend| bend.is_finite()).sum();
    Some(trail.times[last + 1] / f64::max(length / TURN_LENGTH, angle / (1.5 * TAU)))
        .filter(|turn| turn.is_normal())
}

/// A tick, or the time in which the flow from `state` goes about once around.
pub(crate) fn turn_time(system: &mut System, state: &[f64]) -> Result<f64, Error> {
    if let Some(tick) = system.tick() {
        return Ok(tick);
    }
    let survey = Survey::new(&mut system.clone(), state, 1e6, &[]);
    if survey.fate == Fate::Escapes {
        return Err(Lost.into());
    }
    Ok(survey.turn)
}

impl Survey {
    /// Also sets the system's scales. `given` holds the ranges that the user has chosen.
    pub fn new(
        system: &mut System,
        state: &[f64],
        max_period: f64,
        given: &[(usize, [f64; 2])],
    ) -> Self {
        let (whole, mut fate) = simulate(system, state, 1e6 * max_period);
        let (count, mut exponent) = (whole.len(), 0.0);
        if fate == Fate::Regular {
            let time = whole.duration() - whole.times[count / 2];
            let measured = Lyapunov::measure(system, whole.state(count / 2), Some(time), 1);
            // Shear alone parts neighbours in proportion to the time.
            if let Some(found) = measured
                .ok()
                .map(|found| found.exponents()[0])
                .filter(|found| found * time > 10.0)
            {
                (fate, exponent) = (Fate::Chaotic, found);
            }
        }
        let trail = match fate {
            Fate::Chaotic => whole.part(count / 8, count - 1),
            Fate::Escapes => before_escape(&whole),
            Fate::Regular | Fate::Settles => whole.clone(),
        };
        let mut region = hull(&trail, 0..trail.len());
        let size = largest(state).max(1.0);
        let is_still =
            |i: usize| width(region[i]) <= 1e-4 * largest(&region[i]).max(largest(state));
        let shows_nothing = (fate == Fate::Escapes && trail.len() < 100)
            || (0..trail.n).all(is_still)
            || largest(region.as_flattened()) < 1e-5 && largest(state) == 0.0;
        let transient = hull(&whole, 0..(count / 8).max(1));
        for (i, range) in region.iter_mut().enumerate() {
            if let Some(turn) = system.metric.turns[i] {
                *range = [0.0, turn];
            } else if shows_nothing {
                *range = [range[0].min(state[i] - size), range[1].max(state[i] + size)];
            } else if fate != Fate::Escapes {
                // A variable may die away on the attractor, or stay constant. The way to a rest
                // point shows only how far from it the state happened to be.
                let share = if fate == Fate::Settles { 1.0 } else { 1e-4 };
                let least = (1e-3 * width(transient[i])).max(share * largest(range));
                let lacking = if least > 0.0 {
                    (least - width(*range)).max(0.0)
                } else {
                    size
                };
                *range = [range[0] - 0.5 * lacking, range[1] + 0.5 * lacking];
            }
        }
        let widened = |(range, turn): (&[f64; 2], &Option<f64>)| {
            let margin = turn.map_or(0.5 * (REACH - 1.0) * width(*range), |_| f64::INFINITY);
            [range[0] - margin, range[1] + margin]
        };
        let mut bounds: Vec<[f64; 2]> = region
            .iter()
            .zip(&system.metric.turns)
            .map(widened)
            .collect();
        for &(i, range) in given {
            (region[i], bounds[i]) = (range, range);
        }
        system.metric.scales = region
            .iter()
            .map(|&range| {
                Some(width(range))
                    .filter(|width| width.is_normal())
                    .unwrap_or(size)
            })
            .collect();
        let turn = turn(system, &trail)
            .filter(|_| !shows_nothing)
            .unwrap_or(max_period / 8.0);
        let turn = system.tick().unwrap_or(turn.min(max_period));
        Self {
            fate,
            exponent,
            turn,
            trail,
            region,
            bounds,
        }
    }

    /// Whether a state lies within the bounds, or beyond them by at most `margin` of their width.
    pub fn holds(&self, state: &[f64], margin: f64) -> bool {
        state
            .iter()
            .zip(&self.bounds)
            .all(|(&value, &[low, high])| {
                let margin = margin * (high - low);
                low - margin <= value && value <= high + margin
            })
    }
}
