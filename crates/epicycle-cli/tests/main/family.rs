//! `family`.

use crate::{Folder, assert_close};

#[test]
fn a_member_is_found_by_period_jacobi_constant_or_days() {
    // A row of JPL's Three-Body Periodic Orbit catalogue, which is also the built-in model's start.
    let state = [
        0.8294685157569448,
        0.0,
        0.11060220806645253,
        0.0,
        0.2260825432907558,
        0.0,
    ];
    let folder = Folder::new();
    let jacobi = folder.json("integrate cr3bp --time 0")["conserved"]["jacobi"].to_string();
    for at in [
        &format!("jacobi={jacobi}"),
        "period=2.7875359506789179",
        "period=2.7875359506789179*382981.289129055/86400d",
    ] {
        let orbits =
            folder.json(&format!("family earth-moon l1-halo-north --at {at}"))["orbits"].clone();
        let distance = |orbit: &&serde_json::Value| {
            (orbit["state"][2].as_f64().unwrap() - state[2]).abs() < 1e-9
        };
        let orbit = orbits.as_array().unwrap().iter().find(distance).unwrap();
        assert_close(&orbit["state"], &state, 1e-9);
        assert_close(&orbit["stability_index"], &[217.283], 1e-3);
    }
}

#[test]
fn members_under_the_surface_are_kept_and_flagged() {
    let result = Folder::new()
        .json("family earth-moon l2-halo-south --at perilune=1700km --at perilune=1800km");
    assert_eq!(
        result["orbits"][0]["below_surface"],
        serde_json::json!(["Moon"])
    );
    assert_eq!(result["orbits"][1]["below_surface"], serde_json::json!([]));
    assert_eq!(result["end"]["type"], "collision");
}

#[test]
fn the_table_is_a_catalogue_that_orbit_reads() {
    let folder = Folder::new();
    folder.succeed("family 0.1 l1-axial --count 20 --out axial.csv --plot axial.svg");
    let (table, picture) = (folder.read("axial.csv"), folder.read("axial.svg"));
    assert!(table.starts_with("Id,x0 (LU),y0 (LU),") && table.lines().count() > 20);
    assert!(picture.contains(">smaller primary<") && picture.contains(">L1<"));
    let again = folder.json("orbit cr3bp --catalogue axial.csv");
    let cells = Vec::from_iter(
        table
            .lines()
            .nth(9)
            .unwrap()
            .split(',')
            .map(|cell| cell.parse().unwrap_or(f64::NAN)),
    );
    assert_close(&again["orbits"][8]["state"], &cells[1..7], 1e-9);
    assert_close(&again["orbits"][8]["stability_index"], &cells[10..11], 1e-5);
}

#[test]
fn bad_requests_are_explained() {
    for (request, message) in [
        ("earth-moon l2-halo-south --at period=4", "to 3.41553089"),
        ("earth-moon l1-halo", "l1-halo-north, l1-halo-south"),
        ("earth-mars dro", "earth-moon, sun-earth or a mass ratio"),
        ("0.7 dro", "and 0.5"),
        ("0.1 l4-short-period", "Routh"),
        ("0.1 dro --at period=3d", "--time-unit"),
        ("earth-moon dro --at period=3km", "no unit of period"),
        (
            "earth-moon dro --at energy=3",
            "period=T, jacobi=C or perilune=R",
        ),
    ] {
        Folder::new().fail(&format!("family {request}"), 2, message);
    }
}
