//! Branches of cycles of flows.

use std::f64::consts::TAU;
use std::ops::ControlFlow;

use epicycle_model::Model;
use po_continuation::SpecialKind::{CycleBranch, CycleFold, Flip, Hopf, Torus};
use po_continuation::{Continuation, Diagram, End};
use po_core::{Guess, Shooting};

use crate::common::{assert_special, diagram, ends};

/// A circle whose radius grows at this rate, in units of x and of time that are `unit` and `tick`.
fn circle(growth: &str, unit: f64, tick: f64) -> String {
    format!(
        "u = x/{unit}\ns = u^2 + y^2\ng = {growth}\nx' = {unit}*(g*u - y)/{tick}\ny' = (u + g*y)/{tick}\n"
    )
}

fn from_cycle(
    model: &Model,
    guess: &Guess,
    name: &str,
    low: f64,
    high: f64,
    depth: usize,
) -> Diagram {
    let orbit = Shooting::new(model).unwrap().solve(guess).unwrap();
    Continuation::new(model, name, low, high)
        .unwrap()
        .depth(depth)
        .run_from_orbit(&orbit)
        .unwrap()
}

#[test]
fn a_fold_of_cycles_in_any_units() {
    for (unit, tick, size) in [
        (1.0, 1.0, 1.0),
        (1e6, 1.0, 1.0),
        (1e-6, 1e6, 1.0),
        (1.0, 1e-6, 1e6),
        (1.0, 1.0, 1e-6),
    ] {
        let text = format!(
            "par m={}\n{}",
            -0.5 * size,
            circle(&format!("m/{size} + s - s^2"), unit, tick)
        );
        let diagram = diagram(&text, "m", -size, size);
        assert_special(
            &diagram,
            &[(CycleFold, -0.25 * size), (Hopf, 0.0)],
            1e-9 * size,
        );
        for point in &diagram.branches[1].points[1..] {
            let (m, s) = (point.coordinates[0] / size, point.bounds[1][1].powi(2));
            assert!(
                (point.period.unwrap() / (TAU * tick) - 1.0).abs() < 1e-9
                    && (m + s - s * s).abs() < 1e-6
            );
            let exponent = point.exponents.as_ref().unwrap()[0].re;
            assert!(
                (exponent - 2.0 * TAU * s * (1.0 - 2.0 * s)).abs() < 1e-5 || exponent < -8.0,
                "{exponent} at {s}"
            );
        }
    }
}

#[test]
fn the_brusselator_has_one_hopf_point_and_stable_cycles() {
    let diagram = diagram(
        "par B=1\nx' = 1 + x^2*y - (B + 1)*x\ny' = B*x - x^2*y\ninit x=1, y=1",
        "B",
        1.0,
        4.0,
    );
    assert_special(&diagram, &[(Hopf, 2.0)], 1e-12);
    assert!((diagram.special[0].point.period.unwrap() - TAU).abs() < 1e-11);
    let cycles = &diagram.branches[1].points;
    assert!(
        cycles[1..].iter().all(|point| point.unstable == Some(0))
            && cycles[cycles.len() - 1].coordinates == [4.0]
    );
}

#[test]
fn a_canard_explosion_has_no_false_points() {
    let diagram = diagram(
        "par a=0.5\nx' = (y - x^3/3 + x)/0.01\ny' = a - x",
        "a",
        0.0,
        1.2,
    );
    assert_special(&diagram, &[(Hopf, 1.0)], 1e-12);
    assert_eq!(ends(&diagram), ["range", "range"]);
}

#[test]
fn a_saddle_node_on_the_cycle_makes_the_period_unbounded() {
    let model =
        Model::parse("par i=1.5\ng = 1 - x^2 - y^2\nx' = g*x - y*(i - y)\ny' = g*y + x*(i - y)")
            .unwrap();
    let diagram = from_cycle(&model, &Guess::new([1.0, 0.0]), "i", 0.0, 2.0, 2);
    assert_eq!(diagram.branches[0].end, End::PeriodUnbounded);
    for point in &diagram.branches[0].points {
        assert!((point.coordinates[0] - (TAU / point.period.unwrap()).hypot(1.0)).abs() < 1e-8);
    }
}

/// The unit circle with two more variables, which are zero on it and have these rates.
fn carried(rates: &str) -> Diagram {
    let model = Model::parse(&format!("par m=0\n{}{rates}", circle("1 - s", 1.0, 1.0))).unwrap();
    from_cycle(
        &model,
        &Guess::new([1.0, 0.0, 0.0, 0.0]).with_period(TAU),
        "m",
        0.0,
        2.0,
        0,
    )
}

#[test]
fn multipliers_that_cross_together_are_counted() {
    let diagram = carried("p' = (m - 1)*p - p^3\nq' = (m - 1)*q - q^3");
    assert_special(&diagram, &[(CycleBranch, 1.0)], 1e-8);
    assert_eq!(diagram.special[0].multiplicity, 2);
    assert_special(
        &carried("p' = (m - 1)*p - 0.3*q - p^3\nq' = (m - 1)*q + 0.3*p"),
        &[(Torus, 1.0)],
        1e-9,
    );
}

