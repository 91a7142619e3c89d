//! The rules, uncertain transfers and a reachable set.

use std::f64::consts::TAU;

use anyhow::Result;
use astro_core::Elements;
use astro_core::vector::{add, cross, join, norm, scale, split};
use astro_propagators::kepler;
use astro_propagators::lambert::Lambert;
use uq_filters::{Density, Gaussian, Map, MonteCarlo, Rule, Surrogate, Uniform, from_fn};

use super::{pairs, run};
use crate::reference::sheet::Sheet;
use crate::reference::sheet::Tolerance::{Absolute, Relative};

const GM: f64 = 398_600.441_8;
const START: [f64; 3] = [6988.737, 0.0, 0.0];

pub fn all(sheet: &mut Sheet) -> Result<()> {
    points(sheet)?;
    transfers(sheet)?;
    burns(sheet)
}

fn points(sheet: &mut Sheet) -> Result<()> {
    let normal = |n: usize| {
        Ok::<Density, uq_filters::Error>(
            Gaussian::independent(&vec![0.0; n], &vec![1.0; n])?.into(),
        )
    };
    let rule = Rule::new(&normal(6)?, 8)?;
    let points = rule.standard_points();
    let mut families = Vec::from_iter(points.rows().into_iter().zip(rule.weights()).skip(1).map(
        |(point, &weight)| {
            (
                point
                    .iter()
                    .filter(|x| **x != 0.0)
                    .fold(f64::MAX, |least, x| least.min(x.abs())),
                weight,
            )
        },
    ));
    families.dedup();
    families.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (radii, weights): (Vec<_>, Vec<_>) = families.into_iter().unzip();
    let expected = [
        0.893_824_694_1,
        1.2f64.sqrt(),
        1.531_963_037_9,
        3f64.sqrt(),
        2.0,
        6f64.sqrt(),
    ];
    sheet.worst(
        "CUT8 in 6 inputs: radii",
        pairs(expected, &radii),
        Relative(1e-9),
    );
    let expected = [
        6.913_443_045e-3,
        7.849_171_328e-5,
        2.183_265_829e-4,
        1.0 / 243.0,
        1.0 / 1536.0,
        1.0 / 162.0,
    ];
    sheet.worst("weights", pairs(expected, &weights), Relative(1e-9));
    for (power, expected) in [(8, 105.0), (10, 908.647_222)] {
        let moment = points
            .column(0)
            .iter()
            .zip(rule.weights())
            .map(|(x, weight)| weight * x.powi(power))
            .sum();
        sheet.number(
            format!("its moment of degree {power}"),
            expected,
            moment,
            Absolute(1e-6),
        );
    }
    let centres = [
        ("Gaussian CUT8, 6 inputs", normal(6)?, 8, 0.088_271_604_9),
        ("Gaussian CUT6, 6 inputs", normal(6)?, 6, 0.067_463_720_8),
        ("Gaussian CUT8, 3 inputs", normal(3)?, 8, 0.030_033_194_9),
        (
            "uniform CUT8, 3 inputs",
            Uniform::new(&[0.0; 3], &[1.0; 3])?.into(),
            8,
            0.051_673_327_1,
        ),
    ];
    for (name, density, order, expected) in centres {
        sheet.number(
            format!("centre's weight: {name}"),
            expected,
            Rule::new(&density, order)?.weights()[0],
            Absolute(1e-9),
        );
    }
    Ok(())
}

/// Those of the degrees 1 to 4.
fn errors(map: &dyn Map, density: Gaussian) -> Result<Vec<f64>> {
    let cloud = Rule::new(&density.into(), 8)?.apply(map)?;
    (1..=4)
        .map(|degree| {
            Ok(Surrogate::project(&cloud, degree)?
                .percent_error(map, MonteCarlo::new(10_000).quasi(true))?)
        })
        .collect()
}

fn transfers(sheet: &mut Sheet) -> Result<()> {
    let case = |target: [f64; 3], time: f64| -> Result<_> {
        let text = format!(
            "[lambert]\nstart = {START:?}\ntarget = {target:?}\ntime = {time}\nmu = {GM}\n[uncertainty]\nmethod = 'cut'\nsigma = {:?}",
            [0.1; 6]
        );
        let map = from_fn(3, |ends, velocity| {
            let (start, target) = split(&std::array::from_fn(|i| ends[i]));
            let transfers = Lambert::new(GM)
                .solve(start, target, time)
                .map_err(|error| error.to_string())?;
            velocity.copy_from_slice(&transfers[0].departure);
            Ok(())
        });
        Ok((
            run(&text)?.end,
            errors(
                &map,
                Gaussian::independent(&join(START, target), &[0.1; 6])?,
            )?,
        ))
    };
    let (end, errors) = case([1911.813, 6718.064, 234.6], 1197.2)?;
    sheet.worst(
        "LEO transfer: sigma of v1",
        pairs([1.665_623e-4, 1.084_775e-4, 1.164_649e-4], &end.sigma[3..]),
        Relative(1e-6),
    );
    sheet.size("error at degree 1", 4.1e-8, errors[0], 1.2);
    sheet.size("at degree 2", 1.4e-12, errors[1], 1.2);
    sheet.below("at degree 3", 2e-13, errors[2]);
    let (end, errors) = case([-41_605.264, 3639.989, 0.0], 16_936.7)?;
    sheet.worst(
        "GTO transfer: mean of v1",
        pairs([-0.001_028_532_788, 9.891_983_246_966, 0.0], &end.mean[3..]),
        Absolute(1e-10),
    );
    sheet.worst(
        "sigma",
        pairs(
            [8.291_393_99e-5, 8.044_720_7e-5, 1.640_481_37e-3],
            &end.sigma[3..],
        ),
        Relative(1e-7),
    );
    sheet.size("error at degree 1", 3.4e-6, errors[0], 1.2);
    sheet.size("at degree 2", 1.1e-9, errors[1], 1.2);
    sheet.below("at degree 3", 5.2482e-11, errors[2]);
    Ok(())
}

