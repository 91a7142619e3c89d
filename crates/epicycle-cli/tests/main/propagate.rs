use serde_json::Value;

use crate::{Folder, assert_close};

const ORBIT: &str =
    "[orbit]\nepoch = \"2020-06-24T00:00:00 UTC\"\nstate = [7000, 0, 0, 0, 5, 5.6]\n";
const DAY: &str = "[propagate]\nduration = \"1 d\"\n";

fn example(name: &str) -> Folder {
    let path = format!("{}/../../examples/{name}.toml", env!("CARGO_MANIFEST_DIR"));
    Folder::new().with("a.toml", std::fs::read(path).unwrap())
}

fn numbers(value: &Value) -> Vec<f64> {
    serde_json::from_value(value.clone()).unwrap()
}

#[test]
fn the_methods_agree_on_a_zonal_field() {
    let folder = example("zonal");
    let series = folder.json("propagate a.toml --method analytic-continuation --step 7h");
    assert_eq!(series["epoch"], "2020-06-25T00:00:00 UTC");
    for method in ["taylor", "dop853", "adams"] {
        let found = folder.json(&format!("propagate a.toml --method {method} --step 7h"));
        assert_eq!(
            (&found["method"], &found["frame"]),
            (&method.into(), &"GCRF".into())
        );
        assert_close(&found["state"], &numbers(&series["state"]), 1e-6);
        assert_close(&found["stm"][3], &numbers(&series["stm"][3]), 1e-6);
        assert_close(
            &found["samples"][2]["state"],
            &numbers(&series["samples"][2]["state"]),
            1e-6,
        );
    }
}

#[test]
fn zonals_are_about_the_axis_of_the_orbits_frame() {
    let forces = "[forces]\ngravity = { zonals = [1.08e-3] }\n";
    let folder = Folder::new()
        .with("a.toml", format!("{ORBIT}{forces}{DAY}"))
        .with(
            "b.toml",
            format!("{ORBIT}frame = \"EME2000\"\n{forces}{DAY}"),
        );
    let expected = numbers(&folder.json("propagate a.toml")["state"]);
    assert_close(
        &folder.json("propagate b.toml --frame J2000")["state"],
        &expected,
        1e-7,
    );
}

#[test]
fn a_long_run_backward_is_keplers() {
    let folder = Folder::new().with("a.toml", ORBIT);
    let run = |method| {
        folder.json(&format!(
            "propagate a.toml --duration -40d --step 13d --stm --method {method}"
        ))
    };
    let (exact, found) = (run("kepler"), run("auto"));
    assert_eq!(found["epoch"], "2020-05-15T00:00:00 UTC");
    assert_close(
        &found["samples"][3]["state"],
        &numbers(&exact["samples"][3]["state"]),
        1e-5,
    );
    assert_close(&found["stm"][4], &numbers(&exact["stm"][4]), 1e-3);
}

#[test]
fn derivatives_in_a_turning_frame_match_differences() {
    let run = |x: f64, coefficient: f64| {
        let text = format!(
            "[orbit]\nepoch = 2020-06-24\nframe = \"ITRF\"\nstate = [{x}, 0, 0, 0, 0.01, 0.1]\n\
             [forces]\nradiation = {{ cr_area_per_mass = {coefficient} }}\n\
             [propagate]\nduration = \"20 d\"\nframe = \"ITRF\"\nstm = true\nsensitivities = [\"radiation\"]"
        );
        Folder::new().with("a.toml", text).json("propagate a.toml")
    };
    let slope = |above: Value, below: Value, width: f64| -> Vec<f64> {
        let pairs = numbers(&above["state"])
            .into_iter()
            .zip(numbers(&below["state"]));
        pairs
            .map(|(above, below)| (above - below) / width)
            .collect()
    };
    let found = run(42_164.0, 0.02);
    let column: Value = (0..6).map(|row| found["stm"][row][0].clone()).collect();
    assert_close(
        &column,
        &slope(run(42_164.01, 0.02), run(42_163.99, 0.02), 0.02),
        0.01,
    );
    assert_close(
        &found["sensitivities"]["radiation"],
        &slope(run(42_164.0, 0.03), run(42_164.0, 0.01), 0.02),
        0.01,
    );
}

#[test]
fn a_transfer_is_written_in_segments_and_read_back() {
    let folder = example("hohmann");
    let whole = folder.json("propagate a.toml --out a.oem");
    assert_close(&whole["elements"]["a"], &[42_164.0], 1e-4);
    assert_close(&whole["elements"]["e"], &[0.0], 1e-8);
    assert_eq!(folder.read("a.oem").matches("META_START").count(), 3);

    folder.succeed("propagate a.toml --duration 8h --out a.opm");
    let until = "[propagate]\nuntil = \"2026-03-21T07:00:00\"";
    let folder = folder
        .with(
            "b.toml",
            format!("[orbit]\nfile = \"a.oem\"\nepoch = \"2026-03-20T06:46:40\"\n{until}"),
        )
        .with("c.toml", format!("[orbit]\nfile = \"a.opm\"\n{until}"));
    for name in ["b", "c"] {
        let rest = folder.json(&format!("propagate {name}.toml"));
        assert_close(&rest["state"], &numbers(&whole["state"]), 1e-6);
        assert_eq!(rest["object"], "Hohmann transfer");
    }
    let before = folder.read("a.oem");
    folder.fail("propagate b.toml --out a.oem", 2, "would replace the input");
    assert_eq!(folder.read("a.oem"), before);
}

