//! The fixed-step methods of `propagate`, its batches, and perturbed transfers.

use serde_json::Value;

use crate::{Folder, assert_close};

const ORBIT: &str = "[orbit]\nepoch = \"2020-01-01T00:00:00 UTC\"\nstate = [2865.4, 5191.1, 2848.4, -5.3862, -0.3867, 6.1232]\n";
const J2: &str =
    "[forces]\ngravity = { mu = 398600.4418, radius = 6378.1366, zonals = [1082.63e-6] }\n";
/// After a day, from a 128-bit integration.
const END: [f64; 6] = [
    5351.895743818,
    3930.977084124,
    -1107.161584609,
    -1.871428843430,
    3.642766913841,
    6.865558487197,
];

fn folder() -> Folder {
    Folder::new()
        .with("j2.toml", format!("{ORBIT}{J2}"))
        .with("kepler.toml", ORBIT)
}

fn numbers(value: &Value) -> Vec<f64> {
    value
        .as_array()
        .unwrap()
        .iter()
        .map(|entry| entry.as_f64().unwrap())
        .collect()
}

#[test]
fn every_method_reaches_the_known_state_and_estimates_its_error() {
    let folder = folder();
    for method in [
        "antifocal",
        "true-longitude",
        "antifocal-projection",
        "projection",
        "cartesian-adams",
        "rbf",
    ] {
        let result = folder.json(&format!(
            "propagate j2.toml --duration 1d --method {method}"
        ));
        assert_close(&result["state"], &END, 1e-5);
        assert!(result["error"].as_f64().unwrap() < 1e-5, "{method}");
    }
    let coarse = folder
        .json("propagate j2.toml --duration 1d --method antifocal --order 6 --steps-per-orbit 40");
    let actual = numbers(&coarse["state"])
        .iter()
        .zip(END)
        .take(3)
        .fold(0.0, |sum: f64, (a, b)| sum.hypot(a - b));
    assert!((0.8..1.2).contains(&(coarse["error"].as_f64().unwrap() / actual)));

    let exact =
        numbers(&folder.json("propagate kepler.toml --duration 1d --method kepler")["state"]);
    assert_close(
        &folder.json("propagate kepler.toml --duration 1d --method conservative")["state"],
        &exact,
        1e-5,
    );
    folder.fail(
        "propagate j2.toml --duration 1d --method conservative",
        2,
        "only a point mass",
    );
    folder.fail(
        "propagate j2.toml --duration 1d --method antifocal --stm",
        2,
        "no transition matrix",
    );
}

#[test]
fn a_bad_row_of_a_batch_is_named_and_the_rest_complete() {
    let rows = "name;X;Y;Z;VX;VY;VZ\na;7000;0;0;0;12;0\nb;7000;0;oops;0;7;0\nc;2865,4;5191,1;2848,4;-5,3862;-0,3867;6,1232\n";
    let folder = folder().with("states.csv", rows);
    for (method, cause) in [
        ("antifocal", "row 1 (line 2): the orbit is unbound"),
        ("auto", "row 2 (line 3): `oops` in the column `Z`"),
    ] {
        let outcome = folder.fail(
            &format!("propagate j2.toml --duration 1d --batch states.csv --method {method} --json"),
            1,
            cause,
        );
        assert_close(
            &serde_json::from_str::<Value>(&outcome.stdout).unwrap()["rows"][2]["state"],
            &END,
            1e-5,
        );
    }
    folder.fail(
        "propagate j2.toml --duration 1d --batch j2.toml",
        2,
        "no header",
    );
}

#[test]
fn a_transfer_feels_the_scenarios_forces() {
    let folder = Folder::new().with(
        "j2.toml",
        format!("{ORBIT}{}", J2.replace("6378.1366", "6378.1")),
    );
    let command = "lambert --start 2870,5190,2850 --target 2090,7820,0 --time 4320";
    let [plain, perturbed] = ["--method rbf", "--scenario j2.toml"]
        .map(|flag| folder.json(&format!("{command} {flag}")));
    assert_close(
        &plain["solutions"][0]["v1"],
        &[2.774849114364, 7.217027737996, 1.625935556209],
        1e-6,
    );
    assert_close(
        &perturbed["solutions"][0]["v1"],
        &[2.775115254143, 7.217702555322, 1.630725138230],
        1e-6,
    );
    assert_close(&perturbed["solutions"][0]["miss"], &[0.0], 1e-2);
    assert_eq!(perturbed["frame"], "GCRF");
    assert_eq!(plain["frame"], "GCRF");
}
