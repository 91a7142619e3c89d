//! Many orbits at once, one from each row of a file.

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use epicycle_model::{Kind, Model};
use po_core::Guess;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::solver::Solver;
use super::{CURVE_POINTS, Found, Orbit, OrbitReport, OrbitSummary, track};
use crate::figure::Figure;
use crate::input::{self, OrbitFile};
use crate::jobs::portrait::{self, Layer, Track};
use crate::{Context, Error};

/// A figure shows at most this many orbits, evenly chosen from the rows.
const MOST_DRAWN: usize = 500;

/// The outcome of every row of a catalogue.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Catalogue {
    /// In the order of the file.
    pub orbits: Vec<Row>,
}

/// What became of one row.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Row {
    /// Its number among the file's orbits, from 1.
    pub row: usize,
    /// What its column `label`, `name`, `id` or `symbols` holds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    /// Its orbit, or why it has none.
    #[serde(flatten)]
    pub outcome: Outcome,
}

/// An orbit, or why there is none.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Outcome {
    /// The orbit.
    Converged(Box<OrbitSummary>),
    /// No orbit was found.
    #[non_exhaustive]
    Failed {
        /// Why.
        failure: String,
    },
}

impl Row {
    /// The orbit, if one was found.
    pub fn orbit(&self) -> Option<&OrbitSummary> {
        match &self.outcome {
            Outcome::Converged(orbit) => Some(orbit),
            Outcome::Failed { .. } => None,
        }
    }

    /// Why none was, in that case.
    pub fn failure(&self) -> Option<&str> {
        match &self.outcome {
            Outcome::Converged(_) => None,
            Outcome::Failed { failure } => Some(failure),
        }
    }
}

/// An orbit to draw: its model, its points, and whether it is stable.
type Drawn = (Model, Track, bool);

pub(super) fn run(
    request: &Orbit,
    base: &Model,
    path: &Path,
    context: &Context,
) -> Result<OrbitReport, Error> {
    let rows = OrbitFile::read(path, base)?.rows;
    let first = super::model_for(base, &rows[0], &request.set)?;
    request.announce(base, &first, path, context)?;
    let solver = Solver::new(request, &first)?;
    match (rows[0].period, solver.period) {
        (Some(_), Some(_)) => {
            return Err(Error::input(format!(
                "{} gives the periods, so the command must not",
                path.display()
            )));
        }
        (None, None) if first.kind() == Kind::Flow && first.is_autonomous() => {
            return Err(Error::input(format!(
                "{} has no column `period`; add one, or give --period",
                path.display()
            )));
        }
        _ => {}
    }

    let stride = rows.len().div_ceil(MOST_DRAWN);
    let solve = |index: usize, row: &input::Row| -> Result<(OrbitSummary, Option<Drawn>), Error> {
        if context.interrupted() {
            return Err(Error::Failed("interrupted".into()));
        }
        let model = super::model_for(base, row, &request.set)?;
        let guess = row
            .period
            .or(solver.period)
            .into_iter()
            .fold(Guess::new(&*row.state), Guess::with_period);
        // A row stands for one particular orbit, so another from a simulation would be no answer.
        let (orbit, extras) = solver.solve(&model, &guess, false)?;
        let summary = solver.summary(&orbit, extras)?;
        let wanted = context.curves && index.is_multiple_of(stride);
        Ok((
            summary,
            wanted.then(|| (model, track(&orbit, CURVE_POINTS / 2), orbit.is_stable())),
        ))
    };
    let done = AtomicUsize::new(0);
    let work = |(index, row): (usize, &input::Row)| {
        let (outcome, drawn) = match solve(index, row) {
            Ok((orbit, drawn)) => (Outcome::Converged(Box::new(orbit)), drawn),
            Err(error) => (
                Outcome::Failed {
                    failure: error.to_string(),
                },
                None,
            ),
        };
        let done = done.fetch_add(1, Ordering::Relaxed) + 1;
        context.observer.progress(done as f64 / rows.len() as f64);
        (
            Row {
                row: index + 1,
                label: row.label.clone(),
                outcome,
            },
            drawn,
        )
    };
    let (orbits, drawn): (Vec<Row>, Vec<_>) = context.parallel(|| {
        rows.par_iter()
            .with_max_len(1)
            .enumerate()
            .map(work)
            .unzip()
    })?;

    let mut report = OrbitReport::new(base, Found::Many(Catalogue { orbits }));
    if context.curves {
        let drawn: Vec<Drawn> = drawn.into_iter().flatten().collect();
        report.figure = Some(figure(&first, &drawn, &request.axes)?);
    }
    Ok(report)
}

fn figure(model: &Model, drawn: &[Drawn], axes: &[String]) -> Result<Figure, Error> {
    let layers = drawn.iter().map(|(model, track, stable)| Layer {
        colour: usize::from(!stable),
        legend: Some(if *stable { "stable" } else { "unstable" }),
        ..Layer::new(model, track)
    });
    let axes = if axes.is_empty() {
        model.variables().get(..2).unwrap_or_default()
    } else {
        axes
    };
    portrait::figure(
        model.name().to_owned(),
        model,
        &layers.collect::<Vec<_>>(),
        axes,
    )
}
