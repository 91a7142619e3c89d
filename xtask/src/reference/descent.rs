//! Newton descent on the examples of Lan and Cvitanović.

use std::f64::consts::TAU;

use anyhow::{Context, Result};
use epicycle_model::Model;
use po_core::{Guess, PeriodicOrbit};
use po_spectral::descent::NewtonDescent;

use super::sheet::Sheet;
use super::sheet::Tolerance::{Absolute, Relative};
use super::{Check, Suite};

pub const SUITES: &[Suite] = &[Suite {
    title: "Newton descent",
    source: "The examples of Lan and Cvitanović, Phys. Rev. E 69 (2004) 016217. Values marked as printed are theirs. The others were\n\
             recomputed independently, by shooting or on a spectral loop. The Lyapunov orbit has the period of their Fig. 3.",
    check: Check::Alone(all),
}];

const ENERGY: f64 = 0.179412967089;

fn all(sheet: &mut Sheet) -> Result<()> {
    henon_heiles(sheet)?;
    three_bodies(sheet)?;
    rossler(sheet)?;
    kuramoto_sivashinsky(sheet)
}

fn descent(model: &Model) -> Result<NewtonDescent> {
    Ok(NewtonDescent::new(model)?.simulation_fallback(false))
}

/// A loop drawn as a function of an angle.
fn shape<const N: usize>(period: f64, state: impl Fn(f64) -> [f64; N]) -> Result<Guess> {
    let shares = (0..48).map(|k| f64::from(k) / 48.0);
    let samples = shares.map(|share| (share * period, state(TAU * share)));
    Ok(Guess::from_samples(samples, period)?)
}

fn multiplier(orbit: &PeriodicOrbit) -> f64 {
    orbit.multipliers()[0]
        .value()
        .map_or(f64::NAN, |value| value.re)
}

fn pairs(expected: &[f64], obtained: &[f64]) -> Vec<(f64, f64)> {
    expected
        .iter()
        .copied()
        .zip(obtained.iter().copied())
        .collect()
}

fn henon_heiles(sheet: &mut Sheet) -> Result<()> {
    let model = Model::builtin("henon-heiles")?;
    let energy = |state: &[f64]| anyhow::Ok(model.conserved_values(0.0, state)?[0]);
    let guess = shape(2.1 * TAU, |s| {
        let x = 0.3 * s.sin() + 0.4 * (2.0 * s).sin() + 0.1 * (4.0 * s).sin();
        let y = -0.3 * s.cos() + 0.4 * (2.0 * s).cos() - 0.1 * (4.0 * s).cos();
        [x, y, 0.0, 0.0]
    })?;
    let orbit = descent(&model)?.fix_period().fix("x", 0.0)?.solve(&guess)?;
    sheet.number(
        "Henon-Heiles, Fig. 2: energy",
        ENERGY,
        energy(orbit.state())?,
        Absolute(1e-8),
    );
    let start = [0.0, 0.036156168717, 0.597954995121, 0.0];
    sheet.worst("its start", pairs(&start, orbit.state()), Absolute(1e-8));
    let ((sin, cos), now) = ((TAU / 3.0).sin_cos(), orbit.state_at(1.0));
    let turned = [cos * now[0] - sin * now[1], sin * now[0] + cos * now[1]];
    let later = orbit.state_at(1.0 + orbit.period() / 3.0);
    sheet.worst(
        "its threefold symmetry",
        pairs(&turned, &later),
        Absolute(1e-8),
    );

    let mut errors = Vec::new();
    for (points, expected) in [(64, 1.70e-6), (128, 1.08e-7), (256, 6.75e-9)] {
        let mut plain = descent(&model)?.fix_period().points(points)?.step(0.05)?;
        // A coarse loop is refused as an orbit, but is still the solution of its equations.
        let refusal = plain.solve(&guess).err();
        let curve = plain
            .last_loop()
            .with_context(|| format!("no loop: {refusal:?}"))?;
        // Differences do not conserve the energy, so it is the mean over the points.
        let energies = curve.times()[1..].iter().map(|&t| energy(&curve.state(t)));
        let error = energies.sum::<Result<f64>>()? / points as f64 - ENERGY;
        let case = format!("error of the mean energy on {points} points");
        sheet.number(case, expected, error, Relative(5e-3));
        errors.push(error);
        if points == 128 {
            let (first, last) = (
                plain.history()[0],
                plain.history().get(40).context("too few steps")?,
            );
            let slope = (last.cost / first.cost).ln() / last.time;
            sheet.number(
                "slope of ln F^2 with steps of 0.05",
                -2.051,
                slope,
                Absolute(0.01),
            );
        }
    }
    for (points, pair) in [64, 128].into_iter().zip(errors.windows(2)) {
        let case = format!("that on {points} points over that on twice as many");
        sheet.number(case, 16.0, pair[0] / pair[1], Absolute(1.0));
    }
    Ok(())
}

