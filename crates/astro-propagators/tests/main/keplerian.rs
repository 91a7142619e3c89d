//! The conservative, longitude and collocation methods, against Kepler's solution and an integrator.

use std::array::from_fn;

use astro_propagators::conservative::{Conic, ConservativeKepler};
use astro_propagators::lambert::Lambert;
use astro_propagators::longitude::{Longitude, Variables, anomaly};
use astro_propagators::perturbation::{oblateness, post_newtonian, third_body};
use astro_propagators::rbf::{Kernel, Rbf};
use astro_propagators::{Keplerian, kepler};
use epicycle_model::Model;
use epicycle_ode::Integrator;

const GM: f64 = 398600.0;
const ELLIPSE: [f64; 6] = [5000.0, 4000.0, -3000.0, 3.0, -6.0, -4.5];
const HYPERBOLA: [f64; 6] = [5000.0, 4000.0, -3000.0, 3.0, -9.0, -7.0];

fn methods() -> Vec<(&'static str, Box<dyn Keplerian>)> {
    let mut all: Vec<(_, Box<dyn Keplerian>)> =
        vec![("conservative", Box::new(ConservativeKepler::new()))];
    all.extend(
        Variables::ALL
            .iter()
            .map(|&variables| (variables.name(), Box::new(Longitude::new(variables)) as _)),
    );
    all.extend(Kernel::ALL.iter().map(|&kernel| {
        (
            kernel.name(),
            Box::new(Rbf::builder().kernel(kernel).build().unwrap()) as _,
        )
    }));
    all
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    (0..6)
        .map(|i| (a[i] - b[i]).abs() * if i < 3 { 1.0 } else { 1e3 })
        .fold(0.0, f64::max)
}

#[test]
fn every_method_follows_a_conic_both_ways_or_says_why_not() {
    for (name, method) in methods() {
        for (state, times) in [
            (ELLIPSE, [0.0, 3.0, 777.0, 2e4]),
            (ELLIPSE, [-1.0, -1.0, -5e3, -9e3]),
            (HYPERBOLA, [-10.0, -50.0, -900.0, -4e3]),
        ] {
            match method.sample(GM, state, &times, None) {
                Ok(found) => {
                    let errors = found.states.iter().zip(times).map(|(found, time)| {
                        distance(found, &kepler::propagate(GM, state, time).unwrap())
                    });
                    let worst = errors.fold(0.0, f64::max);
                    assert!(found.states.len() == 4 && worst < 1e-3, "{name}: {worst}");
                }
                Err(error) => assert!(
                    state == HYPERBOLA
                        && name.starts_with("antifocal")
                        && error.to_string().contains("true-longitude"),
                    "{name}: {error}"
                ),
            }
        }
        let radial = method.sample(GM, [7000.0, 0.0, 0.0, 1.0, 0.0, 0.0], &[10.0], None);
        assert!(radial.unwrap_err().to_string().contains("radial"), "{name}");
    }
}

#[test]
fn a_perturbation_in_time_position_and_velocity_is_followed_within_the_estimate() {
    let text = "k = -398600/(x^2 + y^2 + z^2)^1.5\nx'=u\ny'=v\nz'=w\nu'=k*x - 1e-6*u\nv'=k*y + 1e-5*cos(t/900)\nw'=k*z + 1e-9*x";
    let exact = Integrator::new(&Model::parse(text).unwrap())
        .unwrap()
        .integrate(&ELLIPSE, 0.0, 3e4)
        .unwrap();
    let mut push = |time: f64, state: &[f64; 6]| {
        [
            -1e-6 * state[3],
            1e-5 * (time / 900.0).cos(),
            1e-9 * state[0],
        ]
    };
    for (name, method) in methods() {
        match method.sample_within(1e-5, GM, ELLIPSE, &[3e4], Some(&mut push)) {
            Ok(found) => {
                let (error, estimate) = (
                    distance(&found.states[0], exact.state()),
                    found.error.unwrap(),
                );
                // The algebraic kernels do not converge with the step, and say so by their estimate.
                assert!(
                    error < 3.0 * estimate.max(1e-6) && (estimate < 1e-5 || name.contains("quadr")),
                    "{name}: {error} {estimate}"
                );
            }
            Err(error) => assert!(
                name == "conservative" && error.to_string().contains("no perturbation"),
                "{name}: {error}"
            ),
        }
    }
}

