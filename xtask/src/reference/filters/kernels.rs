//! The kernel ensemble Gaussian mixture filter.

use anyhow::{Context, Result};
use serde_json::json;
use uq_filters::filters::{Adaptation, Filter, Measurement, Particles};
use uq_filters::{Exact, Gaussian};

use super::{Power, moments, scalar};
use crate::reference::sheet::{Sheet, Tolerance::Absolute};

const READINGS: usize = 12;
const RANKS: usize = 6;

/// The chance that even ranks are doubted, given how often the first few came up.
fn doubted(adaptation: &Adaptation, counts: &[usize]) -> f64 {
    let left = READINGS - counts.iter().sum::<usize>();
    if counts.len() < RANKS {
        let least = if counts.len() + 1 == RANKS { left } else { 0 };
        return (least..=left)
            .map(|count| doubted(adaptation, &[counts, &[count]].concat()))
            .sum();
    }
    let factorial = |n: usize| (1..=n).product::<usize>() as f64;
    let ways = counts
        .iter()
        .fold(factorial(READINGS), |ways, &count| ways / factorial(count));
    f64::from(adaptation.doubts(counts)) * ways / (RANKS as f64).powi(READINGS as i32)
}

pub fn all(sheet: &mut Sheet) -> Result<()> {
    let bandwidth = |filter: &Particles| filter.bandwidth().context("there are no kernels");
    for (count, expected) in [
        (250, 0.288_539_981_2),
        (1000, 0.218_672_414_8),
        (2000, 0.190_365_393_9),
    ] {
        let filter = Particles::kernels(Gaussian::independent(&[0.0; 6], &[1.0; 6])?, count, 0)?;
        sheet.number(
            format!("bandwidth, {count} particles in 6 variables"),
            expected,
            bandwidth(&filter)?,
            Absolute(1e-9),
        );
    }

    let mut filter = Particles::kernels(scalar(0.0, 1.0)?, 3, 0)?;
    let mut saved = serde_json::to_value(filter.snapshot())?;
    saved["particles"] = json!([[-1.0], [0.0], [2.0]]);
    filter.restore(&serde_json::from_value(saved)?)?;
    let posterior = filter.posterior(&Measurement::new(&Exact(Power(1)), scalar(1.0, 1.0)?)?)?;
    let (weights, found) = (
        posterior.components().iter().map(|part| part.0),
        moments(&posterior.gaussian()?),
    );
    let (kernel, tolerance) = (
        bandwidth(&filter)? * moments(&filter.estimate()?)[1],
        Absolute(1e-8),
    );
    sheet.number(
        "particles -1, 0, 2: the kernel's variance",
        1.686_956_088_5,
        kernel,
        tolerance,
    );
    sheet.worst(
        "read as 1 ± 1: weights",
        [0.222_457_94, 0.388_771_03, 0.388_771_03]
            .into_iter()
            .zip(weights),
        tolerance,
    );
    sheet.number("read as 1 ± 1: mean", 0.834_416_394_5, found[0], tolerance);
    sheet.number(
        "read as 1 ± 1: variance",
        0.831_360_466_2,
        found[1],
        tolerance,
    );

    for (threshold, expected) in [(0.1, 0.0833), (0.15, 0.1085), (0.2, 0.1721), (0.25, 0.2661)] {
        let chance = doubted(&Adaptation::new(2000).threshold(threshold), &[]);
        sheet.number(
            format!("chance that the rank test fires, threshold {threshold}"),
            expected,
            chance,
            Absolute(5e-5),
        );
    }
    Ok(())
}
