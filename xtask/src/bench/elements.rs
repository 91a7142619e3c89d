//! The four ways from a state to its elements, timed as in section 6.2 of Flores and Fantino.

use std::hint::black_box;

use anyhow::Result;
use astro_core::Algorithm;

use super::timing::{duration, race, timed};
use crate::reference::random_states;
use crate::workspace::Table;

const STATES: usize = 100_000;

pub fn compare() -> Result<String> {
    let mut table = Table::new(&[
        "orbits",
        "AL2, textbook",
        "AL3, branchless",
        "AL4, hybrid",
        "AL5, refined hybrid",
    ]);
    for (name, low) in [("general", false), ("low e and i", true)] {
        let states = &random_states(low, STATES)?;
        let convert = |algorithm: Algorithm| {
            move || {
                timed(|| {
                    for state in states {
                        black_box(algorithm.elements(state, 1.0)?);
                    }
                    Ok(())
                })
            }
        };
        let runs = race(
            20,
            [
                &mut convert(Algorithm::TEXTBOOK),
                &mut convert(Algorithm::Branchless),
                &mut convert(Algorithm::Hybrid),
                &mut convert(Algorithm::RefinedHybrid),
            ],
        )?;
        let [a, b, c, d] = runs.map(|(seconds, ())| {
            format!(
                "{} ({:.2})",
                duration(seconds / STATES as f64),
                seconds / runs[0].0
            )
        });
        table.row([name.to_owned(), a, b, c, d]);
    }
    Ok(table.text())
}