#[test]
fn a_ring_of_cells_has_a_double_hopf_point_with_both_rotating_waves() {
    let text = "par g=0\nx0 = x3\nx4 = x1\ny0 = y3\ny4 = y1
        x[1..3]' = (g - x[j]^2 - y[j]^2)*x[j] - y[j] + 0.1*(x[j-1] - 2*x[j] + x[j+1])
        y[1..3]' = (g - x[j]^2 - y[j]^2)*y[j] + x[j] + 0.1*(y[j-1] - 2*y[j] + y[j+1])";
    let diagram = diagram(text, "g", -0.1, 0.35);
    let double = diagram
        .special
        .iter()
        .position(|special| special.kind == Hopf && special.multiplicity == 2)
        .unwrap();
    assert!((diagram.special[double].point.coordinates[0] - 0.3).abs() < 1e-10);
    let last = diagram
        .branches
        .iter()
        .filter(|branch| branch.origin == Some(double))
        .map(|branch| branch.points.last().unwrap());
    let rotating = last.filter(|point| {
        point
            .bounds
            .iter()
            .all(|bounds| (bounds[1].powi(2) - 0.05).abs() < 1e-6)
    });
    assert_eq!(rotating.count(), 2);
}

#[test]
fn a_doubled_cycle_leads_back_to_its_parent() {
    // The flips are those of AUTO-07p's demo, refined by shooting.
    let model = Model::builtin("lorenz")
        .unwrap()
        .with_parameter("r", 222.0)
        .unwrap();
    let mut integrator = epicycle_ode::Integrator::new(&model).unwrap();
    let settled = integrator
        .integrate(&[1.0, 1.0, 200.0], 0.0, 200.0)
        .unwrap();
    let diagram = from_cycle(
        &model,
        &Guess::new(settled.state()).with_period(0.98),
        "r",
        217.0,
        240.0,
        1,
    );
    assert_special(&diagram, &[(Flip, 218.2101278), (Flip, 229.4067086)], 1e-6);
    assert_eq!(diagram.branches.len(), 3);
}

#[test]
fn a_forced_cycle_keeps_the_period_of_its_forcing() {
    let model = Model::parse("par w=0.5\nx'' = -0.2*x' - x + cos(w*t)").unwrap();
    let diagram = from_cycle(&model, &Guess::new([0.0, 0.0]), "w", 0.3, 2.0, 2);
    assert_special(&diagram, &[], 0.0);
    for point in &diagram.branches[0].points {
        let w = point.coordinates[0];
        assert!((point.period.unwrap() * w / TAU - 1.0).abs() < 1e-9);
        assert!((point.bounds[0][1] * (1.0 - w * w).hypot(0.2 * w) - 1.0).abs() < 1e-6);
    }
}

#[test]
fn a_conservative_family_by_energy_and_by_period() {
    // The period of x'' = -x^3 is 4 K(1/2) (4 E)^(-1/4).
    let model = Model::parse("x' = v\nv' = -x^3\nconserved energy = v^2/2 + x^4/4").unwrap();
    for (name, low, high) in [("energy", 0.1, 5.0), ("period", 5.0, 9.0)] {
        let diagram = from_cycle(&model, &Guess::new([1.0, 0.0]), name, low, high, 2);
        assert_eq!((diagram.special.len(), ends(&diagram)), (0, vec!["range"]));
        for point in &diagram.branches[0].points {
            let energy = model.conserved_values(0.0, &point.state).unwrap()[0];
            assert!(
                (point.period.unwrap() * (4.0 * energy).powf(0.25) - 4.0 * 1.854074677301372).abs()
                    < 1e-8
            );
        }
    }
}

#[test]
fn an_interrupted_run_keeps_what_it_found() {
    let model = Model::parse(&format!("par m=-0.5\n{}", circle("m - s", 1.0, 1.0))).unwrap();
    let continuation = Continuation::new(&model, "m", -1.0, 1.0).unwrap();
    let stop = |progress: &po_continuation::Progress| match progress.diagram.branches.len() {
        0 => ControlFlow::Continue(()),
        _ => ControlFlow::Break(()),
    };
    let diagram = continuation
        .observer(stop)
        .run_from_equilibrium(&[0.0, 0.0])
        .unwrap();
    assert_eq!(
        (diagram.special.len(), ends(&diagram)),
        (1, vec!["range", "interrupted"])
    );
}

#[test]
fn both_halo_families_are_reached_from_the_libration_point() {
    let text = "par mu=0.01215058560962404
r1 = sqrt((x + mu)^2 + y^2 + z^2)
r2 = sqrt((x - 1 + mu)^2 + y^2 + z^2)
pull = (1 - mu)/r1^3 + mu/r2^3
x' = vx
y' = vy
z' = vz
vx' = 2*vy + x - (1 - mu)*(x + mu)/r1^3 - mu*(x - 1 + mu)/r2^3
vy' = -2*vx + y - pull*y
vz' = -pull*z
conserved jacobi = x^2 + y^2 + 2*(1 - mu)/r1 + 2*mu/r2 - vx^2 - vy^2 - vz^2
init x=0.8369151257723572";
    for (low, high) in [(3.0212, 3.2), (3.0, 3.3), (2.94, 3.2)] {
        let diagram = crate::common::diagram(text, "jacobi", low, high);
        let flips = diagram.special.iter().filter(|special| {
            special.kind == po_continuation::SpecialKind::Flip
                && (special.point.coordinates[0] - 3.021619248).abs() < 1e-8
        });
        assert_eq!(flips.count(), 2, "{:?}", crate::common::ends(&diagram));
    }
}

#[test]
fn cycles_start_where_a_pair_crosses_at_a_fold() {
    let text = "par c=3\nx' = -y - z\ny' = x + 0.2*y\nz' = 0.2 + z*(x - c)";
    let diagram = crate::common::diagram(text, "c", 0.1, 3.2);
    // Rossler's cycle first doubles near c = 2.832.
    let expected = [
        (po_continuation::SpecialKind::Fold, 0.4),
        (po_continuation::SpecialKind::Flip, 2.832),
    ];
    crate::common::assert_special(&diagram, &expected, 1e-3);
    assert_eq!(diagram.branches[1].start.name(), "hopf");
}
