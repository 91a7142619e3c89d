//! The result of `connect`.

use epicycle_model::Model;
use indexmap::IndexMap;
use po_spectral::connection::{Connection, ConnectionBranch};
use serde::{Deserialize, Serialize};

use crate::figure::{Figure, Panel, Series, Style};
use crate::jobs::portrait::{self, Layer, Track};
use crate::jobs::{Point, title};
use crate::output::{Cell, Summary, Table, number, rounded};
use crate::{Error, Report};

/// A figure shows the orbit until it is this close to its ends, relative to its size.
const VISIBLE: f64 = 2e-3;

/// A connecting orbit.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ConnectReport {
    /// The model's name.
    pub model: String,
    /// The names of the variables.
    pub variables: Vec<String>,
    /// The parameter that was found, and the one along which it was followed.
    pub varied: Vec<String>,
    /// All parameters at the connection.
    pub parameters: IndexMap<String, f64>,
    /// `homoclinic` or `heteroclinic`.
    pub kind: String,
    /// The equilibrium that the orbit leaves.
    pub state: Vec<f64>,
    /// The equilibrium that it reaches.
    pub target: Vec<f64>,
    /// The estimated error of the orbit, relative to each variable's range.
    pub error: f64,
    /// The scale factor L of the series.
    pub scale_factor: f64,
    /// The orbit at the collocation points.
    pub orbit: Vec<Point>,
    /// The coefficients of cos(k arccot(L t)): one state for each k from 0.
    pub coefficients: Vec<Vec<f64>>,
    /// The connections along the second parameter.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub curve: Vec<CurvePoint>,
    /// Why that curve stops short of an end of its range.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub curve_stops: Vec<String>,
    #[serde(skip)]
    figure: Option<Figure>,
}

/// One connection of a curve of them.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CurvePoint {
    /// The two varied parameters.
    pub parameters: IndexMap<String, f64>,
    /// The estimated relative error of its orbit.
    pub error: f64,
}

impl ConnectReport {
    /// `varied` holds the indices of the varied parameters.
    pub(super) fn new(
        model: &Model,
        varied: &[usize],
        connection: &Connection,
        branch: Option<&ConnectionBranch>,
    ) -> Self {
        let names = model.parameter_names();
        let [state, target] =
            [f64::NEG_INFINITY, f64::INFINITY].map(|time| connection.state_at(time));
        let distance = |a: &[f64], b: &[f64]| {
            a.iter()
                .zip(b)
                .fold(0.0, |distance, (a, b)| (a - b).abs().max(distance))
        };
        let homoclinic =
            distance(&state, &target) < 1e-6 * distance(&state, &connection.state_at(0.0));
        let on_curve = |connection: &Connection| CurvePoint {
            parameters: varied
                .iter()
                .map(|&index| (names[index].clone(), connection.parameters()[index]))
                .collect(),
            error: connection.error(),
        };
        Self {
            model: model.name().to_owned(),
            variables: model.variables().to_vec(),
            varied: varied.iter().map(|&index| names[index].clone()).collect(),
            parameters: names
                .iter()
                .cloned()
                .zip(connection.parameters().iter().copied())
                .collect(),
            kind: if homoclinic {
                "homoclinic"
            } else {
                "heteroclinic"
            }
            .into(),
            state,
            target,
            error: connection.error(),
            scale_factor: connection.scale_factor(),
            orbit: connection
                .times()
                .into_iter()
                .map(|time| Point {
                    time,
                    state: connection.state_at(time),
                })
                .collect(),
            coefficients: connection
                .coefficients()
                .rows()
                .into_iter()
                .map(|row| row.to_vec())
                .collect(),
            curve: branch
                .iter()
                .flat_map(|branch| &branch.connections)
                .map(on_curve)
                .collect(),
            curve_stops: branch
                .iter()
                .flat_map(|branch| branch.failures.iter().flatten().cloned())
                .collect(),
            figure: None,
        }
    }

