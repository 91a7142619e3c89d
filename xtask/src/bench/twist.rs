//! How the cost of an orbit of a twist map grows with its period.

use anyhow::{Result, ensure};
use epicycle_model::Model;
use po_core::lagrangian::{Symmetry, TwistMap};

use super::timing::{PeakMemory, duration, race, timed};
use crate::workspace::Table;

/// Ratios of Fibonacci numbers.
const ROTATIONS: [(i64, usize); 4] = [
    (610, 987),
    (6765, 10946),
    (75025, 121_393),
    (832_040, 1_346_269),
];

pub fn compare() -> Result<String> {
    let model = Model::builtin("standard-map")?.with_parameter("k", 2.0)?;
    let mut table = Table::new(&[
        "period",
        "whole run",
        "iterations",
        "per iteration",
        "memory",
        "log of the multiplier, per step",
        "error",
    ]);
    let mut rows = Vec::new();
    for (turns, period) in ROTATIONS {
        // The minimum has no point on the top of the potential, at 0.
        let symmetry = if period % 2 == 1 {
            Symmetry::Point
        } else {
            Symmetry::Midpoint
        };
        let centre = if period % 2 == 1 { 0.5 } else { 0.0 };
        let map = TwistMap::new(&model)?
            .through(&[centre])?
            .symmetry(symmetry);
        let memory = PeakMemory::from_now();
        let before = memory.megabytes();
        let (first, orbit) = timed(|| Ok(map.solve(&[turns], period)?))?;
        let megabytes = memory
            .megabytes()
            .zip(before)
            .map(|(peak, before)| peak - before);
        ensure!(
            orbit.morse_index() == 0 && orbit.error() < 1e-12,
            "the orbit of period {period} is not a converged minimum"
        );
        let mut seconds = first;
        if period < 1_000_000 {
            let [(fastest, _)] = race(3, [&mut || timed(|| Ok(map.solve(&[turns], period)?))])?;
            seconds = seconds.min(fastest);
        }
        let each = seconds / orbit.iterations() as f64;
        table.row([
            period.to_string(),
            duration(seconds),
            orbit.iterations().to_string(),
            duration(each),
            megabytes.map_or("unknown".into(), |megabytes| format!("{megabytes:.1} MB")),
            format!(
                "{:.9}",
                orbit.floquet().multipliers()[0].log_modulus() / period as f64
            ),
            format!("{:.0e}", orbit.error()),
        ]);
        rows.push([period as f64, each, seconds, megabytes.unwrap_or(f64::NAN)]);
    }
    let slope = |from: usize, column: usize| {
        let (first, last) = (rows[from], rows[rows.len() - 1]);
        (last[column] / first[column]).ln() / (last[0] / first[0]).ln()
    };
    Ok(format!(
        "{}\nLogarithmic slopes against the period (goal: 1 ± 0.15): **{:.2}** for an iteration, **{:.2}** for the whole run, and\n\
         **{:.2}** for memory, which is taken from the second row on.\n",
        table.text(),
        slope(0, 1),
        slope(0, 2),
        slope(1, 3),
    ))
}
