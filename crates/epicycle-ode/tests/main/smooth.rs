//! Smooth flows and maps against closed forms.

use epicycle_model::Model;
use epicycle_ode::{Backend, Event, Integrator, Method};

use crate::common::{METHODS, assert_close, model, solve};

const SPRING: &str = "par w=2 | x' = v | v' = -w^2*x | init x=1";

#[test]
fn the_spring_and_its_variations_both_ways() {
    for (method, backend) in METHODS
        .into_iter()
        .flat_map(|m| [(m, Backend::Auto), (m, Backend::Interpreter)])
    {
        for t in [3.5f64, -3.5] {
            let solution = solve(SPRING, t, |b| {
                b.method(method)
                    .backend(backend)
                    .transition_matrix(true)
                    .sensitivities(["w"])
            });
            let (sin, cos) = (2.0 * t).sin_cos();
            assert_eq!(solution.time(), t);
            assert_close(solution.state(), &[cos, -2.0 * sin], 1e-12);
            assert_close(
                solution.transition_matrix().unwrap(),
                &[cos, sin / 2.0, -2.0 * sin, cos],
                1e-12,
            );
            assert_close(
                solution.sensitivities().unwrap(),
                &[-t * sin, -sin - 2.0 * t * cos],
                1e-12,
            );
            let used: Vec<_> = solution
                .statistics()
                .methods()
                .map(|entry| entry.0)
                .collect();
            assert_eq!(
                used,
                [if method == Method::Auto {
                    Method::Taylor
                } else {
                    method
                }]
            );
        }
    }
}

#[test]
fn dense_output_samples_and_steps_agree_with_the_closed_form() {
    let spring = model(SPRING);
    for (method, sign) in METHODS.into_iter().flat_map(|m| [(m, 1.0), (m, -1.0)]) {
        let mut integrator = Integrator::builder(&spring)
            .method(method)
            .transition_matrix(true)
            .dense_variations(true)
            .build()
            .unwrap();
        let times: Vec<f64> = (0..=50).map(|k| sign * 0.13 * f64::from(k)).collect();
        let solution = integrator.sample(&[1.0, 0.0], 0.0, &times).unwrap();
        assert_eq!(solution.samples().len(), times.len());
        for (&t, sample) in times.iter().zip(solution.samples()) {
            for point in [sample, &solution.trajectory().unwrap().point(t).unwrap()] {
                assert!(
                    (point.state()[0] - (2.0 * t).cos()).abs() < 1e-12,
                    "{method} {t}"
                );
                assert!(
                    (point.transition_matrix().unwrap()[[0, 1]] - (2.0 * t).sin() / 2.0).abs()
                        < 1e-12
                );
            }
        }
        assert!(solution.trajectory().unwrap().state(sign * 7.0).is_err());

        let (mut run, mut steps) = (integrator.start(&[1.0, 0.0], 0.0, times[50]).unwrap(), 0);
        while run.step().unwrap() {
            let middle = 0.5 * (run.previous_time() + run.time());
            assert!(
                (run.point_at(middle).unwrap().state()[0] - (2.0 * middle).cos()).abs() < 1e-12
            );
            steps += 1;
        }
        assert_eq!(steps, solution.statistics().steps());
        assert_eq!(run.finish().point(), solution.point());
    }
}

#[test]
fn clones_on_other_threads_take_their_own_parameters() {
    let mut integrator = Integrator::new(&model(SPRING)).unwrap();
    let mut clone = integrator.clone();
    let other = std::thread::spawn(move || {
        clone.set_parameters(&[3.0]).unwrap();
        clone.integrate(&[1.0, 0.0], 1.0, 2.0).unwrap()
    });
    assert_close(&other.join().unwrap().state()[..1], &[3f64.cos()], 1e-14);
    let own = integrator.integrate(&[1.0, 0.0], 1.0, 2.0).unwrap();
    assert_close(&own.state()[..1], &[2f64.cos()], 1e-14);
    assert_eq!(
        integrator.integrate(&[1.0, 0.5], 2.0, 2.0).unwrap().state(),
        [1.0, 0.5]
    );
}

#[test]
fn results_do_not_depend_on_earlier_runs() {
    let lorenz = Model::builtin("lorenz").unwrap();
    for method in METHODS {
        let mut integrator = Integrator::builder(&lorenz)
            .method(method)
            .event(Event::new("x"))
            .build()
            .unwrap();
        let first = integrator.integrate(&[1.0; 3], 0.0, 5.0).unwrap();
        integrator
            .integrate(&[-30.0, 1e-9, 100.0], 7.0, 9.0)
            .unwrap();
        let again = integrator.integrate(&[1.0; 3], 0.0, 5.0).unwrap();
        assert_eq!(
            (first.point(), first.events()),
            (again.point(), again.events())
        );
    }
}

#[test]
fn units_of_variables_and_of_time_do_not_matter() {
    for method in METHODS {
        for (k, unit) in [
            (1.0, 1.0),
            (1e6, 1.0),
            (1e-9, 1.0),
            (1.0, 1e6),
            (1e-9, 1e-9),
        ] {
            let text = format!(
                "a' = -0.01*a/{unit} | x' = 5*y/{unit} | y' = -5*x/{unit} | init a=1, y={k}"
            );
            let solution = solve(&text, 4.0 * unit, |b| b.method(method));
            assert_close(
                &solution.state()[1..],
                &[k * 20f64.sin(), k * 20f64.cos()],
                1e-12,
            );
            assert!(solution.statistics().steps() < 400);
        }
    }
}

