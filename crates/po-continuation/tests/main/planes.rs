//! Normal forms of equilibria, and their curves in two parameters.

use epicycle_model::Model;
use po_continuation::Criticality::{Degenerate, Subcritical, Supercritical};
use po_continuation::SpecialKind::{self, *};
use po_continuation::{Continuation, Diagram, End, NormalForm};

use crate::common::diagram;

/// The first branch and its curves, for `a` and `b` in these ranges.
pub fn plane(text: &str, a: [f64; 2], b: [f64; 2], depth: usize) -> Diagram {
    let model = Model::parse(text).unwrap();
    let first = Continuation::new(&model, "a", a[0], a[1]).unwrap();
    let both = first.second_parameter("b", b[0], b[1]).unwrap();
    both.depth(depth)
        .run_from_equilibrium(model.initial_state())
        .unwrap()
}

/// Checks that there are these curves and these codimension-2 points, each once, and no others.
#[track_caller]
pub fn assert_plane(
    diagram: &Diagram,
    curves: &[&str],
    points: &[(SpecialKind, f64, f64)],
    tolerance: f64,
) {
    let mut names = Vec::from_iter(
        diagram
            .branches
            .iter()
            .filter(|branch| branch.kind.axes() == 2)
            .map(|branch| branch.kind.name()),
    );
    names.sort();
    let special = diagram
        .special
        .iter()
        .filter(|special| special.kind.codimension() == 2);
    let found = Vec::from_iter(special.map(|special| {
        (
            special.kind,
            special.point.coordinates[0],
            special.point.coordinates[1],
        )
    }));
    let is_found = |(kind, a, b): &(SpecialKind, f64, f64)| {
        found
            .iter()
            .any(|point| point.0 == *kind && (point.1 - a).hypot(point.2 - b) <= tolerance)
    };
    assert!(
        found.len() == points.len() && points.iter().all(is_found),
        "{found:?}"
    );
    assert_eq!(names, curves);
    for end in diagram
        .branches
        .iter()
        .flat_map(|branch| [&branch.start, &branch.end])
    {
        assert!(!matches!(end, End::Failure(_)), "{end:?}");
    }
}

fn form(text: &str, kind: SpecialKind, low: f64, high: f64) -> NormalForm {
    let model = Model::parse(text).unwrap();
    let found = Continuation::new(&model, "a", low, high)
        .unwrap()
        .depth(0)
        .run_from_equilibrium(model.initial_state())
        .unwrap();
    found
        .special
        .into_iter()
        .find(|special| special.kind == kind)
        .unwrap()
        .normal_form
}

const UNIT: [f64; 2] = [-1.0, 1.0];

#[test]
fn the_brusselator_is_supercritical_and_lorenz_subcritical() {
    let brusselator = form(
        "par a=1\nx'=1+x^2*y-(a+1)*x\ny'=a*x-x^2*y\ninit x=1,y=1",
        Hopf,
        1.0,
        4.0,
    );
    assert_eq!(brusselator.criticality, Some(Supercritical));
    // Kuznetsov's -(2 + A²)/(2 A (1 + A²)) at A = 1, for a mode of squared length 3/2.
    assert!((brusselator.lyapunov.unwrap() + 0.75 / 1.5).abs() < 1e-11);
    let lorenz = "par a=30\nx'=10*(y-x)\ny'=a*x-y-x*z\nz'=x*y-8/3*z\ninit x=9,y=9,z=29";
    assert_eq!(form(lorenz, Hopf, 2.0, 30.0).criticality, Some(Subcritical));
}

#[test]
fn only_a_vanishing_coefficient_is_degenerate_in_any_units() {
    for unit in [1e-6, 1.0, 1e6] {
        let text = |cubic: &str| {
            format!(
                "par a=-0.4\nu=x/{unit}-0.3\nv=y/{unit}-0.7\nr=u^2+v^2\ng=a+({cubic})*r-r^2\nx'={unit}*(g*u-3*v)\ny'={unit}*(g*v+3*u)\ninit x={},y={}",
                0.3 * unit,
                0.7 * unit
            )
        };
        let slight = form(&text("1e-6"), Hopf, -1.0, 1.0);
        assert_eq!(slight.criticality, Some(Subcritical));
        assert!((slight.lyapunov.unwrap() * unit * unit / (2e-6 / 3.0) - 1.0).abs() < 1e-6);
        for cubic in ["0", "a"] {
            assert_eq!(
                form(&text(cubic), Hopf, -1.0, 1.0).criticality,
                Some(Degenerate)
            );
        }
    }
}

#[test]
fn coefficients_are_taken_within_a_conservation_law() {
    let fold = form(
        "par a=1\nx'=a-3*x^2+x+y-1\ny'=-(a-3*x^2+x+y-1)\ninit x=0.5,y=0.5",
        Fold,
        -1.0,
        2.0,
    );
    assert!((fold.b.unwrap() + 3.0 / 2f64.sqrt()).abs() < 1e-9);
    // The mode (1, -i, -1) has squared length 3, and the radius obeys r' = -r³.
    let text =
        "par a=-0.5\nf=a*x-y-x*(x^2+y^2)+(x+z-1)*x\nx'=f\ny'=x+a*y-y*(x^2+y^2)\nz'=-f\ninit z=1";
    assert!((form(text, Hopf, -1.0, 1.0).lyapunov.unwrap() + 4.0 / 3.0).abs() < 1e-10);
    let text = "par a=-1,b=0.5\nf=a+b*x+x^2-x*y\nx'=y\ny'=f\nz'=-y-f\ninit x=-1.3,z=2";
    assert_plane(
        &plane(text, UNIT, UNIT, 0),
        &["fold", "hopf"],
        &[(BogdanovTakens, 0.0, 0.0)],
        1e-9,
    );
}

