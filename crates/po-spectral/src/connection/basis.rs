//! Rational Chebyshev series on the whole time axis.
//!
//! With t = cot(angle), the basis functions are cos(k angle). The points are at equal angles from 0,
//! which is t = +infinity, to pi. The model's time is t divided by the scale factor.

use std::f64::consts::PI;
use std::sync::Arc;

use epicycle_kernel::linalg::Complex64;
use ndarray::{Array1, Array2, ArrayView2};
use rustfft::{Fft, FftPlanner};

/// Values and coefficients are matrices with one row for each point or mode, and a column for each variable.
#[derive(Clone)]
pub(super) struct Basis {
    /// The number of finite points.
    pub points: usize,
    pub scale_factor: f64,
    fft: Arc<dyn Fft<f64>>,
}

impl Basis {
    pub fn new(points: usize, scale_factor: f64) -> Self {
        Self {
            points,
            scale_factor,
            fft: FftPlanner::new().plan_fft_forward(2 * (points + 1)),
        }
    }

    /// The points with both infinities.
    pub fn size(&self) -> usize {
        self.points + 2
    }

    pub fn angle(&self, point: usize) -> f64 {
        PI * point as f64 / (self.points + 1) as f64
    }

    /// The model's time at a point.
    pub fn time(&self, point: usize) -> f64 {
        match point {
            0 => f64::INFINITY,
            _ if point > self.points => f64::NEG_INFINITY,
            _ => self.angle(point).tan().recip() / self.scale_factor,
        }
    }

    /// The weight of each point in an integral over the model's time of something that decays.
    pub fn weights(&self) -> Array1<f64> {
        let weight =
            |point: usize| self.angle(1) / (self.scale_factor * self.angle(point).sin().powi(2));
        Array1::from_shape_fn(self.size(), |point| {
            if (1..=self.points).contains(&point) {
                weight(point)
            } else {
                0.0
            }
        })
    }

    pub fn sample(&self, dimension: usize, function: impl Fn(f64) -> Vec<f64>) -> Array2<f64> {
        let rows: Vec<Vec<f64>> = (0..self.size())
            .map(|point| function(self.time(point)))
            .collect();
        Array2::from_shape_fn((self.size(), dimension), |(point, variable)| {
            rows[point][variable]
        })
    }

    /// The discrete Fourier transform of each column, extended round the circle with this parity.
    /// `read` makes a number of each entry and its index.
    fn transform(
        &self,
        columns: ArrayView2<f64>,
        parity: f64,
        read: impl Fn(usize, Complex64) -> f64,
    ) -> Array2<f64> {
        let (last, mut result) = (self.points + 1, Array2::zeros(columns.raw_dim()));
        for (column, mut target) in columns.columns().into_iter().zip(result.columns_mut()) {
            let mirrored = (1..last).rev().map(|index| parity * column[index]);
            let mut circle: Vec<Complex64> = column
                .iter()
                .copied()
                .chain(mirrored)
                .map(Complex64::from)
                .collect();
            self.fft.process(&mut circle);
            target
                .indexed_iter_mut()
                .for_each(|(index, entry)| *entry = read(index, circle[index]));
        }
        result
    }

    /// 2 for the first and the last index, which the circle holds only once, and otherwise 1.
    fn end_factor(&self, index: usize) -> f64 {
        if index == 0 || index > self.points {
            2.0
        } else {
            1.0
        }
    }

    pub fn coefficients(&self, values: ArrayView2<f64>) -> Array2<f64> {
        self.transform(values, 1.0, |mode, sum| {
            sum.re / ((self.points + 1) as f64 * self.end_factor(mode))
        })
    }

    pub fn values(&self, coefficients: ArrayView2<f64>) -> Array2<f64> {
        let halves = Array2::from_shape_fn(coefficients.raw_dim(), |index| {
            0.5 * self.end_factor(index.0) * coefficients[index]
        });
        self.transform(halves.view(), 1.0, |_, sum| sum.re)
    }

    /// The derivative by the model's time at the points.
    pub fn derivative(&self, values: ArrayView2<f64>) -> Array2<f64> {
        let mut slopes = self.coefficients(values);
        slopes
            .indexed_iter_mut()
            .for_each(|((mode, _), entry)| *entry *= 0.5 * mode as f64);
        self.transform(slopes.view(), -1.0, |point, sum| {
            -sum.im * self.scale_factor * self.angle(point).sin().powi(2)
        })
    }

    /// The value of each basis function at a time of the model.
    pub fn functions(&self, time: f64) -> Array1<f64> {
        let angle = 1f64.atan2(self.scale_factor * time);
        Array1::from_shape_fn(self.size(), |mode| (mode as f64 * angle).cos())
    }

    /// Their derivatives at time zero.
    pub fn slopes_at_zero(&self) -> Array1<f64> {
        Array1::from_shape_fn(self.size(), |mode| {
            self.scale_factor * mode as f64 * [0.0, 1.0, 0.0, -1.0][mode % 4]
        })
    }
}

/// The largest of the last coefficients, relative to `sizes`: what the series leaves unresolved.
pub(super) fn tail(coefficients: ArrayView2<f64>, sizes: &[f64]) -> f64 {
    let first = coefficients.nrows() - (coefficients.nrows() / 8).max(3);
    let last = coefficients
        .indexed_iter()
        .filter(|((mode, _), _)| *mode >= first);
    last.fold(0.0, |tail, ((_, variable), entry)| {
        (entry / sizes[variable]).abs().max(tail)
    })
}

/// The range of each variable. One that does not move gets the largest.
pub(super) fn sizes(values: ArrayView2<f64>) -> Vec<f64> {
    let range = |column: ndarray::ArrayView1<f64>| {
        column.fold(f64::MIN, |a, b| a.max(*b)) - column.fold(f64::MAX, |a, b| a.min(*b))
    };
    let ranges: Vec<f64> = values.columns().into_iter().map(range).collect();
    let largest = ranges
        .iter()
        .fold(f64::MIN_POSITIVE, |largest, range| range.max(largest));
    ranges
        .into_iter()
        .map(|range| {
            if range > 1e-12 * largest {
                range
            } else {
                largest
            }
        })
        .collect()
}
