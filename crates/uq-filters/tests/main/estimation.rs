//! Fits, runs and simulations of a body that coasts along a line, where all has a closed form.

use std::sync::Arc;

use epicycle_kernel::Number;
use epicycle_kernel::random::Stream;
use uq_filters::estimation::{Datum, Fit, Reading, Run, System, simulate};
use uq_filters::filters::{Filter, Kalman};
use uq_filters::{Exact, Formula, Gaussian, Map};

use crate::assert_near;

/// The place after this time, and then the speed if both are wanted.
struct After(f64, usize);

impl Formula for After {
    fn outputs(&self) -> usize {
        self.1
    }

    fn at<T: Number>(&self, x: &[T]) -> Vec<T> {
        [x[0].clone() + x[1].clone() * self.0, x[1].clone()][..self.1].to_vec()
    }
}

struct Coast(Vec<f64>);

impl System for Coast {
    fn dimension(&self) -> usize {
        2
    }

    fn flow(&self, [from, to]: [f64; 2]) -> Box<dyn Map + '_> {
        Box::new(Exact(After(to - from, 2)))
    }

    fn diffusion(&self) -> &[f64] {
        &self.0
    }
}

const CALM: Coast = Coast(Vec::new());

fn place(time: f64, datum: Datum) -> Reading {
    Reading::new(time, Arc::new(Exact(After(0.0, 1))), vec![datum]).unwrap()
}

fn unit() -> Gaussian {
    Gaussian::independent(&[0.0, 1.0], &[1.0, 1.0]).unwrap()
}

/// Of the line 2 + t/2, with noise of the size 0.1.
fn noisy(count: u32, sigma: f64, group: Option<usize>) -> Vec<Reading> {
    let mut random = Stream::new(1, 0);
    let reading = |k: u32| {
        let mut datum = Datum::new(2.0 + 0.5 * f64::from(k) + 0.1 * random.normal(), sigma);
        datum.group = group;
        place(f64::from(k), datum)
    };
    (0..count).map(reading).collect()
}

#[test]
fn a_fit_is_the_regression_line() {
    let readings = [(-1.0, 1.0), (0.0, 2.0), (1.0, 6.0)]
        .map(|(time, value)| place(time, Datum::new(value, 1.0)));
    let fitted = Fit::new(&CALM, 0.0, unit())
        .free([0, 1])
        .run(&readings)
        .unwrap();
    assert_near(fitted.estimate.mean(), &[3.0, 2.5], 1e-13);
    assert_near(
        &fitted.estimate.covariance(),
        &[1.0 / 3.0, 0.0, 0.0, 0.5],
        1e-13,
    );
    assert_near(&fitted.residuals.concat(), &[0.5, -1.0, 0.5], 1e-13);
    assert_near(&fitted.misfit, &[1.5f64.sqrt()], 1e-12);

    let held = Fit::new(&CALM, 0.0, unit()).run(&readings).unwrap();
    assert_near(held.estimate.mean(), &[9.0 / 4.0, 2.0], 1e-13);
}

#[test]
fn a_fit_finds_the_noise_and_the_outliers() {
    let mut readings = noisy(400, 7.0, Some(0));
    for k in [0, 17, 18, 19, 399] {
        let mut datum = readings[k].data()[0];
        datum.value += if k == 17 { 1e6 } else { 2.0 };
        readings[k] = place(k as f64, datum);
    }
    let fitted = Fit::new(&CALM, 0.0, unit())
        .free([0, 1])
        .run(&readings)
        .unwrap();
    assert_eq!(
        Vec::from_iter((0..400).filter(|&k| !fitted.accepted[k])),
        [0, 17, 18, 19, 399]
    );
    assert_near(&fitted.factors, &[0.1 / 7.0], 0.015 / 7.0);
    assert!(fitted.estimate.distance(&[2.0, 0.5]).unwrap() < 4.0);
}

#[test]
fn one_wild_value_among_few_is_found() {
    let mut readings = noisy(8, 1.0, Some(0));
    let mut datum = readings[2].data()[0];
    datum.value += 50.0;
    readings[2] = place(2.0, datum);
    let fitted = Fit::new(&CALM, 0.0, unit())
        .free([0, 1])
        .run(&readings)
        .unwrap();
    assert_eq!(Vec::from_iter((0..8).filter(|&k| !fitted.accepted[k])), [2]);
}

#[test]
fn what_is_not_determined_is_named() {
    let (readings, names) = (
        [1.0, 1.1].map(|value| place(0.0, Datum::new(value, 1.0))),
        ["place", "speed"].map(String::from),
    );
    let error = Fit::new(&CALM, 0.0, unit())
        .free([0, 1])
        .names(&names)
        .run(&readings)
        .unwrap_err()
        .to_string();
    assert!(error.contains("do not determine speed."), "{error}");
}

#[test]
fn white_noise_is_integrated_over_the_step() {
    // A density of 1 adds [[1/3, 1/2], [1/2, 1]] in a unit of time.
    let (mut filter, system) = (Kalman::extended(unit()), Coast(vec![0.0, 1.0]));
    let filtered = Run::new(&system)
        .through(&mut filter, 0.0, &[place(1.0, Datum::new(2.0, 1.0))])
        .unwrap();
    assert_near(filtered.stages[0].estimate.mean(), &[1.7, 1.45], 1e-13);
    assert_near(
        &filter.estimate().unwrap().covariance(),
        &[0.7, 0.45, 0.45, 1.325],
        1e-13,
    );
}

#[test]
fn the_smoother_gives_the_fit() {
    let mut readings = noisy(20, 0.1, None);
    readings.insert(5, readings[5].clone());
    let mut filter = Kalman::extended(unit()).keeping_history();
    let smoothed = Run::new(&CALM)
        .through(&mut filter, -1.0, &readings)
        .unwrap()
        .smoothed(&filter)
        .unwrap();
    let [start, speed] = Fit::new(&CALM, -1.0, unit())
        .run(&readings)
        .unwrap()
        .estimate
        .mean()
        .try_into()
        .unwrap();
    for (state, reading) in smoothed.iter().zip(&readings) {
        assert_near(
            state.mean(),
            &[start + speed * (reading.time() + 1.0), speed],
            1e-11,
        );
    }
}

#[test]
fn divergence_is_told_from_outliers() {
    let divergence = |bad: std::ops::Range<usize>| {
        let mut readings = noisy(60, 0.1, None);
        bad.for_each(|k| readings[k] = place(k as f64, Datum::new(99.0, 0.1)));
        Run::new(&CALM)
            .through(&mut Kalman::extended(unit()), 0.0, &readings)
            .unwrap()
            .divergence()
    };
    assert_eq!(
        [
            divergence(20..30),
            divergence(59..60),
            divergence(55..60),
            divergence(30..60)
        ],
        [None, None, Some(55), Some(30)]
    );
}

#[test]
fn a_simulation_has_the_stated_noise() {
    let (system, candidates) = (Coast(vec![0.0, 3.0]), [place(2.0, Datum::new(0.0, 2.0))]);
    let value = |run| {
        simulate(
            &system,
            0.0,
            &unit(),
            &candidates,
            &|_, _| (),
            &mut Stream::new(5, run),
        )
        .unwrap()
        .readings[0]
            .data()[0]
            .value
    };
    // 1 + 2² from the start, 3 · 2³/3 from the motion, and 2² from the sensor.
    let variance = (0..4000).map(|run| (value(run) - 2.0).powi(2)).sum::<f64>() / 4000.0;
    assert_near(&[variance], &[17.0], 1.5);
}
