//! Other people's catalogues of orbits, and other people's model files.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Context, Result};
use epicycle::Job;
use epicycle::jobs::{Integrate, Orbit};
use serde_json::{Value, json};

use super::jobs::{list, number, numbers, run};
use super::sheet::Sheet;
use super::sheet::Tolerance::{Absolute, Mixed, Relative};
use super::{Check, Suite};
use crate::workspace;

pub const SUITES: &[Suite] = &[
    Suite {
        title: "JPL's Earth-Moon orbits",
        source: "NASA/JPL Solar System Dynamics, Three-Body Periodic Orbit catalogue. Each file is read as it is; \
                 then each row is solved again\nfrom its state rounded to 8 decimals, with the period fixed.",
        check: Check::Files("jpl-periodic-orbits", jpl),
    },
    Suite {
        title: "Lorenz orbits of up to six symbols",
        source: "D. Viswanath, *Nonlinearity* 16 (2003) 1035, from states and periods rounded to 3 decimals.",
        check: Check::Files("lorenz-orbits", lorenz),
    },
    Suite {
        title: "Orbits of three equal masses",
        source: "X. Li and S. Liao, *Sci. China Phys. Mech. Astron.* 60 (2017) 129511, with states and periods to 10 decimals.\nThe scale-invariant period is the period times the energy's size to the power 3/2.",
        check: Check::Files("three-body-orbits", three_body),
    },
    Suite {
        title: "XPPAUT's model files",
        source: "Files by B. Ermentrout, A. Sherman and others, unchanged, against XPPAUT 6.11's single-precision output at t = 1.",
        check: Check::Files("xpp-models", xpp),
    },
];

/// The numbers of one row, by the first word of their column's name in lower case.
pub type Row = HashMap<String, f64>;

/// A CSV file or an answer of JPL's API, read without the product's own reader.
pub fn rows(file: &Path) -> Result<Vec<Row>> {
    let text = workspace::read(file)?;
    let table: Vec<Vec<String>> = if text.starts_with('{') {
        let answer: Value = serde_json::from_str(&text)?;
        let lines = [&answer["fields"]].into_iter().chain(list(&answer["data"]));
        lines
            .map(|line| list(line).iter().map(Value::to_string).collect())
            .collect()
    } else {
        text.lines()
            .map(|line| line.split(',').map(String::from).collect())
            .collect()
    };
    let word = |cell: &String| {
        cell.replace('"', " ")
            .split_whitespace()
            .next()
            .unwrap_or_default()
            .to_lowercase()
    };
    let (header, body) = table.split_first().context("the file is empty")?;
    let row = |cells: &Vec<String>| {
        // Reversed, so that the period in time units wins over the period in days.
        let named = header.iter().zip(cells).rev();
        named
            .filter_map(|(name, cell)| {
                Some((
                    word(name).trim_end_matches('0').into(),
                    word(cell).parse().ok()?,
                ))
            })
            .collect()
    };
    Ok(body.iter().map(row).collect())
}

fn rounded(value: f64, decimals: i32) -> f64 {
    (value * 10f64.powi(decimals)).round() / 10f64.powi(decimals)
}

fn jpl(sheet: &mut Sheet, folder: &Path) -> Result<()> {
    for name in [
        "dro.csv",
        "l1-halo-north.csv",
        "l1-lyapunov.csv",
        "l2-halo-south.json",
    ] {
        let file = folder.join(format!("earth-moon-{name}"));
        let rows = rows(&file)?;
        let whole = run::<Orbit>(json!({"model": "cr3bp", "catalogue": file}))?;
        sheet.exact(
            format!("{name}: orbits"),
            rows.len(),
            list(&whole["orbits"]).len(),
        );
        let again = rows.iter().map(|row| {
            let state = ["x", "y", "z", "vx", "vy", "vz"].map(|name| rounded(row[name], 8));
            run::<Orbit>(json!({"model": "cr3bp", "state": state, "period": row["period"], "fix": ["period"]}))
        });
        let again: Vec<Value> = again.collect::<Result<_>>()?;
        let both = || {
            rows.iter()
                .zip(list(&whole["orbits"]))
                .chain(rows.iter().zip(&again))
        };
        let jacobi =
            both().map(|(row, orbit)| (row["jacobi"], number(&orbit["conserved"]["jacobi"])));
        sheet.worst(format!("{name}: Jacobi constant"), jacobi, Absolute(1e-8));
        let indices =
            both().map(|(row, orbit)| (row["stability"], number(&orbit["stability_index"])));
        let (near, far): (Vec<_>, Vec<_>) = indices.partition(|pair| pair.0 < 1.001);
        for (pairs, which, tolerance) in [(far, "", 1e-5), (near, " near 1", 1e-3)] {
            if !pairs.is_empty() {
                sheet.worst(
                    format!("{name}: stability index{which}"),
                    pairs,
                    Relative(tolerance),
                );
            }
        }
    }
    Ok(())
}

