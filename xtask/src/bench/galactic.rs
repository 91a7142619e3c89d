//! A star's orbit over 10 Gyr, beside lbparticles and galpy.

use std::hint::black_box;

use anyhow::{Result, ensure};
use astro_propagators::galactic::{Disc, Galaxy, Potential};
use serde_json::json;

use super::python::Peer;
use super::timing::{against_goal, duration, race, timed};
use crate::reference::{STAR, integrated_star};
use crate::workspace::Table;

#[derive(serde::Deserialize)]
struct Run {
    set_up: f64,
    queries: f64,
    positions: Vec<[f64; 3]>,
    version: String,
}

/// The fastest of many runs.
fn ours(galaxy: &Galaxy, start: [f64; 6], times: &[f64]) -> Result<Run> {
    let [(set_up, orbit)] = race(50, [&mut || timed(|| Ok(galaxy.orbit(black_box(start))?))])?;
    let position = |&time: &f64| Ok(black_box(orbit.state(time)?)).map(|[x, y, z, ..]| [x, y, z]);
    let [(queries, positions)] = race(
        20,
        [&mut || timed(|| times.iter().map(position).collect::<Result<Vec<_>>>())],
    )?;
    Ok(Run {
        set_up,
        queries,
        positions,
        version: String::new(),
    })
}

/// The least time of each kind.
fn best(rounds: usize, mut run: impl FnMut() -> Result<Run>) -> Result<Run> {
    let mut best = run()?;
    for _ in 1..rounds {
        let next = run()?;
        (best.set_up, best.queries) =
            (best.set_up.min(next.set_up), best.queries.min(next.queries));
    }
    Ok(best)
}

pub fn compare() -> Result<String> {
    let mut peer = Peer::start("time_galactic.py", &["lbparticles", "galpy", "numpy"])?;
    let truth = integrated_star(STAR)?;
    let times = Vec::from_iter(truth.iter().map(|point| point.0));
    let error = |run: &Run, axes: std::ops::Range<usize>| {
        let distance = |(found, exact): (&[f64; 3], &(f64, Vec<f64>))| {
            axes.clone()
                .fold(0.0, |sum: f64, i| sum.hypot(found[i] - exact.1[i]))
        };
        run.positions
            .iter()
            .zip(&truth)
            .map(distance)
            .fold(0.0, f64::max)
    };
    let sphere = Galaxy::new(Potential::logarithmic(220.0)?);
    let galaxy = sphere.clone().disc(Disc::power_law(0.07, 8100.0, 1.1)?);
    let orbit = galaxy.orbit(STAR)?;
    let mut ask = |name: &str, tolerance: f64| {
        peer.ask::<Run>(&json!({
            "peer": name, "state": STAR, "times": times, "speed": 220.0, "frequency": [0.07, 8100.0, 1.1],
            "e": orbit.eccentricity(), "power": 2.0 / orbit.exponent() - 1.0, "tolerance": tolerance,
        }))
    };

    let mut table = Table::new(&[
        "with the disc",
        "set-up",
        "a query",
        "error in the plane, pc",
        "in z, pc",
        "set-up ratio (goal)",
        "query ratio (goal)",
    ]);
    let theirs = best(3, || ask("lbparticles", 0.0))?;
    let written = Galaxy::new("220^2*ln(r)".parse()?).disc("0.07*(r/8100)^(-1.1)".parse()?);
    let mut row = |name: &str, run: &Run, ratios: [String; 2]| {
        let (in_plane, in_z) = (error(run, 0..2), error(run, 2..3));
        let [set_up, query] = ratios;
        table.row([
            name.into(),
            duration(run.set_up),
            duration(run.queries / times.len() as f64),
            format!("{in_plane:.0e}"),
            format!("{in_z:.0e}"),
            set_up,
            query,
        ]);
    };
    row(
        &format!("lbparticles {}", theirs.version),
        &theirs,
        Default::default(),
    );
    for (name, galaxy) in [
        ("ours, built-in potential", &galaxy),
        ("ours, written as formulas", &written),
    ] {
        let run = ours(galaxy, STAR, &times)?;
        ensure!(
            error(&run, 0..3) <= error(&theirs, 0..3),
            "we are less accurate than lbparticles"
        );
        row(
            name,
            &run,
            [theirs.set_up / run.set_up, theirs.queries / run.queries]
                .map(|ratio| against_goal(ratio, 100.0)),
        );
    }

    let mut planar = Table::new(&[
        "in the plane",
        "set-up and all queries",
        "error, pc",
        "our ratio (goal)",
    ]);
    let run = ours(
        &sphere,
        [STAR[0], STAR[1], 0.0, STAR[3], STAR[4], 0.0],
        &times,
    )?;
    let seconds = run.set_up + run.queries;
    planar.row([
        "ours".into(),
        duration(seconds),
        format!("{:.0e}", error(&run, 0..2)),
        String::new(),
    ]);
    for tolerance in [1e-12, 1e-14] {
        let theirs = best(15, || ask("galpy", tolerance))?;
        planar.row([
            format!("galpy {}, `dop853_c` at {tolerance:e}", theirs.version),
            duration(theirs.queries),
            format!("{:.0e}", error(&theirs, 0..2)),
            against_goal(theirs.queries / seconds, 5.0),
        ]);
    }
    Ok(format!("{}\n{}", table.text(), planar.text()))
}
