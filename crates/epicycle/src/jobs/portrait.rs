//! Pictures of trajectories: the variables against time, and against each other.

use epicycle_model::{Kind, Model};

use crate::Error;
use crate::figure::{Figure, Panel, Series, Style};

/// Up to this many variables get a panel each.
const MOST_PANELS: usize = 6;
/// The most variables drawn together in one panel, and the most that a legend names.
const MOST_CURVES: usize = 100;
const MOST_NAMED: usize = 7;

/// Times, each with its state.
pub type Track = Vec<(f64, Vec<f64>)>;

/// A track and how to draw it.
pub struct Layer<'a> {
    pub model: &'a Model,
    pub track: &'a [(f64, Vec<f64>)],
    pub style: Style,
    pub colour: usize,
    pub legend: Option<&'a str>,
}

impl<'a> Layer<'a> {
    /// A line for a flow, and dots for a map.
    pub fn new(model: &'a Model, track: &'a [(f64, Vec<f64>)]) -> Self {
        let style = if model.kind() == Kind::Map {
            Style::Dots
        } else {
            Style::Solid
        };
        Self {
            model,
            track,
            style,
            colour: 0,
            legend: None,
        }
    }

    pub fn series(&self, point: impl Fn(f64, &[f64]) -> [f64; 2]) -> Series {
        let points = self.track.iter().map(|(time, state)| point(*time, state));
        let series = Series::new(self.style, points).colour(self.colour);
        match self.legend {
            Some(name) => series.legend(name),
            None => series,
        }
    }
}

/// Checks a request's choice of axes: none, or two formulas.
pub fn check_axes(model: &Model, axes: &[String]) -> Result<(), Error> {
    if !matches!(axes.len(), 0 | 2) {
        return Err(Error::input(
            "the axes must be two names or formulas, such as x,z or t,x",
        ));
    }
    axes.iter()
        .try_for_each(|axis| model.expression(axis).map(drop))
        .map_err(Error::from)
}

/// One panel with the chosen `axes`; without them, time series beside the first two variables.
pub fn figure(
    title: String,
    model: &Model,
    layers: &[Layer],
    axes: &[String],
) -> Result<Figure, Error> {
    let figure = Figure::new(title);
    if let [x, y] = axes {
        let mut panel = Panel::new(x, y);
        for layer in layers {
            let formulas = [layer.model.expression(x)?, layer.model.expression(y)?];
            let point = |time, state: &[f64]| {
                formulas
                    .each_ref()
                    .map(|f| f.value(time, state).unwrap_or(f64::NAN))
            };
            panel = panel.series(layer.series(point));
        }
        return Ok(figure.column([panel]));
    }
    let names = model.variables();
    let all = |panel: Panel, point: &dyn Fn(f64, &[f64]) -> [f64; 2]| {
        layers
            .iter()
            .fold(panel, |panel, layer| panel.series(layer.series(point)))
    };
    let figure = if names.len() <= MOST_PANELS {
        let history = |(i, name)| all(Panel::new("t", name), &|time, state| [time, state[i]]);
        figure.column(names.iter().enumerate().map(history))
    } else {
        let mut panel = Panel::new("t", "state");
        for (i, name) in names
            .iter()
            .enumerate()
            .step_by(names.len().div_ceil(MOST_CURVES))
        {
            for layer in layers.iter().take(1) {
                let legend = (names.len() <= MOST_NAMED).then_some(name.as_str());
                panel = panel.series(
                    Layer {
                        colour: i,
                        legend,
                        ..*layer
                    }
                    .series(|time, state| [time, state[i]]),
                );
            }
        }
        figure.column([panel])
    };
    Ok(match names {
        [x, y, ..] => figure.column([all(Panel::new(x, y), &|_, state| [state[0], state[1]])]),
        _ => figure,
    })
}
