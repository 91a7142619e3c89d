//! Residuals, errors within their bounds, and the scores of a campaign.

use astro_core::LocalFrame;
use indexmap::IndexSet;
use ndarray::{Array2, arr2, aview1, s};

use super::case::{Case, usual_gap};
use super::solve::{Solution, Solver};
use super::{ConsistencyReport, EstimateReport, Residual};
use crate::figure::{Figure, Panel, Series, Style};

const MOST_PANELS: usize = 4;
const LOCAL: [&str; 3] = ["radial", "along-track", "cross-track"];

/// The name of the horizontal axis, and what turns a time into a place on it.
pub fn clock(case: &Case, first: f64, last: f64) -> (String, impl Fn(f64) -> f64 + use<>) {
    let (name, origin, unit) = match &case.orbital {
        Some(orbital) => {
            let (word, unit) = [("days", 86_400.0), ("hours", 3600.0)]
                .into_iter()
                .find(|unit| last - first > 3.0 * unit.1)
                .unwrap_or(("minutes", 60.0));
            (
                format!("{word} from {:.0}", orbital.epoch(first)),
                first,
                unit,
            )
        }
        None => ("t".into(), 0.0, 1.0),
    };
    (name, move |time| (time - origin) / unit)
}

/// A smaller unit for values of up to this size, where there is a usual one.
fn finer(unit: &str, size: f64) -> (String, f64) {
    match unit {
        "km" if size < 2.0 => (", m".into(), 1e3),
        "km/s" if size < 2.0 => (", m/s".into(), 1e3),
        "deg" if size < 0.2 => (", ″".into(), 3600.0),
        "" => (String::new(), 1.0),
        _ => (format!(", {unit}"), 1.0),
    }
}

fn residuals(
    case: &Case,
    report: &EstimateReport,
    axis: &str,
    place: &dyn Fn(f64) -> f64,
) -> Vec<Panel> {
    let observers = IndexSet::<_>::from_iter(report.residuals.iter().map(|row| &row.observer));
    let panel = |shown: &super::case::Shown| {
        let rows = Vec::from_iter(
            report
                .residuals
                .iter()
                .filter(|row| row.quantity == shown.name),
        );
        let largest = |is_used: bool| {
            rows.iter()
                .filter(|row| row.used == is_used)
                .map(|row| row.residual.abs())
                .reduce(f64::max)
        };
        let size = largest(true).or(largest(false))?;
        let (unit, factor) = finer(shown.unit, size);
        // A wild outlier is drawn at the edge, so that it does not flatten the rest.
        let point = |row: &&Residual| {
            [
                place(row.time),
                row.residual.clamp(-2.0 * size, 2.0 * size) * factor,
            ]
        };
        let mut panel = Panel::new(
            axis,
            format!("{}{unit}", shown.name.replace("range_rate", "rate")),
        );
        for (colour, observer) in observers.iter().enumerate() {
            let points = Vec::from_iter(
                rows.iter()
                    .filter(|row| row.used && row.observer == **observer)
                    .map(point),
            );
            let series = Series::new(
                if rows.len() > 200 {
                    Style::Dots
                } else {
                    Style::Circles
                },
                points,
            )
            .colour(colour);
            panel = panel.series(
                observer
                    .iter()
                    .filter(|_| observers.len() <= 8)
                    .fold(series, |series, name| series.legend(name)),
            );
        }
        let rejected = Series::new(
            Style::OpenCircles,
            rows.iter().filter(|row| !row.used).map(point),
        )
        .colour(observers.len());
        Some(if largest(false).is_some() {
            panel.series(rejected.legend("rejected"))
        } else {
            panel
        })
    };
    case.quantities
        .iter()
        .filter_map(|quantity| panel(&quantity.0))
        .take(MOST_PANELS)
        .collect()
}

