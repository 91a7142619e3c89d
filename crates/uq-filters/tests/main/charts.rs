//! Filters that work in other coordinates.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use uq_filters::filters::{
    Aegis, Chart, Filter, Kalman, Measurement, Motion, Particles, Prior, Quadratic, Schedule,
};
use uq_filters::{Exact, Unscented, from_fn};

use crate::filters::{Law, assert_moments, normal};

/// Radius and bearing, within this radius.
#[derive(Debug)]
pub struct Polar(pub f64);

impl Chart for Polar {
    fn enter(&self, plain: &[f64], chart: &mut [f64]) -> Result<(), String> {
        chart.copy_from_slice(&[plain[0].hypot(plain[1]), plain[1].atan2(plain[0])]);
        (chart[0] < self.0)
            .then_some(())
            .ok_or("too far out".into())
    }

    fn leave(&self, chart: &[f64], plain: &mut [f64]) -> Result<(), String> {
        plain.copy_from_slice(&[chart[0] * chart[1].cos(), chart[0] * chart[1].sin()]);
        (chart[0] < self.0)
            .then_some(())
            .ok_or("too far out".into())
    }

    fn angles(&self) -> Vec<(usize, f64)> {
        vec![(1, TAU)]
    }
}

#[derive(Debug)]
struct Sheared;

impl Chart for Sheared {
    fn enter(&self, x: &[f64], chart: &mut [f64]) -> Result<(), String> {
        chart.copy_from_slice(&[2.0 * x[0] + 3.0 * x[1] + 7.0, x[1]]);
        Ok(())
    }

    fn leave(&self, z: &[f64], plain: &mut [f64]) -> Result<(), String> {
        plain.copy_from_slice(&[0.5 * (z[0] - 3.0 * z[1] - 7.0), z[1]]);
        Ok(())
    }

    fn angles(&self) -> Vec<(usize, f64)> {
        Vec::new()
    }
}

/// Each with its tolerance. The first three smooth.
fn filters(prior: &Prior, exact: f64, sampling: f64) -> Vec<(Box<dyn Filter>, f64)> {
    let (prior, ensemble) = (
        || prior.clone(),
        Particles::ensemble(prior.clone(), 20_000, 1).unwrap(),
    );
    vec![
        (Box::new(Kalman::extended(prior()).keeping_history()), exact),
        (
            Box::new(Kalman::unscented(prior(), Unscented::default()).keeping_history()),
            exact,
        ),
        (
            Box::new(Kalman::recursive(prior(), Schedule::fixed(3).unwrap()).keeping_history()),
            exact,
        ),
        (
            Box::new(ensemble.clone().with_bandwidth(0.005).unwrap()),
            sampling,
        ),
        (Box::new(ensemble), sampling),
    ]
}

#[test]
fn a_linear_chart_changes_nothing() {
    let prior = Prior::from(normal(&[0.0, 1.0], &[1.0; 2])).chart(Arc::new(Sheared));
    let motion = Motion::new(&Exact(Law::Coast)).noise(normal(&[0.0; 2], &[0.0, 1.0]));
    let measurement = Measurement::new(&Exact(Law::Power(1)), normal(&[4.0], &[1.0])).unwrap();
    let thirds = |values: [f64; 6]| values.map(|value| value / 3.0);
    for (number, (mut filter, tolerance)) in filters(&prior, 1e-8, 0.08).into_iter().enumerate() {
        filter.predict(&motion).unwrap();
        filter.update(&measurement).unwrap();
        assert_moments(
            &filter.estimate().unwrap(),
            &thirds([9.0, 6.0, 2.0, 1.0, 1.0, 5.0]),
            tolerance,
        );
        if number < 3 {
            assert_moments(
                &filter.smoothed().unwrap()[0],
                &thirds([3.0, 6.0, 2.0, -1.0, -1.0, 2.0]),
                tolerance,
            );
        }
    }
}

#[test]
fn a_chart_follows_an_arc_across_its_cut() {
    // The bearing turns by π + 50 (r - 1): linear in the chart, and an arc of half a radian in the plane.
    let prior = Prior::from(normal(&[1.0, 0.0], &[0.01, 1e-4])).chart(Arc::new(Polar(9.0)));
    let swirl = from_fn(2, |x, next| {
        let radius = x[0].hypot(x[1]);
        Polar(9.0).leave(
            &[radius, x[1].atan2(x[0]) + PI + 50.0 * (radius - 1.0)],
            next,
        )
    });
    let bearing = from_fn(1, |x, y| {
        y[0] = x[1].atan2(x[0]);
        Ok(())
    });
    let reading = Measurement::new(&bearing, normal(&[0.5 - PI], &[0.005]))
        .unwrap()
        .angle(0, TAU)
        .unwrap();
    for (mut filter, tolerance) in filters(&prior, 1e-4, 1e-3) {
        filter.predict(&Motion::new(&swirl)).unwrap();
        filter.update(&reading).unwrap();
        let estimate = filter.estimate().unwrap();
        crate::assert_near(
            estimate.mean(),
            &[-1.01 * 0.5f64.cos(), -1.01 * 0.5f64.sin()],
            tolerance,
        );
        assert!((estimate.covariance().diag().sum().sqrt() / 0.00505 - 1.0).abs() < 0.05);
    }
}

#[test]
fn particles_stay_within_the_chart() {
    let prior = Prior::from(normal(&[1.0, 0.0], &[0.1; 2])).chart(Arc::new(Polar(1.15)));
    let measurement = Measurement::new(&Exact(Law::Power(1)), normal(&[1.15], &[0.1])).unwrap();
    for build in [Particles::kernels, Particles::ensemble] {
        let mut filter = build(prior.clone(), 500, 3).unwrap();
        filter.update(&measurement).unwrap();
        assert_eq!(filter.components(), 500);
        assert!(
            filter
                .points()
                .rows()
                .into_iter()
                .all(|x| x[0].hypot(x[1]) < 1.15)
        );
        assert!(filter.estimate().unwrap().mean()[0] > 1.02);
    }
}

#[test]
fn what_cannot_take_a_chart_says_so() {
    let prior = Prior::from(normal(&[2.0, 0.0], &[0.1; 2])).chart(Arc::new(Polar(1.0)));
    let measurement = Measurement::new(&Exact(Law::Power(1)), normal(&[1.0], &[0.1])).unwrap();
    for (mut filter, _) in filters(&prior, 0.0, 0.0) {
        assert!(
            filter
                .update(&measurement)
                .unwrap_err()
                .to_string()
                .contains("too far out")
        );
    }
    for error in [
        Aegis::new(prior.clone()).unwrap_err(),
        Quadratic::new(prior, 2).unwrap_err(),
    ] {
        assert!(error.to_string().contains("takes no chart"));
    }
}
