//! The reduced matrizant: actions, traces, winding angles and Maslov indices.

use std::f64::consts::{PI, SQRT_2, TAU};

use anyhow::Result;
use epicycle_model::Model;
use po_core::Guess;
use po_core::matrizant::{ClassicalOrbit, Matrizant};

use super::sheet::Sheet;
use super::sheet::Tolerance::Absolute;
use super::{Check, Suite};

pub const SUITES: &[Suite] = &[Suite {
    title: "The reduced matrizant",
    source: "Closed forms for the oscillators. The Hénon-Heiles orbits (HH) were computed from the full 4x4 equations, with the\n\
             winding angle from a deviation carried over many periods. Each starts here from a guess rounded to two decimals.",
    check: Check::Alone(all),
}];

const HENON_HEILES: &str = "(x^2 + y^2)/2 + x^2*y - y^3/3";

/// A potential, a cyclotron frequency, an energy and a state.
type Case<'a> = (&'a str, f64, f64, [f64; 4]);

fn solve(
    (potential, field, energy, state): Case,
    period: f64,
) -> Result<(Matrizant, ClassicalOrbit)> {
    let model = Model::parse(&format!(
        "par w={field}\nhamiltonian energy(x, y; u, v) = ((u + w*y/2)^2 + (v - w*x/2)^2)/2 + {potential}"
    ))?;
    let rough = |value: f64| (100.0 * value).round() / 100.0;
    let mut method = Matrizant::new(&model)?.fix("energy", energy)?;
    let orbit = method.solve(&Guess::new(state.map(rough)).with_period(rough(period)))?;
    Ok((method, orbit))
}

/// Checks the period, the action, the trace and the winding angle, and the index.
fn check(
    sheet: &mut Sheet,
    name: &str,
    case: Case,
    expected: [f64; 4],
    maslov: i64,
) -> Result<ClassicalOrbit> {
    let (_, found) = solve(case, expected[0])?;
    let obtained = [
        ("period", found.orbit().period()),
        ("action", found.action()),
        ("trace", found.trace()),
        ("winding angle", found.winding_angle()),
    ];
    for (expected, (quantity, obtained)) in expected.into_iter().zip(obtained) {
        sheet.number(
            format!("{name}: {quantity}"),
            expected,
            obtained,
            Absolute(1e-8),
        );
    }
    sheet.exact(format!("{name}: Maslov index"), maslov, found.maslov());
    Ok(found)
}

fn all(sheet: &mut Sheet) -> Result<()> {
    oscillators(sheet)?;
    henon_heiles(sheet)
}

fn oscillators(sheet: &mut Sheet) -> Result<()> {
    let along_x = [0.0, 0.0, SQRT_2, 0.0];
    for (w, maslov) in [(0.7, 3), (1.2, 5), (SQRT_2, 5), (2.6, 7)] {
        let potential = format!("(x^2 + {w}^2*y^2)/2");
        let expected = [TAU, TAU, 2.0 * (TAU * w).cos(), TAU * (1.0 + w)];
        let name = format!("oscillator, w = {w:.3}");
        check(
            sheet,
            &name,
            (&potential, 0.0, 1.0, along_x),
            expected,
            maslov,
        )?;
    }
    let circles = [
        (
            "fast",
            [0.743496068920, 0.831253875555],
            3.883222077451,
            8.683148536908,
            3,
        ),
        (
            "slow",
            [1.203001910015, -1.344997023928],
            10.166407384631,
            22.732777998990,
            7,
        ),
    ];
    for (name, [y, u], period, angle, maslov) in circles {
        let case = ("(x^2 + y^2)/2", 1.0, 1.0, [0.0, y, u, 0.0]);
        let expected = [period, period, -1.474737756157, angle];
        check(
            sheet,
            &format!("{name} circle in a field"),
            case,
            expected,
            maslov,
        )?;
    }
    let period = 5.244115108584;
    let quartics = [
        (0.5_f64, 9.952284633005, 3),
        (2.0, 4.0 * PI, 4),
        (5.0, 16.619862278831, 5),
        (8.0, 6.0 * PI, 6),
    ];
    for (a, angle, maslov) in quartics {
        let potential = format!("(x^4 + y^4)/4 + {a}*x^2*y^2/2");
        let trace = 2.0 + 4.0 * (PI * (1.0 + 8.0 * a).sqrt() / 2.0).cos();
        let expected = [period, 4.0 * period / 3.0, trace, angle];
        let name = format!("quartic, a = {a}");
        check(
            sheet,
            &name,
            (&potential, 0.0, 1.0, along_x),
            expected,
            maslov,
        )?;
    }
    Ok(())
}