fn bounds(
    solver: &Solver,
    solution: &Solution,
    axis: &str,
    place: &dyn Fn(f64) -> f64,
) -> Vec<Panel> {
    let (case, record) = (solver.case, solver.record);
    let count = case.variables.len().min(if case.orbital.is_some() {
        3
    } else {
        MOST_PANELS
    });
    // For each direction: the time, three standard deviations and the error.
    let mut curves = vec![Vec::new(); count];
    let (usual, mut last) = (usual_gap(&record.readings), f64::INFINITY);
    for ((estimate, reading), truth) in solution
        .history
        .iter()
        .zip(&record.readings)
        .zip(&record.truths)
    {
        let local = case.orbital.as_ref().and_then(|_| {
            LocalFrame::Rtn
                .rotation(&std::array::from_fn(|i| estimate.mean()[i]))
                .ok()
        });
        let axes = local.map_or(Array2::eye(count), |axes| arr2(&axes));
        let (root, error) = (
            axes.dot(&estimate.factor().slice(s![..count, ..])),
            truth
                .as_ref()
                .map(|truth| axes.dot(&aview1(&case.error(estimate, truth)[..count]))),
        );
        let is_new_pass =
            reading.time() - std::mem::replace(&mut last, reading.time()) > 10.0 * usual;
        for (i, curve) in curves.iter_mut().enumerate() {
            curve.extend(is_new_pass.then_some([f64::NAN; 3]));
            curve.push([
                place(reading.time()),
                3.0 * root.row(i).dot(&root.row(i)).sqrt(),
                error.as_ref().map_or(f64::NAN, |error| error[i]),
            ]);
        }
    }
    let panel = |(i, curve): (usize, &Vec<[f64; 3]>)| {
        let mut sizes = Vec::from_iter(
            curve
                .iter()
                .map(|point| point[1].max(point[2].abs()))
                .filter(|size| size.is_finite()),
        );
        sizes.sort_by(f64::total_cmp);
        // The first, wide estimates are left out, or nothing else could be seen.
        let size = (8.0 * sizes[sizes.len() * 2 / 3]).min(sizes[sizes.len() - 1]);
        let (name, (unit, factor)) = case
            .orbital
            .as_ref()
            .map_or((case.variables[i].as_str(), finer("", size)), |_| {
                (LOCAL[i], finer("km", size))
            });
        // Short passes would be lost as lines.
        let is_broken = sizes.len() < curve.len();
        let line = |style, part: usize, sign: f64| {
            Series::new(
                if is_broken { Style::Dots } else { style },
                curve.iter().map(|point| {
                    [
                        point[0],
                        if point[part].abs() <= size {
                            sign * point[part] * factor
                        } else {
                            f64::NAN
                        },
                    ]
                }),
            )
        };
        let panel = [1.0, -1.0]
            .into_iter()
            .fold(Panel::new(axis, format!("{name}{unit}")), |panel, sign| {
                panel.series(line(Style::Dashed, 1, sign).colour(6).legend("3 sigma"))
            });
        if curve.iter().any(|point| point[2].is_finite()) {
            panel.series(line(Style::Solid, 2, 1.0).colour(5).legend("error"))
        } else {
            panel
        }
    };
    curves.iter().enumerate().map(panel).collect()
}

pub fn estimate(solver: &Solver, solution: &Solution, report: &EstimateReport) -> Figure {
    let (case, readings) = (solver.case, &solver.record.readings);
    let (axis, place) = clock(
        case,
        readings[0].time(),
        readings[readings.len() - 1].time(),
    );
    Figure::new(format!(
        "{} by {}: residuals, and errors of the estimate",
        case.title, report.method
    ))
    .column(residuals(case, report, &axis, &place))
    .column(bounds(solver, solution, &axis, &place))
}

/// Against the number of the update, as passes are too short to see on an axis of time.
pub fn campaign(case: &Case, report: &ConsistencyReport) -> Figure {
    let what = if case.orbital.is_some() {
        "log10 of position RMSE, km"
    } else {
        "log10 of RMSE"
    };
    let (mut errors, mut ratios) = (
        Panel::new("update", what),
        Panel::new("update", "log10 of NEES per variable"),
    );
    for (colour, score) in report.methods.iter().enumerate() {
        let line = |value: fn(&super::Moment) -> f64| {
            Series::new(
                Style::Solid,
                score
                    .history
                    .iter()
                    .zip(1..)
                    .map(|(moment, k)| [f64::from(k), value(moment).log10()]),
            )
        };
        errors = errors.series(
            line(|moment| moment.rmse)
                .colour(colour)
                .legend(&score.method),
        );
        ratios = ratios.series(
            line(|moment| moment.nees.unwrap_or(f64::NAN))
                .colour(colour)
                .legend(&score.method),
        );
    }
    let updates = report
        .methods
        .iter()
        .map(|score| score.history.len())
        .max()
        .unwrap_or(1) as f64;
    let ideal = Series::new(Style::Dashed, [[1.0, 0.0], [updates, 0.0]])
        .colour(report.methods.len())
        .legend("consistent");
    Figure::new(format!("{}, {} runs", case.title, report.runs))
        .column([errors, ratios.series(ideal)])
}
