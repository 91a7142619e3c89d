//! `orbit` from one guess.

use std::f64::consts::TAU;

use crate::{AAB_PERIOD, AB_PERIOD, Folder, assert_close};

#[test]
fn lorenz_needs_no_guess() {
    let folder = Folder::new();
    assert!(folder.succeed("orbit lorenz").contains("1.5586522107"));
    let orbit = folder.json("orbit lorenz");
    assert_close(&orbit["period"], &[AB_PERIOD], 1e-12);
    assert_close(&orbit["multipliers"][0]["re"], &[4.712947273], 1e-8);
    assert_close(
        &orbit["stability_index"],
        &[(4.712947273 + 1.0 / 4.712947273) / 2.0],
        1e-8,
    );
    assert_eq!(
        (&orbit["stable"], &orbit["multipliers"][1]["trivial"]),
        (&false.into(), &true.into())
    );
    let logarithms = orbit["multipliers"]
        .as_array()
        .unwrap()
        .iter()
        .map(|m| m["log_modulus"].as_f64().unwrap());
    assert_close(
        &logarithms.sum::<f64>().into(),
        &[-41.0 * AB_PERIOD / 3.0],
        1e-9,
    );
    assert!(orbit["error"].as_f64().unwrap() < 1e-11);
}

#[test]
fn a_guess_may_start_with_a_minus_and_choose_its_segments() {
    let orbit = Folder::new()
        .json("orbit lorenz --state -12.6,-17,27 --period 2.3 --method shooting --segments 5");
    assert_close(&orbit["period"], &[AAB_PERIOD], 1e-12);
    assert_eq!(orbit["segments"], 5);
}

#[test]
fn a_forced_cycle_has_no_trivial_multiplier() {
    let folder = Folder::new().with(
        "escape.ode",
        "x''=-0.1*x'+x-x^2+0.06*sin(0.81*t)\ninit x=0.93,x'=0.14",
    );
    let orbit = folder.json("orbit escape.ode --period 2*pi/0.81");
    assert_close(&orbit["period"], &[TAU / 0.81], 1e-14);
    assert_close(&orbit["state"], &[0.929247021983, 0.135436890523], 1e-11);
    assert_close(&orbit["multipliers"][1]["re"], &[0.2161984435], 1e-9);
}

#[test]
fn a_map_has_its_textbook_two_cycle() {
    let orbit = Folder::new().json("orbit logistic --set r=3.2");
    assert_eq!(
        (&orbit["period"], &orbit["stable"]),
        (&2.0.into(), &true.into())
    );
    assert_close(
        &orbit["multipliers"][0]["re"],
        &[4.0 + 2.0 * 3.2 - 3.2 * 3.2],
        1e-13,
    );
}

#[test]
fn the_period_or_the_energy_picks_a_member_of_a_family() {
    // A swing to the horizontal has energy 0 and period 4 K(1/2).
    let period = 7.416298709205488;
    let folder = Folder::new();
    assert_close(
        &folder.json("orbit pendulum --state 1.5,0 --period 7.3 --fix energy=0")["period"],
        &[period],
        1e-12,
    );
    for flags in [
        format!("--period {period} --fix period"),
        format!("--fix period={period}"),
    ] {
        assert_close(
            &folder.json(&format!("orbit pendulum --state 1.5,0 {flags}"))["conserved"]["energy"],
            &[0.0],
            1e-12,
        );
    }
    assert_close(
        &folder.json("orbit pendulum --state pi/2,0 --period 7 --fix energy")["period"],
        &[period],
        1e-12,
    );
}

#[test]
fn a_saved_orbit_is_a_guess_and_brings_its_parameters() {
    let folder = Folder::new();
    for file in ["saved.json", "saved.csv"] {
        let first = folder.json(&format!(
            "orbit lorenz --set r=29 --state -12.6,-17,27 --period 2.3 --out {file}"
        ));
        let again = folder.json(&format!("orbit lorenz --guess {file}"));
        assert_close(
            &again["period"],
            &[first["period"].as_f64().unwrap()],
            1e-12,
        );
        assert!(
            folder
                .run(&format!("orbit lorenz --guess {file}"))
                .stderr
                .contains("using r = 29")
        );
        assert_close(
            &folder.json(&format!("orbit lorenz --guess {file} --set r=28"))["period"],
            &[AAB_PERIOD],
            1e-12,
        );
    }
}

#[test]
fn spirals_about_a_weak_focus_do_not_hide_the_orbits() {
    // The volume shrinks at the rate sigma + 1 + b along any orbit.
    for r in [25, 27] {
        let orbit = Folder::new().json(&format!("orbit lorenz --set r={r}"));
        let logarithms = orbit["multipliers"]
            .as_array()
            .unwrap()
            .iter()
            .map(|multiplier| multiplier["log_modulus"].as_f64().unwrap());
        assert_close(
            &orbit["period"],
            &[-logarithms.sum::<f64>() * 3.0 / 41.0],
            1e-8,
        );
    }
}
