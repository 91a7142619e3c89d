//! Multi-fidelity samples beside plain ones, and a surrogate beside chaospy's.

use std::num::NonZeroUsize;

use anyhow::{Result, ensure};
use astro_core::Elements;
use astro_propagators::Propagator;
use epicycle::jobs::Uncertainty;
use epicycle::{Context, Job};
use ndarray::ArrayView2;
use serde::Deserialize;
use serde_json::json;
use uq_filters::{Density, Gaussian, MonteCarlo, Rule, Surrogate, from_fn};

use super::python::Peer;
use super::timing::{PeakMemory, against_goal, duration, race, timed};
use crate::reference::{full_forces, saved, scenario};
use crate::workspace::Table;

const DAY: f64 = 86_400.0;
/// The plain samples that are timed, for the thousand.
const TIMED: usize = 32;

pub fn fidelities() -> Result<String> {
    let request = |length: f64, samples: usize| -> Result<Uncertainty> {
        Ok(Uncertainty::new(saved(
            &(scenario(0, 1.0, length)
                + &format!("method = 'multi-fidelity'\nsamples = {samples}")),
        )?))
    };
    let (job, one_thread) = (
        request(DAY, 1000)?,
        rayon::ThreadPoolBuilder::new().num_threads(1).build()?,
    );
    let (propagator, epoch) = (
        Propagator::new(&full_forces()?)?,
        "2010-01-04T00:00:00 UTC".parse()?,
    );
    let state = |k: usize| {
        Ok(
            Elements::new(7062.0 + k as f64, 0.01, 30f64.to_radians(), 0.0, 0.0, 0.0)?
                .to_state(propagator.forces().gm()),
        )
    };
    let states = (0..TIMED).map(state).collect::<Result<Vec<_>>>()?;
    let thousand = |(seconds, ()): (f64, ())| (seconds * 1000.0 / TIMED as f64, ());
    let mut ours = || {
        timed(|| {
            Ok(job
                .run(&Context::default().threads(NonZeroUsize::new(1)))
                .map(drop)?)
        })
    };
    let mut singly = || {
        timed(|| {
            Ok(states
                .iter()
                .try_for_each(|&state| propagator.propagate(epoch, state, DAY).map(drop))?)
        })
        .map(thousand)
    };
    let mut batch = || {
        timed(|| {
            Ok(one_thread
                .install(|| propagator.batch(epoch, &states, DAY))?
                .into_iter()
                .try_for_each(|end| end.map(drop))?)
        })
        .map(thousand)
    };
    let [ours, singly, batch] = race(4, [&mut ours, &mut singly, &mut batch])?.map(|run| run.0);

    let mut table = Table::new(&["1000 samples", "time", "ratio (goal)"]);
    table.row([
        "multi-fidelity, the whole command".into(),
        duration(ours),
        String::new(),
    ]);
    table.row([
        "each at high fidelity, singly".into(),
        duration(singly),
        against_goal(singly / ours, 50.0),
    ]);
    table.row([
        "the same in a batch".into(),
        duration(batch),
        format!("{:.1}", batch / ours),
    ]);

    let (job, memory) = (request(3600.0, 1_000_000)?, PeakMemory::from_now());
    let (seconds, _) = timed(|| Ok(job.run(&Context::default())?))?;
    let peak = memory
        .megabytes()
        .map_or("an unknown number of".into(), |peak| format!("{peak:.0}"));
    Ok(format!(
        "{}\nA million samples over one hour take {} on all threads, and {peak} MB at the peak (goal 1000).\n",
        table.text(),
        duration(seconds)
    ))
}

#[derive(Deserialize)]
struct Answer {
    seconds: f64,
    values: Vec<f64>,
}

pub fn chaospy() -> Result<String> {
    let density = Density::from(Gaussian::independent(&[0.0; 6], &[1.0; 6])?);
    let map = from_fn(6, |x, y| {
        (0..6).for_each(|i| {
            y[i] = (0.2 * x[i] + 0.1 * x[(i + 1) % 6] * x[(i + 3) % 6]).exp()
                + (0.1 * x.iter().sum::<f64>()).sin()
        });
        Ok(())
    });
    let (cloud, points) = (
        Rule::new(&density, 8)?.apply(&map)?,
        MonteCarlo::new(10_000).points(&density, 0..10_000),
    );
    let rows =
        |matrix: ArrayView2<f64>| Vec::from_iter(matrix.rows().into_iter().map(|row| row.to_vec()));
    let request = json!({"nodes": rows(cloud.rule().standard_points()), "weights": cloud.rule().weights(), "outputs": rows(cloud.outputs()), "points": rows(points.view())});
    let (mut peer, one_thread) = (
        Peer::start("time_chaospy.py", &["chaospy"])?,
        rayon::ThreadPoolBuilder::new().num_threads(1).build()?,
    );
    let mut ours = || {
        timed(|| {
            Ok(Vec::from_iter(one_thread.install(|| {
                Surrogate::project(&cloud, 4)?.evaluate_rows(points.view())
            })?))
        })
    };
    let mut theirs = || {
        peer.ask(&request)
            .map(|answer: Answer| (answer.seconds, answer.values))
    };
    let [ours, theirs] = race(3, [&mut ours, &mut theirs])?;
    let difference = ours
        .1
        .iter()
        .zip(&theirs.1)
        .map(|(a, b)| (a - b).abs())
        .fold(0.0, f64::max);
    ensure!(
        ours.1.len() == theirs.1.len() && difference < 1e-9,
        "the two surrogates differ by {difference}"
    );
    let mut table = Table::new(&["Epicycle", "chaospy", "largest difference", "ratio (goal)"]);
    table.row([
        duration(ours.0),
        duration(theirs.0),
        format!("{difference:.0e}"),
        against_goal(theirs.0 / ours.0, 20.0),
    ]);
    Ok(table.text())
}
