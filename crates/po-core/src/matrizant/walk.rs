//! One direction of a continuation: its steps, and the bifurcations on the way.

use std::array::from_fn;

use epicycle_kernel::linalg::{dot, norm};
use epicycle_kernel::roots::bracketed;

use super::extrapolate::{POINTS, extrapolate};
use super::flow::{Plane, difference};
use super::newton::{Iterate, Newton};
use super::{Bifurcation, ClassicalOrbit, Matrizant, State, Transition};
use crate::Error;
use crate::error::Brief;

/// The first, the longest and the shortest step, against the range.
const FIRST_STEP: f64 = 1e-5;
const LONGEST_STEP: f64 = 0.04;
const SHORTEST_STEP: f64 = 1e-10;
/// Over a step this short, a trace that turns back at 2 has a corner and is not just curved.
const MERGING_STEP: f64 = 1e-7;
const MOST_STEPS: usize = 20_000;

/// The energy, or a parameter at a fixed energy.
#[derive(Clone, Copy)]
pub(super) enum Varied<'a> {
    Level,
    Parameter(&'a str, f64),
}

#[derive(Clone)]
pub(super) struct Station {
    pub value: f64,
    closed: Iterate,
    pub orbit: ClassicalOrbit,
}

/// The state, the action, the period, the trace and the winding angle.
pub(super) fn features(orbit: &ClassicalOrbit) -> [f64; 8] {
    let [x, y, u, v] = orbit.start();
    let (period, angle) = (orbit.orbit().period(), orbit.winding_angle());
    [x, y, u, v, orbit.action(), period, orbit.trace(), angle]
}

/// One direction of a continuation.
pub(super) struct Walk<'a> {
    method: &'a mut Matrizant,
    varied: Varied<'a>,
    range: f64,
    plane: Plane,
    pub stations: Vec<Station>,
    /// The first station that may be extrapolated from.
    since: usize,
    pub bifurcations: Vec<Bifurcation>,
}

