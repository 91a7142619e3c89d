//! Crofts and Davidchack's experiment: long Kuramoto-Sivashinsky orbits from the same guesses by three solvers.

use anyhow::{Context, Result};
use epicycle_kernel::random::Stream;
use po_search::solvers::{self, Attempt, CloseReturn, Stabiliser, Tally};
use po_search::{Error, KuramotoSivashinsky, Lyapunov, System};
use rayon::prelude::*;

use crate::workspace::Table;

const GUESSES: u64 = 500;
const MODES: usize = 15;

type Solver<'a> = &'a (dyn Fn(&mut System, &CloseReturn) -> Result<Vec<Attempt>, Error> + Sync);

pub fn compare() -> Result<String> {
    let mut system = System::new(KuramotoSivashinsky::new(38.5, MODES, 32, 0.25)?);
    let start = |index: u64| {
        let mut random = Stream::new(0, index);
        Vec::from_iter((0..MODES).map(|_| random.uniform(-0.1, 0.1)))
    };
    let exponent = Lyapunov::measure(&mut system, &start(0), Some(5e4), 1)?.exponents()[0];
    let guess = |index| {
        CloseReturn::after(&mut system.clone(), &start(index), 100.0..250.0)?
            .context("no close return")
    };
    let guesses = (0..GUESSES)
        .into_par_iter()
        .map(guess)
        .collect::<Result<Vec<_>>>()?;
    let stabiliser = Stabiliser::new(exponent).alpha(0.25);
    let contenders: [(&str, [&str; 3], Solver); 3] = [
        (
            "stabilising transformations",
            ["299", "651", "5237"],
            &|system, guess| {
                let set = guess.subspace.permutations();
                set.iter()
                    .map(|each| stabiliser.solve(system, &guess.seed, each))
                    .collect()
            },
        ),
        (
            "Levenberg-Marquardt",
            ["233", "363", "1629"],
            &|system, guess| {
                Ok(vec![solvers::levenberg_marquardt(
                    system,
                    &guess.seed,
                    false,
                )?])
            },
        ),
        ("Newton-Armijo", ["213", "334", "965"], &|system, guess| {
            Ok(vec![solvers::newton_armijo(system, &guess.seed)?])
        }),
    ];
    let mut table = Table::new(&[
        "solver",
        "distinct orbits (printed)",
        "hits (printed)",
        "evaluations",
        "Jacobians",
        "work (printed)",
    ]);
    for (name, [distinct, hits, work], solve) in contenders {
        let tally = Tally::of(&mut system, &guesses, solve)?;
        let each = |count: usize| (count as f64 / guesses.len() as f64).round();
        table.row([
            name.to_owned(),
            format!("**{}** ({distinct})", tally.catalogue.classes()),
            format!("{} ({hits})", tally.hits),
            each(tally.work.evaluations).to_string(),
            each(tally.work.jacobians).to_string(),
            format!("{} ({work})", each(tally.work.total(MODES))),
        ]);
    }
    Ok(table.text())
}
