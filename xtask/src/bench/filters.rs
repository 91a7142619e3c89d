//! The unscented filter beside filterpy's, and the cost of particles and of measurements.

use anyhow::{Result, ensure};
use ndarray::Array2;
use serde::Deserialize;
use serde_json::json;
use uq_filters::filters::{Filter, Kalman, Motion, Particles};
use uq_filters::{Gaussian, Unscented, from_fn};

use super::python::Peer;
use super::timing::{against_goal, duration, race, timed};
use crate::reference::rendezvous::{Drift, SIGMAS, lidar, measurement, prior};
use crate::workspace::Table;

const STEPS: usize = 1000;

/// A filter over some readings.
type Run<'a> = &'a dyn Fn(&[[f64; 3]]) -> Result<(f64, Gaussian)>;

#[derive(Deserialize)]
struct Answer {
    seconds: f64,
    mean: Vec<f64>,
    covariance: Vec<f64>,
}

fn readings(drift: &Drift, count: usize) -> Result<Vec<[f64; 3]>> {
    Ok(drift.simulate(0, count + 1)?[1..]
        .iter()
        .map(|epoch| epoch.1)
        .collect())
}

/// The seconds that a step for each reading takes on one thread, and the last estimate.
fn track(mut filter: impl Filter, drift: &Drift, readings: &[[f64; 3]]) -> Result<(f64, Gaussian)> {
    let (map, mut estimate) = (drift.map(), filter.estimate()?);
    let sensor = from_fn(3, |state, reading| {
        reading.copy_from_slice(&lidar(state));
        Ok(())
    });
    let motion = Motion::new(&map).noise(drift.noise.clone());
    rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()?
        .install(|| {
            timed(|| {
                for reading in readings {
                    filter.predict(&motion)?;
                    filter.update(&measurement(&sensor, reading)?)?;
                    estimate = filter.estimate()?;
                }
                Ok(estimate)
            })
        })
}

fn unscented() -> Result<Kalman> {
    Ok(Kalman::unscented(prior()?, Unscented::default()))
}

pub fn filterpy() -> Result<String> {
    let drift = Drift::new()?;
    let readings = readings(&drift, STEPS)?;
    let rows =
        |matrix: &Array2<f64>| Vec::from_iter(matrix.rows().into_iter().map(|row| row.to_vec()));
    let request = json!({
        "mean": prior()?.mean(),
        "covariance": rows(&prior()?.covariance()),
        "transition": rows(&drift.transition),
        "noise": rows(&drift.noise.covariance()),
        "sigmas": SIGMAS,
        "readings": readings,
    });
    let mut peer = Peer::start("time_filterpy.py", &["filterpy"])?;
    let mut ours = || track(unscented()?, &drift, &readings);
    let mut theirs = || {
        let answer: Answer = peer.ask(&request)?;
        let covariance = Array2::from_shape_vec((6, 6), answer.covariance)?;
        Ok((
            answer.seconds,
            Gaussian::new(&answer.mean, covariance.view())?,
        ))
    };
    let [ours, theirs] = race(10, [&mut ours, &mut theirs])?;

    let covariance = ours.1.covariance();
    let scaled = |((i, j), gap): ((usize, usize), &f64)| {
        gap.abs() / (covariance[[i, i]] * covariance[[j, j]]).sqrt()
    };
    let gaps = &covariance - theirs.1.covariance();
    let difference = gaps
        .indexed_iter()
        .map(scaled)
        .fold(ours.1.distance(theirs.1.mean())?, f64::max);
    ensure!(
        difference < 1e-6,
        "the two estimates differ by {difference:e} standard deviations"
    );
    let mut table = Table::new(&[
        "Epicycle, a step",
        "filterpy",
        "difference, in σ",
        "ratio (goal)",
    ]);
    table.row([
        duration(ours.0 / STEPS as f64),
        duration(theirs.0 / STEPS as f64),
        format!("{difference:.0e}"),
        against_goal(theirs.0 / ours.0, 50.0),
    ]);
    Ok(table.text())
}

pub fn scaling() -> Result<String> {
    let drift = Drift::new()?;
    let mut table = Table::new(&[
        "filter",
        "particles",
        "measurements",
        "time",
        "for each particle and measurement",
    ]);
    let mut row = |name: &str, particles: usize, count: usize, run: Run| -> Result<()> {
        let readings = readings(&drift, count)?;
        let [(seconds, _)] = race(5, [&mut || run(&readings)])?;
        table.row([
            name.into(),
            particles.to_string(),
            count.to_string(),
            duration(seconds),
            duration(seconds / (particles * count) as f64),
        ]);
        Ok(())
    };
    for (particles, count) in [
        (250, 12),
        (1000, 12),
        (4000, 12),
        (16_000, 12),
        (1000, 48),
        (1000, 192),
    ] {
        row("kernels", particles, count, &|readings| {
            track(
                Particles::kernels(prior()?, particles, 1)?,
                &drift,
                readings,
            )
        })?;
    }
    for particles in [1000, 16_000] {
        row("ensemble", particles, 12, &|readings| {
            track(
                Particles::ensemble(prior()?, particles, 1)?,
                &drift,
                readings,
            )
        })?;
    }
    for count in [100, 10_000] {
        row("unscented", 1, count, &|readings| {
            track(unscented()?, &drift, readings)
        })?;
    }
    row("extended", 1, STEPS, &|readings| {
        track(Kalman::extended(prior()?), &drift, readings)
    })?;
    Ok(table.text())
}
