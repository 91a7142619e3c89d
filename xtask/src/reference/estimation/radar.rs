//! The kernel mixture filter on short radar passes, many orbits apart.

use std::path::Path;

use anyhow::{Context, Result};
use astro_core::Equinoctial;
use epicycle::jobs::{Score, Trial};
use uq_filters::Split;

use super::real::{ephemeris, gravity};
use super::{Scenario, Sheet, band, brief, near};
use crate::reference::sheet::Tolerance::{Absolute, Relative};

/// In seconds.
const PERIOD: usize = 5926;

/// With so many passes, each so many orbits after the last.
fn spaced(scenario: &Scenario, passes: usize, orbits: usize) -> Result<Scenario> {
    scenario
        .with("passes = 5", format!("passes = {passes}"))?
        .with(
            "interval = 35556",
            format!("interval = {}", orbits * PERIOD),
        )
}

/// A figure of each run, in rising order. One that is missing counts as infinite.
fn sorted(score: &Score, figure: fn(&Trial) -> Option<f64>) -> Vec<f64> {
    let mut values = Vec::from_iter(
        score
            .trials
            .iter()
            .map(|trial| figure(trial).unwrap_or(f64::INFINITY)),
    );
    values.sort_by(f64::total_cmp);
    values
}

fn constants(sheet: &mut Sheet) -> Result<()> {
    let elements =
        Equinoctial::from_state(&[7007.2175, 0.0, 0.0, 0.0, 0.6606, 7.5509], 398_600.441_5)?;
    let [a, k, h, q, p, longitude] = elements.mean_values().context("the orbit is not bound")?;
    sheet.worst(
        "elements of the mean: a, k and q",
        [
            (7_077.918_547, a),
            (0.009_988_960_304, k),
            (0.916_333_368_1, q),
        ],
        Relative(1e-9),
    );
    sheet.worst(
        "h, p and λ",
        [(0.0, h), (0.0, p), (0.0, longitude)],
        Absolute(1e-9),
    );
    let split = Split::new(3)?;
    let outer = split.components().iter().max_by(|a, b| a.1.total_cmp(&b.1));
    let &(weight, mean) = outer.context("the split is empty")?;
    sheet.worst(
        "splitting library: outer weight, mean and σ",
        [
            (0.225_224_624_9, weight),
            (1.057_515_461_5, mean),
            (0.671_566_288_7, split.sigma()),
        ],
        Absolute(1e-6),
    );
    Ok(())
}

fn late_start(sheet: &mut Sheet, example: &Scenario) -> Result<()> {
    const RUNS: usize = 40;
    let late = spaced(example, 2, 1)?.with("start = 1420", format!("start = {}", 1420 + PERIOD))?;
    let case = |text: &str| format!("late start, {RUNS} runs, {text}");
    let share = |score: &Score, holds: fn(f64) -> bool| {
        let runs = score
            .trials
            .iter()
            .filter(|trial| trial.nees.is_some_and(holds));
        Some(runs.count() as f64 / RUNS as f64)
    };
    let kernels = late.finished("engmf", RUNS)?;
    let median = |figure| sorted(&kernels, figure).get(RUNS / 2).copied();
    band(
        sheet,
        case("engmf: share with NEES under 2"),
        0.9..=1.0,
        share(&kernels, |nees| nees < 2.0),
    );
    band(
        sheet,
        case("engmf: median NEES"),
        0.3..=0.8,
        median(|trial| trial.nees),
    );
    band(
        sheet,
        case("engmf: median last error"),
        0.0..=0.35,
        median(|trial| trial.error),
    );
    let unscented = late.score("ukf-equinoctial", RUNS)?;
    band(
        sheet,
        case("ukf-equinoctial: share with NEES over 10"),
        0.3..=1.0,
        share(&unscented, |nees| nees > 10.0),
    );
    Ok(())
}

