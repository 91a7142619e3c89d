//! The examples of the Lindstedt-Poincaré paper, and the shortest Lorenz orbit to 28 digits.

use std::f64::consts::TAU;

use anyhow::{Context, Result};
use epicycle_model::Model;
use po_core::{Extended, Guess, PeriodicOrbit, Shooting};
use po_spectral::lindstedt::{Lindstedt, LindstedtSection};

use super::sheet::Sheet;
use super::sheet::Tolerance::{Absolute, Relative};
use super::{Check, Suite};

pub const SUITES: &[Suite] = &[
    Suite {
        title: "The Lindstedt-Poincaré method",
        source: "D. Viswanath, *SIAM Review* 43 (2001) 478, Tables 1 to 6, at the paper's widths and filters. Duffing's values\n\
                 and the last digits of two multipliers are from an independent computation.",
        check: Check::Alone(|sheet| {
            [duffing, curve, josephson, cubic, hill]
                .iter()
                .try_for_each(|check| check(sheet))
        }),
    },
    Suite {
        title: "The shortest Lorenz orbit to 28 digits, by Lindstedt-Poincaré and by shooting",
        source: "Period from D. Viswanath, *Nonlinearity* 16 (2003) 1035. Both methods work in double-double.",
        check: Check::Alone(lorenz),
    },
];

fn sampled<S: Into<Vec<f64>>>(period: f64, state: impl Fn(f64) -> S) -> Result<Guess> {
    let times = (0..64).map(|j| period * f64::from(j) / 64.0);
    Ok(Guess::from_samples(
        times.map(|time| (time, state(time))),
        period,
    )?)
}

fn solver(model: &Model, width: usize) -> Result<Lindstedt> {
    Ok(Lindstedt::new(model)?
        .simulation_fallback(false)
        .width(width)?)
}

/// The distance from each expected multiplier, and from its conjugate, to the nearest of the orbit's.
fn multipliers(
    sheet: &mut Sheet,
    case: &str,
    orbit: &PeriodicOrbit,
    expected: &[(f64, f64)],
    tolerance: f64,
) {
    let distance = |(re, im): (f64, f64)| {
        let values = orbit
            .multipliers()
            .iter()
            .filter_map(|multiplier| multiplier.value());
        (
            0.0,
            values
                .map(|value| (value.re - re).hypot(value.im - im))
                .fold(f64::INFINITY, f64::min),
        )
    };
    let all = expected.iter().flat_map(|&(re, im)| [(re, im), (re, -im)]);
    sheet.worst(
        format!("{case}: distance from the multipliers"),
        all.map(distance),
        Absolute(tolerance),
    );
}

fn duffing(sheet: &mut Sheet) -> Result<()> {
    let circle = Shooting::new(&Model::parse("q'' = -q")?)?
        .fix("q", 1.0)?
        .fix("q'", 0.0)?
        .solve(&Guess::new([1.0, 0.0]).with_period(TAU))?;
    let mut solver = solver(&Model::builtin("duffing-unforced")?, 32)?.through(&[1.0, 0.0])?;
    let orbit = solver.solve(&Guess::from(&circle))?;
    sheet.number(
        "Duffing: frequency",
        1.036_716_907_074_633_6,
        TAU / orbit.period(),
        Absolute(1e-13),
    );
    let iterates = solver
        .history()
        .get(..3)
        .context("there are too few iterates")?;
    for (k, expected) in [(1, 1.037_262_289_2), (2, 1.036_716_930_73)] {
        sheet.number(
            format!("Duffing: frequency of iterate {k}"),
            expected,
            iterates[k].frequency,
            Absolute(1e-9),
        );
    }
    for (k, expected) in [1e-1, 2.3e-3, 9.2e-7].into_iter().enumerate() {
        sheet.number(
            format!("Duffing: residual of iterate {k}"),
            expected,
            iterates[k].residual,
            Relative(0.05),
        );
    }
    Ok(())
}

