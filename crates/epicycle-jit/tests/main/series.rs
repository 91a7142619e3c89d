//! Series known in closed form.

use epicycle_jit::{Backend, Expansion, ExpansionBuilder};
use epicycle_kernel::Bessel;
use epicycle_model::graph::{Graph, Id, Symbol, Unary};

const ORDER: usize = 20;

/// Checks the series at 0 of `function` of the time against `expected`, on both back ends.
#[track_caller]
fn check(function: impl Fn(&mut Graph, Id) -> Id, expected: impl Fn(i32) -> f64) {
    let mut graph = Graph::new();
    // As a variable, the time is a full series to the recurrences.
    let clock = graph.symbol(Symbol::State(0));
    let guards = [function(&mut graph, clock)];
    for backend in [Backend::Auto, Backend::Interpreter] {
        let builder = ExpansionBuilder::new(&graph, &[Id::ONE], ORDER, 1e-15).guards(&guards);
        let mut expansion: Expansion = builder.backend(backend).build().unwrap();
        expansion.expand(0.0, 0.0);
        for k in 0..=ORDER {
            let (actual, expected) = (expansion.coefficient(1, k), expected(k as i32));
            assert!(
                (actual - expected).abs() <= 1e-14 * expected.abs(),
                "{k}: {actual} {expected}"
            );
        }
    }
}

fn factorial(k: i32) -> f64 {
    (1..=k).map(f64::from).product()
}

/// 0, 1, 0, -1, ...
fn odd_signs(k: i32) -> f64 {
    [0.0, 1.0, 0.0, -1.0][k as usize % 4]
}

#[test]
fn elementary_functions() {
    check(|g, t| g.unary(Unary::Exp, t), |k| 1.0 / factorial(k));
    check(
        |g, t| g.unary(Unary::Sin, t),
        |k| odd_signs(k) / factorial(k),
    );
    check(
        |g, t| g.unary(Unary::Atan, t),
        |k| odd_signs(k) / f64::from(k.max(1)),
    );
    let logarithm = |g: &mut Graph, t| {
        let argument = g.sub(Id::ONE, t);
        g.unary(Unary::Ln, argument)
    };
    check(
        logarithm,
        |k| if k == 0 { 0.0 } else { -1.0 / f64::from(k) },
    );
}

#[test]
fn binomial_series() {
    for exponent in [-1.5, -1.0, 0.5, 0.3, 7.0] {
        let power = |g: &mut Graph, t| {
            let (base, exponent) = (g.add(Id::ONE, t), g.constant(exponent));
            g.pow(base, exponent)
        };
        check(power, |k| {
            (0..k)
                .map(|j| (exponent - f64::from(j)) / f64::from(j + 1))
                .product()
        });
    }
}

#[test]
fn bessel_functions_of_the_state_are_refused() {
    let mut graph = Graph::new();
    let [moving, fixed] = [Symbol::State(0), Symbol::Parameter(0)].map(|symbol| {
        let argument = graph.symbol(symbol);
        [graph.unary(Unary::Bessel(Bessel::J, 0), argument)]
    });
    assert!(
        ExpansionBuilder::new(&graph, &moving, ORDER, 1e-15)
            .build::<f64>()
            .is_err()
    );
    assert!(
        ExpansionBuilder::new(&graph, &fixed, ORDER, 1e-15)
            .build::<f64>()
            .is_ok()
    );
}
