//! Analytic continuation and its transition matrix, and the two-body formulas beside them.

use std::array::from_fn;
use std::f64::consts::TAU;

use anyhow::{Context, Result};
use astro_propagators::analytic::{AnalyticContinuation, Step, Zonal};
use astro_propagators::kepler;
use astro_propagators::lambert::Lambert;
use ndarray::{Array2, arr2};

use super::sheet::Sheet;
use super::sheet::Tolerance::{Absolute, Relative};
use super::{Check, Suite};

pub const SUITES: &[Suite] = &[
    Suite {
        title: "Analytic continuation",
        source: "Hernandez, Read, Elgohary, Turner and Junkins (2015), in metres and seconds, at order 28 and a tolerance of 1e-15\n\
                 unless stated. The states come from a 128-bit integration of Legendre's potential.",
        check: Check::Alone(states),
    },
    Suite {
        title: "Analytic continuation of the transition matrix",
        source: "Tasif and Elgohary. Their tables measure the error of their equation (15), which is evaluated here only to reproduce\n\
                 them. The matrices come from a 128-bit integration of the variational equations.",
        check: Check::Alone(matrices),
    },
];

const GM: f64 = 398_600.441_8e9;
const ZONALS: [f64; 5] = [1082.63e-6, -2.52e-6, -1.61e-6, -0.15e-6, 0.57e-6];
const GEO: [f64; 6] = [42_241_120.0, 0.0, 0.0, 0.0, 3071.858, 0.0];
const LEO: [f64; 6] = [
    2_865_400.0,
    5_191_100.0,
    2_848_400.0,
    -5386.2,
    -386.7,
    6123.2,
];
const HEO: [f64; 6] = [7e6, 0.0, 0.0, 0.0, 10_401.526_536, 0.0];

/// In metres, with so many zonal terms.
fn method(zonals: usize) -> Result<AnalyticContinuation> {
    Ok(AnalyticContinuation::new(Zonal::new(
        GM,
        6_378_136.6,
        &ZONALS[..zonals],
    )?))
}

fn period(state: [f64; 6]) -> f64 {
    let square = |part: &[f64]| part.iter().map(|entry| entry * entry).sum::<f64>();
    TAU / (GM * (2.0 / square(&state[..3]).sqrt() - square(&state[3..]) / GM).powi(3)).sqrt()
}

fn below(sheet: &mut Sheet, case: String, bound: f64, found: f64) {
    sheet.record(
        case,
        format!("below {bound:e}"),
        format!("{found:.0e}"),
        "",
        found < bound,
    );
}

