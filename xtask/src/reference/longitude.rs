//! The orbital longitude methods: their errors and highest stable orders.

use std::f64::consts::{PI, TAU};

use anyhow::Result;
use astro_propagators::longitude::Variables::{self, Antifocal, Cartesian, TrueLongitude};
use astro_propagators::longitude::{Adams, Equations, Longitude, anomaly};
use astro_propagators::perturbation::{oblateness, post_newtonian};
use astro_propagators::{Error, Keplerian, kepler};

use super::sheet::Sheet;
use super::sheet::Tolerance::Absolute;
use super::{Check, Suite};

pub const SUITES: &[Suite] = &[Suite {
    title: "Orbital longitude methods",
    source: "Fukushima (2004), figures 1 and 5 to 9, with numbers from an independent implementation: μ = a = 1, e = 0.1, an\n\
             inclination of 23 degrees and 64 steps an orbit. Errors are the largest over the run.",
    check: Check::Alone(all),
}];

#[derive(Clone, Copy, Debug)]
enum Force {
    None,
    Relativity,
    J2,
}

fn start(e: f64) -> [f64; 6] {
    let (speed, (sin, cos)) = (((1.0 + e) / (1.0 - e)).sqrt(), 23f64.to_radians().sin_cos());
    [1.0 - e, 0.0, 0.0, 0.0, speed * cos, speed * sin]
}

/// The states at every 64th of a period.
fn run(method: &Longitude, force: Force, e: f64, periods: u32) -> Result<Vec<[f64; 6]>, Error> {
    let times = Vec::from_iter((1..=64 * periods).map(|step| f64::from(step) * (TAU / 64.0)));
    let samples = match force {
        Force::None => method.sample(1.0, start(e), &times, None),
        Force::Relativity => {
            method.sample(1.0, start(e), &times, Some(&mut post_newtonian(1.0, 1e4)))
        }
        Force::J2 => method.sample(
            1.0,
            start(e),
            &times,
            Some(&mut oblateness(1.0, 1.0, 1.0826e-3)),
        ),
    };
    Ok(samples?.states)
}

fn method(variables: Variables, order: usize, steps: f64) -> Longitude {
    Longitude::new(variables).order(order).step(TAU / steps)
}

fn largest_distance(a: &[[f64; 6]], b: &[[f64; 6]]) -> f64 {
    a.iter()
        .zip(b)
        .map(|(a, b)| (0..3).fold(0.0, |sum: f64, i| sum.hypot(a[i] - b[i])))
        .fold(0.0, f64::max)
}

/// An anomaly at e = 0.1, given its rate.
struct Scalar(fn(f64, f64) -> f64);

impl Equations for Scalar {
    fn rates(&mut self, _: f64, y: &[f64], rates: &mut [f64]) -> Result<(), Error> {
        rates[0] = self.0(y[0], 0.1);
        Ok(())
    }

    fn tidy(&mut self, y: &mut [f64]) {
        y[0] -= if y[0] > PI { TAU } else { 0.0 };
    }
}

fn scalar_error(mut equation: Scalar, from_antifocal: fn(f64, f64) -> f64) -> Result<f64> {
    let exact = (1..=64).map(|step| {
        Ok(from_antifocal(
            anomaly::from_mean(f64::from(step % 64) * TAU / 64.0, 0.1)?,
            0.1,
        ))
    });
    let exact: Vec<f64> = exact.collect::<Result<_>>()?;
    let (mut adams, mut largest) = (
        Adams::new(&mut equation, 13, 0.0, &[0.0], TAU / 64.0)?,
        0.0f64,
    );
    for expected in exact.iter().cycle().take(64_000_000) {
        adams.advance(&mut equation)?;
        let error = (adams.state()[0] - expected).abs();
        largest = largest.max(error.min((error - TAU).abs()));
    }
    Ok(largest)
}

fn all(sheet: &mut Sheet) -> Result<()> {
    let antifocal = anomaly::from_eccentric(1.0, 0.6);
    sheet.worst(
        "F and f at e = 0.6, E = 1",
        [
            (0.533293253875953, antifocal),
            (1.65924550855045, anomaly::to_true(antifocal, 0.6)),
        ],
        Absolute(1e-14),
    );
    let (of_true, of_antifocal) = rayon::join(
        || scalar_error(Scalar(anomaly::true_rate), anomaly::to_true),
        || scalar_error(Scalar(anomaly::rate), |angle, _| angle),
    );
    sheet.size(
        "a million periods, order 13: error of f",
        3.8e-11,
        of_true?,
        2.0,
    );
    sheet.size("the same of F", 3.7e-12, of_antifocal?, 2.0);

    for (force, expected) in [
        (Force::None, [15, 20]),
        (Force::Relativity, [15, 20]),
        (Force::J2, [15, 17]),
    ] {
        for (variables, expected) in [TrueLongitude, Antifocal].into_iter().zip(expected) {
            let found = method(variables, 1, 64.0)
                .highest_stable_order(|method| run(method, force, 0.1, 1000))?;
            sheet.exact(
                format!("{force:?}, {}: highest stable order", variables.name()),
                expected,
                found,
            );
        }
    }
    let found = method(Cartesian, 1, 64.0)
        .highest_stable_order(|method| run(method, Force::Relativity, 0.1, 100))?;
    sheet.exact("Relativity, Cartesian: highest stable order", 10, found);

    let relativity = [
        (TrueLongitude, 15, 7.9e-12, 3.0),
        (Antifocal, 20, 2.6e-13, 3.0),
        (Cartesian, 10, 3.4e-5, 2.0),
    ];
    let j2 = [
        (TrueLongitude, 13, 8.7e-9, 3.0),
        (Antifocal, 13, 6.6e-9, 3.0),
    ];
    for (force, end, tolerance, cases) in [
        (
            Force::Relativity,
            [0.899999998127, -5.7877107e-5, -2.4567375e-5],
            1e-11,
            &relativity[..],
        ),
        (
            Force::J2,
            [-0.671454355193, 0.726526941020, -0.058009163979],
            1e-10,
            &j2[..],
        ),
    ] {
        let fine = run(&method(Antifocal, 13, 256.0), force, 0.1, 100)?;
        sheet.worst(
            format!("{force:?}: position after 100 periods, 256 steps each"),
            end.into_iter().zip(fine[fine.len() - 1]),
            Absolute(tolerance),
        );
        for &(variables, order, error, factor) in cases {
            let found = largest_distance(
                &run(&method(variables, order, 64.0), force, 0.1, 100)?,
                &fine,
            );
            sheet.size(
                format!("error of {} at order {order}", variables.name()),
                error,
                found,
                factor,
            );
        }
    }
    for (e, errors) in [
        (0.05, [9e-13, 1e-13]),
        (0.2, [5e-9, 5e-10]),
        (0.3, [4e-7, 3e-8]),
    ] {
        let exact =
            (1..=640).map(|step| kepler::propagate(1.0, start(e), f64::from(step) * (TAU / 64.0)));
        let exact = exact.collect::<Result<Vec<_>, _>>()?;
        for (variables, error) in [TrueLongitude, Antifocal].into_iter().zip(errors) {
            let found = largest_distance(
                &run(&method(variables, 13, 64.0), Force::None, e, 10)?,
                &exact,
            );
            sheet.size(
                format!("e = {e}, 10 periods: error of {}", variables.name()),
                error,
                found,
                3.0,
            );
        }
    }
    Ok(())
}
