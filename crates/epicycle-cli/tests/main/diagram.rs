//! `epicycle diagram`.

use std::f64::consts::TAU;

use serde_json::Value;

use super::{Folder, assert_close};

/// Lorenz's Hopf point is at sigma (sigma + b + 3)/(sigma - b - 1).
const HOPF: f64 = 470.0 / 19.0;

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

#[track_caller]
fn special<'a>(diagram: &'a Value, label: &str) -> &'a Value {
    list(&diagram["special"])
        .iter()
        .find(|special| special["label"] == label)
        .unwrap()
}

#[test]
fn table_files_and_plot_share_their_labels() {
    let folder = Folder::new();
    let table = folder.succeed("diagram lorenz --vary R=-1/2:30 --out d.csv --plot d.svg");
    let (csv, svg) = (folder.read("d.csv"), folder.read("d.svg"));
    for label in ["BP1", "H1", "H2"] {
        assert!(
            table.contains(label)
                && csv.contains(&format!(",{label},"))
                && svg.contains(&format!(">{label}<"))
        );
    }
    assert!(
        table.contains("subcritical")
            && svg.contains("stroke-dasharray")
            && svg.contains(">unstable cycles<")
    );
    folder.succeed("diagram lorenz --vary r=0:30 --plot d.svg --axes r=13:20,period");
    assert!(folder.read("d.svg").contains(">period<") && !folder.read("d.svg").contains(">H1<"));
}

#[test]
fn the_document_has_every_point_in_full() {
    let diagram = Folder::new().json("diagram brusselator --vary b=1:4");
    let (hopf, cycles) = (special(&diagram, "H1"), &diagram["branches"][1]);
    assert_close(&hopf["parameters"]["b"], &[2.0], 1e-10);
    assert_close(&hopf["period"], &[TAU], 1e-9);
    assert!(hopf["type"] == "hopf" && hopf["normal_form"]["criticality"] == "supercritical");
    assert_close(&hopf["eigenvalues"][0]["re"], &[0.0], 1e-10);
    assert!(cycles["kind"] == "cycle" && cycles["origin"] == "H1" && cycles["end"] == "range");
    for point in &list(&cycles["points"])[1..] {
        assert!(point["stable"] == true && point["unstable"] == 0);
        assert!(point["min"][0].as_f64() < Some(1.0) && point["max"][0].as_f64() > Some(1.0));
        assert!(
            point["multipliers"][0]["trivial"] == true && list(&point["multipliers"]).len() == 2
        );
    }
}

#[test]
fn forced_models_start_from_a_cycle_even_at_no_amplitude() {
    let folder = Folder::new().with("m.ode", "par f=0\nx' = -x + f*cos(t)");
    for start in ["", " --set f=1"] {
        let diagram = folder.json(&format!("diagram m.ode --vary f=0:2{start}"));
        let points = list(&diagram["branches"][0]["points"]);
        assert!(points.len() > 5);
        for point in points {
            assert_close(
                &point["max"],
                &[point["parameters"]["f"].as_f64().unwrap() / 2f64.sqrt()],
                1e-6,
            );
        }
    }
}

#[test]
fn a_varied_conserved_quantity_is_among_the_parameters() {
    let diagram = Folder::new().json(
        "diagram cr3bp --vary jacobi=3.1:3.18 --state 0.8234,0,0,0,0.13,0 --period 2.745 --depth 0",
    );
    // Where the halo orbits leave the planar ones, by independent shooting.
    assert_close(
        &special(&diagram, "BPC1")["parameters"]["jacobi"],
        &[3.174351954],
        1e-8,
    );
}

#[test]
fn restarts_take_the_saved_parameters_and_pass_through_special_points() {
    let folder = Folder::new();
    for file in ["d.json", "d.csv"] {
        folder.succeed(&format!(
            "diagram lorenz --vary r=0:40 --set sigma=12 --out {file}"
        ));
        let restart = |rest| {
            folder.json(&format!(
                "diagram lorenz --vary r=0:40 --from {file} {rest}"
            ))
        };
        let hopf = 12.0 * 53.0 / 25.0;
        assert_close(
            &special(&restart("--point bp1 --depth 0"), "BP1")["parameters"]["r"],
            &[1.0],
            1e-9,
        );
        let cycles = restart("--point 3:15 --depth 0");
        assert_eq!(cycles["branches"][0]["kind"], "cycle");
        assert_close(&special(&cycles, "H1")["parameters"]["r"], &[hopf], 1e-8);

        let curves = restart("--point H1 --depth 0 --vary sigma=10:15 --plot d.svg");
        let curve = list(&curves["branches"])
            .iter()
            .find(|branch| branch["kind"] == "hopf")
            .unwrap();
        let end = list(&curve["points"])
            .iter()
            .find(|point| point["parameters"]["sigma"] == 10.0)
            .unwrap();
        assert_close(&end["parameters"]["r"], &[HOPF], 1e-8);
        assert!(folder.read("d.svg").contains(">sigma<"));
    }
}

#[test]
fn a_restart_from_a_curve_finds_its_bifurcation() {
    let folder = Folder::new();
    let start = "--set r=280 --state -39.435,-99.787,279 --period 0.4345";
    let first = folder.json(&format!(
        "diagram lorenz --vary r=200:290 --vary sigma=9.5:10.5 {start} --depth 0 --out d.json"
    ));
    let saved = first["branches"][1]["points"][3]["parameters"]["r"]
        .as_f64()
        .unwrap();
    let second = folder.json("diagram lorenz --vary r=200:290 --from d.json --point 1:3 --depth 0");
    assert_close(&special(&second, "PD1")["parameters"]["r"], &[saved], 1e-6);
}

