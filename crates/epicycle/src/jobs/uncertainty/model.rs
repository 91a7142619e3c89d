//! Any model with an uncertain state and parameters: the `[model]` table.

use epicycle_kernel::Number;
use epicycle_model::{Kind, Model};
use epicycle_ode::{Ensemble, Integrator};
use ndarray::{Array2, ArrayView2, Axis, concatenate};
use uq_filters::chaos::Chaos;
use uq_filters::{Outcome, Tangent};

use super::Uncertainty;
use super::flow::{Flow, carry};
use super::inputs::Inputs;
use super::problem::{Problem, Span};
use crate::input::scenario::{Entry, Section};
use crate::input::{OrbitFile, parameters};
use crate::{Context, Error, ModelSource};

const SOURCE: &[&str] = &["name", "file", "text", "set"];

/// The inputs are the state, and then the uncertain parameters.
struct Evolution {
    model: Model,
    start: f64,
    tolerance: Option<f64>,
    ensemble: Ensemble,
    /// Each uncertain parameter's place in the model, if it has one.
    places: Vec<Option<usize>>,
}

fn builder(model: &Model, tolerance: Option<f64>) -> epicycle_ode::Builder<'_> {
    tolerance
        .into_iter()
        .fold(Integrator::builder(model), epicycle_ode::Builder::tolerance)
}

impl Evolution {
    fn boxed(
        model: Model,
        varied: &[String],
        start: f64,
        tolerance: Option<f64>,
    ) -> Result<Box<dyn Flow>, Error> {
        let places = varied
            .iter()
            .map(|name| model.parameter_index(name).ok())
            .collect();
        let ensemble = Ensemble::new(builder(&model, tolerance).build()?);
        Ok(Box::new(Self {
            model,
            start,
            tolerance,
            ensemble,
            places,
        }))
    }

    fn parameters<T: Number>(&self, inputs: &[T]) -> Vec<T> {
        let mut values = self.model.parameters_as::<T>();
        for (place, value) in self.places.iter().zip(&inputs[self.dimension()..]) {
            place
                .iter()
                .for_each(|&place| values[place] = value.clone());
        }
        values
    }
}

impl Flow for Evolution {
    fn dimension(&self) -> usize {
        self.model.dimension()
    }

    fn run(&self, points: ArrayView2<f64>, times: &[f64]) -> Result<Vec<Outcome>, Error> {
        let first = points.split_at(Axis(1), self.dimension()).0;
        let rows = Vec::from_iter(
            points
                .rows()
                .into_iter()
                .map(|point| self.parameters(&point.to_vec())),
        );
        let values =
            Array2::from_shape_fn((rows.len(), self.model.parameters().len()), |(row, k)| {
                rows[row][k]
            });
        let (mut states, mut from, mut outcomes) = (
            first.to_owned(),
            self.start,
            vec![Outcome::Ok(Vec::new()); rows.len()],
        );
        for &to in times {
            let cloud = match self.places.is_empty() {
                true => self.ensemble.integrate(states.view(), from, to)?,
                false => self
                    .ensemble
                    .sweep(states.view(), values.view(), from, to)?,
            };
            (states, from) = (cloud.states().to_owned(), to);
            for (row, cause) in cloud.failures() {
                outcomes[*row] = outcomes[*row].clone().and(Err(cause.to_string()));
                states.row_mut(*row).assign(&first.row(*row));
            }
            for (outcome, state) in outcomes.iter_mut().zip(states.rows()) {
                outcome.iter_mut().for_each(|outputs| outputs.extend(state));
            }
        }
        Ok(outcomes)
    }

    fn linearise(&self, point: &[f64], times: &[f64]) -> Result<Option<Tangent>, Error> {
        let names = Vec::from_iter(
            self.places
                .iter()
                .flatten()
                .map(|&place| &self.model.parameter_names()[place]),
        );
        if names.len() < self.places.len() {
            return Ok(None);
        }
        let mut integrator = builder(&self.model, self.tolerance)
            .transition_matrix(true)
            .sensitivities(names)
            .build()?;
        integrator.set_parameters(&self.parameters(point))?;
        let (mut states, mut blocks) = (Vec::new(), Vec::new());
        for &time in times {
            let solution = integrator.integrate(&point[..self.dimension()], self.start, time)?;
            let parts = Vec::from_iter(
                solution
                    .transition_matrix()
                    .into_iter()
                    .chain(solution.sensitivities()),
            );
            blocks.push(concatenate(Axis(1), &parts).unwrap_or_default());
            states.extend(solution.state());
        }
        Ok(concatenate(
            Axis(0),
            &Vec::from_iter(blocks.iter().map(|block| block.view())),
        )
        .ok()
        .map(|matrix| (states, matrix)))
    }