fn curve(sheet: &mut Sheet) -> Result<()> {
    let mut solver = solver(&Model::builtin("algebraic-curve")?, 64)?.fix("x", 0.0)?;
    let orbit = solver.solve(&Guess::new([0.0, 0.3]).with_period(TAU / 0.8118))?;
    sheet.number(
        "algebraic curve: frequency",
        0.815_193_350_864_31,
        TAU / orbit.period(),
        Absolute(1e-13),
    );
    sheet.number(
        "algebraic curve: y at x = 0",
        0.295_216_125_789_5,
        orbit.state()[1],
        Absolute(1e-13),
    );
    let states = orbit
        .sample_times(1000)
        .into_iter()
        .map(|time| orbit.state_at(time));
    let heights = states.map(|x| {
        (
            0.0,
            x[0].powi(2) - x[1].powi(2) + 2.0 * x[1].powi(3) / 3.0 + 0.07,
        )
    });
    sheet.worst(
        "algebraic curve: g along the orbit",
        heights,
        Absolute(1e-13),
    );
    let count = solver
        .history()
        .iter()
        .take_while(|iterate| iterate.residual > 1e-13)
        .count();
    sheet.record(
        "algebraic curve: iterations to a residual of 1e-13",
        "at most 6",
        count,
        "",
        count <= 6 && count < solver.history().len(),
    );
    multipliers(
        sheet,
        "algebraic curve",
        &orbit,
        &[(0.038_152_041_685_88, 0.0)],
        1e-11,
    );
    Ok(())
}

fn josephson(sheet: &mut Sheet) -> Result<()> {
    let saddle: &[_] = &[
        (1.149_723_251_975, 0.053_568_105_398),
        (1.003_009_060_195, 0.0),
        (1.0, 0.0),
        (0.882_622_153_150, 0.0),
        (-1.172_334_118e-3, 4.455_213_50e-4),
        (1.390_022e-6, 0.0),
        (1.212_565e-6, 5.7002e-8),
    ];
    let weak: &[_] = &[
        (1.0, 0.0),
        (0.999_999_999_569, 0.0),
        (0.999_945_246_779, 2.201_908e-6),
        (0.590_953_727_901, 0.768_211_071_195),
        (0.938_824_484_963, 0.0),
        (0.881_956_121_465, 1.963_113e-6),
        (0.881_907_833_401, 0.0),
    ];
    for (beta, frequency, expected) in [
        (0.2, 2.330_005_702_990_29, saddle),
        (20.0, 2.499_920_027_191_70, weak),
    ] {
        // The guess is four shifted copies of a lone junction's orbit.
        let lone = Model::parse(&format!(
            "phi' = v\nv' = (2.5 - v - sin(phi))/{beta}\nangle phi"
        ))?;
        let lone = Lindstedt::new(&lone)?.solve(&Guess::new([0.0, 2.5]).with_period(2.6))?;
        let guess = sampled(lone.period(), |time| {
            let copies =
                [0.0, 0.25, 0.5, 0.75].map(|shift| lone.state_at(time + shift * lone.period()));
            let junctions = (0..8).map(|k| copies[k % 4][k / 4]);
            Vec::from_iter(junctions.chain([20.0 * TAU / lone.period(), 0.0]))
        })?;
        let mut solver = solver(
            &Model::builtin("josephson")?.with_parameter("beta", beta)?,
            64,
        )?;
        if beta > 1.0 {
            solver = solver
                .shifted_copies(&["phi1", "phi2", "phi3", "phi4"])?
                .shifted_copies(&["v1", "v2", "v3", "v4"])?;
        }
        let (orbit, case) = (
            solver.solve(&guess)?,
            format!("Josephson array, beta = {beta}"),
        );
        sheet.number(
            format!("{case}: frequency"),
            frequency,
            TAU / orbit.period(),
            Absolute(1e-12),
        );
        multipliers(sheet, &case, &orbit, expected, 1e-9);
    }
    Ok(())
}

