//! First guesses: from an invariant manifold, or from a cycle of long period.

use std::sync::Arc;

use epicycle_kernel::linalg::{add_multiple, norm};
use epicycle_ode::Integrator;
use po_core::PeriodicOrbit;

use super::field::{Field, Saddle};

/// Parameter values tried on each side of the start, and golden-section steps on each promising one.
const SCAN: usize = 40;
const REFINEMENTS: usize = 45;
/// A pass begins this near the other end, relative to the ranges so far, and is over this far away.
const PASS: (f64, f64) = (0.5, 0.7);
/// A miss by more than this is not worth handing to Newton's method.
const PROMISING: f64 = 0.15;
const DEPARTURE: f64 = 1e-6;
pub(super) const MOST_STEPS: usize = 3000;

/// A stretch of trajectory, continued by exponential tails to both equilibria.
#[derive(Clone)]
pub(super) struct Sketch {
    pub parameter: f64,
    pub ends: [Saddle; 2],
    path: Arc<dyn Fn(f64) -> Vec<f64>>,
    span: [f64; 2],
    /// The time of the greatest speed.
    centre: f64,
}

impl Sketch {
    pub fn new(
        field: &mut Field,
        parameter: f64,
        ends: [Saddle; 2],
        span: [f64; 2],
        path: impl Fn(f64) -> Vec<f64> + 'static,
    ) -> Self {
        const SAMPLES: usize = 2000;
        let times =
            (0..=SAMPLES).map(|k| span[0] + (span[1] - span[0]) * k as f64 / SAMPLES as f64);
        let speeds = times.map(|time| (norm(&field.rates(&path(time)).column(0).to_vec()), time));
        let centre = speeds
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(span[0], |fastest| fastest.1);
        Self {
            parameter,
            ends,
            path: Arc::new(path),
            span,
            centre,
        }
    }

    /// The rates at which it leaves and arrives.
    pub fn rates(&self) -> [f64; 2] {
        [&self.ends[0].modes[1], &self.ends[1].modes[0]]
            .map(|modes| modes.first().map_or(1.0, |mode| mode.0))
    }

    /// The state at any time from the fastest point.
    pub fn state(&self, time: f64) -> Vec<f64> {
        let (time, end) = (time + self.centre, usize::from(time > 0.0));
        let within = time.clamp(self.span[0], self.span[1]);
        let decay = (-self.rates()[end] * (time - within).abs()).exp();
        (self.path)(within)
            .iter()
            .zip(&self.ends[end].state)
            .map(|(value, rest)| rest + decay * (value - rest))
            .collect()
    }

    /// The loop of a cycle that lingers at an equilibrium, cut open there.
    pub fn from_cycle(field: &mut Field, orbit: &PeriodicOrbit) -> Option<Self> {
        let parameter = orbit.model().parameters()[field.free[0]];
        field.set(&[parameter]);
        let speeds = orbit.sample_times(2000).into_iter().map(|time| {
            (
                norm(&field.rates(&orbit.state_at(time)).column(0).to_vec()),
                time,
            )
        });
        let slowest = speeds.min_by(|a, b| a.0.total_cmp(&b.0))?.1;
        let span = [slowest, slowest + orbit.period()];
        let [first, last] = span.map(|time| {
            field
                .equilibrium(&orbit.state_at(time))
                .and_then(|state| field.saddle(state))
        });
        let orbit = orbit.clone();
        Some(Self::new(
            field,
            parameter,
            [first?, last?],
            span,
            move |time| orbit.state_at(time),
        ))
    }
}

/// Shoots along the manifold of one end at many parameter values, for near misses of the other.
pub(super) struct Scanner<'a> {
    pub field: &'a mut Field,
    pub integrator: Integrator,
}

/// One shot's nearest pass.
struct Pass {
    miss: f64,
    start: Vec<f64>,
    /// Its signed time.
    time: f64,
    ends: [Saddle; 2],
}

/// The shots at a rising sequence of parameter values.
pub(super) struct Scan {
    pub start: f64,
    /// Each value, with the ends there and the miss of each way out.
    pub samples: Vec<(f64, [Vec<f64>; 2], Vec<f64>)>,
}

