//! The cloud against its ellipse, and its growth in time.

use std::f64::consts::TAU;

use astro_core::LocalFrame;
use ndarray::{Array2, arr1, aview1};

use super::problem::Problem;
use super::report::{Spread, UncertaintyReport};
use crate::Error;
use crate::figure::{Figure, Panel, Series, Style};

const MOST_DOTS: usize = 2000;
const DIRECTIONS: [&str; 3] = ["in-track", "radial", "cross-track"];

/// What is drawn: for an orbit the three local directions of the position, and else some variables.
pub struct View {
    names: Vec<String>,
    variables: Option<Vec<usize>>,
}

impl View {
    pub fn new(problem: &Problem, show: &[String]) -> Result<Self, Error> {
        if problem.axes.is_some() && show.is_empty() {
            return Ok(Self {
                names: DIRECTIONS.map(|name| format!("{name} (km)")).into(),
                variables: None,
            });
        }
        let find = |name: &String| {
            let unknown = || {
                Error::input(format!(
                    "--show takes {}, not `{name}`",
                    crate::output::alternatives(&problem.variables)
                ))
            };
            problem
                .variables
                .iter()
                .position(|known| known == name)
                .ok_or_else(unknown)
        };
        let variables: Vec<usize> = if show.is_empty() {
            (0..problem.variables.len().min(3)).collect()
        } else {
            show.iter().map(find).collect::<Result<_, _>>()?
        };
        Ok(Self {
            names: variables
                .iter()
                .map(|&i| problem.variables[i].clone())
                .collect(),
            variables: Some(variables),
        })
    }

    /// The matrix from a state's offset to what is drawn.
    fn matrix(&self, mean: &[f64]) -> Result<Array2<f64>, Error> {
        if let Some(variables) = &self.variables {
            return Ok(Array2::from_shape_fn(
                (variables.len(), mean.len()),
                |(row, i)| f64::from(variables[row] == i),
            ));
        }
        let axes = LocalFrame::Rtn.rotation(&std::array::from_fn(|i| mean[i]))?;
        Ok(Array2::from_shape_fn((3, 6), |(row, i)| {
            axes[[1, 0, 2][row]].get(i).copied().unwrap_or(0.0)
        }))
    }
}

fn covariance(matrix: &Array2<f64>, spread: &Spread) -> Array2<f64> {
    let n = spread.mean.len();
    matrix
        .dot(&Array2::from_shape_fn((n, n), |(i, j)| {
            spread.covariance[i][j]
        }))
        .dot(&matrix.t())
}

fn cloud(view: &View, report: &UncertaintyReport, linear: Option<&Spread>) -> Result<Panel, Error> {
    let matrix = view.matrix(&report.end.mean)?;
    let origin = arr1(&report.end.mean) * f64::from(view.variables.is_none());
    let place = |state: &[f64]| matrix.dot(&(&aview1(state) - &origin));
    let samples = report
        .extras
        .samples
        .iter()
        .take(MOST_DOTS)
        .map(|(index, state)| (*index as f64, place(state)));
    let Some(second) = view.names.get(1) else {
        return Ok(Panel::new("sample", &view.names[0]).series(Series::new(
            Style::Dots,
            samples.map(|(index, at)| [index, at[0]]),
        )));
    };
    let ellipse = |style: Style, spread: &Spread| {
        let (centre, plane) = (place(&spread.mean), covariance(&matrix, spread));
        let wide = plane[[0, 0]].max(f64::MIN_POSITIVE).sqrt();
        let (slant, high) = (
            plane[[0, 1]] / wide,
            (plane[[1, 1]] - plane[[0, 1]].powi(2) / (wide * wide))
                .max(0.0)
                .sqrt(),
        );
        let outline = (0..=180).map(|k| (TAU * f64::from(k) / 180.0).sin_cos());
        Series::new(
            style,
            outline.map(|(sin, cos)| {
                [
                    centre[0] + 3.0 * wide * cos,
                    centre[1] + 3.0 * (slant * cos + high * sin),
                ]
            }),
        )
    };
    let panel = Panel::new(&view.names[0], second)
        .series(Series::new(Style::Dots, samples.map(|(_, at)| [at[0], at[1]])).legend("samples"))
        .series(
            ellipse(Style::Solid, &report.end)
                .colour(1)
                .legend("3 sigma"),
        );
    Ok(linear.into_iter().fold(panel, |panel, linear| {
        panel.series(
            ellipse(Style::Dashed, linear)
                .colour(2)
                .legend("3 sigma, linear"),
        )
    }))
}

/// `histories` are those of the method and of linear covariance. Either may be empty.
pub fn figure(
    view: &View,
    problem: &Problem,
    report: &UncertaintyReport,
    histories: [&[Spread]; 2],
) -> Result<Figure, Error> {
    let figure = Figure::new(format!(
        "{}: uncertainty by {}",
        problem.title, report.method
    ))
    .column([cloud(view, report, histories[1].last())?]);
    if histories[0].len() < 2 {
        return Ok(figure);
    }
    let (unit, axis) = if problem.axes.is_some() {
        (3600.0, "time (h)")
    } else {
        (1.0, "t")
    };
    let mut panels = Vec::from_iter(view.names.iter().map(|name| {
        Panel::new(
            axis,
            format!(
                "σ {}",
                name.replace("in-track", "along")
                    .replace("cross-track", "across")
            ),
        )
    }));
    for (history, style, colour) in [
        (histories[0], Style::Solid, 1),
        (histories[1], Style::Dashed, 2),
    ] {
        let turned = history.iter().map(|spread| {
            Ok((
                spread.time / unit,
                covariance(&view.matrix(&spread.mean)?, spread),
            ))
        });
        let turned = turned.collect::<Result<Vec<_>, Error>>()?;
        let curve = |k: usize| {
            Series::new(
                style,
                turned
                    .iter()
                    .map(|(time, matrix)| [*time, matrix[[k, k]].max(0.0).sqrt()]),
            )
            .colour(colour)
        };
        panels = panels
            .into_iter()
            .enumerate()
            .map(|(k, panel)| panel.series(curve(k)))
            .collect();
    }
    Ok(figure.column(panels))
}
