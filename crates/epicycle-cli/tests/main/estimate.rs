//! `estimate`, `simulate` and `consistency`.

use serde_json::Value;

use crate::{Folder, assert_close};

pub const ORBIT: &str = "[orbit]\nepoch = '2020-06-24T00:00:00 UTC'\nstate = [5950.6, 3435.6, 0, 0.4906, -0.8498, 7.5568]\n";
pub const FORCES: &str = "[forces]\ngravity = { zonals = [1.08263e-3] }\n";
pub const STATION: &str = "[[stations]]\nname = 'North'\nlatitude = 80\nlongitude = 20\n";
const STATE: [f64; 6] = [5950.6, 3435.6, 0.0, 0.4906, -0.8498, 7.5568];
const PRIOR: &str = "[uncertainty]\nsigma = [0.1, 0.1, 0.1, 1e-4, 1e-4, 1e-4]\n";
const NOISE: &str =
    "[estimate]\nnoise = { position = 1e-3, range = 5e-3, range_rate = 2e-5, angle = 1e-3 }\n";

/// A scenario that simulates three passes from the state `STATE`, and one with all else that they need.
pub fn tracked(measure: &str) -> Folder {
    let plan = format!("[simulate]\nmeasure = [{measure}]\nstep = 60\nduration = '4 h'\n");
    Folder::new()
        .with(
            "truth.toml",
            [ORBIT, FORCES, STATION, NOISE, &plan].concat(),
        )
        .with("fit.toml", [FORCES, STATION].concat())
}

fn numbers(value: &Value) -> Vec<f64> {
    value
        .as_array()
        .unwrap()
        .iter()
        .map(|number| number.as_f64().unwrap())
        .collect()
}

#[track_caller]
fn assert_within_bounds(result: &Value, errors: &[f64]) {
    let sigmas = numbers(&result["sigma"]);
    assert!(
        errors
            .iter()
            .zip(&sigmas)
            .all(|(error, sigma)| error.abs() < 4.0 * sigma),
        "{errors:?} {sigmas:?}"
    );
    assert!(sigmas[0] < 0.5, "{sigmas:?}");
}

#[test]
fn an_ephemeris_gives_back_its_state_and_its_drag() {
    let drag = |value: f64| {
        format!("{FORCES}drag = {{ cd_area_per_mass = {value}, model = 'exponential' }}\n")
    };
    let folder = Folder::new()
        .with(
            "truth.toml",
            [
                ORBIT,
                &drag(0.031),
                "[propagate]\nduration = '5 h'\nstep = 300\ntolerance = 1e-15",
            ]
            .concat(),
        )
        .with(
            "fit.toml",
            drag(0.01)
                + "[estimate]\ntracking = 'orbit.oem'\nsolve_for = ['drag']\nduration = '4 h'\n[propagate]\ntolerance = 1e-15",);
    folder.succeed("propagate truth.toml --out orbit.oem");
    let result = folder.json("estimate fit.toml --plot fit.svg --out fit.opm");
    assert_close(&result["state"], &STATE, 1e-7);
    assert_close(&result["parameters"]["drag"], &[0.031], 1e-7);
    assert_close(&result["rms"], &[0.0], 1e-7);
    assert_eq!(
        (&result["epoch"], &result["used"]),
        (&"2020-06-24T00:00:00 UTC".into(), &48.into())
    );
    assert!(
        folder.read("fit.opm").contains("CZ_DOT_Z_DOT")
            && folder.read("fit.svg").contains("3 sigma")
    );

    folder.succeed("estimate fit.toml --out fit.oem");
    let folder = folder.with(
        "again.toml",
        "[orbit]\nfile = 'fit.oem'\nepoch = '2020-06-24T01:00:07 UTC'\n[propagate]\nduration = 0",
    );
    let expected = numbers(&folder.json("propagate truth.toml --duration 3607")["state"]);
    assert_close(
        &folder.json("propagate again.toml")["state"],
        &expected,
        1e-5,
    );
}

