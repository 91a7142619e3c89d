//! Analytic continuation, against the same field written out as a model.

use astro_propagators::analytic::{AnalyticContinuation, Zonal};
use epicycle_kernel::DoubleDouble;
use epicycle_model::Model;
use epicycle_ode::Integrator;

const STATE: [f64; 6] = [1.1, 0.3, 0.5, -0.3, 0.6, 0.7];
const ZONALS: [f64; 5] = [0.02, -0.01, 0.015, 0.01, -0.02];

fn method() -> AnalyticContinuation {
    AnalyticContinuation::new(Zonal::new(1.2, 0.9, &ZONALS).unwrap())
}

#[test]
fn states_and_matrices_match_legendres_potential_at_any_time() {
    let text = "r = sqrt(x^2 + y^2 + z^2)\ns = z/r\nq = 0.9/r\n\
        bulge = 0.02*q^2*(3*s^2 - 1)/2 - 0.01*q^3*(5*s^3 - 3*s)/2 + 0.015*q^4*(35*s^4 - 30*s^2 + 3)/8 \
        + 0.01*q^5*(63*s^5 - 70*s^3 + 15*s)/8 - 0.02*q^6*(231*s^6 - 315*s^4 + 105*s^2 - 5)/16\n\
        hamiltonian H(x, y, z; u, v, w) = (u^2 + v^2 + w^2)/2 - 1.2/r*(1 - bulge)";
    let model = Model::parse(text).unwrap();
    let energy = Zonal::new(1.2, 0.9, &ZONALS).unwrap().energy(STATE);
    assert!((energy - model.conserved_values(0.0, &STATE).unwrap()[0]).abs() < 1e-15);
    let mut integrator = Integrator::builder(&model)
        .transition_matrix(true)
        .build()
        .unwrap();
    for times in [[0.0, 0.01, 3.3, 20.0], [-0.5, -0.5, -7.0, -7.1]] {
        for (point, time) in method()
            .transition_matrix(true)
            .sample(STATE, &times)
            .unwrap()
            .into_iter()
            .zip(times)
        {
            let exact = integrator.integrate(&STATE, 0.0, time).unwrap();
            let found = point
                .state
                .into_iter()
                .chain(point.stm.unwrap().into_iter().flatten());
            let expected = exact
                .state()
                .iter()
                .chain(exact.transition_matrix().unwrap());
            assert!(
                found
                    .zip(expected)
                    .all(|(a, b)| (a - b).abs() < 1e-11 * (1.0 + b.abs())),
                "{time}"
            );
        }
    }
}

#[test]
fn fixed_steps_converge_at_the_order_of_the_velocity() {
    let exact = method().propagate(STATE, 2.0).unwrap().state[3];
    let error = |step: f64| {
        (method()
            .order(7)
            .fixed_step(step)
            .propagate(STATE, 2.0)
            .unwrap()
            .state[3]
            - exact)
            .abs()
    };
    assert!(
        ((error(0.04) / error(0.02)).log2() - 6.0).abs() < 0.5,
        "{} {}",
        error(0.04),
        error(0.02)
    );
}

#[test]
fn double_double_keeps_the_energy_to_thirty_digits() {
    let checks = method()
        .order(40)
        .tolerance(1e-34)
        .check(STATE.map(DoubleDouble::from), 10.0)
        .unwrap();
    assert!(checks.largest_energy_error < 1e-29, "{checks:?}");
}

#[test]
fn faults_are_named() {
    let message = |method: AnalyticContinuation, state, times: &[f64]| {
        method.sample(state, times).unwrap_err().to_string()
    };
    assert!(message(method().order(2), STATE, &[1.0]).contains("order"));
    assert!(message(method(), STATE, &[2.0, 1.0]).contains("steadily"));
    let point_mass = AnalyticContinuation::new(Zonal::new(1.0, 1.0, &[]).unwrap());
    assert!(
        message(point_mass, [1.0, 0.0, 0.0, 0.0, 0.0, 0.0], &[2.0])
            .contains("break down after a time of 1.1107")
    );
}

#[test]
fn the_check_against_keplers_matrix_finds_the_first_term_left_out() {
    let circle = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0];
    let point_mass =
        AnalyticContinuation::new(Zonal::new(1.0, 1.0, &[]).unwrap()).transition_matrix(true);
    let error = |method: AnalyticContinuation| method.check(circle, 1.0).unwrap().stm_error;
    // Across the plane, a step's matrix has sin h, whose series of order 4 lacks h⁵/120.
    let coarse = error(point_mass.clone().order(4).fixed_step(0.0625)).unwrap();
    assert!(
        (coarse[2][5] * 120.0 / 0.0625f64.powi(5) - 1.0).abs() < 1e-3,
        "{coarse:?}"
    );
    assert!(
        error(point_mass)
            .unwrap()
            .as_flattened()
            .iter()
            .all(|&miss| miss < 1e-14)
    );
    assert_eq!(error(method().transition_matrix(true)), None);
}
