//! Semi-analytic galactic orbits.

use std::sync::Arc;

use anyhow::{Context, Result};
use astro_propagators::galactic::{Disc, Galaxy, Orbit, Potential, TimeTable, Vertical};
use epicycle_model::Model;
use epicycle_ode::Integrator;

use super::sheet::Sheet;
use super::sheet::Tolerance::{Absolute, Relative};
use super::{Check, Suite};

pub const SUITES: &[Suite] = &[
    Suite {
        title: "Galactic orbits in the plane",
        source: "The method of Forbes, Bannister, Forrest, DSouza and Patterson, in pc and Myr, in the potential 220² ln r. Stars start\n\
                 at (8100, 0, 21) with the velocities A (30, 180, 10), B (0, 100, 10) and C (0, 19, 10). The paper has only figures, so\n\
                 values come from 30-digit quadrature and 80-bit Taylor integration. N is the order of both series.",
        check: Check::Alone(plane),
    },
    Suite {
        title: "Galactic orbits through the disc",
        source: "The same stars and sources, with the vertical frequency 0.07 (r / 8100)^-1.1. Errors along an orbit are against our\n\
                 Taylor integrator, every 10 Myr.",
        check: Check::Alone(disc),
    },
];

pub const STAR: [f64; 6] = [8100.0, 0.0, 21.0, 30.0, 180.0, 10.0];

fn at_apocentre(speed: f64) -> [f64; 6] {
    [8100.0, 0.0, 21.0, 0.0, speed, 10.0]
}

fn galaxy(frequency: f64) -> Result<Galaxy> {
    Ok(Galaxy::new(Potential::logarithmic(220.0)?).disc(Disc::power_law(frequency, 8100.0, 1.1)?))
}

/// The times and states of a star over 10 Gyr, by numerical integration.
pub fn integrated_star(start: [f64; 6]) -> Result<Vec<(f64, Vec<f64>)>> {
    let model = Model::parse(
        "q = x^2 + y^2\nx' = u\ny' = v\nz' = w\nu' = -220^2*x/q\nv' = -220^2*y/q\nw' = -0.07^2*(q/8100^2)^(-1.1)*z",
    )?;
    let times = Vec::from_iter((0..=1000).map(|step| 10.0 * f64::from(step)));
    let solution = Integrator::new(&model)?.sample(&start, 0.0, &times)?;
    Ok(times
        .into_iter()
        .zip(
            solution
                .samples()
                .iter()
                .map(|point| point.state().to_vec()),
        )
        .collect())
}

fn periods(orbit: &Orbit) -> [f64; 2] {
    [orbit.radial_period(), orbit.azimuth_per_period()]
}

fn plane(sheet: &mut Sheet) -> Result<()> {
    let galaxy = galaxy(0.07)?;
    let (a, b, c) = (
        galaxy.orbit(STAR)?,
        galaxy.orbit(at_apocentre(100.0))?,
        galaxy.orbit(at_apocentre(19.0))?,
    );
    for (name, expected, obtained) in [
        ("A, pericentre", 5439.68136466, a.pericentre()),
        ("A, apocentre", 8319.23391105, a.apocentre()),
        ("A, k", 1.33686831073, a.exponent()),
        ("A, e", 0.27658837729, a.eccentricity()),
        ("A, m0", 1.41889512478, a.wavenumber()),
        ("B, e", 0.71220609520, b.eccentricity()),
        ("C, e", 0.98725387584, c.eccentricity()),
    ] {
        sheet.number(name, expected, obtained, Relative(1e-10));
    }
    let stars = [
        ("A", STAR, [139.443464711115, 4.426357662968], 8),
        (
            "B",
            at_apocentre(100.0),
            [107.080018148027, 4.299866418971],
            16,
        ),
        (
            "C",
            at_apocentre(19.0),
            [93.150144243492, 3.831990868703],
            64,
        ),
    ];
    let names = ["radial period", "azimuth per period"];
    let at_order = |order| galaxy.clone().shape_order(order).time_order(order);
    let table = Arc::new(TimeTable::default());
    for (star, state, expected, order) in stars {
        let obtained = periods(&at_order(order).orbit(state)?);
        for i in 0..2 {
            let bound = if (star, i) == ("C", 1) { 1e-10 } else { 1e-11 };
            sheet.number(
                format!("{star}, {}, N = {order}", names[i]),
                expected[i],
                obtained[i],
                Relative(bound),
            );
        }
        for (how, galaxy) in [
            ("by default", galaxy.clone()),
            ("with the shared table", galaxy.clone().table(table.clone())),
        ] {
            let pairs = expected.into_iter().zip(periods(&galaxy.orbit(state)?));
            sheet.worst(format!("{star}, both {how}"), pairs, Relative(1e-11));
        }
    }
    for (star, order, errors) in [
        (1, 2, [4.6e-4, 7.5e-4]),
        (1, 4, [1.6e-6, 2.0e-5]),
        (1, 8, [1.3e-10, 1.3e-8]),
        (2, 8, [8.9e-5, 9.5e-4]),
        (2, 32, [1.2e-9, 2.1e-7]),
    ] {
        let (star, state, exact, _) = stars[star];
        let obtained = periods(&at_order(order).orbit(state)?);
        for i in 0..2 {
            let case = format!("{star}, relative error of the {}, N = {order}", names[i]);
            sheet.number(
                case,
                errors[i],
                (obtained[i] / exact[i] - 1.0).abs(),
                Relative(0.2),
            );
        }
    }
    let milky_way = Galaxy::new(Potential::milky_way());
    for (speed, e) in [(219.0, 0.0345), (19.0, 0.9864)] {
        let orbit = milky_way.orbit([8100.0, 0.0, 0.0, 0.0, speed, 0.0])?;
        sheet.number(
            format!("MWPotential2014, e at a speed of {speed}"),
            e,
            orbit.eccentricity(),
            Absolute(5e-5),
        );
    }
    for (text, k) in [("kepler(1)", 1.0), ("r^2/2", 2.0)] {
        let orbit = Galaxy::new(text.parse()?).orbit([1.0, 0.2, -0.1, 0.3, 0.6, 0.2])?;
        sheet.worst(
            format!("`{text}`, k and m0"),
            [(k, orbit.exponent()), (k, orbit.wavenumber())],
            Absolute(1e-13),
        );
        let terms = [orbit.shape_series(), orbit.time_series()]
            .into_iter()
            .flat_map(|series| series.iter().enumerate());
        let largest = terms
            .map(|(n, term)| (term - f64::from(n == 0)).abs())
            .fold(0.0, f64::max);
        sheet.number(
            format!("`{text}`, largest correction"),
            0.0,
            largest,
            Absolute(1e-13),
        );
    }
    Ok(())
}

