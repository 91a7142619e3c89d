//! Discontinuous equations against closed forms.

use std::f64::consts::{E, LN_2, PI};

use epicycle_ode::{Direction, Event};

use crate::common::{METHODS, assert_close, solve};

/// Checks the state, then the transition matrix row by row, under every method.
#[track_caller]
fn check(text: &str, end: f64, state: &[f64], matrix: &[f64], tolerance: f64) {
    for method in METHODS {
        println!("{method}");
        let solution = solve(text, end, |b| {
            b.method(method).transition_matrix(!matrix.is_empty())
        });
        assert_close(solution.state(), state, tolerance);
        assert_close(
            solution.transition_matrix().into_iter().flatten(),
            matrix,
            tolerance,
        );
    }
}

#[test]
fn a_jump_in_the_rate_scales_the_variations_both_ways() {
    check("x' = 1 + 2*heav(x) | init x=-1", 2.0, &[3.0], &[3.0], 1e-13);
    check(
        "x' = 1 + 2*heav(x) | init x=3",
        -2.0,
        &[-1.0],
        &[1.0 / 3.0],
        1e-13,
    );
    check("x' = 1 + flr(x) | init x=0.5", 1.2, &[2.6], &[3.0], 1e-13);
    check(
        "x' = 1 + flr(x) | init x=2.6",
        -1.2,
        &[0.5],
        &[1.0 / 3.0],
        1e-13,
    );
    check(
        "x' = -max(x, 1) | init x=2",
        2.0,
        &[LN_2 - 1.0],
        &[0.5],
        1e-12,
    );
}

#[test]
fn sensitivities_to_where_and_when_a_switch_lies() {
    for method in METHODS {
        let text = "par a=1, b=2.5 | x' = 1 + 2*heav(x - a) + 4*heav(t - b)";
        let solution = solve(text, 3.0, |b| b.method(method).sensitivities(["a", "b"]));
        assert_close(solution.state(), &[9.0], 1e-13);
        assert_close(solution.sensitivities().unwrap(), &[-2.0, -4.0], 1e-13);
    }
}

#[test]
fn starts_on_a_surface() {
    check("x' = sign(x)", 1.0, &[0.0], &[], 0.0);
    check("x' = heav(x)", 1.0, &[1.0], &[], 1e-14);
    check("x' = -heav(x)", 1.0, &[0.0], &[], 1e-14);
    check("x' = -1 + 0.5*sign(x)", 2.0, &[-3.0], &[], 1e-14);
    check("x' = -1 + 0.5*sign(x)", -2.0, &[1.0], &[], 1e-14);
    // Only the third derivative shows the way.
    check("x' = -t^2 | y' = sign(x)", 3.0, &[-9.0, -3.0], &[], 1e-12);
    check(
        "x' = -1 | y' = sign(max(x, 0)) | init x=1",
        3.0,
        &[-2.0, 1.0],
        &[],
        1e-13,
    );
}

#[test]
fn simultaneous_crossings_each_have_their_saltation() {
    let text = "x' = 1 + heav(x) | y' = 1 + 2*heav(y) | init x=-1, y=-1";
    check(text, 2.0, &[2.0, 3.0], &[2.0, 0.0, 0.0, 3.0], 1e-13);
    check(
        "x' = 1 + heav(x) + heav(2*x) | init x=-1",
        2.0,
        &[3.0],
        &[3.0],
        1e-13,
    );
}

#[test]
fn nested_switches_and_idle_branches() {
    check(
        "x' = 1 | y' = heav(abs(x) - 1) | init x=-2",
        5.0,
        &[3.0, 3.0],
        &[1.0, 0.0, 0.0, 1.0],
        1e-13,
    );
    let text = "x' = -1 | y' = if(x < 1)then(2)else(heav(ln(x) - 1)) | init x=4";
    check(text, 6.0, &[-2.0, 10.0 - E], &[1.0, 0.0, -1.0, 1.0], 1e-13);
    let text = "x' = 1 | y' = if(x > 1)then(heav(1/x - 0.5))else(0) | init x=-1";
    check(text, 5.0, &[4.0, 1.0], &[], 1e-13);
}

#[test]
fn pulses_are_never_stepped_over() {
    check("x' = heav(sin(t))", 100.0, &[16.0 * PI], &[], 1e-13);
    check(
        "x' = heav(sin(t))",
        -100.0,
        &[16.0 * PI - 100.0],
        &[],
        1e-13,
    );
    check(
        "x' = heav(t - 60000)*heav(60000.0009765625 - t)",
        1e6,
        &[1.0 / 1024.0],
        &[],
        1e-13,
    );
    check("x' = heav(0.001 - mod(t, 10))", 995.0, &[0.1], &[], 1e-10);
    check("x' = heav(cos(t) - cos(0.001))", 62.0, &[0.019], &[], 1e-8);
}