fn lorenz(sheet: &mut Sheet, folder: &Path) -> Result<()> {
    let (mut periods, mut multipliers) = (Vec::new(), Vec::new());
    for row in rows(&folder.join("orbits.csv"))? {
        let state = ["x", "y", "z"].map(|name| rounded(row[name], 3));
        let orbit = run::<Orbit>(
            json!({"model": "lorenz", "state": state, "period": rounded(row["period"], 3)}),
        )?;
        periods.push((row["period"], number(&orbit["period"])));
        multipliers.push((
            row["multiplier_recomputed"],
            number(&orbit["multipliers"][0]["log_modulus"]).exp(),
        ));
    }
    sheet.worst("period", periods, Absolute(1e-11));
    sheet.worst("unstable multiplier", multipliers, Absolute(1e-8));
    Ok(())
}

fn three_body(sheet: &mut Sheet, folder: &Path) -> Result<()> {
    let (mut from_states, mut printed) = (Vec::new(), Vec::new());
    for row in rows(&folder.join("equal-mass.csv"))? {
        let (u, v) = (row["v1"], row["v2"]);
        let state = [
            -1.0,
            0.0,
            1.0,
            0.0,
            0.0,
            0.0,
            u,
            v,
            u,
            v,
            -2.0 * u,
            -2.0 * v,
        ];
        let orbit =
            run::<Orbit>(json!({"model": "three-body", "state": state, "period": row["period"]}))?;
        let (period, energy) = (
            number(&orbit["period"]),
            number(&orbit["conserved"]["energy"]),
        );
        // Orbits come in families of similar ones, so only this combination is determined.
        let invariant = |period: f64, energy: f64| period * energy.abs().powf(1.5);
        from_states.push((
            invariant(row["period"], 3.0 * (u * u + v * v) - 2.5),
            invariant(period, energy),
        ));
        printed.push((row["scale_invariant_period"], invariant(period, energy)));
    }
    sheet.worst(
        "scale-invariant period, from the published state",
        from_states,
        Relative(1e-8),
    );
    sheet.worst(
        "scale-invariant period, as printed",
        printed,
        Absolute(5e-4),
    );
    Ok(())
}

fn xpp(sheet: &mut Sheet, folder: &Path) -> Result<()> {
    let expected: Value = serde_json::from_str(&workspace::read(&folder.join("expected.json"))?)?;
    for (name, expected) in expected
        .as_object()
        .context("expected.json lists no models")?
    {
        let file = folder.join(name);
        let end =
            Integrate::new(&*file.to_string_lossy(), 1.0).run(&epicycle::Context::default())?;
        let aux = end.aux.values().map(|value| value.unwrap_or(f64::NAN));
        let obtained: Vec<f64> = end.state.iter().copied().chain(aux).collect();
        let wanted = [
            numbers(&expected["state_at_1"]),
            numbers(&expected["aux_at_1"]),
        ]
        .concat();
        let names = Vec::from_iter(end.variables.iter().map(|name| name.to_uppercase()));
        let same_names = json!(names) == expected["variables"];
        sheet.exact(
            format!("{name}: same variables and outputs"),
            true,
            same_names && wanted.len() == obtained.len(),
        );
        sheet.worst(name, wanted.into_iter().zip(obtained), Mixed(1e-5, 1e-7));
    }
    Ok(())
}
