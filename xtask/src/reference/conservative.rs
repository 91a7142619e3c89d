//! The conservative Kepler family: its steps, orders and invariants.

use std::array::from_fn;
use std::f64::consts::TAU;

use anyhow::Result;
use astro_propagators::conservative::{Conic, ConservativeKepler};

use super::sheet::Sheet;
use super::sheet::Tolerance::{Absolute, Relative};
use super::{Check, Suite};

pub const SUITES: &[Suite] = &[Suite {
    title: "The conservative Kepler family",
    source: "Elenin and Elenina (2018) print no numbers, so these come from an independent implementation. Ellipses have μ = a = 1\n\
             and start at pericentre. The time error is the largest distance of a step's time from that of its point.",
    check: Check::Alone(all),
}];

const GAUSS: f64 = -0.577_350_269_189_625_8;

fn pericentre(e: f64) -> [f64; 6] {
    [1.0 - e, 0.0, 0.0, 0.0, ((1.0 + e) / (1.0 - e)).sqrt(), 0.0]
}

fn points(state: [f64; 6], s: f64, steps: f64, count: usize) -> Result<Vec<(f64, [f64; 6])>> {
    let conic = Conic::new(1.0, state)?;
    let points = ConservativeKepler::new()
        .parameter(s)
        .steps_per_orbit(steps)
        .points(&conic)?;
    Ok(points.take(count).collect::<Result<_, _>>()?)
}

fn time_error(e: f64, points: &[(f64, [f64; 6])]) -> f64 {
    let error = |&(time, [x, y, ..]): &(f64, [f64; 6])| {
        let eccentric = (y / (1.0 - e * e).sqrt()).atan2(x + e);
        let late = time - eccentric + e * eccentric.sin();
        (late - (late / TAU).round() * TAU).abs()
    };
    points.iter().map(error).fold(0.0, f64::max)
}

fn in_printed_order((time, [x, y, _, vx, vy, _]): (f64, [f64; 6])) -> [f64; 5] {
    [vx, vy, x, y, time]
}

fn all(sheet: &mut Sheet) -> Result<()> {
    let long = points(pericentre(0.9), GAUSS, 100.0, 30_000)?;
    let expected = [
        -0.1440513280659,
        4.354371948279,
        0.0998960464398,
        0.0062849263853,
        0.00144236076355,
    ];
    sheet.worst(
        "e = 0.9, 100 steps a turn: the first",
        expected.into_iter().zip(in_printed_order(long[0])),
        Absolute(1e-12),
    );
    for (s, time, errors) in [
        (0.0, 6.291396375950, [9.365e-3, 2.348e-3, 5.870e-4]),
        (-0.5, 6.285239921339, [2.342e-3, 5.870e-4, 1.468e-4]),
        (GAUSS, 6.283186119857, [3.222e-6, 1.990e-7, 1.240e-8]),
    ] {
        sheet.number(
            format!("s = {s:.3}: time after a turn"),
            time,
            points(pericentre(0.9), s, 100.0, 100)?[99].0,
            Absolute(1e-10),
        );
        for (steps, error) in [100, 200, 400].into_iter().zip(errors) {
            sheet.number(
                format!("its time error with {steps} steps"),
                error,
                time_error(0.9, &points(pericentre(0.9), s, steps as f64, steps)?),
                Relative(0.01),
            );
        }
    }
    for (steps, error) in [(200, 2.637e-5), (400, 1.587e-6), (800, 1.023e-7)] {
        let found = time_error(0.99, &points(pericentre(0.99), GAUSS, steps as f64, steps)?);
        sheet.number(
            format!("e = 0.99, {steps} steps: time error"),
            error,
            found,
            Relative(0.01),
        );
    }

    let (conic, mut drift) = (Conic::new(1.0, pericentre(0.9))?, 0.0);
    for &(_, state) in &long {
        let found = conic.residuals(state)?;
        // The energy's residual is relative to μ/r at the start, which is 10.
        drift = [found.momentum, found.laplace, 10.0 * found.energy]
            .into_iter()
            .fold(drift, f64::max);
    }
    sheet.below("30000 steps: drift of the integrals", 1e-12, drift);
    sheet.number(
        "their time error",
        2.47e-4,
        time_error(0.9, &long),
        Relative(0.01),
    );
    let lapses = long[..=100].windows(2).map(|pair| pair[1].0 - pair[0].0);
    sheet.number(
        "longest over shortest step",
        356.57,
        lapses.clone().fold(0.0, f64::max) / lapses.fold(1.0, f64::min),
        Relative(1e-3),
    );

    let open = [1.0, 0.0, 0.0, 0.0, 2.5f64.sqrt(), 0.0];
    sheet.number(
        "hyperbola: ω of the asymptote",
        1.4549791196383,
        Conic::new(1.0, open)?.span(false),
        Absolute(1e-10),
    );
    let expected = [
        -0.5551303838369,
        0.6456482226202,
        -4.2584331573126,
        7.8010297316424,
        9.25028152895,
    ];
    sheet.worst(
        "after 90 of 100 steps",
        expected
            .into_iter()
            .zip(in_printed_order(points(open, GAUSS, 100.0, 90)?[89])),
        Absolute(1e-10),
    );
    sheet.number(
        "Runge-Kutta 4, 200 equal steps at e = 0.9: minus the energy",
        1.37,
        -Conic::new(1.0, runge_kutta(pericentre(0.9)))?.energy(),
        Relative(0.01),
    );
    sheet.number(
        "symplectic defect of a step, against proposition 4",
        0.20,
        symplectic_defect()?,
        Absolute(0.005),
    );
    Ok(())
}

