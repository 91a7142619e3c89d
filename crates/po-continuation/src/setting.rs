//! What a diagram is of: the model, and the quantities that vary.

use epicycle_model::Model;
use po_collocation::Scalar;

/// A varied quantity and its range.
#[derive(Clone, Debug)]
pub(crate) struct Axis {
    pub name: String,
    pub scalar: Scalar,
    pub low: f64,
    pub high: f64,
}

impl Axis {
    /// The change near `value` that counts as length 1: the range, or less where a range of one sign
    /// spans decades and the detail lies at its small end.
    pub fn scale(&self, value: f64) -> f64 {
        let width = self.high - self.low;
        if self.low * self.high > 0.0 {
            width.min(8.0 * value.abs().max(self.low.abs().min(self.high.abs())))
        } else {
            width
        }
    }

    pub fn contains(&self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Setting {
    pub model: Model,
    /// One or two. Branches vary the first, and curves of bifurcations both.
    pub axes: Vec<Axis>,
    /// The relative error allowed anywhere on a cycle.
    pub tolerance: f64,
}

impl Setting {
    /// The model with all its parameters set. Those that are unchanged stay exact.
    pub fn model_at(&self, parameters: &[f64]) -> Model {
        let named = self
            .model
            .parameter_names()
            .iter()
            .zip(self.model.parameters())
            .zip(parameters);
        let changed = named.filter(|((_, old), new)| old != new);
        changed.fold(self.model.clone(), |model, ((name, _), &value)| {
            model.with_parameter(name, value).unwrap_or(model)
        })
    }
}
