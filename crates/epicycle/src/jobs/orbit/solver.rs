//! A request's method and conditions, checked once and then applied to each guess.

use epicycle_model::Model;
use po_core::{Guess, PeriodicOrbit, Shooting};

use super::Orbit;
use crate::{Error, Value};

const METHODS: [&str; 1] = ["shooting"];

pub struct Solver {
    /// The period that the request gives, in `period` or in `fix`.
    pub period: Option<f64>,
    fixed_period: bool,
    /// The value in `fix`, which may differ from the guess's.
    wanted_period: Option<f64>,
    /// Without a value, a quantity is held at that of the guess.
    fixed: Vec<(String, Option<f64>)>,
    segments: Option<usize>,
    tolerance: Option<f64>,
}

impl Solver {
    pub fn new(request: &Orbit, model: &Model) -> Result<Self, Error> {
        if let Some(method) = request
            .method
            .as_ref()
            .filter(|name| !METHODS.contains(&&*name.to_lowercase()))
        {
            return Err(Error::input(format!(
                "there is no method `{method}`; choose from {}",
                METHODS.join(", ")
            )));
        }
        let mut solver = Self {
            period: request
                .period
                .as_ref()
                .map(|period| period.get(model, "the period"))
                .transpose()?,
            // Along a family of a conservative model, the period is what tells the rows apart.
            fixed_period: request.catalogue.is_some()
                && request.fix.is_empty()
                && !model.conserved().is_empty(),
            wanted_period: None,
            fixed: Vec::new(),
            segments: request.segments,
            tolerance: request.tolerance,
        };
        for condition in &request.fix {
            let (name, value) = condition
                .split_once('=')
                .map_or((&**condition, None), |(name, value)| (name, Some(value)));
            let name = name.trim();
            let value = value
                .map(|value| Value::from(value).get(model, &format!("the fixed `{name}`")))
                .transpose()?;
            match name.to_lowercase().as_str() {
                "none" if value.is_none() => {}
                "period" => {
                    solver.fixed_period = true;
                    solver.wanted_period = value.or(solver.wanted_period);
                    solver.period = solver.period.or(value);
                }
                _ => solver.fixed.push((name.to_owned(), value)),
            }
        }
        // A mistake in these is the request's, not that of one row.
        solver.shooting(model, |_| Ok(0.0))?;
        Ok(solver)
    }

    fn shooting(
        &self,
        model: &Model,
        own_value: impl Fn(&str) -> Result<f64, po_core::Error>,
    ) -> Result<Shooting, po_core::Error> {
        let mut shooting = Shooting::new(model)?;
        if let Some(tolerance) = self.tolerance {
            shooting = shooting.tolerance(tolerance)?;
        }
        if let Some(count) = self.segments {
            shooting = shooting.segments(count)?;
        }
        if let Some(period) = self.wanted_period {
            shooting = shooting.fix_period_at(period)?;
        }
        for (name, value) in &self.fixed {
            shooting = shooting.fix(name, value.map_or_else(|| own_value(name), Ok)?)?;
        }
        Ok(if self.fixed_period {
            shooting.fix_period()
        } else {
            shooting
        })
    }

    /// The orbit near `guess`; if there is none and `may_stray`, perhaps one from a simulation.
    pub fn solve(
        &self,
        model: &Model,
        guess: &Guess,
        may_stray: bool,
    ) -> Result<PeriodicOrbit, po_core::Error> {
        let own_value = |name: &str| match model.variable_index(name) {
            Ok(index) => Ok(guess.state()[index]),
            Err(_) => Ok(model.conserved_values(model.initial_time(), guess.state())?
                [model.conserved_index(name)?]),
        };
        let shooting = self.shooting(model, own_value)?;
        (if may_stray {
            shooting
        } else {
            shooting.simulation_fallback(false)
        })
        .solve(guess)
    }
}
