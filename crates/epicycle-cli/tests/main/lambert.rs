//! `lambert` and `porkchop`.

use crate::{Folder, assert_close};

#[test]
fn a_textbook_transfer_and_its_revolutions() {
    let folder = Folder::new();
    // Curtis, Orbital Mechanics for Engineering Students, example 5.2.
    let ends = "--start 5000,10000,2100 --target -14600,2500,7000";
    let result = folder.json(&format!("lambert {ends} --time 1h --mu 398600"));
    assert_close(
        &result["solutions"][0]["v1"],
        &[-5.9925, 1.9254, 3.2456],
        5e-5,
    );
    assert_close(
        &result["solutions"][0]["v2"],
        &[-3.3125, -4.1966, -0.38529],
        5e-5,
    );

    let result = folder.json(&format!(
        "lambert {ends} --time 40000 --revolutions 2 --plot t.svg"
    ));
    let laps = result["solutions"]
        .as_array()
        .unwrap()
        .iter()
        .map(|each| each["revolutions"].as_u64().unwrap());
    assert_eq!(Vec::from_iter(laps), [0, 1, 1, 2, 2]);
    folder.fail(&format!("lambert {ends} --time -5"), 2, "time of flight");
    folder.fail(
        "lambert --start 1,2 --target 1,2,3 --time 5",
        2,
        "three numbers",
    );
}

#[test]
fn half_a_turn_needs_a_normal() {
    let (folder, command) = (
        Folder::new(),
        "lambert --start 6578,0,0 --target -14378,0,0 --time 5337.016875075934",
    );
    folder.fail(command, 2, "fix no plane");
    let hohmann = &folder.json(&format!("{command} --normal 0,0,1"))["solutions"][0];
    assert_close(&hohmann["v1"], &[0.0, 9.118680430533, 0.0], 1e-11);
    assert_close(&hohmann["closest"], &[6578.0], 1e-6);
}

#[test]
fn the_cheapest_cell_between_two_circles_is_hohmanns_transfer() {
    let folder = Folder::new();
    let mu = 398600.4418f64;
    let (low, high) = ((mu / 7000.0).sqrt(), (mu / 14000.0).sqrt());
    let ends = format!("--start 7000,0,0,0,{low},0 --target 0,14000,0,-{high},0,0");
    let best = &folder.json(&format!(
        "porkchop {ends} --departure 0,1h --time 1h,2h --points 60 --plot p.svg"
    ))["best"];
    assert_close(
        &best["departure_speed"],
        &[low * ((4.0f64 / 3.0).sqrt() - 1.0)],
        2e-3,
    );
    assert_close(
        &best["arrival_speed"],
        &[high * (1.0 - (2.0f64 / 3.0).sqrt())],
        2e-3,
    );
    folder.fail(
        "porkchop --start earth --target sun --departure 2026-01-01,2027-01-01 --time 1d,2d",
        2,
        "is the centre",
    );
    folder.fail(
        "porkchop --start earth --target mars --departure 2027-01-01,2026-01-01 --time 1d,2d",
        2,
        "must each rise",
    );
}
