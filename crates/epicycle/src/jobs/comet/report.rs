//! The result of `comet`.

use std::path::{Path, PathBuf};

use astro_propagators::tide::{Arrival, Tide};
use serde::{Deserialize, Serialize};

use super::Run;
use super::picture::Moment;
use crate::Report;
use crate::figure::Figure;
use crate::output::{Cell, Summary, Table, rounded};

const STATE: [&str; 6] = ["x", "y", "z", "vx", "vy", "vz"];
/// The comets, and the failures, that are shown to people.
const SHOWN: usize = 20;

/// The result of [`Comet`](super::Comet).
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CometReport {
    /// The method's name.
    pub method: String,
    /// `galactic`: fixed axes, with z to the north Galactic pole and x to the centre at time 0.
    pub frame: String,
    /// Where one comet ends.
    #[serde(flatten)]
    pub end: Option<CometEnd>,
    /// What became of a file or a cloud.
    #[serde(flatten)]
    pub batch: Option<CometTally>,
    #[serde(skip)]
    pub(super) history: Vec<Moment>,
    #[serde(skip)]
    pub(super) figure: Option<Figure>,
    #[serde(skip)]
    pub(super) inputs: Vec<PathBuf>,
    #[serde(skip)]
    pub(super) streamed: Option<PathBuf>,
}

/// Where a comet ends, in au, years and degrees.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CometEnd {
    /// The time reached.
    pub time: f64,
    /// The position and velocity.
    pub state: [f64; 6],
    /// The osculating semi-major axis: negative for a hyperbola, and `None` for a parabola.
    pub a: Option<f64>,
    /// The eccentricity.
    pub e: f64,
    /// The inclination to the Galactic plane; `None` for a radial orbit.
    pub i: Option<f64>,
    /// The perihelion distance.
    pub perihelion: f64,
    /// The semi-major axis at the start.
    pub initial_a: Option<f64>,
    /// The eccentricity at the start.
    pub initial_e: f64,
    /// The perihelion distance at the start.
    pub initial_perihelion: f64,
    /// The steps of LARKS.
    pub larks_steps: u64,
    /// The steps of LPV2.
    pub lpv2_steps: u64,
    /// For one comet, the largest eccentricity after any step.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub largest_e: Option<f64>,
    /// For one comet under LARKS, the largest relative change of the conserved Hamiltonian.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hamiltonian_error: Option<f64>,
    /// The mean MEGNO, which tends to 2 on a regular orbit and grows on a chaotic one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub megno: Option<f64>,
    /// The finite-time Lyapunov exponent, in 1/yr.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lyapunov: Option<f64>,
}

/// One comet of many.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CometRow {
    /// Its number, from 1.
    pub row: u64,
    /// Its line in the file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<u64>,
    /// Its name in the file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Where it ends.
    #[serde(flatten)]
    pub end: Option<CometEnd>,
    /// Or why it has no end.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
}

/// What became of many comets.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CometTally {
    /// How many were taken up.
    pub count: u64,
    /// How many of them have no result.
    pub failed: u64,
    /// How many took any step of LPV2.
    pub averaged: u64,
    /// How many end on an open orbit.
    pub unbound: u64,
    /// The least perihelion distance at the end.
    pub least_perihelion: Option<f64>,
    /// Whether the run was stopped before the last comet.
    pub interrupted: bool,
    /// The first 1000 that failed.
    pub failures: Vec<CometRow>,
    /// The first 10,000, or all those of a file whose rows go to no other file.
    pub rows: Vec<CometRow>,
}

impl CometEnd {
    pub(super) fn new(tide: &Tide, start: &[f64; 6], arrival: &Arrival) -> Self {
        let (before, after) = (tide.shape(start), tide.shape(&arrival.state));
        let finite = |value: f64| value.is_finite().then_some(value);
        Self {
            time: arrival.time,
            state: arrival.state,
            a: finite(1.0 / after.inverse_axis),
            e: after.eccentricity,
            i: finite(after.cos_inclination.clamp(-1.0, 1.0).acos().to_degrees()),
            perihelion: after.perihelion,
            initial_a: finite(1.0 / before.inverse_axis),
            initial_e: before.eccentricity,
            initial_perihelion: before.perihelion,
            larks_steps: arrival.larks_steps,
            lpv2_steps: arrival.lpv2_steps,
            largest_e: None,
            hamiltonian_error: None,
            megno: arrival.chaos.and_then(|chaos| finite(chaos.megno)),
            lyapunov: arrival.chaos.and_then(|chaos| finite(chaos.lyapunov)),
        }
    }
}

/// The rows as a CSV file holds them. It can be read again as initial states.
pub(super) fn rows_table(rows: &[CometRow], chaos: bool) -> Table {
    const ORBIT: [&str; 7] = [
        "a",
        "e",
        "i",
        "perihelion",
        "initial_a",
        "initial_e",
        "initial_perihelion",
    ];
    let indicators = if chaos {
        &["megno", "lyapunov"][..]
    } else {
        &[]
    };
    let columns = [
        &["row", "name", "t"][..],
        &STATE,
        &ORBIT,
        indicators,
        &["failure"],
    ]
    .concat();
    let mut table = Table::new(&columns);
    for row in rows {
        let mut cells: Vec<Cell> = vec![(row.row as f64).into(), row.name.as_deref().into()];
        if let Some(end) = &row.end {
            cells.push(end.time.into());
            cells.extend(end.state.map(Cell::from));
            cells.extend([
                end.a.into(),
                end.e.into(),
                end.i.into(),
                end.perihelion.into(),
            ]);
            cells.extend([
                end.initial_a.into(),
                end.initial_e.into(),
                end.initial_perihelion.into(),
            ]);
            cells.extend([end.megno.into(), end.lyapunov.into()]);
        }
        cells.resize(columns.len() - 1, Cell::Empty);
        cells.push(row.failure.as_deref().into());
        table.push(cells);
    }
    table
}

