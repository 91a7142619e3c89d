//! The filters, against closed forms and independently computed updates.

use epicycle_kernel::Number;
use ndarray::arr2;
use uq_filters::filters::{
    Aegis, Filter, Kalman, Measurement, Motion, Particles, Prior, Quadratic, Schedule,
};
use uq_filters::{Exact, Formula, Gaussian, Unscented, from_fn};

#[derive(Clone, Copy)]
pub enum Law {
    Coast,
    Power(i32),
    /// In degrees, from 0 to 360 or from -180 to 180.
    Bearing(f64),
    Lidar,
    Bend(f64),
}

impl Formula for Law {
    fn outputs(&self) -> usize {
        match self {
            Self::Coast | Self::Bend(_) => 2,
            Self::Lidar => 3,
            _ => 1,
        }
    }

    fn at<T: Number>(&self, inputs: &[T]) -> Vec<T> {
        let x = |i: usize| inputs[i].clone();
        match *self {
            Self::Coast => vec![x(0) + x(1), x(1)],
            Self::Bend(amount) => vec![x(0), x(1) + x(0) * x(0) * amount],
            Self::Power(power) => vec![x(0).powi(power)],
            Self::Bearing(least) => vec![x(0) - ((x(0) - least) / 360.0).floor() * 360.0],
            Self::Lidar => {
                let range = (x(0) * x(0) + x(1) * x(1) + x(2) * x(2)).sqrt();
                vec![range.clone(), x(0).atan2(x(1)), (x(2) / range).asin()]
            }
        }
    }
}

pub fn normal(mean: &[f64], sigmas: &[f64]) -> Gaussian {
    Gaussian::independent(mean, sigmas).unwrap()
}

pub fn gaussian_filters(prior: &Prior) -> Vec<Box<dyn Filter>> {
    let prior = || prior.clone();
    vec![
        Box::new(Kalman::extended(prior())),
        Box::new(Kalman::unscented(prior(), Unscented::default())),
        Box::new(Kalman::unscented(
            prior(),
            Unscented::new(0.1, 2.0, 0.0).unwrap(),
        )),
        Box::new(Kalman::recursive(prior(), Schedule::fixed(3).unwrap())),
        Box::new(Kalman::recursive(
            prior(),
            Schedule::fractions(&[0.9, 0.2, 1.0]).unwrap(),
        )),
        Box::new(Kalman::recursive(prior(), Schedule::adaptive(1.0).unwrap())),
        Box::new(Quadratic::new(prior(), 2).unwrap()),
        Box::new(Aegis::new(prior()).unwrap()),
    ]
}

/// Each with its tolerance. The kernels are narrow, since they widen the prior on purpose.
fn all_filters(prior: &Prior, sampling: f64) -> Vec<(Box<dyn Filter>, f64)> {
    let ensemble = Particles::ensemble(prior.clone(), 20_000, 1).unwrap();
    let sampled = [ensemble.clone().with_bandwidth(0.005).unwrap(), ensemble]
        .map(|filter| (Box::new(filter) as Box<dyn Filter>, sampling));
    gaussian_filters(prior)
        .into_iter()
        .map(|filter| (filter, 1e-9))
        .chain(sampled)
        .collect()
}

#[track_caller]
pub fn assert_moments(found: &Gaussian, expected: &[f64], tolerance: f64) {
    let found = Vec::from_iter(found.mean().iter().copied().chain(found.covariance()));
    assert!(
        found.len() == expected.len()
            && found
                .iter()
                .zip(expected)
                .all(|(a, b)| (a - b).abs() <= tolerance),
        "{found:?} is not {expected:?}"
    );
}

#[test]
fn a_linear_problem_has_the_kalman_result() {
    let noise = Gaussian::new(&[0.0; 2], arr2(&[[1.0 / 3.0, 0.5], [0.5, 1.0]]).view()).unwrap();
    let (motion, prior) = (
        Motion::new(&Exact(Law::Coast)).noise(noise),
        normal(&[0.0, 1.0], &[1.0; 2]),
    );
    let measurement = Measurement::new(&Exact(Law::Power(1)), normal(&[2.0], &[1.0])).unwrap();
    for (mut filter, tolerance) in all_filters(&prior.clone().into(), 0.06) {
        filter.predict(&motion).unwrap();
        assert!(
            !filter
                .update(&measurement.clone().gate(0.5))
                .unwrap()
                .is_accepted
        );
        assert!(
            filter
                .update(&measurement.clone().gate(0.6))
                .unwrap()
                .is_accepted
        );
        assert_moments(
            &filter.estimate().unwrap(),
            &[1.7, 1.45, 0.7, 0.45, 0.45, 1.325],
            tolerance,
        );
    }
    // The first state has the covariance (1, 1) with a residual of variance 10/3.
    for mut filter in [
        Kalman::extended(prior.clone()),
        Kalman::unscented(prior, Unscented::default()),
    ]
    .map(Kalman::keeping_history)
    {
        filter
            .predict(&motion)
            .and_then(|()| filter.update(&measurement))
            .unwrap();
        assert_moments(
            &filter.smoothed().unwrap()[0],
            &[0.3, 1.3, 0.7, -0.3, -0.3, 0.7],
            1e-12,
        );
    }
}

