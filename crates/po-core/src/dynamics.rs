//! A model with its compiled integrators, and what its clock and its angles imply.

use std::sync::{Arc, OnceLock};

use epicycle_model::{Kind, Model};
use epicycle_ode::{Integrator, Solution, Trajectory};

use crate::Error;

/// How much looser the second opinion is, from which errors are estimated.
const LOOSER: f64 = 8.0;
/// The tolerance of simulations, which only supply guesses.
const ROUGH: f64 = 1e-9;

#[derive(Clone, Debug)]
pub(crate) struct Dynamics {
    pub model: Model,
    /// The time of which every period is a multiple; none for an autonomous flow.
    pub tick: Option<f64>,
    /// With the transition matrix.
    pub variational: Integrator,
    /// With dense output, at the working tolerance and at a rough one.
    pub dense: Integrator,
    pub rough: Integrator,
    tolerance: f64,
    second_opinions: Arc<[OnceLock<Result<Integrator, epicycle_ode::Error>>; 2]>,
}

impl Dynamics {
    /// Without a tolerance, each integration method works at its own default.
    pub fn new(model: &Model, tolerance: Option<f64>) -> Result<Self, Error> {
        let builder = || match tolerance {
            Some(tolerance) => Integrator::builder(model).tolerance(tolerance),
            None => Integrator::builder(model),
        };
        Ok(Self {
            model: model.clone(),
            tick: tick(model)?,
            variational: builder().transition_matrix(true).build()?,
            dense: builder().dense_output(true).build()?,
            rough: builder().tolerance(ROUGH).dense_output(true).build()?,
            tolerance: tolerance.unwrap_or(0.0),
            second_opinions: Arc::default(),
        })
    }

    /// The tolerance in force on an orbit that Taylor series do or do not cover on their own.
    pub fn tolerance(&self, only_taylor: bool) -> f64 {
        self.tolerance.max(if only_taylor { 1e-15 } else { 1e-13 })
    }

    /// A looser copy of the variational integrator.
    pub fn second_opinion(&self, only_taylor: bool) -> Result<Integrator, Error> {
        let tolerance = LOOSER * self.tolerance(only_taylor);
        let build = || {
            Integrator::builder(&self.model)
                .tolerance(tolerance)
                .transition_matrix(true)
                .build()
        };
        Ok(self.second_opinions[usize::from(only_taylor)]
            .get_or_init(build)
            .clone()?)
    }

    pub fn dimension(&self) -> usize {
        self.model.dimension()
    }

    pub fn is_map(&self) -> bool {
        self.model.kind() == Kind::Map
    }

    /// The model's times for a stretch of an orbit. An autonomous model starts every stretch at
    /// zero, where time is most finely resolved.
    pub fn span(&self, from: f64, to: f64) -> (f64, f64) {
        let start = self.model.initial_time();
        if self.model.is_autonomous() {
            (0.0, to - from)
        } else {
            (start + from, start + to)
        }
    }

    /// The right-hand sides at a time along an orbit.
    pub fn rates(&self, time: f64, state: &[f64]) -> Result<Vec<f64>, Error> {
        Ok(self
            .model
            .evaluate(self.model.initial_time() + time, state)?)
    }

    /// Writes `a - b`, with each angle's difference taken the short way round.
    pub fn difference(&self, a: &[f64], b: &[f64], difference: &mut [f64]) {
        for ((difference, a), b) in difference.iter_mut().zip(a).zip(b) {
            *difference = a - b;
        }
        for angle in self.model.angles() {
            let entry = &mut difference[angle.variable()];
            *entry -= (*entry / angle.period()).round() * angle.period();
        }
    }

    /// The largest difference of any variable, relative to its scale.
    pub fn distance(&self, a: &[f64], b: &[f64], scales: &[f64]) -> f64 {
        let mut difference = vec![0.0; a.len()];
        self.difference(a, b, &mut difference);
        difference
            .iter()
            .zip(scales)
            .fold(0.0, |largest, (entry, scale)| {
                (entry / scale).abs().max(largest)
            })
    }

    /// The whole turns to add to `state` to bring its angles nearest to those of `target`.
    pub fn lift(&self, state: &[f64], target: &[f64]) -> Vec<f64> {
        let mut lift = vec![0.0; state.len()];
        for angle in self.model.angles() {
            let i = angle.variable();
            lift[i] = ((target[i] - state[i]) / angle.period()).round() * angle.period();
        }
        lift
    }
}

fn tick(model: &Model) -> Result<Option<f64>, Error> {
    if model.is_autonomous() {
        return Ok((model.kind() == Kind::Map).then_some(1.0));
    }
    let message = "the equations depend on time, but are not known to be periodic in it; if they are, declare their forcing period";
    model
        .forcing_period()
        .map(Some)
        .ok_or_else(|| Error::Input(message.into()))
}

/// Integrates over `span`, but stops short after `limit` steps.
pub(crate) fn follow(
    integrator: &mut Integrator,
    state: &[f64],
    span: (f64, f64),
    limit: usize,
) -> Result<Solution, epicycle_ode::Error> {
    let mut run = integrator.start(state, span.0, span.1)?;
    for _ in 0..limit {
        if !run.step()? {
            break;
        }
    }
    Ok(run.finish())
}

/// The dense output of one of the integrators that keep it.
pub(crate) fn trajectory(solution: Solution) -> Result<Trajectory, Error> {
    solution
        .into_trajectory()
        .ok_or_else(|| Error::Input("the integrator keeps no dense output".into()))
}

/// Writes the transition matrix, row by row, of one of the integrators that compute it.
pub(crate) fn transition_into(point: &epicycle_ode::Point, matrix: &mut [f64]) {
    for (entry, &value) in matrix
        .iter_mut()
        .zip(point.transition_matrix().into_iter().flatten())
    {
        *entry = value;
    }
}

/// Refuses maps, switches and resets on behalf of a `method` that differentiates the rates.
pub(crate) fn require_smooth_flow(model: &Model, method: &str) -> Result<(), Error> {
    Error::unless(model.kind() == Kind::Flow && model.is_smooth(), || {
        format!("{method} needs a flow without switches or resets; use shooting")
    })
}
