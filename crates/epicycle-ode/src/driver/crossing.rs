//! Pinning down the hits of a step, recording events, and cutting the step where something acts.

use super::code::Formula;
use super::scan::Hit;
use super::{Driver, Role};
use crate::event::admits;
use crate::{Crossing, Failure, polynomial};

impl Driver {
    /// Goes through the hits in order. Returns whether one of them cut the step short.
    pub(super) fn act(&mut self) -> Result<bool, Failure> {
        if self.scan.hits.is_empty() {
            return Ok(false);
        }
        let hits = std::mem::take(&mut self.scan.hits);
        let first = hits
            .iter()
            .enumerate()
            .find_map(|(k, hit)| Some((k, self.pass(hit)?)));
        let outcome = first.map_or(Ok(false), |(first, at)| {
            // Hits that only rounding separates from the cut happen with it.
            let rounding = 8.0 * f64::EPSILON * (at + (self.last.start / self.last.length).abs());
            let latest = at.max(hits[first].at) + rounding;
            let due = &hits[first..hits.partition_point(|hit| hit.at <= latest)];
            self.cut(at, due).map(|()| true)
        });
        self.scan.hits = hits;
        outcome
    }

    /// Notes a hit that lets the step go on. For any other, returns where to cut.
    fn pass(&mut self, hit: &Hit) -> Option<f64> {
        let rising = hit.side * self.direction > 0.0;
        match self.code.regime(self.regime).roles[hit.guard] {
            Role::Event(_, direction, _) | Role::Reset(_, direction)
                if !admits(direction, rising) => {}
            Role::Event(event, _, stop) if stop != Some(self.modes.counts[hit.guard] + 1) => {
                let at = self.pin(hit);
                self.set_trial(at, true);
                let point = self.trial.clone();
                self.record.events.push(Crossing {
                    event,
                    rising,
                    point,
                });
                self.modes.counts[hit.guard] += 1;
            }
            // The function itself never passes zero, so the cut goes just beyond.
            Role::Branch => return Some((hit.at * (1.0 + 64.0 * f64::EPSILON)).min(1.0)),
            _ => return Some(self.pin(hit)),
        }
        self.modes.sides[hit.guard] = hit.side;
        None
    }

    /// Ends the step at a fraction of it, and lets the hits that are `due` there take effect.
    pub(super) fn cut(&mut self, at: f64, due: &[Hit]) -> Result<(), Failure> {
        self.move_to(at);
        for hit in due {
            self.note_event(hit.guard, hit.side);
        }
        if self.finished {
            return Ok(());
        }
        let repeats = |hit: &Hit| self.instant.fired.contains(&hit.guard);
        if at == 0.0 && self.last.start == self.pace.last_cut && due.iter().any(repeats) {
            return Err(Failure::Chattering);
        }
        let regime = self.regime;
        self.transition(due)?;
        if self.regime != regime {
            self.enter_regime();
        }
        self.restart = Some(self.pace.suggestion(self.point.time, self.last.length));
        self.check_pace(at, due)
    }

    /// Records the current point, if the guard is that of an event and goes the right way.
    pub(super) fn note_event(&mut self, guard: usize, side: f64) {
        let rising = side * self.direction > 0.0;
        if let Some(&Role::Event(event, direction, stop)) = self.code.system.roles.get(guard)
            && admits(direction, rising)
        {
            let point = self.point.clone();
            self.record.events.push(Crossing {
                event,
                rising,
                point,
            });
            self.modes.counts[guard] += 1;
            if stop == Some(self.modes.counts[guard]) {
                self.record.stopped_by.get_or_insert(event);
                self.finished = true;
            }
        }
    }

    pub(super) fn move_to(&mut self, at: f64) {
        self.set_trial(at, true);
        std::mem::swap(&mut self.point, &mut self.trial);
    }

    /// Sets the trial point to a fraction of the step that ends at the current point.
    pub(super) fn set_trial(&mut self, at: f64, with_columns: bool) {
        let layout = self.point.layout;
        let count = if with_columns {
            layout.length()
        } else {
            layout.variables
        };
        self.load(count);
        let (last, values) = (&self.last, &mut self.trial.values[..count]);
        let time = last.start + at * last.length;
        let beyond = at >= 1.0 || (time - self.point.time) * self.direction > 0.0;
        self.trial.time = if beyond { self.point.time } else { time };
        if at >= 1.0 {
            values.copy_from_slice(&self.point.values[..count]);
        } else {
            polynomial::values(&last.coefficients, last.degree, at, values);
        }
    }

    /// Moves a hit from the root of the guard's polynomial to that of the guard itself along the
    /// dense output, and on to where it is no longer on its old side. Formulas for the new side
    /// then hold there, and a run from there does not meet the same crossing.
    fn pin(&mut self, hit: &Hit) -> f64 {
        if !hit.slope.is_normal() {
            return hit.at;
        }
        let reach = match self.code.regime(self.regime).roles[hit.guard] {
            // The last bounces before rest are smaller than the rounding of the floor.
            Role::Reset(..) => 1e-4 * hit.at,
            _ => 1e-3,
        };
        let mut excess = |at: f64| {
            self.set_trial(at, false);
            self.code.values(self.regime, Formula::Watched, &self.trial)[hit.guard] - hit.level
        };
        let (mut at, mut value) = (hit.at, excess(hit.at));
        for _ in 0..4 {
            let next = (at - value / hit.slope).clamp(0.0, 1.0);
            if next == at || next.is_nan() || (next - at).abs() > reach {
                break;
            }
            match excess(next) {
                better if better.abs() < value.abs() => (at, value) = (next, better),
                _ => break,
            }
        }
        let (mut past, mut shift) = (at, (value / hit.slope).abs().max(0.5 * f64::EPSILON * at));
        for _ in 0..12 {
            if value * hit.side >= 0.0 || past == 1.0 {
                return past;
            }
            if shift.is_nan() || shift > reach {
                break;
            }
            past = (at + shift).min(1.0);
            (value, shift) = (excess(past), 2.0 * shift);
        }
        at
    }
}
