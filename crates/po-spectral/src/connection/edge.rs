//! First guesses for orbits too unstable for one shot, such as the pulses of excitable media.
//!
//! Such an orbit is the edge between shots that run off to infinity in opposite directions. Bisection
//! on the parameter follows it only until rounding error has grown. From there it is followed further
//! by bisection between the states of the two shots, again and again.

use epicycle_kernel::linalg::{dot, norm};

use super::guess::{MOST_STEPS, Scan, Scanner, Sketch, departure};

/// A shot has run off once it is this many times as far out as it began, or as 1.
const FAR: f64 = 1e4;
/// Two shots straddle the edge closely until they are this far apart, relative to the orbit.
const APART: f64 = 1e-6;
/// The edge is followed until it is the first of these from its end, relative to the orbit. One that
/// never comes within the second leads elsewhere, as to a train of pulses.
const ARRIVED: (f64, f64) = (1e-4, 1e-2);
const MOST_STAGES: usize = 80;
const SAMPLES: usize = 400;

/// A shot that runs off.
struct Escape {
    start: Vec<f64>,
    /// When it is far out, and where.
    time: f64,
    state: Vec<f64>,
}

impl Escape {
    fn opposes(&self, other: &Self) -> bool {
        dot(&self.state, &other.state) < 0.0
    }
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter()
        .zip(b)
        .map(|(a, b)| (a - b).powi(2))
        .sum::<f64>()
        .sqrt()
}

impl Scanner<'_> {
    /// Sketches where neighbouring shots run off in opposite directions, those nearest to the start first.
    pub fn straddled(&mut self, scan: &Scan) -> Vec<Sketch> {
        let mut found = Vec::new();
        for pair in scan.samples.windows(2).filter(|pair| pair[0].2.len() == 2) {
            found.extend(
                (0..2).filter_map(|way| self.edge(&pair[0].1, way, [pair[0].0, pair[1].0])),
            );
        }
        let offset = |sketch: &Sketch| (sketch.parameter - scan.start).abs();
        found.sort_by(|a, b| offset(a).total_cmp(&offset(b)));
        found
    }

    fn escape(&mut self, start: Vec<f64>, duration: f64) -> Option<Escape> {
        let (far, mut state) = (FAR * norm(&start).max(1.0), start.clone());
        let mut run = self.integrator.start(&start, 0.0, duration).ok()?;
        for _ in 0..MOST_STEPS {
            run.step().ok()?.then_some(())?;
            run.state_into(run.time(), &mut state).ok()?;
            if norm(&state) > far {
                return Some(Escape {
                    start,
                    time: run.time(),
                    state,
                });
            }
        }
        None
    }

    /// Halves `bracket`, keeping shots that run off in opposite directions, and returns its middle and both.
    fn bisect(
        &mut self,
        mut bracket: [f64; 2],
        halvings: usize,
        shoot: impl Fn(&mut Self, f64) -> Option<Escape>,
    ) -> Option<(f64, [Escape; 2])> {
        let mut shots = [shoot(self, bracket[0])?, shoot(self, bracket[1])?];
        shots[0].opposes(&shots[1]).then_some(())?;
        for _ in 0..halvings {
            let middle = 0.5 * (bracket[0] + bracket[1]);
            let Some(shot) = shoot(self, middle) else {
                break;
            };
            let side = usize::from(shot.opposes(&shots[0]));
            (bracket[side], shots[side]) = (middle, shot);
        }
        Some((0.5 * (bracket[0] + bracket[1]), shots))
    }

    fn edge(&mut self, states: &[Vec<f64>; 2], way: usize, bracket: [f64; 2]) -> Option<Sketch> {
        let shoot = |scanner: &mut Self, value: f64| {
            let (start, duration) = departure(&scanner.saddles(states, value)?, way)?;
            scanner.escape(start, duration)
        };
        let (value, _) = self.bisect(bracket, 45, shoot)?;
        let ends = self.saddles(states, value)?;
        let (start, duration) = departure(&ends, way)?;
        let goal = &ends[usize::from(duration > 0.0)].state;
        // The first pair differs in the parameter, and all later ones in the state.
        let mut path = |value: f64| {
            let shot = shoot(self, value)?;
            let end = self
                .integrator
                .integrate(&shot.start, 0.0, shot.time)
                .ok()?;
            Some((end.into_trajectory()?, shot.time))
        };
        let nudge = 1e-10 * (bracket[1] - bracket[0]).max(value.abs());
        let mut pair = [path(value - nudge)?, path(value + nudge)?];
        self.saddles(states, value)?;
        let (mut stages, mut clock, mut size) = (Vec::new(), 0.0, distance(&start, goal));
        // The nearest approach since the farthest excursion, and its time.
        let mut nearest = (size, 0.0);
        for _ in 0..MOST_STAGES {
            let [(one, length), (other, other_length)] = pair;
            let length = length.abs().min(other_length.abs()).copysign(duration);
            let mut last = None;
            for time in (1..SAMPLES).map(|k| length * k as f64 / SAMPLES as f64) {
                let (a, b) = (one.state(time).ok()?, other.state(time).ok()?);
                let gap = distance(&a, goal);
                if distance(&a, &b) > APART * size.max(gap) {
                    break;
                }
                if gap > size || gap < nearest.0 {
                    nearest = (gap, clock + time);
                }
                (size, last) = (size.max(gap), Some((time, a, b)));
            }
            let Some((time, a, b)) = last else { break };
            stages.push((clock, one));
            clock += time;
            if nearest.0 < ARRIVED.0 * size {
                break;
            }
            let between = |scanner: &mut Self, share: f64| {
                let start = a.iter().zip(&b).map(|(a, b)| a + share * (b - a));
                scanner.escape(start.collect(), duration)
            };
            let Some((_, shots)) = self.bisect([-1.0, 2.0], 18, between) else {
                break;
            };
            let [one, other] = shots.map(|shot| {
                let end = self
                    .integrator
                    .integrate(&shot.start, 0.0, shot.time)
                    .ok()?;
                Some((end.into_trajectory()?, shot.time))
            });
            pair = [one?, other?];
        }
        (nearest.0 < ARRIVED.1 * size).then_some(())?;
        let state = move |time: f64| {
            let stage = stages.iter().rfind(|stage| stage.0.abs() <= time.abs());
            stage
                .and_then(|(clock, path)| path.state(time - clock).ok())
                .unwrap_or_else(|| start.clone())
        };
        let span = [nearest.1.min(0.0), nearest.1.max(0.0)];
        Some(Sketch::new(self.field, value, ends, span, state))
    }
}
