//! Real tracking: precise orbits and laser ranges.

use std::path::Path;

use anyhow::{Result, bail};
use astro_core::vector::{norm, sub};
use epicycle::jobs::{Estimate, EstimateReport};
use epicycle::{Context, Job};

use super::{Scenario, Sheet, band, brief};
use crate::reference::sheet::Tolerance::Relative;

const GNSS: &str = "grg-gnss-2020-176.sp3";
const LAGEOS: &str = "ilrsa-lageos2-2016-03-13.sp3";
const SMALL_FORCES: &str = "solid_tides = true\nrelativity = true";

pub fn gravity(data: &Path, degree: usize) -> String {
    format!(
        "gravity = {{ file = '{}/gravity/EGM2008_120.gfc', degree = {degree} }}",
        data.display()
    )
}

pub fn ephemeris(data: &Path) -> String {
    format!(
        "ephemeris = '{}/ephemeris/de440-sun-earth-moon-2008-2030.bsp'",
        data.display()
    )
}

/// Gravity, the Sun, the Moon and sunlight on `coefficient` m²/kg.
fn scenario(data: &Path, degree: usize, coefficient: f64, estimate: &str) -> Scenario {
    Scenario(format!(
        "[data]\neop = '{}/eop/finals2000A-2016-2020.txt'\n{}\n[forces]\n{}\nthird_bodies = ['sun', 'moon']\n\
         radiation = {{ cr_area_per_mass = {coefficient} }}\n[estimate]\n{estimate}\n",
        data.display(),
        ephemeris(data),
        gravity(data, degree),
    ))
}

/// The first day of an SP3 file.
fn day(data: &Path, file: &str, setting: &str, degree: usize, coefficient: f64) -> Scenario {
    let estimate = format!(
        "tracking = '{}/sp3/{file}'\n{setting}\nduration = '1 d'\nsolve_for = ['radiation']",
        data.display()
    );
    scenario(data, degree, coefficient, &estimate)
}

impl Scenario {
    /// With more lines in a table.
    fn adding(&self, table: &str, lines: &str) -> Result<Self> {
        self.with(&format!("[{table}]"), format!("[{table}]\n{lines}"))
    }

    fn estimate(&self, method: &str, frame: &str) -> Result<EstimateReport> {
        let mut job = Estimate::new(self.saved()?);
        (job.method, job.frame) = (Some(method.into()), Some(frame.into()));
        let report = job.run(&Context::default())?;
        if let Some(failure) = &report.failure {
            bail!("{method} failed: {failure}");
        }
        Ok(report)
    }

    fn fit(&self) -> Result<EstimateReport> {
        self.estimate("batch", "EME2000")
    }
}

/// In m.
fn rms(report: &EstimateReport) -> Option<f64> {
    report.rms.map(|rms| 1e3 * rms)
}

/// In m, from a position in km.
fn distance(report: &EstimateReport, position: [f64; 3]) -> Option<f64> {
    Some(1e3 * norm(&sub(report.state.first_chunk()?, &position)))
}

/// Four digits, as Orekit's figures have at most.
fn rounded(value: Option<f64>) -> f64 {
    brief(value).parse().unwrap_or(f64::NAN)
}

