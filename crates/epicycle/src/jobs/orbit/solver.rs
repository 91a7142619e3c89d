//! A request's method and conditions, checked once and then applied to each guess.

use epicycle_model::Model;
use po_collocation::Collocation;
use po_core::{Guess, PeriodicOrbit, Shooting};

use super::Orbit;
use crate::{Error, Value};

/// A method with its options set.
type Ready = Box<dyn FnMut(&Guess) -> Result<PeriodicOrbit, po_core::Error>>;
/// Sets up a method: with the fixed values, and whether it may turn to a simulation.
type Prepare = fn(&Solver, &Model, &[(&str, f64)], bool) -> Result<Ready, po_core::Error>;

/// The [`Prepare`] of a type with the options of [`Shooting`]. `segments` is passed on if named.
macro_rules! method {
    ($Method:ty $(, $segments:ident)?) => {
        |solver, model, fixed, may_stray| {
            let mut method = <$Method>::new(model)?;
            match solver.segments {
                None => {}
                $(Some(count) => method = method.$segments(count)?,)?
                #[allow(unreachable_patterns, reason = "only for a method that takes segments")]
                Some(_) => return Err(po_core::Error::Input("this method chooses its own mesh, and takes no --segments".into())),
            }
            if let Some(tolerance) = solver.tolerance {
                method = method.tolerance(tolerance)?;
            }
            if let Some(period) = solver.wanted_period {
                method = method.fix_period_at(period)?;
            }
            if solver.fixed_period {
                method = method.fix_period();
            }
            for &(name, value) in fixed {
                method = method.fix(name, value)?;
            }
            if !may_stray {
                method = method.simulation_fallback(false);
            }
            Ok(Box::new(move |guess| method.solve(guess)))
        }
    };
}

/// The first is the default.
const METHODS: &[(&str, Prepare)] = &[
    ("shooting", method!(Shooting, segments)),
    ("collocation", method!(Collocation)),
];

pub struct Solver {
    prepare: Prepare,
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
        let name = request.method.as_deref().unwrap_or(METHODS[0].0);
        let Some(&(_, prepare)) = METHODS
            .iter()
            .find(|method| method.0.eq_ignore_ascii_case(name))
        else {
            let names: Vec<&str> = METHODS.iter().map(|method| method.0).collect();
            return Err(Error::input(format!(
                "there is no method `{name}`; choose from {}",
                names.join(", ")
            )));
        };
        let mut solver = Self {
            prepare,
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
        drop(solver.method(model, |_| Ok(0.0), true)?);
        Ok(solver)
    }

    fn method(
        &self,
        model: &Model,
        own_value: impl Fn(&str) -> Result<f64, po_core::Error>,
        may_stray: bool,
    ) -> Result<Ready, po_core::Error> {
        let mut fixed = Vec::new();
        for (name, value) in &self.fixed {
            fixed.push((name.as_str(), value.map_or_else(|| own_value(name), Ok)?));
        }
        (self.prepare)(self, model, &fixed, may_stray)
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
        self.method(model, own_value, may_stray)?(guess)
    }
}