#[test]
fn a_precise_sensor_leaves_the_covariance_definite() {
    let prior = Gaussian::new(&[0.0; 2], arr2(&[[2e8, 1e8], [1e8, 1e8]]).view()).unwrap();
    let measurement = Measurement::new(&Exact(Law::Power(1)), normal(&[1.0], &[1e-5])).unwrap();
    for (number, mut filter) in gaussian_filters(&prior.into()).into_iter().enumerate() {
        for variance in [1e-10, 5e-11] {
            filter.update(&measurement).unwrap();
            let covariance = filter.estimate().unwrap().covariance();
            assert!(
                (covariance[[0, 0]] / variance - 1.0).abs() < 1e-5
                    && (covariance[[1, 1]] / 5e7 - 1.0).abs() < 1e-5,
                "{number}: {covariance}"
            );
        }
    }
}

#[test]
fn angles_pass_their_cut() {
    for (least, first, reading, last) in [(0.0, 359.9, 0.3, 0.1), (-180.0, 179.9, -179.7, 180.1)] {
        let (prior, bearing) = (
            Prior::from(normal(&[first], &[2.0]))
                .angle(0, 360.0)
                .unwrap(),
            Exact(Law::Bearing(least)),
        );
        let measurement = Measurement::new(&bearing, normal(&[reading], &[2.0]))
            .unwrap()
            .angle(0, 360.0)
            .unwrap();
        for (mut filter, tolerance) in all_filters(&prior, 0.09) {
            filter.predict(&Motion::new(&bearing)).unwrap();
            assert_moments(
                &filter.update(&measurement).unwrap().residual,
                &[0.4, 8.0],
                2.0 * tolerance,
            );
            assert_moments(&filter.estimate().unwrap(), &[last, 2.0], tolerance);
        }
    }
}

#[test]
fn the_recursive_update_relinearises() {
    let cube = Measurement::new(&Exact(Law::Power(3)), normal(&[42.875], &[0.1])).unwrap();
    for (pieces, mean, variance) in [
        (1, 3.953_167_995_1, 2.844_120_8e-5),
        (2, 3.523_815_152_6, 1.025_141e-5),
        (10, 3.501_422_876_9, 8.023_390_9e-6),
    ] {
        let mut filter =
            Kalman::recursive(normal(&[2.5], &[0.5]), Schedule::fixed(pieces).unwrap());
        filter.update(&cube).unwrap();
        let found = filter.estimate().unwrap();
        assert!(
            (found.mean()[0] - mean).abs() < 1e-9
                && (found.covariance()[[0, 0]] / variance - 1.0).abs() < 1e-6
        );
    }
    let reading = normal(
        &Law::Lidar.at(&[108.0, -12.0, 9.0]),
        &[0.1, 0.1f64.to_radians(), 0.1f64.to_radians()],
    );
    let by_differences = from_fn(3, |x, y| {
        y.copy_from_slice(&Law::Lidar.at(x));
        Ok(())
    });
    let cases = [
        (
            Schedule::fixed(1),
            1,
            [109.035_787_5, -11.062_352_3, 8.260_987_2],
        ),
        (
            Schedule::fixed(10),
            10,
            [108.011_725_4, -11.987_629, 8.989_521_8],
        ),
        (
            Schedule::adaptive(1.0),
            7,
            [107.999_194_3, -11.994_768_1, 8.996_138_1],
        ),
        (
            Schedule::adaptive(0.1),
            11,
            [107.998_535_7, -11.995_214_1, 8.996_577_4],
        ),
    ];
    for (schedule, pieces, expected) in cases {
        for map in [&Exact(Law::Lidar) as &dyn uq_filters::Map, &by_differences] {
            let mut filter = Kalman::recursive(
                normal(&[100.0, 0.0, 0.0], &[10.0; 3]),
                schedule.clone().unwrap(),
            );
            let innovation = filter
                .update(&Measurement::new(map, reading.clone()).unwrap())
                .unwrap();
            assert_eq!((innovation.pieces, innovation.is_capped), (pieces, false));
            assert!(
                filter
                    .estimate()
                    .unwrap()
                    .mean()
                    .iter()
                    .zip(expected)
                    .all(|(found, expected)| (found - expected).abs() < 1e-6)
            );
        }
    }
    assert!(Schedule::fractions(&[0.5, 0.5]).is_err() && Schedule::adaptive(0.0).is_err());
}

