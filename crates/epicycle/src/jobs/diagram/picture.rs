//! Drawing a diagram: stable solid, unstable dashed, and special points labelled.

use epicycle_model::Model;

use super::axes::{Axes, Axis, Quantity, bounds, default_axes, extent};
use super::result::abbreviation;
use super::{Branch, BranchPoint, DiagramReport};
use crate::figure::{Figure, Panel, Series, Style, smooth};

/// Special points this close, as a fraction of the axes, share one label.
const CROWDED: f64 = 0.01;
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

    /// Gives a window to each axis on which a branch that runs off to infinity would dwarf the rest.
    fn frame(&mut self, branches: &[&Branch]) {
        const MARGIN: f64 = 0.25;
        let (mut kept, mut all) = (Vec::new(), Vec::new());
        for branch in branches {
            let is_bounded = ![&*branch.start, &*branch.end].contains(&"state-unbounded");
            for point in &branch.points {
                let places = [0, 1].map(|side| self.place(point, side));
                all.extend(places);
                kept.extend(
                    places
                        .into_iter()
                        .filter(|_| is_bounded || point.label.is_some()),
                );
            }
        }
        for (k, axis) in self.axes.iter_mut().enumerate() {
            let ([low, high], [least, most]) = (
                bounds(kept.iter().map(|place| place[k])),
                bounds(all.iter().map(|place| place[k])),
            );
            let width = high - low;
            if width > 1e-9 * low.abs().max(high.abs()) && most - least > 2.0 * width {
                axis.window
                    .get_or_insert([low - MARGIN * width, high + MARGIN * width]);
            }
        }
    }

    /// `place`, or NaN if it lies outside a window.
    fn clipped(&self, place: [f64; 2]) -> [f64; 2] {
        let is_inside = |k: usize| {
            self.axes[k]
                .window
                .is_none_or(|[low, high]| (low..=high).contains(&place[k]))
        };
        if is_inside(0) && is_inside(1) {
            place
        } else {
            [f64::NAN; 2]
        }
    }

    /// The lengths of the axes.
    fn spans(&self, branches: &[&Branch]) -> [f64; 2] {
        let points = branches.iter().flat_map(|branch| &branch.points);
        let places: Vec<_> = points
            .flat_map(|point| [0, 1].map(|side| self.place(point, side)))
            .collect();
        [0, 1].map(|k| {
            let whole = extent(places.iter().map(|place| place[k]));
            self.axes[k]
                .window
                .map_or(whole, |[low, high]| whole.min(high - low))
        })
    }

    /// Each with its rank in the legend.
    fn lines(&self, branches: &[&Branch], spans: [f64; 2]) -> Vec<(usize, Series)> {
        let outlines: Vec<_> = branches
            .iter()
            .map(|branch| self.outlines(branch))
            .collect();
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
                    let points: Vec<_> = arcs
                        .by_ref()
                        .take(run.len())
                        .flatten()
                        .map(|place| self.clipped(place))
                        .collect();
                    let (style, legend) = match run[0] {
                        _ if branch.is_curve() => (Style::Solid, name.to_owned()),
                        true => (Style::Solid, format!("stable {name}")),
                        false => (Style::Dashed, format!("unstable {name}")),
                    };
                    if points.iter().any(|place| place[0].is_finite()) {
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
    let mut painter = Painter {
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
    painter.frame(&branches);
    let spans = painter.spans(&branches);
    let mut lines = painter.lines(&branches, spans);
    lines.sort_by_key(|line| line.0);
    let panel = Panel::new(&painter.axes[0].name, &painter.axes[1].name);
    let mut panel = lines
        .into_iter()
        .fold(panel, |panel, line| panel.series(line.1));

    let mut others: Vec<&str> = Vec::new();
    let mut crowds: Vec<([f64; 2], Vec<&str>)> = Vec::new();
    for special in &report.special {
        let (place, kind) = (
            painter.clipped(painter.place(&special.point, 0)),
            &*special.kind,
        );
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
        let markers = Series::new(
            style,
            [place, painter.clipped(painter.place(&special.point, 1))],
        );
        panel = panel.series(markers.colour(colour).legend(legend));
        let label = special.point.label.as_deref().unwrap_or_default();
        match crowds
            .iter_mut()
            .find(|crowd| (0..2).all(|k| (crowd.0[k] - place[k]).abs() <= CROWDED * spans[k]))
        {
            Some(crowd) => crowd.1.push(label),
            None => crowds.push((place, vec![label])),
        }
    }
    for (place, labels) in crowds {
        let words = match labels.len() {
            ..=2 => labels.join(", "),
            count => format!("{} +{}", labels[0], count - 1),
        };
        panel = panel.label(place, words);
    }
    Figure::new(report.title()).column([panel])
}
