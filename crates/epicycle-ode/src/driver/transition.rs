//! What happens at a cut: resets, changes of mode, and the jump of the variational columns.
//!
//! A neighbouring solution meets the surface a little later. Each column is carried along the old
//! flow by that delay, through the reset if there is one, and back along the new flow. Together
//! that is the saltation matrix.

use super::code::Formula;
use super::modes::side;
use super::scan::Hit;
use super::{Driver, Engine, Role};
use crate::Failure;
use crate::event::admits;

/// Cuts in a row without progress, after which the solution counts as chattering.
const STALLS: i32 = 16;
/// The number of cuts over which their rate is measured.
const BATCH: u32 = 1000;

/// How quickly cuts follow each other, and the work space of a transition.
#[derive(Clone, Debug, Default)]
pub(super) struct Pace {
    last_cut: f64,
    stalls: i32,
    /// The guards that have cut since time last advanced.
    recent: Vec<usize>,
    batch_start: f64,
    batch_cuts: u32,
    longest_batch: f64,
    pub nudges: u32,
    /// The guards at the cut, and as last looked at.
    at_cut: Vec<f64>,
    current: Vec<f64>,
    /// The resets that have fired at this instant.
    fired: Vec<usize>,
    /// The guards that a jump has carried across zero, and their new sides.
    carried: Vec<(usize, f64)>,
}

