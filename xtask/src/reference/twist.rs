//! Periodic orbits of twist maps.

use std::f64::consts::LN_10;

use anyhow::Result;
use epicycle::jobs::Twist;
use serde_json::{Value, json};

use super::jobs::{list, number, run};
use super::sheet::Sheet;
use super::sheet::Tolerance::{Absolute, Relative};
use super::{Check, Suite};

pub const SUITES: &[Suite] = &[Suite {
    title: "Twist maps",
    source: "H.-T. Kook and J. D. Meiss, *Application of Newton's method to Lagrangian dynamical systems* (1989): their orbit (12, 16)/21 of the\n\
             coupled standard map, and orbits of the standard map. The values are recomputed independently, by dense Newton iteration\n\
             and in extended precision. W is the action, R a residue and J the Hessian.",
    check: Check::Alone(all),
}];

fn all(sheet: &mut Sheet) -> Result<()> {
    coupled(sheet)?;
    standard(sheet)
}

fn coupled(sheet: &mut Sheet) -> Result<()> {
    let request = |key: &str, value: Value| {
        run::<Twist>(json!({"model": "coupled-standard-map", "rotation": "12,16/21", key: value}))
    };
    let followed = request("vary", json!("eps=0:8"))?;
    let direct = request("set", json!({"eps": 8}))?;
    for (route, orbit) in [("in steps of 0.16", &followed), ("directly", &direct)] {
        let case = |what: &str| format!("eps = 8, {route}: {what}");
        for (rank, expected) in [1.23656733784796e18, -5.90511912991183e11]
            .into_iter()
            .enumerate()
        {
            let multiplier = |rank: usize| number(&orbit["multipliers"][rank]["re"]);
            sheet.number(
                case(&format!("multiplier {}", rank + 1)),
                expected,
                multiplier(rank),
                Relative(1e-8),
            );
            sheet.number(
                case("its reciprocal"),
                1.0 / expected,
                multiplier(3 - rank),
                Relative(1e-8),
            );
        }
        sheet.number(
            case("W"),
            6.289161492124119,
            number(&orbit["action"]),
            Absolute(1e-12),
        );
        sheet.exact(case("Morse index"), 1.0, number(&orbit["morse_index"]));
        let points = [
            0.669031994104856,
            0.652910658732740,
            1.49191745019877,
            1.473829489326391,
        ];
        let lifted = |k: usize| {
            ["state", "turns"]
                .iter()
                .map(|part| number(&orbit["orbit"][1 + k / 2][part][k % 2]))
                .sum()
        };
        sheet.worst(
            case("points 1 and 2"),
            (0..4).map(|k| (points[k], lifted(k))),
            Absolute(1e-12),
        );
        let residues: f64 = list(&orbit["residues"])
            .iter()
            .map(|residue| number(&residue["re"]))
            .product();
        for (what, obtained) in [
            ("det J", number(&orbit["determinant"]["re"])),
            (
                "16 R1 R2 from the pivots",
                16.0 * number(&orbit["residue_product"]["re"]),
            ),
            ("16 R1 R2 from the multipliers", 16.0 * residues),
        ] {
            sheet.number(case(what), -7.302077442e29, obtained, Relative(1e-8));
        }
    }
    let branch = list(&followed["branch"]);
    for (step, action, residues, index, tolerances) in [
        (
            10,
            9.307557319036916,
            [-74777.2313428, 561.362251466],
            1.0,
            [Relative(1e-9); 2],
        ),
        (
            1,
            9.521884503416173,
            [-0.0552755150149, -2.20866623e-6],
            0.0,
            [Absolute(1e-12), Relative(1e-6)],
        ),
    ] {
        let member = &followed["branch"][step];
        let case = |what: &str| format!("eps = {}: {what}", number(&member["parameters"]["eps"]));
        sheet.number(case("W"), action, number(&member["action"]), tolerances[0]);
        for (rank, expected) in residues.into_iter().enumerate() {
            sheet.number(
                case(&format!("R{}", rank + 1)),
                expected,
                number(&member["residues"][rank]["re"]),
                tolerances[1],
            );
        }
        sheet.exact(case("Morse index"), index, number(&member["morse_index"]));
    }
    let most = branch
        .iter()
        .skip(1)
        .map(|member| number(&member["iterations"]))
        .fold(0.0, f64::max);
    sheet.record(
        "most iterations in a step of 0.16",
        "at most 8",
        most,
        "",
        branch.len() == 51 && (1.0..=8.0).contains(&most),
    );
    Ok(())
}

fn standard(sheet: &mut Sheet) -> Result<()> {
    const CRITICAL: f64 = 0.971635406;
    let request = |rotation: &str, k: f64, through: f64| {
        run::<Twist>(
            json!({"model": "standard-map", "rotation": rotation, "set": {"k": k}, "through": [through]}),
        )
    };
    for (k, through, residue, action, tolerance) in [
        (
            CRITICAL,
            0.0,
            0.249568267691,
            16.837491311676,
            Absolute(1e-8),
        ),
        (
            CRITICAL,
            0.5,
            -0.254888346185,
            16.837491254364,
            Absolute(1e-8),
        ),
        (2.0, 0.5, -5.74832377405e29, 16.215017035965, Relative(1e-9)),
    ] {
        let orbit = request("55/89", k, through)?;
        let case = |what: &str| format!("55/89 through {through} at k = {k}: {what}");
        sheet.number(
            case("R from the pivots"),
            residue,
            number(&orbit["residue_product"]["re"]),
            tolerance,
        );
        sheet.number(
            case("R from the multipliers"),
            residue,
            number(&orbit["residues"][0]["re"]),
            tolerance,
        );
        sheet.number(case("W"), action, number(&orbit["action"]), tolerance);
    }
    let orbit = request("610/987", 2.0, 0.5)?;
    let case = |what: &str| format!("610/987 through 0.5 at k = 2: {what}");
    for (source, residue) in [
        ("pivots", &orbit["residue_product"]),
        ("multipliers", &orbit["residues"][0]),
    ] {
        let scaled =
            number(&residue["sign"]) * (number(&residue["log_modulus"]) - 336.0 * LN_10).exp();
        sheet.number(
            case(&format!("R/1e336 from the {source}")),
            -1.29614856,
            scaled,
            Relative(1e-7),
        );
    }
    sheet.number(
        case("W"),
        179.85670680659,
        number(&orbit["action"]),
        Relative(1e-7),
    );
    Ok(())
}
