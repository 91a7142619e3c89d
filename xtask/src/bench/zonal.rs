//! The field J2 to J6 beside heyoka, and the effect of analytic continuation's order and tolerance.

use anyhow::Result;
use astro_core::{Body, Epoch, GravityField};
use astro_propagators::analytic::{AnalyticContinuation, Zonal};
use astro_propagators::{Forces, Propagator};
use epicycle_kernel::DoubleDouble;
use serde_json::json;

use super::python::Peer;
use super::timing::{against_goal, duration, race, timed};
use crate::workspace::Table;

const GM: f64 = 398_600.441_8;
const RADIUS: f64 = 6_378.136_6;
const ZONALS: [f64; 5] = [1082.63e-6, -2.52e-6, -1.61e-6, -0.15e-6, 0.57e-6];
const LEO: [f64; 6] = [2865.4, 5191.1, 2848.4, -5.3862, -0.3867, 6.1232];
const HEO: [f64; 6] = [7000.0, 0.0, 0.0, 0.0, 10.401_526_536, 0.0];
const HEO_PERIOD: f64 = 184_323.871_602_583_36;
const SPAN: f64 = 864_000.0;

#[derive(serde::Deserialize)]
struct Answer {
    seconds: f64,
    states: Vec<Vec<f64>>,
}

pub fn compare() -> Result<String> {
    let mut peer = Peer::start("time_heyoka.py", &["heyoka", "numpy"])?;
    let forces = Forces::builder(Body::Earth)
        .gravity_about_z(GravityField::from_zonals(GM, RADIUS, &ZONALS)?)
        .build()?;
    let epoch: Epoch = "2020-01-01T00:00:00 UTC".parse()?;
    let series = AnalyticContinuation::new(Zonal::earth());
    let exact = series
        .clone()
        .order(40)
        .tolerance(1e-26)
        .propagate(LEO.map(DoubleDouble::from), SPAN)?
        .state;
    // heyoka works in units of the radius, which suit its measure of the error.
    let pace = (GM / RADIUS.powi(3)).sqrt();
    let scaled = Vec::from_iter((0..6).map(|i| LEO[i] / RADIUS / if i < 3 { 1.0 } else { pace }));
    let mut table = Table::new(&["task", "method", "time", "error", "against heyoka (goal)"]);
    for (task, with_matrix) in [("state", false), ("with the transition matrix", true)] {
        let (taylor, series) = (
            Propagator::builder(&forces)
                .transition_matrix(with_matrix)
                .build()?,
            series.clone().transition_matrix(with_matrix),
        );
        let request = json!({"task": "singly", "model": "zonal", "tolerance": 1e-15, "variational": with_matrix, "time": SPAN * pace, "states": [scaled]});
        let mut theirs = || {
            let answer: Answer = peer.ask(&request)?;
            Ok((
                answer.seconds,
                std::array::from_fn(|i| answer.states[0][i] * RADIUS),
            ))
        };
        let mut compiled = || timed(|| Ok(taylor.propagate(epoch, LEO, SPAN)?.state()));
        let mut continued = || timed(|| Ok(series.propagate(LEO, SPAN)?.state));
        let results: [(f64, [f64; 6]); 3] = race(15, [&mut theirs, &mut compiled, &mut continued])?;
        let ratios = [
            String::new(),
            against_goal(results[0].0 / results[1].0, 1.0),
            format!("{:.2}", results[0].0 / results[2].0),
        ];
        for ((name, (seconds, end)), ratio) in
            ["heyoka", "our default, Taylor", "analytic continuation"]
                .into_iter()
                .zip(results)
                .zip(ratios)
        {
            let error = (0..3).fold(0.0, |sum: f64, i| sum.hypot(end[i] - exact[i].hi()));
            table.row([
                task,
                name,
                &duration(seconds),
                &format!("{:.0e} m", 1e3 * error),
                &ratio,
            ]);
        }
    }
    Ok(format!("{}\n{}", table.text(), orders()?))
}

fn orders() -> Result<String> {
    let mut table = Table::new(&[
        "order",
        "tolerance, m",
        "steps",
        "energy error in double",
        "in double-double",
    ]);
    for (order, tolerance) in [15, 28, 40]
        .into_iter()
        .flat_map(|order| [1e-3, 1e-15, 1e-24].map(|tolerance| (order, tolerance)))
    {
        let method = AnalyticContinuation::new(Zonal::new(GM, RADIUS, &ZONALS[..1])?)
            .order(order)
            .tolerance(1e-3 * tolerance);
        let checks = [
            method.check(HEO, HEO_PERIOD)?,
            method.check(HEO.map(DoubleDouble::from), HEO_PERIOD)?,
        ];
        let [double, extended] = checks.map(|checks| format!("{:.0e}", checks.total_energy_error));
        table.row([
            order.to_string(),
            format!("{tolerance:e}"),
            checks[0].steps.to_string(),
            double,
            extended,
        ]);
    }
    Ok(table.text())
}
