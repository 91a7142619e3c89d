//! Euler steps in fictitious time, on one set of points.

use epicycle_kernel::linalg::{add_multiple, dot, norm};
use po_core::Curve;

use super::Iterate;
use super::budget::Budget;
use super::inverse::Inverse;
use super::system::System;

/// The shortest step in fictitious time, and the furthest that a step may move the loop or its period.
const SHORTEST_STEP: f64 = 1e-4;
const LONGEST_MOVE: f64 = 0.3;
/// The descent has stalled if this many steps together cover so little fictitious time.
const PATIENCE: (usize, f64) = (20, 0.1);
/// A loop that has shrunk to this fraction of its first size is a point.
pub(super) const POINT: f64 = 1e-7;
/// A variable that has grown to this multiple of its scale needs a new one.
const OUTGROWN: f64 = 6.0;

/// Why the evolution ended.
#[derive(Debug)]
pub(super) enum End {
    Converged,
    /// The spectrum asks for more points.
    Rough,
    Outgrown,
    Collapsed,
    Stalled(&'static str),
}

/// When to end.
pub(super) struct Goal<'a> {
    /// The distance from the discrete orbit at which it is reached.
    pub distance: f64,
    /// The roughness beyond which more points are needed, and whether to wait until it is the main error.
    pub roughness: f64,
    pub is_refining: bool,
    pub scales: &'a [f64],
}

/// The state of one descent, which outlasts changes of the points.
pub(super) struct Evolution<'a> {
    pub history: &'a mut Vec<Iterate>,
    pub budget: &'a mut Budget,
    pub steps_left: usize,
    pub restart: usize,
    pub time: f64,
    pub step: f64,
    pub is_step_fixed: bool,
    /// Whether the residual is divided by the loop's size, so that points do not attract it.
    pub is_deflated: bool,
    pub first_scales: &'a [f64],
    pub first_period: f64,
}

impl Evolution<'_> {
    /// Moves `unknowns`, at which the system is evaluated before and after.
    pub fn run(&mut self, system: &mut System, mut unknowns: Vec<f64>, goal: &Goal) -> End {
        let (mut inverse, mut times) = (Inverse::new(system), vec![self.time]);
        loop {
            if !system.cost.is_finite() {
                return End::Stalled("the equations are not finite on its loop");
            }
            if self.steps_left == 0 || self.budget.is_spent() {
                return End::Stalled("it reached its limit of steps");
            }
            self.steps_left -= 1;
            let clock = std::time::Instant::now();
            let Some(mut direction) = inverse.direction(system) else {
                return End::Stalled("its matrix is singular");
            };
            let (work, before) = (std::mem::take(&mut inverse.work), self.time);
            self.budget.spend(work);
            self.history.push(Iterate {
                restart: self.restart,
                time: self.time,
                cost: system.cost,
                period: std::f64::consts::TAU * unknowns[system.size()].exp(),
                points: system.points(),
                factored: inverse.reuses == 0,
                elapsed: clock.elapsed(),
            });
            let distance = direction
                .iter()
                .fold(0.0, |largest, x| x.abs().max(largest));
            let mismatch = norm(&system.residual) / (system.size() as f64).sqrt();
            if mismatch > 1e-7 && distance < 1e-4 * mismatch {
                return End::Stalled("its matrix is singular");
            }
            if self.is_step_fixed || distance <= goal.distance {
                let step = if distance <= goal.distance {
                    1.0
                } else {
                    self.step
                };
                add_multiple(&mut unknowns, step, &direction);
                system.evaluate(&unknowns);
                self.time += step;
            } else if let Some(end) =
                self.guarded_step(system, &mut unknowns, &mut direction, distance)
            {
                return end;
            } else {
                // Factors that last are the sign of a smooth evolution.
                self.step = (self.step * (1.5 + 0.5 * inverse.reuses as f64)).min(1.0);
            }

            let curve = system.to_loop();
            let extent = curve.extent(self.first_scales);
            if extent < POINT && !curve.winds() && system.is_autonomous() {
                return End::Collapsed;
            }
            if !(0.02..50.0).contains(&(curve.duration() / self.first_period)) {
                return End::Stalled("its period ran away");
            }
            let roughness = curve.roughness(goal.scales);
            // While steps are short, roughness says nothing of the orbit.
            let is_settled = self.step > 0.5 && distance * distance < roughness;
            let is_done = distance <= goal.distance;
            if roughness > goal.roughness && (is_done || !goal.is_refining || is_settled) {
                return End::Rough;
            }
            if is_done {
                return End::Converged;
            }
            times.push(self.time);
            if self.is_step_fixed {
                continue;
            }
            // Rounding must not make a step of just the first length count as a short one.
            if !goal.is_refining && self.budget.crawls(work, self.time - before + 1e-9) {
                return End::Stalled("its steps stay too short to reach an orbit");
            }
            if curve.extent(goal.scales) > OUTGROWN {
                return End::Outgrown;
            }
            if times
                .iter()
                .rev()
                .nth(PATIENCE.0)
                .is_some_and(|then| self.time - then < PATIENCE.1)
            {
                return End::Stalled("it stalled near a minimum of the cost");
            }
        }
    }

    /// Takes the longest step, up to the current one, on which the cost falls at least at half its
    /// proper rate. If there is none, says why.
    fn guarded_step(
        &mut self,
        system: &mut System,
        unknowns: &mut Vec<f64>,
        direction: &mut [f64],
        distance: f64,
    ) -> Option<End> {
        let (size, is_deflated) = (system.size(), self.is_deflated && distance > 1e-4);
        if is_deflated {
            let swing = system.swing();
            let factor = (1.0 + dot(&swing, direction) / dot(&swing, &swing)).recip();
            direction.iter_mut().for_each(|x| *x *= factor);
        }
        let merit = |system: &System| {
            norm(&system.residual)
                / if is_deflated {
                    norm(&system.swing())
                } else {
                    1.0
                }
        };
        let reach = (norm(&direction[..size]) / (size as f64).sqrt()).max(direction[size].abs());
        let (before, mut trial) = (merit(system), unknowns.clone());
        let is_noise = distance < 1e-7 || norm(&system.residual) < 1e-11 * (size as f64).sqrt();
        self.step = if is_noise { 1.0 } else { self.step }.min(LONGEST_MOVE / reach);
        while self.step >= SHORTEST_STEP {
            trial.copy_from_slice(unknowns);
            add_multiple(&mut trial, self.step, direction);
            system.evaluate(&trial);
            if merit(system) <= (1.0 - 0.5 * self.step) * before {
                (*unknowns, self.time) = (trial, self.time + self.step);
                return None;
            }
            if is_noise {
                break;
            }
            self.step *= 0.4;
        }
        system.evaluate(unknowns);
        Some(match is_noise {
            true => End::Converged,
            false => {
                End::Stalled("it stalled at a minimum of the cost, where its matrix is singular")
            }
        })
    }
}
