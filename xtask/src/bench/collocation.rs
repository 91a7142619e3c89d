//! How the cost of collocation grows with the number of intervals.

use anyhow::Result;
use po_collocation::{Cycle, SystemBuilder};
use po_core::{Guess, Shooting};

use super::timing::{duration, race, timed};
use crate::workspace::{self, Table};

pub fn compare() -> Result<String> {
    let model = workspace::model("lorenz")?;
    let orbit =
        Shooting::new(&model)?.solve(&Guess::new(model.initial_state()).with_period(1.56))?;
    let iteration = |intervals: usize| {
        let breaks = (0..=intervals)
            .map(|k| k as f64 / intervals as f64)
            .collect();
        let state = |position: f64, state: &mut [f64]| {
            orbit.curve().state_into(position * orbit.period(), state)
        };
        let (mut system, x) = SystemBuilder::new(&model, 1e-7).build(&Cycle::from_fn(
            3,
            breaks,
            orbit.period(),
            model.parameters(),
            state,
        ));
        let (mut residual, mut step) = (x.clone(), x.clone());
        move || {
            timed(|| {
                system.residual(&x, &mut residual);
                system.linearize(&x)?;
                system.factor(&[])?;
                system.solve(&residual, &mut step)?;
                system.multipliers(&x)?;
                Ok(intervals)
            })
        }
    };
    let [mut a, mut b, mut c] = [20, 200, 2000].map(iteration);
    let runs = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()?
        .install(|| race(50, [&mut a, &mut b, &mut c]))?;
    let mut table = Table::new(&[
        "intervals",
        "Newton iteration with multipliers",
        "against a tenth as many (goal: at most 12)",
    ]);
    for (index, (seconds, intervals)) in runs.iter().enumerate() {
        let ratio = index.checked_sub(1).map_or(String::new(), |fewer| {
            format!("**{:.1}**", seconds / runs[fewer].0)
        });
        table.row([intervals.to_string(), duration(*seconds), ratio]);
    }
    Ok(table.text())
}