#[test]
fn a_cycle_too_unstable_to_integrate_is_found_again() {
    // The unit circle is a saddle cycle with multipliers exp(2 pi k) and exp(-2 pi k).
    let model = "par k=0.5, w=1\nx' = -w*y + k*x*(x^2 + y^2 - 1)/2\ny' = w*x + k*y*(x^2 + y^2 - 1)/2\nz' = -k*(z - x)\ninit x=1";
    let folder = Folder::new().with("m.ode", model);
    let first = folder.json("diagram m.ode --vary k=0.5:20 --period 6.28 --out d.json");
    let index = list(&first["branches"][0]["points"])
        .iter()
        .position(|point| point["parameters"]["k"] == 20.0)
        .unwrap();
    let second = folder.json(&format!(
        "diagram m.ode --vary w=1:2 --from d.json --point 0:{index}"
    ));
    let points = list(&second["branches"][0]["points"]);
    assert!(points.len() > 5);
    for point in points {
        let period = TAU / point["parameters"]["w"].as_f64().unwrap();
        assert_close(&point["period"], &[period], 1e-8);
        assert_close(
            &point["multipliers"][0]["log_modulus"],
            &[20.0 * period],
            1e-4,
        );
    }
}

#[test]
fn bad_input_is_named() {
    let folder = Folder::new()
        .with("none.ode", "par m=1\nx' = m + x^2")
        .with("other.json", "{}");
    folder.succeed("diagram lorenz --vary r=20:30 --depth 0 --out d.json");
    for (arguments, expected) in [
        ("lorenz --vary rho=0:30", "`rho`"),
        ("lorenz --vary x=0:30", "is a variable"),
        ("lorenz --vary r=30", "NAME=LO:HI"),
        ("lorenz --vary r=0:20", "r = 28, lies outside the range"),
        ("lorenz --vary r=0:30 --vary r=0:40", "varied twice"),
        ("none.ode --vary m=0.5:2", "no equilibrium near"),
        (
            "lorenz --vary r=0:30 --from d.json --point H7",
            "no point `H7`",
        ),
        (
            "lorenz --vary r=0:30 --from other.json --point H1",
            "not a result of",
        ),
        (
            "brusselator --vary b=0:4 --from d.json --point 0:0",
            "its variables are x, y, z",
        ),
        (
            "lorenz --vary r=0:30 --from d.json --point 0:0 --out d.json",
            "would replace",
        ),
    ] {
        folder.fail(&format!("diagram {arguments}"), 2, expected);
    }
}

#[test]
fn only_a_failure_of_the_first_branch_fails_the_command() {
    // The branch x^2 = m runs into the edge of the root's domain at x = 1/2.
    let folder = Folder::new().with(
        "m.ode",
        "par m=-0.5\nx' = x*(m - x^2)*(1 + 0.01*sqrt(0.5 - x))",
    );
    let outcome = folder.fail("diagram m.ode --vary m=-1:1 --json", 0, "warning: branch");
    let diagram: Value = serde_json::from_str(&outcome.stdout).unwrap();
    let failed = list(&diagram["branches"])
        .iter()
        .filter(|branch| branch["end"] == "failure" && branch["diagnosis"].is_string());
    assert_eq!((failed.count(), list(&diagram["branches"]).len()), (1, 3));
    folder.fail(
        "diagram m.ode --vary m=0.01:1 --set m=0.04 --state 0.2 --out d.csv",
        1,
        "error: branch 0 stops at m = 0.2",
    );
    assert!(folder.read("d.csv").lines().count() > 5);
}

#[cfg(unix)]
#[test]
fn a_signal_keeps_what_was_found() {
    use std::process::{Command, Stdio};
    use std::time::Duration;

    // A line of 60 cells has dozens of Hopf points, each with its branch of cycles.
    let cells = "par d=1\nx0=2\nx61=2\nx[1..60]' = d*(x[j-1] - 2*x[j] + x[j+1]) + 2 - 6.45*x[j] + x[j]^2*y[j]\n\
                 y[1..60]' = 5.45*x[j] - x[j]^2*y[j]\ninit x[1..60]=2\ninit y[1..60]=2.725";
    let folder = Folder::new().with("cells.ode", cells);
    let long = [
        "diagram cells.ode --vary d=0.1:100 --depth 9",
        "integrate lorenz --time 1e12",
    ];
    for (arguments, signal) in long.into_iter().zip(["-INT", "-TERM"]) {
        // Before its first step a job has nothing to keep, and the signal simply ends it.
        let attempt = |wait| {
            let mut command = folder.command(&format!("{arguments} --json --out kept.json"));
            let child = command
                .stdout(Stdio::piped())
                .stderr(Stdio::piped())
                .spawn()
                .unwrap();
            std::thread::sleep(Duration::from_millis(wait));
            let kill = format!("kill {signal} {}", child.id());
            assert!(
                Command::new("sh")
                    .args(["-c", &kill])
                    .status()
                    .unwrap()
                    .success()
            );
            Some(child.wait_with_output().unwrap()).filter(|output| output.status.code().is_some())
        };
        let output = [200, 1000, 5000].into_iter().find_map(attempt).unwrap();
        let kept = folder.read("kept.json");
        assert_eq!(output.status.code(), Some(1));
        assert!(
            kept.contains(r#""failure": "interrupted"#)
                && kept.contains(r#""state""#)
                && kept.as_bytes() == output.stdout
        );
    }
}
