//! `connect`.

use crate::{Folder, assert_close};

#[test]
fn the_huxley_front_has_its_exact_speed() {
    let front = Folder::new().json("connect huxley --vary b --state 0,0 --target 1,0");
    assert_eq!(front["kind"], "heteroclinic");
    assert_close(&front["parameters"]["b"], &[2f64.sqrt() / 4.0], 1e-10);
}

#[test]
fn the_lorenz_loop_is_found_from_a_range() {
    let orbit = Folder::new().json("connect lorenz --vary r=10:20 --state 0,0,0");
    assert_eq!(orbit["kind"], "homoclinic");
    assert_close(&orbit["parameters"]["r"], &[13.9265574], 1e-8);
}
