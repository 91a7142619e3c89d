//! Curves of bifurcations of cycles. Expected values are closed forms, or independent computations on
//! the models of Kuznetsov, Govaerts, Doedel and Dhooge.

use std::f64::consts::TAU;

use epicycle_model::Model;
use po_continuation::SpecialKind::*;
use po_continuation::{BranchKind, Continuation, Criticality, Diagram, Special, SpecialKind};
use po_core::{Guess, Shooting};

type Range = (&'static str, f64, f64);

fn diagram(model: &Model, guess: Guess, [first, second]: [Range; 2], depth: usize) -> Diagram {
    let orbit = Shooting::new(model).unwrap().solve(&guess).unwrap();
    let continuation = Continuation::new(model, first.0, first.1, first.2).unwrap();
    let continuation = continuation
        .second_parameter(second.0, second.1, second.2)
        .unwrap();
    continuation.depth(depth).run_from_orbit(&orbit).unwrap()
}

/// `equations` driven by (x, y) on the unit circle: once as a limit cycle, and once as forcing.
fn driven(equations: &str, state: &[f64]) -> [Diagram; 2] {
    let cycle = "x' = x*(1 - x^2 - y^2) - y\ny' = y*(1 - x^2 - y^2) + x";
    [(cycle, &[1.0, 0.0][..]), ("x = cos(t)\ny = sin(t)", &[])].map(|(drive, start)| {
        let model = Model::parse(&format!("{equations}\n{drive}")).unwrap();
        let guess = Guess::new([state, start].concat()).with_period(TAU);
        diagram(&model, guess, [("p", -0.5, 0.5), ("q", -0.2, 1.0)], 0)
    })
}

/// Equations for u and v that, in a frame turning at half the speed of (x, y), have the matrix
/// [[m, 0.1], [0, n]] and the cubic term k r^2.
const HALF_TURNING: &str = "
    along = ((m - n)*x - 0.1*y)/2
    across = ((m - n)*y + 0.1*x)/2
    growth = (m + n)/2 + k*(u^2 + v^2)
    u' = (growth + along)*u + (across - 0.45)*v
    v' = (growth - along)*v + (across + 0.45)*u";

fn of_kind(diagram: &Diagram, kind: SpecialKind) -> Vec<&Special> {
    diagram
        .special
        .iter()
        .filter(|special| special.kind == kind)
        .collect()
}

/// The points of codimension 2 that are cycles, and not equilibria.
fn of_codimension_2(diagram: &Diagram) -> impl Iterator<Item = &Special> {
    diagram
        .special
        .iter()
        .filter(|special| special.kind.codimension() == 2 && !special.point.bounds.is_empty())
}

/// These are all of them.
#[track_caller]
fn assert_points(diagram: &Diagram, expected: &[(SpecialKind, [f64; 2])], tolerance: f64) {
    let found = of_codimension_2(diagram);
    let found = Vec::from_iter(found.map(|special| (special.kind, &special.point.coordinates)));
    for (kind, place) in expected {
        let near = |at: &[f64]| at.iter().zip(place).all(|(a, b)| (a - b).abs() < tolerance);
        assert!(
            found.iter().any(|point| point.0 == *kind && near(point.1)),
            "no {kind} at {place:?} in {found:?}"
        );
    }
    assert_eq!(found.len(), expected.len(), "{found:?}");
}

fn ends(diagram: &Diagram, kind: BranchKind) -> Vec<[&'static str; 2]> {
    let branches = diagram.branches.iter().filter(|branch| branch.kind == kind);
    let mut ends = Vec::from_iter(branches.map(|branch| [branch.start.name(), branch.end.name()]));
    ends.iter_mut().for_each(|ends| ends.sort());
    ends.sort();
    ends
}

#[test]
fn a_flip_curve_meets_all_its_degeneracies() {
    // On s^2 = 0.9 - q the flip is at p = -s/10, with c proportional to k + 1/(20 s).
    let equations = format!(
        "par p=-0.3, q=0\nm = p + s/10\nn = q - 0.8\nk = q - 0.5\n{HALF_TURNING}
        s' = 0.9 - q - s^2 + u^2 + v^2\nf' = (q - 0.6)*f - 0.3*g\ng' = (q - 0.6)*g + 0.3*f"
    );
    let at = |s: f64| [-0.1 * s, 0.9 - s * s];
    let mut expected = vec![(FoldFlip, at(0.0))];
    for side in [-1.0, 1.0] {
        expected.extend([
            (Resonance2, at(side * 0.1f64.sqrt())),
            (FlipTorus, at(side * 0.3f64.sqrt())),
        ]);
    }
    for start in [-0.6, -0.1, 0.7] {
        let zero = (0..20).fold(start, |s: f64, _| {
            s - (0.4 * s - s.powi(3) + 0.05) / (0.4 - 3.0 * s * s)
        });
        expected.push((DegenerateFlip, at(zero)));
    }
    for diagram in driven(&equations, &[0.0, 0.0, 0.95, 0.0, 0.0]) {
        let form = &of_kind(&diagram, Flip)[0].normal_form;
        assert!((form.c.unwrap() - (0.05 / 0.9f64.sqrt() - 0.5) / TAU).abs() < 1e-9);
        assert_eq!(form.criticality, Some(Criticality::Supercritical));
        assert_points(&diagram, &expected, 1e-8);
        assert_eq!(ends(&diagram, BranchKind::Flips), [["range"; 2]]);
    }
}

#[test]
fn a_fold_curve_meets_all_its_degeneracies() {
    // The fold is at q = 0.7 - 3 s^2 and p = -2 s^3.
    let equations = format!(
        "par p=0, q=0.1\nm = q - 0.4\nn = -1\nk = 0\n{HALF_TURNING}
        s' = p + (0.7 - q)*s - s^3\nf' = (q - 0.6)*f - 0.3*g\ng' = (q - 0.6)*g + 0.3*f"
    );
    let mut expected = vec![(CycleCusp, [0.0, 0.7])];
    for (kind, q) in [(FoldFlip, 0.4), (FoldTorus, 0.6)] {
        expected.extend([-2.0, 2.0].map(|side| (kind, [side * ((0.7f64 - q) / 3.0).powf(1.5), q])));
    }
    let [autonomous, forced] = driven(&equations, &[0.0, 0.0, 0.77, 0.0, 0.0]);
    for diagram in [&autonomous, &forced] {
        assert_points(diagram, &expected, 1e-8);
        assert_eq!(ends(diagram, BranchKind::CycleFolds), [["range"; 2]]);
    }
    let (pole, fold) = (
        of_kind(&autonomous, CycleFold)[0],
        of_kind(&forced, CycleFold)[0],
    );
    assert!(
        pole.normal_form.b.is_none()
            && pole.normal_form.caveat.as_ref().unwrap().contains("period")
    );
    assert!((fold.normal_form.b.unwrap() + 3.0 * fold.point.state[2] / TAU.sqrt()).abs() < 1e-9);
}

#[test]
fn a_torus_curve_meets_all_its_degeneracies() {
    // The angle is 2 pi (0.2 + q/4), and Re d is proportional to q - 0.33.
    let equations = format!(
        "par p=-0.3, q=0\nm = q - 0.4\nn = -1\nk = 0\n{HALF_TURNING}
        rate = p + (q - 0.33)*(a^2 + b^2)\na' = rate*a - (0.2 + q/4)*b\nb' = rate*b + (0.2 + q/4)*a
        f' = (q - 0.6)*f - 0.13*g\ng' = (q - 0.6)*g + 0.13*f\ns' = 0.9 - q - s^2"
    );
    let twice = [
        (Resonance4, 0.2),
        (Chenciner, 0.33),
        (FlipTorus, 0.4),
        (Resonance3, 1.6 / 3.0),
        (DoubleTorus, 0.6),
    ];
    let expected = [&twice[..], &twice, &[(FoldTorus, 0.9)]].concat();
    let expected = Vec::from_iter(expected.into_iter().map(|(kind, q)| (kind, [0.0, q])));
    for diagram in driven(&equations, &[0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.95]) {
        assert!((of_kind(&diagram, Torus)[0].normal_form.d.unwrap() + 0.66 / TAU).norm() < 1e-9);
        assert_points(&diagram, &expected, 1e-8);
    }
}

#[test]
fn neutral_saddles_are_left_out_between_resonances() {
    // At p = 0 the exponents are the roots of z^2 = (q - 0.3)(0.6 - q)/4, about a half turn or none.
    let plain = "par p=-0.1, q=0\nu' = p*u + v\nv' = (q - 0.3)*(0.6 - q)/4*u + p*v - v^3 + x*u^3";
    let turning = "par p=-0.1, q=0\nm = (q - 0.3)*(0.6 - q)/4\nrate = p - u^2 - v^2
        u' = rate*u - (1 + m)/2*y*u + ((1 + m)/2*x + (1 - m)/2 - 0.5)*v
        v' = rate*v + (1 + m)/2*y*v + ((1 + m)/2*x - (1 - m)/2 + 0.5)*u";
    for (equations, kind) in [(plain, Resonance1), (turning, Resonance2)] {
        for diagram in driven(equations, &[0.0, 0.0]) {
            let mut places = Vec::from_iter(
                of_kind(&diagram, kind)
                    .iter()
                    .map(|special| special.point.coordinates[1]),
            );
            places.sort_by(f64::total_cmp);
            assert!(
                places.len() == 2 && (places[0] - 0.3).hypot(places[1] - 0.6) < 1e-8,
                "{places:?}"
            );
            assert_eq!(
                ends(&diagram, BranchKind::TorusPoints),
                [["range", "resonance"]; 2]
            );
            for (index, branch) in diagram.branches.iter().enumerate().skip(1) {
                assert!(
                    branch
                        .points
                        .iter()
                        .all(|point| (point.coordinates[1] - 0.45).abs() > 0.15 - 1e-8)
                );
                let special = branch
                    .points
                    .iter()
                    .filter_map(|point| point.special)
                    .map(|at| &diagram.special[at]);
                assert!(
                    special
                        .filter(|special| special.kind == kind)
                        .all(|special| special.branch == index)
                );
            }
        }
    }
}

#[test]
fn a_fold_curve_passes_a_double_multiplier() {
    let equations = "par p=0.01, q=0\nu' = v\nv' = p - u^2 + (q - 0.5)*v\nw' = x - w";
    for diagram in driven(equations, &[0.1, 0.0, 0.5]) {
        assert_points(&diagram, &[(Resonance1, [0.0, 0.5])], 1e-8);
    }
}

#[test]
fn the_reactor_has_one_cusp_and_no_false_one() {
    let model = Model::builtin("abc-reactor")
        .unwrap()
        .with_parameter("p1", 0.25)
        .unwrap();
    let diagram = diagram(
        &model,
        Guess::new([0.5, 0.5, 1.5]),
        [("p1", 0.1, 0.4), ("p2", 0.5, 2.0)],
        0,
    );
    let folds = of_kind(&diagram, CycleFold);
    for (p1, b) in [
        (0.1954457822, 0.2672798),
        (0.2003456751, 0.9042723),
        (0.1997238484, 2.948323),
    ] {
        let fold = folds
            .iter()
            .find(|fold| (fold.point.coordinates[0] - p1).abs() < 1e-9)
            .unwrap();
        assert!((fold.normal_form.b.unwrap() / b - 1.0).abs() < 1e-6);
    }
    assert_points(&diagram, &[(CycleCusp, [0.19024833, 1.21980587])], 1e-8);
    assert_eq!(
        ends(&diagram, BranchKind::CycleFolds),
        [["hopf", "hopf"], ["hopf", "period-unbounded"]]
    );
}

#[test]
fn the_feedback_flips_lie_on_one_loop() {
    let model = Model::builtin("feedback").unwrap();
    let diagram = diagram(
        &model,
        Guess::new([0.1, 0.0, 0.0]),
        [("alpha", -1.2, 1.2), ("beta", 0.3, 2.5)],
        0,
    );
    assert_points(
        &diagram,
        &[
            (Resonance2, [0.0, 1.6987106923]),
            (Resonance2, [0.0, 0.6782783151]),
        ],
        1e-9,
    );
    assert_eq!(ends(&diagram, BranchKind::Flips), [["closed-loop"; 2]]);
}

#[test]
fn the_peroxidase_torus_curve_has_a_chenciner_point() {
    let model = Model::builtin("peroxidase")
        .unwrap()
        .with_parameter("k7", 0.715)
        .unwrap();
    let guess = Guess::new([2.3, 26.2, 0.0132, 0.1015]).with_period(10.9);
    let diagram = diagram(&model, guess, [("k7", 0.1, 3.0), ("k8", 0.1, 1.5)], 0);
    let place = &of_kind(&diagram, Chenciner)[0].point.coordinates;
    assert!((place[0] - 1.75736).hypot(place[1] - 0.912578) < 1e-5);
    assert_eq!(of_codimension_2(&diagram).count(), 3);
    assert_eq!(ends(&diagram, BranchKind::TorusPoints), [["resonance"; 2]]);
}

#[test]
fn folds_of_doubled_cycles_end_at_the_degenerate_flip() {
    // The doubled cycles have p + (0.5 - q) r^2 - r^4 = 0, and their folds p = -(0.5 - q)^2/4.
    let equations = format!(
        "par p=-0.2, q=0\nm = p\nn = -1\nk = 0.5 - q - u^2 - v^2\n{HALF_TURNING}\nx = cos(t)\ny = sin(t)"
    );
    let model = Model::parse(&equations).unwrap();
    let diagram = diagram(
        &model,
        Guess::new([0.0, 0.0]).with_period(TAU),
        [("p", -0.5, 0.5), ("q", -0.2, 1.0)],
        1,
    );
    assert_points(&diagram, &[(DegenerateFlip, [0.0, 0.5])], 1e-8);
    assert_eq!(ends(&diagram, BranchKind::CycleFolds), [["joins", "range"]]);
}

#[test]
fn folds_of_canards_are_followed_to_the_end_of_the_range() {
    // The model is symmetric about i = 0.875, so its two folds mirror each other.
    let model = Model::parse("par i=0.5, e=0.08\nv' = v - v^3/3 - w + i\nw' = e*(v + 0.7 - 0.8*w)")
        .unwrap();
    let diagram = diagram(
        &model,
        Guess::new([1.0, 1.0]),
        [("i", 0.0, 2.0), ("e", 0.005, 0.5)],
        0,
    );
    let [first, second] = of_kind(&diagram, CycleFold)[..] else {
        panic!("{:?}", diagram.special)
    };
    assert!((first.point.coordinates[0] + second.point.coordinates[0] - 1.75).abs() < 1e-8);
    assert!((first.normal_form.b.unwrap() / second.normal_form.b.unwrap() - 1.0).abs() < 1e-3);
    assert_points(&diagram, &[], 0.0);
    assert_eq!(ends(&diagram, BranchKind::CycleFolds), [["range"; 2]; 2]);
}
