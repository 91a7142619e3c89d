//! `propagate --batch`: one scenario, from each state of a file.

use std::path::PathBuf;

use astro_core::{Frame, Transform};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::methods::{self, Method};
use super::settings::Settings;
use super::{Propagate, View, numerical};
use crate::figure::Figure;
use crate::input::{read_states, units};
use crate::jobs::elements::COMPONENTS;
use crate::output::{self, Cell, Table};
use crate::{Context, Error, Job, Report};

/// Propagates each state of a file in place of the scenario's own, at its epoch and in its frame.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct PropagateBatch {
    /// The scenario and its settings.
    pub each: Propagate,
    /// A CSV file with the columns x, y, z, vx, vy and vz.
    pub states: PathBuf,
}

/// The result of [`PropagateBatch`], in km and s.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PropagateBatchReport {
    /// The axes of the states.
    pub frame: String,
    /// The method that was used.
    pub method: String,
    /// The epoch at the end.
    pub epoch: String,
    /// One for each row of the file.
    pub rows: Vec<PropagateRow>,
    #[serde(skip)]
    inputs: Vec<PathBuf>,
    #[serde(skip)]
    figure: Option<Figure>,
}

/// What became of one state.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PropagateRow {
    /// Its number, from 1.
    pub row: usize,
    /// Its line in the file.
    pub line: u64,
    /// Its name in the file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// The seconds that it flew: the duration, unless it struck the ground.
    pub time: Option<f64>,
    /// The state then.
    pub state: Option<[f64; 6]>,
    /// Why there is none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
}

impl PropagateBatch {
    /// A request for the states in a file.
    pub fn new(each: Propagate, states: impl Into<PathBuf>) -> Self {
        Self {
            each,
            states: states.into(),
        }
    }
}

fn refuse_extras(settings: &Settings, has_tle: bool) -> Result<(), Error> {
    let has_events = settings
        .events
        .iter()
        .any(|&event| event != astro_propagators::Event::Impact);
    if settings.stm || settings.step.is_some() || !settings.sensitivities.is_empty() || has_events {
        return Err(Error::input(
            "a batch gives only final states: leave out stm, step, sensitivities, and all events but impact",
        ));
    }
    if has_tle || settings.method == Some(Method::Sgp4) {
        return Err(Error::input(
            "a batch starts from states, and so cannot use SGP4; list the [forces]",
        ));
    }
    Ok(())
}

impl Job for PropagateBatch {
    type Report = PropagateBatchReport;

    fn run(&self, context: &Context) -> Result<PropagateBatchReport, Error> {
        let (scenario, settings, mut inputs) = self.each.read(context)?;
        refuse_extras(
            &settings,
            scenario.start.tle.is_some() && !scenario.dynamics.is_listed,
        )?;
        let (start, rows) = (&scenario.start, read_states(&self.states, ["km", "km/s"])?);
        let inward: Transform = scenario
            .environment
            .transform(start.frame, Frame::Gcrf, start.epoch)?
            .then(&scenario.dynamics.axes);
        let checked = |state: [f64; 6]| {
            units::suspicion(&state, start.centre)
                .filter(|_| scenario.dynamics.zonal.is_none())
                .map_or(Ok(inward.apply(&state)), Err)
        };
        let starts: Vec<Result<[f64; 6], String>> = rows
            .iter()
            .map(|row| row.state.clone().and_then(checked))
            .collect();
        let good: Vec<[f64; 6]> = starts.iter().flatten().copied().collect();

        let (method, ends): (_, Vec<Result<_, String>>) =
            match settings.method.unwrap_or(methods::AUTO) {
                Method::Numerical(method) => {
                    let propagator = numerical::builder(method, &scenario, &settings)?.build()?;
                    let ends = context
                        .parallel(|| propagator.batch(start.epoch, &good, settings.duration))??
                        .into_iter();
                    let ends = ends.map(|end| {
                        end.map(|end| (end.time(), end.state()))
                            .map_err(|error| error.to_string())
                    });
                    (Method::Numerical(propagator.method()), ends.collect())
                }
                method => {
                    let fly = |&state: &[f64; 6]| {
                        methods::fly_closed(method, state, &scenario, &settings, &[], context)
                            .map(|flight| (flight.time, flight.state))
                    };
                    methods::check_closed(method, &scenario, &settings)?;
                    (
                        method,
                        context.parallel(|| {
                            good.par_iter()
                                .map(|state| fly(state).map_err(|error| error.to_string()))
                                .collect()
                        })?,
                    )
                }
            };
        let view = View {
            scenario: &scenario,
            frame: settings.frame.unwrap_or(Frame::Gcrf),
        };
        scenario.warn_of_missing_data(view.frame, context);
        let (outward, mut ends, mut results) = (
            view.transform(settings.duration)?,
            ends.into_iter(),
            Vec::new(),
        );
        for (index, (row, start)) in rows.iter().zip(starts).enumerate() {
            let mut result = PropagateRow {
                row: index + 1,
                line: row.line,
                name: row.name.clone(),
                time: None,
                state: None,
                failure: None,
            };
            match start.and_then(|_| {
                ends.next()
                    .unwrap_or_else(|| Err("it was not propagated".into()))
            }) {
                Ok((time, state)) if time == settings.duration => {
                    (result.time, result.state) = (Some(time), Some(outward.apply(&state)))
                }
                Ok((time, state)) => {
                    (result.time, result.state) =
                        (Some(time), Some(view.transform(time)?.apply(&state)))
                }
                Err(failure) => result.failure = Some(failure),
            }
            results.push(result);
        }
        inputs.push(self.states.clone());
        let epoch = view.point(settings.duration, &start.state)?.epoch;
        let states = || results.iter().map(|row| row.state);
        let panel = |axis| [output::rows::positions(states(), axis, (1.0, "km")).equal_scales()];
        let figure = context.curves.then(|| {
            Figure::new(format!("positions at {epoch}, in {}", view.frame))
                .column(panel(1))
                .column(panel(2))
        });
        Ok(PropagateBatchReport {
            frame: view.frame.to_string(),
            method: method.to_string(),
            epoch,
            rows: results,
            inputs,
            figure,
        })
    }
}

fn table(rows: &[PropagateRow]) -> Table {
    let has_names = rows.iter().any(|row| row.name.is_some());
    let mut table = Table::new(
        output::rows::label(has_names, "row", "name")
            .chain(["t"])
            .chain(COMPONENTS)
            .chain(["failure"]),
    );
    for row in rows {
        let state = (0..6).map(|i| row.state.map(|state| state[i]));
        table.push(
            output::rows::label(
                has_names,
                Cell::from(row.row as f64),
                row.name.clone().into(),
            )
            .chain([row.time].into_iter().chain(state).map(Cell::from))
            .chain([row.failure.clone().into()]),
        );
    }
    table
}

impl Report for PropagateBatchReport {
    const COMMAND: &'static str = "propagate";

    fn summary(&self) -> String {
        let title = format!(
            "{} states at {}, in {} axes ({})",
            self.rows.len(),
            self.epoch,
            self.frame,
            self.method
        );
        output::rows::summary(&title, &self.rows, table)
    }

    fn table(&self) -> Table {
        table(&self.rows)
    }

    fn inputs(&self) -> &[PathBuf] {
        &self.inputs
    }

    fn figure(&self) -> Option<&Figure> {
        self.figure.as_ref()
    }

    fn failure(&self) -> Option<String> {
        output::rows::failure(
            self.rows
                .iter()
                .map(|row| (row.row, row.line, &row.failure)),
        )
    }
}