fn states(sheet: &mut Sheet) -> Result<()> {
    for (name, state, steps, closure, energy) in [
        ("GEO", GEO, [5.0, 6.0], 5e-14, 1e-14),
        ("LEO", LEO, [15.0, 15.0], 5e-14, 1e-14),
        ("HEO", HEO, [55.0, 65.0], 3e-11, 1e-13),
    ] {
        for (zonals, field) in ["point mass", "J2"].into_iter().enumerate() {
            let checks = method(zonals)?.check(state, period(state))?;
            sheet.number(
                format!("{name}, {field}: steps"),
                steps[zonals],
                checks.steps as f64,
                Absolute(1.0),
            );
            below(
                sheet,
                "its largest energy error".into(),
                energy,
                checks.largest_energy_error,
            );
            if zonals == 0 {
                below(
                    sheet,
                    "its closure".into(),
                    closure,
                    checks.closure[0].max(checks.closure[1]),
                );
            }
        }
    }
    for (tolerance, steps, error) in [
        (1e-3, 25.0, 7e-7),
        (1e-9, 40.0, 6e-13),
        (1e-15, 65.0, 2e-14),
    ] {
        let checks = method(1)?.tolerance(tolerance).check(HEO, period(HEO))?;
        sheet.number(
            format!("HEO, J2, tolerance {tolerance:e}: steps"),
            steps,
            checks.steps as f64,
            Absolute(1.0),
        );
        let found = checks.total_energy_error;
        sheet.record(
            "its total energy error",
            format!("{error:e}"),
            format!("{found:.0e}"),
            "a factor of 10",
            (found / error).log10().abs() <= 1.0,
        );
    }
    for (order, steps) in [(15, 287.0), (20, 128.0), (28, 65.0), (40, 39.0)] {
        let checks = method(1)?.order(order).check(HEO, period(HEO))?;
        sheet.number(
            format!("HEO, J2, order {order}: steps"),
            steps,
            checks.steps as f64,
            Absolute(f64::max(1.0, (0.02 * steps).floor())),
        );
    }
    let end = |zonals, state, time| {
        anyhow::Ok(
            method(zonals)?
                .propagate(state, time)?
                .state
                .map(|entry: f64| entry / 1e3),
        )
    };
    for (name, zonals, expected) in [
        (
            "J2",
            1,
            [
                5351.895743818,
                3930.977084124,
                -1107.161584609,
                -1.871428843430,
                3.642766913841,
                6.865558487197,
            ],
        ),
        (
            "J2 to J6",
            5,
            [
                5352.403111478,
                3929.528060789,
                -1110.395832679,
                -1.868374000724,
                3.645170995112,
                6.865016987018,
            ],
        ),
    ] {
        let pairs = expected.into_iter().zip(end(zonals, LEO, 86400.0)?);
        sheet.worst(
            format!("LEO, {name}, one day: position, km"),
            pairs.clone().take(3),
            Absolute(1e-7),
        );
        sheet.worst("its velocity, km/s", pairs.skip(3), Absolute(1e-10));
    }
    let (with, without) = (end(5, LEO, 86400.0)?, end(4, LEO, 86400.0)?);
    sheet.number(
        "the shift by J6, km",
        0.16968,
        (0..3).fold(0.0, |sum: f64, i| sum.hypot(with[i] - without[i])),
        Absolute(1e-5),
    );
    let pairs = [-4031.796564510, 16383.734841786, 0.0]
        .into_iter()
        .zip(end(1, HEO, period(HEO))?);
    sheet.worst("HEO, J2, one period: position, km", pairs, Absolute(1e-5));

    let hohmann = Lambert::new(398600.4418).normal([0.0, 0.0, 1.0]).solve(
        [6578.0, 0.0, 0.0],
        [-14378.0, 0.0, 0.0],
        5337.016875075934,
    )?[0];
    let expected = [0.0, 9.118680430533, 0.0, 0.0, -4.171837520660, 0.0].into_iter();
    sheet.worst(
        "Lambert through 180 degrees: Hohmann's velocities",
        expected.zip(hohmann.departure.into_iter().chain(hohmann.arrival)),
        Absolute(1e-12),
    );
    Ok(())
}

/// At perigee, with an inclination of 60, an argument of 30 and a node of 45 degrees.
fn perigee(axis: f64, eccentricity: f64) -> [f64; 6] {
    let [(si, ci), (sw, cw), (sn, cn)] =
        [60f64, 30.0, 45.0].map(|angle| angle.to_radians().sin_cos());
    let (node, across) = ([cn, sn, 0.0], [-ci * sn, ci * cn, si]);
    let radius = 1e3 * axis * (1.0 - eccentricity);
    let speed = (GM * (1.0 + eccentricity) / radius).sqrt();
    from_fn(|i| {
        if i < 3 {
            radius * (cw * node[i] + sw * across[i])
        } else {
            speed * (cw * across[i - 3] - sw * node[i - 3])
        }
    })
}

/// A step's matrix by the paper's equation (15), which takes the gradient's derivatives for the partials'.
fn printed(step: &Step) -> Array2<f64> {
    let (h, mut matrix) = (step.length(), Array2::eye(6));
    (0..3).for_each(|i| matrix[[i, i + 3]] = h);
    for (n, gradient) in (0..).zip(step.gravity_gradient()) {
        let integral =
            |times: i32| h.powi(n + times) / f64::from((n + 1..=n + times).product::<i32>());
        for ((i, j), entry) in matrix.indexed_iter_mut() {
            *entry += gradient[i % 3][j % 3] * integral(2 + j as i32 / 3 - i as i32 / 3);
        }
    }
    matrix
}

fn frobenius(matrix: &Array2<f64>) -> f64 {
    matrix.iter().fold(0.0, |sum: f64, entry| sum.hypot(*entry))
}