#[test]
fn each_kind_of_tracking_gives_its_own_first_guess() {
    for (measure, file) in [
        ("'range', 'range_rate', 'azel'", "a.tdm"),
        ("'radec'", "a.tdm"),
        ("'azel'", "a.csv"),
        ("'position'", "a.csv"),
    ] {
        let folder = tracked(measure);
        let truth = numbers(
            &folder.json(&format!("simulate truth.toml --out {file}"))["measurements"][0]["truth"],
        );
        let result = folder.json(&format!("estimate fit.toml --tracking {file}"));
        assert_within_bounds(
            &result,
            &Vec::from_iter(
                numbers(&result["state"])
                    .iter()
                    .zip(truth)
                    .map(|(found, truth)| found - truth),
            ),
        );
        for row in result["statistics"].as_array().unwrap() {
            let name = row["quantity"].as_str().unwrap();
            let given = [("range", 5e-3), ("range_rate", 2e-5)]
                .iter()
                .find(|known| known.0 == name)
                .map_or(1e-3, |known| known.1);
            assert_close(&row["noise"], &[given], 0.4 * given);
        }
    }
}

#[test]
fn every_filter_keeps_within_its_bounds() {
    let folder = tracked("'range', 'radec'");
    let scenario = folder
        .read("truth.toml")
        .replace("[estimate]", "[estimate]\nparticles = 300")
        + PRIOR;
    let folder = folder.with("truth.toml", scenario);
    let extended = numbers(&folder.json("estimate truth.toml --method ekf")["state"]);
    for method in [
        "ukf",
        "ukf-equinoctial",
        "recursive",
        "chaos",
        "aegis",
        "enkf",
        "engmf",
        "engmf-cartesian",
    ] {
        let result = folder.json(&format!("estimate truth.toml --method {method}"));
        assert_within_bounds(&result, &numbers(&result["error"]));
        assert_close(
            &result["state"],
            &extended,
            if method.starts_with("en") { 0.1 } else { 1e-4 },
        );
    }
    // The filter first linearises 0.1 km from the truth and 1000 km from the station, which costs up to 1e-5 km.
    let smoothed = folder.json("estimate truth.toml --method ukf --smooth");
    assert_close(
        &smoothed["rms"],
        &[folder.json("estimate truth.toml")["rms"].as_f64().unwrap()],
        1e-5,
    );
}

#[test]
fn a_saved_filter_goes_on_as_if_it_had_never_stopped() {
    let folder = tracked("'range', 'radec'");
    folder.succeed("simulate truth.toml --out all.tdm");
    let whole = [
        ORBIT,
        FORCES,
        STATION,
        PRIOR,
        NOISE,
        "tracking = 'all.tdm'\nsolve_for = ['range_bias']\nparticles = 100\n",
    ]
    .concat();
    let folder = folder
        .with("part.toml", whole.clone() + "duration = '1 h'")
        .with("whole.toml", whole);
    for method in ["ukf", "engmf"] {
        folder.succeed(&format!(
            "estimate part.toml --method {method} --out part.json"
        ));
        let (resumed, direct) = (
            folder.json("estimate whole.toml --resume part.json"),
            folder.json(&format!("estimate whole.toml --method {method}")),
        );
        assert_close(&resumed["state"], &numbers(&direct["state"]), 1e-7);
        assert_eq!(resumed["epoch"], direct["epoch"]);
    }
    folder.fail(
        "estimate whole.toml --resume part.json --method ekf",
        2,
        "the saved filter is `engmf`",
    );
    folder.fail(
        "estimate part.toml --resume part.json",
        2,
        "no measurement after the saved filter's epoch",
    );
}

#[test]
fn a_filter_that_was_saved_in_the_first_format_goes_on() {
    // The mean of 1, 2 and now 6, with a prior of 0 that counts as one more.
    let folder = Folder::new()
        .with("saved.json", include_str!("../samples/estimate-1.json"))
        .with("level.toml", "[model]\ntext = \"x' = 0\"\n[[measurements]]\nname = 'x'\nnoise = 1\n[uncertainty]\nsigma = [1]")
        .with("more.csv", "t,x\n3,6\n");
    let result = folder.json("estimate level.toml --resume saved.json --tracking more.csv");
    assert_close(&result["state"], &[2.25], 1e-12);
    assert_close(&result["sigma"], &[0.5], 1e-12);
}

