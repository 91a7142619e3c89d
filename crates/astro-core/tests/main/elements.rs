use std::f64::consts::{PI, TAU};

use astro_core::{Algorithm, Elements, Equinoctial, anomaly};

use crate::{assert_close, assert_refused};

/// Circles to hyperbolas, on and near the equator in both senses, with the node in every quadrant.
fn awkward_states() -> Vec<[f64; 6]> {
    let mut states = vec![
        [1.0, 0.0, 0.0, 0.0, 1.0, 0.0],
        [1.0, 0.0, 0.0, 0.0, -1.0, 0.0],
    ];
    for e in [0.0, 1e-15, 1e-9, 0.3, 1.0 - 1e-12, 1.0, 3.0] {
        for i in [0.0, 1e-17, 1e-9, 1e-4, 3e-3, 1.0, PI / 2.0, PI - 1e-4, PI] {
            for raan in [0.0, 1.0, 2.5, PI, 4.0, 5.5] {
                for (argp, anomaly) in [(0.0, 0.0), (0.0, 1.0), (2.0, -1.0), (PI, 0.3)] {
                    let orbit = Elements::from_semi_latus_rectum(1.0, e, i, raan, argp, anomaly);
                    states.push(orbit.unwrap().to_state(1.0));
                }
            }
        }
    }
    states
}

#[test]
fn every_conic_comes_back() {
    for state in awkward_states() {
        for (algorithm, tolerance) in [
            (Algorithm::Branchless, 1e-14),
            (Algorithm::Hybrid, 2e-7),
            (Algorithm::RefinedHybrid, 2e-7),
            (Algorithm::TEXTBOOK, 2e-7),
        ] {
            assert_close(
                &algorithm.elements(&state, 1.0).unwrap().to_state(1.0),
                &state,
                tolerance,
            );
        }
        let tidy = Elements::from_state(&state, 1.0).unwrap().normalised();
        assert_close(&tidy.to_state(1.0), &state, 2e-14);
        assert!(
            [tidy.raan(), tidy.argp(), tidy.true_anomaly()]
                .iter()
                .all(|x| (0.0..TAU).contains(x))
        );
        assert_close(
            &Equinoctial::from_state(&state, 1.0).unwrap().to_state(1.0),
            &state,
            2e-14,
        );
    }
}

#[test]
fn equinoctial_elements_are_as_defined() {
    let orbit = Elements::new(2.0, 0.5, PI / 2.0, PI / 2.0, PI / 2.0, PI / 2.0).unwrap();
    let set = Equinoctial::from_elements(&orbit);
    assert_close(&set.values(), &[1.5, -0.5, 0.0, 0.0, 1.0, 1.5 * PI], 1e-15);
    let mean = set.mean_values().unwrap();
    assert_close(
        &[mean[0], mean[5]],
        &[2.0, PI + PI / 3.0 - 0.75_f64.sqrt() / 2.0],
        1e-14,
    );
    assert_close(
        &Equinoctial::from_mean(mean, false).unwrap().values(),
        &set.values(),
        1e-14,
    );
}

#[test]
fn keplers_equation_is_solved_on_every_conic() {
    // The roots are from mpmath.
    let roots = [0.4, 2.4].map(|e| anomaly::eccentric_from_mean(235.4_f64.to_radians(), e));
    assert_close(&roots, &[3.8486617450971696, 1.601376144932508], 1e-15);
    for e in [
        0.0,
        1e-9,
        0.5,
        0.99,
        1.0 - 1e-15,
        1.0,
        1.0 + 1e-15,
        1.01,
        50.0,
    ] {
        for eccentric in [0.0, 1e-12, -1e-5, 0.1, -0.999, 1.001, 3.1, -9.0, 40.0] {
            let mean = anomaly::mean_from_eccentric(eccentric, e);
            assert_close(
                &[anomaly::eccentric_from_mean(mean, e)],
                &[eccentric],
                4e-15 * eccentric.abs(),
            );
        }
        for angle in [0.0, 0.3, -1.5] {
            assert_close(
                &[anomaly::true_from_mean(
                    anomaly::mean_from_true(angle, e),
                    e,
                )],
                &[angle],
                1e-14,
            );
        }
    }
}

#[test]
fn what_has_no_elements_is_refused() {
    assert_refused(
        Elements::from_state(&[1.0, 2.0, 3.0, 0.1, 0.2, 0.3], 1.0),
        "angular momentum is zero",
    );
    assert_refused(
        Elements::from_state(&[0.0, 0.0, 0.0, 1.0, 0.0, 0.0], 1.0),
        "at the centre",
    );
    assert_refused(Elements::from_state(&[f64::NAN; 6], 1.0), "finite");
    assert_refused(
        Elements::new(7000.0, 1.5, 0.0, 0.0, 0.0, 0.0),
        "negative for a hyperbola",
    );
    assert_refused(
        Elements::new(-7000.0, 2.0, 0.0, 0.0, 0.0, 3.0),
        "asymptotes",
    );
    assert_refused(
        Elements::new(7000.0, 0.1, 4.0, 0.0, 0.0, 0.0),
        "inclination",
    );
}

#[test]
fn the_end_of_the_minor_axis_has_its_anomalies_and_a_parabola_no_axis() {
    // There E is a right angle, and cos ν = -e.
    let true_anomaly = (-0.6f64).acos();
    assert_close(
        &[
            anomaly::eccentric_from_true(true_anomaly, 0.6),
            anomaly::true_from_eccentric(PI / 2.0, 0.6),
        ],
        &[PI / 2.0, true_anomaly],
        1e-15,
    );
    let inverse = |e| {
        Elements::from_semi_latus_rectum(2.0, e, 0.0, 0.0, 0.0, 0.0)
            .unwrap()
            .inverse_semi_major_axis()
    };
    assert_close(&[0.6, 1.0, 3.0].map(inverse), &[0.32, 0.0, -4.0], 1e-15);
}
