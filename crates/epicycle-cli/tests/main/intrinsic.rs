//! `epicycle intrinsic`.

use crate::{Folder, assert_close};

#[test]
fn a_spatial_family_leaves_the_plane_and_turns_complex() {
    // The orbit m2v and the Krein collision beyond it (Lara and Peláez, 2002), with jacobi = -2h.
    let folder = Folder::new();
    let result = folder.json(
        "intrinsic cr3bp --set mu=0.5 --state 0,0.79,0,1.943,0,0 --period 2.5 --vary jacobi=-1.05:-0.9 --depth 1 --out family.csv --plot family.svg",
    );
    let special = result["special"].as_array().unwrap();
    let born = special
        .iter()
        .find(|point| point["out_of_plane"] == true)
        .unwrap();
    assert_close(&born["parameters"]["jacobi"], &[-2.0 * 0.4952167], 2e-7);
    assert_eq!(result["branches"][1]["origin"], born["label"]);
    let krein = special
        .iter()
        .find(|point| point["branch"] == 1 && point["type"] == "index-collision")
        .unwrap();
    assert_close(&krein["parameters"]["jacobi"], &[-2.0 * 0.46334917], 2e-8);
    assert!(folder.read("family.csv").trim_end().ends_with("complex"));
    assert!(folder.read("family.svg").contains(">arcsinh a2<"));
}

#[test]
fn thin_orbits_are_followed_briskly_down_to_their_equilibrium() {
    // Those of the L4 and L5 families shrink to vertical lines, at jacobi = 11/4.
    let result = Folder::new().json(
        "intrinsic cr3bp --set mu=0.5 --state 0,4,0,4.5,0,0 --period 5.585 --vary jacobi=-4:3 --depth 1",
    );
    for branch in &result["branches"].as_array().unwrap()[1..3] {
        let points = branch["points"].as_array().unwrap();
        assert_eq!(branch["end"], "equilibrium");
        assert!(points.len() < 300, "{}", points.len());
        assert_close(
            &points.last().unwrap()["parameters"]["jacobi"],
            &[2.75],
            1e-4,
        );
    }
}

#[test]
fn bad_requests_name_their_cause() {
    let folder = Folder::new();
    folder.fail("intrinsic lorenz --vary r=20:30", 2, "3 variables");
    folder.fail(
        "intrinsic cr3bp --period 2.79 --vary jacobi=0:1",
        2,
        "outside the range",
    );
    folder.fail(
        "intrinsic cr3bp --period -1 --vary jacobi=3:4",
        2,
        "must be positive",
    );
    folder.fail(
        "intrinsic cr3bp --vary mu=0:1 --method newton",
        2,
        "practical, frenet",
    );
}
