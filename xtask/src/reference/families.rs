//! The named three-body families, from their names alone.

use std::path::Path;

use anyhow::{Context, Result};
use epicycle::jobs::Family;
use serde_json::{Value, json};

use super::jobs::{list, number, numbers, run};
use super::orbit_files::rows;
use super::sheet::Sheet;
use super::sheet::Tolerance::{Absolute, Relative};
use super::{Check, Suite};

pub const SUITES: &[Suite] = &[
    Suite {
        title: "JPL's Earth-Moon families, by name and period",
        source: "NASA/JPL Solar System Dynamics, Three-Body Periodic Orbit catalogue. Of the members with a row's period, \
                 the one nearest in\nJacobi constant is compared.",
        check: Check::Files("jpl-periodic-orbits", jpl),
    },
    Suite {
        title: "Bifurcations of the Earth-Moon L1 families, by name",
        source: "From an independent computation by symmetric shooting.",
        check: Check::Alone(bifurcations),
    },
];

fn jpl(sheet: &mut Sheet, folder: &Path) -> Result<()> {
    for file in [
        "dro.csv",
        "l1-halo-north.csv",
        "l1-lyapunov.csv",
        "l2-halo-south.json",
    ] {
        let (rows, name) = (
            rows(&folder.join(format!("earth-moon-{file}")))?,
            file.split('.').next().unwrap_or(file),
        );
        let at = Vec::from_iter(rows.iter().map(|row| format!("period={}", row["period"])));
        let result = run::<Family>(json!({"system": "earth-moon", "name": name, "at": at}))?;
        let mut pairs = Vec::new();
        for row in &rows {
            let gap = |orbit: &Value| (number(&orbit["jacobi"]) - row["jacobi"]).abs();
            let matching = list(&result["orbits"])
                .iter()
                .filter(|orbit| (number(&orbit["period"]) - row["period"]).abs() < 1e-13);
            pairs.push((
                row,
                matching
                    .min_by(|a, b| gap(a).total_cmp(&gap(b)))
                    .context("a period is missing")?,
            ));
        }
        let column = |theirs: &'static str, ours: &'static str| {
            pairs
                .iter()
                .map(move |(row, orbit)| (row[theirs], number(&orbit[ours])))
        };
        sheet.worst(
            format!("{name}: Jacobi constant"),
            column("jacobi", "jacobi"),
            Absolute(1e-8),
        );
        let states = pairs.iter().flat_map(|(row, orbit)| {
            ["x", "y", "z", "vx", "vy", "vz"]
                .map(|name| row[name])
                .into_iter()
                .zip(numbers(&orbit["state"]))
        });
        sheet.worst(format!("{name}: state"), states, Absolute(1e-7));
        // JPL's indices of stable orbits exceed 1 by the noise of the trivial multipliers.
        let unstable = column("stability", "stability_index").filter(|pair| pair.0 > 1.001);
        if name == "dro" {
            sheet.worst(
                format!("{name}: stability index"),
                column("stability", "stability_index"),
                Absolute(3e-4),
            );
        } else {
            sheet.worst(
                format!("{name}: stability index, where unstable"),
                unstable,
                Relative(2e-6),
            );
        }
    }
    Ok(())
}

fn bifurcations(sheet: &mut Sheet) -> Result<()> {
    let lyapunov = [
        ("cycle-branch", 2.742994069, 3.174351954),
        ("cycle-branch", 3.949998674, 3.021392129),
        ("flip", 5.618250886, 2.949275191),
    ];
    let halo = [
        ("flip", 2.669134367, 3.021619248),
        ("flip", 2.663655809, 3.020664561),
        ("cycle-fold", 2.230080375, 2.997843206),
        ("flip", 2.113270264, 2.998630112),
        ("cycle-fold", 1.831724334, 3.004015422),
    ];
    for (name, known) in [("l1-lyapunov", &lyapunov[..]), ("l1-halo-north", &halo)] {
        let result = run::<Family>(json!({"system": "earth-moon", "name": name}))?;
        for (index, &(kind, period, jacobi)) in known.iter().enumerate() {
            let (found, case) = (
                &result["special"][index],
                format!("{name}, bifurcation {}", index + 1),
            );
            sheet.exact(
                format!("{case}: type"),
                kind,
                found["type"].as_str().unwrap_or("none"),
            );
            let pairs = [
                (period, number(&found["period"])),
                (jacobi, number(&found["jacobi"])),
            ];
            sheet.worst(
                format!("{case}: period and Jacobi constant"),
                pairs,
                Absolute(1e-9),
            );
        }
    }
    Ok(())
}
