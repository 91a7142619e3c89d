//! The crate's integration tests.

mod catalogue;
mod census;
mod expansion;
mod solvers;

use epicycle_model::Model;
use po_search::{Census, Search, System};

fn builtin(name: &str, changes: &[(&str, f64)]) -> Model {
    let change =
        |model: Model, &(name, value): &(&str, f64)| model.with_parameter(name, value).unwrap();
    changes.iter().fold(Model::builtin(name).unwrap(), change)
}

fn search(model: &Model, max_period: f64) -> Search {
    Search::new(System::of(model).unwrap(), max_period)
}

fn finish(search: Search, model: &Model) -> Census {
    let mut census = search.start(model.initial_state()).unwrap();
    while census.advance(&|| true) {}
    census
}

fn census(model: &Model, max_period: f64) -> Census {
    finish(search(model, max_period), model)
}

fn counts(census: &Census) -> Vec<usize> {
    census.evidence().iter().map(|band| band.orbits).collect()
}

/// The numbers of binary necklaces that are no repeats: a full horseshoe's prime orbits.
const NECKLACES: [usize; 8] = [2, 1, 2, 3, 6, 9, 18, 30];
