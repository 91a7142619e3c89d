//! Polynomial arithmetic, and orbits carried in it.

use anyhow::Result;
use epicycle_kernel::Number;
use uq_filters::Gaussian;
use uq_filters::chaos::Expansion;

use super::{pairs, run};
use crate::reference::sheet::Sheet;
use crate::reference::sheet::Tolerance::{Absolute, Relative};

const EARTH: &str = "mu = 398600.4415, radius = 6378.1363";

pub fn all(sheet: &mut Sheet) -> Result<()> {
    for (inputs, degree, expected) in [(6, 2, "28, 406"), (6, 3, "84, 3598"), (9, 2, "55, 1135")] {
        let expansion = Expansion::new(
            &Gaussian::independent(&vec![0.0; inputs], &vec![1.0; inputs])?,
            degree,
        )?;
        sheet.exact(
            format!("terms and nonzeros: {inputs} inputs, degree {degree}"),
            expected,
            &format!("{}, {}", expansion.terms(), expansion.nonzeros()),
        );
    }
    let inputs = Expansion::new(&Gaussian::independent(&[4.0], &[1.0])?, 2)?.inputs();
    let x = || inputs[0].clone();
    sheet.worst(
        "root of 4 + ξ by Newton",
        pairs(
            [1.983_345_238, 0.256_461_689, -0.023_855_169],
            x().sqrt().coefficients(),
        ),
        Absolute(1e-8),
    );
    sheet.worst(
        "by its series",
        pairs(
            [1.983_356_892, 0.256_400_964, -0.023_536_909],
            x().series_power(0.5).coefficients(),
        ),
        Absolute(1e-8),
    );
    sheet.worst(
        "inverse",
        pairs(
            [7.0 / 26.0, -1.0 / 13.0, 2f64.sqrt() / 52.0],
            x().powi(-1).coefficients(),
        ),
        Absolute(1e-12),
    );

    let scenario = |elements: &str,
                    forces: &str,
                    duration: f64,
                    [place, speed]: [f64; 2],
                    degree: usize| {
        let sigma = [place, place, place, speed, speed, speed].map(f64::sqrt);
        run(&format!(
            "[orbit]\nepoch = '2020-01-01T00:00:00 TAI'\nelements = [{elements}, 0, 0]\n[forces]\n{forces}\n[propagate]\nduration = {duration}\n\
             [uncertainty]\nmethod = 'chaos'\nsigma = {sigma:?}\ndegree = {degree}"
        ))
    };
    let oblate = format!("gravity = {{ {EARTH}, zonals = [0.00108262668] }}");
    for (degree, tolerance) in [(2, 5e-4), (3, 5e-6)] {
        let report = scenario(
            "6845, 0.2, 97.7, 0",
            &oblate,
            0.8 * 5_636.002_27,
            [25.0, 2.5e-4],
            degree,
        )?;
        sheet.worst(
            format!("low orbit, degree {degree}: mean"),
            pairs([-493.522_66, 889.378_45, -6_569.893_35], &report.end.mean),
            Absolute(1e-3),
        );
        let sigma = [
            351.859_61,
            14.650_479,
            72.577_695,
            0.048_633_21,
            0.050_255_4,
            0.369_110_02,
        ];
        sheet.worst(
            "sigma",
            pairs(sigma, &report.end.sigma),
            Relative(tolerance),
        );
        if degree == 3 {
            let skewness = Vec::from_iter(report.skewness.into_iter().flatten().skip(2).flatten());
            sheet.worst(
                "skewness of z and vx",
                pairs([0.5613, -1.0007], &skewness),
                Absolute(0.01),
            );
        }
    }
    let forces = format!(
        "gravity = {{ {EARTH}, zonals = [0.00108262668, -2.5327e-6, -1.6196e-6] }}\n\
         drag = {{ cd_area_per_mass = 0.004, density = 3.614e-14, height = 700, scale_height = 88.667 }}"
    );
    let report = scenario(
        "26553, 0.737, 63.4, 270",
        &forces,
        28_850.0,
        [15.0, 1.5e-5],
        2,
    )?;
    sheet.worst(
        "Molniya, J2 corrected to model Z: mean",
        pairs([-4804.6625, 40_602.484_7, -9641.6036], &report.end.mean),
        Absolute(0.005),
    );
    Ok(())
}