#[test]
fn the_quadratic_update_has_the_exact_moments() {
    let mut filter = Quadratic::new(normal(&[1.0], &[0.5]), 2).unwrap();
    filter
        .update(&Measurement::new(&Exact(Law::Power(2)), normal(&[2.0], &[0.1])).unwrap())
        .unwrap();
    assert_moments(
        &filter.estimate().unwrap(),
        &[1.433_778_510_89, 0.016_180_376_27],
        1e-10,
    );
}

#[test]
fn a_correction_of_high_enough_degree_is_exact() {
    // x⁵ = He₅ + 10 He₃ + 15 He₁, of which an expansion of degree 2 keeps the last term.
    let filter = Quadratic::new(normal(&[0.0], &[1.0]), 2).unwrap();
    let mut filter = filter.correction_degree(5);
    filter
        .predict(&Motion::new(&Exact(Law::Power(5))).cheap(&Exact(Law::Power(1)), 1.0))
        .unwrap();
    assert_moments(&filter.estimate().unwrap(), &[0.0, 225.0], 1e-9);
}

#[test]
fn a_bent_motion_is_corrected_or_split() {
    let (prior, bend) = (normal(&[0.0; 2], &[1.0, 0.5]), Exact(Law::Bend(0.5)));
    let expected = [0.0, 0.5, 1.0, 0.0, 0.0, 0.75];
    let mut filter = Quadratic::new(prior.clone(), 2).unwrap();
    filter
        .predict(&Motion::new(&bend).cheap(&Exact(Law::Bend(0.1)), 1.0))
        .unwrap();
    assert_moments(&filter.estimate().unwrap(), &expected, 1e-12);

    let snapshots = from_fn(3, |x, y| {
        y.copy_from_slice(&[x[0], x[1], x[0] * x[0]]);
        Ok(())
    });
    let [mut plain, mut cheap] =
        [(); 2].map(|()| Particles::kernels(prior.clone(), 1000, 7).unwrap());
    plain
        .predict(&Motion::new(&bend))
        .and(cheap.predict(&Motion::new(&bend).cheap(&snapshots, 1e-9)))
        .unwrap();
    assert!(
        (&plain.points() - &cheap.points())
            .iter()
            .all(|difference| difference.abs() < 1e-10)
    );

    // Each split loses a twentieth of the variance along its axis.
    let mut filter = Aegis::new(normal(&[0.0; 2], &[1.0, 0.3])).unwrap();
    filter
        .predict(&Motion::new(&Exact(Law::Bend(0.02))))
        .unwrap();
    assert!(filter.mixture().unwrap().components().len() > 1);
    assert_moments(
        &filter.estimate().unwrap(),
        &[0.0, 0.02, 1.0, 0.0, 0.0, 0.0908],
        0.1,
    );
}

#[test]
fn kernels_have_silvermans_bandwidth_and_keep_both_modes() {
    let six = Particles::kernels(normal(&[0.0; 6], &[1.0; 6]), 1000, 0).unwrap();
    assert!((six.bandwidth().unwrap() - 0.218_672_414_8).abs() < 1e-9);
    let mut filter = Particles::kernels(normal(&[0.0], &[2.0]), 4000, 0).unwrap();
    filter
        .update(&Measurement::new(&Exact(Law::Power(2)), normal(&[4.0], &[0.2])).unwrap())
        .unwrap();
    let near = |mode: f64| {
        filter
            .points()
            .iter()
            .filter(|x| (*x - mode).abs() < 0.5)
            .count()
    };
    assert!(near(2.0) > 1600 && near(-2.0) > 1600);
}

#[test]
fn process_noise_may_be_singular() {
    // Only the speed is shaken: P = [[2, 1], [1, 2]] before the update, whose gain is (2, 1)/3.
    let noise = Gaussian::new(&[0.0; 2], arr2(&[[0.0, 0.0], [0.0, 1.0]]).view()).unwrap();
    let measurement = Measurement::new(&Exact(Law::Power(1)), normal(&[4.0], &[1.0])).unwrap();
    let expected = [9.0, 6.0, 2.0, 1.0, 1.0, 5.0].map(|thirds| thirds / 3.0);
    for (mut filter, tolerance) in all_filters(&normal(&[0.0, 1.0], &[1.0; 2]).into(), 0.08) {
        filter
            .predict(&Motion::new(&Exact(Law::Coast)).noise(noise.clone()))
            .unwrap();
        filter.update(&measurement).unwrap();
        assert_moments(&filter.estimate().unwrap(), &expected, tolerance);
    }
}

