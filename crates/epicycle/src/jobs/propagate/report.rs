//! The result of `propagate`.

use std::path::PathBuf;

use astro_core::Body;
use astro_core::vector::{norm, split};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::figure::Figure;
use crate::jobs::Osculating;
use crate::jobs::elements::{COMPONENTS, quantities, state_table};
use crate::output::{Cell, Summary, Table};
use crate::{Error, Report};

/// The result of [`Propagate`](super::Propagate), in km, s and degrees.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PropagateReport {
    /// The object's name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub object: Option<String>,
    /// The body at the origin.
    pub centre: String,
    /// The axes of every state and derivative here.
    pub frame: String,
    /// The method that was used.
    pub method: String,
    /// Where the orbit began.
    pub start: OrbitPoint,
    /// Where it ended: after the duration, at an impact, or where it failed.
    #[serde(flatten)]
    pub end: OrbitPoint,
    /// The osculating elements there, unless the motion is on a line through the centre.
    pub elements: Option<Osculating>,
    /// The rows of the final state's derivative by the initial one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stm: Option<[[f64; 6]; 6]>,
    /// The final state's derivative by each coefficient asked for, per m²/kg.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub sensitivities: IndexMap<String, [f64; 6]>,
    /// The events, in the order met.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub events: Option<Vec<OrbitEvent>>,
    /// The samples asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub samples: Option<Vec<OrbitPoint>>,
    /// The number of steps, of a method that takes any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub steps: Option<u64>,
    /// For a fixed-step method, the largest distance from a run with twice or half the step.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<f64>,
    /// Why the propagation stopped early.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
    #[serde(skip)]
    pub(super) extras: Extras,
}

/// What only the files and the plot need.
#[derive(Clone, Debug, Default)]
pub(super) struct Extras {
    pub id: Option<String>,
    pub gm: f64,
    /// Stands in for samples, if none were asked for.
    pub curve: Vec<OrbitPoint>,
    /// Before and after each burn, in order of time.
    pub jumps: Vec<[OrbitPoint; 2]>,
    pub inputs: Vec<PathBuf>,
    pub figure: Option<Figure>,
}

/// A state at an epoch.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OrbitPoint {
    /// As in `2020-06-24T00:00:00 UTC`.
    pub epoch: String,
    /// The seconds since the start.
    pub time: f64,
    /// The position and the velocity.
    pub state: [f64; 6],
}

/// An apsis, a node, an edge of a shadow, or an impact.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OrbitEvent {
    /// What happened, such as `periapsis` or `umbra-entry`.
    pub event: String,
    /// When and where.
    #[serde(flatten)]
    pub point: OrbitPoint,
}

fn point_table(points: &[OrbitPoint]) -> Table {
    let mut table = Table::new(["epoch", "t"].into_iter().chain(COMPONENTS));
    for point in points {
        table.push(
            [point.epoch.as_str().into(), point.time.into()]
                .into_iter()
                .chain(point.state.map(Cell::from)),
        );
    }
    table
}

impl PropagateReport {
    /// The points that files hold.
    pub(super) fn points(&self) -> &[OrbitPoint] {
        match (&self.samples, &self.extras.curve[..]) {
            (Some(samples), _) => samples,
            (None, []) => std::slice::from_ref(&self.end),
            (None, curve) => curve,
        }
    }
}

impl Report for PropagateReport {
    const COMMAND: &'static str = "propagate";
    const EXTENSIONS: &'static [&'static str] = &["json", "csv", "oem", "opm"];

    fn summary(&self) -> String {
        let steps = self
            .steps
            .map(|steps| format!(" in {steps} step{}", if steps == 1 { "" } else { "s" }))
            .or(self.error.map(|error| format!(" to about {error:.0e} km")));
        let mut summary = Summary::new(&format!(
            "{} about the {}, in {} axes\nfrom {} to {}{} ({})",
            self.object.as_deref().unwrap_or("an orbit"),
            self.centre
                .parse()
                .map_or(self.centre.as_str(), |body: Body| body.name()),
            self.frame,
            self.start.epoch,
            self.end.epoch,
            steps.unwrap_or_default(),
            self.method,
        ));
        summary.table(&point_table(self.samples.as_deref().unwrap_or_default()));
        let mut events = Table::new(["event", "epoch", "t", "distance"]);
        for OrbitEvent { event, point } in self.events.iter().flatten() {
            let distance = norm(&split(&point.state).0);
            events.push([
                event.as_str().into(),
                point.epoch.as_str().into(),
                point.time.into(),
                distance.into(),
            ]);
        }
        match self.events.as_deref() {
            Some([]) => summary.pairs(["", ""], [("events", "none")]),
            _ => summary.table(&events),
        }
        summary.table(&state_table("final state", &self.end.state));
        summary.table(&quantities(
            "final element",
            self.elements
                .iter()
                .flat_map(|elements| elements.entries().into_iter().take(6)),
        ));
        let mut stm = Table::new(["stm"].into_iter().chain(COMPONENTS));
        for (name, row) in COMPONENTS.into_iter().zip(self.stm.iter().flatten()) {
            stm.push([name.into()].into_iter().chain(row.map(Cell::from)));
        }
        summary.table(&stm);
        let mut by = Table::new(["sensitivity to"].into_iter().chain(COMPONENTS));
        for (name, column) in &self.sensitivities {
            by.push(
                [name.as_str().into()]
                    .into_iter()
                    .chain(column.map(Cell::from)),
            );
        }
        summary.table(&by);
        summary.finish()
    }

    fn table(&self) -> Table {
        point_table(self.points())
    }

    fn export(&self, extension: &str) -> Result<String, Error> {
        match extension {
            "oem" => super::messages::ephemeris(self),
            "opm" => super::messages::parameters(self),
            _ => Err(Error::input(format!(
                "`propagate` writes no .{extension} files"
            ))),
        }
    }

    fn inputs(&self) -> &[PathBuf] {
        &self.extras.inputs
    }

    fn figure(&self) -> Option<&Figure> {
        self.extras.figure.as_ref()
    }

    fn failure(&self) -> Option<String> {
        self.failure.clone()
    }
}
