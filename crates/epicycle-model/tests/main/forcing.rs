//! Dependence on time.

use std::f64::consts::{PI, TAU};

use crate::{assert_close, model};

#[test]
fn periods_are_detected() {
    let cases = [
        ("0.06*sin(0.81*t)", TAU / 0.81),
        ("x*cos(w*t+x)+sin(3*t)", TAU),
        ("tan(t/w)", 2.0 * PI),
        ("heav(1-mod(t-3,49))", 49.0),
        ("sin(2*pi*t/6)+mod(t,4)", 12.0),
        ("sin(w*t)/w", PI),
        ("exp(sin(t+sin(t/2)))", 4.0 * PI),
        ("t\nforcing period=3*w", 6.0),
    ];
    for (rate, period) in cases {
        let model = model(&format!("par w=2\nx'={rate}"));
        assert!(!model.is_autonomous());
        assert_close(&[model.forcing_period().expect(rate)], &[period], 1e-15);
    }
    assert_eq!(
        model("x(t+1)=x+cos(2*pi*t/2.5)").forcing_period(),
        Some(5.0)
    );
}

#[test]
fn other_dependence_on_time_has_no_period() {
    for rate in [
        "t",
        "sin(t*t)",
        "sin(x*t)",
        "sin(t)+sin(sqrt(2)*t)",
        "heav(t-5)",
        "flr(t)",
        "t*sin(t)",
    ] {
        let model = model(&format!("x'={rate}"));
        assert_eq!(
            (model.is_autonomous(), model.forcing_period()),
            (false, None),
            "{rate}"
        );
    }
}

#[test]
fn the_answer_follows_the_parameters() {
    let model = model("par a=0, w=2\nx'=-x+a*sin(w*t)\naux seconds=t/1000");
    assert_eq!(
        (model.is_autonomous(), model.forcing_period()),
        (true, None)
    );
    let forced = model.with_parameter("a", 1.0).unwrap();
    assert_eq!(forced.forcing_period(), Some(PI));
    assert_eq!(
        forced.with_parameter("w", 1.0).unwrap().forcing_period(),
        Some(TAU)
    );
}
