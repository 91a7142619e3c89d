//! The polynomial chaos filter on one range at a time.

use anyhow::Result;

use super::{Scenario, Sheet, band, near};

const AXES: [&str; 6] = ["x", "y", "z", "vx", "vy", "vz"];

pub fn low_orbit(sheet: &mut Sheet) -> Result<()> {
    let chaos = Scenario::example("sparse-ranges")?.finished("chaos", 100)?;
    let places = [3.2..=7.0, 4.5..=9.0, 7.5..=15.0];
    let bands = places.into_iter().chain(std::iter::repeat(4.5e-3..=11e-3));
    for (i, (axis, expected)) in AXES.into_iter().zip(bands).enumerate() {
        band(
            sheet,
            format!("chaos: RMSE of {axis}"),
            expected,
            chaos.variable_rmse.get(i).copied(),
        );
    }
    band(sheet, "chaos: NEES", 0.7..=1.8, chaos.nees);
    let last = chaos.history.last().map(|moment| moment.rmse);
    band(sheet, "chaos: last position RMSE", 2.2..=4.6, last);
    sheet.exact("chaos: runs that diverge", 0, chaos.diverged);
    Ok(())
}

pub fn unscented(sheet: &mut Sheet) -> Result<()> {
    let unscented = Scenario::example("sparse-ranges")?.score("ukf", 100)?;
    for (i, axis) in AXES[..3].iter().enumerate() {
        band(
            sheet,
            format!("ukf: RMSE of {axis}"),
            100.0..=f64::INFINITY,
            unscented.variable_rmse.get(i).copied(),
        );
    }
    Ok(())
}

pub fn molniya(sheet: &mut Sheet) -> Result<()> {
    const RUNS: usize = 4;
    let score = Scenario::example("molniya-ranges")?.finished("chaos", RUNS)?;
    for (i, (axis, printed)) in AXES.into_iter().zip([40.48, 13.80, 19.32]).enumerate() {
        near(
            sheet,
            format!("chaos, {RUNS} runs: RMSE of {axis}"),
            printed,
            score.variable_rmse.get(i).copied(),
            10.0,
        );
    }
    Ok(())
}
