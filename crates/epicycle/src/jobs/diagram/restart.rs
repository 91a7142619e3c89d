//! Finding a saved solution again.
//!
//! A diagram goes both ways from its start. So where the saved point itself is no place to begin,
//! being singular or too unstable to integrate, any other point of its branch gives the same diagram.

use std::ops::ControlFlow;

use epicycle_model::{Kind, Model};
use po_core::{Guess, PeriodicOrbit, Shooting};

use super::Plan;
use super::saved::{Saved, SavedPoint};
use super::start::Start;
use crate::output::number;
use crate::{Context, Error, input};

/// How far a solution may be from a saved one, in its state and its period, and still be that one.
const SAME: [f64; 2] = [0.01, 1e-4];
/// The same where the parameter was moved off a singular point, by this fraction of its range.
const BESIDE: [f64; 2] = [0.05, 0.05];
const NUDGE: f64 = 1e-5;

struct Search<'a> {
    plan: &'a Plan<'a>,
    base: &'a Model,
    saved: &'a Saved,
    /// The size of each variable on the branch.
    scales: Vec<f64>,
    /// Whether the request sets other parameter values, at which the solution is a different one.
    changed: bool,
}

pub fn find(plan: &Plan, base: &Model, saved: &Saved, context: &Context) -> Result<Start, Error> {
    let (target, name) = (saved.target(), &plan.ranges[0].name);
    let own = target.model(base)?;
    let model = input::with_values(&own, &plan.request.set)?;
    let changed = own.parameters() != model.parameters();
    if let Some(&value) = target.parameters.get(name).filter(|_| !changed) {
        plan.check_inside(value)?;
    }
    let search = Search {
        plan,
        base,
        saved,
        scales: saved.scales(),
        changed,
    };

    let others = || {
        saved
            .outward()
            .filter(|&index| search.leads_to_target(index))
    };
    let itself = || search.direct(target, &model, SAME);
    let other = |index: usize| search.direct(&saved.points[index], &search.model(index)?, SAME);
    let nudged = |fraction| search.direct(target, &plan.ranges[0].moved(&model, fraction)?, BESIDE);
    let found = (!target.is_singular)
        .then(itself)
        .flatten()
        .or_else(|| others().find_map(other))
        .or_else(|| {
            target
                .is_singular
                .then(|| [NUDGE, -NUDGE].into_iter().find_map(nudged).or_else(itself))
                .flatten()
        })
        .or_else(|| search.walk());
    let start = found.ok_or_else(|| {
        Error::Failed(format!(
            "the solution at {} could not be found again; check that the model is the one that was saved, or start from another point",
            saved.place
        ))
    })?;
    let asked = input::with_values(base, &plan.request.set)?;
    let taken = input::parameters(&model)
        .into_iter()
        .zip(asked.parameters());
    let taken: Vec<String> = taken
        .filter(|((name, value), asked)| {
            value != *asked && plan.ranges.iter().all(|range| range.name != *name)
        })
        .map(|((name, value), _)| format!("{name} = {}", number(value)))
        .collect();
    if !taken.is_empty() {
        context.observer.warning(&format!(
            "using {} from {}; --set overrides that",
            taken.join(", "),
            saved.place
        ));
    }
    Ok(start)
}

impl Search<'_> {
    fn model(&self, index: usize) -> Option<Model> {
        input::with_values(
            &self.saved.points[index].model(self.base).ok()?,
            &self.plan.request.set,
        )
        .ok()
    }

    /// Whether varying the first quantity leads from this point to the target, inside the range.
    fn leads_to_target(&self, index: usize) -> bool {
        let (point, target, range) = (
            &self.saved.points[index],
            self.saved.target(),
            &self.plan.ranges[0],
        );
        let differs = |name: &String| point.parameters.get(name) != target.parameters.get(name);
        !point.is_singular
            && point
                .parameters
                .get(&range.name)
                .is_none_or(|&value| range.contains(value))
            && self
                .base
                .parameter_names()
                .iter()
                .all(|name| differs(name) == (*name == range.name))
    }

    /// The start at `point`, from its state and period alone.
    fn direct(&self, point: &SavedPoint, model: &Model, slack: [f64; 2]) -> Option<Start> {
        let is_fixed_point =
            |period| model.kind() == Kind::Map && model.is_autonomous() && period == 1.0;
        let start = match point.period.filter(|&period| !is_fixed_point(period)) {
            Some(period) => Start::Cycle(Box::new(self.shoot(
                point,
                model,
                &Guess::new(&*point.state).with_period(period),
                slack,
            )?)),
            None => Start::Equilibrium(model.clone(), point.state.clone()),
        };
        // One step shows whether a branch can begin here, and at which equilibrium.
        let trial = self.plan.follow(&start, |_| ControlFlow::Break(())).ok()?;
        let mut states = trial
            .branches
            .first()?
            .points
            .iter()
            .map(|point| &point.state)
            .peekable();
        states.peek()?;
        let is_meant = self.changed
            || matches!(start, Start::Cycle(_))
            || states.any(|state| self.is_near(state, point, slack));
        is_meant.then_some(start)
    }

    fn shoot(
        &self,
        point: &SavedPoint,
        model: &Model,
        guess: &Guess,
        slack: [f64; 2],
    ) -> Option<PeriodicOrbit> {
        const SAMPLES: usize = 5000;
        let orbit = Shooting::new(model)
            .ok()?
            .simulation_fallback(false)
            .solve(guess)
            .ok()?;
        let is_meant = (orbit.period() / point.period? - 1.0).abs() <= slack[1]
            && orbit
                .sample_times(SAMPLES)
                .into_iter()
                .any(|time| self.is_near(&orbit.state_at(time), point, slack));
        (is_meant || self.changed).then_some(orbit)
    }

    fn is_near(&self, state: &[f64], point: &SavedPoint, slack: [f64; 2]) -> bool {
        state
            .iter()
            .zip(&point.state)
            .zip(&self.scales)
            .all(|((a, b), scale)| (a - b).abs() <= slack[0] * scale)
    }

    /// A cycle too unstable to be integrated from its state, reached from the nearest one that is
    /// not. Each whole cycle on the way is the guess for the next.
    fn walk(&self) -> Option<Start> {
        let (points, target) = (&self.saved.points, self.saved.index);
        let solve = |index: usize, guess: &Guess| {
            self.shoot(&points[index], &self.model(index)?, guess, SAME)
        };
        let (mut index, mut orbit) = self.saved.outward().find_map(|index| {
            Some((
                index,
                solve(
                    index,
                    &Guess::new(&*points[index].state).with_period(points[index].period?),
                )?,
            ))
        })?;
        while index != target {
            index = if index < target { index + 1 } else { index - 1 };
            let period = points[index].period?;
            let samples = orbit
                .sample_times(0)
                .into_iter()
                .map(|time| (time * (period / orbit.period()), orbit.state_at(time)));
            match solve(index, &Guess::from_samples(samples, period).ok()?) {
                Some(next) => orbit = next,
                None if index == target => return None,
                None => {}
            }
        }
        Some(Start::Cycle(Box::new(orbit)))
    }
}