#[test]
fn variables_that_are_only_noise_or_start_flat_cost_little() {
    let noise = "x' = y | y' = -x | z' = (x + y)^2 - x^2 - 2*x*y - y^2 | init y=1";
    for method in METHODS {
        let solution = solve(noise, 10.0, |b| b.method(method));
        assert_close(solution.state(), &[10f64.sin(), 10f64.cos(), 0.0], 1e-12);
        assert!(solution.statistics().steps() < 1000, "{method}");
        let solution = solve("x' = 31*t^30", 1.5, |b| b.method(method));
        assert_close(solution.state(), &[1.5f64.powi(31)], 1e-12);
    }
}

#[test]
fn equations_without_a_series_fall_to_dop853_for_a_while() {
    let solution = solve("par n=1.5 | x' = 1 | y' = x^n | z' = sqrt(x)", 4.0, |b| b);
    assert_close(solution.state(), &[4.0, 32.0 / 2.5, 8.0 / 1.5], 1e-13);
    let used: Vec<_> = solution
        .statistics()
        .methods()
        .map(|entry| entry.0)
        .collect();
    assert_eq!(used, [Method::Taylor, Method::Dop853]);
    // J0(3), from mpmath.
    let solution = solve("x' = -besselj(1, t) | init x=1", 3.0, |b| b);
    assert_close(solution.state(), &[-0.260_051_954_901_933_45], 1e-13);
}

#[test]
fn series_keep_to_the_principal_branch() {
    for tolerance in [1e-15, 1e-9] {
        let solution = solve("v' = -1 | y' = sqrt(v^2) | init v=1", 3.0, |b| {
            b.tolerance(tolerance)
        });
        assert_close(solution.state(), &[-2.0, 2.5], 100.0 * tolerance);
        let solution = solve("y' = asin(sin(t))", std::f64::consts::PI, |b| {
            b.tolerance(tolerance)
        });
        assert_close(
            solution.state(),
            &[std::f64::consts::PI.powi(2) / 4.0],
            1e-8,
        );
    }
}

#[test]
fn maps_take_whole_times() {
    let text = "par a=3 | x(t+1) = a*x + t | init x=1";
    let solution = solve(text, 3.0, |b| {
        b.transition_matrix(true)
            .sensitivities(["a"])
            .dense_output(true)
    });
    assert_eq!(solution.state(), [32.0]);
    assert_close(solution.transition_matrix().unwrap(), &[27.0], 0.0);
    assert_close(solution.sensitivities().unwrap(), &[28.0], 0.0);
    assert_eq!(solution.trajectory().unwrap().state(2.0).unwrap(), [10.0]);
    let stopped = solve(text, 50.0, |b| b.event(Event::new("x - 20").terminal()));
    assert_eq!((stopped.time(), stopped.state()), (3.0, &[32.0][..]));
    let mut integrator = Integrator::new(&model(text)).unwrap();
    assert!(integrator.integrate(&[1.0], 0.0, 1.5).is_err());
    assert!(integrator.integrate(&[1.0], 0.0, -1.0).is_err());
}

#[test]
fn a_series_with_gaps_is_not_taken_to_have_converged() {
    // The slow z sets a step where the last two terms of y vanish. Integrals are by mpmath.
    for (power, start, area) in [
        (4, 0.0, 1.09843986799703),
        (4, 1e-06, 1.09843888019214),
        (5, 0.0, 1.06587854250298),
        (8, 0.001, 1.02510698875932),
        (10, 0.0, 1.01663509347907),
    ] {
        let text = format!("y'=1/(1+x^{power})|x'=1|z'=-z|init x={start},y=1,z=1");
        assert_close(&solve(&text, 3.0, |b| b).state()[..1], &[1.0 + area], 1e-13);
    }
    for tolerance in [1e-14, 1e-13, 1e-12, 1e-11] {
        let solution = solve("y'=t^2*y|z'=-z|init y=1,z=1", 2.0, |b| {
            b.tolerance(tolerance)
        });
        assert_close(
            &solution.state()[..1],
            &[(8f64 / 3.0).exp()],
            10.0 * tolerance,
        );
    }
    let solution = solve("y'=t^3*y|z'=-z|init y=1,z=1", 2.0, |b| b);
    assert_close(solution.state(), &[4f64.exp(), (-2f64).exp()], 1e-13);
}

#[test]
fn random_oscillators_ignore_random_units() {
    for case in 0..20 {
        let mut random = epicycle_kernel::random::Stream::new(1, case);
        let [mu, cubic, start] = [(); 3].map(|()| random.uniform(0.2, 2.0));
        let units = [(); 3].map(|()| 10f64.powf(random.uniform(-9.0, 9.0)));
        for method in METHODS {
            let [plain, scaled] = [[1.0; 3], units].map(|[a, b, unit]| {
                let text = format!(
                    "u = x/{a} | v = y/{b} | x' = {a}*v/{unit} \
                     | y' = {b}*({mu}*(1 - u^2)*v - u - {cubic}*u^3)/{unit} | init x={}",
                    start * a
                );
                let solution = solve(&text, 3.0 * unit, |builder| builder.method(method));
                [solution.state()[0] / a, solution.state()[1] / b]
            });
            assert_close(&scaled, &plain, 1e-11);
        }
    }
}
