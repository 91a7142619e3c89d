//! Drawing a diagram: stable solid, unstable dashed, and special points labelled.

use epicycle_model::Model;

use super::result::abbreviation;
use super::{Branch, BranchPoint, DiagramReport};
use crate::Error;
use crate::figure::{Figure, Panel, Series, Style, smooth};

/// The colour of a branch of each kind, and its name in the legend.
const LINES: [(&str, usize, &str); 7] = [
    ("equilibrium", 6, "equilibria"),
    ("cycle", 0, "cycles"),
    ("fold", 6, "folds"),
    ("hopf", 1, "Hopf points"),
    ("cycle-fold", 0, "folds of cycles"),
    ("flip", 2, "flips"),
    ("torus", 3, "torus points"),
];
/// The marker of each type of codimension 1.
const MARKERS: [(&str, Style, usize); 7] = [
    ("fold", Style::Circles, 6),
    ("hopf", Style::Circles, 1),
    ("branch", Style::Squares, 4),
    ("cycle-fold", Style::OpenCircles, 0),
    ("cycle-branch", Style::Squares, 5),
    ("flip", Style::Triangles, 2),
    ("torus", Style::Diamonds, 3),
];

enum Quantity {
    /// A parameter or a varied quantity.
    Named,
    Period,
    /// On a cycle, this side of its range; without one, both.
    Variable(usize, Option<usize>),
    /// At the state of each point.
    Formula,
}

struct Axis {
    name: String,
    quantity: Quantity,
}

/// A request's choice of what to plot, if it makes one.
pub struct Axes(Option<[Axis; 2]>);

impl Axes {
    pub fn new(model: &Model, names: &[String]) -> Result<Self, Error> {
        match names {
            [] => Ok(Self(None)),
            [x, y] => Ok(Self(Some([Axis::new(model, x)?, Axis::new(model, y)?]))),
            _ => Err(Error::input(
                "the axes must be two names or formulas, such as r,z or r,period or r,max(z)",
            )),
        }
    }
}

impl Axis {
    fn new(model: &Model, text: &str) -> Result<Self, Error> {
        let bound = ["max(", "min("]
            .into_iter()
            .enumerate()
            .find_map(|(side, start)| {
                let index = model
                    .variable_index(text.strip_prefix(start)?.strip_suffix(')')?.trim())
                    .ok()?;
                Some(Quantity::Variable(index, Some(side)))
            });
        let is_variable = model.variables().iter().any(|name| name == text);
        let (name, quantity) = match (
            bound,
            model.parameter_index(text),
            model.variable_index(text),
        ) {
            (Some(bound), ..) => (text, bound),
            (_, Ok(index), _) if !is_variable => {
                (&*model.parameter_names()[index], Quantity::Named)
            }
            (_, _, Ok(index)) => (text, Quantity::Variable(index, None)),
            _ if text.eq_ignore_ascii_case("period") => ("period", Quantity::Period),
            _ => (text, model.expression(text).map(|_| Quantity::Formula)?),
        };
        Ok(Self {
            name: name.into(),
            quantity,
        })
    }

    /// On `side` 0 a cycle's greatest value, and on side 1 its least. NaN if the point has none.
    fn value(&self, model: &Model, point: &BranchPoint, side: usize) -> f64 {
        let value = match self.quantity {
            Quantity::Named => point.parameters.get(&self.name).copied(),
            Quantity::Period => point.period,
            Quantity::Variable(index, chosen) => Some(
                [&point.max, &point.min][chosen.unwrap_or(side)]
                    .as_ref()
                    .unwrap_or(&point.state)[index],
            ),
            Quantity::Formula => {
                let set = |model: Model, (name, &value): (&String, &f64)| {
                    model.with_parameter(name, value).unwrap_or(model)
                };
                let formula = point
                    .parameters
                    .iter()
                    .fold(model.clone(), set)
                    .expression(&self.name);
                formula
                    .and_then(|formula| formula.value(model.initial_time(), &point.state))
                    .ok()
            }
        };
        value.unwrap_or(f64::NAN)
    }
}

/// The two varied quantities if there are curves, and otherwise the first variable that changes.
fn default_axes(report: &DiagramReport) -> [Axis; 2] {
    let varied = |index: usize| Axis {
        name: report.vary.keys()[index].clone(),
        quantity: Quantity::Named,
    };
    if report.branches.iter().any(Branch::is_curve) {
        return [varied(0), varied(1)];
    }
    let spread = |i: usize| {
        let points = report.branches.iter().flat_map(|branch| &branch.points);
        extent(points.flat_map(|point| {
            [&point.min, &point.max].map(|side| side.as_ref().unwrap_or(&point.state)[i])
        }))
    };
    let spreads: Vec<f64> = (0..report.variables.len()).map(spread).collect();
    let largest = spreads.iter().copied().fold(0.0, f64::max);
    let index = spreads
        .iter()
        .position(|&spread| spread > 1e-10 * largest)
        .unwrap_or(0);
    [
        varied(0),
        Axis {
            name: report.variables[index].clone(),
            quantity: Quantity::Variable(index, None),
        },
    ]
}

fn extent(values: impl Iterator<Item = f64> + Clone) -> f64 {
    values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
}