impl Walk<'_> {
    pub(super) fn last(&self) -> &Station {
        &self.stations[self.stations.len() - 1]
    }

    fn predict(&self, value: f64) -> [f64; 8] {
        let first = self.since.max(self.stations.len().saturating_sub(POINTS));
        let known = &self.stations[first..];
        from_fn(|k| {
            let mut points = [(0.0, 0.0); POINTS];
            for (point, station) in points.iter_mut().zip(known) {
                *point = (station.value, features(&station.orbit)[k]);
            }
            extrapolate(&points[..known.len()], value)
        })
    }

    /// The orbit at `value` near predicted features, which are first put on the section and the shell.
    fn correct(&mut self, value: f64, predicted: &[f64; 8]) -> Result<Station, Error> {
        let flow = &mut self.method.flow;
        let level = match self.varied {
            Varied::Level => value,
            Varied::Parameter(name, level) => {
                flow.adopt(&flow.model.with_parameter(name, value)?)?;
                level
            }
        };
        let newton = Newton {
            plane: self.plane,
            level,
            damping: 1.0,
            halvings: 1,
        };
        let closed = newton.solve(flow, from_fn(|i| predicted[i]), predicted[5])?;
        let orbit = flow.measure(&Iterate {
            repeats: 1,
            ..closed
        })?;
        Ok(Station {
            value,
            closed,
            orbit,
        })
    }

    /// The largest miss of a prediction, against what is allowed. More than 1 is a jump to another orbit.
    fn surprise(&self, found: &Station, predicted: &[f64; 8]) -> f64 {
        let (orbit, actual) = (&found.orbit, features(&found.orbit));
        let moved: State = difference(orbit.orbit().model(), &actual, predicted);
        let [x, u] = [0, 1].map(|k| {
            let canonical = &self.method.flow.canonical;
            orbit.size.0[[canonical.positions, canonical.momenta][k][0]]
        });
        let miss = |k: usize| (actual[k] - predicted[k]).abs();
        let misses = [
            orbit.size.measure(&moved) / 1e-3,
            miss(4) / (1e-4 * actual[4].abs().max(x * u)),
            miss(5) / (1e-4 * actual[5]),
            miss(6) / (3e-3 * actual[6].abs().max(2.0)),
            miss(7) / 0.2,
        ];
        misses.into_iter().fold(0.0, f64::max)
    }

    /// Walks to `end`. If it stops short other than at a fold, it says why.
    pub(super) fn run(&mut self, end: f64, proceed: &mut dyn FnMut(f64) -> bool) -> Option<String> {
        let mut step = FIRST_STEP * self.range;
        for _ in 0..MOST_STEPS {
            let from = self.last().value;
            if from == end {
                return None;
            }
            if !proceed(from) {
                return Some("it was interrupted".into());
            }
            let value = towards(from, end, step);
            let predicted = self.predict(value);
            let outcome = self.correct(value, &predicted);
            let surprise = outcome
                .as_ref()
                .map(|found| self.surprise(found, &predicted));
            match (surprise.unwrap_or(f64::INFINITY), outcome) {
                (..=1.0, Ok(found)) if self.rebounds(&found, &predicted) => {
                    if step > MERGING_STEP * self.range {
                        step *= 0.4;
                    } else {
                        self.merge(found, &predicted);
                        step = FIRST_STEP * self.range;
                    }
                }
                (surprise @ ..=1.0, Ok(found)) => {
                    let order = (self.stations.len() - self.since).min(POINTS) as f64;
                    let by_iterations = if found.closed.iterations > 5 {
                        0.7
                    } else {
                        2.0
                    };
                    step *= (0.3 / surprise).powf(order.recip()).min(by_iterations);
                    step = step.min(LONGEST_STEP * self.range);
                    self.accept(found);
                }
                _ if step > SHORTEST_STEP * self.range => step *= 0.4,
                (_, outcome) => {
                    let (trace, period) = (self.last().orbit.trace(), self.last().closed.end.time);
                    if (trace - 2.0).abs() > 0.05 {
                        let cause = outcome.err().map(|error| error.to_string());
                        let cause = cause.unwrap_or("the orbit changes too fast".into());
                        let [period, trace] = [period, trace].map(Brief);
                        return Some(format!("with period {period} and trace {trace}, {cause}"));
                    }
                    if self.is_degenerate() {
                        let cause = "the trace is so near 2 that the orbit cannot be told from its neighbours";
                        return Some(cause.into());
                    }
                    let beyond = self.leap(end);
                    self.bifurcations.push(Bifurcation {
                        transition: beyond.as_ref().map_or(Transition::Fold, |found| found.0),
                        value: from,
                        period,
                    });
                    self.since = self.stations.len();
                    self.stations.push(beyond?.1);
                    step = FIRST_STEP * self.range;
                }
            }
        }
        Some("the steps ran out".into())
    }

    /// Whether the trace was to pass 2, and has turned back. So it does where an orbit ends in a
    /// pitchfork, too gently to surprise, and Newton's method finds its parent beyond.
    fn rebounds(&self, found: &Station, predicted: &[f64; 8]) -> bool {
        let side = (self.last().orbit.trace() - 2.0).signum();
        let (past, short) = (
            side * (2.0 - predicted[6]),
            side * (found.orbit.trace() - 2.0),
        );
        past > 1e-10 && short > 0.1 * past
    }

    /// Goes on with the parent, from where the predicted trace passes 2.
    fn merge(&mut self, parent: Station, predicted: &[f64; 8]) {
        let (from, last) = (self.last().value, features(&self.last().orbit));
        let part = (2.0 - last[6]) / (predicted[6] - last[6]);
        self.bifurcations.push(Bifurcation {
            transition: Transition::Merge,
            value: from + part * (parent.value - from),
            period: last[5] + part * (predicted[5] - last[5]),
        });
        self.since = self.stations.len();
        self.stations.push(parent);
    }

    /// From as near to a bifurcation as Newton's method gets, tries ever further beyond it.
    fn leap(&mut self, end: f64) -> Option<(Transition, Station)> {
        let (from, last) = (self.last().value, features(&self.last().orbit));
        [1e-6, 1e-5, 1e-4, 1e-3].into_iter().find_map(|length| {
            let value = towards(from, end, length * self.range);
            let found = self.correct(value, &last).ok()?;
            let (actual, times) = (features(&found.orbit), found.closed.repeats as f64);
            let moved = difference(found.orbit.orbit().model(), &actual, &last);
            let is_near = found.orbit.size.measure(&moved) < 0.03
                && (times * actual[5] / last[5] - 1.0).abs() < 0.01
                && (times * actual[7] - last[7]).abs() < 1.0;
            is_near.then_some((Transition::Merge, found))
        })
    }

    /// The value and the period at which the trace is `critical`, between two stations.
    fn locate(&mut self, ends: [&Station; 2], critical: f64) -> (f64, f64) {
        let mut known = ends.map(|at| (at.value, features(&at.orbit))).to_vec();
        let [a, b] = ends.map(|at| (at.value, at.orbit.trace() - critical));
        let [first, second] = ends.map(|at| at.orbit.winding_angle());
        let tolerance = 1e-12 * self.range;
        let mut at = |value: f64| {
            let mut predicted = self.predict(value);
            if let Ok(found) = self.correct(value, &predicted) {
                // The winding angle varies as a square root here, which no extrapolation follows.
                let angle = found.orbit.winding_angle();
                predicted[7] = angle.max(first.min(second)).min(first.max(second));
                if self.surprise(&found, &predicted) <= 1.0 {
                    known.push((value, features(&found.orbit)));
                    return features(&found.orbit);
                }
            }
            // Right at the bifurcation Newton's method may fail or stray, and the nearest orbits serve.
            known.sort_by(|a, b| (a.0 - value).abs().total_cmp(&(b.0 - value).abs()));
            known.dedup_by_key(|known| known.0);
            from_fn(|k| extrapolate(&[0, 1].map(|i| (known[i].0, known[i].1[k])), value))
        };
        let excess = |value| Ok::<_, ()>(at(value)[6] - critical);
        let value = bracketed(excess, a, b, tolerance).unwrap_or(b.0);
        (value, at(value)[5])
    }

    /// Whether the trace has been 2 for too long to be closing in on a bifurcation.
    fn is_degenerate(&self) -> bool {
        let is_distant =
            |at: &&Station| (at.value - self.last().value).abs() > FIRST_STEP * self.range;
        let earlier = self.stations.iter().rev().find(is_distant);
        earlier.is_some_and(|at| (at.orbit.trace() - 2.0).abs() < 1e-9)
    }

    fn accept(&mut self, found: Station) {
        let before = self.last().clone();
        self.stations.push(found.clone());
        for (critical, transition) in [(2.0, Transition::Branch), (-2.0, Transition::Flip)] {
            let [a, b] = [&before, &found].map(|at| at.orbit.trace() - critical);
            if (a < 0.0) == (b < 0.0) || a.abs().max(b.abs()) < 1e-8 {
                continue;
            }
            let (value, period) = self.locate([&before, &found], critical);
            self.bifurcations.push(Bifurcation {
                transition,
                value,
                period,
            });
        }
        // The section is renewed before the orbit comes to graze it.
        let rates = self.method.flow.local(&found.closed.state).rates;
        let normal = self.plane.normal;
        if dot(&rates, &normal) < 0.5 * norm(&rates) * norm(&normal) {
            self.plane = self.method.flow.across(&found.closed.state);
            self.since = self.stations.len() - 1;
        }
    }
}

fn towards(from: f64, end: f64, step: f64) -> f64 {
    if (end - from).abs() <= 1.1 * step {
        end
    } else {
        from + step.copysign(end - from)
    }
}

impl Matrizant {
    pub(super) fn walk<'a>(
        &'a mut self,
        varied: Varied<'a>,
        (value, closed): (f64, &Iterate),
        range: f64,
    ) -> Result<Walk<'a>, Error> {
        let first = Station {
            value,
            closed: *closed,
            orbit: self.flow.measure(closed)?,
        };
        Ok(Walk {
            plane: self.flow.across(&closed.state),
            method: self,
            varied,
            range,
            stations: vec![first],
            since: 0,
            bifurcations: Vec::new(),
        })
    }

    /// The same orbit at another energy, if it exists there.
    pub(super) fn carry(&mut self, closed: &Iterate, from: f64, to: f64) -> Option<Iterate> {
        let range = (to - from).abs().max(1e-3 * from.abs());
        let mut walk = self.walk(Varied::Level, (from, closed), range).ok()?;
        walk.run(to, &mut |_| true);
        (walk.last().value == to).then(|| walk.last().closed)
    }
}
