//! The two integrators for the Galactic tide.

use anyhow::{Context, Result};
use astro_core::Elements;
use astro_propagators::tide::{Cloud, Composition, Larks, Lpv2, Method, Propagator, Span, Tide};
use epicycle_model::Model;
use epicycle_ode::Integrator;

use super::sheet::Sheet;
use super::sheet::Tolerance::{Absolute, Relative};
use super::{Check, Suite};

pub const SUITES: &[Suite] = &[
    Suite {
        title: "The Galactic tide by LARKS",
        source: "Breiter, Fouchard, Ratajczak and Borczyk, *MNRAS* 377 (2007) 1151. Comets A and B have a = 30,000 and 50,000 au, and N is\n\
                 the steps to an orbit. States come from an 80-bit Taylor integration, and errors from an independent run of the method\n\
                 with the corrector's step halved. The paper's largest e of 0.22 for comet A is not reproduced by either.",
        check: Check::Alone(exact),
    },
    Suite {
        title: "The Galactic tide by LPV2 and the combined method",
        source: "The same paper, with comet A at e = 0.5, against independent runs of the averaged equations and of LPV2. The survey is a\n\
                 sample of the paper's, against our Taylor integrator on the Cartesian equations.",
        check: Check::Alone(averaged),
    },
];

const EQUATIONS: &str = "par g2=7.0706e-16, g3=5.653e-15\n\
    c = cos(2*sqrt(g2)*t)\ns = -sin(2*sqrt(g2)*t)\nk = 4*pi^2*(x^2 + y^2 + z^2)^(-1.5)\n\
    x' = u\ny' = v\nz' = w\n\
    u' = -k*x + g2*(x*c + y*s)\nv' = -k*y - g2*(y*c - x*s)\nw' = -k*z - g3*z";

fn comet(a: f64, e: f64) -> Result<[f64; 6]> {
    let elements = Elements::new(a, e, 80f64.to_radians(), 0.0, 110f64.to_radians(), 0.0)?;
    Ok(elements.to_state(Tide::default().gm()))
}

fn taylor(integrator: &mut Integrator, state: &[f64; 6], time: f64) -> Result<[f64; 6]> {
    Ok(integrator.integrate(state, 0.0, time)?.state().try_into()?)
}

fn difference(a: &[f64], b: &[f64]) -> f64 {
    (a.iter().zip(b)).fold(0.0, |most, (a, b)| (a - b).abs().max(most))
}

/// The end of a run, its largest error in the Hamiltonian, and its largest eccentricity.
fn run(a: f64, rule: (usize, bool), per_orbit: u32, steps: u32) -> Result<(Larks, f64, f64)> {
    let (tide, start) = (Tide::default(), comet(a, 0.1)?);
    let mut larks = Larks::new(
        tide,
        Composition::new(rule.0, rule.1)?,
        start,
        per_orbit.into(),
    )?;
    let (first, mut error, mut largest) = (tide.hamiltonian(0.0, &start), 0f64, 0f64);
    for _ in 0..steps {
        larks.step();
        let state = larks.state();
        error = error.max((tide.hamiltonian(larks.time(), &state) / first - 1.0).abs());
        largest = largest.max(tide.shape(&state).eccentricity);
    }
    Ok((larks, error, largest))
}

fn within_factor_two(sheet: &mut Sheet, case: String, expected: f64, obtained: f64) {
    let holds = (0.5..=2.0).contains(&(obtained / expected));
    sheet.record(
        case,
        format!("{expected:e}"),
        format!("{obtained:.2e}"),
        "a factor of 2",
        holds,
    );
}

