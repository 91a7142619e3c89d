//! `star --batch`: one galaxy, and each state of a file.

use std::path::PathBuf;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Galaxy, StarOrbit};
use crate::figure::Figure;
use crate::input::read_states;
use crate::jobs::elements::COMPONENTS;
use crate::output::{self, Cell, Table, number, rounded};
use crate::{Context, Error, Job, Report};

/// Finds the orbit of each star of a file, and its state at one time.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct StarBatch {
    /// A CSV file with the columns x, y, z, vx, vy and vz.
    pub states: PathBuf,
    /// The time that is wanted, in Myr.
    pub time: f64,
    /// What the stars move in.
    #[serde(default)]
    pub galaxy: Galaxy,
}

/// The result of [`StarBatch`], in pc and Myr.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StarBatchReport {
    /// The potential, as it was written.
    pub potential: String,
    /// `pc/Myr` or `km/s`.
    pub velocity_unit: String,
    /// The time of the states.
    pub time: f64,
    /// One for each row of the file.
    pub rows: Vec<StarRow>,
    #[serde(skip)]
    inputs: Vec<PathBuf>,
    #[serde(skip)]
    figure: Option<Figure>,
}

/// What became of one star.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StarRow {
    /// Its number, from 1.
    pub row: usize,
    /// Its line in the file.
    pub line: u64,
    /// Its name in the file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Its position and velocity.
    pub state: Option<[f64; 6]>,
    /// The constants of its orbit.
    pub orbit: Option<StarOrbit>,
    /// Why there are none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
}

impl StarBatch {
    /// A request with all else at its default.
    pub fn new(states: impl Into<PathBuf>, time: f64) -> Self {
        Self {
            states: states.into(),
            time,
            galaxy: Galaxy::default(),
        }
    }
}

impl Job for StarBatch {
    type Report = StarBatchReport;

    fn run(&self, context: &Context) -> Result<StarBatchReport, Error> {
        if !self.time.is_finite() {
            return Err(Error::input("the time must be finite"));
        }
        let galaxy = self.galaxy.build()?;
        let starts = read_states(&self.states, ["pc", self.galaxy.unit().1])?;
        let follow = |start| {
            let orbit = galaxy.orbit(self.galaxy.inward(start))?;
            Ok::<_, Error>((
                self.galaxy.point(&orbit, self.time)?.state,
                StarOrbit::new(&orbit),
            ))
        };
        let rows: Vec<StarRow> = context.parallel(|| {
            let rows = starts.par_iter().enumerate().map(|(index, start)| {
                let outcome = start
                    .state
                    .clone()
                    .and_then(|state| follow(state).map_err(|error| error.to_string()));
                let (state, orbit) = outcome.as_ref().ok().copied().unzip();
                StarRow {
                    row: index + 1,
                    line: start.line,
                    name: start.name.clone(),
                    state,
                    orbit,
                    failure: outcome.err(),
                }
            });
            rows.collect()
        })?;
        let resonant = || {
            rows.iter()
                .filter(|row| row.orbit.is_some_and(|orbit| orbit.is_resonant()))
        };
        if let Some(first) = resonant().next() {
            context.observer.warning(&format!(
                "in {} of the rows, first in row {}, the vertical motion is in resonance and z grows without bound; their half_trace is outside [-1, 1]",
                resonant().count(),
                first.row
            ));
        }
        let states = || rows.iter().map(|row| row.state);
        let panel = |axis| output::rows::positions(states(), axis, (1e-3, "kpc"));
        let figure = (context.curves && rows.iter().any(|row| row.state.is_some())).then(|| {
            Figure::new(format!("stars at {} Myr", number(self.time)))
                .column([panel(1).equal_scales()])
                .column([panel(2)])
        });
        Ok(StarBatchReport {
            potential: self.galaxy.potential().into(),
            velocity_unit: self.galaxy.unit().1.into(),
            time: self.time,
            rows,
            inputs: vec![self.states.clone()],
            figure,
        })
    }
}

/// With the first `constants` of each orbit, and to so many digits.
fn table(rows: &[StarRow], constants: usize, digits: usize) -> Table {
    let names = StarOrbit::default().entries().map(|entry| entry.0);
    let has_names = rows.iter().any(|row| row.name.is_some());
    let mut table = Table::new(
        output::rows::label(has_names, "row", "name")
            .chain(COMPONENTS)
            .chain(names.into_iter().take(constants))
            .chain(["failure"]),
    );
    for row in rows {
        let state = (0..6).map(|i| row.state.map(|state| state[i]));
        let orbit = (0..constants).map(|i| row.orbit.and_then(|orbit| orbit.entries()[i].1));
        let numbers = state
            .chain(orbit)
            .map(|value| value.map(|value| rounded(value, digits)));
        table.push(
            output::rows::label(
                has_names,
                Cell::from(row.row as f64),
                row.name.clone().into(),
            )
            .chain(numbers.map(Cell::from))
            .chain([row.failure.clone().into()]),
        );
    }
    table
}

impl Report for StarBatchReport {
    const COMMAND: &'static str = "star";

    fn summary(&self) -> String {
        let title = format!(
            "{} stars in {} at {} Myr (pc, {})",
            self.rows.len(),
            self.potential,
            number(self.time),
            self.velocity_unit
        );
        output::rows::summary(&title, &self.rows, |rows| table(rows, 2, 8))
    }

    fn table(&self) -> Table {
        table(&self.rows, StarOrbit::default().entries().len(), 17)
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
