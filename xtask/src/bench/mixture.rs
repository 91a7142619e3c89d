//! The kernel mixture filter over a gap of 20 orbits, with two fidelities and with one.

use anyhow::{Result, ensure};
use astro_core::vector::{dot, sub};
use astro_core::{Body, Epoch};
use astro_estimation::{Network, Noise, Observation, Observer, Quantity, Spacecraft};
use astro_propagators::gravity::earth_field;
use astro_propagators::{Atmosphere, Forces};
use epicycle_kernel::random::Stream;
use ndarray::{Axis, aview1, aview2};
use uq_filters::estimation::{Cheap, Reading, Run, System, simulate};
use uq_filters::filters::{Particles, Prior};
use uq_filters::{Gaussian, Map, from_fn};

use super::timing::{against_goal, duration, race, timed};
use crate::workspace::Table;

const PARTICLES: usize = 2000;
/// The starts of the passes, in seconds, and the readings in each.
const PASSES: ([f64; 2], usize) = ([1420.0, 1420.0 + 20.0 * 5926.0], 12);
/// That of `epicycle estimate`, in km.
const LOW_TOLERANCE: f64 = 1e-3;
const MEAN: [f64; 6] = [7007.2175, 0.0, 0.0, 0.0, 0.6606, 7.5509];
const COVARIANCE: [[f64; 6]; 6] = [
    [148.1, 0.0, 0.0, 0.0, -9.237e-2, -5.333e-2],
    [0.0, 28.85, 9.994, -3.232e-2, 0.0, 0.0],
    [0.0, 9.994, 5.770, -1.242e-2, 0.0, 0.0],
    [0.0, -3.232e-2, -1.242e-2, 3.687e-5, 0.0, 0.0],
    [-9.237e-2, 0.0, 0.0, 0.0, 6.798e-5, 3.145e-5],
    [-5.333e-2, 0.0, 0.0, 0.0, 3.145e-5, 3.166e-5],
];

/// A spacecraft whose particles fly one at a time.
struct Singly<'a>(&'a Spacecraft);

impl System for Singly<'_> {
    fn dimension(&self) -> usize {
        self.0.dimension()
    }

    fn flow(&self, span: [f64; 2]) -> Box<dyn Map + '_> {
        Box::new(from_fn(self.dimension(), move |state, end| {
            let outcomes = self
                .0
                .flow(span)
                .evaluate(aview1(state).insert_axis(Axis(0)));
            end.copy_from_slice(
                &outcomes
                    .map_err(|error| error.to_string())?
                    .swap_remove(0)?,
            );
            Ok(())
        }))
    }
}

fn spacecraft() -> Result<Spacecraft> {
    let epoch: Epoch = "2010-01-04T00:00:00 UTC".parse()?;
    let high = Forces::builder(Body::Earth)
        .gravity(earth_field())
        .third_body(Body::Sun)
        .third_body(Body::Moon)
        .drag(0.004, Atmosphere::layered())
        .radiation(0.003);
    let low = Forces::builder(Body::Earth).gravity_about_z(earth_field().truncated(2, 0)?);
    Ok(Spacecraft::builder(&high, epoch)
        .cheap(&low, LOW_TOLERANCE)
        .build()?)
}

/// What a radar at the North Pole is to read.
fn schedule(spacecraft: &Spacecraft) -> Result<Vec<Reading>> {
    let network = Network::default()
        .observer(Observer::at_rest("pole", [0.0, 0.0, 6356.752]))
        .noise(Noise::Range, 0.03)
        .noise(Noise::RangeRate, 3e-4)
        .noise(Noise::Angle, (100.0f64 / 3600.0).to_radians())
        .light_time(false);
    let quantities = [
        Quantity::Range,
        Quantity::RangeRate,
        Quantity::RightAscension,
        Quantity::Declination,
    ];
    let mut observations = Vec::new();
    for start in PASSES.0 {
        for step in 0..PASSES.1 {
            let epoch = spacecraft.epoch() + (start + 10.0 * step as f64);
            observations.extend(quantities.map(|what| Observation::new(epoch, "pole", what, 0.0)));
        }
    }
    let looks = network.looks(spacecraft, &observations)?;
    Ok(looks.iter().map(|look| look.reading().clone()).collect())
}

pub fn compare() -> Result<String> {
    let (spacecraft, start) = (spacecraft()?, Gaussian::new(&MEAN, aview2(&COVARIANCE))?);
    let (schedule, mut random) = (schedule(&spacecraft)?, Stream::new(1, 0));
    let truth = simulate(&spacecraft, 0.0, &start, &schedule, &|_, _| {}, &mut random)?;
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;

    // The seconds, and the RMS error and standard deviation of the position over the last pass.
    let track = |run: Run| -> Result<(f64, [f64; 2])> {
        let prior = Prior::from(start.clone()).chart(spacecraft.equinoctial(&MEAN));
        let mut filter = Particles::kernels(prior, PARTICLES, 2)?;
        let (seconds, filtered) = one_thread
            .install(|| timed(|| Ok(run.through(&mut filter, 0.0, &truth.readings)?)))?;
        if let Some(failure) = filtered.failure {
            return Err(failure.into());
        }
        ensure!(filtered.divergence().is_none(), "the filter diverged");
        let (mut squares, position) = ([0.0; 2], |state: &[f64]| [state[0], state[1], state[2]]);
        for (stage, state) in filtered.stages.iter().zip(&truth.states).skip(PASSES.1) {
            let miss = sub(&position(stage.estimate.mean()), &position(state));
            squares[0] += dot(&miss, &miss);
            squares[1] += stage
                .estimate
                .covariance()
                .diag()
                .iter()
                .take(3)
                .sum::<f64>();
        }
        Ok((seconds, squares.map(|sum| (sum / PASSES.1 as f64).sqrt())))
    };
    let run = Run::new(&spacecraft);
    let [both] = race(3, [&mut || track(run.cheap(Cheap::Snapshots))])?;
    let (singly, batch) = (track(Run::new(&Singly(&spacecraft)))?, track(run)?);
    ensure!(
        both.1[0] < 1.3 * singly.1[0],
        "the error is {} km with two fidelities, and {} km with one",
        both.1[0],
        singly.1[0]
    );

    let mut table = Table::new(&[
        "propagation",
        "time",
        "position error, km",
        "its own σ",
        "ratio to two fidelities (goal)",
    ]);
    for (name, (seconds, [error, sigma]), ratio) in [
        ("two fidelities", both, String::new()),
        (
            "high, each particle singly",
            singly,
            against_goal(singly.0 / both.0, 13.0),
        ),
        (
            "high, in SIMD batches",
            batch,
            format!("{:.2}", batch.0 / both.0),
        ),
    ] {
        table.row([
            name.into(),
            duration(seconds),
            format!("{error:.3}"),
            format!("{sigma:.3}"),
            ratio,
        ]);
    }
    Ok(table.text())
}