fn exact(sheet: &mut Sheet) -> Result<()> {
    let tide = Tide::default();
    let fine = Propagator::builder(Method::Larks)
        .steps_per_orbit(100.0)
        .stop_tolerance(1e-5)
        .build()?;
    for (name, a, position, e, tolerance) in [
        (
            "A",
            3e4,
            [-16_003.416_609_01, 4_039.048_421_67, 22_371.861_506_18],
            0.092_976_710_1,
            1e-4,
        ),
        (
            "B",
            5e4,
            [-56_028.892_651_67, 6_708.880_097_12, 6_984.061_138_06],
            0.219_098_817_5,
            1e-3,
        ),
    ] {
        let end = fine.propagate(comet(a, 0.1)?, Span::Periods(10.0))?.state;
        let case = format!("{name} after 10 periods, N = 100");
        sheet.worst(
            format!("{case}: position"),
            position.into_iter().zip(end),
            Absolute(tolerance),
        );
        sheet.number(
            format!("{case}: e"),
            e,
            tide.shape(&end).eccentricity,
            Absolute(tolerance / a),
        );
    }
    let name = |(stages, corrected)| format!("SBAB{}{stages}", if corrected { "C" } else { "" });
    for (rule, errors) in [
        ((3, false), [4.04e-8, 1.01e-8, 2.52e-9]),
        ((3, true), [1.40e-9, 9.11e-11, 5.76e-12]),
    ] {
        for (steps, error) in [20, 40, 80].into_iter().zip(errors) {
            let case = format!(
                "{}, A, 20 orbits, N = {steps}: Hamiltonian error",
                name(rule)
            );
            sheet.number(
                case,
                error,
                run(3e4, rule, steps, 20 * steps)?.1,
                Relative(0.05),
            );
        }
    }
    for rule in (1..=4).flat_map(|stages| [(stages, false), (stages, true)]) {
        // The term εh⁴ of SBAB2 hides its ε²h² on coarser steps.
        let steps = if rule == (2, false) { 400 } else { 40 };
        let error = |steps| run(5e4, rule, steps, 10 * steps).map(|run| run.1);
        let order = if rule.1 && rule.0 > 1 { 4.0 } else { 2.0 };
        let case = format!("{}, B, N = {steps} and {}: order", name(rule), 2 * steps);
        sheet.number(
            case,
            order,
            (error(steps)? / error(2 * steps)?).log2(),
            Absolute(0.15),
        );
    }
    let mut integrator = Integrator::builder(&Model::parse(EQUATIONS)?).build()?;
    for (label, a, rule, energy, place) in [
        ("A", 3e4, (3, true), 1.9e-8, 3.4e-9),
        ("B", 5e4, (3, true), 8.6e-7, 5.5e-8),
        ("A", 3e4, (3, false), 1.2e-6, 8.5e-6),
        ("B", 5e4, (3, false), 4.2e-5, 1.9e-4),
    ] {
        let case = format!("{}, {label}, N = 20", name(rule));
        let (larks, error, largest) = run(a, rule, 20, 10_000)?;
        within_factor_two(
            sheet,
            format!("{case}, 10,000 steps: Hamiltonian error"),
            energy,
            error,
        );
        if rule.1 {
            let expected = if label == "A" { 0.986 } else { 0.98 };
            sheet.number(
                format!("{case}, 500 orbits: largest e"),
                expected,
                largest,
                Absolute(0.02),
            );
            sheet.number(
                format!("{case}, 500 orbits: bilinear form"),
                0.0,
                larks.bilinear_error(),
                Absolute(1e-12),
            );
        }
        let larks = run(a, rule, 20, 200)?.0;
        let (ours, truth) = (
            larks.state(),
            taylor(&mut integrator, &comet(a, 0.1)?, larks.time())?,
        );
        let miss = (0..3).fold(0f64, |sum, i| sum.hypot(ours[i] - truth[i]));
        within_factor_two(
            sheet,
            format!("{case}, 200 steps: position error over a"),
            place,
            miss / a,
        );
    }
    Ok(())
}

