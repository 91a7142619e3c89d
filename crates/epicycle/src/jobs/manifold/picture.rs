//! The tubes of a manifold, and their cut with a surface.

use epicycle_kernel::linalg::norm;
use epicycle_model::{Kind, Model};
use po_core::manifold::{Side, Strand, Tube};

use super::{Manifold, ManifoldReport};
use crate::Error;
use crate::figure::{Figure, Panel, Series, Style};
use crate::jobs::portrait::Track;

/// The most trajectories that are drawn as lines, and as dots.
const MOST_LINES: usize = 120;
const MOST_DOTTED: usize = 20_000;
/// A trajectory escapes if it gets this many times further out than the orbit, or than 1. It is then
/// drawn only as far out as the others go, and at least to the second multiple.
const ESCAPE: [f64; 2] = [30.0, 4.0];

type Paths = Vec<(Side, Track)>;

/// A map's manifold is drawn as its iterates, and a forced flow's as seen once in a forcing period.
fn is_dotted(model: &Model) -> bool {
    model.kind() == Kind::Map || !model.is_autonomous()
}

pub(super) fn paths(model: &Model, tube: &Tube, strands: &[Strand]) -> Result<Paths, Error> {
    let most = if is_dotted(model) {
        MOST_DOTTED
    } else {
        MOST_LINES
    };
    let path = |strand: &Strand| Ok((strand.side, tube.path(strand)?));
    strands
        .iter()
        .step_by(strands.len().div_ceil(most))
        .map(path)
        .collect()
}

/// The state as a point in two formulas.
fn projection(
    model: &Model,
    axes: [&str; 2],
) -> Result<impl Fn(f64, &[f64]) -> [f64; 2] + use<>, Error> {
    let formulas = [model.expression(axes[0])?, model.expression(axes[1])?];
    Ok(move |time, state: &[f64]| {
        formulas
            .each_ref()
            .map(|formula| formula.value(time, state).unwrap_or(f64::NAN))
    })
}

/// The first variable that varies over the cut, and its velocity or else the next that varies.
fn cut_axes<'a>(model: &'a Model, states: &[&[f64]]) -> [&'a str; 2] {
    let (names, n) = (model.variables(), model.dimension());
    let varies = |&i: &usize| {
        states
            .iter()
            .any(|state| (state[i] - states[0][i]).abs() > 1e-9 * norm(state))
    };
    let first = (0..n).find(varies).unwrap_or(0);
    let is_rate = |&j: &usize| {
        model.evaluate(0.0, states[0]).is_ok_and(|rates| {
            j != first && (rates[first] - states[0][j]).abs() < 1e-12 * rates[first].abs()
        })
    };
    let second = (0..n).find(is_rate).or((first + 1..n).find(varies));
    [&names[first], second.map_or("t", |j| &names[j])]
}

pub(super) fn figure(
    request: &Manifold,
    report: &ManifoldReport,
    model: &Model,
    orbit: &Track,
    paths: &[Paths],
) -> Result<Figure, Error> {
    let axes = match (&request.axes[..], model.variables()) {
        ([x, y], _) | (_, [x, y, ..]) => [x.as_str(), y],
        (_, names) => ["t", &names[0]],
    };
    let point = projection(model, axes)?;
    let reach = |track: &Track| {
        track
            .iter()
            .fold(0.0, |reach, (_, state)| norm(state).max(reach))
    };
    let size = reach(orbit).max(1.0);
    let bounded = paths
        .iter()
        .flatten()
        .map(|path| reach(&path.1))
        .filter(|&reach| reach <= ESCAPE[0] * size);
    let escapes = bounded.clone().count() < paths.iter().flatten().count();
    let window = if escapes && is_dotted(model) {
        ESCAPE[1] * size
    } else {
        bounded.fold(ESCAPE[1] * size, f64::max)
    };
    let dress = |series: Series, tube: usize, side: Side| {
        let (tube, is_plus) = (&report.manifolds[tube], side == Side::Plus);
        let colour = if tube.kind == "stable" {
            [0, 2]
        } else {
            [1, 3]
        };
        match tube.two_sided {
            true => series.colour(colour[usize::from(!is_plus)]).legend(format!(
                "{}, {}",
                tube.kind,
                if is_plus { "plus" } else { "minus" }
            )),
            false => series.colour(colour[0]).legend(&tube.kind),
        }
    };

    let (mut tubes, style) = (
        Panel::new(axes[0], axes[1]),
        if is_dotted(model) {
            Style::Dots
        } else {
            Style::Solid
        },
    );
    for (tube, paths) in paths.iter().enumerate() {
        for (side, path) in paths {
            let points = path.iter().map(|(time, state)| {
                if norm(state) <= window {
                    point(*time, state)
                } else {
                    [f64::NAN; 2]
                }
            });
            tubes = tubes.series(dress(Series::new(style, points), tube, *side));
        }
    }
    let own = match is_dotted(model) {
        true if model.kind() == Kind::Flow => {
            Series::new(Style::Circles, [point(orbit[0].0, &orbit[0].1)])
        }
        dotted => Series::new(
            if dotted { Style::Circles } else { Style::Solid },
            orbit.iter().map(|(time, state)| point(*time, state)),
        ),
    };
    let figure = Figure::new(report.title()).column([tubes.series(own.colour(6).legend("orbit"))]);

    let ends = |tube: usize| {
        report.manifolds[tube]
            .trajectories
            .iter()
            .filter(|end| end.section.is_some())
    };
    let states: Vec<&[f64]> = (0..paths.len())
        .flat_map(ends)
        .map(|end| &end.state[..])
        .collect();
    let axes = match &request.cut[..] {
        _ if states.is_empty() => return Ok(figure),
        [x, y] => [x.as_str(), y],
        _ => cut_axes(model, &states),
    };
    let point = projection(model, axes)?;
    let mut cut = Panel::new(
        format!("{} at {}", axes[0], request.until.join(" or ")),
        axes[1],
    );
    for tube in 0..paths.len() {
        for (side, name) in [(Side::Plus, "plus"), (Side::Minus, "minus")] {
            let points: Vec<_> = ends(tube)
                .filter(|end| end.side == name)
                .map(|end| point(end.time, &end.state))
                .collect();
            if !points.is_empty() {
                let style = if points.len() > MOST_LINES {
                    Style::Dots
                } else {
                    Style::OpenCircles
                };
                cut = cut.series(dress(Series::new(style, points), tube, side));
            }
        }
    }
    Ok(figure.column([cut]))
}
