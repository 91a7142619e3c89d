//! Newton's method on the return to a section, within an energy shell.

use epicycle_kernel::linalg::{add_multiple, dot};

use super::flow::{Flow, Plane, Return};
use super::{NAME, State};
use crate::Error;
use crate::error::Brief;

/// The longest correction, against the size of the orbit.
const TRUSTED: f64 = 0.25;

/// Where an orbit is sought, and how hard.
#[derive(Clone, Copy, Debug)]
pub(super) struct Newton {
    pub plane: Plane,
    pub level: f64,
    /// The fraction of each correction that is applied.
    pub damping: f64,
    /// How often a correction that does not help may be halved.
    pub halvings: usize,
}

/// A start, its return, and the correction that this calls for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Iterate {
    pub state: State,
    pub end: Return,
    pub correction: State,
    /// The correction's length, against the size of the orbit.
    pub distance: f64,
    pub iterations: usize,
    /// How often the orbit that was converged on ran through this one.
    pub repeats: usize,
}

impl Flow {
    /// The correction (A.9). The small offset is reduced in the one frame of the start.
    pub fn iterate(&mut self, state: State, end: Return) -> Iterate {
        let local = self.local(&state);
        let [first, second] = local.reduce(&end.offset);
        let [m11, m12, m21, m22] = end.matrix;
        let matrix @ [a, b, c, d] = [1.0 - m11, -m12, -m21, 1.0 - m22];
        // The determinant by (A.11), which does not cancel on a very unstable orbit.
        let determinant = 2.0 - end.trace();
        let reduced = if determinant.abs() > 1e4 * self.tolerance {
            [d * first - b * second, a * second - c * first].map(|entry| entry / determinant)
        } else {
            // In a family, move only across it: the pseudoinverse of a matrix of rank one.
            let square = dot(&matrix, &matrix) + 1e-16;
            [a * first + c * second, b * first + d * second].map(|entry| entry / square)
        };
        let correction = local.expand(reduced);
        Iterate {
            state,
            end,
            correction,
            distance: end.size.measure(&correction),
            iterations: 0,
            repeats: 1,
        }
    }

    /// The return that is nearest, in time and in state, to closing after `period`.
    pub fn shoot(&mut self, state: State, plane: &Plane, period: f64) -> Result<Iterate, Error> {
        let mut best: Option<(f64, Return)> = None;
        let longest = 1.6 * period;
        let flight = self.returns(&state, plane, longest, |end, horizon| {
            let miss = end.gap + (end.time / period - 1.0).abs();
            if end.time > 0.6 * period && best.is_none_or(|best| miss < best.0) {
                best = Some((miss, end));
                *horizon = horizon.min(period * (1.0 + miss));
            }
        });
        match best {
            Some((_, end)) => Ok(self.iterate(state, end)),
            None => Err(flight.err().unwrap_or_else(|| {
                let reason = format!(
                    "the trajectory does not return to its section near t = {}",
                    Brief(period)
                );
                Error::stalled(NAME, reason)
            })),
        }
    }
}

impl Newton {
    /// The prime orbit near a state and a period.
    pub fn solve(&self, flow: &mut Flow, state: State, period: f64) -> Result<Iterate, Error> {
        let state = flow
            .project(state, &self.plane, self.level)
            .ok_or_else(|| Error::stalled(NAME, "the section misses the energy shell there"))?;
        let first = flow.shoot(state, &self.plane, period)?;
        self.close(flow, first)
    }

    /// The prime orbit that a first return leads to.
    pub fn close(&self, flow: &mut Flow, first: Iterate) -> Result<Iterate, Error> {
        let closed = self.converge(flow, first)?;
        let (period, mut shorter) = (closed.end.time, None);
        let near = 1e-7_f64.max(10.0 * closed.distance).min(1e-4);
        flow.returns(&closed.state, &self.plane, 0.51 * period, |end, horizon| {
            let times = period / end.time;
            if end.gap < near && (times - times.round()).abs() < 1e-3 {
                (shorter, *horizon) = (Some(end), 0.0);
            }
        })?;
        let Some(end) = shorter else {
            return Ok(closed);
        };
        let first = flow.iterate(closed.state, end);
        Ok(Iterate {
            repeats: (period / end.time).round() as usize,
            iterations: closed.iterations,
            ..self.converge(flow, first)?
        })
    }

    fn converge(&self, flow: &mut Flow, mut current: Iterate) -> Result<Iterate, Error> {
        let limit = (40.0 / self.damping) as usize;
        let mut reason = "the iterations ran out";
        while current.iterations < limit {
            let Iterate { end, distance, .. } = current;
            if end.gap <= 4.0 * flow.tolerance {
                return Ok(current);
            }
            // The integrator's error, as the orbit's instability magnifies it.
            let noise = (1e3 * flow.tolerance * (10.0 + end.trace().abs())).min(1e-5);
            let is_closed = end.gap < noise;
            if is_closed && distance <= flow.tolerance {
                return Ok(current);
            }
            let mut fraction = self.damping.min(TRUSTED / distance);
            let attempts = if is_closed { 0 } else { self.halvings };
            let next = (0..=attempts).find_map(|_| {
                let mut state = current.state;
                add_multiple(&mut state, fraction, &current.correction);
                fraction *= 0.5;
                let state = flow.project(state, &self.plane, self.level)?;
                let next = flow.shoot(state, &self.plane, end.time).ok()?;
                let helps = match is_closed {
                    true => next.end.gap < (1.0 - 0.5 * self.damping) * end.gap,
                    false => next.end.gap < end.gap || next.distance < distance,
                };
                helps.then_some(next)
            });
            match next {
                Some(next) => {
                    let iterations = current.iterations + 1;
                    current = Iterate { iterations, ..next };
                }
                None if is_closed => return Ok(current),
                None => {
                    reason = "no correction narrows it";
                    break;
                }
            }
        }
        let Iterate {
            end, iterations, ..
        } = current;
        Err(Error::stalled(
            NAME,
            format!(
                "after {iterations} iterations a gap of {:.1e} of the orbit's size is left at t = {}, and {reason}",
                end.gap,
                Brief(end.time)
            ),
        ))
    }
}
