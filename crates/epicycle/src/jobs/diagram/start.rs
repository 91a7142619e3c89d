//! The solution from which a diagram grows.

use epicycle_model::Model;
use po_core::{Guess, PeriodicOrbit, Shooting};

use super::Plan;
use crate::output::number;
use crate::{Context, Error, input};

/// The fraction of its range to which a forcing amplitude of zero is raised.
const LEAST_FORCING: f64 = 1e-3;

pub enum Start {
    /// A state near an equilibrium, or near a fixed point of a map.
    Equilibrium(Model, Vec<f64>),
    Cycle(Box<PeriodicOrbit>),
}

impl Start {
    pub fn model(&self) -> &Model {
        match self {
            Self::Equilibrium(model, _) => model,
            Self::Cycle(orbit) => orbit.model(),
        }
    }
}

impl Plan<'_> {
    pub(super) fn check_start(&self, model: &Model) -> Result<(), Error> {
        match model.parameter_index(&self.ranges[0].name) {
            Ok(index) => self.check_inside(model.parameters()[index]),
            Err(_) => Ok(()),
        }
    }

    pub(super) fn check_inside(&self, value: f64) -> Result<(), Error> {
        let range = &self.ranges[0];
        if range.contains(value) {
            return Ok(());
        }
        let (name, value, [low, high]) = (&range.name, number(value), range.ends.map(number));
        Err(Error::input(format!(
            "the start, {name} = {value}, lies outside the range {low}:{high}; widen the range, or start inside it"
        )))
    }

    /// The start that the request's state and period stand for.
    pub(super) fn start(&self, model: &Model, context: &Context) -> Result<Start, Error> {
        let state = input::initial_state(model, self.request.state.as_deref())?;
        let period = self
            .request
            .period
            .as_ref()
            .map(|period| period.get(model, "the period"))
            .transpose()?;
        // The branch goes both ways, so it returns to the amplitude of zero.
        let barely_forced = [LEAST_FORCING, -LEAST_FORCING]
            .into_iter()
            .filter_map(|fraction| self.ranges[0].moved(model, fraction))
            .find(|moved| model.is_autonomous() && !moved.is_autonomous());
        let period = period.or(barely_forced.as_ref().and_then(Model::forcing_period));
        let model = barely_forced.as_ref().unwrap_or(model);
        if period.is_none() && model.is_autonomous() {
            return Ok(Start::Equilibrium(model.clone(), state));
        }
        let (mut shooting, guess) = (Shooting::new(model)?, Guess::new(state));
        let orbit = match (period, model.forcing_period()) {
            (Some(period), _) => shooting.solve(&guess.with_period(period))?,
            (None, Some(forcing)) => shooting.solve(&guess).or_else(|error| {
                shooting
                    .solve(&guess.with_period(forcing))
                    .map_err(|_| error)
            })?,
            (None, None) => shooting.solve(&guess)?,
        };
        for note in orbit
            .notes()
            .iter()
            .filter(|&&note| note != po_core::Note::Family)
        {
            context.observer.warning(&note.to_string());
        }
        Ok(Start::Cycle(Box::new(orbit)))
    }
}
