//! Families of orbits. Earth-Moon figures are from NASA/JPL's Three-Body Periodic Orbit catalogue,
//! and the figure-eight from Li and Liao, Sci. China Phys. Mech. Astron. 60, 129511 (2017).

use std::f64::consts::TAU;

use po_core::Note;

use crate::*;

/// The pendulum's period at an amplitude, by the arithmetic-geometric mean.
fn pendulum_period(amplitude: f64) -> f64 {
    let mean = (0..8).fold((1.0, (0.5 * amplitude).cos()), |(a, b), _| {
        (0.5 * (a + b), f64::sqrt(a * b))
    });
    TAU / mean.0
}

#[test]
fn catalogue_rows_are_recovered_at_fixed_period() {
    // x, z, vy, period, Jacobi constant and stability index.
    let rows = [
        [
            0.02464219,
            0.0,
            7.22376955,
            6.305215232757937,
            1.5410005957354,
            1.00005748839545,
        ],
        [
            0.82946852,
            0.11060221,
            0.22608254,
            2.787535950678918,
            3.09018774581163,
            217.283088545049,
        ],
        [
            0.99060109,
            -0.12622757,
            -0.01963092,
            0.8610128591618632,
            3.12822794479142,
            1.0,
        ],
    ];
    let mut shooting = shooting("cr3bp").fix_period();
    for [x, z, vy, period, jacobi, index] in rows {
        let orbit = shooting
            .solve(&guess(&[x, 0.0, z, 0.0, vy, 0.0], period))
            .unwrap();
        assert_eq!(
            (orbit.period(), trivial_count(&orbit), orbit.is_stable()),
            (period, 2, index == 1.0)
        );
        assert_near(
            &orbit.model().conserved_values(0.0, orbit.state()).unwrap(),
            &[jacobi],
            1e-9,
        );
        assert_near(&[orbit.stability_index() / index], &[1.0], 1e-7);
    }
}

#[test]
fn a_distant_jacobi_constant_is_reached_along_the_family() {
    let halo = guess(&[0.829, 0.0, 0.111, 0.0, 0.226, 0.0], 2.79);
    let orbit = shooting("cr3bp")
        .fix("jacobi", 3.00985951255194)
        .unwrap()
        .solve(&halo)
        .unwrap();
    assert_near(
        &[orbit.period(), orbit.state()[2]],
        &[2.5778042792435505, 0.17364686188141357],
        1e-9,
    );
}

#[test]
fn a_free_orbit_is_the_member_through_the_guess() {
    for source in ["pendulum", "x'' = -sin(x)"] {
        for guess in [guess(&[2.0, 0.0], 8.0), Guess::new([2.0, 0.0])] {
            let orbit = shooting(source).solve(&guess).unwrap();
            assert_near(orbit.state(), &[2.0, 0.0], 1e-11);
            assert_near(&[orbit.period()], &[pendulum_period(2.0)], 1e-11);
            assert_eq!(
                (orbit.notes(), trivial_count(&orbit)),
                (&[Note::Family][..], 2)
            );
        }
        let orbit = shooting(source)
            .fix_period()
            .solve(&guess(&[2.0, 0.0], pendulum_period(2.5)))
            .unwrap();
        assert_near(orbit.state(), &[2.5, 0.0], 1e-11);
    }
}

#[test]
fn an_angle_may_wind() {
    // A rotation with energy E takes as long as 1/k half-swings with sin(amplitude/2) = k, k^2 = 2/(E + 1).
    let orbit = shooting("pendulum")
        .fix("energy", 7.0)
        .unwrap()
        .solve(&guess(&[0.0, -3.0], 2.4))
        .unwrap();
    assert_near(
        &[orbit.period()],
        &[pendulum_period(TAU / 6.0) / 4.0],
        1e-12,
    );
    assert_eq!(orbit.winding(), [-1]);
    assert_near(
        &orbit.state_at(2.5 * orbit.period()),
        &[-2.5 * TAU, -(12f64.sqrt())],
        1e-11,
    );
}

#[test]
fn the_figure_eight_is_stable_whether_or_not_its_integrals_are_declared() {
    let declared = model("three-body");
    let lines = declared
        .text()
        .unwrap()
        .lines()
        .filter(|line| !line.starts_with("conserved"));
    for model in [
        Model::parse(&lines.collect::<Vec<_>>().join("\n")).unwrap(),
        declared.clone(),
    ] {
        let mut shooting = Shooting::new(&model).unwrap();
        let first = shooting.solve(&guess(model.initial_state(), 6.33)).unwrap();
        assert_near(&[first.period()], &[6.3259139829], 1e-9);
        for start in 0..8 {
            let state: Vec<f64> = first
                .state_at(0.7 * f64::from(start))
                .iter()
                .map(|x| (x * 1e5).round() / 1e5)
                .collect();
            let orbit = shooting.solve(&guess(&state, 6.33)).unwrap();
            assert_near(orbit.state(), &state, 3e-5);
            assert!(orbit.is_stable() && trivial_count(&orbit) == 8, "{orbit:?}");
            assert_near(&[orbit.stability_index()], &[1.0], 1e-12);
        }
    }
}

#[test]
fn a_circular_kepler_orbit_is_accurate_although_its_integrals_are_dependent() {
    let kepler = "r = sqrt(x^2 + y^2); x' = u; y' = v; u' = -x/r^3; v' = -y/r^3; conserved e = (u^2 + v^2)/2 - 1/r; conserved l = x*v - y*u";
    let orbit = shooting(kepler)
        .solve(&guess(&[1.0, 0.0, 0.0, 1.0], 6.29))
        .unwrap();
    assert_near(&[orbit.period()], &[TAU], 1e-12);
    assert!(orbit.is_stable());
}

#[test]
fn a_planar_orbit_is_found_from_any_distance_off_its_plane() {
    let mut shooting = shooting("cr3bp").fix_period();
    for z in [5e-32, 1e-20, 1e-15, 1e-8, 1e-5, 1e-3] {
        let state = [0.02464219, 0.0, z, 0.0, 7.22376955, -10.0 * z];
        let orbit = shooting.solve(&guess(&state, 6.305215232757937)).unwrap();
        let jacobi = orbit.model().conserved_values(0.0, orbit.state()).unwrap()[0];
        let found = [jacobi, orbit.state()[2], orbit.state()[5]];
        assert_near(&found, &[1.5410005957354, 0.0, 0.0], 1e-9);
        assert_near(&[orbit.stability_index()], &[1.00005748839545], 1e-7);
    }
}

#[test]
fn a_distant_period_is_reached_along_the_family_of_the_guess() {
    let mut shooting = shooting("pendulum")
        .fix_period_at(pendulum_period(3.0))
        .unwrap();
    let orbit = shooting.solve(&guess(&[1.0, 0.0], 6.7)).unwrap();
    assert_near(orbit.state(), &[3.0, 0.0], 1e-10);
}

#[test]
fn close_encounters_do_not_move_a_free_orbit_along_its_family() {
    // Li and Liao's I.B.24.
    let (u, v, period) = (0.4019178915, 0.2047154472, 55.5565256091);
    let state = [
        -1.0,
        0.0,
        1.0,
        0.0,
        0.0,
        0.0,
        u,
        v,
        u,
        v,
        -2.0 * u,
        -2.0 * v,
    ];
    let orbit = shooting("three-body")
        .solve(&guess(&state, period))
        .unwrap();
    assert_near(&[orbit.period() / period], &[1.0], 1e-8);
    assert_near(orbit.state(), &state, 1e-6);
}
