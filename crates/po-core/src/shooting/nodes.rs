//! Where an orbit is cut into segments.

use crate::curve::Spliced;
use crate::dynamics::{Dynamics, trajectory, transition_into};
use crate::growth::Stretch;
use crate::{Curve, Error, Guess};

/// A segment ends about where its transition matrix stretches by this much,
const GROWTH: f64 = 30.0;
/// or where its trajectory is this far from the guess, relative to the scales.
const STRAY: f64 = 0.05;
/// Enough for multipliers of about 1e7000; a guess that calls for more is hopeless.
const MOST_AUTOMATIC: usize = 5000;

/// The starting points of the segments.
#[derive(Clone, Debug)]
pub(crate) struct Nodes {
    /// The start of each segment, from 0, and then the period.
    pub times: Vec<f64>,
    pub states: Vec<f64>,
}

impl Nodes {
    /// Cuts `curve` into `requested` segments, or into as many as its instability calls for.
    pub fn place(
        dynamics: &Dynamics,
        curve: &dyn Curve,
        scales: &[f64],
        requested: Option<usize>,
    ) -> Self {
        let calm = calm_times(dynamics, curve, scales);
        let mut times = if requested == Some(1) {
            vec![0.0]
        } else {
            survey(dynamics, curve, scales, &calm)
        };
        times.push(curve.duration());
        if let Some(count) = requested {
            times = redistribute(&times, count, &calm, dynamics.is_map());
        }
        let states = times[..times.len() - 1]
            .iter()
            .flat_map(|&time| curve.state(time))
            .collect();
        Self { times, states }
    }

    pub fn count(&self) -> usize {
        self.times.len() - 1
    }

    pub fn period(&self) -> f64 {
        self.times[self.count()]
    }

    pub fn state(&self, index: usize) -> &[f64] {
        let n = self.states.len() / self.count();
        &self.states[index * n..][..n]
    }

    /// The trajectories from all nodes, joined so that angles do not jump.
    pub fn curve(&self, dynamics: &mut Dynamics) -> Result<Spliced, Error> {
        let mut curve = Spliced::new(dynamics.dimension());
        let mut arrival = self.state(0).to_vec();
        for k in 0..self.count() {
            let lift = dynamics.lift(self.state(k), &arrival);
            let state: Vec<f64> = self
                .state(k)
                .iter()
                .zip(lift)
                .map(|(value, lift)| value + lift)
                .collect();
            let (from, to) = dynamics.span(self.times[k], self.times[k + 1]);
            let solution = dynamics.dense.integrate(&state, from, to)?;
            arrival.copy_from_slice(solution.state());
            curve.push(trajectory(solution)?, self.times[k + 1]);
        }
        Ok(curve)
    }

    pub fn to_guess(&self) -> Result<Guess, Error> {
        Guess::from_samples(
            (0..self.count()).map(|k| (self.times[k], self.state(k))),
            self.period(),
        )
    }
}

/// The times at which a segment may start. A node in a close approach or a relaxation jump would
/// make the equations violently nonlinear, so steps that are both unusually short and unusually fast
/// are left out. The middles of steps are taken, as their ends may lie on a discontinuity.
fn calm_times(dynamics: &Dynamics, curve: &dyn Curve, scales: &[f64]) -> Vec<f64> {
    let mesh = curve.times();
    if dynamics.is_map() {
        return mesh[1..mesh.len() - 1].to_vec();
    }
    let states: Vec<_> = mesh.iter().map(|&time| curve.state(time)).collect();
    let lengths: Vec<f64> = mesh.windows(2).map(|ends| ends[1] - ends[0]).collect();
    let speeds: Vec<f64> = states
        .windows(2)
        .zip(&lengths)
        .map(|(ends, length)| dynamics.distance(&ends[0], &ends[1], scales) / length)
        .collect();
    let median_in_time = |values: &[f64]| {
        let mut order: Vec<usize> = (0..values.len()).collect();
        order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
        let mut left = 0.5 * curve.duration();
        order
            .iter()
            .find_map(|&k| {
                left -= lengths[k];
                (left <= 0.0).then_some(values[k])
            })
            .unwrap_or(0.0)
    };
    let (length, speed) = (median_in_time(&lengths), median_in_time(&speeds));
    let is_calm = |&k: &usize| {
        lengths[k] >= 0.25 * length || (speeds[k] <= 2.0 * speed && lengths[k] > 1e-9 * length)
    };
    (0..lengths.len())
        .filter(is_calm)
        .map(|k| mesh[k] + 0.5 * lengths[k])
        .collect()
}

/// The starts of the segments: each at the last calm time before its predecessor grows too much.
fn survey(dynamics: &Dynamics, curve: &dyn Curve, scales: &[f64], calm: &[f64]) -> Vec<f64> {
    let mut integrator = dynamics.variational.clone();
    let (mut stretch, mut matrix) = (Stretch::new(scales), vec![0.0; scales.len().pow(2)]);
    let (mut times, mut start) = (vec![0.0], 0.0);
    loop {
        let next = calm.partition_point(|&time| time <= start);
        let (from, to) = dynamics.span(start, curve.duration());
        // How far the segment got, and the middle of the step in which a flow's grew too much.
        let (mut now, mut grown) = (start, None);
        let (mut state, mut finished) = (curve.state(start), false);
        if let Ok(mut run) = integrator.start(&state, from, to) {
            while let Ok(stepped) = run.step() {
                finished = !stepped;
                now = start + (run.time() - from);
                transition_into(run.point(), &mut matrix);
                curve.state_into(now.min(curve.duration()), &mut state);
                if stretch.of(&matrix, GROWTH) > GROWTH {
                    grown = Some(now - 0.5 * (run.time() - run.previous_time()))
                        .filter(|_| !dynamics.is_map());
                    break;
                }
                if finished || dynamics.distance(run.state(), &state, scales) > STRAY {
                    break;
                }
            }
        }
        if finished || times.len() == MOST_AUTOMATIC {
            return times;
        }
        let step = |time: f64| curve.times().partition_point(|&end| end <= time);
        let last = calm.partition_point(|&time| time <= now);
        // The guess's own steps can be too long to follow a quick instability.
        let is_calm = |time| {
            calm[next.saturating_sub(1)..]
                .iter()
                .take(2)
                .any(|&other| step(other) == step(time))
        };
        start = match (grown, calm.get(last.saturating_sub(1).max(next))) {
            (Some(time), _) if last == next && time > start && is_calm(time) => time,
            (_, Some(&time)) => time,
            (_, None) => return times,
        };
        times.push(start);
    }
}

/// `count` segments that share the automatic ones evenly, at calm times where there are enough.
fn redistribute(automatic: &[f64], count: usize, calm: &[f64], is_map: bool) -> Vec<f64> {
    let last = automatic.len() - 1;
    let period = automatic[last];
    let count = if is_map {
        count.min(period as usize)
    } else {
        count
    };
    let ideal = |k: usize| {
        let position = (k * last) as f64 / count as f64;
        let index = position as usize;
        automatic[index] + position.fract() * (automatic[index + 1] - automatic[index])
    };
    let mut times = vec![0.0];
    let mut free = 0;
    for k in 1..count {
        if calm.len() + 1 < count {
            times.push(ideal(k));
        } else {
            let index = calm
                .partition_point(|&time| time < ideal(k))
                .clamp(free, calm.len() + k - count);
            times.push(calm[index]);
            free = index + 1;
        }
    }
    times.push(period);
    times
}