fn averaged(sheet: &mut Sheet) -> Result<()> {
    const FLOW: [f64; 6] = [
        -0.720_092_087_186,
        0.282_614_246_927,
        0.143_355_616_900,
        0.219_820_146_004,
        0.314_974_702_837,
        0.483_234_705_389,
    ];
    const MAP: [f64; 6] = [
        -0.720_032_371_974,
        0.282_580_176_833,
        0.143_417_660_990,
        0.219_887_550_063,
        0.315_014_764_896,
        0.483_268_418_906,
    ];
    let tide = Tide::default();
    let run = |a: f64, orbits: u32, order: usize, per_orbit: u32| -> Result<[f64; 6]> {
        let start = tide
            .vectorial_elements(0.0, &comet(a, 0.5)?)
            .context("unbound")?;
        let mut map = Lpv2::new(tide, a, start, order)?;
        (0..orbits * per_orbit).for_each(|_| map.step(a.powf(1.5) / f64::from(per_orbit)));
        Ok(map.elements())
    };
    let end = run(3e4, 100, 2, 1)?;
    sheet.worst(
        "the averaged flow after 100 periods, by order 6",
        FLOW.into_iter().zip(run(3e4, 100, 6, 4)?),
        Absolute(1e-9),
    );
    sheet.worst(
        "LPV2 after 100 steps",
        MAP.into_iter().zip(end),
        Absolute(1e-10),
    );
    for (steps, error) in [(1, 6.74e-5), (2, 1.68e-5)] {
        let obtained = difference(&FLOW, &run(3e4, 100, 2, steps)?);
        sheet.number(
            format!("its error at N = {steps}"),
            error,
            obtained,
            Absolute(1e-7),
        );
    }
    for order in [2, 4] {
        let error = |steps| run(3e4, 100, order, steps).map(|end| difference(&FLOW, &end));
        let case = format!("order of the composition of order {order}");
        sheet.number(
            case,
            order as f64,
            (error(1)? / error(2)?).log2(),
            Absolute(0.1),
        );
    }
    sheet.number(
        "h·e",
        0.0,
        (0..3).map(|i| end[i] * end[i + 3]).sum(),
        Absolute(1e-13),
    );
    sheet.number(
        "h² + e²",
        1.0,
        end.iter().map(|x| x * x).sum(),
        Absolute(1e-13),
    );
    let mut integrator = Integrator::builder(&Model::parse(EQUATIONS)?).build()?;
    for (a, orbits, expected) in [(1e4, 1000, 2.3e-4), (3e4, 100, 1.8e-2)] {
        let time = f64::from(orbits) * f64::powf(a, 1.5);
        let full = taylor(&mut integrator, &comet(a, 0.5)?, time)?;
        let full = tide.vectorial_elements(time, &full).context("unbound")?;
        let case = format!("averaged against full, a = {a}, {orbits} periods");
        sheet.number(
            case,
            expected,
            difference(&full, &run(a, orbits, 2, 1)?),
            Relative(0.1),
        );
    }

    let states: Vec<_> = (0..10_000)
        .map(|index| Cloud::default().state(&tide, 0, index))
        .collect();
    let mut truth = Vec::new();
    for state in &states {
        let period = tide.shape(state).inverse_axis.powf(-1.5);
        truth.push(
            tide.shape(&taylor(&mut integrator, state, period)?)
                .perihelion,
        );
    }
    for (name, method) in [("LARKS", Method::Larks), ("combined", Method::Combined)] {
        let ends = Propagator::builder(method)
            .build()?
            .batch(&states, Span::Periods(1.0));
        let mut errors = Vec::new();
        for ((state, end), truth) in states.iter().zip(ends).zip(&truth) {
            errors.push((
                0.0,
                (tide.shape(&end?.state).perihelion - truth) / tide.shape(state).perihelion,
            ));
        }
        sheet.worst(
            format!("survey, {name}: relative error of the perihelion"),
            errors,
            Absolute(0.01),
        );
    }
    Ok(())
}
