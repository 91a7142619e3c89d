//! `inspect` and `convert`.

use super::{Folder, assert_close};

/// Vanguard 1, as in the verification set of AIAA 2006-6753.
const TLE: &str = "\
1 00005U 58002B   00179.78495062  .00000023  00000-0  28098-4 0  4753
2 00005  34.2682 348.7242 1859667 331.7664  19.3264 10.82419157413667
";
/// Its state in TEME six hours later, from the same paper.
const LATER: [f64; 6] = [
    -7154.03120202,
    -3783.17682504,
    -3536.19412294,
    4.741887409,
    -4.151817765,
    -2.093935425,
];

#[test]
fn an_element_set_becomes_an_ephemeris_and_then_a_state() {
    let folder = Folder::new().with("set", TLE);
    assert_eq!(folder.json("inspect set")["kind"], "tle");
    folder.succeed("convert set day.oem --frame GCRF --time-scale TT --step 70");
    folder.succeed("convert day.oem day.xml");
    let day = folder.json("inspect day.xml");
    assert_eq!(
        (&day["kind"], &day["states"]),
        (&"oem".into(), &1236.into())
    );
    assert_eq!(day["parts"][0]["frame"], "GCRF");
    folder.succeed("convert day.xml later.opm --epoch 2000-06-28T00:50:19.733568 --frame TEME");
    assert_close(&folder.json("inspect later.opm")["state"], &LATER, 1e-6);
    folder.succeed("convert day.oem hours.csv --step 3600 --duration 2h");
    assert_eq!(folder.read("hours.csv").lines().count(), 4);
}

#[test]
fn other_files_have_their_kinds() {
    let folder = (Folder::new().with("decay.ode", "x' = -x\n"))
        .with("orbits.csv", "x,y,period\n1,2,3\n")
        .with("orbit.toml", "[orbit]\nfile = \"set\"\n")
        .with("notes", "Nothing to see.\n");
    folder.succeed("models --out models.json");
    let kinds = [
        ("decay.ode", "model"),
        ("orbits.csv", "catalogue"),
        ("orbit.toml", "scenario"),
        ("models.json", "result"),
    ];
    for (file, kind) in kinds {
        assert_eq!(folder.json(&format!("inspect {file}"))["kind"], kind);
    }
    folder.fail(
        "inspect notes",
        2,
        "notes: the format is not one that is read",
    );
    folder.fail("inspect absent", 2, "no such file");
}

#[test]
fn a_refused_conversion_loses_nothing() {
    let folder = Folder::new()
        .with("set.tle", TLE)
        .with("cut.tle", &TLE[..100])
        .with("old.oem", "precious");
    folder.fail("convert cut.tle old.oem", 2, "cut.tle, line 2");
    folder.fail(
        "convert set.tle old.oem --frame GALACTIC",
        2,
        "unknown frame",
    );
    folder.fail("convert set.tle old.oem --step 0", 2, "the step must be");
    folder.fail("convert set.tle old.oem --step 0.001", 2, "more than");
    folder.fail("convert set.tle old.oem --object 6", 2, "the file has 5");
    folder.fail("convert set.tle new.omm --step 60", 2, "does not apply");
    folder.fail("convert set.tle new.tdm", 2, "cannot be written as tdm");
    folder.fail("convert set.tle set.tle", 2, "would replace the input");
    assert_eq!(
        [folder.read("old.oem"), folder.read("set.tle")],
        ["precious", TLE]
    );
}
