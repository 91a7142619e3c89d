//! A scenario about any model, as a case.

use std::collections::HashMap;
use std::sync::Arc;

use epicycle_kernel::Number;
use epicycle_model::{Inputs, Kind, Model, Tape};
use uq_filters::estimation::{Datum, Reading};
use uq_filters::{Exact, Formula, Gaussian};

use super::case::{
    Case, Label, Plan, Reference, Shown, Wishes, extended, is_low_off, tolerance, width,
};
use super::dynamics::Dynamics;
use super::{plan, spacecraft};
use crate::input::scenario::model::{Given, by_parameter, variant};
use crate::input::scenario::{Entry, Section, Widths};
use crate::input::tracking::{Series, series};
use crate::jobs::evolution::Evolution;
use crate::jobs::uncertainty;
use crate::{Context, Error};

/// Noise that is not given is guessed at this part of the size of the values.
const USUAL_NOISE: f64 = 1e-3;

/// What can be measured.
struct Gauge {
    name: String,
    tape: Tape,
    sigma: Option<f64>,
    turn: Option<f64>,
}

/// Some gauges at one time.
struct Sensor {
    gauges: Arc<Vec<Gauge>>,
    chosen: Vec<usize>,
    dynamics: Arc<Dynamics>,
    time: f64,
}

impl Formula for Sensor {
    fn outputs(&self) -> usize {
        self.chosen.len()
    }

    fn at<T: Number>(&self, inputs: &[T]) -> Vec<T> {
        let (evolution, time) = (&self.dynamics.high, T::from_f64(self.time));
        let inputs = Inputs {
            time,
            state: &inputs[..evolution.model().dimension()],
            parameters: &evolution.parameters(inputs),
            free: &[],
        };
        self.chosen
            .iter()
            .flat_map(|&gauge| self.gauges[gauge].tape.values(&inputs))
            .collect()
    }
}

/// Those of `[[measurements]]`, or else the variables and the `aux` outputs.
fn gauges(top: &Section, model: &Model) -> Result<Vec<Gauge>, Error> {
    let gauge = |name: &str, text: &str| {
        let expression = model.expression(text)?;
        let variable = model.variable_index(text).ok();
        let turn = model
            .angles()
            .iter()
            .find(|angle| Some(angle.variable()) == variable)
            .map(|angle| angle.period());
        Ok::<_, Error>(Gauge {
            name: name.into(),
            tape: Tape::new(expression.graph(), &[expression.id()]),
            sigma: None,
            turn,
        })
    };
    let listed = |entry: Entry| {
        let table = entry.section(&["name", "expression", "noise", "period"])?;
        let name = table.require("name")?;
        let text = table.get("expression").unwrap_or(name.clone());
        let plain = text.blame(gauge(&name.text()?, &text.text()?))?;
        Ok(Gauge {
            sigma: table.optional("noise", Entry::positive)?,
            turn: table.optional("period", Entry::positive)?.or(plain.turn),
            ..plain
        })
    };
    if top.get("measurements").is_some() {
        return top.items("measurements").into_iter().map(listed).collect();
    }
    let outputs = model.aux().iter().map(|output| {
        Ok(Gauge {
            name: output.name().into(),
            tape: Tape::new(model.graph(), &[output.id()]),
            sigma: None,
            turn: None,
        })
    });
    model
        .variables()
        .iter()
        .map(|name| gauge(name, name))
        .chain(outputs)
        .collect()
}

/// The rows of the files that are used, in order of time.
fn rows(
    table: &Section,
    names: &[String],
    wishes: &Wishes,
    context: &Context,
) -> Result<Series, Error> {
    let mut rows = Series::new();
    for path in wishes.tracking {
        rows.extend(series(path, names, context)?);
    }
    for entry in table
        .items("tracking")
        .iter()
        .filter(|_| wishes.tracking.is_empty())
    {
        rows.extend(entry.file(|path| series(path, names, context))?);
    }
    rows.sort_by(|a, b| a.0.total_cmp(&b.0));
    let start = table
        .optional("start", Entry::number)?
        .or(rows.first().map(|row| row.0))
        .unwrap_or(0.0);
    let window = start
        ..start
            + table
                .optional("duration", Entry::positive)?
                .unwrap_or(f64::INFINITY);
    rows.retain(|(time, values)| {
        window.contains(time)
            && !values.is_empty()
            && wishes.saved.is_none_or(|saved| *time > saved.time)
    });
    let count = rows.len();
    rows.dedup();
    if rows.len() < count {
        context.observer.warning(&format!(
            "left out {} rows that repeat the one before",
            count - rows.len()
        ));
    }
    Some(rows).filter(|rows| !rows.is_empty()).ok_or_else(|| {
        table
            .entry
            .error("the tracking has no measurement in the span that is wanted")
    })
}

