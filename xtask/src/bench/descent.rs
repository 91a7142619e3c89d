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
    ]);
    // The largest run is the first, since memory that an earlier one has freed may still count.
    let (memory, mut peak, mut runs) = (PeakMemory::from_now(), None, Vec::new());
    for points in [1024, 512, 256] {
        let mut descent = NewtonDescent::new(&model)?.points(points)?;
        let (whole, _) = timed(|| Ok(descent.solve(&guess)?))?;
        peak = peak.or(memory.megabytes());
        runs.push((points, whole, descent.history().to_vec()));
    }
    let mut fewer = None;
    for (points, whole, history) in runs.into_iter().rev() {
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
        ]);
    }
    let peak = peak.map_or("unknown".into(), |peak| format!("{peak:.0} MB"));
    Ok(format!(
        "{}\nMemory at 1024 points: {peak} (goal: under 200 MB).\n",
        table.text()
    ))
}