#[test]
fn hamiltonian_and_multiple_crossings_have_a_caveat() {
    let centre = form("par a=1\nx'=y\ny'=a-x^2\ninit x=1", Fold, -1.0, 2.0);
    let twins = form(
        "par a=-1\nx[1..2]'=a*x[j]-y[j]-x[j]^3\ny[1..2]'=x[j]",
        Hopf,
        -1.0,
        1.0,
    );
    for form in [centre, twins] {
        assert!(form.caveat.is_some() && form.criticality.is_none());
    }
}

#[test]
fn unfoldings_have_their_points_at_the_origin() {
    let cases: [(&str, &[&str], _); 5] = [
        ("x'=a+b*x-x^3\ninit x=-1.3", &["fold"], Cusp),
        (
            "x'=y\ny'=a+b*x+x^2-x*y\ninit x=-1.3",
            &["fold", "hopf"],
            BogdanovTakens,
        ),
        (
            "r=x^2+y^2\ng=a+b*r-r^2\nx'=g*x-y\ny'=x+g*y",
            &["hopf"],
            GeneralisedHopf,
        ),
        // The first Lyapunov coefficient changes sign there, through a pole.
        (
            "z'=a+z^2+x^2+y^2\nx'=(b+z)*x-y\ny'=x+(b+z)*y\ninit z=-1",
            &["fold", "hopf"],
            ZeroHopf,
        ),
        (
            "x'=(a-b)*x-y-x^3\ny'=x\nu'=(b+0.1*a)*u-1.7*v+u^3\nv'=1.7*u",
            &["hopf", "hopf"],
            DoubleHopf,
        ),
    ];
    for (text, curves, kind) in cases {
        let found = plane(&format!("par a=-0.9,b=0.5\n{text}"), UNIT, UNIT, 0);
        assert_plane(&found, curves, &[(kind, 0.0, 0.0)], 1e-9);
    }
}

#[test]
fn neutral_saddles_and_pitchforks_invent_nothing() {
    let saddle = "par a=-0.9,b=0.5\nx'=a*x-y-x^3\ny'=x\nu'=(2+b)*u\nv'=-2*v";
    assert_plane(&plane(saddle, UNIT, UNIT, 0), &["hopf"], &[], 0.0);
    let pitchfork = "par a=-0.9,b=0.5\nx'=a*x-y-x^3+x*u^2\ny'=x\nu'=-b*u-u^3";
    assert_plane(
        &plane(pitchfork, UNIT, UNIT, 0),
        &["hopf"],
        &[(ZeroHopf, 0.0, 0.0)],
        1e-9,
    );
    let linear = "par a=-0.9,b=0.5\nx'=(a-b^2)*(x-b)-y+(x-b)^2\ny'=x-b\ninit x=0.5";
    assert_plane(&plane(linear, UNIT, UNIT, 0), &["hopf"], &[], 0.0);
}

#[test]
fn a_closed_curve_is_followed_once() {
    let found = plane(
        "par a=-0.9,b=0.2\nx'=(0.25-a^2-b^2)*x-y-x^3\ny'=x",
        UNIT,
        UNIT,
        0,
    );
    assert_plane(&found, &["hopf"], &[], 0.0);
    assert_eq!(found.branches[1].end, End::ClosedLoop);
}

/// The values are those of MatCont's manual for the oscillator of Bykov, Yablonskii and Kim.
#[test]
fn the_catalytic_oscillator_ignores_units() {
    for (unit, time) in [(1.0, 1.0), (1e6, 1e-6), (1e-6, 1e6)] {
        let text = format!(
            "par a=0.6,b=0.4\ny=w/{unit}\nz=1-x-y-s\nx'={time}*(5*z^2-2*x^2-10*x*y)\nw'={time}*{unit}*(a*z-0.1*y-10*x*y)\ns'={time}*0.0675*(z-b*s)\ninit x=0.15,w={},s=0.6",
            0.02 * unit
        );
        let points = [
            (BogdanovTakens, 1.417628, 0.971397),
            (BogdanovTakens, 1.161199, 0.722339),
            (Cusp, 1.006408, 0.355991),
            (GeneralisedHopf, 0.924255, 0.305879),
            (GeneralisedHopf, 0.891319, 0.232487),
        ];
        assert_plane(
            &plane(&text, [0.5, 2.5], [0.05, 2.0], 0),
            &["fold", "hopf"],
            &points,
            1e-6,
        );
    }
}

#[test]
fn a_forced_flow_has_no_equilibria() {
    for amplitude in [0.0, 0.5] {
        let model = Model::parse(&format!("par a={amplitude}\nx'=-x+a*sin(t)")).unwrap();
        let refused = Continuation::new(&model, "a", 0.0, 1.0)
            .unwrap()
            .run_from_equilibrium(&[0.0]);
        assert!(
            refused
                .unwrap_err()
                .to_string()
                .contains("start from a cycle")
        );
    }
}

#[test]
fn cycles_of_flows_with_jumps_are_refused_by_name() {
    let end = |term: &str| {
        let found = diagram(
            &format!("par a=-0.2\ny'=x\nx'=a*x-y-x^3{term}"),
            "a",
            -0.2,
            0.2,
        );
        format!("{:?}", found.branches[1].end)
    };
    assert!(end("-heav(x-0.3)").contains("discontinuous"));
    assert!(end("\nglobal 1 x-0.3 {x=0}").contains("resets"));
    assert_eq!(end("-max(x-3,0)-heav(y-4)*(y-4)"), "Range");
}
