//! `orbit --method matrizant`, and the search at one energy.

use crate::{Folder, assert_close};

const LOOP: &str = "orbit henon-heiles --method matrizant --fix energy=1/8";

#[test]
fn an_orbit_gains_its_action_index_and_correlations() {
    let orbit = Folder::new().json(&format!("{LOOP} --correlations 2 --verify"));
    assert_close(&orbit["action"], &[0.771475055226], 1e-10);
    assert_eq!(orbit["maslov"], 3);
    assert_eq!(orbit["degeneracy"], 2);
    assert_eq!(orbit["type"], "elliptic");
    let row = &orbit["correlations"]["matrix"][0];
    assert_close(row, &[0.141955181780, -0.282858655602], 1e-10);
}

#[test]
fn a_search_is_saved_as_a_catalogue() {
    let folder = Folder::new();
    let search = "search henon-heiles --method matrizant --max-period 8 --fix energy=1/8";
    let found = folder.json(&format!("{search} --out all.csv --plot all.svg"));
    let again = folder.json("orbit henon-heiles --method matrizant --catalogue all.csv");
    for result in [found, again] {
        let orbits = result["orbits"].as_array().unwrap().iter();
        let indices: Vec<_> = orbits.map(|orbit| orbit["maslov"].clone()).collect();
        assert_eq!(indices, [3, 3, 4, 4, 4, 5, 5, 5]);
    }
    assert!(folder.read("all.svg").contains("period 6.0756"));
}

#[test]
fn an_orbit_is_followed_past_its_period_doubling() {
    let branch = Folder::new().json(&format!("{LOOP} --vary energy=1/12:0.16"));
    let orbits = branch["orbits"].as_array().unwrap();
    assert_close(&orbits[0]["trace"], &[0.646796645893], 1e-9);
    assert_close(&orbits[orbits.len() - 1]["trace"], &[-2.577187689742], 1e-9);
    assert_eq!(branch["bifurcations"][0]["type"], "flip");
}

#[test]
fn bad_input_is_named() {
    let folder = Folder::new().with("damped.ode", "x'' = -x - x'\ny'' = -y\n");
    for (arguments, reason) in [
        ("orbit cr3bp --method matrizant", "two degrees of freedom"),
        (
            "search damped.ode --max-period 9 --method matrizant",
            "not Hamiltonian",
        ),
        ("search henon-heiles --max-period -1", "must be positive"),
        (
            "search henon-heiles --max-period 9 --starts 0",
            "at least one start",
        ),
        (
            "orbit henon-heiles --correlations 2",
            "needs --method matrizant",
        ),
        (&format!("{LOOP} --correlations 0"), "must be positive"),
        (&format!("{LOOP} --damping 2"), "damping"),
        (&format!("{LOOP} --fix period=6"), "cannot fix the period"),
        (
            &format!("{LOOP} --vary x=0:1"),
            "neither a parameter nor the energy",
        ),
        (
            &format!("{LOOP} --vary energy=0.01:0.1"),
            "outside the range",
        ),
    ] {
        folder.fail(arguments, 2, reason);
    }
}
