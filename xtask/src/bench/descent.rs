//! How the cost of Newton descent grows with the number of points.

use anyhow::Result;
use po_spectral::descent::NewtonDescent;

use super::timing::{PeakMemory, duration, timed};
use crate::reference::turbulent_cycle;
use crate::workspace::Table;

pub fn compare() -> Result<String> {
    let (model, guess) = turbulent_cycle()?;
    let mut table = Table::new(&[
        "points",
        "whole run",
        "first step on these points",
        "against half as many (linear: 2)",
        "steps",
        "factorisations",
        "memory (goal: under 200 MB at 1024)",
    ]);
    let mut fewer = None;
    for points in [256, 512, 1024] {
        let memory = PeakMemory::from_now();
        let mut descent = NewtonDescent::new(&model)?.points(points)?;
        let (whole, _) = timed(|| Ok(descent.solve(&guess)?))?;
        let (history, peak) = (descent.history(), memory.megabytes());
        let first = history.iter().find(|step| step.points == points);
        let seconds = first.map_or(f64::NAN, |step| step.elapsed.as_secs_f64());
        let ratio = fewer
            .replace(seconds)
            .map(|fewer| format!("**{:.1}**", seconds / fewer));
        table.row([
            points.to_string(),
            duration(whole),
            duration(seconds),
            ratio.unwrap_or_default(),
            history.len().to_string(),
            history
                .iter()
                .filter(|step| step.factored)
                .count()
                .to_string(),
            peak.map_or("unknown".into(), |peak| format!("{peak:.0} MB")),
        ]);
    }
    Ok(table.text())
}
