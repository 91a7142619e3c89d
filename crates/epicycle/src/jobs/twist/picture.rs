//! The figures of `twist`: an orbit, or its points and residues along a parameter.

use std::f64::consts::LN_10;

use epicycle_model::Model;
use po_core::lagrangian::TwistOrbit;

use super::{TwistMember, TwistReport};
use crate::Error;
use crate::figure::{Figure, Panel, Series, Style};
use crate::jobs::portrait::{self, Layer, Track};
use crate::jobs::title;

/// The most points drawn of one orbit alone and of each along a branch, and the most coordinates.
const MOST_POINTS: usize = 20_000;
const MOST_SWEPT: usize = 400;
const MOST_PANELS: usize = 3;

/// The orbit on the chosen `axes`, or else each momentum against its coordinate.
pub fn portrait(
    model: &Model,
    report: &TwistReport,
    places: &[usize],
    axes: &[String],
) -> Result<Figure, Error> {
    let title = format!(
        "{}, rotation {}",
        title(&report.model, &report.member.parameters),
        report.rotation()
    );
    let track = |every: usize| -> Track {
        let points = report.orbit.iter().step_by(every).take(MOST_POINTS);
        points
            .map(|point| (point.time, point.state.clone()))
            .collect()
    };
    let (steps, between) = (
        track(report.links),
        if report.links > 1 {
            track(1)
        } else {
            Vec::new()
        },
    );
    let style = if steps.len() <= 200 {
        Style::Circles
    } else {
        Style::Dots
    };
    let mut model = model.clone();
    if let Some(name) = &report.varied {
        model.set_parameter(name, report.member.parameters[name])?;
    }
    let layers = [
        Layer {
            style: Style::Dots,
            colour: 1,
            legend: Some("between steps"),
            ..Layer::new(&model, &between)
        },
        Layer {
            style,
            legend: (report.links > 1).then_some("steps of the map"),
            ..Layer::new(&model, &steps)
        },
    ];
    let layers = &layers[usize::from(report.links == 1)..];
    if !axes.is_empty() {
        return portrait::figure(title, &model, layers, axes);
    }
    let panel = |&place: &usize| {
        let momentum = place + model.dimension() / 2;
        let panel = Panel::new(&report.variables[place], &report.variables[momentum]);
        [layers.iter().fold(panel, |panel, layer| {
            panel.series(layer.series(|_, state| [state[place], state[momentum]]))
        })]
    };
    Ok(places
        .iter()
        .take(MOST_PANELS)
        .map(panel)
        .fold(Figure::new(title), Figure::column))
}

/// The coordinates of the orbits along a branch.
pub struct Sweep<'a> {
    pub parameter: &'a str,
    places: Vec<usize>,
    points: Vec<Vec<[f64; 2]>>,
}

impl<'a> Sweep<'a> {
    pub fn new(parameter: &'a str, places: Vec<usize>) -> Self {
        Self {
            parameter,
            points: vec![Vec::new(); places.len().min(MOST_PANELS)],
            places,
        }
    }

    pub fn add(&mut self, value: f64, orbit: &TwistOrbit) {
        for (points, &place) in self.points.iter_mut().zip(&self.places) {
            let states = orbit.states();
            let column = states.column(place).into_iter().step_by(orbit.links());
            points.extend(column.take(MOST_SWEPT).map(|&q| [value, q]));
        }
    }

    /// The points above the residues, on a scale that is linear near zero and logarithmic far from it.
    pub fn figure(self, report: &TwistReport) -> Figure {
        let points = self.points.into_iter().zip(&report.coordinates);
        let panels = points.map(|(points, name)| {
            Panel::new(self.parameter, name).series(Series::new(Style::Dots, points))
        });
        let mut residues = Panel::new(self.parameter, "± log10(1 + |R|)");
        for rank in 0..report.winding.len() {
            let point = |member: &TwistMember| {
                let residue = &member.residues[rank];
                let logarithm = residue
                    .log_modulus
                    .map_or(0.0, |log| log.max(0.0) + (-log.abs()).exp().ln_1p());
                [
                    member.parameters[self.parameter],
                    f64::from(residue.sign) * logarithm / LN_10,
                ]
            };
            let series = Series::new(Style::Circles, report.branch.iter().map(point));
            residues = residues.series(
                series
                    .colour(rank + 1)
                    .legend(format!("residue {}", rank + 1)),
            );
        }
        Figure::new(format!("{}, rotation {}", report.model, report.rotation()))
            .column(panels)
            .column([residues])
    }
}
