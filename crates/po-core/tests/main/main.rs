//! Integration tests of periodic orbits.

mod conservative;
mod dissipative;
mod failures;
mod forced_and_maps;
mod manifolds;
mod matrizant;
mod sections;
mod simulation;
mod twist_maps;

use epicycle_model::Model;
use po_core::{Error, Guess, PeriodicOrbit, Shooting};

/// The Lorenz orbit AB: state and period from D. Viswanath, Nonlinearity 16 (2003).
const AB: ([f64; 3], f64) = (
    [13.763610682134205, 19.5787519424518, 27.0],
    1.5586522107161749,
);

/// A built-in model, or the model that the text defines with `;` between its lines.
fn model(source: &str) -> Model {
    if source.contains('=') {
        Model::parse(&source.replace(';', "\n"))
    } else {
        Model::builtin(source)
    }
    .unwrap()
}

fn shooting(source: &str) -> Shooting {
    Shooting::new(&model(source)).unwrap()
}

fn guess(state: &[f64], period: f64) -> Guess {
    Guess::new(state).with_period(period)
}

fn simulate(source: &str, state: &[f64]) -> Result<PeriodicOrbit, Error> {
    shooting(source).solve(&Guess::new(state))
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    assert!(
        found
            .iter()
            .zip(expected)
            .all(|(a, b)| (a - b).abs() <= tolerance),
        "{found:?} against {expected:?}"
    );
}

fn log_moduli(orbit: &PeriodicOrbit) -> Vec<f64> {
    orbit
        .multipliers()
        .iter()
        .map(|multiplier| multiplier.log_modulus())
        .collect()
}

fn trivial_count(orbit: &PeriodicOrbit) -> usize {
    orbit
        .multipliers()
        .iter()
        .filter(|multiplier| multiplier.is_trivial())
        .count()
}
mod other_methods;