pub fn oblate(sheet: &mut Sheet) -> Result<()> {
    const RUNS: usize = 20;
    constants(sheet)?;
    let example = Scenario::example("sparse-radar")?;
    late_start(sheet, &example)?;
    for (orbits, rmse, nees) in [
        (1, 0.14..=0.28, 0.35..=0.75),
        (6, 0.19..=0.55, 0.3..=0.75),
        (10, 0.24..=0.8, 0.3..=0.8),
    ] {
        let score = spaced(&example, 5, orbits)?.finished("engmf", RUNS)?;
        let case = format!("{orbits}-orbit gaps, {RUNS} runs, engmf");
        band(sheet, format!("{case}: RMSE"), rmse, score.rmse);
        band(sheet, format!("{case}: NEES"), nees, score.nees);
    }
    // The independent values come with no band, so these are as wide as those of the mixture.
    let score = spaced(&example, 5, 1)?.finished("ukf-equinoctial", 100)?;
    let case = "1-orbit gaps, 100 runs, ukf-equinoctial";
    near(sheet, format!("{case}: RMSE"), 0.14, score.rmse, 1.4);
    near(sheet, format!("{case}: NEES"), 1.05, score.nees, 1.4);
    Ok(())
}

/// The example with the paper's forces, which it has as comments.
fn forced(data: &Path) -> Result<Scenario> {
    let data = data.canonicalize()?;
    Scenario::example("sparse-radar")?
        .with("\ngravity = { mu", "\n# gravity = { mu")?
        .with("# gravity = { degree = 70 }", gravity(&data, 70))?
        .with("# third_bodies", "third_bodies")?
        .with("# drag", "drag")?
        .with("# radiation", "radiation")?
        .with(
            "[forces]",
            format!("[data]\n{}\n[forces]", ephemeris(&data)),
        )
}

pub fn full_forces(sheet: &mut Sheet, data: &Path) -> Result<()> {
    let (scenario, passes, runs) = (forced(data)?, 10, 10);
    for (orbits, method, rmse, nees) in [
        (1, "ukf-equinoctial", 0.1839, Some(1.2425)),
        (1, "engmf", 0.3284, Some(0.4920)),
        (2, "engmf", 0.4086, None),
        (3, "engmf", 0.4838, None),
        (4, "engmf", 0.5444, None),
        (5, "engmf", 0.6566, None),
        (6, "engmf", 0.6632, None),
        (10, "engmf", 0.6688, Some(0.5504)),
        (10, "engmf-cartesian", 0.9930, Some(0.8595)),
    ] {
        let score = spaced(&scenario, passes, orbits)?.finished(method, runs)?;
        let case = format!("{passes} passes, {orbits}-orbit gaps, {runs} runs, {method}");
        near(sheet, format!("{case}: RMSE"), rmse, score.rmse, 2.0);
        if let Some(nees) = nees {
            near(sheet, format!("{case}: NEES"), nees, score.nees, 2.0);
        }
    }
    Ok(())
}

pub fn long_gaps(sheet: &mut Sheet, data: &Path) -> Result<()> {
    let scenario = forced(data)?;
    let score = |passes, runs, settings: &str| {
        spaced(&scenario, passes, 20)?
            .with("particles = 1000", settings)?
            .finished("engmf", runs)
    };
    // Both see the same truths and measurements, so that a few runs can tell them apart.
    let (passes, runs) = (2, 2);
    let high = score(passes, runs, "particles = 2000\nlow = false")?.rmse;
    let both = score(passes, runs, "particles = 2000")?.rmse;
    band(
        sheet,
        format!(
            "{passes} passes, {runs} runs, 2000 particles: RMSE with bi-fidelity over RMSE without"
        ),
        0.0..=1.3,
        both.zip(high).map(|(both, high)| both / high),
    );

    let (passes, runs, mut fewer) = (5, 6, Some(250.0));
    for threshold in [0.1, 0.15, 0.2, 0.25] {
        let settings =
            format!("particles = 250\nadaptive = {{ most = 2000, threshold = {threshold} }}");
        let count = score(passes, runs, &settings)?.particles;
        sheet.record(
            format!("{passes} passes, {runs} runs, threshold {threshold}: mean particles"),
            format!("over {}", brief(fewer)),
            brief(count),
            "",
            count > fewer,
        );
        fewer = count;
    }
    Ok(())
}
