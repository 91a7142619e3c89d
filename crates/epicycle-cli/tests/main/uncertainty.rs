//! `uncertainty` and `surrogate`.

use serde_json::Value;

use crate::{Folder, assert_close};

const ORBIT: &str = "[orbit]\nepoch = '2020-06-24T00:00:00 UTC'\nstate = [7000, 0, 0, 0, 5, 5.6]\n";
const HOUR: &str = "[propagate]\nduration = '1 h'\n[uncertainty]\n";
const SIGMA: &str = "sigma = [0.1, 0.1, 0.1, 1e-4, 1e-4, 1e-4]\n";
const FORCES: &str = "[forces]\ngravity = { degree = 4 }\ndrag = { cd_area_per_mass = 0.02, model = 'exponential' }\n";

fn scenario(parts: &[&str]) -> Folder {
    Folder::new().with("a.toml", parts.concat())
}

fn example(name: &str) -> Folder {
    Folder::new().with(
        "a.toml",
        std::fs::read(format!(
            "{}/../../examples/{name}.toml",
            env!("CARGO_MANIFEST_DIR")
        ))
        .unwrap(),
    )
}

fn numbers(value: &Value) -> Vec<f64> {
    serde_json::from_value(value.clone()).unwrap()
}

#[track_caller]
fn assert_sigmas(found: &Value, expected: &[f64], tolerance: f64) {
    let ratios = numbers(&found["sigma"])
        .into_iter()
        .zip(expected)
        .map(|(found, expected)| found / expected);
    assert_close(
        &Vec::from_iter(ratios).into(),
        &vec![1.0; expected.len()],
        tolerance,
    );
}

#[test]
fn every_method_follows_the_transition_matrix_while_the_spread_is_small() {
    let folder = scenario(&[ORBIT, FORCES, HOUR, SIGMA]);
    let nominal = folder.json("propagate a.toml --stm");
    let sigma = |i: usize| {
        numbers(&nominal["stm"][i])
            .iter()
            .zip([0.1, 0.1, 0.1, 1e-4, 1e-4, 1e-4])
            .map(|(slope, sigma)| (slope * sigma).powi(2))
            .sum::<f64>()
            .sqrt()
    };
    let expected = Vec::from_iter((0..6).map(sigma));
    for method in [
        "linear",
        "unscented",
        "cut",
        "chaos",
        "least-squares",
        "mixture",
        "aegis",
        "multi-fidelity",
        "monte-carlo",
    ] {
        let found = folder.json(&format!(
            "uncertainty a.toml --method {method} --samples 2000 --quasi"
        ));
        let is_sampled = found["samples"] == 2000;
        assert_eq!(
            (&found["method"], &found["frame"], &found["epoch"]),
            (&method.into(), &nominal["frame"], &nominal["epoch"])
        );
        assert_close(
            &found["mean"],
            &numbers(&nominal["state"]),
            if is_sampled { 1e-2 } else { 5e-4 },
        );
        assert_sigmas(&found, &expected, if is_sampled { 1e-2 } else { 1e-4 });
    }
    let by_threads = |threads: u8| {
        folder.succeed(&format!(
            "uncertainty a.toml --method multi-fidelity --samples 600 --json --threads {threads}"
        ))
    };
    assert_eq!(by_threads(1), by_threads(2));
}

#[test]
fn other_stand_ins_serve_as_well() {
    let exact = scenario(&[ORBIT, FORCES, HOUR, SIGMA])
        .json("uncertainty a.toml --method monte-carlo --samples 200");
    for models in ["low = 'sgp4'", "medium = { gravity = { degree = 3 } }"] {
        let found = scenario(&[ORBIT, FORCES, HOUR, SIGMA, models])
            .json("uncertainty a.toml --method multi-fidelity --samples 200");
        assert!(found["runs"].as_u64().unwrap() < 30);
        assert_close(&found["mean"], &numbers(&exact["mean"]), 1e-4);
        assert_sigmas(&found, &numbers(&exact["sigma"]), 1e-4);
    }
}

