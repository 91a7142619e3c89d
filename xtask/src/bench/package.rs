//! What the Python package adds to Rust, and what a second worker gains.

use std::path::Path;

use anyhow::{Result, ensure};
use epicycle::Context;
use epicycle::jobs::systems;
use epicycle_model::Model;
use epicycle_ode::{Ensemble, Integrator};
use ndarray::Array2;
use serde_json::{Value, json};
use uq_filters::estimation::System;

use super::python::Peer;
use super::timing::{against_goal, duration, race, timed};
use crate::workspace::{self, Table};

const LORENZ: [f64; 3] = [1.0, 1.0, 20.0];
const SCENARIO: &str = "[orbit]\nepoch = '2020-06-24T00:00:00 UTC'\nelements = { a = 7000, i = 50 }\n[forces]\ngravity = { degree = 20 }\n\
                        [propagate]\nduration = '3 h'\n[uncertainty]\nsigma = [1, 1, 1, 1e-3, 1e-3, 1e-3]\n";

type Run = (f64, Vec<f64>);

fn cloud(state: &[f64], rows: usize) -> Array2<f64> {
    Array2::from_shape_fn((rows, state.len()), |(k, i)| {
        (1.0 + 1e-6 * k as f64) * state[i]
    })
}

fn overheads(peer: &mut Peer) -> Result<String> {
    let (model, one_thread) = (
        Model::builtin("lorenz")?,
        rayon::ThreadPoolBuilder::new().num_threads(1).build()?,
    );
    let mut table = Table::new(&["work", "Rust", "Python", "added (goal)"]);
    let mut compare = |name: &str, request: Value, rust: &mut dyn FnMut() -> Result<Run>| {
        let [ours, theirs] = race(60, [rust, &mut || peer.ask(&request)])?;
        ensure!(
            ours.1 == theirs.1,
            "{name}: Python gives {:?}, and Rust {:?}",
            theirs.1,
            ours.1
        );
        let (added, goal, unit) = match request["kind"] == "single" {
            true => (1e6 * (theirs.0 - ours.0), 10.0, " µs"),
            false => (100.0 * (theirs.0 / ours.0 - 1.0), 5.0, "%"),
        };
        let verdict = if added < goal { "" } else { ", missed" };
        table.row([
            name.into(),
            duration(ours.0),
            duration(theirs.0),
            format!("**{added:.1}{unit}** ({goal}{verdict})"),
        ]);
        Ok(())
    };

    let (ensemble, states) = (
        Ensemble::new(Integrator::new(&model)?),
        cloud(&LORENZ, 2048),
    );
    let request = json!({"kind": "batch", "model": "lorenz", "state": LORENZ, "rows": states.nrows(), "time": 10.0});
    compare("2048 Lorenz trajectories to t = 10", request, &mut || {
        timed(|| {
            Ok(one_thread
                .install(|| ensemble.integrate(states.view(), 0.0, 10.0))?
                .states()
                .row(states.nrows() - 1)
                .to_vec())
        })
    })?;

    let (spacecraft, state) = systems::spacecraft(Path::new(SCENARIO), &Context::default())?;
    let states = cloud(&state, 256);
    let request = json!({"kind": "batch", "scenario": SCENARIO, "state": state, "rows": states.nrows(), "time": 6000.0});
    compare(
        "256 spacecraft for an orbit, in a 20 by 20 field",
        request,
        &mut || {
            timed(|| {
                Ok(one_thread
                    .install(|| spacecraft.flow([0.0, 6000.0]).evaluate(states.view()))?
                    .into_iter()
                    .flatten()
                    .last()
                    .unwrap_or_default())
            })
        },
    )?;

    let (mut integrator, calls) = (Integrator::new(&model)?, 5000);
    let request =
        json!({"kind": "single", "model": "lorenz", "state": LORENZ, "rows": calls, "time": 0.1});
    compare("one Lorenz trajectory to t = 0.1", request, &mut || {
        let (seconds, last) = timed(|| {
            (0..calls).try_fold(None, |_, _| {
                Ok(Some(integrator.integrate(&LORENZ, 0.0, 0.1)?))
            })
        })?;
        Ok((
            seconds / f64::from(calls),
            last.map(|solution| solution.state().to_vec())
                .unwrap_or_default(),
        ))
    })?;
    Ok(table.text())
}

fn workers(peer: &mut Peer) -> Result<String> {
    let mut table = Table::new(&[
        "work",
        "one worker",
        "two workers",
        "ratio (goal)",
        "that of two threads",
    ]);
    let radar = workspace::path("examples/sparse-radar.toml");
    for (name, command, options) in [
        (
            "Monte Carlo, 32,768 spacecraft for 3 hours",
            "uncertainty",
            json!({"scenario": SCENARIO, "method": "monte-carlo", "samples": 32_768}),
        ),
        (
            "2 million comets",
            "comet",
            json!({"cloud": 2_000_000, "periods": 1}),
        ),
        (
            "16 runs of the mixture filter",
            "consistency",
            json!({"scenario": radar, "methods": "engmf", "runs": 16}),
        ),
        (
            "the Lorenz orbits up to period 7",
            "search",
            json!({"model": "lorenz", "max_period": 7}),
        ),
    ] {
        let peer = std::cell::RefCell::new(&mut *peer);
        let ask = |workers: u32, threads: u32| {
            peer.borrow_mut().ask::<Run>(&json!({"kind": "cluster", "command": command, "options": options, "workers": workers, "threads": threads}))
        };
        let runs = race(
            3,
            [
                &mut || ask(1, 1),
                &mut || ask(2, 1),
                &mut || ask(0, 1),
                &mut || ask(0, 2),
            ],
        )?;
        ensure!(
            runs.iter().all(|run| run.1 == runs[0].1),
            "{name}: the results differ"
        );
        let [one, two, alone, threaded] = runs.map(|run| run.0);
        table.row([
            name.into(),
            duration(one),
            duration(two),
            against_goal(one / two, 1.7),
            format!("{:.2}", alone / threaded),
        ]);
    }
    Ok(table.text())
}

pub fn compare() -> Result<String> {
    let mut peer = Peer::start(
        "time_package.py",
        &[&format!("{}[dask]", workspace::path(".").display())],
    )?;
    Ok(format!(
        "{}\n{}",
        overheads(&mut peer)?,
        workers(&mut peer)?
    ))
}
