//! How the cost of Newton descent grows with the number of points.

use anyhow::Result;
use po_spectral::descent::NewtonDescent;

use super::timing::{duration, race, timed};
use crate::reference::turbulent_cycle;
use crate::workspace::Table;

pub fn compare() -> Result<String> {
    let (model, guess) = turbulent_cycle()?;
    let mut table = Table::new(&[
        "points",
        "time",
        "against half as many (linear: 2)",
        "steps",
        "factorisations",
        "memory (goal: under 200 MB at 1024)",
    ]);
    let mut fewer = None;
    for points in [512, 1024, 2048] {
        // Linux forgets the peak so far when told to. Elsewhere memory is not reported.
        let is_reset = std::fs::write("/proc/self/clear_refs", "5").is_ok();
        let mut descent = NewtonDescent::new(&model)?.points(points)?;
        let [(seconds, _)] = race(3, [&mut || timed(|| Ok(descent.solve(&guess)?))])?;
        let (history, peak) = (descent.history(), peak_megabytes().filter(|_| is_reset));
        let ratio = fewer
            .replace(seconds)
            .map(|fewer| format!("**{:.1}**", seconds / fewer));
        table.row([
            points.to_string(),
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

fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    let kibibytes: f64 = line.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes * 1024.0 / 1e6)
}
