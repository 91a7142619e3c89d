//! Ground tracks, histories of the elements, and the orbit itself.

use astro_core::vector::split;
use astro_core::{Environment, Frame, Geodetic};

use super::schedule::Track;
use super::{PropagateReport, View};
use crate::Error;
use crate::figure::{Figure, Panel, Series, Style};

/// A longer ground track would only fill the map.
const MOST_TRACK_POINTS: usize = 3000;
const MOST_HISTORY_POINTS: usize = 20_000;
const BREAK: [f64; 2] = [f64::NAN; 2];

#[derive(Clone, Copy, PartialEq)]
pub enum Show {
    Overview,
    GroundTrack,
    Elements,
    Orbit,
}

impl Show {
    pub fn new(name: Option<&str>) -> Result<Self, Error> {
        match name {
            None => Ok(Self::Overview),
            Some("ground-track") => Ok(Self::GroundTrack),
            Some("elements") => Ok(Self::Elements),
            Some("orbit") => Ok(Self::Orbit),
            Some(name) => Err(Error::input(format!(
                "--show takes ground-track, elements or orbit, not `{name}`"
            ))),
        }
    }
}

pub fn figure(
    show: Show,
    view: &View,
    curve: &Track,
    report: &PropagateReport,
) -> Result<Figure, Error> {
    let (name, start) = (
        report.object.as_deref().unwrap_or("Orbit"),
        view.scenario.start.epoch,
    );
    let figure = Figure::new(match show {
        Show::GroundTrack => format!("{name} from {start:.0}"),
        _ => format!("{name} from {start:.0}, {} axes", view.frame),
    });
    let thinned = || {
        curve
            .iter()
            .step_by(curve.len().div_ceil(MOST_HISTORY_POINTS).max(1))
    };
    let [a, e, i, raan, argp, height] = histories(view, thinned(), report.end.time)?;
    Ok(match show {
        Show::Overview => figure
            .column([ground_track(view, curve)?])
            .column([a, e, i, raan, argp]),
        Show::GroundTrack => figure.column([ground_track(view, curve)?]),
        Show::Elements => figure.column([a, e, height]).column([i, raan, argp]),
        Show::Orbit => {
            let states = thinned().map(|(time, state)| Ok(view.transform(*time)?.apply(state)));
            let states: Vec<_> = states.collect::<Result<_, Error>>()?;
            let panel = |axis: usize, name: &str| {
                Panel::new("x (km)", name)
                    .equal_scales()
                    .series(Series::circle([0.0; 2], view.scenario.start.centre.radius()).colour(2))
                    .series(Series::new(
                        Style::Solid,
                        states.iter().map(|state| [state[0], state[axis]]),
                    ))
            };
            figure
                .column([panel(1, "y (km)")])
                .column([panel(2, "z (km)")])
        }
    })
}

fn place(view: &View, time: f64, state: &[f64; 6]) -> Result<Geodetic, Error> {
    let scenario = view.scenario;
    let centre = scenario.start.centre;
    let fixed = centre.fixed_frame().unwrap_or(Frame::Gcrf);
    // A map shows nothing of the measured orientation, and need not end where its table does.
    let turn = Environment::default().transform(Frame::Gcrf, fixed, scenario.start.epoch + time)?;
    let state = scenario.dynamics.axes.inverse().then(&turn).apply(state);
    Ok(Geodetic::from_position(&split(&state).0, centre))
}

fn ground_track(view: &View, curve: &Track) -> Result<Panel, Error> {
    let shown = &curve[..curve.len().min(MOST_TRACK_POINTS)];
    let mut points: Vec<[f64; 2]> = Vec::new();
    for (time, state) in shown {
        let place = place(view, *time, state)?;
        let next = [place.longitude(), place.latitude()].map(f64::to_degrees);
        if let Some(&last) = points
            .last()
            .filter(|last| (next[0] - last[0]).abs() > 180.0)
        {
            let edge = 180_f64.copysign(last[0]);
            let latitude =
                last[1] + (next[1] - last[1]) * (edge - last[0]) / (next[0] + 2.0 * edge - last[0]);
            points.extend([[edge, latitude], BREAK, [-edge, latitude]]);
        }
        points.push(next);
    }
    let label = match shown.last().filter(|_| shown.len() < curve.len()) {
        Some((time, _)) => format!("longitude (deg), first {:.1} d", time.abs() / 86_400.0),
        None => "longitude (deg)".into(),
    };
    let start = Series::new(Style::Circles, points.first().copied())
        .colour(1)
        .legend("start");
    Ok(Panel::new(label, "latitude (deg)")
        .series(Series::new(Style::Solid, points))
        .series(start))
}

/// a, e, i, the node, the argument of pericentre and the height, against time.
fn histories<'a>(
    view: &View,
    curve: impl Iterator<Item = &'a (f64, [f64; 6])>,
    span: f64,
) -> Result<[Panel; 6], Error> {
    let units = [("d", 86_400.0), ("h", 3600.0), ("min", 60.0)];
    let (unit, seconds) = units
        .into_iter()
        .find(|unit| span.abs() >= 3.0 * unit.1)
        .unwrap_or(("s", 1.0));
    let mut lines: [Vec<[f64; 2]>; 6] = Default::default();
    for (time, state) in curve {
        let elements = view
            .elements(*time, state)?
            .map(|elements| elements.entries());
        let height = place(view, *time, state)?.height();
        for (k, line) in lines.iter_mut().enumerate() {
            let mut value = if k == 5 {
                height
            } else {
                elements.and_then(|all| all[k].1).unwrap_or(f64::NAN)
            };
            if let (3 | 4, Some(last)) = (k, line.last().filter(|last| last[1].is_finite())) {
                value += 360.0 * ((last[1] - value) / 360.0).round();
            }
            line.push([time / seconds, value]);
        }
    }
    let mut lines = lines.into_iter();
    Ok([
        "a (km)",
        "e",
        "i (deg)",
        "raan (deg)",
        "argp (deg)",
        "height (km)",
    ]
    .map(|name| {
        Panel::new(format!("time ({unit})"), name)
            .series(Series::new(Style::Solid, lines.next().unwrap_or_default()))
    }))
}
