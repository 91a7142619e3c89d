//! The figure of a search: its orbits, beside the evidence.

use epicycle_model::Model;
use po_core::{PeriodicOrbit, Shooting};
use po_search::Entry;

use super::{Evidence, SearchReport};
use crate::Error;
use crate::figure::{Figure, Panel, Series, Style};
use crate::jobs::orbit::track;
use crate::jobs::portrait::{self, Layer, Track};

/// A figure shows the shortest orbits of this many classes: one for each colour.
const MOST_DRAWN: usize = 7;
const MOST_POINTS: usize = 50_000;

/// The first few of `orbits`.
pub(super) fn shortest(
    report: &SearchReport,
    model: &Model,
    orbits: impl Iterator<Item = PeriodicOrbit>,
    axes: &[String],
) -> Result<Figure, Error> {
    let drawn = orbits
        .take(MOST_DRAWN)
        .map(|orbit| (track(&orbit, 600), format!("period {:.4}", orbit.period())));
    let drawn: Vec<_> = drawn.collect();
    let layers = drawn
        .iter()
        .enumerate()
        .map(|(index, (track, name))| Layer {
            colour: index,
            legend: Some(name),
            ..Layer::new(model, track)
        });
    portrait::figure(report.title(), model, &layers.collect::<Vec<_>>(), axes)
}

/// A flow's shortest orbits, or all the points of a map's or forced flow's. `entries` are as in the report.
pub(super) fn census(
    report: &SearchReport,
    model: &Model,
    entries: &[&Entry],
    axes: &[String],
) -> Result<Figure, Error> {
    let usual = match model.variables() {
        [x] => vec![x.clone(), "t".into()],
        [x, _, z] => vec![x.clone(), z.clone()],
        names => names[..2].to_vec(),
    };
    let chosen = if axes.is_empty() { &usual } else { axes };
    let figure = if model.kind() == epicycle_model::Kind::Flow && model.is_autonomous() {
        let mut shooting = Shooting::new(model)?;
        let classes = entries.chunk_by(|a, b| a.class() == b.class());
        let orbits =
            classes.filter_map(|class| shooting.solve(&class[0].cycle().guess().ok()?).ok());
        shortest(report, model, orbits, chosen)?
    } else {
        // Time stands for the period, which spreads out the points of a map of one variable.
        let points = |stable: bool| -> Track {
            let entries = entries.iter().filter(|entry| {
                entry
                    .floquet()
                    .is_some_and(|floquet| floquet.is_stable() == stable)
            });
            let points = entries.flat_map(|entry| {
                entry
                    .cycle()
                    .samples()
                    .map(|(_, state)| (entry.cycle().period(), reduced(model, state)))
            });
            points.take(MOST_POINTS).collect()
        };
        let (unstable, stable) = (points(false), points(true));
        let style = if unstable.len() > 300 {
            Style::Dots
        } else {
            Style::OpenCircles
        };
        let layers = [
            Layer {
                style,
                legend: Some("unstable"),
                ..Layer::new(model, &unstable)
            },
            Layer {
                style: Style::Circles,
                colour: 1,
                legend: Some("stable"),
                ..Layer::new(model, &stable)
            },
        ];
        let layers: Vec<Layer> = layers
            .into_iter()
            .filter(|layer| !layer.track.is_empty())
            .collect();
        if let ([x], []) = (model.variables(), axes) {
            let series = layers
                .iter()
                .map(|layer| layer.series(|period, state| [state[0], period]));
            Figure::new(report.title())
                .column([series.fold(Panel::new(x, "period"), Panel::series)])
        } else {
            portrait::figure(report.title(), model, &layers, chosen)?
        }
    };
    let panel = |name: &str, count: fn(&Evidence) -> usize| {
        let points = report
            .evidence
            .iter()
            .map(|band| [band.to, (count(band) as f64).log10()]);
        Panel::new("period", name).series(Series::new(Style::Squares, points))
    };
    Ok(figure.column([
        panel("log10 of the orbits", |band| band.orbits),
        panel("log10 of the fewest hits", |band| band.rarest.unwrap_or(0)),
    ]))
}

fn reduced(model: &Model, state: &[f64]) -> Vec<f64> {
    let mut state = state.to_vec();
    for angle in model.angles() {
        state[angle.variable()] = state[angle.variable()].rem_euclid(angle.period());
    }
    state
}