#[test]
fn burns_coefficients_and_noise_reach_every_kind_of_arithmetic() {
    let burn = "[[burns]]\ntime = 600\nsize = 0.1\nangles = [10, 20]\nsigma = [1e-4, 0.02, 0.02]\n";
    let folder = scenario(&[
        ORBIT,
        FORCES,
        burn,
        HOUR,
        "parameters = { drag = 0.01, acceleration = 1e-7 }",
    ]);
    let rule = folder.json("uncertainty a.toml --method cut --order 4 --step 30min");
    assert_close(
        &rule["mean"],
        &numbers(&folder.json("propagate a.toml")["state"]),
        1e-3,
    );
    for method in ["linear", "chaos --degree 1"] {
        let found = folder.json(&format!(
            "uncertainty a.toml --method {method} --step 30min"
        ));
        assert_sigmas(&found, &numbers(&rule["sigma"]), 1e-3);
        assert_sigmas(
            &found["history"][0],
            &numbers(&rule["history"][0]["sigma"]),
            1e-3,
        );
    }
    folder.fail(
        "uncertainty a.toml --method multi-fidelity",
        2,
        "`drag` is uncertain",
    );
}

#[test]
fn a_local_frame_and_a_folded_burn_give_the_first_covariance() {
    let local = scenario(&[ORBIT, HOUR, "frame = 'RTN'\nsigma = [1, 2, 0, 0, 0, 0]"])
        .json("uncertainty a.toml --duration 0 --method linear");
    let speed = 5f64.hypot(5.6);
    assert_close(
        &local["sigma"],
        &[1.0, 10.0 / speed, 11.2 / speed, 0.0, 0.0, 0.0],
        1e-12,
    );

    // Errors of direction shorten the mean burn by exp(-σ²/2) each.
    let folded = example("lunar-insertion").json("uncertainty a.toml --duration 1e-6");
    assert_eq!(folded["inputs"].as_array().unwrap().len(), 6);
    assert_close(
        &folded["mean"][4],
        &[2.4 - 0.335_285 * (-0.5f64.to_radians().powi(2)).exp()],
        1e-7,
    );
    assert_close(&folded["sigma"][4], &[0.002f64.hypot(0.001)], 1e-6);
}

#[test]
fn a_model_has_its_lognormal_moments_and_a_surrogate_that_can_be_saved() {
    let folder = scenario(&[
        "[model]\ntext = \"par k=1\\nx' = k*x\"\nstate = [2]\n[propagate]\nduration = 1\n[uncertainty]\nparameters = { k = 0.1 }",
    ]);
    let mean = 2.0 * 1.005f64.exp();
    for method in ["cut", "chaos --degree 5", "least-squares --degree 6"] {
        let found = folder.json(&format!(
            "uncertainty a.toml --method {method} --out saved.json"
        ));
        assert_close(&found["mean"], &[mean], 1e-7);
        assert_sigmas(&found, &[mean * 0.01f64.exp_m1().sqrt()], 1e-6);
        assert_close(
            &folder.json("surrogate saved.json --at 2,1.1")["states"][0][0],
            &[2.0 * 1.1f64.exp()],
            1e-5,
        );
    }
    assert_sigmas(
        &folder.json("uncertainty a.toml --method linear"),
        &[0.2 * 1f64.exp()],
        1e-12,
    );
    assert_close(
        &folder.json("surrogate saved.json --at 2,1.3")["distances"],
        &[3.0],
        1e-12,
    );
    folder.fail("surrogate saved.json --at 2", 2, "the inputs are x, k");

    let map = scenario(&[
        "[model]\ntext = 'x(t+1) = x^2'\nstate = [0]\n[propagate]\nduration = 2\n[uncertainty]\nhalf_widths = [1]",
    ]);
    assert_close(
        &map.json("uncertainty a.toml --method cut")["mean"],
        &[0.2],
        1e-14,
    );
    map.fail(
        "uncertainty a.toml --method chaos",
        2,
        "needs Gaussian inputs",
    );
}