pub fn read(
    top: &Section,
    entry: &Entry,
    table: &Section,
    plan: Option<&Entry>,
    wishes: &Wishes,
    context: &Context,
) -> Result<Case, Error> {
    table.forbid(
        &["noise"],
        "[model]: give it in a [[measurements]] table, with the column's `name`",
    )?;
    table.forbid(spacecraft::KEYS, "[model]")?;
    let Given {
        model,
        state,
        start,
        ..
    } = Given::read(top, entry, context)?;
    let (n, known, tolerance) = (model.dimension(), uncertainty::table(top)?, tolerance(top)?);
    let value = |entry: &Entry, name: &str| {
        let value = model.parameters()[entry.blame(model.parameter_index(name))?];
        // A parameter that decides the form of the equations cannot vary.
        entry
            .blame(model.with_parameter(name, value.next_up()))
            .map(|_| value)
    };
    let (mut solved, mut values) = (Vec::new(), Vec::new());
    for entry in table.items("solve_for") {
        let name =
            model.parameter_names()[entry.blame(model.parameter_index(&entry.text()?))?].clone();
        if solved.contains(&name) {
            return Err(entry.error(format!("`{name}` is solved for twice")));
        }
        values.push(value(&entry, &name)?);
        solved.push(name);
    }
    let widths: HashMap<String, Entry> = by_parameter(known.get("parameters"), &model)?
        .into_iter()
        .collect();
    let sigmas = solved
        .iter()
        .map(|name| widths.get(name).map(width).transpose())
        .collect::<Result<Vec<_>, _>>()?;
    let density = uncertainty::gaussian(&known, model.variables(), &state)?;
    let rates = table.optional("process_noise", |entry| Widths::list(entry, n))?;
    let dynamics = |varied: &[String], low: Option<(Model, f64)>| {
        let low = low
            .map(|(low, residual)| {
                Ok::<_, Error>((Evolution::new(low, varied, tolerance)?, residual))
            })
            .transpose()?;
        let diffusion = rates
            .iter()
            .flat_map(|rates| rates.iter().copied().chain(varied.iter().map(|_| 0.0)))
            .collect();
        Ok::<_, Error>(Arc::new(Dynamics {
            high: Evolution::new(model.clone(), varied, tolerance)?,
            low,
            dimension: n + varied.len(),
            diffusion,
        }))
    };
    let low = |entry: Entry| {
        Ok::<_, Error>((
            variant(&entry, &model, context)?,
            table
                .optional("low_tolerance", Entry::positive)?
                .unwrap_or(1e-6),
        ))
    };
    let low = if is_low_off(table)? {
        None
    } else {
        table
            .get("low")
            .filter(Entry::is_table)
            .map(low)
            .transpose()?
    };
    let system = dynamics(&solved, low)?;

    let gauges = Arc::new(gauges(top, &model)?);
    let names = Vec::from_iter(gauges.iter().map(|gauge| gauge.name.clone()));
    let plan = plan.map(|entry| entry.section(plan::KEYS)).transpose()?;
    let rows = match &plan {
        Some(plan) if gauges.is_empty() || gauges.iter().any(|gauge| gauge.sigma.is_none()) => {
            return Err(plan
                .entry
                .error("a simulation needs [[measurements]], each with its `noise`"));
        }
        Some(plan) => plan::times(plan, |entry| entry.number())?
            .into_iter()
            .map(|time| {
                (
                    start + time,
                    (0..gauges.len()).map(|gauge| (gauge, 0.0)).collect(),
                )
            })
            .collect(),
        None => rows(table, &names, wishes, context)?,
    };
    if let Some((time, _)) = rows
        .iter()
        .find(|row| model.kind() == Kind::Map && (row.0.fract() != 0.0 || row.0 < start))
    {
        return Err(top.entry.error(format!(
            "a map goes forward from t = {start} by whole steps, and has no state at t = {time}"
        )));
    }
    // What the values typically are.
    let mut sizes = vec![0.0; gauges.len()];
    rows.iter()
        .flat_map(|row| &row.1)
        .for_each(|&(gauge, value)| sizes[gauge] += value.abs() / rows.len() as f64);
    let reading = |(time, values): &(f64, Vec<(usize, f64)>)| {
        let datum = |&(place, value): &(usize, f64)| {
            let (gauge, size) = (
                &gauges[place],
                if sizes[place] > 0.0 {
                    sizes[place]
                } else {
                    1.0
                },
            );
            // A power of ten, so that a filter goes on from one file to the next with the same guess.
            let mut datum = Datum::new(
                value,
                gauge
                    .sigma
                    .unwrap_or(USUAL_NOISE * 10f64.powf(size.log10().round())),
            );
            (datum.turn, datum.group) = (gauge.turn, gauge.sigma.is_none().then_some(place));
            datum
        };
        let sensor = Sensor {
            gauges: gauges.clone(),
            chosen: values.iter().map(|value| value.0).collect(),
            dynamics: system.clone(),
            time: *time,
        };
        Reading::new(
            *time,
            Arc::new(Exact(sensor)),
            values.iter().map(datum).collect(),
        )
    };

    // A variable or a parameter at zero has no size of its own.
    let largest = state
        .iter()
        .fold(0.0, |most: f64, value| most.max(value.abs()));
    let rough = Vec::from_iter(state.iter().map(|value| {
        value
            .abs()
            .max(if largest > 0.0 { 0.1 * largest } else { 1.0 })
    }));
    let first = density
        .clone()
        .map_or_else(|| Gaussian::independent(&state, &rough), Ok)?;
    let constants = values.iter().zip(&sigmas).map(|(&value, sigma)| {
        (
            value,
            sigma.unwrap_or(if value == 0.0 { 1.0 } else { value.abs() }),
        )
    });
    let simulated = |plan: &Section| {
        let (mut varied, mut constants) = (
            solved.clone(),
            Vec::from_iter(
                values
                    .iter()
                    .zip(&sigmas)
                    .map(|(&value, sigma)| (value, sigma.unwrap_or(0.0))),
            ),
        );
        for (name, entry) in by_parameter(plan.get("parameters"), &model)? {
            if solved.contains(&name) {
                return Err(
                    entry.error("it is solved for, so its spread belongs under [uncertainty]")
                );
            }
            constants.push((value(&entry, &name)?, width(&entry)?));
            varied.push(name);
        }
        let first = density
            .clone()
            .map_or_else(|| Gaussian::independent(&state, &vec![0.0; n]), Ok)?;
        Ok(Plan {
            system: dynamics(&varied, None)?,
            start: extended(&first, constants)?,
            choose: Box::new(|_, _| ()),
        })
    };
    let reference = |entry: &Entry| {
        let whole = entry
            .file(|path| series(path, model.variables(), context))?
            .into_iter()
            .filter(|row| row.1.len() == n);
        let states = HashMap::<u64, Vec<f64>>::from_iter(whole.map(|(time, mut values)| {
            values.sort_by_key(|value| value.0);
            (
                time.to_bits(),
                values.into_iter().map(|value| value.1).collect(),
            )
        }));
        Ok::<Reference, Error>(Box::new(move |time| states.get(&time.to_bits()).cloned()))
    };
    Ok(Case {
        title: model.name().into(),
        variables: model.variables().to_vec(),
        parameters: solved.iter().map(|name| Shown::plain(name)).collect(),
        time: wishes.saved.map_or(start, |saved| saved.time),
        guesses: vec![extended(&first, constants)?],
        free: (0..n)
            .filter(|_| density.is_none())
            .chain(
                (0..solved.len())
                    .filter(|&k| sigmas[k].is_none())
                    .map(|k| n + k),
            )
            .collect(),
        angles: model
            .angles()
            .iter()
            .map(|angle| (angle.variable(), angle.period()))
            .collect(),
        is_dear: system.low.is_some(),
        quantities: names
            .iter()
            .map(|name| Shown::plain(name))
            .zip(0..)
            .collect(),
        readings: rows.iter().map(reading).collect::<Result<_, _>>()?,
        labels: rows
            .iter()
            .map(|row| Label {
                observer: "".into(),
                quantities: row.1.iter().map(|value| value.0).collect(),
            })
            .collect(),
        reference: table
            .optional("truth", |entry| {
                plan.is_none().then(|| reference(entry)).transpose()
            })?
            .flatten(),
        plan: plan.as_ref().map(simulated).transpose()?,
        orbital: None,
        system,
    })
}
