//! Zanetti's rendezvous: Clohessy-Wiltshire drift, seen by a lidar. Units are m and s.

use std::f64::consts::TAU;

use anyhow::Result;
use epicycle_kernel::Number;
use epicycle_kernel::linalg::dot;
use epicycle_kernel::random::Stream;
use ndarray::{Array1, Array2, Axis, aview1};
use uq_filters::filters::Measurement;
use uq_filters::{Gaussian, Map, from_fn};

const RATE: f64 = 0.0011;
const STEP: f64 = 2.0;
/// The spectral density of the acceleration along each axis.
const SHAKING: f64 = 1e-9;
/// Of range, azimuth and elevation.
pub const SIGMAS: [f64; 3] = [0.1, 0.1f64.to_radians(), 0.1f64.to_radians()];

/// Range, azimuth and elevation.
pub fn lidar<T: Number>(state: &[T]) -> [T; 3] {
    let x = |i: usize| state[i].clone();
    let range = (x(0) * x(0) + x(1) * x(1) + x(2) * x(2)).sqrt();
    [range.clone(), x(0).atan2(x(1)), (x(2) / range).asin()]
}

pub fn measurement<'a>(sensor: &'a dyn Map, reading: &[f64]) -> Result<Measurement<'a>> {
    Ok(Measurement::new(sensor, Gaussian::independent(reading, &SIGMAS)?)?.angle(1, TAU)?)
}

pub fn prior() -> Result<Gaussian> {
    Ok(Gaussian::independent(
        &[100.0, 0.0, 0.0, 0.0, 0.0, 0.0],
        &[10.0, 10.0, 10.0, 0.05, 0.05, 0.05],
    )?)
}

/// The axes point along the track, across it, and at the Earth.
fn transition(time: f64) -> Array2<f64> {
    let mut slopes = Array2::zeros((6, 6));
    (0..3).for_each(|i| slopes[[i, i + 3]] = 1.0);
    (slopes[[3, 5]], slopes[[5, 3]]) = (2.0 * RATE, -2.0 * RATE);
    (slopes[[4, 1]], slopes[[5, 2]]) = (-RATE * RATE, 3.0 * RATE * RATE);
    (1..=10).rev().fold(Array2::eye(6), |sum, k| {
        Array2::eye(6) + slopes.dot(&sum) * (time / f64::from(k))
    })
}

fn draw(gaussian: &Gaussian, random: &mut Stream) -> Array1<f64> {
    gaussian
        .factor()
        .dot(&Array1::from_shape_simple_fn(6, || random.normal()))
        + aview1(gaussian.mean())
}

/// The motion from one measurement to the next.
pub struct Drift {
    pub transition: Array2<f64>,
    pub noise: Gaussian,
}

impl Drift {
    pub fn new() -> Result<Self> {
        // Gauss's rule of three points integrates the noise.
        let (mut root, offset) = (Array2::zeros((6, 9)), 0.15f64.sqrt());
        for (k, (place, weight)) in [(-offset, 5.0), (0.0, 8.0), (offset, 5.0)]
            .into_iter()
            .enumerate()
        {
            let scale = (SHAKING * STEP * weight / 18.0).sqrt();
            root.slice_axis_mut(Axis(1), (3 * k..3 * k + 3).into())
                .scaled_add(
                    scale,
                    &transition((0.5 + place) * STEP).slice_axis(Axis(1), (3..).into()),
                );
        }
        Ok(Self {
            transition: transition(STEP),
            noise: Gaussian::from_root(&[0.0; 6], root.view())?,
        })
    }

    pub fn map(&self) -> impl Map {
        let rows: [[f64; 6]; 6] =
            std::array::from_fn(|i| std::array::from_fn(|j| self.transition[[i, j]]));
        from_fn(6, move |state, next| {
            next.iter_mut()
                .zip(&rows)
                .for_each(|(next, row)| *next = dot(row, state));
            Ok(())
        })
    }

    /// The true state and the reading at each measurement of one run, from the time zero.
    pub fn simulate(&self, run: u64, count: usize) -> Result<Vec<(Vec<f64>, [f64; 3])>> {
        let mut random = Stream::new(22, run);
        let mut state = draw(&prior()?, &mut random);
        let epoch = |_| {
            let (truth, next) = (state.to_vec(), self.transition.dot(&state));
            state = next + draw(&self.noise, &mut random);
            let exact = lidar(&truth);
            (
                truth,
                std::array::from_fn(|j| exact[j] + SIGMAS[j] * random.normal()),
            )
        };
        Ok((0..count).map(epoch).collect())
    }
}
