//! The last resort at a surface that no step can cross.

use super::code::Formula;
use super::scan::Hit;
use super::{Driver, Role};
use crate::{Failure, polynomial};

impl Driver {
    /// Formulas such as `sqrt(max(x, 0))` end at their surface, so steps can only approach it.
    /// When all methods have stalled, this covers the last few rounding errors in a straight line.
    pub(super) fn nudge(&mut self) -> Option<Result<(), Failure>> {
        let (switches, n) = (self.code.system.switches(), self.point.layout.variables);
        let reach = self.rounding_time().min((self.end - self.point.time).abs()) * self.direction;
        if self.last.length.abs() > 16.0 * reach.abs() {
            self.pace.nudges = 0;
        }
        self.pace.nudges += 1;
        let flow = self.code.values(self.regime, Formula::Rates, &self.point);
        let usable = reach != 0.0 && flow.iter().all(|rate| rate.is_finite());
        if switches == 0 || self.pace.nudges > 3 || !usable {
            return None;
        }
        let last = &mut self.last;
        (last.start, last.length, last.degree) = (self.point.time, reach, 1);
        last.loaded = self.point.values.len();
        last.coefficients.clear();
        for (i, &value) in self.point.values.iter().enumerate() {
            last.coefficients
                .extend([value, if i < n { reach * flow[i] } else { 0.0 }]);
        }
        polynomial::values(&last.coefficients, 1, 1.0, &mut self.point.values);
        self.point.time += reach;

        let mut due = Vec::new();
        let mut fractions = (0..10).rev().map(|k| 0.5f64.powi(k));
        let crossing = fractions.find(|&at| {
            self.set_trial(at, false);
            self.modes.values.clear();
            self.modes
                .values
                .extend(self.code.values(self.regime, Formula::Watched, &self.trial));
            for guard in (0..switches).filter(|&guard| self.modes.is_watched(guard)) {
                let (value, mode) = (self.modes.values[guard], *self.code.mode(guard));
                let floor = matches!(
                    self.code.system.roles[guard],
                    Role::Switch { floor: true, .. }
                );
                let (level, side) = match floor {
                    true if value < mode => (mode, -1.0),
                    true if value > mode + 1.0 => (mode + 1.0, 1.0),
                    false if value.abs() > 0.0 && value.signum() != mode => (0.0, value.signum()),
                    _ => continue,
                };
                due.push(Hit {
                    at,
                    guard,
                    level,
                    side,
                    slope: f64::NAN,
                });
            }
            !due.is_empty()
        });
        self.record.statistics.steps[self.engine as usize] += 1;
        let outcome = self.cut(crossing.unwrap_or(1.0 / 64.0), &due);
        self.restart = Some(0.0);
        self.choice.forgive();
        Some(outcome.and(self.conclude(false)))
    }
}