#[test]
fn a_chaotic_model_gives_up_its_parameters() {
    let folder = Folder::new()
        .with("truth.toml", "[model]\nname = 'lorenz'\nstate = [-6, -8, 22]\n[[measurements]]\nname = 'x'\nnoise = 0.1\n[simulate]\nstep = 0.05\nduration = 6")
        .with("fit.toml", "[model]\nname = 'lorenz'\nstate = [-5, -6, 25]\nset = { r = 24, sigma = 12 }\n[estimate]\ntracking = 'x.csv'\nsolve_for = ['r', 'sigma']\ntruth = 'true.csv'");
    folder.succeed("simulate truth.toml --out x.csv --truth true.csv");
    for method in ["batch", "ukf"] {
        let result = folder.json(&format!("estimate fit.toml --method {method}"));
        assert_within_bounds(&result, &numbers(&result["error"]));
        assert_close(&result["parameters"]["r"], &[28.0], 0.1);
        assert_close(&result["parameters"]["sigma"], &[10.0], 0.2);
    }
}

#[test]
fn a_campaign_shows_which_filter_is_honest() {
    let folder = Folder::new().with(
        "lock.toml",
        include_str!("../../../../examples/lidar-lock.toml")
            .replace("duration = 50", "duration = 6"),
    );
    let result = folder.json(
        "consistency lock.toml --methods ekf,recursive --runs 70 --threads 1 --plot runs.svg",
    );
    assert!(result["methods"][0]["nees"].as_f64().unwrap() > 10.0);
    assert_close(&result["methods"][1]["nees"], &[1.0], 0.3);
    assert_eq!(
        result,
        folder.json("consistency lock.toml --methods ekf,recursive --runs 70 --threads 2")
    );
}

#[test]
fn short_tracklets_of_a_high_orbit_give_a_first_guess_together() {
    let site = "[[stations]]\nname = 'Site'\nlatitude = 30\nlongitude = 100\n";
    let plan = "[orbit]\nepoch = '2020-06-24'\nelements = { a = 42164, i = 3 }\n[estimate]\nnoise = { angle = 3e-4 }\n\
                [simulate]\nmeasure = ['radec']\nstep = 30\ncount = 4\npasses = 3\ninterval = '3 h'";
    let folder = Folder::new()
        .with("truth.toml", [site, plan].concat())
        .with("fit.toml", site);
    folder.succeed("simulate truth.toml --out a.tdm");
    assert_close(
        &folder.json("estimate fit.toml --tracking a.tdm")["state"][0],
        &[42164.0],
        5.0,
    );
}

#[test]
fn a_filter_outlasts_a_fit_of_chaos() {
    let model =
        "[model]\nname = 'lorenz'\nstate = [-6, -8, 22]\n[uncertainty]\nsigma = [0.1, 0.1, 0.1]\n";
    let plan = "[[measurements]]\nname = 'x'\nnoise = 0.01\n[simulate]\nstep = 0.1\nduration = 40";
    let folder = Folder::new()
        .with("truth.toml", [model, plan].concat())
        .with("fit.toml", model);
    let simulated = folder.json("simulate truth.toml --out x.csv");
    folder.fail("estimate fit.toml --tracking x.csv", 1, "as chaos is");
    assert_close(
        &folder.json("estimate fit.toml --tracking x.csv --method ukf")["state"],
        &numbers(&simulated["measurements"][400]["truth"]),
        0.2,
    );
}

#[test]
fn particles_fly_by_the_integrator_that_the_scenario_names() {
    let plan = "[simulate]\nmeasure = ['position']\nstep = 1800\nduration = '1 h'\n";
    let with = |settings: &str| {
        Folder::new().with(
            "a.toml",
            [
                ORBIT,
                PRIOR,
                plan,
                NOISE,
                "particles = 100\n[propagate]\nduration = 3600\n",
                settings,
            ]
            .concat(),
        )
    };
    let state = |folder: Folder| folder.json("estimate a.toml --method engmf")["state"].clone();
    // Taylor series and the Runge-Kutta method share no code. At a loose tolerance they must differ.
    assert_close(
        &state(with("method = 'dop853'")),
        &numbers(&state(with(""))),
        1e-6,
    );
    assert_ne!(
        state(with("method = 'dop853'\ntolerance = 1e-6")),
        state(with("tolerance = 1e-6"))
    );
}
