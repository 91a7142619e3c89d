//! Whether time still advances between cuts.

use super::scan::Hit;
use super::{Driver, Role};
use crate::Failure;

/// Cuts in a row without progress, after which the solution counts as chattering.
const STALLS: i32 = 16;
/// The number of cuts over which their rate is measured.
const BATCH: u32 = 1000;

#[derive(Clone, Debug, Default)]
pub(super) struct Pace {
    pub last_cut: f64,
    stalls: i32,
    /// The guards that have cut since time last advanced.
    recent: Vec<usize>,
    batch_start: f64,
    batch_cuts: u32,
    longest_batch: f64,
    /// The nudges since the last ordinary step.
    pub nudges: u32,
}

impl Pace {
    pub fn reset(&mut self, time: f64) {
        (self.last_cut, self.batch_start, self.longest_batch) = (time, time, 0.0);
        (self.stalls, self.batch_cuts, self.nudges) = (0, 0, 0);
        self.recent.clear();
    }

    /// The fraction of a step within which switches are ignored. At a tangency, rounding can make
    /// a guard and its derivative disagree for ever; a growing blind spot gets past that.
    pub fn blind(&self) -> f64 {
        if self.stalls == 0 {
            0.0
        } else {
            f64::EPSILON * 4f64.powi(self.stalls)
        }
    }

    /// A first step after a cut at `time`, or 0 for none.
    pub fn suggestion(&self, time: f64, last_step: f64) -> f64 {
        let step = last_step.abs().min(2.0 * (time - self.last_cut).abs());
        if step > 64.0 * f64::EPSILON * time.abs() {
            step
        } else {
            0.0
        }
    }
}

impl Driver {
    /// Stops a run whose cuts no longer let time advance.
    pub(super) fn check_pace(&mut self, at: f64, due: &[Hit]) -> Result<(), Failure> {
        let (pace, time) = (&mut self.pace, self.point.time);
        let at_once = self.last.start == pace.last_cut && at <= 2.0 * pace.blind();
        if !at_once && (time - pace.last_cut).abs() > 8.0 * f64::EPSILON * time.abs() {
            pace.stalls = 0;
            pace.recent.clear();
        }
        pace.last_cut = time;
        match due.first() {
            Some(hit) if !pace.recent.contains(&hit.guard) => pace.recent.push(hit.guard),
            _ => pace.stalls += 1,
        }
        let roles = &self.code.regime(self.regime).roles;
        let is_branch = due
            .first()
            .is_some_and(|hit| roles.get(hit.guard) == Some(&Role::Branch));
        self.choice.at_branch_point = is_branch && pace.stalls > 0;
        if pace.stalls > STALLS {
            return Err(Failure::Chattering);
        }

        pace.batch_cuts += 1;
        if pace.batch_cuts == BATCH {
            let length = (time - pace.batch_start).abs();
            (pace.batch_start, pace.batch_cuts) = (time, 0);
            pace.longest_batch = pace.longest_batch.max(length);
            let system = &self.code.system;
            let needed = (self.end - time).abs() / length * f64::from(BATCH);
            let hopeless = needed > system.settings.step_limit as f64;
            let may_stop = system
                .roles
                .iter()
                .any(|role| matches!(role, Role::Event(_, _, Some(_))));
            if hopeless && (length < 1e-2 * pace.longest_batch || needed > 1e13 && !may_stop) {
                return Err(Failure::Chattering);
            }
        }
        Ok(())
    }

    /// Ends the blind spot once a whole step has passed without a cut.
    pub(super) fn note_progress(&mut self) {
        if self.restart.is_none() {
            self.pace.stalls = 0;
        }
    }
}
