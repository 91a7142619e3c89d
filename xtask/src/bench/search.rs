//! Distinct Lorenz orbits per second beside a SciPy script, and the cost of a look-up.

use anyhow::{Result, ensure};
use epicycle::jobs::Search;
use epicycle::{Context, Job};
use epicycle_model::Model;
use po_search::{Catalogue, Cycle, System};
use serde::Deserialize;
use serde_json::json;

use super::python::Peer;
use super::timing::{against_goal, duration, race, timed};
use crate::workspace::Table;

/// The processor time that the script is given.
const BUDGET: f64 = 20.0;
const GOAL: f64 = 100.0;

#[derive(Deserialize)]
struct Answer {
    seconds: f64,
    orbits: usize,
}

pub fn compare() -> Result<String> {
    let mut peer = Peer::start("time_scipy_search.py", &["scipy"])?;
    let mut table = Table::new(&[
        "longest period",
        "ours",
        "SciPy",
        "ratio of orbits per second (goal)",
    ]);
    let context = Context::default().threads(1.try_into().ok());
    for (max_period, starts, manner) in [
        (10.0, Some(500), "from 500 starts"),
        (6.3, None, "until dried up"),
    ] {
        let mut request = Search::new("lorenz", max_period);
        request.starts = starts;
        let mut ours = || timed(|| Ok(request.run(&context)?.orbits.len()));
        let [(seconds, orbits)] = race(3, [&mut ours])?;
        let theirs: Answer = peer.ask(&json!({"max_period": max_period, "seconds": BUDGET}))?;
        table.row([
            max_period.to_string(),
            format!("{orbits} orbits in {}, {manner}", duration(seconds)),
            format!("{} in {}", theirs.orbits, duration(theirs.seconds)),
            against_goal(
                orbits as f64 / seconds / (theirs.orbits as f64 / theirs.seconds),
                GOAL,
            ),
        ]);
    }
    Ok(format!("{}\n{}", table.text(), look_ups()?))
}

/// The orbits of period 23 of the angle-doubling map, which are known exactly.
fn look_ups() -> Result<String> {
    const POINTS: u64 = (1 << 23) - 1;
    let mut system = System::of(&Model::parse("x(t+1) = 2*x\nangle x=1")?)?;
    let orbit = |k: u64| {
        let start = k * 2_654_435_761 % POINTS;
        let point = |step: u32| {
            (
                f64::from(step),
                [((start << step) % POINTS) as f64 / POINTS as f64],
            )
        };
        Cycle::new((0..23).map(point), 23.0)
    };
    let (mut catalogue, mut added) = (Catalogue::default(), 0);
    let mut table = Table::new(&[
        "orbits of one period in the catalogue",
        "look-up of a duplicate",
    ]);
    for size in [1000, 10_000, 100_000] {
        while catalogue.entries().len() < size {
            added += 1;
            catalogue.add(&mut system, &orbit(added)?)?;
        }
        let known = (0..10_000)
            .map(|k| orbit(1 + k * 7919 % added))
            .collect::<Result<Vec<_>, _>>()?;
        let mut look_up = || {
            timed(|| {
                for cycle in &known {
                    ensure!(
                        catalogue.find(&mut system, cycle)?.is_some(),
                        "a known orbit was not found"
                    );
                }
                Ok(())
            })
        };
        let [(seconds, ())] = race(3, [&mut look_up])?;
        table.row([size.to_string(), duration(seconds / known.len() as f64)]);
    }
    Ok(table.text())
}