impl Pace {
    pub fn reset(&mut self, time: f64) {
        (self.last_cut, self.batch_start, self.longest_batch) = (time, time, 0.0);
        (self.stalls, self.batch_cuts, self.nudges) = (0, 0, 0);
        self.recent.clear();
        self.fired.clear();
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

    /// Whether a reset that fired at `time` is due again.
    pub fn repeats_reset(&self, time: f64, due: &[Hit]) -> bool {
        time == self.last_cut && due.iter().any(|hit| self.fired.contains(&hit.guard))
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
    pub(super) fn transition(&mut self, due: &[Hit]) -> Result<(), Failure> {
        let switches = self.code.system.switches();
        self.pace.at_cut.clear();
        self.pace
            .at_cut
            .extend(self.code.values(0, Formula::Guards, &self.point));
        self.pace.current.clone_from(&self.pace.at_cut);
        self.pace.fired.clear();
        if switches > 0 {
            self.trust_modes();
            self.modes.touching.fill(None);
            for &switch in &self.modes.sliding {
                let floor = matches!(
                    self.code.system.roles[switch],
                    Role::Switch { floor: true, .. }
                );
                self.modes.touching[switch] =
                    Some(if floor { *self.code.mode(switch) } else { 0.0 });
            }
        }
        let mut exit = None;
        for hit in due {
            match self.code.regime(self.regime).roles[hit.guard] {
                Role::Reset(..) | Role::Event(..) => self.modes.sides[hit.guard] = 0.0,
                Role::Exit(switch, side) => exit = exit.or(Some((switch, side))),
                _ => {}
            }
        }
        if switches > 0 {
            self.code.tidy();
            self.regime = self.code.find(&self.modes.sliding);
        }

        for hit in due {
            if self.is_due_reset(hit.guard, hit.side) {
                self.jump(Some(hit.guard), |driver| driver.fire(hit.guard))?;
            }
        }
        for hit in due.iter().filter(|hit| hit.guard < switches) {
            // An earlier change at this instant may have moved the guard off its surface.
            if self.modes.seen[hit.guard] == self.pace.at_cut[hit.guard] {
                self.switch(hit)?;
            }
        }
        if let Some((switch, side)) = exit
            && let (true, Some(level)) = (
                self.modes.sliding.contains(&switch),
                self.modes.touching[switch],
            )
        {
            self.modes.touching[switch] = None;
            self.record.statistics.switches += 1;
            self.jump(None, |driver| {
                driver.modes.sliding.retain(|&other| other != switch);
                *driver.code.mode(switch) =
                    driver.modes_beside(switch, level)[usize::from(side < 0.0)];
            })?;
        }
        self.note_rebounds();
        Ok(())
    }

    /// A reset that leaves the state on its surface is armed by the direction in which it leaves,
    /// however little it then rises: a ball cannot sink through the floor unnoticed.
    fn note_rebounds(&mut self) {
        let on_surface = |guard: &usize| self.modes.sides[*guard] == 0.0;
        if self.engine == Engine::Map || !self.pace.fired.iter().any(on_surface) {
            return;
        }
        let flow = &mut self.vectors[0];
        flow.copy_from_slice(self.code.values(self.regime, Formula::Rates, &self.point));
        let speeds = self
            .code
            .slopes(self.regime, Formula::Guards, &self.point, (flow, 1.0, None));
        for &guard in &self.pace.fired {
            if self.modes.sides[guard] == 0.0 {
                self.modes.sides[guard] = side(speeds[guard], 0.0);
            }
        }
    }

    fn switch(&mut self, hit: &Hit) -> Result<(), Failure> {
        let (switch, level) = (hit.guard, hit.level);
        let Role::Switch { floor, continuous } = self.code.system.roles[switch] else {
            return Ok(());
        };
        let exact = self.modes.seen[switch] == level;
        let leaves_zero = !floor && *self.code.mode(switch) == 0.0;
        // A guard that arrives at exactly zero may stay there, where the sign is 0.
        let mode = match exact && !floor && !leaves_zero && !continuous {
            true => 0.0,
            false => self.modes_beside(switch, level)[usize::from(hit.side < 0.0)],
        };
        self.record.statistics.switches += 1;
        self.jump((!continuous && !leaves_zero).then_some(switch), |driver| {
            *driver.code.mode(switch) = mode;
            driver.modes.touching[switch] = (!continuous).then_some(level);
        })
    }

    fn is_due_reset(&self, guard: usize, side: f64) -> bool {
        matches!(self.code.system.roles.get(guard), Some(Role::Reset(_, direction))
            if admits(*direction, side > 0.0) && !self.pace.fired.contains(&guard))
    }

    /// Makes a `change` and all that follows from it, delayed as the `cause`'s crossing is.
    fn jump(
        &mut self,
        cause: Option<usize>,
        change: impl FnOnce(&mut Self),
    ) -> Result<(), Failure> {
        self.modes.delays.fill(0.0);
        let cause = cause.filter(|_| !self.modes.delays.is_empty() && self.engine != Engine::Map);
        if let Some(guard) = cause {
            let flow = &mut self.vectors[0];
            flow.copy_from_slice(self.code.values(self.regime, Formula::Rates, &self.point));
            let speed =
                self.code
                    .slopes(self.regime, Formula::Guards, &self.point, (flow, 1.0, None))[guard];
            for column in 0..self.modes.delays.len() {
                // At a grazing contact there is no derivative to be had.
                let delay =
                    -self.column_slopes(self.regime, Formula::Guards, column)[guard] / speed;
                self.modes.delays[column] = if delay.is_finite() { delay } else { 0.0 };
            }
            self.carry_columns(1.0);
        }
        self.pace.carried.clear();
        change(self);
        for next in 0.. {
            self.settle();
            self.follow_counted_guards();
            let Some(&(guard, side)) = self.pace.carried.get(next) else {
                break;
            };
            if self.is_due_reset(guard, side) {
                self.fire(guard);
            }
        }
        if cause.is_some() {
            self.carry_columns(-1.0);
        }
        if !self.point.values.iter().all(|value| value.is_finite()) {
            let at = (self.point.time - self.last.start) / self.last.length;
            crate::polynomial::values(
                &self.last.coefficients,
                self.last.degree,
                at,
                &mut self.point.values,
            );
            return Err(self.diagnose_resets());
        }
        for k in 0..self.pace.carried.len() {
            let (guard, side) = self.pace.carried[k];
            self.note_event(guard, side);
        }
        Ok(())
    }

    /// Moves each column along the current flow by its delay times `sign`.
    fn carry_columns(&mut self, sign: f64) {
        let flow = self.code.values(self.regime, Formula::Rates, &self.point);
        let columns = self.point.values.chunks_exact_mut(flow.len()).skip(1);
        for (column, delay) in columns
            .zip(&self.modes.delays)
            .filter(|pair| *pair.1 != 0.0)
        {
            column
                .iter_mut()
                .zip(flow)
                .for_each(|(entry, rate)| *entry += sign * delay * rate);
        }
    }

    fn fire(&mut self, guard: usize) {
        let Role::Reset(reset, _) = self.code.system.roles[guard] else {
            return;
        };
        let (n, mut image) = (
            self.point.layout.variables,
            std::mem::take(&mut self.modes.values),
        );
        for block in (0..=self.modes.delays.len()).rev() {
            image.clear();
            image.extend(match block.checked_sub(1) {
                Some(column) => self.column_slopes(0, Formula::Reset(reset), column),
                None => self.code.values(0, Formula::Reset(reset), &self.point),
            });
            self.point.values[block * n..][..n].copy_from_slice(&image);
        }
        self.modes.values = image;
        self.pace.fired.push(guard);
        self.record.statistics.resets += 1;
    }

    /// Updates the sides of the resets' and events' guards after a jump, and lists those that it
    /// carried onto or across their surfaces.
    fn follow_counted_guards(&mut self) {
        let counted = self.code.system.switches()..self.modes.sides.len();
        if counted.is_empty() {
            return;
        }
        self.measure_noise_here();
        let values = self.code.values(0, Formula::Guards, &self.point);
        for guard in counted {
            let (before, noise) = (self.pace.current[guard], self.modes.noise[guard]);
            if (values[guard] - before).abs() > noise {
                let (old, new) = (self.modes.sides[guard], side(values[guard], noise));
                if old != 0.0 && new != old {
                    self.pace.carried.push((guard, -old));
                }
                (self.pace.current[guard], self.modes.sides[guard]) = (values[guard], new);
            }
        }
    }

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
        crate::polynomial::values(&last.coefficients, 1, 1.0, &mut self.point.values);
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
