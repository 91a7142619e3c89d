//! Bad input, and solutions that cannot be continued.

use epicycle_model::Model;
use epicycle_ode::{Error, Event, Failure, Integrator, Method};

use crate::common::{METHODS, assert_close, attempt, model};

/// Checks the cause and the time of a failure under every method.
#[track_caller]
fn fails(text: &str, end: f64, cause: Failure, time: f64, tolerance: f64) {
    for method in METHODS {
        let error = attempt(text, end, |b| b.method(method)).unwrap_err();
        assert_eq!(error.failure(), Some(&cause), "{method}: {error}");
        let last = error.partial().unwrap();
        assert_close(&[last.time()], &[time], tolerance);
        assert!(last.state().iter().all(|value| value.is_finite()));
    }
}

#[test]
fn blow_up_names_the_variable_and_the_time() {
    let blow_up = || Failure::BlowUp("x".into());
    fails(
        "a' = -a | x' = x^2 | init a=1e6, x=1",
        2.0,
        blow_up(),
        1.0,
        1e-12,
    );
    fails("x' = x^2 | init x=-1", -2.0, blow_up(), -1.0, 1e-12);
    fails("x' = exp(x)", 2.0, blow_up(), 1.0, 1e-12);
    fails("x' = x | init x=1", 1000.0, blow_up(), f64::MAX.ln(), 0.02);
    fails("x(t+1) = x^2 | init x=2", 100.0, blow_up(), 9.0, 0.0);
    let message = attempt("x' = x^2 | init x=1", 2.0, |b| b)
        .unwrap_err()
        .to_string();
    assert!(message.contains("t = 1: blow-up: `x`"), "{message}");
    let saddle = attempt("x' = x", 1000.0, |b| b.transition_matrix(true)).unwrap_err();
    assert_eq!(saddle.failure(), Some(&Failure::VariationsOverflow));
}

#[test]
fn collisions_and_poles() {
    let fall = std::f64::consts::PI / 8f64.sqrt();
    fails(
        "x'' = -1/x^2 | init x=1",
        2.0,
        Failure::Collision,
        fall,
        1e-11,
    );
    fails("x' = -1/x | init x=1", 2.0, Failure::Collision, 0.5, 1e-11);
    fails(
        "x' = tan(t)",
        2.0,
        Failure::Collision,
        std::f64::consts::FRAC_PI_2,
        1e-9,
    );
    let three_body = Model::builtin("cr3bp").unwrap();
    let moon = 1.0 - three_body.parameters()[0];
    for method in METHODS {
        let mut integrator = Integrator::builder(&three_body)
            .method(method)
            .build()
            .unwrap();
        for [x, z] in [[moon, 0.0], [moon, 0.01], [moon + 1e-4, 0.0]] {
            let error = integrator
                .integrate(&[x, 0.0, z, 0.0, 0.0, 0.0], 0.0, 1.0)
                .unwrap_err();
            assert_eq!(
                error.failure(),
                Some(&Failure::Collision),
                "{method} {x} {z}"
            );
        }
    }
}

#[test]
fn leaving_a_domain() {
    fails(
        "x' = -1 | y' = sqrt(x) | init x=1",
        2.0,
        Failure::Domain("a square root"),
        1.0,
        1e-12,
    );
    fails(
        "x' = -1 | y' = ln(x) | init x=1",
        2.0,
        Failure::Domain("a logarithm"),
        1.0,
        1e-12,
    );
    fails(
        "x' = ln(x) | init x=-1",
        2.0,
        Failure::Domain("a logarithm"),
        0.0,
        0.0,
    );
    fails(
        "x' = heav(sqrt(1 - t) + 1)",
        2.0,
        Failure::Domain("a square root"),
        1.0,
        1e-12,
    );
    fails(
        "x' = 1 | global 1 x - 1 {x = ln(-x)}",
        2.0,
        Failure::Domain("a logarithm"),
        1.0,
        1e-12,
    );
}

