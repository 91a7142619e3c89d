//! Maps from generating functions.

use epicycle_model::{Kind, Model};

use crate::assert_close;

#[test]
fn the_standard_map_is_a_kick_and_a_drift() {
    let model =
        Model::parse("generating F(q; p) = (q' - q)^2/2 + 0.3*cos(q)\naux jump = q' - q").unwrap();
    let kicked = 0.7 - 0.3 * 0.4_f64.sin();
    assert_eq!(model.kind(), Kind::Map);
    assert_close(
        &model.evaluate(0.0, &[0.4, 0.7]).unwrap(),
        &[0.4 + kicked, kicked],
        1e-15,
    );
    assert_close(
        &model.aux_values(0.0, &[0.4, 0.7]).unwrap(),
        &[kicked],
        1e-15,
    );
    assert_close(
        &[model
            .expression("q'")
            .unwrap()
            .value(0.0, &[0.4, 0.7])
            .unwrap()],
        &[0.4 + kicked],
        1e-15,
    );
}

#[test]
fn an_unsymmetric_twist_is_inverted() {
    // p = (2 x' + y', 3 y' - x') and p' = -(2 x - y, x + 3 y).
    let model = Model::parse("generating F(x, y; u, v) = -2*x*x' - x*y' + y*x' - 3*y*y'").unwrap();
    assert_close(
        &model.evaluate(0.0, &[1.0, 5.0, 4.0, 5.0]).unwrap(),
        &[1.0, 2.0, 3.0, -16.0],
        1e-14,
    );
}

#[test]
fn an_implicit_map_is_read_but_not_iterated() {
    let model = Model::parse("generating F(q; p) = cosh(q' - q)").unwrap();
    assert!(model.generating_function().is_some());
    let message = model.evaluate(0.0, &[0.0, 0.0]).unwrap_err().to_string();
    assert!(message.contains("epicycle twist"), "{message}");
}

#[test]
fn faults_are_named() {
    for (text, expected) in [
        ("generating F(q; p) = q*q'*p", "momenta"),
        ("generating F(q; p) = q*q'*t", "`t`"),
        ("generating F(q, r; p) = q*q'", "as many momenta"),
        ("generating F(q; p) = q*q'\nx' = 1", "no other equations"),
        (
            "generating F(q; p) = q*q'\nglobal 1 q {p=0}",
            "no other equations",
        ),
        (
            "generating F(q; p) = q*q'\ngenerating G(x; y) = x*x'",
            "only one",
        ),
        ("generating F(q; p) = q*q'\ninit q=q'", "only numbers"),
        ("par a=q'\ngenerating F(q; p) = q*q'", "only numbers"),
    ] {
        let message = Model::parse(text).unwrap_err().to_string();
        assert!(message.contains(expected), "{text}: {message}");
    }
}