#[test]
fn a_variable_without_spread_is_smoothed() {
    // The second variable takes a random step of variance 1, and is then read as 3 with variance 1.
    let (prior, second) = (
        normal(&[5.0, 0.0], &[0.0, 1.0]),
        from_fn(1, |x, y| {
            y[0] = x[1];
            Ok(())
        }),
    );
    for filter in [
        Kalman::extended(prior.clone()),
        Kalman::unscented(prior, Unscented::default()),
    ] {
        let mut filter = filter.keeping_history();
        filter
            .predict(&Motion::new(&Exact(Law::Bend(0.0))).noise(normal(&[0.0; 2], &[0.0, 1.0])))
            .unwrap();
        filter
            .update(&Measurement::new(&second, normal(&[3.0], &[1.0])).unwrap())
            .unwrap();
        assert_moments(
            &filter.smoothed().unwrap()[0],
            &[5.0, 1.0, 0.0, 0.0, 0.0, 2.0 / 3.0],
            1e-9,
        );
    }
    let error = Aegis::new(normal(&[0.0], &[1.0]))
        .unwrap()
        .smoothed()
        .unwrap_err();
    assert!(error.to_string().contains("only the Kalman filters smooth"));
}

/// Adds the square of the last variable to the first, or reads the first two.
struct Wide(usize);

impl Formula for Wide {
    fn outputs(&self) -> usize {
        self.0
    }

    fn at<T: Number>(&self, x: &[T]) -> Vec<T> {
        let mut outputs = x[..self.0].to_vec();
        if self.0 == x.len() {
            outputs[0] = x[0].clone() + x[9].clone() * x[9].clone();
        }
        outputs
    }
}

#[test]
fn the_quadratic_filter_takes_ten_variables_with_noise() {
    let mut filter = Quadratic::new(normal(&[0.0; 10], &[1.0; 10]), 2).unwrap();
    filter
        .predict(&Motion::new(&Exact(Wide(10))).noise(normal(&[0.5; 10], &[1.0; 10])))
        .unwrap();
    let moments = |filter: &Quadratic, i: usize| {
        let estimate = filter.estimate().unwrap();
        [estimate.mean()[i], estimate.covariance()[[i, i]]]
    };
    crate::assert_near(&moments(&filter, 0), &[1.5, 4.0], 1e-12);
    filter
        .update(&Measurement::new(&Exact(Wide(2)), normal(&[1.5, 3.5], &[1.0; 2])).unwrap())
        .unwrap();
    crate::assert_near(&moments(&filter, 1), &[2.5, 2.0 / 3.0], 1e-12);
    // The reading has the variance 5, the third moment 8 and the fourth 123. The best quadratic gain leaves this.
    let explained = (16.0 * 98.0 - 2.0 * 4.0 * 8.0 * 8.0 + 64.0 * 5.0) / (5.0 * 98.0 - 64.0);
    crate::assert_near(&moments(&filter, 0)[1..], &[4.0 - explained], 1e-12);
}

#[test]
fn aegis_stops_splitting_at_its_cap() {
    let mut filter = Aegis::new(normal(&[0.0; 2], &[1.0, 1e-3])).unwrap();
    filter
        .predict(&Motion::new(&Exact(Law::Bend(5.0))))
        .unwrap();
    assert_eq!(filter.components(), 999);
}

#[test]
fn a_failing_map_is_named_and_changes_nothing() {
    let failing = from_fn(1, |_, _| Err("the station is down".into()));
    let measurement = Measurement::new(&failing, normal(&[0.0], &[1.0])).unwrap();
    for (mut filter, _) in all_filters(&normal(&[0.0], &[1.0]).into(), 0.0) {
        let before = filter.estimate().unwrap();
        for error in [
            filter.predict(&Motion::new(&failing)).unwrap_err(),
            filter.update(&measurement).unwrap_err(),
        ] {
            let message = error.to_string();
            assert!(
                message.contains("the station is down")
                    || message.contains("polynomial arithmetic")
            );
        }
        assert_eq!(before, filter.estimate().unwrap());
    }
}

#[test]
fn the_correction_keeps_a_disturbance() {
    // The second input is the disturbance, of variance 4. The cheap map has it right, and misses half of the state.
    struct Sum(f64);

    impl Formula for Sum {
        fn outputs(&self) -> usize {
            1
        }

        fn at<T: Number>(&self, x: &[T]) -> Vec<T> {
            vec![x[0].clone() * self.0 + x[1].clone()]
        }
    }
    let motion = Motion::new(&Exact(Sum(1.0))).cheap(&Exact(Sum(0.5)), 1.0);
    let motion = motion
        .disturbance(normal(&[0.0], &[2.0]))
        .noise(normal(&[1.0], &[3.0]));
    for mut filter in gaussian_filters(&normal(&[2.0], &[1.0]).into()) {
        filter.predict(&motion).unwrap();
        assert_moments(&filter.estimate().unwrap(), &[3.0, 14.0], 1e-9);
    }
}