    fn expand(&self, inputs: &[Chaos], times: &[f64]) -> Result<Vec<Chaos>, Error> {
        if !self.model.is_smooth() {
            return Err(Error::input(
                "polynomial arithmetic needs a smooth model, and this one switches or jumps: use monte-carlo",
            ));
        }
        let values = self.parameters(inputs);
        let rates = |time: f64, state: &[Chaos]| {
            Ok(self.model.tape().values(&epicycle_model::Inputs {
                time: Chaos::from_f64(time),
                state,
                parameters: &values,
                free: &[],
            }))
        };
        let (mut state, mut from, mut outputs) =
            (inputs[..self.dimension()].to_vec(), self.start, Vec::new());
        for &to in times {
            state = match self.model.kind() {
                Kind::Map => (from as i64..to as i64)
                    .try_fold(state, |state, time| rates(time as f64, &state))?,
                _ => carry(rates, &state, [from, to])?,
            };
            outputs.extend(state.iter().cloned());
            from = to;
        }
        Ok(outputs)
    }
}

/// A table whose keys are among the model's parameters: the entries that it has, with their names.
fn by_parameter<'a>(
    entry: Option<Entry<'a>>,
    model: &Model,
) -> Result<Vec<(String, Entry<'a>)>, Error> {
    let names = Vec::from_iter(model.parameter_names().iter().map(String::as_str));
    let table = entry.map(|entry| entry.section(&names)).transpose()?;
    Ok(names
        .iter()
        .filter_map(|&name| Some((name.to_owned(), table.as_ref()?.get(name)?)))
        .collect())
}

/// The model that a table names, or else `otherwise`, with what the table sets.
fn load(table: &Section, otherwise: Option<&Model>, context: &Context) -> Result<Model, Error> {
    let mut model = match (table.at_most_one(&SOURCE[..3])?, otherwise) {
        (None, Some(model)) => model.clone(),
        _ => match table.one(&SOURCE[..3])? {
            ("text", entry) => ModelSource::Text {
                text: entry.text()?,
            }
            .load(context)?,
            ("name", entry) => entry.blame(Model::builtin(&entry.text()?))?,
            (_, entry) => ModelSource::from(
                &*entry
                    .file(|path| Ok::<_, Error>(path.to_owned()))?
                    .to_string_lossy(),
            )
            .load(context)?,
        },
    };
    for (name, entry) in by_parameter(table.get("set"), &model)? {
        model = entry.blame(model.with_parameter(&name, entry.number()?))?;
    }
    Ok(model)
}

pub fn read(
    top: &Section,
    entry: &Entry,
    table: &Section,
    request: &Uncertainty,
    context: &Context,
) -> Result<Problem, Error> {
    top.forbid(&["orbit", "forces", "burns", "data"], "[model]")?;
    table.forbid(super::SPACECRAFT_KEYS, "[model]")?;
    let given = entry.section(&[SOURCE, &["state", "orbit"]].concat())?;
    let mut model = load(&given, None, context)?;
    let (mut state, mut start, mut period) =
        (model.initial_state().to_vec(), model.initial_time(), None);
    match given.at_most_one(&["state", "orbit"])? {
        Some(("state", entry)) if entry.numbers()?.len() == state.len() => {
            state = entry.numbers()?
        }
        Some(("state", entry)) => {
            return Err(entry.expected(&format!("a list of {} numbers", state.len())));
        }
        Some((_, entry)) => {
            let row = entry
                .file(|path| OrbitFile::read(path, &model))?
                .rows
                .swap_remove(0);
            for (place, value) in row.parameters {
                model = model.with_parameter(&model.parameter_names()[place], value)?;
            }
            (state, start, period) = (row.state, row.time.unwrap_or(start), row.period);
        }
        None => {}
    }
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
    let mut unfelt = None;
    let mut other = |key: &str| {
        table.optional(key, |entry| {
            let other = load(&entry.section(SOURCE)?, Some(&model), context)?;
            if other.dimension() != model.dimension() || other.kind() != model.kind() {
                return Err(entry.error(format!(
                    "`{key}` must have the variables of [model], and be of its kind"
                )));
            }
            unfelt = varied
                .iter()
                .find(|name| other.parameter_index(name).is_err())
                .cloned()
                .or(unfelt.take());
            Evolution::boxed(other, &varied, start, tolerance)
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
        high: Evolution::boxed(model, &varied, start, tolerance)?,
        medium,
        is_dear: low.is_some(),
        low: low.ok_or(
            "this method needs a cheaper model: name one as `low` under [uncertainty]".into(),
        ),
        unfelt,
        axes: None,
    })
}
