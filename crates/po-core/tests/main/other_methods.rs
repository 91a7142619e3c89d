//! Adjoint descent, the vector-field condition and extended precision.

use std::f64::consts::TAU;

use epicycle_kernel::DoubleDouble;
use epicycle_model::Model;
use po_core::vector_field::Condition;
use po_core::{AdjointDescent, Error, Extended, Guess, Note, Shooting, VectorFieldShooting};

/// The unit circle, with period 2 pi and the multiplier exp(-2 pi/5).
const CIRCLE: &str = "g = 0.1*(1 - x^2 - y^2)\nx' = g*x - y\ny' = g*y + x";

fn circle() -> Model {
    Model::parse(CIRCLE).unwrap()
}

#[test]
fn the_adjoint_gradient_is_the_slope_of_the_cost() {
    let mut descent = AdjointDescent::new(&circle())
        .unwrap()
        .weights(&[1.0, 0.5, 2.0])
        .unwrap();
    let point = [0.7, -0.4, 5.0];
    let gradient = descent.gradient(&point[..2], point[2]).unwrap().1;
    for (index, slope) in gradient.into_iter().enumerate() {
        let [ahead, behind] = [1e-5, -1e-5].map(|reach| {
            let mut moved = point;
            moved[index] += reach;
            descent.gradient(&moved[..2], moved[2]).unwrap().0
        });
        assert!(((ahead - behind) / 2e-5 - slope).abs() < 1e-7);
    }
}

#[test]
fn adjoint_descent_finds_cycles_and_names_what_is_none() {
    for conditions in [1, 3] {
        let mut descent = AdjointDescent::new(&circle())
            .unwrap()
            .conditions(conditions)
            .unwrap();
        let orbit = descent
            .solve(&Guess::new([1.3, 0.2]).with_period(5.5))
            .unwrap();
        assert!(
            (orbit.period() - TAU).abs() < 1e-10
                && orbit.error() < 1e-9
                && orbit.method() == "adjoint"
        );
        assert!(descent.history()[0].cost > 1e-3);
        let twice = descent
            .solve(&Guess::new([1.1, 0.0]).with_period(12.4))
            .unwrap();
        assert!(twice.notes() == [Note::Repeat(2)] && (twice.period() - TAU).abs() < 1e-9);
    }
    let spiral = Model::parse("x' = 1 - 0.3*x - y\ny' = x - 0.3*y").unwrap();
    let collapsed = AdjointDescent::new(&spiral)
        .unwrap()
        .solve(&Guess::new([1.0, 1.0]).with_period(6.0));
    assert!(
        matches!(collapsed, Err(Error::Equilibrium { .. })),
        "{collapsed:?}"
    );
}

#[test]
fn the_vector_field_condition_moves_the_error_of_a_coarse_integrator_into_the_orbit() {
    let model = Model::parse("x'' = (1 - x^2)*x' - x").unwrap();
    let shooting = VectorFieldShooting::new(&model)
        .unwrap()
        .section("x'")
        .unwrap()
        .runge_kutta(0.05)
        .unwrap();
    let [closure, field] = [Condition::Closure, Condition::VectorField].map(|condition| {
        let mut shooting = shooting.clone().condition(condition);
        shooting
            .solve(&Guess::new([2.0, 0.0]).with_period(6.66))
            .unwrap();
        let shot = &shooting.landing().unwrap().shot;
        [shot.closure.size(), shot.vector_field.size()]
    });
    assert!(closure[0] < 1e-12 && closure[1] > 1e-7, "{closure:?}");
    assert!(field[0] > 1e-7 && field[1] < 1e-11, "{field:?}");
}

#[test]
fn the_vector_field_condition_names_an_equilibrium() {
    let model = Model::parse("x'' = -x - 0.1*x'").unwrap();
    for start in [[0.0, 0.0], [1.0, 0.0]] {
        let guess = Guess::new(start).with_period(6.3);
        let outcome = VectorFieldShooting::new(&model).unwrap().solve(&guess);
        assert!(
            matches!(outcome, Err(Error::Equilibrium { .. })),
            "{outcome:?}"
        );
    }
}