#[test]
fn formulas_that_end_at_their_surface() {
    check(
        "x' = -1 | y' = sqrt(max(x, 0)) | init x=1",
        4.0,
        &[-3.0, 2.0 / 3.0],
        &[],
        1e-12,
    );
    check(
        "x' = 1 | y' = abs(x)^1.5 | init x=-1",
        2.0,
        &[1.0, 0.8],
        &[1.0, 0.0, 0.0, 1.0],
        1e-11,
    );
    // The tank empties at t = 2 and stays empty.
    let tank = solve("h' = -sqrt(2*max(h, 0)) | init h=2", 9.0, |b| b);
    assert_close(tank.state(), &[0.0], 1e-25);
    // The derivative of the rate is infinite at the surface, which costs half the digits.
    let entering = solve("x' = 1 | y' = sqrt(max(x, 0)) | init x=-1", 2.0, |b| {
        b.transition_matrix(true)
    });
    assert_close(
        entering.transition_matrix().unwrap(),
        &[1.0, 0.0, 1.0, 1.0],
        1e-6,
    );
}

#[test]
fn sliding_begins_and_ends() {
    check("x' = -sign(x) | init x=1", 3.0, &[0.0], &[0.0], 1e-15);
    check("x' = sign(x) | init x=1", -3.0, &[0.0], &[0.0], 1e-15);
    check(
        "x' = -sign(x) + t/2 | init x=0.5",
        4.0,
        &[1.0],
        &[0.0],
        1e-13,
    );
    check("x' = -sign(x) - 3*heav(t - 1)", 2.0, &[-2.0], &[0.0], 1e-13);
    check("x' = 0.5 - flr(x)", 3.0, &[1.0], &[0.0], 1e-15);
    // Along the unit circle the angle turns at the rate 1, as it does off it.
    let text = "s = sign(x^2 + y^2 - 1) | x' = -y - s*x | y' = x - s*y | init x=2";
    let (sin, cos) = 20f64.sin_cos();
    check(
        text,
        20.0,
        &[cos, sin],
        &[0.0, -sin / 2.0, 0.0, cos / 2.0],
        1e-11,
    );
}

#[test]
fn dry_friction() {
    // Each half swing loses 0.2 of the amplitude, until the spring cannot move the block.
    let block = "x' = v | v' = -x - 0.1*sign(v) | init x=1.05";
    check(block, 50.0, &[-0.05, 0.0], &[-1.0, 0.0, 0.0, 0.0], 1e-11);
    // Both stick; the ramp frees one at t = 2 and the other at t = 3.
    let pair = "u' = t/2 - sign(u) | v' = t/3 - sign(v) | init u=0.1, v=-0.1";
    check(pair, 5.0, &[2.25, 2.0 / 3.0], &[0.0; 4], 1e-12);
    // A belt drags the block to x = 1, where it slips and swings about that point.
    let belt = "x' = v | v' = -x - sign(v - 0.2) | init v=0.2";
    check(
        belt,
        8.0,
        &[1.0 + 0.2 * 3f64.sin(), 0.2 * 3f64.cos()],
        &[],
        1e-12,
    );
}

#[test]
fn resets_and_their_saltation() {
    // After its first bounce the ball is at e u (t - u) - (t - u)^2 / 2, with u = sqrt(2 x0).
    let ball = "par e=0.8 | x' = v | v' = -1 | global -1 x {v = -e*v} | init x=0.5";
    check(ball, 1.5, &[0.275, 0.3], &[0.1, -0.3, 1.8, 1.0], 1e-12);
    for method in METHODS {
        let apex = Event::new("v").direction(Direction::Falling);
        let solution = solve(ball, 2.0, |b| {
            b.method(method)
                .sensitivities(["e"])
                .dense_output(true)
                .event(apex.clone())
        });
        assert_close(solution.sensitivities().unwrap(), &[1.0, 1.0], 1e-12);
        assert_close(
            &solution.trajectory().unwrap().state(1.5).unwrap(),
            &[0.275, 0.3],
            1e-12,
        );
        assert_close(solution.events()[0].state(), &[0.32, 0.0], 1e-12);
        assert_eq!(
            (solution.events().len(), solution.statistics().resets()),
            (1, 1)
        );
    }
    let neuron = "v' = 2 - v | global 1 v - 1 {v = 0}";
    let decay = (14.0 * LN_2 - 10.0).exp();
    check(neuron, 10.0, &[2.0 - 2.0 * decay], &[decay], 1e-11);
}

#[test]
fn one_reset_can_set_off_another() {
    let text = "x' = 1 | y' = 1 | global 1 x - 1 {x = 0; y = y + 0.5} | global 1 y - 1 {y = 0} | init x=0.25";
    check(text, 1.0, &[0.25, 0.25], &[1.0, 0.0, 1.0, 0.0], 1e-13);
    check(
        "x' = 1 | y' = 1 | global 1 x - 1 {x = 0} | global 1 y - 1 {y = 0}",
        5.5,
        &[0.5, 0.5],
        &[],
        1e-13,
    );
}

#[test]
fn many_blocks_slip_one_after_another() {
    // Block j sticks until t = j, and then gains (t - j)^2 / 2.
    let expected: Vec<f64> = (1..=12)
        .map(|j| (10.0 - f64::from(j)).max(0.0).powi(2) / 2.0)
        .collect();
    check(
        "v[1..12]' = t - [j]*sign(v[j])",
        10.0,
        &expected,
        &[],
        1e-12,
    );
}