#[test]
fn an_orbit_file_brings_its_covariance() {
    let folder =
        scenario(&[ORBIT, HOUR]).with("b.toml", ["[orbit]\nfile = 'a.opm'\n", HOUR].concat());
    folder.succeed("propagate a.toml --duration 0 --out a.opm");
    let names = ["X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"];
    let entries = (0..6).flat_map(|i| {
        (0..=i).map(move |j| {
            format!(
                "C{}_{} = {}\n",
                names[i],
                names[j],
                4 * u8::from((i, j) == (2, 2))
            )
        })
    });
    let text = folder.read("a.opm") + "COV_REF_FRAME = RTN\n" + &String::from_iter(entries);
    let (found, speed) = (
        folder
            .with("a.opm", text)
            .json("uncertainty b.toml --duration 0 --method linear"),
        5f64.hypot(5.6),
    );
    assert_close(
        &found["sigma"],
        &[0.0, 11.2 / speed, 10.0 / speed, 0.0, 0.0, 0.0],
        1e-9,
    );
}

#[test]
fn samples_that_fall_are_counted() {
    let low = "[orbit]\nepoch = '2020-06-24T00:00:00 UTC'\nelements = { a = 6700, e = 0.048, true_anomaly = 180 }\n";
    let folder = scenario(&[
        low,
        "[propagate]\nduration = '1 h'\nevents = ['impact']\n[uncertainty]\nsamples = 400\nelement_sigma = [5, 0, 0, 0, 0, 0]",
    ]);
    let outcome = folder.run("uncertainty a.toml --json --out samples.csv");
    let found: Value = serde_json::from_str(&outcome.stdout).unwrap();
    let failed = found["failed"].as_u64().unwrap() as usize;
    assert!(
        outcome.code == 0
            && (150..250).contains(&failed)
            && outcome.stderr.contains("meets the ground"),
        "{}",
        outcome.stderr
    );
    assert_eq!(folder.read("samples.csv").lines().count(), 401 - failed);
    folder.fail(
        "uncertainty a.toml --method unscented",
        1,
        "Monte Carlo counts such points",
    );
}

#[test]
fn the_methods_agree_with_monte_carlo_on_a_halo_orbit() {
    let folder = example("uncertain-halo");
    folder.succeed("family earth-moon l2-halo-south --at period=1.5112 --out nrho.json");
    let found = folder.json(
        "uncertainty a.toml --duration 1.5112 --compare --quasi --samples 2000 --plot halo.svg",
    );
    let (rows, plot) = (
        found["comparison"].as_array().unwrap(),
        folder.read("halo.svg"),
    );
    let agreeing = rows.iter().filter(|row| {
        row["sigma_difference"]
            .as_f64()
            .is_some_and(|difference| difference < 0.02)
    });
    assert!(
        agreeing.count() == 7 && plot.contains("3 sigma, linear") && plot.contains("σ z"),
        "{rows:?}"
    );
    // The cloud bends at perilune and straightens again, which fresh sigma points for each piece would miss.
    let adaptive = folder.json("uncertainty a.toml --duration 1.5112 --method aegis");
    assert_sigmas(&adaptive, &numbers(&found["sigma"]), 0.05);
}

#[test]
fn bad_input_is_named() {
    let identity = |corner: f64| {
        format!(
            "covariance = {:?}",
            std::array::from_fn::<[f64; 6], 6, _>(|i| std::array::from_fn(
                |j| f64::from(i == j) + corner * f64::from((i, j) == (0, 1))
            ))
        )
    };
    let cases = [
        (identity(0.5), "", "not symmetric"),
        (
            identity(0.0).replacen("1.0", "-1.0", 1),
            "",
            "not positive semidefinite",
        ),
        ("sigma = [1, 1, 1]".into(), "", "a list of 6 numbers"),
        (String::new(), "", "nothing is uncertain"),
        ("sigmas = 1".into(), "", "sigma"),
        (
            "half_widths = [1, 1, 1, 1e-3, 1e-3, 1e-3]".into(),
            " --method cut --order 8",
            "use order 6",
        ),
        (SIGMA.into(), " --method chaos --degree 12", "too large"),
        (SIGMA.into(), " --method cot", "unknown method"),
        (
            "sigma = [1, 0, 0, 0, 0, 0]".into(),
            " --method aegis",
            "a spread in every input",
        ),
        (SIGMA.into(), " --samples 1", "from 2"),
        (SIGMA.into(), " --step 1", "longer `step`"),
    ];
    for (table, flags, message) in cases {
        scenario(&[ORBIT, HOUR, &table]).fail(&format!("uncertainty a.toml{flags}"), 2, message);
    }
}

