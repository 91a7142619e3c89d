//! Kepler's and Lambert's problems, against an integrator and each other.

use std::array::from_fn;

use astro_core::vector::{cross, dot, norm, split};
use astro_propagators::kepler;
use astro_propagators::lambert::Lambert;
use epicycle_kernel::random::Stream;
use epicycle_model::Model;
use epicycle_ode::Integrator;

fn position(state: [f64; 6]) -> [f64; 3] {
    split(&state).0
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let size = expected
        .iter()
        .fold(0.0, |most, value| value.abs().max(most));
    assert!(
        found
            .iter()
            .zip(expected)
            .all(|(a, b)| (a - b).abs() <= tolerance * size),
        "{found:?} is not {expected:?}"
    );
}

#[test]
fn every_conic_and_its_matrix_match_an_integrator() {
    let text = "k = -2/(x^2 + y^2 + z^2)^1.5\nx'=u\ny'=v\nz'=w\nu'=k*x\nv'=k*y\nw'=k*z";
    let mut integrator = Integrator::builder(&Model::parse(text).unwrap())
        .transition_matrix(true)
        .build()
        .unwrap();
    // The speed of escape is 2.
    for speed in [0.5, 1.4, 1.9, 2.0 - 1e-9, 2.0, 2.0 + 1e-9, 2.3, 30.0] {
        for time in [0.0, 1e-7, 0.4, -3.0, 40.0] {
            let state = [0.6, 0.0, 0.8, -0.28 * speed, 0.96 * speed, 0.0];
            let (end, matrix) = kepler::transition(2.0, state, time).unwrap();
            let exact = integrator.integrate(&state, 0.0, time).unwrap();
            assert_near(&end, exact.state(), 1e-10);
            assert_near(
                matrix.as_flattened(),
                &Vec::from_iter(exact.transition_matrix().unwrap().iter().copied()),
                1e-9,
            );
        }
    }
}

#[test]
fn extreme_times_and_straight_lines_are_handled() {
    let far = kepler::propagate(1.0, [1.0, 0.0, 0.0, 0.0, 3f64.sqrt(), 0.0], 1e15).unwrap();
    assert!((norm(&position(far)) / 1e15 - 1.0).abs() < 1e-12);
    // From rest, the fall takes pi/sqrt(8), and half the way takes (pi/2 + 1)/sqrt(8).
    let rest = [1.0, 0.0, 0.0, 0.0, 0.0, 0.0];
    let half =
        kepler::propagate(1.0, rest, (std::f64::consts::FRAC_PI_2 + 1.0) / 8f64.sqrt()).unwrap();
    assert!((half[0] - 0.5).abs() < 1e-14);
    for time in [1.12, 2.3, -5.0] {
        assert!(
            kepler::propagate(1.0, rest, time)
                .unwrap_err()
                .to_string()
                .contains("falls into the centre")
        );
    }
    assert!(kepler::propagate(1.0, [0.0; 6], 1.0).is_err());
}

#[test]
fn a_random_orbit_is_among_the_transfers_between_its_ends() {
    for index in 0..3000 {
        let mut random = Stream::new(1, index);
        let state: [f64; 6] = from_fn(|i| random.normal() * if i < 3 { 1.0 } else { 0.5 });
        let time = random.uniform(-5.0, 4.0).exp();
        let end = kepler::propagate(1.0, state, time).unwrap();
        let is_retrograde = state[0] * state[4] < state[1] * state[3];
        let transfers = Lambert::new(1.0)
            .revolutions(5000)
            .retrograde(is_retrograde)
            .solve(position(state), position(end), time)
            .unwrap();
        let miss = |found: &[f64; 3], expected: &[f64]| {
            norm(&from_fn(|i| found[i] - expected[i])) / norm(found)
        };
        let best = transfers
            .iter()
            .map(|each| miss(&each.departure, &state[3..]).max(miss(&each.arrival, &end[3..])));
        assert!(best.fold(f64::INFINITY, f64::min) < 1e-8, "{index}");
        assert!(transfers.len() % 2 == 1);
    }
}

#[test]
fn half_a_turn_needs_a_plane_however_it_is_rotated() {
    let (lambert, time) = (Lambert::new(398600.4418), 5337.016875075934);
    for index in 0..500 {
        let mut random = Stream::new(2, index);
        let unit = |vector: [f64; 3]| vector.map(|entry| entry / norm(&vector));
        let x = unit(from_fn(|_| random.normal()));
        let z = unit(cross(&x, &from_fn(|_| random.normal())));
        let (start, target, y) = (
            x.map(|entry| 6578.0 * entry),
            x.map(|entry| -14378.0 * entry),
            cross(&z, &x),
        );
        assert!(
            lambert
                .solve(start, target, time)
                .unwrap_err()
                .to_string()
                .contains("fix no plane")
        );
        let hohmann = lambert.normal(z).solve(start, target, time).unwrap()[0];
        assert_near(
            &hohmann.departure,
            &y.map(|entry| 9.118680430533 * entry),
            1e-12,
        );
        assert!((dot(&hohmann.arrival, &y) + 4.171837520660).abs() < 1e-11);
    }
    assert!(
        lambert
            .solve([1.0, 0.0, 0.0], [0.0, 1.0, 0.0], 0.0)
            .unwrap_err()
            .to_string()
            .contains("time of flight")
    );
}