#[test]
fn the_vector_field_condition_along_a_branch_and_from_a_second_section() {
    // A circle of radius sqrt(m), which repels with the multiplier exp(4 pi m).
    let model = Model::parse("par m=0.1\ng = x^2 + y^2 - m\nx' = g*x - y\ny' = g*y + x").unwrap();
    let mut shooting = VectorFieldShooting::new(&model)
        .unwrap()
        .section("y")
        .unwrap();
    let guess = Guess::new([0.1f64.sqrt(), 0.0]).with_period(6.27);
    let values = [0.1, 0.1001, 0.101, 0.105, 0.11, 0.115, -0.1, 0.1];
    let branch = shooting.sweep("m", &values, &guess).unwrap();
    assert!(branch.len() == 7 && branch[6].is_err());
    for (m, point) in values.iter().zip(&branch[..6]) {
        let (orbit, landing) = point.as_ref().unwrap();
        assert!((landing.state[0] - m.sqrt()).abs() < 1e-10);
        let growth = orbit.floquet().multipliers()[0].log_modulus();
        assert!((growth - 4.0 * std::f64::consts::PI * m).abs() < 1e-9);
    }
    let first = shooting.solve(&guess).unwrap();
    let (second, landing) = shooting.on_section(&first, "x + 0.1").unwrap();
    assert!((landing.state[0] + 0.1).abs() < 1e-12);
    let growth = second.floquet().multipliers()[0].log_modulus();
    assert!((growth - 0.4 * std::f64::consts::PI).abs() < 1e-9);
    assert!(
        shooting
            .on_section(&first, "x - 1")
            .unwrap_err()
            .is_bad_input()
    );
}

#[test]
fn extended_precision_for_free_forced_and_conservative_flows_and_maps() {
    let refined = |text: &str, guess: Guess, fixed: Option<(&str, f64)>| {
        let model = Model::parse(text).unwrap();
        let (mut shooting, mut extended) = (Shooting::new(&model).unwrap(), Extended::new(&model));
        if let Some((name, value)) = fixed {
            (shooting, extended) = (
                shooting.fix(name, value).unwrap(),
                extended.fix(name, value.into()).unwrap(),
            );
        }
        extended
            .refine(&shooting.solve(&guess).unwrap())
            .unwrap()
            .digits()
            .unwrap()
            .clone()
    };
    let close = |found: DoubleDouble, digits: &str| {
        assert!(
            (found - digits.parse::<DoubleDouble>().unwrap()).hi().abs() < 1e-28,
            "{found}"
        )
    };
    close(
        refined(CIRCLE, Guess::new([1.0, 0.0]), None).period(),
        "6.28318530717958647692528676655901",
    );
    // The forced response is (0.1 cos t + sin t)/1.01.
    close(
        refined("x' = -0.1*x + cos(t)", Guess::new([0.0]), None).state()[0],
        "0.0990099009900990099009900990099010",
    );
    // 4 K(1/2).
    let quartic = refined(
        "x' = v\nv' = -x^3\nconserved e = v^2/2 + x^4/4",
        Guess::new([1.0, 0.0]),
        Some(("e", 0.25)),
    );
    close(quartic.period(), "7.41629870920548767373540138878104");
    close(
        refined(
            "x(t+1) = 2.7*x*(1 - x)",
            Guess::new([0.6]).with_period(1.0),
            None,
        )
        .state()[0],
        "0.629629629629629629629629629629630",
    );
}

#[test]
fn agreement_ignores_where_orbits_start() {
    let solve = |model: &Model, state| {
        Shooting::new(model)
            .unwrap()
            .solve(&Guess::new(state).with_period(TAU))
            .unwrap()
    };
    let orbit = solve(&circle(), [1.0, 0.0]);
    let same = orbit.agreement(&solve(&circle(), [-0.6, 0.8]));
    assert!(
        same.period.max(same.state).max(same.multipliers) < 1e-12,
        "{same:?}"
    );
    let wider = Model::parse(&CIRCLE.replace("(1 -", "(1.0201 -")).unwrap();
    assert!((orbit.agreement(&solve(&wider, [0.0, 1.0])).state - 0.01).abs() < 1e-4);
}

#[test]
fn adjoint_descent_keeps_a_fixed_period_and_copes_with_an_offset() {
    // The trajectory from this state closes after 6.6, which must not replace the period.
    let family = Model::parse("x' = x*(1 - y)\ny' = y*(x - 1)").unwrap();
    let mut fixed = AdjointDescent::new(&family).unwrap().fix_period();
    let orbit = fixed.solve(&Guess::new([2.0, 1.0]).with_period(7.0));
    assert_eq!(orbit.unwrap().period(), 7.0);

    let shifted = Model::parse("x' = y\ny' = (1 - (x - 1e4)^2)*y - (x - 1e4)").unwrap();
    let guess = Guess::new([10001.0, 0.0]).with_period(6.0);
    let orbit = AdjointDescent::new(&shifted).unwrap().solve(&guess);
    assert!((orbit.unwrap().period() - 6.663286859323).abs() < 1e-8);
}
