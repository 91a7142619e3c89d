//! Single orbits and trajectories that are known to many digits.

use anyhow::Result;
use epicycle::jobs::{Integrate, Orbit};
use serde_json::json;

use super::jobs::{list, log_determinant, number, numbers, run};
use super::sheet::Sheet;
use super::sheet::Tolerance::{Absolute, Relative};
use super::{Check, Suite};

pub const SUITES: &[Suite] = &[
    Suite {
        title: "The shortest Lorenz orbit",
        source: "Period from D. Viswanath, *Nonlinearity* 16 (2003) 1035. By Liouville's formula the \
                 product of the multipliers is exp(-41 T/3),\nwhich needs the smallest, near 1e-10, to full relative accuracy.",
        check: Check::Alone(lorenz),
    },
    Suite {
        title: "A forced cycle",
        source: "x'' + 0.1 x' - x + x^2 = 0.06 sin(0.81 t), against an independent shooting computation.",
        check: Check::Alone(forced),
    },
    Suite {
        title: "Removable singularities",
        source: "x' = (exp(x) - 1)/x and x' = x/(1 - exp(-x)) from x = 0, where both are 0/0. Expected values are \
                 by 30-digit quadrature of dt = dx/f;\nthe transition matrix of a scalar flow is f(end)/f(start).",
        check: Check::Alone(removable),
    },
];

fn lorenz(sheet: &mut Sheet) -> Result<()> {
    const PERIOD: f64 = 1.558_652_210_716_174_7;
    let simulated = run::<Orbit>(json!({"model": "lorenz"}))?;
    sheet.number(
        "period, with no guess",
        PERIOD,
        number(&simulated["period"]),
        Absolute(1e-11),
    );
    let start = [-13.764, -19.579, 27.0];
    let shooting =
        [1, 3, 5, 20].map(|count| (format!("{count} segments"), "shooting", Some(count)));
    let collocation = ("collocation".to_owned(), "collocation", None);
    for (name, method, segments) in shooting.into_iter().chain([collocation]) {
        let mut orbits = Vec::new();
        for time in [0.0, 0.3, 0.7, 1.2] {
            let moved = run::<Integrate>(json!({"model": "lorenz", "state": start, "time": time}))?;
            let guess = json!({"model": "lorenz", "state": moved["state"], "period": 1.559, "method": method, "segments": segments});
            orbits.push(run::<Orbit>(guess)?);
        }
        let largest = orbits
            .iter()
            .map(|orbit| (4.712947273, number(&orbit["multipliers"][0]["re"]).abs()));
        sheet.worst(
            format!("largest multiplier, {name}"),
            largest,
            Absolute(1e-9),
        );
        let products = orbits
            .iter()
            .map(|orbit| (-41.0 / 3.0 * PERIOD, log_determinant(orbit)));
        sheet.worst(
            format!("log of the product, {name}"),
            products,
            Absolute(1e-11),
        );
    }
    Ok(())
}

fn forced(sheet: &mut Sheet) -> Result<()> {
    let model = json!({"text": "x'' = -0.1*x' + x - x^2 + 0.06*sin(0.81*t)"});
    let orbit = run::<Orbit>(json!({"model": model, "state": [1, 0]}))?;
    sheet.number(
        "period",
        std::f64::consts::TAU / 0.81,
        number(&orbit["period"]),
        Relative(1e-15),
    );
    let state = [0.929247021983, 0.135436890523]
        .into_iter()
        .zip(numbers(&orbit["state"]));
    sheet.worst("state", state, Absolute(1e-12));
    let multipliers = list(&orbit["multipliers"]).iter();
    let parts = multipliers.flat_map(|m| {
        [
            (0.2161984435, number(&m["re"])),
            (0.6431475447, number(&m["im"]).abs()),
        ]
    });
    sheet.worst("parts of the multipliers", parts, Absolute(1e-10));
    Ok(())
}

fn removable(sheet: &mut Sheet) -> Result<()> {
    let cases = [
        ("(exp(x) - 1)/x", 1.4335660457976656, 2.2277503259684175),
        ("x/(1 - exp(-x))", 1.345016617021997, 1.8189059732121804),
    ];
    for (rate, state, slope) in cases {
        let model = json!({"text": format!("x' = {rate}")});
        let end = run::<Integrate>(json!({"model": model, "time": 1, "stm": true}))?;
        sheet.number(
            format!("{rate}: x(1)"),
            state,
            number(&end["state"][0]),
            Relative(1e-14),
        );
        sheet.number(
            format!("{rate}: its derivative"),
            slope,
            number(&end["stm"][0][0]),
            Relative(1e-14),
        );
    }
    Ok(())
}
