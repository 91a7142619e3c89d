//! The period and the indices along each family, and its path among Broucke's regions.

use super::{IntrinsicPoint, IntrinsicReport};
use crate::figure::{Figure, Panel, Series, Style};

/// The colour of the lines at which stability changes.
const BOUNDARY: usize = 6;

/// Where a member lies in a panel, if anywhere.
type Place<'a> = &'a dyn Fn(&IntrinsicPoint) -> Option<[f64; 2]>;

pub(super) fn figure(report: &IntrinsicReport) -> Figure {
    let all = || report.branches.iter().flat_map(|branch| &branch.points);
    let span = |value: &dyn Fn(&IntrinsicPoint) -> Option<f64>| {
        let values = || all().filter_map(value);
        values().reduce(f64::min).zip(values().reduce(f64::max))
    };
    // Each of `places` gives a curve for every family, with its critical orbits marked.
    let draw = |mut panel: Panel, places: &[Place]| {
        for (index, branch) in report.branches.iter().enumerate() {
            for place in places {
                let points = branch
                    .points
                    .iter()
                    .map(|point| place(point).unwrap_or([f64::NAN; 2]));
                panel = panel.series(
                    Series::new(Style::Solid, points)
                        .colour(index % BOUNDARY)
                        .legend(format!("branch {index}")),
                );
            }
        }
        for special in &report.special {
            // The mark goes on the index that is critical.
            let miss = |at: &[f64; 2]| (at[1].abs() - 2f64.asinh()).abs();
            let candidates = places.iter().filter_map(|place| place(&special.point));
            if let Some(at) = candidates.min_by(|a, b| miss(a).total_cmp(&miss(b))) {
                let mark = Series::new(Style::Circles, [at]).colour(special.branch % BOUNDARY);
                panel = panel
                    .series(mark)
                    .label(at, special.point.label.clone().unwrap_or_default());
            }
        }
        panel
    };
    let boundary = |points: Vec<[f64; 2]>| Series::new(Style::Dashed, points).colour(BOUNDARY);

    let periods = draw(
        Panel::new(&report.varied, "period"),
        &[&|point| Some([report.value(point), point.period])],
    );
    let figure = Figure::new(report.title());
    let Some((low, high)) = span(&|point| point.indices.first().map(|_| report.value(point)))
    else {
        return figure.column([periods]);
    };
    let index = |i: usize| {
        move |point: &IntrinsicPoint| Some([report.value(point), point.indices.get(i)?.re.asinh()])
    };
    let indices = [2f64, -2.0].into_iter().fold(
        Panel::new(&report.varied, "arcsinh of the real part of k"),
        |panel, k| panel.series(boundary(vec![[low, k.asinh()], [high, k.asinh()]])),
    );
    let figure = figure.column([periods, draw(indices, &[&index(0), &index(1)])]);

    let coefficient = |i: usize| span(&|point| point.coefficients.map(|pair| pair[i].asinh()));
    let (Some(across), Some(up)) = (coefficient(0), coefficient(1)) else {
        return figure;
    };
    let (left, right) = (across.0.min(-2.5), across.1.max(2.5));
    let shown = up.0.min(-2.0)..=up.1.max(3.0);
    let edges: [fn(f64) -> f64; 3] = [
        |a1| 2.0 + a1 * a1 / 4.0,
        |a1| 2.0 * a1 - 2.0,
        |a1| -2.0 * a1 - 2.0,
    ];
    let regions = edges
        .into_iter()
        .fold(Panel::new("arcsinh a1", "arcsinh a2"), |panel, edge| {
            let points = (0..=400)
                .map(|k| left + (right - left) * f64::from(k) / 400.0)
                .map(|x| [x, edge(x.sinh()).asinh()]);
            panel.series(boundary(
                points
                    .map(|at| {
                        if shown.contains(&at[1]) {
                            at
                        } else {
                            [f64::NAN; 2]
                        }
                    })
                    .collect(),
            ))
        });
    figure.column([draw(
        regions,
        &[&|point| point.coefficients.map(|pair| pair.map(f64::asinh))],
    )])
}