#[test]
fn tiny_spreads_and_far_means_lose_no_accuracy() {
    let local = |size: f64| {
        let table = format!("frame = 'RTN'\nsigma = [{size:e}, 0, 0, 0, 0, 0]");
        scenario(&[ORBIT, HOUR, &table]).json("uncertainty a.toml")
    };
    let scaled = numbers(&local(1e-3)["sigma"])
        .into_iter()
        .map(|sigma| 1e-8 * sigma);
    assert_sigmas(&local(1e-11), &Vec::from_iter(scaled), 1e-6);

    // The low transfer of Hall and Singla, whose values for 0.1 km come from a Gauss-Hermite grid.
    let transfer = scenario(&[
        "[lambert]\nstart = [6988.737, 0, 0]\ntarget = [1911.813, 6718.064, 234.6]\ntime = 1197.2\n",
        "[uncertainty]\nsigma = [1e-11, 1e-11, 1e-11, 1e-11, 1e-11, 1e-11]",
    ]);
    let expected = [
        1e-11,
        1e-11,
        1e-11,
        1.665_623e-14,
        1.084_775e-14,
        1.164_649e-14,
    ];
    assert_sigmas(&transfer.json("uncertainty a.toml"), &expected, 1e-6);

    let far = scenario(&[
        "[model]\ntext = \"x(t+1) = x\\ny(t+1) = y^2\"\nstate = [1e12, 0]\n",
        "[propagate]\nduration = 1\n[uncertainty]\nsigma = [1e-3, 1e-3]",
    ]);
    assert_sigmas(
        &far.json("uncertainty a.toml"),
        &[1e-3, 2f64.sqrt() * 1e-6],
        1e-12,
    );
    let warning = far.run("uncertainty a.toml --method cut").stderr;
    assert!(warning.contains("rounding"), "{warning}");
}

#[test]
fn a_square_has_its_sensitivity_matrices() {
    // (3 + ζ/2)² = 9.25 + 3 ζ + (ζ² - 1)/4.
    let folder = scenario(&[
        "[model]\ntext = 'x(t+1) = x^2'\nstate = [3]\n[propagate]\nduration = 1\n[uncertainty]\nsigma = 0.5",
    ]);
    let found = folder.json("uncertainty a.toml --method chaos");
    for (order, expected) in [9.25, 3.0, 0.25, 0.0].into_iter().enumerate() {
        assert_close(&found["sensitivity_matrices"][order][0], &[expected], 1e-13);
    }
    assert_close(&found["stm"][0], &[6.0], 1e-13);
    assert_eq!(found["runs"], 1 + 8);
}

#[test]
fn a_burn_needs_no_uncertainty_table() {
    let run = "[propagate]\nduration = 1e-3\n";
    let burn = "[[burns]]\ntime = 0\ndelta_v = [0, 0.1, 0]\nsigma = [1e-3, 2e-3, 3e-3]\n";
    let found = scenario(&[ORBIT, burn, run]).json("uncertainty a.toml");
    assert_sigmas(&found, &[1e-6, 2e-6, 3e-6, 1e-3, 2e-3, 3e-3], 1e-5);
    scenario(&[ORBIT, run]).fail("uncertainty a.toml", 2, "nothing is uncertain");
}

