//! Guesses from a simulation.
//!
//! The trajectory is followed in windows of ever more steps, so no time scale is assumed. Three
//! kinds of loop are offered in turn: one that returns very near the start, which is how an accurate
//! state names its own orbit; one at the end of the window, if it is a stable cycle; and, once
//! transients have had time to die, the shortest close returns anywhere.

mod fate;
mod loops;
mod window;

use epicycle_kernel::linalg::add_multiple;
use epicycle_ode::Failure;

use crate::curve::Spliced;
use crate::dynamics::{Dynamics, follow, trajectory};
use crate::scales::{self, Bounds};
use crate::{Curve, Error};
use loops::{Finder, Loops};
pub(crate) use window::Window;

const FIRST_STEPS: usize = 4096;
/// A flow that fails within this many steps has passed no orbit.
const FEWEST_STEPS: usize = 8;
const WINDOWS: usize = 7;
/// A time that only a trajectory at rest, or in uniform motion, reaches.
const FOREVER: f64 = 1e30;
/// The number of stored coefficients, about, that limits a window.
const MEMORY: usize = 8_000_000;

/// What the caller makes of a loop.
pub(crate) enum Verdict<T> {
    Accept(T),
    /// Good only if nothing better turns up soon.
    Reserve(T),
}

/// Offers loops to `judge`, with whether only a stable orbit will do, until one is accepted. With a
/// `period`, only loops of about that length are offered, or a flow's stable cycle.
pub(crate) fn search<T>(
    dynamics: &mut Dynamics,
    start: &[f64],
    period: Option<f64>,
    mut judge: impl FnMut(&Spliced, bool) -> Option<Verdict<T>>,
) -> Result<T, Error> {
    let mut simulation = Simulation {
        state: start.to_vec(),
        elapsed: 0.0,
        period,
        early: None,
        peaks: vec![0.0; start.len()],
    };
    let mut reserve = None;
    for round in 0..WINDOWS {
        let steps = (FIRST_STEPS << round)
            .min(MEMORY / 16 / start.len())
            .max(FIRST_STEPS);
        let (loops, end) = simulation.advance(dynamics, steps, round)?;
        for (curve, wants_stable) in loops {
            match judge(&curve, wants_stable) {
                Some(Verdict::Accept(found)) => return Ok(found),
                Some(Verdict::Reserve(found)) => reserve = reserve.or(Some(found)),
                None => {}
            }
        }
        if round >= 1
            && let Some(found) = reserve
        {
            return Ok(found);
        }
        if let Some(error) = end {
            return reserve.ok_or(error);
        }
    }
    reserve.ok_or(Error::NoRecurrence {
        time: simulation.elapsed,
    })
}

struct Simulation {
    state: Vec<f64>,
    elapsed: f64,
    period: Option<f64>,
    /// The bounds of the first window, and each variable's largest scale so far.
    early: Option<Bounds>,
    peaks: Vec<f64>,
}