#[test]
fn zeno() {
    fails(
        "x' = v | v' = -1 | global -1 x {v = -0.8*v} | init x=0.5",
        10.0,
        Failure::Chattering,
        9.0,
        1e-12,
    );
    fails(
        "x' = v | v' = -1 | global -1 x - 1 {v = -0.8*v} | init x=1.5",
        10.0,
        Failure::Chattering,
        9.0,
        1e-6,
    );
    // The first swing takes 4 sqrt(2) / 3, and each has a third of the last one's amplitude.
    let rest = 4.0 * 2f64.sqrt() / 3.0 / (1.0 - 3f64.sqrt().recip());
    let twisting = "x' = v | v' = -2*sign(x) - sign(v) | init x=1";
    fails(twisting, 50.0, Failure::Chattering, rest, 1e-4);
}

#[test]
fn limits_keep_the_output_so_far() {
    let spring = model("x' = y | y' = -x");
    let mut integrator = Integrator::builder(&spring)
        .step_limit(20)
        .dense_output(true)
        .build()
        .unwrap();
    let error = integrator
        .sample(&[0.0, 1.0], 0.0, &[1.0, 1e6])
        .unwrap_err();
    assert_eq!(error.failure(), Some(&Failure::StepLimit));
    let last = error.partial().unwrap();
    assert_eq!((last.statistics().steps(), last.samples().len()), (20, 1));
    assert_eq!(last.trajectory().unwrap().end(), last.time());
    assert_close(&last.state()[..1], &[last.time().sin()], 1e-12);

    let cause = |text, method| {
        attempt(text, 1e3, |b| b.method(method))
            .unwrap_err()
            .failure()
            .cloned()
    };
    assert_eq!(
        cause("x' = -1e9*(x - sin(t))", Method::Dop853),
        Some(Failure::Stiff)
    );
    assert_eq!(cause("x' = t^1.5", Method::Taylor), Some(Failure::NoSeries));
}

#[test]
fn bad_input_is_named() {
    let spring = model("par w=1 | x' = y | y' = -w*x");
    let builder = Integrator::builder(&spring);
    let mut integrator = builder.clone().build().unwrap();
    let says = |error: Error, text: &str| {
        assert!(
            error.to_string().contains(text) && error.partial().is_none(),
            "{error}"
        );
    };
    says(
        integrator.integrate(&[1.0], 0.0, 1.0).unwrap_err(),
        "has 1 values, but 2",
    );
    says(
        integrator
            .integrate(&[1.0, f64::NAN], 0.0, 1.0)
            .unwrap_err(),
        "`y` must be finite",
    );
    says(
        integrator
            .integrate(&[1.0, 0.0], 0.0, f64::INFINITY)
            .unwrap_err(),
        "time must be finite",
    );
    says(
        integrator
            .sample(&[1.0, 0.0], 0.0, &[2.0, 1.0, 3.0])
            .unwrap_err(),
        "out of order",
    );
    says(
        integrator.set_parameters(&[f64::NAN]).unwrap_err(),
        "must be finite",
    );
    says(
        builder.clone().tolerance(0.0).build().unwrap_err(),
        "tolerance",
    );
    says(
        builder.clone().max_step(-1.0).build().unwrap_err(),
        "longest step",
    );
    says(
        builder.clone().sensitivities(["k"]).build().unwrap_err(),
        "`k`",
    );
    says(
        builder.event(Event::new("x - q")).build().unwrap_err(),
        "`q`",
    );
    let mut sum = Integrator::new(&model("par n=3 | x' = sum(1, n)of(i')")).unwrap();
    says(sum.set_parameters(&[4.0]).unwrap_err(), "which terms");
    says("rk4".parse::<Method>().unwrap_err(), "dop853");
    says(
        attempt("x' = besselj(0, x)", 1.0, |b| b.method(Method::Taylor)).unwrap_err(),
        "Bessel",
    );
    says(
        attempt("x' = 1 | global 1 x - 1 {x = 0}", -1.0, |b| b).unwrap_err(),
        "backward",
    );
}
