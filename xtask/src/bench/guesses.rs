//! How often, and how fast, each method finds an orbit from the same rough guesses.

use std::f64::consts::TAU;

use anyhow::Result;
use epicycle_kernel::random::Stream;
use epicycle_model::Model;
use po_collocation::Collocation;
use po_core::{AdjointDescent, Error, Guess, PeriodicOrbit, Shooting, VectorFieldShooting};
use po_spectral::descent::NewtonDescent;
use po_spectral::lindstedt::Lindstedt;
use rayon::prelude::*;

use super::timing::{duration, timed};
use crate::workspace::Table;

/// For each system. The first half are single states, and the second half loops.
const GUESSES: usize = 200;
const LOOP_POINTS: usize = 48;
/// The least and the greatest distortion, as a share of each variable's range.
const ROUGHNESS: (f64, f64) = (0.02, 0.3);

type Solver = Box<dyn FnMut(&Guess) -> Result<PeriodicOrbit, Error>>;
type Method = (&'static str, fn(&Model, bool) -> Result<Solver, Error>);

/// A method at its defaults, with the period fixed or free, and with no help from a simulation.
macro_rules! method {
    ($name:literal, $type:ty $(, $option:ident($value:expr))?) => {
        ($name, |model, fixed_period| {
            let method = <$type>::new(model)?$(.$option($value))?;
            let mut method = if fixed_period { method.fix_period() } else { method };
            Ok(Box::new(move |guess| method.solve(guess)))
        })
    };
}

/// The first [`IN_TURN`] are those that `orbit` tries by itself, in its order.
const METHODS: [Method; 6] = [
    method!("shooting", Shooting, simulation_fallback(false)),
    method!("collocation", Collocation, simulation_fallback(false)),
    method!("descent", NewtonDescent, simulation_fallback(false)),
    method!("lindstedt", Lindstedt, simulation_fallback(false)),
    method!("adjoint", AdjointDescent),
    method!("vector-field", VectorFieldShooting),
];
const IN_TURN: usize = 4;

#[derive(Clone, Copy)]
struct Attempt {
    seconds: f64,
    converged: bool,
    /// Whether the orbit is the one that the guess was made from.
    intended: bool,
}

pub fn compare() -> Result<String> {
    let lorenz = Guess::new([-12.6989, -17.1975, 27.0]).with_period(3.8695);
    let relaxation = Model::builtin("van-der-pol")?.with_parameter("mu", 5.0)?;
    let libration = Guess::new([0.0, -0.185405, 0.459757, 0.0]).with_period(6.9006);
    let systems = [
        ("Lorenz, AABAB", Model::builtin("lorenz")?, lorenz),
        ("Van der Pol, mu = 5", relaxation, Guess::new([2.0, 0.0])),
        (
            "Hénon-Heiles, curved libration",
            Model::builtin("henon-heiles")?,
            libration,
        ),
    ];
    let mut table = Table::new(&[
        "orbit",
        "method",
        "found from a state",
        "found from a loop",
        "another orbit",
        "median time of a success",
        "of a failure",
    ]);
    for (name, model, guess) in systems {
        // In a family, the period says which member is meant.
        let fixed_period = !model.conserved().is_empty();
        let orbit = METHODS[0].1(&model, fixed_period)?(&guess)?;
        let guesses = (0..GUESSES).map(|index| rough_guess(&orbit, index, fixed_period));
        let guesses = guesses.collect::<Result<Vec<_>>>()?;
        let mut all = Vec::new();
        for (method, prepare) in METHODS {
            let attempt = |guess| {
                let mut solve = prepare(&model, fixed_period)?;
                let (seconds, found) = timed(|| Ok(solve(guess).ok()))?;
                Ok(Attempt {
                    seconds,
                    converged: found.is_some(),
                    intended: found.is_some_and(|found| is_same(&orbit, &found)),
                })
            };
            let attempts: Vec<_> = guesses.par_iter().map(attempt).collect::<Result<_>>()?;
            table.row(row(
                if all.is_empty() { name } else { "" },
                method,
                &attempts,
            ));
            eprintln!(
                "{name}, {method}: {}",
                duration(attempts.iter().map(|run| run.seconds).sum())
            );
            all.push(attempts);
        }
        table.row(row(
            "",
            "**the first four in turn**",
            &in_turn(&all[..IN_TURN]),
        ));
    }
    Ok(table.text())
}

fn is_same(orbit: &PeriodicOrbit, other: &PeriodicOrbit) -> bool {
    let agreement = orbit.agreement(other);
    agreement.period < 1e-6 && agreement.state < 1e-5
}

/// The orbit from a random phase, with random first harmonics added and a wrong period.
fn rough_guess(orbit: &PeriodicOrbit, index: usize, fixed_period: bool) -> Result<Guess> {
    let mut random = Stream::new(0, index as u64);
    let roughness = random.uniform(ROUGHNESS.0, ROUGHNESS.1);
    let (phase, stretch) = (random.uniform(0.0, 1.0), random.uniform(-0.5, 0.5));
    let period = orbit.period()
        * if fixed_period {
            1.0
        } else {
            1.0 + stretch * roughness
        };
    let shares = (0..LOOP_POINTS).map(|k| k as f64 / LOOP_POINTS as f64);
    let mut points: Vec<_> = shares
        .map(|share| {
            (
                share * period,
                orbit.state_at((phase + share) * orbit.period()),
            )
        })
        .collect();
    for variable in 0..orbit.state().len() {
        let values = || points.iter().map(|point| point.1[variable]);
        let range = values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min);
        for harmonic in [0.0, 1.0, 2.0] {
            let (size, offset) = (
                random.uniform(0.0, roughness * range / 2.0),
                random.uniform(0.0, TAU),
            );
            for (time, state) in &mut points {
                state[variable] += size * (harmonic * TAU * *time / period + offset).cos();
            }
        }
    }
    points.truncate(if index < GUESSES / 2 { 1 } else { LOOP_POINTS });
    Ok(Guess::from_samples(points, period)?)
}

/// What comes of trying the methods one after another, until one converges.
fn in_turn(methods: &[Vec<Attempt>]) -> Vec<Attempt> {
    let next = |earlier: Attempt, later: Attempt| match earlier.converged {
        true => earlier,
        false => Attempt {
            seconds: earlier.seconds + later.seconds,
            ..later
        },
    };
    (0..GUESSES)
        .filter_map(|index| methods.iter().map(|attempts| attempts[index]).reduce(next))
        .collect()
}

fn row(system: &str, method: &str, attempts: &[Attempt]) -> [String; 7] {
    let share = |attempts: &[Attempt], counts: fn(&&Attempt) -> bool| {
        let count = attempts.iter().filter(counts).count();
        format!("{:.0}%", 100.0 * count as f64 / attempts.len() as f64)
    };
    let median = |counts: fn(&&Attempt) -> bool| {
        let mut times = Vec::from_iter(attempts.iter().filter(counts).map(|run| run.seconds));
        times.sort_by(f64::total_cmp);
        times
            .get(times.len() / 2)
            .copied()
            .map(duration)
            .unwrap_or_default()
    };
    let (states, loops) = attempts.split_at(GUESSES / 2);
    [
        system.into(),
        method.into(),
        share(states, |run| run.intended),
        share(loops, |run| run.intended),
        share(attempts, |run| run.converged && !run.intended),
        median(|run| run.intended),
        median(|run| !run.converged),
    ]
}
