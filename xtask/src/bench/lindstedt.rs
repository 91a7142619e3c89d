//! How the cost of a Lindstedt-Poincaré iteration grows with the width of the series.

use anyhow::{Context, Result};
use po_core::Guess;
use po_spectral::lindstedt::Lindstedt;

use super::timing::{duration, race, timed};
use crate::workspace::{self, Table};

pub fn compare() -> Result<String> {
    let model = workspace::model("lorenz")?;
    let iteration = |width: usize| {
        let mut solver = Lindstedt::new(&model)?.width(width)?;
        solver.solve(&Guess::new(model.initial_state()).with_period(1.56))?;
        let series = solver.series().context("no orbit was found")?.clone();
        anyhow::Ok(move || timed(|| Ok(solver.iterate(&series)?.series()[0].width())))
    };
    let runs = race(50, [&mut iteration(512)?, &mut iteration(4096)?])?;
    let mut table = Table::new(&[
        "width",
        "one iteration",
        "against width 512 (goal: at most 12)",
    ]);
    for (seconds, width) in runs {
        table.row([
            width.to_string(),
            duration(seconds),
            format!("**{:.1}**", seconds / runs[0].0),
        ]);
    }
    Ok(table.text())
}