impl Scan {
    /// The values over which the ends kept their type.
    pub fn covered(&self) -> Option<[f64; 2]> {
        Some([self.samples.first()?.0, self.samples.last()?.0])
    }

    /// Whether nearly every value has a shot that all but hits.
    pub fn always_connects(&self) -> bool {
        let hits = self
            .samples
            .iter()
            .filter(|sample| sample.2.iter().any(|miss| *miss < 1e-3));
        10 * hits.count() > 9 * self.samples.len()
    }
}

impl Scanner<'_> {
    /// Shoots at values between `low` and `high`, as far from `start` as the ends keep their type.
    pub fn scan(&mut self, ends: &[Vec<f64>; 2], start: f64, [low, high]: [f64; 2]) -> Scan {
        // The samples crowd round the start, and the ends are carried along from there.
        let mut samples: Vec<(f64, [Vec<f64>; 2], Vec<f64>)> = Vec::new();
        for (bound, first) in [(low, 1), (high, 0)] {
            samples.reverse();
            let mut states = ends.clone();
            for k in (first..=SCAN).filter(|&k| k == 0 || bound != start) {
                let value =
                    start + (bound - start) * (4.0 * k as f64 / SCAN as f64).sinh() / 4f64.sinh();
                let Some(saddles) = self.saddles(&states, value) else {
                    break;
                };
                states = saddles.each_ref().map(|saddle| saddle.state.clone());
                let misses = (0..way_count(&saddles)).map(|way| {
                    self.pass(&saddles, way)
                        .map_or(f64::INFINITY, |pass| pass.miss)
                });
                samples.push((value, states.clone(), misses.collect()));
            }
        }
        Scan { start, samples }
    }

    /// Sketches at the best near misses, those nearest to the start first.
    pub fn near_misses(&mut self, &Scan { start, ref samples }: &Scan) -> Vec<Sketch> {
        let mut found = Vec::new();
        for (index, (_, states, misses)) in samples.iter().enumerate() {
            let around = [index.saturating_sub(1), (index + 1).min(samples.len() - 1)]
                .map(|other| &samples[other]);
            let is_least = |&(way, miss): &(usize, &f64)| {
                *miss < PASS.0
                    && around
                        .iter()
                        .all(|other| other.2.get(way).is_none_or(|other| miss <= other))
            };
            for (way, _) in misses.iter().enumerate().filter(is_least) {
                found.extend(
                    self.refined(states, way, around.map(|other| other.0))
                        .filter(|best| best.1.miss < PROMISING),
                );
            }
        }
        found.sort_by(|a, b| (a.0 - start).abs().total_cmp(&(b.0 - start).abs()));
        found
            .into_iter()
            .filter_map(|(value, pass)| self.sketch(value, pass))
            .collect()
    }

    pub fn saddles(&mut self, states: &[Vec<f64>; 2], value: f64) -> Option<[Saddle; 2]> {
        self.integrator
            .set_parameters(&self.field.set(&[value]))
            .ok()?;
        let [from, to] = states.each_ref().map(|state| {
            self.field
                .equilibrium(state)
                .and_then(|state| self.field.saddle(state))
        });
        let saddles = [from?, to?];
        (saddles[0].modes[1].len() + saddles[1].modes[0].len() == states[0].len())
            .then_some(saddles)
    }

    fn refined(
        &mut self,
        states: &[Vec<f64>; 2],
        way: usize,
        [mut low, mut high]: [f64; 2],
    ) -> Option<(f64, Pass)> {
        let mut best: Option<(f64, Pass)> = None;
        for _ in 0..REFINEMENTS {
            let [left, right] = [0.382, 0.618].map(|fraction| {
                let value = low + fraction * (high - low);
                let pass = self
                    .saddles(states, value)
                    .and_then(|saddles| self.pass(&saddles, way));
                let miss = pass.as_ref().map_or(f64::INFINITY, |pass| pass.miss);
                if best.as_ref().is_none_or(|best| miss < best.1.miss) {
                    best = pass.map(|pass| (value, pass));
                }
                (value, miss)
            });
            if left.1 < right.1 {
                high = right.0
            } else {
                low = left.0
            }
        }
        best
    }

    /// Follows one way out along the manifold of lower dimension, to its first pass of the other end.
    fn pass(&mut self, ends: &[Saddle; 2], way: usize) -> Option<Pass> {
        let (start, duration) = departure(ends, way)?;
        let to = &ends[usize::from(duration > 0.0)];
        let mut run = self.integrator.start(&start, 0.0, duration).ok()?;
        let mut ranges = Vec::from_iter(start.iter().zip(&to.state).map(|(a, b)| (a - b).abs()));
        let (mut best, mut state) = ((f64::INFINITY, 0.0), start.clone());
        'steps: for _ in 0..MOST_STEPS {
            if !run.step().unwrap_or(false) {
                break;
            }
            for time in (1..=4)
                .map(|k| run.time() - (4 - k) as f64 * 0.25 * (run.time() - run.previous_time()))
                .collect::<Vec<_>>()
            {
                run.state_into(time, &mut state).ok()?;
                let gaps = state.iter().zip(&to.state).map(|(a, b)| (a - b).abs());
                ranges
                    .iter_mut()
                    .zip(gaps.clone())
                    .for_each(|(range, gap)| *range = range.max(gap));
                let least = 1e-9 * ranges.iter().fold(0.0, |largest, range| range.max(largest));
                let miss = gaps
                    .zip(&ranges)
                    .fold(0.0, |miss, (gap, range)| (gap / range.max(least)).max(miss));
                if best.0 < PASS.0 && miss > PASS.1 {
                    break 'steps;
                }
                best = if miss < best.0 { (miss, time) } else { best };
            }
        }
        Some(Pass {
            miss: best.0,
            start,
            time: best.1,
            ends: ends.clone(),
        })
    }

    fn sketch(&mut self, value: f64, pass: Pass) -> Option<Sketch> {
        self.integrator
            .set_parameters(&self.field.set(&[value]))
            .ok()?;
        let path = self
            .integrator
            .integrate(&pass.start, 0.0, pass.time)
            .ok()?
            .into_trajectory()?;
        let span = [pass.time.min(0.0), pass.time.max(0.0)];
        let state = move |time: f64| {
            path.state(time.clamp(span[0], span[1]))
                .unwrap_or_else(|_| pass.start.clone())
        };
        Some(Sketch::new(self.field, value, pass.ends, span, state))
    }
}

