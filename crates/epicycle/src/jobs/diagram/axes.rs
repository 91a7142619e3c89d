//! What a picture of a diagram has on its axes.

use epicycle_model::Model;

use super::{Branch, BranchPoint, DiagramReport, Range};
use crate::Error;

pub enum Quantity {
    /// A parameter or a varied quantity.
    Named,
    Period,
    /// On a cycle, this side of its range; without one, both.
    Variable(usize, Option<usize>),
    /// At the state of each point.
    Formula,
}

pub struct Axis {
    pub name: String,
    pub quantity: Quantity,
    /// Only what lies between these values is drawn.
    pub window: Option<[f64; 2]>,
}

/// A request's choice of what to plot, if it makes one.
pub struct Axes(pub Option<[Axis; 2]>);

impl Axes {
    pub fn new(model: &Model, names: &[String]) -> Result<Self, Error> {
        match names {
            [] => Ok(Self(None)),
            [x, y] => Ok(Self(Some([Axis::new(model, x)?, Axis::new(model, y)?]))),
            _ => Err(Error::input(
                "the axes must be two names or formulas, such as r,z or r,period or r,max(z)",
            )),
        }
    }
}

impl Axis {
    fn new(model: &Model, text: &str) -> Result<Self, Error> {
        let (text, window) = match text.contains(':') {
            true => Range::split(text, "an axis", model).map(|(name, ends)| (name, Some(ends)))?,
            false => (text, None),
        };
        let bound = ["max(", "min("]
            .into_iter()
            .enumerate()
            .find_map(|(side, start)| {
                let index = model
                    .variable_index(text.strip_prefix(start)?.strip_suffix(')')?.trim())
                    .ok()?;
                Some(Quantity::Variable(index, Some(side)))
            });
        let is_variable = model.variables().iter().any(|name| name == text);
        let (name, quantity) = match (
            bound,
            model.parameter_index(text),
            model.variable_index(text),
        ) {
            (Some(bound), ..) => (text, bound),
            (_, Ok(index), _) if !is_variable => {
                (&*model.parameter_names()[index], Quantity::Named)
            }
            (_, _, Ok(index)) => (text, Quantity::Variable(index, None)),
            _ if text.eq_ignore_ascii_case("period") => ("period", Quantity::Period),
            _ => (text, model.expression(text).map(|_| Quantity::Formula)?),
        };
        Ok(Self {
            name: name.into(),
            quantity,
            window,
        })
    }

    /// On `side` 0 a cycle's greatest value, and on side 1 its least. NaN if the point has none.
    pub fn value(&self, model: &Model, point: &BranchPoint, side: usize) -> f64 {
        let value = match self.quantity {
            Quantity::Named => point.parameters.get(&self.name).copied(),
            Quantity::Period => point.period,
            Quantity::Variable(index, chosen) => Some(
                [&point.max, &point.min][chosen.unwrap_or(side)]
                    .as_ref()
                    .unwrap_or(&point.state)[index],
            ),
            Quantity::Formula => {
                let set = |model: Model, (name, &value): (&String, &f64)| {
                    model.with_parameter(name, value).unwrap_or(model)
                };
                let formula = point
                    .parameters
                    .iter()
                    .fold(model.clone(), set)
                    .expression(&self.name);
                formula
                    .and_then(|formula| formula.value(model.initial_time(), &point.state))
                    .ok()
            }
        };
        value.unwrap_or(f64::NAN)
    }
}

/// The two varied quantities if there are curves, and otherwise the first variable that changes.
pub fn default_axes(report: &DiagramReport) -> [Axis; 2] {
    let varied = |index: usize| Axis {
        name: report.vary.keys()[index].clone(),
        quantity: Quantity::Named,
        window: None,
    };
    if report.branches.iter().any(Branch::is_curve) {
        return [varied(0), varied(1)];
    }
    let spread = |i: usize| {
        let points = report.branches.iter().flat_map(|branch| &branch.points);
        extent(points.flat_map(|point| {
            [&point.min, &point.max].map(|side| side.as_ref().unwrap_or(&point.state)[i])
        }))
    };
    let spreads: Vec<f64> = (0..report.variables.len()).map(spread).collect();
    let largest = spreads.iter().copied().fold(0.0, f64::max);
    let index = spreads
        .iter()
        .position(|&spread| spread > 1e-10 * largest)
        .unwrap_or(0);
    [
        varied(0),
        Axis {
            name: report.variables[index].clone(),
            quantity: Quantity::Variable(index, None),
            window: None,
        },
    ]
}

pub fn bounds(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::MAX, f64::MIN], |[low, high], value| {
        [low.min(value), high.max(value)]
    })
}

pub fn extent(values: impl Iterator<Item = f64>) -> f64 {
    let [low, high] = bounds(values);
    high - low
}