#[test]
fn falls_that_are_not_counted_are_warned_of() {
    let low = "[orbit]\nepoch = '2020-06-24T00:00:00 UTC'\nelements = { a = 6700, e = 0.06, true_anomaly = 180 }\n";
    let warnings = |orbit| {
        scenario(&[orbit, HOUR, SIGMA])
            .run("uncertainty a.toml")
            .stderr
    };
    assert!(warnings(low).contains("under the surface") && warnings(ORBIT).is_empty());

    // The root fails within a standard deviation of the mean, where the one important sample is not.
    let folder = scenario(&[
        "[model]\ntext = 'x(t+1) = sqrt(x^2 - 1)'\nstate = [0]\n[propagate]\nduration = 1\n",
        "[uncertainty]\nsigma = 1\nlow = { text = 'x(t+1) = x' }",
    ]);
    let warning = folder
        .run("uncertainty a.toml --method multi-fidelity")
        .stderr;
    assert!(warning.contains("held-out samples failed"), "{warning}");
}

#[test]
fn held_out_samples_have_their_percent_error_and_distance() {
    // The best line through 10 + ζ² is 11, which is off by 1 - ζ².
    let folder = scenario(&[
        "[model]\ntext = 'x(t+1) = 10 + x^2'\nstate = [0]\n[propagate]\nduration = 1\n[uncertainty]\nsigma = 1",
    ]);
    let (found, mut sum) = (
        folder.json("uncertainty a.toml --method cut --degree 1"),
        0.0,
    );
    for sample in found["held_out"].as_array().unwrap() {
        let square = sample["distance"].as_f64().unwrap().powi(2);
        let expected = 100.0 * (1.0 - square).abs() / (10.0 + square);
        assert_close(&sample["percent_error"]["state"], &[expected], 1e-11);
        sum += expected * expected;
    }
    assert_close(
        &found["percent_error"]["state"],
        &[(sum / 8.0).sqrt()],
        1e-11,
    );
}

#[test]
fn mixtures_near_the_likelihood_of_the_true_density() {
    // A shear keeps volumes, and so the integral of the squared density: 1/(4π σx σy).
    let folder = scenario(&[
        "[model]\ntext = \"x' = 0\\ny' = x^2\"\nstate = [0, 0]\n[propagate]\nduration = 1\n",
        "[uncertainty]\nsigma = [1, 0.2]\ncomponents = 39\ndirections = 1",
    ]);
    let found = folder.json("uncertainty a.toml --method aegis --compare --quasi --samples 2000");
    let share = |method: &str| {
        let mut rows = found["comparison"].as_array().unwrap().iter();
        let row = rows.find(|row| row["method"] == method).unwrap();
        row["likelihood"].as_f64().unwrap() * 0.8 * std::f64::consts::PI
    };
    let shares = ["unscented", "mixture", "aegis"].map(share);
    assert!(
        shares[0] < 0.3 && (shares[1] - 1.0).abs() < 0.02 && (shares[2] - 1.0).abs() < 0.15,
        "{shares:?}"
    );
}

#[test]
fn aegis_goes_on_through_burns_and_turning_axes() {
    let burns = "[[burns]]\ntime = 1800\ndelta_v = [0, 0.1, 0]\nsigma = [1e-4, 1e-4, 1e-4]\n[[burns]]\ntime = 0\ndelta_v = [0, 0, 0.1]\n";
    let folder = scenario(&[
        ORBIT,
        FORCES,
        burns,
        HOUR,
        SIGMA,
        "frame = 'RTN'\nparameters = { drag = 0.01 }",
    ]);
    let [linear, aegis] = ["linear", "aegis"].map(|method| {
        folder.json(&format!(
            "uncertainty a.toml --method {method} --frame itrf --step 30min"
        ))
    });
    for (found, expected) in [
        (&aegis, &linear),
        (&aegis["history"][0], &linear["history"][0]),
    ] {
        assert_close(&found["mean"], &numbers(&expected["mean"]), 1e-3);
        assert_sigmas(found, &numbers(&expected["sigma"]), 1e-4);
    }
}