pub fn fits(sheet: &mut Sheet, data: &Path) -> Result<()> {
    let data = &data.canonicalize()?;
    let lageos = day(data, LAGEOS, "step = 600", 20, 0.001);
    for (name, scenario, points, expected, coefficient) in [
        (
            "G05",
            &day(data, GNSS, "object = 'G05'", 12, 0.02),
            96,
            0.265,
            0.021_76,
        ),
        (
            "G12",
            &day(data, GNSS, "object = 'G12'", 12, 0.02),
            96,
            0.161,
            0.021_83,
        ),
        ("LAGEOS-2", &lageos, 144, 0.417, 0.000_788),
    ] {
        let report = scenario.fit()?;
        sheet.exact(format!("{name}: points"), points, report.used);
        sheet.number(
            format!("{name}: RMS"),
            expected,
            rounded(rms(&report)),
            Relative(0.05),
        );
        let found = report.parameters.get("radiation").copied();
        sheet.number(
            format!("{name}: Cr A/m"),
            coefficient,
            rounded(found),
            Relative(0.005),
        );
    }
    // Better than Orekit's figure by more than the tolerance above.
    let report = lageos.adding("forces", SMALL_FORCES)?.fit()?;
    sheet.exact(
        "LAGEOS-2 with tides and relativity: points",
        144,
        report.used,
    );
    band(
        sheet,
        "LAGEOS-2 with tides and relativity: RMS",
        0.0..=0.39,
        rms(&report),
    );

    let airless = day(
        data,
        "cnes-sentinel3a-2018-12-24.sp3",
        "step = 300",
        70,
        0.02,
    )
    .adding("forces", SMALL_FORCES)?;
    let report = airless
        .adding(
            "forces",
            "drag = { cd_area_per_mass = 0.02, f107 = 70, ap = 4 }",
        )?
        .with("['radiation']", "['drag', 'radiation']")?
        .fit()?;
    sheet.exact("Sentinel-3A: points", 288, report.used);
    band(sheet, "Sentinel-3A: RMS", 0.0..=1.0, rms(&report));
    // A satellite of about a tonne and 10 m², with room for the error of the density.
    band(
        sheet,
        "Sentinel-3A: Cd A/m",
        0.005..=0.05,
        report.parameters.get("drag").copied(),
    );
    let gain = rms(&airless.fit()?)
        .zip(rms(&report))
        .map(|(without, with)| without / with);
    band(
        sheet,
        "Sentinel-3A: RMS without drag over RMS with it",
        1.0..=f64::INFINITY,
        gain,
    );
    Ok(())
}

pub fn filters(sheet: &mut Sheet, data: &Path) -> Result<()> {
    const LAST: [f64; 3] = [18_636.211_894, -5_474.953_711, 18_062.446_916];
    let scenario = day(&data.canonicalize()?, GNSS, "object = 'G05'", 12, 0.02);
    for method in ["ekf", "ukf", "recursive", "enkf", "engmf", "chaos", "aegis"] {
        let report = scenario.estimate(method, "ITRF")?;
        sheet.exact(format!("{method}: points"), 96, report.used);
        band(
            sheet,
            format!("{method}: last error"),
            0.0..=1.0,
            distance(&report, LAST),
        );
    }
    Ok(())
}

pub fn laser(sheet: &mut Sheet, data: &Path) -> Result<()> {
    const KNOWN: [f64; 3] = [7_526.994_072, -9_646.309_832, 1_464.110_239];
    let data = &data.canonicalize()?;
    let folder = format!("{}/tracking-lageos2", data.display());
    let estimate = format!(
        "tracking = '{folder}/lageos2_20160214.npt'\n\
         sinex = ['{folder}/SLRF2014_POS_VEL_2030.0_200428.snx', '{folder}/ecc_une.snx']\n\
         [orbit]\nepoch = '2016-02-13T16:00:00 UTC'\nframe = 'EME2000'\n\
         state = [7526.990, -9646.310, 1464.110, 3.033, 1.715, -4.447]"
    );
    let plain = scenario(data, 20, 0.000_79, &estimate).adding("forces", SMALL_FORCES)?;
    let biased = plain.adding("estimate", "solve_for = ['range_bias']")?;
    for (case, scenario) in [("the state alone", plain), ("with range biases", biased)] {
        let report = scenario.fit()?;
        sheet.exact(format!("{case}: points"), 95, report.used);
        band(
            sheet,
            format!("{case}: error of the position"),
            0.0..=2.0,
            distance(&report, KNOWN),
        );
        band(sheet, format!("{case}: RMS"), 0.0..=0.5, rms(&report));
    }
    Ok(())
}