fn burns(sheet: &mut Sheet) -> Result<()> {
    let burn = |time: f64, size: f64, theta: f64| {
        format!(
            "[[burns]]\ntime = {time}\nsize = {size}\nangles = [{theta}, 0]\nsigma = [0.005, 1, 1]\n"
        )
    };
    let text = |method: &str| {
        format!(
            "[orbit]\nepoch = '2020-01-01T00:00:00 TAI'\nelements = [6678, 0, 37.4, 0, 0, 255]\n[forces]\ngravity = {{ mu = {GM} }}\n{}{}\
             [propagate]\nduration = 35609\n[uncertainty]\nmethod = '{method}'",
            burn(0.0, 1.3, 5.0),
            burn(6078.2, 1.0, -20.0)
        )
    };
    let (nominal, report) = (run(&text("linear"))?.end.mean, run(&text("cut"))?);
    sheet.worst(
        "two burns: nominal",
        pairs([12_431.897_921, 7_663.760_455, 4_710.343_542], &nominal),
        Absolute(1e-5),
    );
    sheet.worst(
        "mean",
        pairs(
            [12_380.142_795, 7_680.198_725, 4_729.196_596],
            &report.end.mean,
        ),
        Absolute(1e-5),
    );
    sheet.worst(
        "sigma",
        pairs([522.632_606, 484.012_634, 394.610_943], &report.end.sigma),
        Absolute(1e-5),
    );
    let third = report
        .skewness
        .iter()
        .flatten()
        .zip(&report.end.sigma)
        .map(|(skewness, sigma)| skewness.unwrap_or(f64::NAN) * sigma.powi(3));
    sheet.worst(
        "third moments",
        pairs(
            [-3.219_336e7, -1.744_643e7, -6.816_830e6],
            &Vec::from_iter(third),
        ),
        Relative(1e-6),
    );

    let first = Elements::new(
        6678.0,
        0.0,
        37.4f64.to_radians(),
        0.0,
        0.0,
        255f64.to_radians(),
    )?
    .to_state(GM);
    let map = from_fn(3, |inputs, position| {
        let mut state = first;
        for (burn, time) in inputs.chunks(3).zip([6078.2, 35_609.0 - 6078.2]) {
            let ((r, v), [theta, psi]) = (split(&state), [burn[1], burn[2]].map(f64::to_radians));
            let [along, normal] = [v, cross(&r, &v)].map(|axis| scale(&axis, 1.0 / norm(&axis)));
            let plane = add(
                &scale(&along, psi.cos()),
                &scale(&cross(&along, &normal), psi.sin()),
            );
            let change = add(
                &scale(&plane, burn[0] * theta.cos()),
                &scale(&normal, -burn[0] * theta.sin()),
            );
            state = kepler::propagate(GM, join(r, add(&v, &change)), time)
                .map_err(|error| error.to_string())?;
        }
        position.copy_from_slice(&state[..3]);
        Ok(())
    });
    let errors = errors(
        &map,
        Gaussian::independent(
            &[1.3, 5.0, 0.0, 1.0, -20.0, 0.0],
            &[0.005, 1.0, 1.0, 0.005, 1.0, 1.0],
        )?,
    )?;
    for (degree, (expected, obtained)) in (1..).zip(pairs([0.349, 1.89e-2, 1.06e-3, 5e-5], &errors))
    {
        sheet.size(format!("error at degree {degree}"), expected, obtained, 1.3);
    }

    let (gm, radius) = (4904.87, 1937.0);
    let axis = (gm * (43_200.0 / TAU).powi(2)).cbrt();
    let captured = Elements::new(axis, 1.0 - radius / axis, 0.0, 0.0, 0.0, 0.0)?.to_state(gm);
    sheet.number(
        "lunar capture burn, m/s",
        334.568,
        1e3 * (2.4 - captured[4]),
        Absolute(1e-3),
    );
    Ok(())
}
