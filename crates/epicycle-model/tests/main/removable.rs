//! Quotients that are 0/0 on a surface.

use epicycle_kernel::{DoubleDouble, Number, Real};
use epicycle_model::graph::Symbol;
use epicycle_model::series::{Jet, Recurrence};
use epicycle_model::{Inputs, Model};

use crate::{assert_close, model, rates};

fn derivatives<T: Number>(model: &Model, x: DoubleDouble) -> Vec<T> {
    let (time, state, unit) = (T::from_f64(0.0), [T::from_extended(x)], [T::from_f64(1.0)]);
    let mut values = model.evaluate(time.clone(), &state).unwrap();
    for order in 1..=3 {
        let directions = vec![&unit[..]; order];
        values.extend(
            model
                .directional_derivative(time.clone(), &state, &directions)
                .unwrap(),
        );
    }
    values
}

#[test]
fn values_and_derivatives_are_accurate_on_and_near_the_surface() {
    let rows: Vec<&str> = include_str!("removable_values.txt")
        .lines()
        .skip(1)
        .collect();
    assert_eq!(rows.len(), 72);
    for row in rows {
        let fields: Vec<&str> = row.split("; ").collect();
        let model = model(&format!("par k=3.5, h=-0.75\nx' = {}", fields[0]));
        let x = fields[1].parse().unwrap();
        let (rounded, extended) = (
            derivatives::<f64>(&model, x),
            derivatives::<DoubleDouble>(&model, x),
        );
        for (order, expected) in fields[2].split(' ').enumerate() {
            let expected: DoubleDouble = expected.parse().unwrap();
            let size = expected.value().abs().max(1.0);
            assert!(
                (rounded[order] - expected).value().abs() < 5e-14 * size,
                "{row}: {rounded:?}"
            );
            assert!(
                (extended[order] - expected).value().abs() < 1e-28 * size,
                "{row}: {extended:?}"
            );
        }
    }
}

#[test]
fn the_taylor_series_through_the_surface_has_the_bernoulli_numbers() {
    let model = model("u' = 1\ny' = u/(exp(u) - 1)");
    let equations = [0, 1].map(|i| (Symbol::State(i), model.rates()[i]));
    let recurrence = Recurrence::new(model.graph(), &equations, &[]).unwrap();
    for u in [0.0, 1e-17] {
        let mut jet = Jet::new(21);
        jet.expand(
            &recurrence,
            &Inputs {
                time: 0.0,
                state: &[u, 0.0],
                parameters: &[],
                free: &[],
            },
            &1.0,
        );
        for (n, bernoulli) in [
            (1, -0.5),
            (2, 1.0 / 6.0),
            (12, -691.0 / 2730.0),
            (20, -174611.0 / 330.0),
        ] {
            let factorial: f64 = (1..=n + 1).map(|k| k as f64).product();
            assert_close(&[jet.series(1)[n + 1] * factorial], &[bernoulli], 1e-13);
        }
    }
}

#[test]
fn large_arguments_do_not_overflow() {
    let model = model("x' = x/(1 - exp(-x))");
    assert_eq!(
        derivatives::<f64>(&model, 5000.0.into()),
        [5000.0, 1.0, 0.0, 0.0]
    );
    assert_eq!(derivatives::<f64>(&model, (-5000.0).into()), [0.0; 4]);
}

#[test]
fn derivatives_by_parameters_are_regular_too() {
    // On the surface the rate is k + (x - h)/2.
    let model = model("par k=3, h=2\nx' = (x - h)/(1 - exp((h - x)/k))");
    let jacobian = model.parameter_jacobian(0.0, &[2.0]).unwrap();
    assert_close(jacobian.as_slice().unwrap(), &[1.0, -0.5], 1e-15);
    assert_eq!(
        rates("par a=1, b=1\nx' = (a - b)/(exp(2*b - 2*a) - 1)"),
        [-0.5]
    );
}

#[test]
fn hamiltons_equations_are_regular() {
    assert_eq!(
        rates("hamiltonian H(q;p) = p^2/2 + q/(exp(q) - 1)"),
        [0.0, 0.5]
    );
}

#[test]
fn true_poles_and_jumps_stay() {
    assert_eq!(rates("x' = (x + 1e-20)/sin(x)"), [f64::INFINITY]);
    assert_close(
        &rates("x' = abs(x)/sin(x)\ninit x=-0.5"),
        &[-0.5 / 0.5_f64.sin()],
        1e-15,
    );
    assert_eq!(
        rates("par a=1, b=0\nx' = (x + a)/(exp(x + b) - 1)"),
        [f64::INFINITY]
    );
}

#[test]
fn traced_code_with_rounded_constants_is_regular() {
    let builder = Model::flow("gate").variable("v", 25.0);
    let model = builder
        .trace(|_, x, _, out| out[0] = (2.5 - 0.1 * x[0]) / (((25.0 - x[0]) / 10.0).exp() - 1.0));
    assert_close(
        &derivatives::<f64>(&model.unwrap(), 25.0.into()),
        &[1.0, 0.05, 0.01 / 6.0, 0.0],
        1e-15,
    );
}

#[test]
fn steep_sigmoids_have_values_and_slopes_where_their_exponential_overflows() {
    let sigmoid = 1.0 / (1.0 + (-1f64).exp());
    let (slope, sech) = (sigmoid * (1.0 - sigmoid), 1.0 / 1f64.cosh());
    // The value and the slope at x = -2000, 1 and 2000.
    let rising = [(0.0, 0.0), (sigmoid, slope), (1.0, 0.0)];
    let bell = (sech * sech, -2.0 * sech * sech * 1f64.tanh());
    let cases = [
        ("1/(1+exp(-x))", rising),
        ("exp(x)/(1+exp(x))", rising),
        ("-3*exp(x)/(-3-exp(x)*3)", rising),
        ("1/cosh(x)^2", [(0.0, 0.0), bell, (0.0, 0.0)]),
        (
            "ln(1+exp(x))",
            [(0.0, 0.0), (1f64.exp().ln_1p(), sigmoid), (2000.0, 1.0)],
        ),
    ];
    for (formula, expected) in cases {
        let model = epicycle_model::Model::parse(&format!("x' = {formula}")).unwrap();
        for (x, (value, slope)) in [-2000.0f64, 1.0, 2000.0].into_iter().zip(expected) {
            let errors = [
                model.evaluate(0.0, &[x]).unwrap()[0] - value,
                model.jacobian(0.0, &[x]).unwrap()[[0, 0]] - slope,
            ];
            assert!(errors.iter().all(|e| e.abs() < 1e-15), "{formula} at {x}");
        }
    }
}
