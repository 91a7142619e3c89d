//! Smooth forcing that is below rounding most of the time.

use std::f64::consts::PI;

use epicycle_ode::Method;

use crate::common::{METHODS, assert_close, solve};

#[test]
fn every_pulse_of_a_high_power_of_a_sine_is_met() {
    for (text, power) in [
        ("x'=sin(t)^50", 50),
        ("par n=50|x'=sin(t)^n", 50),
        ("x'=sin(t)^500", 500),
        ("x'=((1-cos(s))/2)^200|s'=2", 400),
    ] {
        // Wallis's integral.
        let factors = (1..=power / 2).map(|k| 1.0 - 0.5 / f64::from(k));
        let area = 20.0 * PI * factors.product::<f64>();
        // Only a power that is multiplied out has a series where its base is zero.
        let has_series = text.ends_with("^50");
        for method in METHODS
            .into_iter()
            .filter(|&m| has_series || m != Method::Taylor)
        {
            let solution = solve(text, 20.0 * PI, |b| b.method(method));
            assert_close(&solution.state()[..1], &[area], 1e-10);
        }
    }
}

#[test]
fn every_method_meets_a_narrow_pulse() {
    for (pulse, area) in [
        ("exp(-((t-50)/0.01)^2)", 0.01 * PI.sqrt()),
        ("1/(1+exp((50-t)/0.01))/(1+exp((t-51)/0.01))", 1.0),
        ("tanh((t-50)/0.01)-tanh((t-51)/0.01)", 2.0),
        ("1/cosh((t-50)/0.01)^2", 0.02),
        ("1/(1+((t-50)/0.05)^20)", 0.005 * PI / (PI / 20.0).sin()),
        ("1/(1+((t-50)/0.005)^8)", 0.00125 * PI / (PI / 8.0).sin()),
    ] {
        for method in METHODS {
            let text = format!("x'={pulse}|init x=1");
            let solution = solve(&text, 100.0, |b| b.method(method));
            assert_close(solution.state(), &[1.0 + area], 1e-10);
        }
    }
}

#[test]
fn a_stiff_model_meets_a_narrow_pulse() {
    let text = "x'=exp(-((t-50)/0.05)^2)|y'=1e6*(x-y)|init x=1";
    let end = 1.0 + 0.05 * PI.sqrt();
    assert_close(solve(text, 100.0, |b| b).state(), &[end, end], 1e-10);
}

#[test]
fn a_pole_inside_a_vanishing_exponential_is_no_collision() {
    // By mpmath's quadrature.
    for (pulse, area) in [
        (
            "if(abs(t-2)<1)then(exp(-1/(1-(t-2)^2)))else(0)",
            0.4439938161681,
        ),
        ("exp(-1/(t-1)^2)", 1.7337204218217),
    ] {
        for method in [Method::Auto, Method::Dop853, Method::Radau] {
            let solution = solve(&format!("x'={pulse}|init x=1"), 4.1, |b| b.method(method));
            assert_close(solution.state(), &[1.0 + area], 1e-11);
        }
    }
}