/// Whether the solutions between each point and the next are stable. A special point is neither, so
/// its neighbour decides, and the style changes exactly there.
fn stable_stretches(points: &[BranchPoint]) -> Vec<bool> {
    let plain = |index: usize| {
        points
            .get(index)
            .filter(|point| point.label.is_none())
            .and_then(|point| point.stable)
    };
    let mut stretches: Vec<bool> = Vec::new();
    for (index, ends) in points.windows(2).enumerate() {
        let before = stretches.last().copied();
        let between_special = || {
            let beside_stable = before == Some(true) || plain(index + 2) == Some(true);
            ends.iter()
                .all(|end| end.label.is_some())
                .then(|| !beside_stable && ends.iter().all(|end| end.stable == Some(true)))
        };
        let known = plain(index)
            .or(plain(index + 1))
            .or_else(between_special)
            .or(before);
        stretches.push(
            known
                .or_else(|| (index..points.len()).find_map(plain))
                .unwrap_or(false),
        );
    }
    stretches
}

struct Painter<'a> {
    model: &'a Model,
    axes: [Axis; 2],
}

impl Painter<'_> {
    fn place(&self, point: &BranchPoint, side: usize) -> [f64; 2] {
        self.axes
            .each_ref()
            .map(|axis| axis.value(self.model, point, side))
    }

    /// The greatest values along a branch and, if they differ, the least.
    fn outlines(&self, branch: &Branch) -> Vec<Vec<[f64; 2]>> {
        let mut points = branch.points.clone();
        // A doubled cycle begins at its flip, run through twice.
        let last = points.len().saturating_sub(1);
        for (end, next) in [(0, 1), (last, last.saturating_sub(1))] {
            let neighbour = points.get(next).and_then(|point| point.period);
            if let Some(point) = points.get_mut(end).filter(|point| point.label.is_some()) {
                point.period = point.period.map(|period| {
                    if neighbour > Some(1.5 * period) {
                        2.0 * period
                    } else {
                        period
                    }
                });
            }
        }
        let has_two = self
            .axes
            .iter()
            .any(|axis| matches!(axis.quantity, Quantity::Variable(_, None)))
            && points.iter().any(|point| point.min != point.max);
        (0..=usize::from(has_two))
            .map(|side| points.iter().map(|point| self.place(point, side)).collect())
            .collect()
    }

    /// Each with its rank in the legend.
    fn lines(&self, branches: &[&Branch]) -> Vec<(usize, Series)> {
        let outlines: Vec<_> = branches
            .iter()
            .map(|branch| self.outlines(branch))
            .collect();
        let spans =
            [0, 1].map(|k| extent(outlines.iter().flatten().flatten().map(|point| point[k])));
        let mut lines = Vec::new();
        for (branch, outlines) in branches.iter().zip(&outlines) {
            let kind = LINES.iter().position(|line| line.0 == branch.kind);
            let (_, colour, name) = kind.map_or(("", 4, &*branch.kind), |kind| LINES[kind]);
            let mut stretches = stable_stretches(&branch.points);
            if branch.is_curve() {
                stretches.fill(true);
            }
            for outline in outlines {
                let mut arcs = smooth(outline, spans).into_iter();
                for run in stretches.chunk_by(|a, b| a == b) {
                    let points: Vec<_> = arcs.by_ref().take(run.len()).flatten().collect();
                    let (style, legend) = match run[0] {
                        _ if branch.is_curve() => (Style::Solid, name.to_owned()),
                        true => (Style::Solid, format!("stable {name}")),
                        false => (Style::Dashed, format!("unstable {name}")),
                    };
                    if !points.is_empty() {
                        lines.push((
                            2 * kind.unwrap_or(LINES.len()) + usize::from(!run[0]),
                            Series::new(style, points).colour(colour).legend(legend),
                        ));
                    }
                }
            }
        }
        lines
    }
}

pub fn figure(report: &DiagramReport, model: &Model, axes: Axes) -> Figure {
    let painter = Painter {
        model,
        axes: axes.0.unwrap_or_else(|| default_axes(report)),
    };
    let second = report.vary.keys().nth(1);
    let shows_curves = painter.axes.iter().any(|axis| Some(&axis.name) == second);
    let branches: Vec<&Branch> = report
        .branches
        .iter()
        .filter(|branch| branch.is_curve() == shows_curves)
        .collect();
    let mut lines = painter.lines(&branches);
    lines.sort_by_key(|line| line.0);
    let panel = Panel::new(&painter.axes[0].name, &painter.axes[1].name);
    let mut panel = lines
        .into_iter()
        .fold(panel, |panel, line| panel.series(line.1));

    let mut others: Vec<&str> = Vec::new();
    for special in &report.special {
        let (place, kind) = (painter.place(&special.point, 0), &*special.kind);
        let known = MARKERS.iter().find(|marker| marker.0 == kind);
        if !place.iter().all(|value| value.is_finite()) || (known.is_none() && !shows_curves) {
            continue;
        }
        let (style, colour) = known.map(|marker| (marker.1, marker.2)).unwrap_or_else(|| {
            let rank = others
                .iter()
                .position(|&other| other == kind)
                .unwrap_or(others.len());
            others.extend((rank == others.len()).then_some(kind));
            (
                [Style::Squares, Style::Diamonds, Style::Triangles][rank % 3],
                [6, 4, 5, 1, 0][rank % 5],
            )
        });
        let legend = format!("{kind} ({})", abbreviation(kind).trim_end_matches('-'));
        let markers = Series::new(style, [place, painter.place(&special.point, 1)]);
        panel = panel
            .series(markers.colour(colour).legend(legend))
            .label(place, special.point.label.clone().unwrap_or_default());
    }
    Figure::new(report.title()).column([panel])
}