fn matrices(sheet: &mut Sheet) -> Result<()> {
    let fixed = method(0)?
        .order(14)
        .fixed_step(25.0)
        .transition_matrix(true);
    let (leo, heo) = (perigee(7309.0, 0.1), perigee(26999.0, 0.7));
    for (name, state, expected, tolerance) in [
        (
            "table 4, LEO",
            leo,
            [3.92e-8, 2.44e-5, 6.31e-9, 3.92e-6],
            0.03,
        ),
        (
            "table 5, MEO",
            perigee(10964.0, 0.4),
            [1.94e-8, 1.52e-5, 3.05e-9, 2.39e-6],
            0.07,
        ),
        (
            "table 6, GTO",
            perigee(26352.0, 0.6),
            [7.00e-10, 1.24e-6, 1.12e-10, 1.98e-7],
            0.01,
        ),
        // The first and third are recomputed; the printed 3.93e-9 and 4.45e-10 are not reproduced.
        (
            "table 7, HEO",
            heo,
            [2.60e-9, 3.21e-6, 4.15e-10, 5.13e-7],
            0.01,
        ),
    ] {
        let (count, mut pairs) = ((10.0 * period(state) / 25.0).floor(), Vec::new());
        fixed.walk(state, 25.0 * count, |step| {
            pairs.push((step.state(0.0), printed(step)))
        })?;
        let mut squares = Array2::<f64>::zeros((6, 6));
        for (start, matrix) in pairs {
            squares = squares
                + (matrix - arr2(&kepler::transition(GM, start, 25.0)?.1))
                    .mapv(|error| error * error);
        }
        let found = [[0, 0], [0, 3], [3, 0], [3, 3]].map(|place| f64::sqrt(squares[place] / count));
        sheet.worst(
            format!("{name}: RMS errors of (15)"),
            expected.into_iter().zip(found),
            Relative(tolerance),
        );
        let defect = fixed
            .check(state, 25.0 * count)?
            .symplectic_defect
            .unwrap_or(f64::NAN);
        below(
            sheet,
            "our largest symplectic defect in a step".into(),
            1e-13,
            defect,
        );
    }
    let mut product = Array2::eye(6);
    fixed.walk(leo, 6200.0, |step| product = printed(step).dot(&product))?;
    let exact = arr2(&kepler::transition(GM, leo, 6200.0)?.1);
    sheet.number(
        "LEO, 248 steps of (15): relative error",
        3.0e-3,
        frobenius(&(product - &exact)) / frobenius(&exact),
        Relative(0.05),
    );

    let point = |zonals, state, time| {
        anyhow::Ok(
            method(zonals)?
                .transition_matrix(true)
                .propagate(state, time)?,
        )
    };
    let matrix = |zonals, state, time| point(zonals, state, time)?.stm.context("no matrix");
    let row = [
        62.9575628984,
        112.286452471,
        61.6102969763,
        -83364.7715008,
        -5973.76415450,
        94557.3605766,
    ];
    sheet.worst(
        "LEO, point mass, 62000 s: first row",
        row.into_iter().zip(matrix(0, leo, 62000.0)?[0]),
        Relative(1e-9),
    );
    sheet.worst(
        "the same in closed form",
        row.into_iter()
            .zip(kepler::transition(GM, leo, 62000.0)?.1[0]),
        Relative(1e-9),
    );
    let position = point(1, leo, 62000.0)?.state.map(|entry| entry / 1e3);
    sheet.worst(
        "LEO, J2: position, km",
        [3744.749348489, 5034.538703789, 2005.054852892]
            .into_iter()
            .zip(position),
        Absolute(1e-7),
    );
    #[rustfmt::skip]
    let expected = [
        6.63330981641e+01, 1.18378100872e+02, 6.51477500374e+01, -8.78008386536e+04, -6.32379884621e+03, 9.96984738169e+04,
        -1.04129205509e+01, -1.78353346002e+01, -1.03580755059e+01, 1.39731551941e+04, 8.55546378304e+02, -1.58684639773e+04,
        -9.01574997319e+01, -1.63221470806e+02, -8.89100854843e+01, 1.20913453407e+05, 8.74120281463e+03, -1.37709237098e+05,
        7.17420378535e-02, 1.29571821022e-01, 7.13709446301e-02, -9.51479759408e+01, -6.90277522262e+00, 1.09394023242e+02,
        9.61210917337e-02, 1.74280342903e-01, 9.58965880142e-02, -1.29246721047e+02, -8.31878863884e+00, 1.47007609643e+02,
        3.84042161977e-02, 6.95470844906e-02, 3.85105138914e-02, -5.16242625641e+01, -3.72140377338e+00, 5.97510318250e+01,
    ];
    sheet.worst(
        "its matrix",
        expected
            .into_iter()
            .zip(matrix(1, leo, 62000.0)?.into_iter().flatten()),
        Relative(1e-9),
    );
    let row = [
        1600.62191776,
        2898.23251895,
        1593.50705231,
        -3646612.37422,
        -261856.102610,
        4146255.76486,
    ];
    sheet.worst(
        "HEO, J2, 441500 s: first row",
        row.into_iter().zip(matrix(1, heo, 441_500.0)?[0]),
        Relative(1e-8),
    );
    Ok(())
}
