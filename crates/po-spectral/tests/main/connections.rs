//! Connecting orbits against a closed form, and against values from shooting.

use std::f64::consts::SQRT_2;

use epicycle_model::Model;
use po_core::{Guess, Shooting};
use po_spectral::connection::{Connect, Error, Form, Phase};

const LORENZ_LOOP: f64 = 13.926_557_407_520_13;

fn huxley() -> Connect {
    Connect::new(
        &Model::parse("par a=0.25, b=0\nu'' = b*u' - u*(1 - u)*(u - a)").unwrap(),
        "b",
    )
    .unwrap()
}

#[test]
fn a_front_in_both_forms_and_with_every_phase_condition() {
    for form in [Form::Pseudospectral, Form::Spectral] {
        for phase in [
            Phase::Speed,
            Phase::Integral,
            Phase::SlopeIntegral,
            Phase::Point,
        ] {
            let front = huxley()
                .form(form)
                .phase(phase)
                .between(&[0.0, 0.0], &[1.0, 0.0])
                .unwrap();
            assert!(
                (front.parameters()[1] - SQRT_2 / 4.0).abs() < 1e-12,
                "{form:?} {phase:?}: {front:?}"
            );
            let shift = SQRT_2 * (1.0 / front.state_at(0.0)[0] - 1.0).ln();
            for time in [-30.0, -3.3, 0.7, 9.0, f64::INFINITY] {
                assert!(
                    (front.state_at(time)[0] - 1.0 / (1.0 + ((shift - time) / SQRT_2).exp())).abs()
                        < 1e-9
                );
            }
        }
    }
}

#[test]
fn the_lorenz_loop_is_found_from_far_away_and_from_a_cycle() {
    let model = Model::builtin("lorenz").unwrap();
    let connect = Connect::new(&model, "r").unwrap();
    let found = connect.between(&[0.0; 3], &[0.0; 3]).unwrap();
    assert!(
        (found.parameters()[1] - LORENZ_LOOP).abs() < 1e-10,
        "{found:?}"
    );

    // The unstable cycle at r = 15, whose period is 1.556691456.
    let near = model.with_parameter("r", 15.0).unwrap();
    let start = Guess::from_samples(
        (0..=40).map(|k| {
            (
                0.039 * f64::from(k),
                found.state_at(0.039 * f64::from(k) - 0.4),
            )
        }),
        1.6,
    )
    .unwrap();
    let cycle = Shooting::new(&near).unwrap().solve(&start).unwrap();
    assert!((cycle.period() - 1.556691456).abs() < 1e-9);
    assert!((connect.from_cycle(&cycle).unwrap().parameters()[1] - LORENZ_LOOP).abs() < 1e-10);
}

#[test]
fn a_branch_in_a_second_parameter() {
    let front = huxley().between(&[0.0, 0.0], &[1.0, 0.0]).unwrap();
    let branch = huxley().follow(&front, "a", 0.1, 0.9).unwrap();
    let ends =
        [&branch.connections[0], branch.connections.last().unwrap()].map(|end| end.parameters()[0]);
    assert_eq!((ends, &branch.failures), ([0.1, 0.9], &[None, None]));
    assert!(branch.connections.iter().all(|front| {
        (front.parameters()[1] - SQRT_2 * (0.5 - front.parameters()[0])).abs() < 1e-9
    }));
}

#[test]
fn bad_ends_and_short_series_are_explained() {
    let between =
        |start: [f64; 2], target: [f64; 2]| huxley().between(&start, &target).unwrap_err();
    assert!(matches!(
        between([0.0, 0.0], [1.0, 0.9]),
        Error::NotASaddle { .. }
    ));
    let damped = Model::parse("par b=1\nu'' = -b*u' - u*(1 - u)*(u - 0.25)").unwrap();
    let to_a_sink = Connect::new(&damped, "b")
        .unwrap()
        .between(&[0.0, 0.0], &[0.25, 0.0]);
    assert!(
        matches!(to_a_sink, Err(Error::ParameterCount { needed: 0, .. })),
        "{to_a_sink:?}"
    );
    let coarse = huxley()
        .points(9)
        .unwrap()
        .between(&[0.0, 0.0], &[1.0, 0.0]);
    assert!(
        matches!(coarse, Err(Error::Unresolved { points: 9, .. })),
        "{coarse:?}"
    );
}
