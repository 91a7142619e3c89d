//! `connect`.

use crate::{Folder, assert_close};

#[test]
fn the_huxley_front_has_its_exact_speed() {
    let front = Folder::new().json("connect huxley --vary b --state 0,0 --target 1,0");
    assert_eq!(front["kind"], "heteroclinic");
    assert_close(&front["parameters"]["b"], &[2f64.sqrt() / 4.0], 1e-10);
}

#[test]
fn the_lorenz_loop_is_found_from_a_range() {
    let orbit = Folder::new().json("connect lorenz --vary r=10:20 --state 0,0,0");
    assert_eq!(orbit["kind"], "homoclinic");
    assert_close(&orbit["parameters"]["r"], &[13.9265574], 1e-8);
}

const NAGUMO: &str = "par c=0.01, a=0.3\nu'=v\nv'=-c*v-u*(1-u)*(u-a)";
const TAKENS: &str = "par b1=-0.1, b2=-0.3\nx'=y\ny'=b1+b2*x+x^2-x*y";

#[test]
fn a_front_is_found_far_from_the_given_speed_and_has_clean_ends() {
    let folder = Folder::new().with("m.ode", NAGUMO);
    let front = folder.json("connect m.ode --vary c --state 1,0 --target 0,0");
    assert_close(&front["parameters"]["c"], &[0.2 * 2f64.sqrt()], 1e-12);
    assert_close(&front["state"], &[1.0, 0.0], 0.0);
    assert_close(&front["target"], &[0.0, 0.0], 0.0);
}

#[test]
fn a_curve_stops_where_an_end_bifurcates() {
    Folder::new().with("m.ode", NAGUMO).fail(
        "connect m.ode --vary c --vary a=-0.2:0.4 --state 1,0 --target 0,0",
        1,
        "an end bifurcates",
    );
}

/// On the way, the loop's extremum of speed at time zero vanishes.
#[test]
fn a_loop_is_followed_towards_its_bogdanov_takens_point() {
    let folder = Folder::new().with("m.ode", TAKENS);
    let loops =
        folder.json("connect m.ode --set b2=-0.5 --vary b1 --vary b2=-0.5:-0.01 --state 0.65,0");
    let last = &loops["curve"].as_array().unwrap().last().unwrap()["parameters"];
    assert_close(&last["b2"], &[-0.01], 1e-12);
    assert_close(&last["b1"], &[-6.0 / 25.0 * 1e-4], 1e-7);
}

#[test]
fn a_saved_cycle_and_ends_within_the_range_lead_to_the_same_loop() {
    let folder = Folder::new().with("m.ode", TAKENS);
    folder.succeed("orbit m.ode --set b1=-0.055 --set b2=-0.5 --state -0.1,0 --out cycle.json");
    let near = folder.json("connect m.ode --vary b1 --guess cycle.json");
    // At b1 = 0.1 there is no equilibrium.
    let far =
        folder.json("connect m.ode --set b1=0.1 --set b2=-0.5 --vary b1=-0.2:0 --state 0.6,0");
    assert_close(
        &far["parameters"]["b1"],
        &[near["parameters"]["b1"].as_f64().unwrap()],
        1e-12,
    );
}

/// The speed is from bisection between shots by the classical Runge-Kutta method.
#[test]
fn a_pulse_too_unstable_for_one_shot_is_found() {
    let model = "par c=1, eps=0.005\nu'=v\nv'=c*v-u*(1-u)*(u-0.1)+w\nw'=eps/c*(u-w)";
    let folder = Folder::new().with("m.ode", model);
    let pulse = folder.json("connect m.ode --vary c=0.4:0.7 --state 0,0,0 --tolerance 1e-4");
    assert_close(&pulse["parameters"]["c"], &[0.5185199185], 1e-5);
}

#[test]
fn bad_ends_and_counts_are_explained() {
    let folder = Folder::new()
        .with("fisher.ode", "par c=3\nu''=-c*u'-u*(1-u)")
        .with("well.ode", "par a=1\nx''=a*x-x^2");
    for (arguments, code, message) in [
        (
            "lorenz --vary r",
            2,
            "no equilibrium, and the nearest found is [0.0, 0.0, 0.0]",
        ),
        (
            "huxley --vary b --state 0,0 --target 1,0.9",
            2,
            "[1.0, 0.9] is no equilibrium",
        ),
        (
            "fisher.ode --vary c --state 0,0 --target 1,0",
            2,
            "nothing leaves it",
        ),
        (
            "fisher.ode --vary c --state 1,0 --target 0,0",
            2,
            "needs 0 free parameters",
        ),
        (
            "lorenz --vary r --state 0,0,0 --target 8.485,8.485,27",
            2,
            "needs 2 free parameters",
        ),
        (
            "well.ode --vary a --state 0,0 --points 39",
            2,
            "connected at every value",
        ),
        (
            "lorenz --vary r=15:20 --state 0,0,0",
            1,
            "no value from 15 to 20",
        ),
        (
            "huxley --vary b --state 0,0 --target 1,0 --points 9",
            1,
            "unresolved",
        ),
    ] {
        folder.fail(&format!("connect {arguments}"), code, message);
    }
}
