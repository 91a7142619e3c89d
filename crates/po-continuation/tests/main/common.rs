//! What the tests of diagrams share.

use epicycle_model::Model;
use po_continuation::{Continuation, Diagram, SpecialKind};

/// The diagram from the equilibrium near the model's initial state, with default settings.
pub fn diagram(text: &str, name: &str, low: f64, high: f64) -> Diagram {
    let model = Model::parse(text).unwrap();
    Continuation::new(&model, name, low, high)
        .unwrap()
        .run_from_equilibrium(model.initial_state())
        .unwrap()
}

/// Checks that the diagram has these special points and no other, in order of the parameter.
#[track_caller]
pub fn assert_special(diagram: &Diagram, expected: &[(SpecialKind, f64)], tolerance: f64) {
    let mut found: Vec<_> = diagram
        .special
        .iter()
        .map(|special| (special.kind, special.point.coordinates[0]))
        .collect();
    found.sort_by(|a, b| a.1.total_cmp(&b.1));
    let agree = |(a, b): (&(SpecialKind, f64), &(SpecialKind, f64))| {
        a.0 == b.0 && (a.1 - b.1).abs() <= tolerance
    };
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(agree),
        "{found:?}"
    );
}

pub fn ends(diagram: &Diagram) -> Vec<&str> {
    diagram
        .branches
        .iter()
        .map(|branch| branch.end.name())
        .collect()
}
