//! Branches of equilibria against closed forms.

use epicycle_model::Model;
use po_continuation::SpecialKind::{Branch, Fold, Hopf};
use po_continuation::{Continuation, End, Error};

use crate::common::{assert_special, diagram, ends};

#[test]
fn scales_far_from_one() {
    let diagram = diagram(
        "par R=27\nx' = (R*x + y)/1.2e-8\ny' = 0.04 + (y - 0.18*y^3 - x)/1.2e-11",
        "R",
        1.0,
        100.0,
    );
    assert_special(&diagram, &[], 0.0);
    let points = &diagram.branches[0].points;
    assert_eq!(
        [
            points[0].coordinates[0],
            points[points.len() - 1].coordinates[0]
        ],
        [1.0, 100.0]
    );
    for point in points {
        let (r, x) = (
            point.coordinates[0],
            0.04 * 1.2e-11 / (1.0 + point.coordinates[0]),
        );
        assert!(
            (point.state[0] / x - 1.0).abs() < 1e-9
                && (point.state[1] / (r * x) + 1.0).abs() < 1e-9
        );
    }
}

#[test]
fn both_sides_of_a_pitchfork_are_followed_once() {
    let text = "par S=0.1\nf(a, b) = 0.1 + (S*a)^2/((S*a)^2 + (b/2)^2 + 1/4) - a\nX' = f(X, Y)\nY' = f(Y, X)\ninit X=0.1, Y=0.1";
    let diagram = diagram(text, "S", 0.1, 2.5);
    let crossings: Vec<_> = diagram
        .special
        .iter()
        .filter(|special| special.kind == Branch)
        .collect();
    assert_eq!(
        (crossings.len(), ends(&diagram)),
        (2, vec!["range", "joins", "joins"])
    );
    for (special, (s, x)) in crossings
        .iter()
        .zip([(0.85883782528, 0.2185956293), (1.0061643924, 0.64130289911)])
    {
        assert!(
            (special.point.coordinates[0] - s).abs() < 1e-9
                && (special.point.state[0] - x).abs() < 1e-9
        );
    }
    let side = |branch: usize| {
        diagram.branches[branch].points[3]
            .state
            .iter()
            .fold(0.0, |gap, value| value - gap)
    };
    assert!(side(1) * side(2) < 0.0);
}

#[test]
fn undeclared_conservation_laws_are_held() {
    let diagram = diagram(
        "par k=1\nA' = C - k*A*B\nB' = C - k*A*B\nC' = k*A*B - C\ninit A=1, B=1",
        "k",
        0.1,
        10.0,
    );
    assert_special(&diagram, &[], 0.0);
    assert!(diagram.branches[0].points.len() > 10);
    for point in &diagram.branches[0].points {
        let k = point.coordinates[0];
        assert!((point.state[0] - ((1.0 + 4.0 * k).sqrt() - 1.0) / (2.0 * k)).abs() < 1e-10);
        assert_eq!(
            (point.unstable, point.exponents.as_ref().unwrap().len()),
            (Some(0), 1)
        );
    }
}

#[test]
fn a_start_exactly_on_a_bifurcation_finds_it() {
    assert_special(
        &diagram("par m=0\nx' = m - x^2", "m", -1.0, 1.0),
        &[(Fold, 0.0)],
        1e-12,
    );
    assert_special(
        &diagram("par m=0\nx' = m*x - x^3", "m", -1.0, 1.0),
        &[(Branch, 0.0)],
        1e-12,
    );
    let hopf = "par m=0\nx' = m*x - y - x*(x^2 + y^2)\ny' = x + m*y - y*(x^2 + y^2)";
    assert_special(&diagram(hopf, "m", -1.0, 1.0), &[(Hopf, 0.0)], 1e-12);
}

#[test]
fn an_imperfect_pitchfork_is_no_branch_point() {
    let diagram = diagram("par m=-1\nx' = m*x - x^3 + 1e-7", "m", -1.0, 1.0);
    assert_special(&diagram, &[], 0.0);
    assert!((diagram.branches[0].points.last().unwrap().state[0] - 1.0).abs() < 1e-6);
}

#[test]
fn an_isola_closes() {
    let diagram = diagram("par m=0\nx' = 1 - m^2 - x^2\ninit x=1", "m", -2.0, 2.0);
    assert_special(&diagram, &[(Fold, -1.0), (Fold, 1.0)], 1e-10);
    assert_eq!(ends(&diagram), ["closed-loop"]);
}

#[test]
fn close_pairs_are_resolved() {
    let cusp = diagram(
        "par m=-0.7\nx' = m + 3e-4*x - x^3\ninit x=-1",
        "m",
        -1.0,
        1.0,
    );
    assert_special(&cusp, &[(Fold, -2e-6), (Fold, 2e-6)], 1e-12);
    let bubble = "par m=0\ng = 1e-6 - (m - 0.37)^2 - x^2 - y^2\nx' = g*x - y\ny' = x + g*y";
    let bubble = diagram(bubble, "m", 0.0, 1.0);
    assert_special(&bubble, &[(Hopf, 0.369), (Hopf, 0.371)], 1e-10);
    assert_eq!(ends(&bubble), ["range", "hopf"]);
}

#[test]
fn a_neutral_saddle_is_no_bifurcation() {
    assert_special(
        &diagram("par m=-1\nx' = y\ny' = x + m*y", "m", -1.0, 1.0),
        &[],
        0.0,
    );
}

#[test]
fn eigenvalues_that_cross_in_opposite_directions_are_both_seen() {
    let text = "par m=0\nx' = (m - 0.5)*x - x^3\ny' = (0.501 - m)*y - y^3";
    let model = Model::parse(text).unwrap();
    let diagram = Continuation::new(&model, "m", 0.0, 1.0)
        .unwrap()
        .depth(0)
        .run_from_equilibrium(&[0.0, 0.0])
        .unwrap();
    assert_special(&diagram, &[(Branch, 0.5), (Branch, 0.501)], 1e-10);
}

#[test]
fn an_asymptote_ends_the_branch() {
    assert_eq!(
        diagram("par m=1\nx' = 1 - m*x", "m", -1.0, 1.0).branches[0].end,
        End::StateUnbounded
    );
}

#[test]
fn bad_requests_are_named() {
    let model = Model::parse("par gain=1\nx' = gain + x^2").unwrap();
    let run =
        |name, low, high| Continuation::new(&model, name, low, high)?.run_from_equilibrium(&[1.0]);
    assert!(
        run("gian", 0.0, 2.0)
            .unwrap_err()
            .to_string()
            .contains("gian")
    );
    assert!(matches!(
        run("gain", 2.0, 3.0),
        Err(Error::OutsideRange { .. })
    ));
    assert!(matches!(
        run("gain", 0.5, 2.0),
        Err(Error::NoEquilibrium { .. })
    ));
    assert!(matches!(run("gain", 1.0, 1.0), Err(Error::Input(_))));
}