impl Simulation {
    /// The loops of the next window, and why the simulation ends with it, if it does.
    fn advance(
        &mut self,
        dynamics: &mut Dynamics,
        steps: usize,
        round: usize,
    ) -> Result<(Loops, Option<Error>), Error> {
        let (window, failure) = self.integrate(dynamics, steps)?;
        if window.last() == 0 {
            let end = failure.unwrap_or(Error::NoRecurrence { time: self.elapsed });
            return Ok((Vec::new(), Some(end)));
        }
        let state = window.state(window.last());
        let outlasted = window.curve.duration() >= FOREVER;
        if dynamics.tick.is_none() && (outlasted || failure.is_some()) {
            if let Some(settles) = fate::long_pause(dynamics, &window, &self.peaks) {
                return Ok((Vec::new(), Some(settles)));
            }
            if failure.is_some() && window.curve.times().len() <= FEWEST_STEPS {
                return Ok((Vec::new(), failure));
            }
            if outlasted {
                let mut halfway = Bounds::at(window.state(0));
                halfway.include(&window.curve.state(0.5 * FOREVER));
                let escape = fate::escape(dynamics, &halfway, state, 1.01, self.elapsed);
                return Ok((
                    Vec::new(),
                    escape.or(Some(Error::NoRecurrence { time: self.elapsed })),
                ));
            }
        }
        let scales = scales::measure(dynamics, &window.curve)?;
        self.peaks
            .iter_mut()
            .zip(&scales)
            .for_each(|(peak, scale)| *peak = peak.max(*scale));
        let floors: Vec<f64> = self.peaks.iter().map(|peak| 1e-3 * peak).collect();
        let scales: Vec<f64> = scales
            .iter()
            .zip(&floors)
            .map(|(scale, floor)| scale.max(*floor))
            .collect();
        let finder = Finder {
            dynamics,
            window: &window,
            scales: &scales,
            floors: &floors,
            period: self.period,
        };

        let mut loops = if round == 0 {
            finder.through_start()?
        } else {
            Vec::new()
        };
        let is_last = round + 1 == WINDOWS;
        let rest = fate::resting_place(
            dynamics,
            &window,
            &self.peaks,
            if is_last { 0.3 } else { 1e-4 },
        );
        let mut end = failure.or(rest.map(|state| Error::equilibrium(&state, &self.peaks, true)));
        if end.is_none() {
            loops.extend(finder.at_end()?);
        }
        // A trajectory that fails or settles may have passed near an orbit first, but that is of
        // interest only to someone who has described one.
        let wanted = if end.is_some() {
            self.period.is_some()
        } else {
            round > 0
        };
        if wanted {
            loops.extend(finder.anywhere(round)?);
        }
        let early = self.early.get_or_insert_with(|| window.bounds(0));
        if is_last && end.is_none() {
            end = fate::escape(dynamics, early, state, 8.0, self.elapsed);
        }
        if end.is_some() {
            loops.extend(self.last_resort(dynamics, &window, round));
        }
        self.state = state.to_vec();
        add_multiple(&mut self.state, 1.0, &dynamics.lift(state, window.state(0)));
        Ok((loops, end))
    }

    /// If the trajectory of a map or a forced flow leaves at once, its first period may still do.
    fn last_resort(&self, dynamics: &Dynamics, window: &Window, round: usize) -> Loops {
        let first = dynamics
            .tick
            .filter(|_| round == 0 && self.period.is_none());
        first
            .map(|tick| (window.curve.stretch(0.0, tick, &[]), false))
            .into_iter()
            .collect()
    }

    /// The next window, and the failure that cut it short.
    fn integrate(
        &mut self,
        dynamics: &mut Dynamics,
        steps: usize,
    ) -> Result<(Window, Option<Error>), Error> {
        let span = dynamics.span(
            0.0,
            dynamics.tick.map_or(FOREVER, |tick| tick * steps as f64),
        );
        // A window of a forced flow holds some periods however many steps they take.
        let least = dynamics
            .tick
            .map_or(0.0, |tick| span.0 + tick * (steps / 256) as f64);
        let mut result = follow(&mut dynamics.rough, &self.state, span, steps);
        if dynamics.tick.is_some()
            && result
                .as_ref()
                .is_ok_and(|solution| solution.time() < least)
        {
            result = follow(
                &mut dynamics.rough,
                &self.state,
                (span.0, least),
                64 * steps,
            );
        }
        // The integrator gives up on resets that could never take it to the end. A nearer end tells
        // those that recur from those that accumulate.
        if let Err(error) = &result
            && let (Some(Failure::Chattering), Some(reached)) = (error.failure(), error.partial())
        {
            let end = span.0 + 1e3 * (reached.time() - span.0);
            result = follow(&mut dynamics.rough, &self.state, (span.0, end), steps);
        }
        let (solution, failure) = match result {
            Ok(solution) => (solution, None),
            Err(error) => (
                error.partial().ok_or_else(|| error.clone())?.clone(),
                Some(error),
            ),
        };
        let (mut curve, duration) = (Spliced::new(self.state.len()), solution.time() - span.0);
        curve.push(trajectory(solution)?, duration);
        let window = Window::new(dynamics, curve, 8 * steps);
        self.elapsed += if failure.is_some() {
            duration
        } else {
            window.curve.duration()
        };
        let failure = failure.map(|error| match error.failure() {
            Some(Failure::BlowUp(variable)) => Error::Escapes {
                variable: variable.clone(),
                time: self.elapsed,
            },
            _ => error.into(),
        });
        Ok((window, failure))
    }
}