#[test]
fn the_triad_survives_a_plane_that_turns_right_round() {
    // A normal force on a circle turns L about a fixed axis, here through the first B0.
    let state = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0];
    let mut push = |_: f64, state: &[f64; 6]| [0.0, -0.01 * state[5], 0.01 * state[4]];
    let [found, exact] = [Variables::Antifocal, Variables::Cartesian].map(|variables| {
        Longitude::new(variables)
            .steps_per_orbit(500.0)
            .sample(1.0, state, &[700.0], Some(&mut push))
            .unwrap()
            .states[0]
    });
    assert!(distance(&found, &exact) < 1e-5, "{found:?} {exact:?}");
}

#[test]
fn planets_match_the_barycentric_problem() {
    let text = "r(x, y) = (x^2 + y^2)^1.5\n\
        a'' = 1e-3*(c - a)/r(c - a, d - b) + 3e-4*(f - a)/r(f - a, g - b)\nb'' = 1e-3*(d - b)/r(c - a, d - b) + 3e-4*(g - b)/r(f - a, g - b)\n\
        c'' = (a - c)/r(c - a, d - b) + 3e-4*(f - c)/r(f - c, g - d)\nd'' = (b - d)/r(c - a, d - b) + 3e-4*(g - d)/r(f - c, g - d)\n\
        f'' = (a - f)/r(f - a, g - b) + 1e-3*(c - f)/r(f - c, g - d)\ng'' = (b - g)/r(f - a, g - b) + 1e-3*(d - g)/r(f - c, g - d)";
    let start = [
        0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1.02, 0.0, -0.73, 1.85, 0.0,
    ];
    let exact = Integrator::new(&Model::parse(text).unwrap())
        .unwrap()
        .integrate(&start, 0.0, 200.0)
        .unwrap();
    let planets = [
        (1e-3, [1.0, 0.0, 0.0, 0.0, 1.02, 0.0]),
        (3e-4, [0.0, 1.85, 0.0, -0.73, 0.0, 0.0]),
    ];
    let found = Longitude::new(Variables::Antifocal)
        .planets(1.0, &planets, &[200.0], None)
        .unwrap();
    let coarse = Longitude::new(Variables::Antifocal).order(4);
    let refined = coarse
        .planets_within(1e-7, 1.0, &planets, &[200.0], None)
        .unwrap();
    for (planet, place) in refined.iter().zip([4, 8]) {
        let error = (planet.states[0][0] - (exact.state()[place] - exact.state()[0])).abs();
        let estimate = planet.error.unwrap();
        assert!(error < estimate && estimate < 1e-7, "{error} {estimate}");
    }
    for (planet, place) in found.iter().zip([4, 8]) {
        assert!((planet.states[0][0] - (exact.state()[place] - exact.state()[0])).abs() < 1e-10);
    }
    let tide = third_body(2.0, |_| [10.0, 0.0, 0.0])(0.0, &[1e-4, 0.0, 0.0, 0.0, 0.0, 0.0]);
    assert!((tide[0] / 4e-7 - 1.0).abs() < 1e-4);
}

#[test]
fn mercurys_perihelion_advances_by_43_arcseconds_a_century() {
    // In au and Julian years.
    let (gm, light, a, e) = (39.476_926, 63_241.077, 0.387_099_f64, 0.205_636);
    let state = [
        a * (1.0 - e),
        0.0,
        0.0,
        0.0,
        (gm / a * (1.0 + e) / (1.0 - e)).sqrt(),
        0.0,
    ];
    let years = 40.0 * std::f64::consts::TAU * (a.powi(3) / gm).sqrt();
    let found = Longitude::new(Variables::Antifocal)
        .planets(
            gm,
            &[(0.0, state)],
            &[years],
            Some(&mut post_newtonian(gm, light)),
        )
        .unwrap();
    let end = astro_core::Elements::from_state(&found[0].states[0], gm).unwrap();
    let rate = (end.raan() + end.argp()).sin().to_degrees() * 3600.0 * 100.0 / years;
    assert!((rate - 42.98).abs() < 0.01, "{rate}");
}