#[test]
fn element_sets_go_through_sgp4() {
    // The first case of Vallado and others, AIAA 2006-6753.
    let lines = "1 00005U 58002B   00179.78495062  .00000023  00000-0  28098-4 0  4753\n\
                 2 00005  34.2682 348.7242 1859667 331.7664  19.3264 10.82419157413667\n";
    let folder = example("tle")
        .with("b.tle", lines)
        .with("b.toml", "[orbit]\nfile = \"b.tle\"");
    let found = folder.json("propagate b.toml --duration 360min --frame teme");
    let expected = [
        -7154.03120202,
        -3783.17682504,
        -3536.19412294,
        4.741887409,
        -4.151817765,
        -2.093935425,
    ];
    assert_close(&found["state"], &expected, 1e-7);
    assert_eq!(folder.json("propagate a.toml")["method"], "sgp4");
    folder.fail("propagate a.toml --stm", 2, "no transition matrix");
}

#[test]
fn every_force_acts_and_the_orbit_is_drawn() {
    let folder = example("low-orbit");
    let outcome = folder.fail(
        "propagate a.toml --duration 2h --plot a.svg --out a.csv",
        0,
        "without `eop`",
    );
    assert!(outcome.stdout.contains("umbra-entry"));
    assert!(
        ["latitude (deg)", "raan (deg)"]
            .iter()
            .all(|label| folder.read("a.svg").contains(label))
    );
    assert!(
        folder
            .read("a.csv")
            .starts_with("epoch,t,x,y,z,vx,vy,vz\n2020-06-24T00:00:00 UTC,0,")
    );

    let (text, command) = (folder.read("a.toml"), "propagate b.toml --duration 2h");
    let state = |text: &str| numbers(&Folder::new().with("b.toml", text).json(command)["state"]);
    let all = state(&text);
    for key in [
        "gravity",
        "third_bodies",
        "drag",
        "earth_radiation",
        "solid_tides",
        "relativity",
    ] {
        let without = state(&text.replace(&format!("\n{key} ="), "\n#"));
        assert!((0..3).any(|i| (without[i] - all[i]).abs() > 1e-6), "{key}");
    }
}

#[test]
fn an_impact_ends_the_run_and_is_a_failure_unless_expected() {
    let found = example("lunar-orbit").json("propagate a.toml");
    assert_eq!(
        (&found["centre"], &found["events"][0]["event"]),
        (&"moon".into(), &"impact".into())
    );
    let distance = numbers(&found["state"])[..3]
        .iter()
        .map(|x| x * x)
        .sum::<f64>()
        .sqrt();
    assert!((distance - 1737.4).abs() < 1e-6);

    let falling = ORBIT.replace("5, 5.6", "4, 4");
    let folder = Folder::new()
        .with(
            "a.toml",
            format!("{falling}[forces]\ngravity = {{ degree = 4 }}\n{DAY}"),
        )
        .with("b.toml", format!("{falling}{DAY}"));
    folder.fail("propagate a.toml --out a.json", 1, "under the surface");
    assert!(folder.read("a.json").contains("\"impact\""));
    folder.fail("propagate b.toml", 0, "under the surface");
}

#[test]
fn mistakes_are_named_with_their_lines() {
    let forces = |line: &str| format!("{ORBIT}[forces]\n{line}\n");
    for (text, expected) in [
        (
            forces("gravity = { degre = 4 }"),
            "line 5: unknown key `degre` in `forces.gravity`: did you mean `degree`?",
        ),
        (
            forces("gravity = { degree = 71 }"),
            "line 5: degree 71 is above the 70",
        ),
        (
            forces("gravity = { mu = 3.986e14 }"),
            "line 5: `mu` is in m^3/s^2",
        ),
        (
            forces("gravity = { file = \"none.gfc\" }"),
            "line 5: cannot read none.gfc",
        ),
        (
            forces("drag = { f107 = 70 }"),
            "line 5: `forces.drag` needs `cd_area_per_mass`",
        ),
        (
            forces("relativity = \"yes\""),
            "line 5: `forces.relativity` must be true or false",
        ),
        (
            format!("{ORBIT}frame = \"B1950\"\n"),
            "line 4: unknown frame `B1950`",
        ),
        (
            format!("{ORBIT}elements = [7000, 0, 0, 0, 0, 0]\n"),
            "line 4: give `state` or `elements`",
        ),
        (
            format!("{ORBIT}[[burns]]\ntime = 9\ndelta_v = [90, 0, 0]\n"),
            "line 4: the burn is of 90.0 km/s",
        ),
        (
            ORBIT.replace("7000", "7000e3"),
            "line 3: the position is 7000000 km from the Earth",
        ),
        (ORBIT.replace("5.6", "5600"), "is it in metres per second?"),
        (ORBIT.replace("5.6]", ""), "this is not valid TOML"),
        (
            ORBIT.replace("06-24", "06-31"),
            "line 2: 2020-06 has no day 31",
        ),
        (
            forces("third_bodies = [\"sun\"]").replace("2020", "2120"),
            "outside the built-in ephemeris",
        ),
        (String::new(), "a.toml: there is no [orbit] table"),
    ] {
        Folder::new()
            .with("a.toml", text + DAY)
            .fail("propagate a.toml", 2, expected);
    }
    let folder = Folder::new().with("a.toml", forces("third_bodies = [\"moon\"]") + DAY);
    folder.fail("propagate a.toml --method kepler", 2, "only a point mass");
    folder.fail("propagate a.toml --duration 3m", 2, "not a duration");
    folder.fail("propagate a.toml --frame ecliptic", 2, "unknown frame");
}
