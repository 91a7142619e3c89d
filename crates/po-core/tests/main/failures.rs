//! Each way of finding no orbit has its own error.

use crate::*;

#[test]
fn equilibria_are_not_orbits() {
    let Err(Error::Settles { state, .. }) = simulate("x'' = 2 - x - 0.01*x'", &[0.0, 0.0]) else {
        panic!()
    };
    assert_near(&state, &[2.0, 0.0], 1e-9);
    assert!(matches!(
        simulate("x' = -x", &[1.0]),
        Err(Error::Settles { .. })
    ));
    for state in [[1.0, 0.0], [0.0, 0.0]] {
        let result = shooting("x'' = -x - 0.1*x'").solve(&guess(&state, 6.3));
        assert!(
            matches!(result, Err(Error::Equilibrium { .. })),
            "{result:?}"
        );
    }
}

#[test]
fn escapes_name_their_variable() {
    for source in ["y' = -y; x' = x^2", "y' = -y; x' = x", "y' = -y; x' = 1"] {
        let result = simulate(source, &[1.0, 1.0]);
        assert!(
            matches!(&result, Err(Error::Escapes { variable, .. }) if variable == "x"),
            "{result:?}"
        );
    }
}

#[test]
fn an_isolated_orbit_cannot_take_another_period() {
    let error = shooting("lorenz")
        .fix_period()
        .solve(&guess(&AB.0, 1.56))
        .unwrap_err();
    assert!(
        error
            .to_string()
            .contains("the nearest found has period = 1.558652211"),
        "{error}"
    );
    assert_near(&[error.best().unwrap().period().unwrap()], &[AB.1], 1e-12);
}

#[test]
fn a_failed_iteration_says_where_and_keeps_its_best() {
    let mut shooting = shooting("y(t+1) = 0.5*y; x(t+1) = x + x^2 + 0.1");
    let Err(Error::NotConverged(failure)) = shooting.solve(&guess(&[1.0, 0.5], 1.0)) else {
        panic!()
    };
    assert_eq!((failure.variable.as_str(), failure.time), ("x", 1.0));
    assert_near(failure.best.state(), &[0.0, 0.0], 1e-3);
}

#[test]
fn bad_input_is_named() {
    let errors = [
        (simulate("lorenz", &[1.0]).err(), "3 variables"),
        (simulate("lorenz", &[1.0, f64::NAN, 0.0]).err(), "finite"),
        (
            shooting("lorenz").solve(&guess(&AB.0, -1.0)).err(),
            "positive",
        ),
        (
            shooting("lorenz")
                .fix_period()
                .solve(&Guess::new(AB.0))
                .err(),
            "none is given",
        ),
        (
            shooting("henon").solve(&guess(&[0.0, 0.0], 1e12)).err(),
            "too long",
        ),
        (shooting("lorenz").segments(0).err(), "segments"),
        (
            shooting("cr3bp").fix("energy", 1.0).err(),
            "choose from jacobi, x",
        ),
        (
            shooting("henon").solve(&guess(&[0.0, 0.0], 2.5)).err(),
            "whole number",
        ),
        (
            shooting("duffing").solve(&guess(&[0.0, 0.0], 8.0)).err(),
            "multiple of the forcing period",
        ),
        (Shooting::new(&model("x' = t")).err(), "periodic"),
        (
            Guess::from_samples([(1.0, [0.0]), (1.0, [1.0])], 2.0).err(),
            "rising",
        ),
    ];
    for (error, words) in errors {
        let error = error.expect(words);
        assert!(
            error.is_bad_input() && error.to_string().contains(words),
            "{error}"
        );
    }
}

#[test]
fn a_start_too_fast_to_follow_is_no_equilibrium() {
    let error = simulate("lorenz", &[1e200, 1.0, 1.0]).unwrap_err();
    assert!(!error.to_string().contains("equilibrium"), "{error}");
}
