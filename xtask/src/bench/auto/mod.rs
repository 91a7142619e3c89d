//! Whole branches beside AUTO-07p, on one thread, with the errors of both.

mod cases;
mod fortran;
pub mod halo;
mod program;

use std::ops::ControlFlow;

use anyhow::Result;
use po_continuation::Continuation;

use super::timing::{against_goal, duration, race, timed};
use crate::workspace::Table;
use cases::Case;
use program::Program;

/// Our tolerances, loosest first. The last is the default.
const TOLERANCES: [f64; 4] = [1e-4, 1e-5, 1e-6, 1e-7];
/// The known values have about this many digits.
const KNOWN_TO: f64 = 1e-8;

pub fn compare() -> Result<String> {
    let header = [
        "branches",
        "AUTO",
        "its error",
        "ours, as accurate",
        "error",
        "ratio (goal)",
        "ours, by default",
        "error",
        "ratio",
    ];
    let mut table = Table::new(&header);
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    for case in cases::all()? {
        table.row(one_thread.install(|| row(&case))?);
    }
    Ok(table.text())
}

fn row(case: &Case) -> Result<Vec<String>> {
    let (model, varied) = case
        .unfolded
        .as_ref()
        .map_or((&case.model, case.vary.0), |(model, name)| (model, *name));
    let program = Program::new(case.name, model, varied, &case.state, case.orbit.as_ref())?;
    let mut auto = || {
        let (seconds, labels) = program.run(&case.runs)?;
        Ok((
            seconds,
            error(case, labels.iter().map(|label| label.parameter)),
        ))
    };
    let (seconds, theirs) = auto()?;
    let as_accurate =
        |&tolerance: &f64| ours(case, tolerance).is_ok_and(|run| run.1 <= theirs.max(KNOWN_TO));
    let [.., default] = TOLERANCES;
    let matching = TOLERANCES.into_iter().find(as_accurate).unwrap_or(default);
    let rounds = if seconds > 2.0 { 2 } else { 25 };
    let [auto, equal, usual] = race(
        rounds,
        [&mut auto, &mut || ours(case, matching), &mut || {
            ours(case, default)
        }],
    )?;
    let cells = |(seconds, error): (f64, f64)| {
        [
            duration(seconds),
            if error < KNOWN_TO {
                "below 1e-8".into()
            } else {
                format!("{error:.0e}")
            },
        ]
    };
    let ratios = [
        against_goal(auto.0 / equal.0, 10.0),
        format!("{:.1}", auto.0 / usual.0),
    ];
    Ok([
        &[case.name.into()][..],
        &cells(auto),
        &cells(equal),
        &ratios[..1],
        &cells(usual),
        &ratios[1..],
    ]
    .concat())
}

/// From the model to the diagram, compilation and normal forms included.
fn ours(case: &Case, tolerance: f64) -> Result<(f64, f64)> {
    let (seconds, diagram) = timed(|| {
        let enough = |progress: &po_continuation::Progress| match progress.diagram.branches.len()
            < case.branches
        {
            true => ControlFlow::Continue(()),
            false => ControlFlow::Break(()),
        };
        let (name, low, high) = case.vary;
        let continuation = Continuation::new(&case.model, name, low, high)?
            .depth(case.depth)
            .tolerance(tolerance)?
            .observer(enough);
        Ok(match &case.orbit {
            Some(orbit) => continuation.run_from_orbit(orbit)?,
            None => continuation.run_from_equilibrium(&case.state)?,
        })
    })?;
    let ends = diagram
        .branches
        .iter()
        .filter_map(|branch| branch.points.last());
    let found = diagram
        .special
        .iter()
        .map(|special| &special.point)
        .chain(ends);
    Ok((
        seconds,
        error(case, found.map(|point| point.coordinates[0])),
    ))
}

/// The largest relative distance from a known value to the nearest one found.
fn error(case: &Case, found: impl Iterator<Item = f64> + Clone) -> f64 {
    let nearest = |known: &f64| {
        found
            .clone()
            .map(|value| (value / known - 1.0).abs())
            .fold(f64::INFINITY, f64::min)
    };
    case.known.iter().map(nearest).fold(0.0, f64::max)
}
