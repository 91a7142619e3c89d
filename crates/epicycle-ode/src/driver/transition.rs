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

/// What is known of the instant of the last cut.
#[derive(Clone, Debug, Default)]
pub(super) struct Instant {
    /// The guards at the cut, and as last looked at.
    at_cut: Vec<f64>,
    current: Vec<f64>,
    /// The resets that have fired.
    pub fired: Vec<usize>,
    /// The guards that a jump has carried across zero, and their new sides.
    carried: Vec<(usize, f64)>,
}

impl Driver {
    pub(super) fn transition(&mut self, due: &[Hit]) -> Result<(), Failure> {
        let switches = self.code.system.switches();
        self.instant.at_cut.clear();
        self.instant
            .at_cut
            .extend(self.code.values(0, Formula::Guards, &self.point));
        self.instant.current.clone_from(&self.instant.at_cut);
        self.instant.fired.clear();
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

        let first_mode = self.code.system.first_mode;
        let was_zero =
            |hit: &Hit| hit.guard < switches && self.code.parameters[first_mode + hit.guard] == 0.0;
        let may_rest = switches > 0 && !due.iter().any(|hit| hit.at == 0.0 && was_zero(hit));
        for hit in due {
            if self.is_due_reset(hit.guard, hit.side) {
                self.jump(Some(hit.guard), |driver| driver.fire(hit.guard))?;
            }
        }
        for hit in due.iter().filter(|hit| hit.guard < switches) {
            // An earlier change at this instant may have moved the guard off its surface. And one
            // that has not quite crossed waits, since its new formulas may not hold yet.
            let value = self.modes.seen[hit.guard];
            let has_crossed = hit.guard == due[0].guard || (value - hit.level) * hit.side >= 0.0;
            if value == self.instant.at_cut[hit.guard] && has_crossed {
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
        if may_rest {
            self.note_rest()?;
        }
        self.note_rebounds();
        Ok(())
    }

    /// A guard that has come to rest at exactly zero, as `max(x, 0)` does, has the sign 0.
    fn note_rest(&mut self) -> Result<(), Failure> {
        for switch in 0..self.code.system.switches() {
            let is_step = self.code.system.roles[switch]
                == Role::Switch {
                    floor: false,
                    continuous: false,
                };
            let on_surface = self.modes.seen[switch] == 0.0 && self.modes.is_watched(switch);
            if is_step
                && on_surface
                && *self.code.mode(switch) != 0.0
                && self.guard_speeds()[switch] == 0.0
            {
                self.modes.touching[switch] = None;
                self.jump(None, |driver| *driver.code.mode(switch) = 0.0)?;
            }
        }
        Ok(())
    }

    /// The time derivative of each guard.
    fn guard_speeds(&mut self) -> &[f64] {
        let flow = &mut self.vectors[0];
        flow.copy_from_slice(self.code.values(self.regime, Formula::Rates, &self.point));
        self.code
            .slopes(self.regime, Formula::Guards, &self.point, (flow, 1.0, None))
    }

    /// A reset that leaves the state on its surface is armed by the direction in which it leaves,
    /// however little it then rises: a ball cannot sink through the floor unnoticed.
    fn note_rebounds(&mut self) {
        for k in 0..self.instant.fired.len() {
            let guard = self.instant.fired[k];
            if self.modes.sides[guard] == 0.0 && self.engine != Engine::Map {
                self.modes.sides[guard] = side(self.guard_speeds()[guard], 0.0);
            }
        }
    }

    fn switch(&mut self, hit: &Hit) -> Result<(), Failure> {
        let (switch, level) = (hit.guard, hit.level);
        let Role::Switch { floor, continuous } = self.code.system.roles[switch] else {
            return Ok(());
        };
        let leaves_zero = !floor && *self.code.mode(switch) == 0.0;
        let mode = self.modes_beside(switch, level)[usize::from(hit.side < 0.0)];
        self.record.statistics.switches += 1;
        self.jump((!continuous && !leaves_zero).then_some(switch), |driver| {
            *driver.code.mode(switch) = mode;
            driver.modes.touching[switch] = (!continuous && !leaves_zero).then_some(level);
        })
    }

    fn is_due_reset(&self, guard: usize, side: f64) -> bool {
        matches!(self.code.system.roles.get(guard), Some(Role::Reset(_, direction))
            if admits(*direction, side > 0.0) && !self.instant.fired.contains(&guard))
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
            let speed = self.guard_speeds()[guard];
            for column in 0..self.modes.delays.len() {
                // At a grazing contact there is no derivative to be had.
                let delay =
                    -self.column_slopes(self.regime, Formula::Guards, column)[guard] / speed;
                self.modes.delays[column] = if delay.is_finite() { delay } else { 0.0 };
            }
            self.carry_columns(1.0);
        }
        self.instant.carried.clear();
        change(self);
        for next in 0.. {
            self.settle();
            self.follow_counted_guards();
            let Some(&(guard, side)) = self.instant.carried.get(next) else {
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
        for k in 0..self.instant.carried.len() {
            let (guard, side) = self.instant.carried[k];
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
        self.instant.fired.push(guard);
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
            let (before, noise) = (self.instant.current[guard], self.modes.noise[guard]);
            if (values[guard] - before).abs() > noise {
                let (old, new) = (self.modes.sides[guard], side(values[guard], noise));
                if old != 0.0 && new != old {
                    self.instant.carried.push((guard, -old));
                }
                (self.instant.current[guard], self.modes.sides[guard]) = (values[guard], new);
            }
        }
    }
}