/// A start on the manifold of lower dimension, and a signed time that is ample to reach the other end.
pub(super) fn departure(ends: &[Saddle; 2], way: usize) -> Option<(Vec<f64>, f64)> {
    let forward = ends[0].modes[1].len() <= ends[1].modes[0].len();
    let (from, to) = if forward {
        (&ends[0], &ends[1])
    } else {
        (&ends[1], &ends[0])
    };
    let (modes, slowest) = (
        &from.modes[usize::from(forward)],
        to.modes[usize::from(!forward)].first()?.0,
    );
    let reach = DEPARTURE
        * [norm(&from.state), norm(&to.state)]
            .into_iter()
            .find(|size| *size > 1e-12)
            .unwrap_or(1.0);
    let mut start = from.state.clone();
    for (index, (_, direction)) in modes.iter().enumerate() {
        // Eigenvectors have no sign of their own, so one is fixed by a generic plane.
        let side = direction
            .iter()
            .enumerate()
            .map(|(i, entry)| entry / (1.0 + i as f64).sqrt())
            .sum::<f64>()
            .signum();
        let share = if modes.len() == 1 {
            1.0 - 2.0 * way as f64
        } else {
            (way as f64 * 2.399_963 * (1 + index / 2) as f64
                + index as f64 * std::f64::consts::FRAC_PI_2)
                .cos()
        };
        add_multiple(&mut start, reach * side * share, direction);
    }
    let duration = (40.0 / modes.first()?.0 + 40.0 / slowest) * if forward { 1.0 } else { -1.0 };
    Some((start, duration))
}

fn way_count(ends: &[Saddle; 2]) -> usize {
    if ends[0].modes[1].len().min(ends[1].modes[0].len()) == 1 {
        2
    } else {
        48
    }
}