fn three_bodies(sheet: &mut Sheet) -> Result<()> {
    let model = Model::builtin("cr3bp")?.with_parameter("mu", 0.04)?;
    let ellipse = shape(2.7365, |s| {
        let (sin, cos) = s.sin_cos();
        [
            0.745 - 0.03 * cos,
            0.1 * sin,
            0.0,
            0.07 * sin,
            0.23 * cos,
            0.0,
        ]
    })?;
    let orbit = descent(&model)?
        .fix_period()
        .fix("y", 0.0)?
        .solve(&ellipse)?;
    let start = [0.710629046007, 0.0, 0.0, 0.0, 0.327668840684, 0.0];
    sheet.worst(
        "L1 Lyapunov orbit, mu = 0.04: start",
        pairs(&start, orbit.state()),
        Absolute(1e-8),
    );
    let jacobi = model.conserved_values(0.0, orbit.state())?[0];
    sheet.number(
        "its Jacobi constant",
        3.276288637507,
        jacobi,
        Absolute(1e-8),
    );
    sheet.number(
        "its multiplier",
        1987.53408,
        multiplier(&orbit),
        Relative(1e-5),
    );
    Ok(())
}

fn rossler(sheet: &mut Sheet) -> Result<()> {
    let mut descent = descent(&Model::builtin("rossler")?)?.fix("x", 0.0)?;
    let circle = shape(6.0, |s| [-7.0 * s.sin(), 7.0 * s.cos(), 1.0])?;
    let recurrence = Guess::new([0.0, 4.0, 3.5]).with_period(12.0);
    for (name, guess, [period, y, z, expected]) in [
        (
            "one loop",
            circle,
            [5.881088455554, 6.091768319068, 1.299731937493, -2.403953532],
        ),
        (
            "two loops",
            recurrence,
            [
                11.758626071660,
                3.915804049611,
                3.692833386302,
                -3.512006982,
            ],
        ),
    ] {
        let orbit = descent.solve(&guess)?;
        sheet.number(
            format!("Rossler, {name}: period"),
            period,
            orbit.period(),
            Absolute(1e-7),
        );
        sheet.worst(
            "its start",
            pairs(&[0.0, y, z], orbit.state()),
            Absolute(1e-7),
        );
        sheet.number(
            "its multiplier",
            expected,
            multiplier(&orbit),
            Absolute(1e-7),
        );
    }
    Ok(())
}

/// The Kuramoto-Sivashinsky equation with 32 modes, and a guess for the cycle of Fig. 4.
pub fn turbulent_cycle() -> Result<(Model, Guess)> {
    let state = [
        0.33693, -1.15610, 0.93772, -0.30658, -1.66585, -1.82881, -0.19480, 0.06280, 0.70957,
        -0.76306, -0.41103, -0.42921, 0.05244, 0.07010, 0.01743, -0.08988, -0.05716, -0.02942,
        0.01772, 0.00358, -0.00155, -0.01058, -0.00439, -0.00070, 0.00162, 0.00014, -0.00057,
        -0.00086, -0.00020, 0.00005, 0.00013, -0.00003,
    ];
    let model = Model::builtin("kuramoto-sivashinsky:32")?.with_parameter("nu", 0.015)?;
    Ok((model, Guess::new(state).with_period(0.745)))
}

fn kuramoto_sivashinsky(sheet: &mut Sheet) -> Result<()> {
    let (model, guess) = turbulent_cycle()?;
    let plain = descent(&model)?.points(512)?.solve(&guess)?;
    let case = "Kuramoto-Sivashinsky, 32 modes, Fig. 4: period on 512 points, as printed";
    sheet.number(case, 0.744892, plain.period(), Absolute(1e-5));
    let orbit = descent(&model)?.solve(&guess)?;
    sheet.number(
        "its period, refined",
        0.74488948,
        orbit.period(),
        Absolute(1e-8),
    );
    sheet.number(
        "its multiplier",
        -14.47042,
        multiplier(&orbit),
        Absolute(1e-5),
    );

    let state = [
        0.69507, -0.28679, -1.05504, -1.38665, 1.31001, -1.80395, -0.21791, -0.00272, -0.01618,
        -0.34991, 0.14991, -0.07577, -0.02624, -0.01008, 0.01290, -0.01831,
    ];
    let orbit = descent(&Model::builtin("kuramoto-sivashinsky")?)?
        .solve(&Guess::new(state).with_period(0.87))?;
    sheet.number(
        "16 modes, nu = 0.02991: period",
        0.87072948,
        orbit.period(),
        Absolute(1e-6),
    );
    sheet.number(
        "its multiplier",
        -2.0143265,
        multiplier(&orbit),
        Absolute(1e-6),
    );
    Ok(())
}