fn henon_heiles(sheet: &mut Sheet) -> Result<()> {
    // The field, the energy and y, u, v; the period, action, trace and angle; the index and degeneracy.
    #[rustfmt::skip]
    let orbits = [
        ("A, E = 1/8", [0.0, 0.125, 0.0, 0.0, 0.5], [7.543259412675, 0.845567557199, -1.086944346488, 14.711734898708], 5, Some(3)),
        ("A, E = 0.16", [0.0, 0.16, 0.0, 0.0, 0.32_f64.sqrt()], [9.310458304602, 1.131331958593, 1.031487973176, 17.820635406953], 5, None),
        ("B, E = 1/8", [0.0, 0.125, -0.185405087091, 0.459756545768, 0.0], [6.900599447648, 0.825647341345, 4.026594859729, 4.0 * PI], 4, Some(3)),
        ("C, E = 1/12", [0.0, 1.0 / 12.0, 0.254806162962, 0.335811772625, 0.0], [6.135235496129, 0.517107795598, 0.646796645893, 11.324892890716], 3, None),
        ("C, E = 1/8", [0.0, 0.125, 0.302666817470, 0.420567598063, 0.0], [6.075615784323, 0.771475055226, -0.903501706816, 10.526847398408], 3, Some(2)),
        ("C, E = 0.16", [0.0, 0.16, 0.335147477181, 0.482465405703, 0.0], [6.030609029189, 0.983322005162, -2.577187689742, 3.0 * PI], 3, None),
        ("C in a field", [0.1, 0.125, 0.303789580676, 0.404813697179, 0.0], [5.821435679657, 0.736841249647, -2.156082252671, 3.0 * PI], 3, None),
    ];
    let mut iterations = 0;
    for (name, [field, energy, y, u, v], expected, maslov, degeneracy) in orbits {
        let (name, case) = (
            format!("HH {name}"),
            (HENON_HEILES, field, energy, [0.0, y, u, v]),
        );
        let found = check(sheet, &name, case, expected, maslov)?;
        if let Some(expected) = degeneracy {
            let obtained = found.degeneracy().unwrap_or(0);
            sheet.exact(format!("{name}: degeneracy"), expected, obtained);
        }
        iterations = found.iterations().max(iterations);
    }
    sheet.record(
        "HH: most iterations",
        "fewer than 10",
        iterations,
        "",
        iterations < 10,
    );

    let (method, found) = solve((HENON_HEILES, 0.0, 0.125, [0.0, 0.3, 0.42, 0.0]), 6.08)?;
    let matrix = method.correlations(&found, 2.0)?.matrix();
    let (diagonal, cross) = (0.141955181780, -0.282858655602);
    let expected = [
        ("xx", diagonal),
        ("xy", cross),
        ("yx", -cross),
        ("yy", diagonal),
    ];
    for ((name, expected), &obtained) in expected.into_iter().zip(matrix.as_flattened()) {
        let case = format!("HH C, E = 1/8: correlation {name}, scattering time 2");
        sheet.number(case, expected, obtained, Absolute(1e-8));
    }
    Ok(())
}
