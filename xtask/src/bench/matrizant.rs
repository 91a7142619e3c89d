//! One period with the reduced matrizant, against one with the full transition matrix.

use anyhow::Result;
use epicycle_model::Model;
use epicycle_ode::Integrator;
use po_core::Guess;
use po_core::matrizant::Matrizant;

use super::timing::{duration, race, timed};
use crate::workspace::Table;

pub fn compare() -> Result<String> {
    let mut table = Table::new(&["orbit", "8 equations", "20 equations", "speed ratio"]);
    for name in ["henon-heiles", "hill"] {
        let model = Model::builtin(name)?;
        let mut method = Matrizant::new(&model)?;
        let found = method.solve(&Guess::new(model.initial_state()))?;
        let (state, period) = (found.orbit().state(), found.orbit().period());
        let extended = [state, &[1.0, 0.0, 0.0, 1.0]].concat();
        let mut reduced = Integrator::new(&method.equations())?;
        let mut full = Integrator::builder(&model)
            .transition_matrix(true)
            .build()?;
        let once = |integrator: &mut Integrator, state: &[f64]| {
            timed(|| {
                Ok(integrator
                    .integrate(state, 0.0, period)?
                    .statistics()
                    .steps())
            })
        };
        let runs = race(
            2000,
            [&mut || once(&mut reduced, &extended), &mut || {
                once(&mut full, state)
            }],
        )?;
        let [first, second] =
            runs.map(|(time, steps)| format!("{}, {steps} steps", duration(time)));
        let ratio = format!("**{:.2}**", runs[1].0 / runs[0].0);
        table.row([name.to_owned(), first, second, ratio]);
    }
    Ok(table.text())
}