#[test]
fn too_high_an_order_is_noticed() {
    let method = Longitude::new(Variables::TrueLongitude)
        .order(21)
        .steps_per_orbit(64.0);
    let error = method
        .sample(GM, ELLIPSE, &[1e6], Some(&mut oblateness(GM, 6378.0, 1e-3)))
        .unwrap_err();
    assert!(error.to_string().contains("lower order"), "{error}");
}

#[test]
fn the_antifocal_anomaly_is_the_angle_at_the_empty_focus() {
    for eccentric in [-2.5f64, 0.3, 3.1] {
        let expected = (0.8 * eccentric.sin()).atan2(eccentric.cos() + 0.6);
        let mean = eccentric - 0.6 * eccentric.sin();
        assert!((anomaly::from_mean(mean, 0.6).unwrap() - expected).abs() < 1e-14);
        assert!((anomaly::to_mean(expected, 0.6) - mean).abs() < 1e-14);
        let true_anomaly = (0.8 * eccentric.sin()).atan2(eccentric.cos() - 0.6);
        assert!((anomaly::from_true(true_anomaly, 0.6) - expected).abs() < 1e-14);
        assert!((anomaly::to_eccentric(expected, 0.6) - eccentric).abs() < 1e-14);
    }
}

#[test]
fn the_exact_solution_in_omega_is_keplers_on_every_conic() {
    for speed in [1.0, 1.3, 2f64.sqrt(), 1.9] {
        let state = [0.0, 1.0, 0.0, 0.8 * speed, 0.6 * speed, 0.0];
        let conic = Conic::new(1.0, state).unwrap();
        for omega in [0.9 * conic.span(true), 0.7 * conic.span(false)] {
            let (time, found) = conic.exact(omega).unwrap();
            assert!(
                distance(&found, &kepler::propagate(1.0, state, time).unwrap()) < 1e-9,
                "{speed}"
            );
        }
    }
    let open = Conic::new(GM, HYPERBOLA).unwrap();
    let points: Vec<_> = ConservativeKepler::new()
        .steps_per_orbit(20.5)
        .points(&open)
        .unwrap()
        .collect();
    assert!(
        points.len() == 21
            && points[20]
                .as_ref()
                .unwrap_err()
                .to_string()
                .contains("asymptote")
    );
}

#[test]
fn a_flat_gaussian_gives_polynomial_collocation() {
    let method = Rbf::builder().nodes(12).shape(1e-4).build().unwrap();
    for (row, node) in method.derivative_matrix().chunks(12).zip(method.nodes()) {
        let slope: f64 = row
            .iter()
            .zip(method.nodes())
            .map(|(weight, other)| weight * other.powi(11))
            .sum();
        assert!((slope - 11.0 * node.powi(10)).abs() < 1e-7);
    }
    assert!(
        Rbf::builder()
            .kernel(Kernel::Multiquadric)
            .shape(1e-3)
            .build()
            .unwrap_err()
            .to_string()
            .contains("too small")
    );
}

#[test]
fn a_transfer_keeps_to_its_branch() {
    let mut bulge = oblateness(GM, 6378.0, 1e-3);
    let time = 13_000.0;
    let end = Longitude::new(Variables::Antifocal)
        .sample(GM, ELLIPSE, &[time], Some(&mut bulge))
        .unwrap()
        .states[0];
    let ends: [[f64; 3]; 2] = [from_fn(|i| ELLIPSE[i]), from_fn(|i| end[i])];
    let branches = Lambert::new(GM)
        .retrograde(true)
        .revolutions(1)
        .solve(ends[0], ends[1], time)
        .unwrap();
    let branch = branches
        .iter()
        .find(|branch| (branch.departure[0] - ELLIPSE[3]).abs() < 0.1)
        .unwrap();
    let found = Rbf::builder()
        .nodes(48)
        .build()
        .unwrap()
        .transfer(GM, ends, time, Some(branch), Some(&mut bulge))
        .unwrap();
    assert!(branch.revolutions == 1 && found.miss < 1e-2, "{found:?}");
    assert!(
        (0..3).all(|i| (found.departure[i] - ELLIPSE[3 + i]).abs() < 1e-6),
        "{found:?}"
    );
}
