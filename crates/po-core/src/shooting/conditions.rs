//! What is fixed about the orbit that is sought.

use epicycle_model::Model;

use crate::error::Brief;
use crate::{Curve, Error};

/// A function of the starting state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantity {
    Variable(usize),
    Conserved(usize),
}

impl Quantity {
    pub fn find(model: &Model, name: &str) -> Result<Self, Error> {
        let exactly_conserved = model
            .conserved()
            .iter()
            .any(|quantity| quantity.name() == name);
        match (model.variable_index(name), model.conserved_index(name)) {
            (Ok(index), _) if !exactly_conserved => Ok(Self::Variable(index)),
            (_, Ok(index)) => Ok(Self::Conserved(index)),
            _ => {
                let conserved = model.conserved().iter().map(|quantity| quantity.name());
                let names: Vec<&str> = conserved
                    .chain(model.variables().iter().map(String::as_str))
                    .take(24)
                    .collect();
                Err(Error::Input(format!(
                    "`{name}` is neither a variable nor a conserved quantity; choose from {}",
                    names.join(", ")
                )))
            }
        }
    }

    pub fn name(self, model: &Model) -> &str {
        match self {
            Self::Variable(index) => &model.variables()[index],
            Self::Conserved(index) => model.conserved()[index].name(),
        }
    }

    pub fn value(self, model: &Model, state: &[f64]) -> Result<f64, Error> {
        Ok(match self {
            Self::Variable(index) => state[index],
            Self::Conserved(index) => model.conserved_values(model.initial_time(), state)?[index],
        })
    }

    pub fn gradient(self, model: &Model, state: &[f64]) -> Result<Vec<f64>, Error> {
        Ok(match self {
            Self::Variable(index) => (0..state.len()).map(|i| f64::from(i == index)).collect(),
            Self::Conserved(index) => model
                .conserved_gradients(model.initial_time(), state)?
                .row(index)
                .to_vec(),
        })
    }
}

/// The fixed values.
#[derive(Clone, Debug, Default)]
pub(super) struct Conditions {
    /// For an autonomous flow. Other periods are fixed by nature.
    pub period: Option<f64>,
    pub values: Vec<(Quantity, f64)>,
}

impl Conditions {
    pub fn is_empty(&self) -> bool {
        self.period.is_none() && self.values.is_empty()
    }

    pub fn variables(&self) -> impl Iterator<Item = (usize, f64)> {
        self.values
            .iter()
            .filter_map(|&(quantity, value)| match quantity {
                Quantity::Variable(index) => Some((index, value)),
                Quantity::Conserved(_) => None,
            })
    }

    /// Puts the fixed variables' values into `state`.
    pub fn impose(&self, state: &mut [f64]) {
        self.variables()
            .for_each(|(index, value)| state[index] = value);
    }

    /// The values a `fraction` of the way from those that `orbit` has to these.
    pub fn towards(&self, model: &Model, orbit: &dyn Curve, fraction: f64) -> Result<Self, Error> {
        let blend = |from: f64, to: f64| {
            if fraction == 1.0 {
                to
            } else {
                from + fraction * (to - from)
            }
        };
        let mut blended = self.clone();
        blended.period = self.period.map(|period| blend(orbit.duration(), period));
        for (quantity, value) in &mut blended.values {
            *value = blend(quantity.value(model, &orbit.state(0.0))?, *value);
        }
        Ok(blended)
    }

    pub fn describe(&self, model: &Model) -> String {
        let values = self
            .values
            .iter()
            .map(|&(quantity, value)| (quantity.name(model), value));
        let all = self
            .period
            .map(|period| ("period", period))
            .into_iter()
            .chain(values);
        all.map(|(name, value)| format!("{name} = {}", Brief(value)))
            .collect::<Vec<_>>()
            .join(" and ")
    }
}
