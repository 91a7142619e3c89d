//! The order in which ways to an orbit are tried.

use super::conditions::Conditions;
use super::correct::{Solved, Task, correct};
use super::{phase, seeds};
use crate::dynamics::Dynamics;
use crate::floquet::analyze;
use crate::section::zeros;
use crate::simulation::{self, Verdict};
use crate::{Curve, Error, Floquet, Guess, Note, PeriodicOrbit};

/// The relative change of an orbit in one step along its family. Longer ones can land on another.
const PACE: f64 = 0.03;

/// One call of the solver.
pub(super) struct Search<'a> {
    pub dynamics: &'a mut Dynamics,
    pub conditions: Conditions,
    pub segments: Option<usize>,
    pub fixed_period: bool,
    pub may_simulate: bool,
}

impl Search<'_> {
    pub fn run(&mut self, guess: &Guess, period: Option<f64>) -> Result<PeriodicOrbit, Error> {
        let mut notes = Vec::new();
        let mut orbit = match period.map(|period| self.near(guess, period)) {
            None => self.simulated(guess.state(), None)?,
            Some(Ok(orbit)) => match self.better_by_simulation(&orbit, guess) {
                Some(better) => {
                    notes.push(Note::Simulated);
                    better
                }
                None => self.member_with_period(orbit, guess),
            },
            Some(Err(error))
                if error.is_bad_input()
                    || !self.may_simulate
                    || matches!(error, Error::Unreachable { .. }) =>
            {
                return Err(error);
            }
            Some(Err(error)) => {
                notes.push(Note::Simulated);
                self.simulated(guess.state(), period)
                    .map_err(|second| match second {
                        Error::Unreachable { .. } => second,
                        _ => error,
                    })?
            }
        };
        let (times, prime) = phase::repeats(self.dynamics, &orbit);
        if times > 1 {
            self.conditions.period = self.conditions.period.and(Some(prime));
            orbit = self.correct(
                &orbit.curve.stretch(0.0, prime, &[]),
                &self.conditions.clone(),
            )?;
            if self.fixed_period {
                return Err(Error::Repeat {
                    times,
                    prime: Box::new(self.finish(orbit)?),
                });
            }
            notes.push(Note::Repeat(times));
        }
        Ok(notes
            .into_iter()
            .fold(self.finish(orbit)?, PeriodicOrbit::with_note))
    }

    fn correct(&mut self, seed: &dyn Curve, conditions: &Conditions) -> Result<Solved, Error> {
        correct(
            self.dynamics,
            seed,
            Task {
                conditions,
                segments: self.segments,
                anchor: None,
                persistent: false,
            },
        )
    }

    fn floquet(&self, orbit: &Solved) -> Result<Floquet, Error> {
        analyze(
            self.dynamics,
            &orbit.nodes,
            (&orbit.estimate.disturbed, &orbit.estimate.second_opinion),
            &orbit.curve,
            &orbit.scales,
        )
    }

    fn finish(&self, mut orbit: Solved) -> Result<PeriodicOrbit, Error> {
        let floquet = orbit
            .floquet
            .take()
            .map_or_else(|| self.floquet(&orbit), Ok)?;
        let result = PeriodicOrbit::new(
            &self.dynamics.model,
            "shooting",
            orbit.curve,
            floquet,
            orbit.estimate.error,
        )?;
        let result = result.with_segments(orbit.nodes.count());
        Ok(if orbit.in_family {
            result.with_note(Note::Family)
        } else {
            result
        })
    }

    /// The orbit near a guess with a period.
    fn near(&mut self, guess: &Guess, period: f64) -> Result<Solved, Error> {
        let (conditions, free) = (self.conditions.clone(), Conditions::default());

        let seeds = seeds::seeds(self.dynamics, guess, period)?;
        let mut attempts: Vec<_> = seeds
            .iter()
            .map(|seed| (seed, &conditions, false))
            .collect();
        if !conditions.is_empty() {
            // A long jump to the fixed values may land on another family, so those are walked to.
            let place = if self.is_far(&*seeds[0])? {
                0
            } else {
                attempts.len()
            };
            attempts.splice(place..place, seeds.iter().map(|seed| (seed, &free, false)));
        }
        attempts.push((&seeds[0], &conditions, true));

        let mut failure: Option<Error> = None;
        for (seed, imposed, persistent) in attempts {
            let walks = imposed.is_empty() && !conditions.is_empty();
            let task = Task {
                conditions: imposed,
                segments: self.segments,
                anchor: Some(guess.state()),
                persistent,
            };
            let is_cut_off = matches!(failure, Some(Error::Unreachable { .. }));
            if walks && is_cut_off {
                continue;
            }
            let result = correct(self.dynamics, &**seed, task);
            let error = match result.and_then(|orbit| {
                if walks {
                    self.walk(orbit, guess.state())
                } else {
                    Ok(orbit)
                }
            }) {
                // If the guess's own family lacks the values, a far orbit that has them is no answer.
                Ok(orbit) if is_cut_off && self.moved(&orbit, guess.state()) > 0.1 => continue,
                Ok(orbit) => return Ok(orbit),
                Err(error) => error,
            };
            let gap = |error: &Error| match error {
                Error::Unreachable { .. } => -1.0,
                Error::Equilibrium { .. } => 0.0,
                Error::NotConverged(failure) => failure.mismatch,
                _ => f64::INFINITY,
            };
            failure = Some(
                failure
                    .filter(|best| gap(best) <= gap(&error))
                    .unwrap_or(error),
            );
        }
        let zero_count = |state: &[f64]| state.iter().filter(|&&value| value == 0.0).count();
        // Where motion across an invariant plane is nearly neutral, Newton's method cannot find its way in.
        if let Some(state) = crate::planes::flattened(self.dynamics, &*seeds[0])?
            .filter(|state| zero_count(state) > zero_count(guess.state()))
            && let Ok(orbit) = self.near(&Guess::new(state).with_period(period), period)
        {
            return Ok(orbit);
        }
        Err(failure.unwrap_or(Error::NoRecurrence { time: period }))
    }

    /// Integration errors leave it open which member of a family is nearest to the guess's state. If
    /// the one with the guess's period is among those, it is the one that was meant.
    fn member_with_period(&mut self, orbit: Solved, guess: &Guess) -> Solved {
        let error = orbit.estimate.error;
        let is_free = orbit.in_family && self.conditions.is_empty() && self.dynamics.tick.is_none();
        let is_within_error =
            |period: &f64| (1e-11..error).contains(&(orbit.curve.duration() / period - 1.0).abs());
        let Some(period) = guess
            .period()
            .filter(|period| is_free && is_within_error(period))
        else {
            return orbit;
        };
        let conditions = Conditions {
            period: Some(period),
            values: Vec::new(),
        };
        match self.correct(&orbit.curve, &conditions) {
            Ok(member) if self.change(&orbit, &member) <= 10.0 * error => Solved {
                in_family: true,
                ..member
            },
            _ => orbit,
        }
    }

    /// If `orbit` has neither the state nor the period of the guess, one that has the period.
    fn better_by_simulation(&mut self, orbit: &Solved, guess: &Guess) -> Option<Solved> {
        let period = guess
            .period()
            .filter(|_| self.may_simulate && self.moved(orbit, guess.state()) > 0.1)?;
        let period = self
            .dynamics
            .tick
            .map_or(period, |tick| (period / tick).round() * tick);
        let misfit = |dynamics: &Dynamics, orbit: &Solved| {
            (phase::repeats(dynamics, orbit).1 / period).ln().abs()
        };
        let found = Some(misfit(self.dynamics, orbit)).filter(|&misfit| misfit > 0.02)?;
        let other = self.simulated(guess.state(), Some(period)).ok()?;
        (misfit(self.dynamics, &other) < found - 0.01).then_some(other)
    }

    /// Whether the fixed values are far from those of `seed`, in terms of its scales.
    fn is_far(&self, seed: &dyn Curve) -> Result<bool, Error> {
        let (model, state) = (&self.dynamics.model, seed.state(0.0));
        let scales = crate::scales::measure(self.dynamics, seed)?;
        let mut far = self
            .conditions
            .period
            .is_some_and(|period| (period / seed.duration() - 1.0).abs() > 0.01);
        for &(quantity, value) in &self.conditions.values {
            let reach: f64 = quantity
                .gradient(model, &state)?
                .iter()
                .zip(&scales)
                .map(|(slope, scale)| (slope * scale).abs())
                .sum();
            far |= (quantity.value(model, &state)? - value).abs() > 0.01 * reach;
        }
        Ok(far)
    }

    /// An orbit near the trajectory from `state`, of about the given period if there is one.
    fn simulated(&mut self, state: &[f64], period: Option<f64>) -> Result<Solved, Error> {
        let mut state = state.to_vec();
        if !self.dynamics.model.conserved().is_empty() {
            self.conditions.impose(&mut state);
        }
        let mut simulator = self.dynamics.clone();
        let mut orbit =
            simulation::search(&mut simulator, &state, period, |seed, wants_stable| {
                let free = Conditions::default();
                let mut orbit = self.correct(seed, &free).ok()?;
                let (times, prime) = phase::repeats(self.dynamics, &orbit);
                let exact = self.dynamics.tick.is_some() && period.is_some();
                if times > 1 && !exact {
                    orbit = self
                        .correct(&orbit.curve.stretch(0.0, prime, &[]), &free)
                        .ok()?;
                }
                if exact && times > 1 {
                    return Some(Verdict::Reserve(orbit));
                }
                let floquet = self.floquet(&orbit).ok()?;
                let accepted = !wants_stable || floquet.is_stable();
                orbit.floquet = Some(floquet);
                accepted.then_some(Verdict::Accept(orbit))
            })?;
        orbit.curve = phase::started_near(self.dynamics, &orbit, &state)?;
        if self.conditions.is_empty() {
            Ok(orbit)
        } else {
            self.walk(orbit, &state)
        }
    }

    /// From a free orbit to the one with the fixed values, in steps along its family.
    fn walk(&mut self, mut orbit: Solved, near: &[f64]) -> Result<Solved, Error> {
        let (conditions, model) = (self.conditions.clone(), self.dynamics.model.clone());
        // An isolated orbit can meet a condition only by starting somewhere else.
        let first = conditions.variables().next();
        if let Some((index, value)) = first.filter(|_| self.dynamics.tick.is_none()) {
            let turn = model
                .angles()
                .iter()
                .find(|angle| angle.variable() == index)
                .map(|angle| angle.period());
            let excess = |x: f64| {
                turn.map_or(x - value, |turn| {
                    (std::f64::consts::TAU * (x - value) / turn).sin()
                })
            };
            let crossings = zeros(&orbit.curve, true, |_, state| Ok(excess(state[index])))?;
            let hits = |time: &f64| {
                turn.is_none_or(|turn| {
                    (std::f64::consts::TAU * (orbit.curve.state(*time)[index] - value) / turn).cos()
                        > 0.0
                })
            };
            let mut near = near.to_vec();
            conditions.impose(&mut near);
            let time = phase::nearest_of(
                self.dynamics,
                &orbit,
                &near,
                crossings.iter().map(|zero| zero.0).filter(hits),
            );
            if let Some(time) = time.filter(|_| !orbit.in_family) {
                orbit.curve = phase::rotated(self.dynamics, &orbit.curve, time, &near);
            }
        }
        // The start stays on one plane while it can, which keeps a symmetric start symmetric.
        let mut anchor = orbit.curve.state(0.0);
        // Both are fractions of the whole way.
        let (mut left, mut stride) = (1.0, 0.25f64);
        for _ in 0..400 {
            let target = conditions.towards(&model, &orbit.curve, (stride / left).min(1.0))?;
            let task = Task {
                conditions: &target,
                segments: self.segments,
                anchor: Some(&anchor),
                persistent: false,
            };
            let next = correct(self.dynamics, &orbit.curve, task)
                .ok()
                .map(|next| (self.change(&orbit, &next), next));
            if next.is_none() {
                anchor = orbit.curve.state(0.0);
            }
            match next.filter(|(change, _)| *change < 2.0 * PACE) {
                Some((_, next)) if stride >= left => return Ok(next),
                Some((change, next)) => {
                    (orbit, left, stride) = (next, left - stride, stride * (PACE / change).min(2.0))
                }
                None if stride < 1e-5 => break,
                None => stride = 0.3 * stride.min(left),
            }
        }
        let reached = conditions
            .towards(&model, &orbit.curve, 0.0)?
            .describe(&model);
        Err(Error::Unreachable {
            wanted: conditions.describe(&model),
            reached,
            nearest: Box::new(self.finish(orbit)?),
        })
    }

    /// How far `state` is from the start of `orbit`.
    fn moved(&self, orbit: &Solved, state: &[f64]) -> f64 {
        self.dynamics
            .distance(&orbit.curve.state(0.0), state, &orbit.scales)
    }

    fn change(&self, orbit: &Solved, next: &Solved) -> f64 {
        let moved = self.moved(orbit, &next.curve.state(0.0));
        moved.max((next.curve.duration() / orbit.curve.duration() - 1.0).abs())
    }
}
