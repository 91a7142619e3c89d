//! Isolated cycles of autonomous flows.

use std::f64::consts::TAU;

use po_core::{Guess, Note};

use crate::*;

/// The logarithms of the multipliers of AB. The divergence is -41/3 everywhere.
fn ab_multipliers() -> [f64; 3] {
    let unstable = 4.712947273f64.ln();
    [unstable, 0.0, -41.0 / 3.0 * AB.1 - unstable]
}

/// The unit circle, run through in 2 pi, with the multiplier exp(4 pi `rate`).
fn circle(rate: f64) -> Shooting {
    shooting(&format!(
        "x' = -y + ({rate})*x*(x^2 + y^2 - 1); y' = x + ({rate})*y*(x^2 + y^2 - 1)"
    ))
}

#[test]
fn multipliers_depend_on_neither_the_segments_nor_the_start() {
    let orbit = shooting("lorenz")
        .solve(&guess(&[13.764, 19.579, 27.0], 1.559))
        .unwrap();
    assert_near(orbit.state(), &AB.0, 1e-3);
    for segments in [1, 3, 5, 20] {
        for start in [0.0, 0.31, 0.9, -2.0] {
            let mut shooting = shooting("lorenz").segments(segments).unwrap();
            let other = shooting
                .solve(&guess(&orbit.state_at(start), 1.56))
                .unwrap();
            assert_eq!((other.segments(), trivial_count(&other)), (segments, 1));
            assert!((other.period() / AB.1 - 1.0).abs() <= other.error() && other.error() < 1e-12);
            assert_near(&log_moduli(&other), &ab_multipliers(), 1e-9);
            assert_near(
                &[log_moduli(&other).iter().sum()],
                &[-41.0 / 3.0 * AB.1],
                1e-11,
            );
        }
    }
}

#[test]
fn units_of_variables_and_time_change_nothing() {
    for rate in [1e-6, 1e6] {
        let mut shooting = shooting(&format!(
            "k = {rate}; x' = k*10*(1e6*y - x); y' = k*1e-6*(28*x - 1e6*y - 1e-6*x*z); z' = k*1e6*(1e6*x*y - 8e-6/3*z)"
        ));
        for guess in [
            guess(&[13.764, 19.579e-6, 27e6], 1.559 / rate),
            Guess::new([1.0, 1e-6, 1e6]),
        ] {
            let orbit = shooting.solve(&guess).unwrap();
            assert_near(&[orbit.period() * rate], &[AB.1], 1e-12);
            assert_near(&log_moduli(&orbit), &ab_multipliers(), 1e-9);
        }
    }
}

#[test]
fn a_fixed_variable_chooses_the_start() {
    let orbit = shooting("lorenz")
        .fix("z", 27.0)
        .unwrap()
        .solve(&guess(&[13.7, 19.5, 26.0], 1.56))
        .unwrap();
    assert_near(orbit.state(), &AB.0, 1e-11);
    let moved = shooting("lorenz")
        .fix("z", 15.0)
        .unwrap()
        .solve(&Guess::from(&orbit))
        .unwrap();
    assert_eq!(moved.state()[2], 15.0);
    assert_near(&[moved.period()], &[AB.1], 1e-12);
}

#[test]
fn errors_cover_the_truth_at_any_tolerance() {
    for rate in [-1.0, -1e-4, 1.0, 30.0] {
        for tolerance in [1e-15, 1e-11, 1e-7] {
            let orbit = circle(rate)
                .tolerance(tolerance)
                .unwrap()
                .solve(&guess(&[1.01, 0.0], 6.2))
                .unwrap();
            let radius = |time| orbit.state_at(time).iter().fold(0.0, |sum, x| x.hypot(sum));
            assert_near(
                &[orbit.period() / TAU, radius(0.0), radius(2.0)],
                &[1.0; 3],
                2.0 * orbit.error(),
            );
            assert!(
                orbit.error() < 1e3 * tolerance / rate.abs().min(1.0),
                "{orbit:?}"
            );
            let multiplier = orbit
                .multipliers()
                .iter()
                .find(|multiplier| !multiplier.is_trivial())
                .unwrap();
            assert_near(
                &[multiplier.log_modulus()],
                &[2.0 * TAU * rate],
                multiplier.error(),
            );
            assert_eq!(orbit.is_stable(), rate < 0.0);
        }
    }
}

#[test]
fn multipliers_beyond_the_range_of_f64_keep_their_logarithm() {
    for rate in [100.0, -100.0, -1e6] {
        let orbit = circle(rate).solve(&guess(&[1.0, 0.0], 6.29)).unwrap();
        let multiplier = orbit.multipliers()[usize::from(rate < 0.0)];
        assert_eq!(multiplier.value(), None);
        assert_near(&[multiplier.log_modulus() / rate], &[2.0 * TAU], 1e-9);
    }
}

#[test]
fn a_repeated_orbit_is_returned_once() {
    let twice = guess(&AB.0, 2.0 * AB.1);
    let orbit = shooting("lorenz").solve(&twice).unwrap();
    assert_eq!(orbit.notes(), [Note::Repeat(2)]);
    assert_near(&log_moduli(&orbit), &ab_multipliers(), 1e-9);
    assert!(matches!(
        shooting("lorenz").fix_period().solve(&twice),
        Err(Error::Repeat { times: 2, .. })
    ));
}

#[test]
fn rough_samples_are_a_guess() {
    let orbit = shooting("lorenz").solve(&guess(&AB.0, AB.1)).unwrap();
    let rounded = |time| {
        orbit
            .state_at(time)
            .iter()
            .map(|x| x.round())
            .collect::<Vec<_>>()
    };
    let samples = orbit
        .sample_times(10)
        .into_iter()
        .map(|time| (time + 5.0, rounded(time)));
    let again = shooting("lorenz")
        .solve(&Guess::from_samples(samples, 1.55).unwrap())
        .unwrap();
    assert_near(&[again.period()], &[AB.1], 1e-12);
    assert_eq!(again.notes(), []);
}

#[test]
fn the_multipliers_of_a_relaxation_oscillator_do_not_depend_on_the_start() {
    let oregonator =
        "x' = 77.27*(y + x*(1 - 8.375e-6*x - y)); y' = (z - (1 + x)*y)/77.27; z' = 0.161*(x - z)";
    let first = simulate(oregonator, &[1.0, 2.0, 3.0]).unwrap();
    let later = guess(&first.state_at(100.0), first.period());
    let second = shooting(oregonator).solve(&later).unwrap();
    assert!(first.multipliers().iter().all(|m| m.error().is_finite()));
    assert_near(&log_moduli(&first), &log_moduli(&second), 1e-2);
}
