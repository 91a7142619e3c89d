//! The choice of method, extended precision and verification.

use crate::{AB_PERIOD, Folder, assert_close};

const NEAR_AB: &str = "orbit lorenz --state -13.76,-19.58,27 --period 1.56";

#[test]
fn every_method_finds_the_shortest_lorenz_orbit() {
    for method in ["descent", "lindstedt", "adjoint", "vector-field"] {
        let orbit = Folder::new().json(&format!("{NEAR_AB} --method {method}"));
        assert_eq!(orbit["method"], method);
        assert_close(&orbit["period"], &[AB_PERIOD], 1e-9);
    }
}

#[test]
fn extended_precision_prints_its_digits() {
    for method in ["shooting", "lindstedt"] {
        let text = Folder::new().succeed(&format!("{NEAR_AB} --extended --method {method}"));
        // Viswanath's value.
        assert!(text.contains("1.55865221071617472756787"), "{text}");
    }
}

#[test]
fn verification_uses_another_method() {
    for (method, other) in [("shooting", "collocation"), ("collocation", "shooting")] {
        let orbit = Folder::new().json(&format!("{NEAR_AB} --verify --method {method}"));
        assert_eq!(orbit["verification"]["method"], other);
        assert_eq!(orbit["verification"]["agrees"], true);
    }
}

#[test]
fn extended_digits_are_verified_in_extended_precision() {
    for (method, other) in [("shooting", "lindstedt"), ("lindstedt", "shooting")] {
        let orbit = Folder::new().json(&format!("{NEAR_AB} --verify --extended --method {method}"));
        assert_eq!(orbit["verification"]["method"], other);
        assert_eq!(orbit["verification"]["agrees"], true);
        assert_close(&orbit["verification"]["period"], &[0.0], 1e-28);
    }
}

#[test]
fn a_global_method_takes_over_where_shooting_fails() {
    let folder = Folder::new().with("swing.ode", "x'' = -sin(x)\ninit x=1\n");
    let request = "orbit swing.ode --period 10.5 --fix period";
    folder.fail(&format!("{request} --method shooting"), 1, "period");
    let orbit = folder.json(request);
    assert_ne!(orbit["method"], "shooting");
    assert!(orbit["notes"].to_string().contains("shooting failed"));
    // The pendulum's period is 2 pi over the arithmetic-geometric mean of 1 and cos(amplitude/2).
    let [x, v] = [0, 1].map(|i| orbit["state"][i].as_f64().unwrap());
    let start = (1.0, ((1.0 + x.cos() - v * v / 2.0) / 2.0).sqrt());
    let (mean, _) = (0..8).fold(start, |(a, b): (f64, f64), _| {
        ((a + b) / 2.0, (a * b).sqrt())
    });
    assert!((std::f64::consts::TAU / mean - 10.5).abs() < 1e-9);
}

#[test]
fn rough_points_need_no_times() {
    let folder = Folder::new().with("loop.csv", "x,y\n2,0\n1,-1.5\n-1,-2\n-2,0\n-1,1.5\n1,2\n");
    let orbit = folder.json("orbit van-der-pol --guess loop.csv --period 6 --method descent");
    assert_close(&orbit["period"], &[6.663286859323], 1e-9);
    folder.fail("orbit van-der-pol --guess loop.csv", 2, "give --period");
}

#[test]
fn a_fixed_period_is_never_traded_for_a_close_return() {
    let folder = Folder::new().with("prey.ode", "x' = x*(1 - y)\ny' = y*(x - 1)\n");
    let orbit =
        folder.json("orbit prey.ode --state 2,1 --period 6.7 --fix period --method vector-field");
    assert_close(&orbit["period"], &[6.7], 1e-12);
}
