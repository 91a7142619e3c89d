//! Whether two loops are one orbit, and whether a loop is prime. Periods alone decide neither.

use epicycle_kernel::linalg::dot;

use super::Cycle;
use crate::System;
use crate::trail::Trail;

/// A flow's loop of less scaled length than this is an equilibrium.
const SHORTEST: f64 = 1e-4;

/// A cycle with its whole loop.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Traced {
    pub cycle: Cycle,
    pub trail: Trail,
}

impl Traced {
    /// The prime orbit that `cycle` runs through once or more. An equilibrium has none.
    pub fn prime(system: &mut System, cycle: Cycle, tolerance: f64) -> Option<Self> {
        let trail = cycle.trail(system).ok()?;
        let traced = Self { cycle, trail };
        let length: f64 = traced.trail.strides(&system.metric).sum();
        if system.tick().is_none() && length < SHORTEST.max(10.0 * tolerance) {
            return None;
        }
        let period = traced.cycle.period();
        let passages = traced.passages(system, traced.cycle.state(), tolerance);
        let repeats = passages.into_iter().filter(|&time| {
            let laps = period / time;
            laps > 1.5 && (laps - laps.round()).abs() < 0.01 && laps < traced.trail.len() as f64
        });
        let mut repeats: Vec<f64> = repeats
            .map(|time| period / (period / time).round())
            .collect();
        repeats.sort_by(f64::total_cmp);
        let Some(shorter) = repeats
            .into_iter()
            .find(|&time| traced.follows(system, &traced.cycle, time, tolerance))
        else {
            return Some(traced);
        };
        let kept = traced
            .cycle
            .samples()
            .filter(|(time, _)| *time < shorter * (1.0 - 1e-3 / traced.trail.len() as f64));
        let cycle = Cycle::new(kept, shorter).ok()?;
        Some(Self {
            trail: cycle.trail(system).ok()?,
            cycle,
        })
    }

    /// Whether `other` is this orbit from some other start.
    pub fn is(&self, system: &mut System, other: &Cycle, tolerance: f64) -> bool {
        (other.period() / self.cycle.period() - 1.0).abs() <= tolerance
            && (self.passages(system, other.state(), tolerance).into_iter())
                .any(|time| self.follows(system, other, time, tolerance))
    }

    /// The times at which the loop passes through `state`.
    fn passages(&self, system: &mut System, state: &[f64], tolerance: f64) -> Vec<f64> {
        let (trail, count) = (&self.trail, self.trail.len() - 1);
        let distance = |index: usize| system.metric.distance(trail.state(index % count), state);
        if system.tick().is_some() {
            return (0..count)
                .filter(|&index| distance(index) <= tolerance)
                .map(|index| trail.times[index])
                .collect();
        }
        // The path through the state is hardly longer than the chord that it lies beside.
        let distances: Vec<f64> = (0..=count).map(distance).collect();
        let chords = trail.strides(&system.metric).enumerate();
        let near = chords.filter(|&(index, chord)| {
            distances[index] + distances[index + 1] <= 1.2 * chord + 2.0 * tolerance
        });
        let guesses = near.map(|(index, _)| {
            let share =
                distances[index] / (distances[index] + distances[index + 1]).max(f64::MIN_POSITIVE);
            trail.times[index] + share * (trail.times[index + 1] - trail.times[index])
        });
        let guesses: Vec<f64> = guesses.collect();
        guesses
            .into_iter()
            .filter_map(|time| self.passage_near(system, state, time, tolerance))
            .collect()
    }

    fn passage_near(
        &self,
        system: &mut System,
        state: &[f64],
        mut time: f64,
        tolerance: f64,
    ) -> Option<f64> {
        let mut velocity = vec![0.0; state.len()];
        for _ in 0..6 {
            let here = self.cycle.state_at(system, time).ok()?;
            system.velocity(&here, &mut velocity);
            let gap: Vec<f64> = system.metric.gap(state, &here).collect();
            let (ahead, speed) = (dot(&gap, &velocity), dot(&velocity, &velocity));
            let (whole, along) = (dot(&gap, &gap), ahead * ahead / speed);
            time += ahead / speed;
            if whole <= tolerance * tolerance && time.is_finite() {
                return Some(time.rem_euclid(self.cycle.period()));
            }
            if along < 0.01 * whole || !time.is_finite() {
                break;
            }
        }
        None
    }

    /// Whether the loop, from the time `shift` on, goes through every node of `other` in step with it.
    fn follows(&self, system: &mut System, other: &Cycle, shift: f64, tolerance: f64) -> bool {
        let (cycle, pace) = (&self.cycle, self.cycle.period() / other.period());
        other.samples().all(|(time, state)| {
            let time = shift + pace * time;
            match system.tick() {
                Some(tick) => {
                    let index = (time / tick).round() as usize % (self.trail.len() - 1);
                    system.metric.distance(self.trail.state(index), state) <= tolerance
                }
                None => cycle
                    .state_at(system, time)
                    .is_ok_and(|here| system.metric.distance(&here, state) <= 10.0 * tolerance),
            }
        })
    }
}