fn cubic(sheet: &mut Sheet) -> Result<()> {
    let section = LindstedtSection::new(&Model::builtin("cubic")?, "y")?;
    let cycles = [
        (
            -1.3,
            -1.349_001_792_685_26,
            11.439_515_446_341_34,
            0.495_984_967_269_85,
        ),
        (
            -0.9736,
            -0.973_947_633_662_40,
            103.889_537_217_8,
            1.622_674_971_62,
        ),
        (
            -0.9712,
            -0.971_359_129_831_68,
            150.915_424_567_2,
            0.292_264_693_48,
        ),
        (
            -0.9654,
            -0.965_470_455_853_40,
            79.148_084_311_1,
            6.332_966_689_40,
        ),
    ];
    for (number, (guess, start, period, multiplier)) in (1..).zip(cycles) {
        let (section, tolerance) = if number == 1 {
            (section.clone(), 1e-10)
        } else {
            (section.clone().extended(), 1e-9)
        };
        let orbit = if multiplier > 1.0 {
            section.backward()
        } else {
            section
        }
        .solve(&[guess, 0.0])?;
        let case = format!("cubic field, cycle {number}");
        sheet.number(
            format!("{case}: x(0)"),
            start,
            orbit.state()[0],
            Absolute(tolerance),
        );
        sheet.number(
            format!("{case}: period"),
            period,
            orbit.period(),
            Absolute(tolerance),
        );
        multipliers(sheet, &case, &orbit, &[(multiplier, 0.0)], tolerance);
    }
    Ok(())
}

fn hill(sheet: &mut Sheet) -> Result<()> {
    let model = Model::builtin("hill")?;
    let guess = Guess::new([0.1761, 0.0, 0.0, 2.223]).with_period(TAU * 0.080_848_933_808_31);
    let lunar = solver(&model, 64)?
        .fix("y", 0.0)?
        .fix_period()
        .solve(&guess)?;
    let quarter = |orbit: &PeriodicOrbit| orbit.state_at(orbit.period() / 4.0);
    let guess = Guess::new([0.2718, 0.0, 0.0, 2.241]).with_period(3.52);
    let cusped = solver(&model, 512)?
        .filter(0.4)?
        .fix("y", 0.0)?
        .solve_where(&guess, 3.53, |orbit| quarter(orbit)[2])?;
    let cases = [
        (
            "lunar orbit",
            &lunar,
            [
                0.176_097_017_718_36,
                2.222_954_511_784_68,
                0.178_644_045_641_74,
                6.508_879_474_969_5,
            ],
            1e-12,
        ),
        (
            "maximum lunation",
            &cusped,
            [
                0.271_797_330_005_54,
                2.241_012_958_689_93,
                0.781_889_469_958_36,
                2.557_906_298_580_18,
            ],
            1e-11,
        ),
    ];
    for (case, orbit, expected, tolerance) in cases {
        let start = orbit.state();
        let obtained = [
            start[0],
            start[3],
            quarter(orbit)[1],
            model.conserved_values(0.0, start)?[0],
        ];
        for (k, name) in ["x(0)", "y'(0)", "y(T/4)", "Jacobi constant"]
            .into_iter()
            .enumerate()
        {
            sheet.number(
                format!("{case}: {name}"),
                expected[k],
                obtained[k],
                Absolute(tolerance),
            );
        }
    }
    sheet.number(
        "maximum lunation: 1/frequency",
        0.560_957_353_702_78,
        cusped.period() / TAU,
        Absolute(1e-11),
    );
    multipliers(
        sheet,
        "lunar orbit",
        &lunar,
        &[(0.900_546_687_2, 0.434_759_317_5)],
        1e-9,
    );
    multipliers(
        sheet,
        "maximum lunation",
        &cusped,
        &[(454.161_613_975, 0.0)],
        1e-6,
    );
    Ok(())
}

fn lorenz(sheet: &mut Sheet) -> Result<()> {
    let (model, guess) = (
        Model::builtin("lorenz")?,
        Guess::new([-13.76, -19.58, 27.0]).with_period(1.56),
    );
    let period = |orbit: PeriodicOrbit| {
        orbit
            .digits()
            .map(|digits| digits.period())
            .context("the orbit has no digits")
    };
    let series = period(Lindstedt::new(&model)?.extended().solve(&guess)?)?;
    let shot = period(Extended::new(&model).refine(&Shooting::new(&model)?.solve(&guess)?)?)?;
    for (name, period) in [("Lindstedt-Poincaré", series), ("shooting", shot)] {
        sheet.exact(
            format!("period by {name}"),
            "1.558652210716174727567870209",
            &format!("{period:.27}"),
        );
    }
    sheet.number(
        "their difference",
        0.0,
        (series - shot).hi(),
        Absolute(1e-28),
    );
    Ok(())
}
