//! Any model with an uncertain state and parameters: the `[model]` table.

use std::sync::Arc;

use epicycle_model::Kind;
use ndarray::ArrayView2;
use uq_filters::chaos::Chaos;
use uq_filters::{Outcome, Tangent};

use super::Uncertainty;
use super::flow::Flow;
use super::inputs::Inputs;
use super::problem::{Problem, Span};
use crate::input::parameters;
use crate::input::scenario::model::{Given, by_parameter, variant};
use crate::input::scenario::{Entry, Section};
use crate::jobs::evolution::Evolution;
use crate::{Context, Error};

/// A model, and the time at which it starts.
struct Started(Arc<Evolution>, f64);

impl Flow for Started {
    fn dimension(&self) -> usize {
        self.0.model().dimension()
    }

    fn run(&self, points: ArrayView2<f64>, times: &[f64]) -> Result<Vec<Outcome>, Error> {
        self.0.run(points, self.1, times)
    }

    fn linearise(&self, point: &[f64], times: &[f64]) -> Result<Option<Tangent>, Error> {
        self.0.linearise(point, self.1, times)
    }

    fn onward(&self, time: f64) -> Result<Box<dyn Flow>, Error> {
        Ok(Box::new(Self(self.0.clone(), time)))
    }

    fn expand(&self, inputs: &[Chaos], times: &[f64]) -> Result<Vec<Chaos>, Error> {
        self.0.expand(inputs, self.1, times)
    }
}

pub fn read(
    top: &Section,
    entry: &Entry,
    table: &Section,
    request: &Uncertainty,
    context: &Context,
) -> Result<Problem, Error> {
    table.forbid(super::SPACECRAFT_KEYS, "[model]")?;
    let Given {
        model,
        state,
        start,
        period,
    } = Given::read(top, entry, context)?;
    let run = top.optional("propagate", |entry| {
        entry.section(&["duration", "tolerance", "step"])
    })?;
    let listed = |key, read: fn(&Entry) -> Result<f64, Error>| {
        run.as_ref()
            .and_then(|run| run.get(key))
            .map(|entry| read(&entry))
            .transpose()
    };
    let flag = |value: &Option<crate::Value>, what| {
        value
            .as_ref()
            .map(|value| value.get(&model, what))
            .transpose()
    };
    let duration = flag(&request.duration, "--duration")?
        .or(listed("duration", |entry| entry.number())?)
        .or(period);
    let duration = duration.ok_or_else(|| {
        top.entry
            .error("give `duration` under [propagate], or --duration")
    })?;
    let step = flag(&request.step, "--step")?.or(listed("step", |entry| entry.positive())?);
    if step.is_some_and(|step| step <= 0.0) {
        return Err(Error::input("--step must be positive"));
    }
    let (tolerance, is_discrete) = (
        listed("tolerance", |entry| entry.positive())?,
        model.kind() == Kind::Map,
    );
    if is_discrete && (duration < 0.0 || duration.fract() != 0.0) {
        return Err(top.entry.error(format!(
            "a map goes forward by whole steps, not by {duration}"
        )));
    }

    let mut inputs = Inputs::read(table, model.variables(), &state)?;
    let mut varied = Vec::new();
    for (name, entry) in by_parameter(table.get("parameters"), &model)? {
        let value = model.parameters()[model.parameter_index(&name)?];
        // A parameter that decides the form of the equations cannot vary.
        entry.blame(model.with_parameter(&name, value.next_up()))?;
        inputs.single(&name, value, &entry)?;
        varied.push(name);
    }
    let boxed = |model| {
        Ok::<Box<dyn Flow>, Error>(Box::new(Started(
            Arc::new(Evolution::new(model, &varied, tolerance)?),
            start,
        )))
    };
    let mut unfelt = None;
    let mut other = |key: &str| {
        table.optional(key, |entry| {
            let other = variant(entry, &model, context)?;
            unfelt = varied
                .iter()
                .find(|name| other.parameter_index(name).is_err())
                .cloned()
                .or(unfelt.take());
            boxed(other)
        })
    };
    let (low, medium) = (other("low")?, other("medium")?);
    Ok(Problem {
        title: crate::jobs::title(model.name(), &parameters(&model)),
        density: table.entry.blame(inputs.density())?,
        sizes: inputs.centre,
        inputs: inputs.names,
        variables: model.variables().to_vec(),
        span: Span {
            start,
            duration,
            step,
            spacing: if is_discrete {
                1.0
            } else {
                duration.abs() / 200.0
            },
            is_discrete,
        },
        high: boxed(model)?,
        medium,
        is_dear: low.is_some(),
        low: low.ok_or(
            "this method needs a cheaper model: name one as `low` under [uncertainty]".into(),
        ),
        unfelt,
        axes: None,
    })
}
