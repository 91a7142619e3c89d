//! Stiff problems, and the automatic choice of method.

use std::f64::consts::PI;

use epicycle_ode::{Event, Integrator, Method, Solution};

use crate::common::{assert_close, model, solve};

const STIFF_METHODS: [Method; 2] = [Method::Auto, Method::Radau];

fn steps(solution: &Solution, method: Method) -> u64 {
    let mut used = solution.statistics().methods();
    used.find(|entry| entry.0 == method)
        .map_or(0, |entry| entry.1)
}

/// The reference values are those of the Test Set for IVP Solvers (Mazzia and Magherini).
#[test]
fn robertson_the_oregonator_and_van_der_pol() {
    let cases: [(&str, f64, &[f64]); 3] = [
        (
            "a' = -0.04*a + 1e4*b*c | b' = 0.04*a - 1e4*b*c - 3e7*b^2 | c' = 3e7*b^2 | init a=1",
            1e11,
            &[
                2.083340149701255e-8,
                8.333360770334713e-14,
                0.999999979166505,
            ],
        ),
        (
            "x' = 77.27*(y + x*(1 - 8.375e-6*x - y)) | y' = (z - (1 + x)*y)/77.27 | z' = 0.161*(x - z) | init x=1, y=2, z=3",
            360.0,
            &[1.000814870318523, 1228.178521549917, 132.0554942846706],
        ),
        (
            "x' = y | y' = ((1 - x^2)*y - x)/1e-6 | init x=2",
            2.0,
            &[1.706167732170483, -0.8928097010247975],
        ),
    ];
    for (text, end, expected) in cases {
        for method in STIFF_METHODS {
            for tolerance in [1e-3, 1e-6, 1e-9, 1e-12] {
                let solution = solve(text, end, |b| b.method(method).tolerance(tolerance));
                assert_close(solution.state(), expected, 3.0 * tolerance);
                assert!(
                    steps(&solution, Method::Radau) < 500 && solution.statistics().steps() < 1500
                );
            }
        }
    }
}

#[test]
fn dense_output_and_events_meet_the_tolerance_in_stiff_variables() {
    for method in STIFF_METHODS {
        let text = "x' = -1e7*(x - y) - sin(t) | y' = -sin(t) | init x=2, y=1";
        let solution = solve(text, 10.0, |b| {
            b.method(method).dense_output(true).event(Event::new("x"))
        });
        for t in (1..100).map(|k| 0.1 * f64::from(k)) {
            assert!((solution.trajectory().unwrap().state(t).unwrap()[0] - t.cos()).abs() < 3e-13);
        }
        let times: Vec<f64> = solution
            .events()
            .iter()
            .map(|crossing| crossing.time())
            .collect();
        assert_close(&times, &[0.5 * PI, 1.5 * PI, 2.5 * PI], 1e-13);
    }
}

#[test]
fn variations_across_a_relaxation_jump() {
    for method in STIFF_METHODS {
        let text = "par mu=1000 | x' = y | y' = mu*(1 - x^2)*y - x | init x=2";
        let solution = solve(text, 1000.0, |b| {
            b.method(method)
                .transition_matrix(true)
                .sensitivities(["mu"])
        });
        // From heyoka on the variational equations, in 80-bit arithmetic.
        assert_close(
            solution.state(),
            &[-1.863646254808e+00, 7.535430865435e-04],
            1e-11,
        );
        assert_close(
            solution.transition_matrix().unwrap(),
            &[
                -1.130314504225e+00,
                -3.767715432718e-04,
                -8.266168941446e-04,
                -2.755389953303e-07,
            ],
            1e-8,
        );
        assert_close(
            solution.sensitivities().unwrap(),
            &[-7.531943763708e-04, -1.304365614290e-06],
            1e-8,
        );
    }
}

#[test]
fn the_choice_goes_back_and_forth() {
    // Stiff only while the gate is open, from t = 100 to t = 200.
    let text = "k = 1 + 1e6*heav(t - 100)*heav(200 - t) | x' = -k*(x - y) + z | y' = z | z' = -y | init x=1, z=1";
    let solution = solve(text, 2000.0, |b| b);
    assert_close(&solution.state()[..1], &[2000f64.sin()], 1e-11);
    assert!(steps(&solution, Method::Radau) < 1000 && steps(&solution, Method::Taylor) < 4000);

    // The period of Van der Pol's oscillator tends to (3 - 2 ln 2) mu + 7.0143 mu^(-1/3).
    for mu in [1e4, 1e6] {
        let text = format!("x' = y | y' = {mu}*(1 - x^2)*y - x | init x=2");
        let solution = solve(&text, 5.0 * mu, |b| b.event(Event::new("x")));
        let period = solution.events()[3].time() - solution.events()[1].time();
        assert_close(
            &[period],
            &[(3.0 - 4f64.ln()) * mu + 7.0143 / mu.cbrt()],
            10.0 / (mu * mu),
        );
        assert!(solution.statistics().steps() < 10_000);
    }
}

#[test]
fn heat_in_a_chain_and_in_a_fully_coupled_network() {
    let chain = model("u0' = 0 | u[1..199]' = 4e4*(u[j-1] - 2*u[j] + u[j+1]) | u200' = 0");
    let mut start = [0.0; 201];
    start[100] = 1.0;
    let solution = Integrator::new(&chain)
        .unwrap()
        .integrate(&start, 0.0, 1.0)
        .unwrap();
    let mode = |k: i32| 0.01 * (-16e4 * (PI * f64::from(k) / 400.0).sin().powi(2)).exp();
    assert_close(&solution.state()[100..101], &[mode(1) + mode(3)], 1e-11);
    assert!(solution.statistics().steps() < 600);

    // The mean decays at the rate 1, and all differences from it at once.
    let network = model("m = sum(0, 39)of(shift(u0, i'))/40 | u[0..39]' = 1e6*(m - u[j]) - u[j]");
    let start: Vec<f64> = (0..40).map(f64::from).collect();
    let solution = Integrator::new(&network)
        .unwrap()
        .integrate(&start, 0.0, 3.0)
        .unwrap();
    assert_close(solution.state(), &[19.5 * (-3f64).exp(); 40], 1e-9);
    assert!(solution.statistics().steps() < 300);
}

#[test]
fn decay_to_nothing_does_not_trap_the_explicit_method() {
    let solution = solve("x' = 1e6*(heav(sin(t)) - x) | y' = x", 100.0, |b| b);
    assert_close(solution.state(), &[0.0, 16.0 * PI], 1e-13);
    assert!(solution.statistics().steps() < 20_000);
}
