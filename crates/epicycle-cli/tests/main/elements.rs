use crate::{Folder, assert_close};

#[test]
fn a_retrograde_ellipse_goes_both_ways() {
    let folder = Folder::new();
    let state = [-6045.0, -3490.0, 2500.0, -3.457, 6.618, 2.533];
    let found = folder.json("elements --state -6045,-3490,2500,-3.457,6.618,2.533 --mu 398600");
    assert_close(&found["a"], &[8788.095117377656], 1e-9);
    assert_close(
        &found["raan"],
        &[360.0 - 1.8277212659562994_f64.to_degrees()],
        1e-12,
    );
    let list = |last: &str| {
        ["a", "e", "i", "raan", "argp", last]
            .map(|key| found[key].to_string())
            .join(",")
    };
    for flags in [
        format!("--elements {}", list("true_anomaly")),
        format!("--elements {} --mean-anomaly", list("mean_anomaly")),
        format!("--equinoctial {}", found["equinoctial"]["values"]),
    ] {
        assert_close(
            &folder.json(&format!("elements {flags} --mu 398600"))["state"],
            &state,
            1e-10,
        );
    }
}

#[test]
fn open_orbits_have_no_period_and_a_parabola_no_axis() {
    let folder = Folder::new();
    let parabola = folder.json("elements --state 1,0,0,0,2,0 --mu 2");
    assert!(parabola["a"].is_null() && parabola["period"].is_null());
    let back = folder.json("elements --elements 2,1,0,0,0,0 --mu 2");
    assert_close(&back["state"], &[1.0, 0.0, 0.0, 0.0, 2.0, 0.0], 1e-15);
    let hyperbola = folder.json("elements --elements -9000,2,30,0,0,-60");
    assert_close(&hyperbola["true_anomaly"], &[300.0], 1e-12);
    assert!(hyperbola["mean_anomaly"].as_f64().unwrap() < 0.0 && hyperbola["period"].is_null());
}

#[test]
fn mistakes_are_named() {
    let folder = Folder::new();
    folder.fail("elements", 2, "give one of");
    folder.fail("elements --state 1,2,3", 2, "6 numbers, not 3");
    folder.fail(
        "elements --state 7000,0,0,nan,1,0",
        2,
        "not a finite number",
    );
    folder.fail(
        "elements --state 7000,0,0,1,0,0",
        2,
        "angular momentum is zero",
    );
    folder.fail(
        "elements --elements 7000,1.2,0,0,0,0",
        2,
        "negative for a hyperbola",
    );
    folder.fail(
        "elements --state 7000,0,0,0,7,0 --mu -1",
        2,
        "must be positive",
    );
    folder.fail(
        "elements --state 7000e3,0,0,0,7500,0",
        0,
        "is it in metres?",
    );
    folder.fail(
        "elements --state 7000,0,0,0,7,0 --out a.oem",
        2,
        ".json or .csv",
    );
}

#[test]
fn results_name_the_frame_of_what_was_given() {
    let folder = Folder::new();
    for command in [
        "elements --state 7000,0,0,0,5,5.6",
        "lambert --start 7000,0,0 --target 0,8000,0 --time 1500",
    ] {
        assert_eq!(folder.json(command)["frame"], "GCRF");
        assert_eq!(
            folder.json(&format!("{command} --frame teme"))["frame"],
            "TEME"
        );
        folder.fail(&format!("{command} --frame itrf"), 2, "must be inertial");
    }
}