fn disc(sheet: &mut Sheet) -> Result<()> {
    let galaxy = galaxy(0.07)?;
    let states: [(_, _, _, &[f64], _); 3] = [
        (
            "A",
            STAR,
            1e3,
            &[
                8199.069250878,
                649.102277036,
                118.923602122,
                -33.829119445,
                175.146885286,
                -6.038421956,
            ],
            1e-6,
        ),
        (
            "A",
            STAR,
            1e4,
            &[
                -5769.274669094,
                -1222.099947626,
                -38.263319619,
                -1.428346882,
                -253.020642347,
                11.289891471,
            ],
            1e-5,
        ),
        (
            "B",
            at_apocentre(100.0),
            1e4,
            &[729.457261470, -3856.346666255, -82.529147208],
            1e-5,
        ),
    ];
    for name in ["2int", "fourier"] {
        let method: Vertical = name.parse()?;
        for (star, start, time, expected, bound) in states {
            let state = galaxy.clone().vertical(method).orbit(start)?.state(time)?;
            sheet.worst(
                format!("{star}, {name}, state at {time}"),
                expected.iter().copied().zip(state),
                Absolute(bound),
            );
        }
        for (frequency, expected, bound) in [(0.07, 0.671907933389, 1e-8), (0.02, -1.0469, 5e-5)] {
            let half = self::galaxy(frequency)?
                .vertical(method)
                .orbit(STAR)?
                .half_trace();
            let case = format!("A, {name}, half trace at a frequency of {frequency}");
            sheet.number(
                case,
                expected,
                half.context("no half trace")?,
                Absolute(bound),
            );
        }
    }
    let orbit = galaxy.orbit(STAR)?;
    let hill = orbit.hill()?;
    let pairs = [14.361005853, 3.291572297, 0.831695381]
        .into_iter()
        .zip(hill.coefficients().iter().copied());
    sheet.worst("A, Hill's coefficients", pairs, Absolute(1e-8));
    sheet.number(
        "A, vertical phase per period",
        11.744734320,
        orbit.vertical_phase()?,
        Absolute(1e-8),
    );
    for (harmonics, error) in [(20, 2.0e-5), (40, 2.5e-6), (80, 3.1e-7)] {
        let obtained = (hill.half_trace(harmonics) - 0.671907933389).abs();
        sheet.number(
            format!("A, error of Hill's determinant to harmonic {harmonics} (third order)"),
            error,
            obtained,
            Relative(0.05),
        );
    }
    let truth = integrated_star(STAR)?;
    for (name, errors) in [("volterra0", [0.107, 0.86]), ("volterra1", [0.083, 0.84])] {
        let orbit = galaxy.clone().vertical(name.parse()?).orbit(STAR)?;
        for (gyr, error) in [1, 10].into_iter().zip(errors) {
            let mut worst: f64 = 0.0;
            for (time, state) in &truth[..=100 * gyr] {
                worst = worst.max((orbit.state(*time)?[2] - state[2]).abs());
            }
            sheet.number(
                format!("A, {name}, largest error in z over 148.12 pc, in {gyr} Gyr"),
                error,
                worst / 148.12,
                Relative(0.1),
            );
        }
    }
    Ok(())
}