    /// Adds the curve in the two parameters if there is one, or else a portrait of the orbit.
    pub(super) fn with_figure(
        mut self,
        model: &Model,
        connection: &Connection,
        axes: &[String],
    ) -> Result<Self, Error> {
        let value = number(rounded(self.parameters[&self.varied[0]], 8));
        self.figure = Some(match &self.varied[..] {
            [found, along] => {
                let points = self
                    .curve
                    .iter()
                    .map(|point| [point.parameters[along], point.parameters[found]]);
                Figure::new(format!("{}, {} orbits", self.model, self.kind))
                    .column([Panel::new(along, found).series(Series::new(Style::Solid, points))])
            }
            _ => {
                let title = format!(
                    "{}, {} orbit at {} = {value}",
                    self.model, self.kind, self.varied[0]
                );
                portrait::figure(
                    title,
                    model,
                    &[Layer::new(model, &self.track(connection))],
                    axes,
                )?
            }
        });
        Ok(self)
    }

    fn track(&self, connection: &Connection) -> Track {
        const SAMPLES: usize = 1500;
        let gap = |point: &Point| {
            let end = if point.time < 0.0 {
                &self.state
            } else {
                &self.target
            };
            point
                .state
                .iter()
                .zip(end)
                .fold(0.0, |gap, (a, b)| (a - b).abs().max(gap))
        };
        let size = self.orbit.iter().map(gap).fold(0.0, f64::max);
        let times = self
            .orbit
            .iter()
            .filter(|point| gap(point) > VISIBLE * size)
            .map(|point| point.time);
        let (first, last) = (times.clone().fold(0.0, f64::min), times.fold(0.0, f64::max));
        (0..=SAMPLES)
            .map(|k| first + (last - first) * k as f64 / SAMPLES as f64)
            .map(|time| (time, connection.state_at(time)))
            .collect()
    }

    fn curve_table(&self) -> Table {
        let mut table = Table::new(self.varied.iter().map(String::as_str).chain(["error"]));
        for point in &self.curve {
            table.push(
                point
                    .parameters
                    .values()
                    .copied()
                    .chain([rounded(point.error, 2)])
                    .map(Cell::from),
            );
        }
        table
    }
}

impl Report for ConnectReport {
    const COMMAND: &'static str = "connect";

    fn summary(&self) -> String {
        let mut summary = Summary::new(&format!(
            "{}\na {} orbit, on {} points",
            title(&self.model, &self.parameters),
            self.kind,
            self.orbit.len()
        ));
        let found = self.varied[0].as_str();
        summary.pairs(
            ["", ""],
            [
                (found, self.parameters[found]),
                ("error", rounded(self.error, 2)),
                ("scale factor", rounded(self.scale_factor, 4)),
            ],
        );
        let mut ends = Table::new(["variable", "start", "target"]);
        for ((name, &start), &target) in self.variables.iter().zip(&self.state).zip(&self.target) {
            ends.push([name.as_str().into(), start.into(), target.into()]);
        }
        summary.table(&ends);
        if !self.curve.is_empty() {
            summary.table(&self.curve_table());
        }
        summary.finish()
    }

    fn table(&self) -> Table {
        if !self.curve.is_empty() {
            return self.curve_table();
        }
        let mut table = Table::new(
            ["t"]
                .into_iter()
                .chain(self.variables.iter().map(String::as_str)),
        );
        for point in &self.orbit {
            table.push(
                [point.time]
                    .into_iter()
                    .chain(point.state.iter().copied())
                    .map(Cell::from),
            );
        }
        table
    }

    fn figure(&self) -> Option<&Figure> {
        self.figure.as_ref()
    }

    fn failure(&self) -> Option<String> {
        (!self.curve_stops.is_empty()).then(|| {
            format!(
                "the curve stops short of its range: {}",
                self.curve_stops.join("; ")
            )
        })
    }
}