fn runge_kutta(start: [f64; 6]) -> [f64; 6] {
    let step = TAU / 200.0;
    let rates = |y: [f64; 6]| -> [f64; 6] {
        from_fn(|i| {
            if i < 3 {
                y[i + 3]
            } else {
                -y[i - 3] / y[0].hypot(y[1]).powi(3)
            }
        })
    };
    (0..200).fold(start, |y, _| {
        let after = |part: f64, slope: [f64; 6]| rates(from_fn(|i| y[i] + part * step * slope[i]));
        let first = rates(y);
        let second = after(0.5, first);
        let third = after(0.5, second);
        let fourth = after(1.0, third);
        from_fn(|i| y[i] + step / 6.0 * (first[i] + 2.0 * (second[i] + third[i]) + fourth[i]))
    })
}

/// Of the step Δω = 0.1 from (vx, vy, x, y) = (0.2, 1.1, 0.9, -0.3), by differences.
fn symplectic_defect() -> Result<f64> {
    let image = |component: usize, shift: f64| {
        let mut state = [0.9, -0.3, 0.0, 0.2, 1.1, 0.0];
        state[[3, 4, 0, 1][component]] += shift;
        let steps = Conic::new(1.0, state)?.span(false) / 0.1;
        anyhow::Ok(in_printed_order(points(state, GAUSS, steps, 1)?[0]))
    };
    let mut columns = [[0.0; 4]; 4];
    for (j, column) in columns.iter_mut().enumerate() {
        let (ahead, behind) = (image(j, 1e-6)?, image(j, -1e-6)?);
        *column = from_fn(|i| (ahead[i] - behind[i]) / 2e-6);
    }
    let form = |a: [f64; 4], b: [f64; 4]| a[0] * b[2] + a[1] * b[3] - a[2] * b[0] - a[3] * b[1];
    let pairs = (0..4).flat_map(|i| (i + 1..4).map(move |j| (i, j)));
    Ok(pairs
        .map(|(i, j)| (form(columns[i], columns[j]) - f64::from(j == i + 2)).abs())
        .fold(0.0, f64::max))
}