impl CometReport {
    pub(super) fn new(run: &Run) -> Self {
        Self {
            method: run.name.to_owned(),
            frame: "galactic".to_owned(),
            end: None,
            batch: None,
            history: Vec::new(),
            figure: None,
            inputs: Vec::new(),
            streamed: None,
        }
    }
}

fn short(value: impl Into<Option<f64>>, digits: usize) -> Cell {
    value.into().map(|value| rounded(value, digits)).into()
}

fn describe_one(summary: &mut Summary, end: &CometEnd) {
    summary.pairs(
        ["", ""],
        [("time", rounded(end.time, 12))]
            .into_iter()
            .chain(STATE.into_iter().zip(end.state)),
    );
    let mut orbit = Table::new(["", "start", "end"]);
    orbit.push(["a".into(), short(end.initial_a, 9), short(end.a, 9)]);
    orbit.push(["e".into(), short(end.initial_e, 9), short(end.e, 9)]);
    orbit.push([
        "perihelion".into(),
        short(end.initial_perihelion, 9),
        short(end.perihelion, 9),
    ]);
    summary.table(&orbit);
    let steps = |count: u64| (count > 0).then_some(count as f64).into();
    let facts = [
        ("largest e", short(end.largest_e, 6)),
        ("steps of larks", steps(end.larks_steps)),
        ("steps of lpv2", steps(end.lpv2_steps)),
        ("Hamiltonian error", short(end.hamiltonian_error, 2)),
        ("MEGNO", short(end.megno, 4)),
        ("Lyapunov exponent", short(end.lyapunov, 3)),
    ];
    summary.pairs(
        ["", ""],
        facts.into_iter().filter(|fact| fact.1 != Cell::Empty),
    );
}

fn describe_many(summary: &mut Summary, batch: &CometTally) {
    let ends = (batch.rows.iter()).filter_map(|row| Some((row, row.end.as_ref()?)));
    summary.table(&Table::of_rows(ends.take(SHOWN).map(|(row, end)| {
        let mut cells = vec![("row", (row.row as f64).into())];
        if batch.rows.iter().any(|row| row.name.is_some()) {
            cells.push(("name", row.name.as_deref().into()));
        }
        cells.extend([
            ("a", short(end.a, 7)),
            ("e", short(end.e, 7)),
            ("i", short(end.i, 5)),
            ("perihelion", short(end.perihelion, 6)),
            ("at the start", short(end.initial_perihelion, 6)),
        ]);
        cells.extend(end.megno.map(|megno| ("MEGNO", short(megno, 4))));
        cells
    })));
    summary.pairs(
        ["", ""],
        [
            ("comets", Cell::from(batch.count as f64)),
            ("failed", (batch.failed as f64).into()),
            ("with steps of lpv2", (batch.averaged as f64).into()),
            ("unbound at the end", (batch.unbound as f64).into()),
            ("least perihelion", short(batch.least_perihelion, 6)),
        ],
    );
}

impl Report for CometReport {
    const COMMAND: &'static str = "comet";

    fn summary(&self) -> String {
        let mut summary = Summary::new(&format!(
            "The Sun and the Galactic tide, by {}; au and years in the fixed Galactic frame",
            self.method
        ));
        self.end
            .iter()
            .for_each(|end| describe_one(&mut summary, end));
        self.batch
            .iter()
            .for_each(|batch| describe_many(&mut summary, batch));
        summary.finish()
    }

    fn table(&self) -> Table {
        if let Some(batch) = &self.batch {
            let chaos = (batch.rows.iter().flat_map(|row| &row.end)).any(|end| end.megno.is_some());
            return rows_table(&batch.rows, chaos);
        }
        let mut table = Table::new([&["t"][..], &STATE, &["a", "e", "perihelion"]].concat());
        for Moment { time, state, shape } in &self.history {
            let orbit = [
                1.0 / shape.inverse_axis,
                shape.eccentricity,
                shape.perihelion,
            ];
            table.push(
                [&[*time][..], state, &orbit]
                    .concat()
                    .into_iter()
                    .map(Cell::from),
            );
        }
        table
    }

    fn inputs(&self) -> &[PathBuf] {
        &self.inputs
    }

    fn streamed(&self) -> Option<&Path> {
        self.streamed.as_deref()
    }

    fn figure(&self) -> Option<&Figure> {
        self.figure.as_ref()
    }

    fn failure(&self) -> Option<String> {
        let batch = self.batch.as_ref()?;
        let mut lines = Vec::new();
        if batch.interrupted {
            lines.push(format!("interrupted after {} comets", batch.count));
        }
        if batch.failed > 0 {
            let file = self
                .inputs
                .first()
                .map(|path| format!(" of {}", path.display()));
            lines.push(format!(
                "{} of the {} rows{} failed",
                batch.failed,
                batch.count,
                file.unwrap_or_default()
            ));
        }
        lines.extend(batch.failures.iter().take(SHOWN).map(|row| {
            let line = row
                .line
                .map(|line| format!(" (line {line})"))
                .unwrap_or_default();
            format!(
                "row {}{line}: {}",
                row.row,
                row.failure.as_deref().unwrap_or_default()
            )
        }));
        if batch.failed > SHOWN as u64 {
            lines.push("--out FILE.csv names the others".to_owned());
        }
        (!lines.is_empty()).then(|| lines.join("\n"))
    }
}
