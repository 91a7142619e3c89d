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

/// A circle of radius 2, at the angular speed 3, beside an angle that turns with it.
const CIRCLE: &str = "x' = x*(4 - x^2 - y^2) - 3*y\ny' = y*(4 - x^2 - y^2) + 3*x\n\
    a' = 3 + (y*cos(a) - x*sin(a))\nangle a\ninit x=2.1\n";

#[test]
fn lindstedt_gives_its_series_and_conditioning() {
    let folder = Folder::new().with("circle.ode", CIRCLE);
    // A guess of two laps must give the series of one.
    for period in [2.1, 4.2] {
        let request = format!("orbit circle.ode --period {period} --fix y=0 --method lindstedt");
        let series = &folder.json(&request)["series"];
        assert_close(&series["frequency"], &[3.0], 1e-12);
        assert_close(&series["drift"], &[0.0, 0.0, 3.0], 1e-12);
        for (part, variable) in [("cosines", 0), ("sines", 1)] {
            let mut expected = vec![0.0; series[part][variable].as_array().unwrap().len()];
            expected[1] = 2.0;
            assert_close(&series[part][variable], &expected, 1e-12);
        }
    }
    // The unit circle attracts at the rate 2, and nothing grows along it.
    let folder = folder.with(
        "unit.ode",
        "x' = -y + x*(1 - x^2 - y^2)\ny' = x + y*(1 - x^2 - y^2)\ninit x=1.3\n",
    );
    let numbers = &folder.json("orbit unit.ode --period 6 --method lindstedt --out unit.json")["conditioning"];
    assert_close(&numbers["growth"], &[1.0], 1e-7);
    assert_close(
        &numbers["isolation"],
        &[1.0 - (-2.0 * std::f64::consts::TAU).exp()],
        1e-7,
    );
    folder.succeed("orbit unit.ode --guess unit.json");
}

#[test]
fn a_declared_symmetry_is_imposed() {
    let folder = Folder::new();
    for method in ["", " --method descent", " --method lindstedt"] {
        let orbit = folder.json(&format!("{NEAR_AB} --symmetry mirror{method}"));
        assert_close(&orbit["period"], &[AB_PERIOD], 1e-9);
    }
    // AAB is no mirror image of itself, so its guess cannot lead to it.
    for method in ["descent", "lindstedt"] {
        let request = "orbit lorenz --state -12.6,-17,27 --period 2.3 --symmetry mirror --method";
        let orbit = folder.json(&format!("{request} {method}"));
        assert!((orbit["period"].as_f64().unwrap() - crate::AAB_PERIOD).abs() > 0.1);
    }
    folder.fail(
        &format!("{NEAR_AB} --symmetry flip"),
        2,
        "choose from mirror",
    );
    folder.fail(
        &format!("{NEAR_AB} --symmetry mirror --method shooting"),
        2,
        "takes no --symmetry",
    );
    folder.fail("orbit rossler --symmetry mirror", 2, "declares no symmetry");
    let text =
        "x' = y\ny' = (1 - x^2)*y - x\ninit x=2\nsymmetry wrong {x=-x}\nsymmetry bent {x=1-x}\n";
    let folder = folder.with("valve.ode", text);
    folder.fail(
        "orbit valve.ode --period 6.6 --symmetry wrong",
        2,
        "do not have the given symmetry",
    );
    folder.fail(
        "orbit valve.ode --period 6.6 --symmetry bent",
        2,
        "not linear",
    );
}

#[test]
fn a_symmetry_may_permute_winding_angles() {
    let folder = Folder::new();
    let shift =
        "symmetry splay {phi1=phi2; phi2=phi3; phi3=phi4; phi4=phi1; v1=v2; v2=v3; v3=v4; v4=v1}";
    let text = format!(
        "{}\n{shift}\n",
        folder.json("models josephson")["models"][0]["text"]
            .as_str()
            .unwrap()
    );
    let orbit = folder
        .with("array.ode", text)
        .json("orbit array.ode --period 2.7 --symmetry splay");
    // Viswanath's splay-phase orbit.
    assert_close(
        &orbit["series"]["frequency"],
        &[2.330_005_702_990_29],
        1e-12,
    );
}

#[test]
fn the_history_runs_from_the_guess_to_the_orbit() {
    let folder = Folder::new();
    for (method, size) in [
        ("descent", "cost"),
        ("lindstedt", "residual"),
        ("adjoint", "cost"),
    ] {
        let request = format!("{NEAR_AB} --method {method}");
        assert!(folder.json(&request).get("history").is_none());
        let orbit = folder.json(&format!("{request} --history"));
        let [first, .., last] = &orbit["history"].as_array().unwrap()[..] else {
            panic!("{method} has no history");
        };
        assert_close(&first["period"], &[1.56], 0.01);
        assert_close(&last["period"], &[AB_PERIOD], 1e-8);
        assert!(last[size].as_f64().unwrap() < 1e-6 * first[size].as_f64().unwrap());
    }
    folder.fail(&format!("{NEAR_AB} --history"), 2, "--history needs");
}
