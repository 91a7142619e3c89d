//! Closed curves with a Fourier series for each variable.

use std::f64::consts::TAU;
use std::sync::OnceLock;

use epicycle_kernel::DoubleDouble;
use epicycle_model::Model;
use po_core::Curve;

use super::{Fourier, Precision};

/// Evaluation interpolates in a table this many times finer than the series' own grid.
const OVERSAMPLING: usize = 4;
/// The barycentric weights of twelve equally spaced points.
const WEIGHTS: [f64; 12] = [
    1.0, -11.0, 55.0, -165.0, 330.0, -462.0, 462.0, -330.0, 165.0, -55.0, 11.0, -1.0,
];

/// Variable i at the phase `frequency` t is `drift[i]` times the phase, plus `series[i]`.
#[derive(Clone, Debug)]
pub(crate) struct Loop<T> {
    pub series: Vec<Fourier<T>>,
    pub drift: Vec<T>,
    pub frequency: T,
}

impl<T: Precision> Loop<T> {
    pub fn turn() -> T {
        T::from_extended(DoubleDouble::PI * 2.0)
    }

    /// Through `width` points of a curve. What gap is left after whole turns of the angles is spread along it.
    pub fn through(model: &Model, curve: &dyn Curve, width: usize) -> Self {
        let (n, period) = (curve.dimension(), curve.duration());
        let mut states = vec![0.0; n * (width + 1)];
        for (j, state) in states.chunks_exact_mut(n).enumerate() {
            curve.state_into(period * (j as f64 / width as f64), state);
        }
        let rise = |i: usize| states[n * width + i] - states[i];
        let mut drift = vec![T::from_f64(0.0); n];
        for angle in model.angles() {
            let turns = (rise(angle.variable()) / angle.period()).round();
            drift[angle.variable()] =
                T::from_extended(angle.extended_period()) * turns / Self::turn();
        }
        let series = |i: usize| {
            let sample =
                |j: usize| T::from_f64(states[j * n + i] - rise(i) * j as f64 / width as f64);
            Fourier::from_samples(&Vec::from_iter((0..width).map(sample)))
        };
        Self {
            series: (0..n).map(series).collect(),
            drift,
            frequency: Self::turn() / period,
        }
    }

    pub fn width(&self) -> usize {
        self.series[0].width()
    }

    pub fn period(&self) -> T {
        Self::turn() / self.frequency
    }

    pub fn start(&self) -> Vec<T> {
        self.series
            .iter()
            .map(|series| series.value(T::from_f64(0.0)))
            .collect()
    }

    /// Each variable at `count` equally spaced phases from `first`.
    pub fn samples(&self, first: f64, count: usize) -> Vec<Vec<T>> {
        let spacing = Self::turn() / count as f64;
        let variable = |(series, &drift): (&Fourier<T>, &T)| {
            let mut samples = series.samples_from(first, count);
            if drift.value() != 0.0 {
                for (j, sample) in samples.iter_mut().enumerate() {
                    *sample = *sample + drift * (spacing * j as f64 + first);
                }
            }
            samples
        };
        self.series.iter().zip(&self.drift).map(variable).collect()
    }

    /// The series of a variable at a phase greater by `angle`.
    pub fn shifted(&self, variable: usize, angle: T) -> Fourier<T> {
        let mut series = self.series[variable].shifted(angle);
        series.add_constant(self.drift[variable] * angle);
        series
    }

    pub fn map(&self, change: impl Fn(usize, &Fourier<T>) -> Fourier<T>) -> Self {
        let series = self
            .series
            .iter()
            .enumerate()
            .map(|(i, series)| change(i, series));
        Self {
            series: series.collect(),
            drift: self.drift.clone(),
            frequency: self.frequency,
        }
    }

    pub fn rounded(&self) -> Loop<f64> {
        Loop {
            series: self.series.iter().map(Fourier::rounded).collect(),
            drift: self.drift.iter().map(T::value).collect(),
            frequency: self.frequency.value(),
        }
    }
}

/// A closed curve as Fourier series. The cost of a state does not depend on the width.
#[derive(Clone, Debug)]
pub struct FourierCurve {
    pub(crate) shape: Loop<f64>,
    times: Vec<f64>,
    table: OnceLock<Vec<Vec<f64>>>,
    /// Variables that start at these values exactly, not just to rounding.
    pub(crate) pinned: Vec<(usize, f64)>,
}

impl FourierCurve {
    pub(crate) fn new(shape: Loop<f64>, period: f64) -> Self {
        let width = shape.width();
        let times = (0..=width)
            .map(|j| period * (j as f64 / width as f64))
            .collect();
        Self {
            shape,
            times,
            table: OnceLock::new(),
            pinned: Vec::new(),
        }
    }

    /// One series for each variable, in the phase 2 pi t / period. That of a winding angle leaves out its steady growth.
    pub fn series(&self) -> &[Fourier] {
        &self.shape.series
    }

    /// The steady growth of each variable in unit time, which is zero unless it is a winding angle.
    pub fn drift(&self) -> Vec<f64> {
        Vec::from_iter(
            self.shape
                .drift
                .iter()
                .map(|drift| drift * self.frequency()),
        )
    }

    /// 2 pi over the period.
    pub fn frequency(&self) -> f64 {
        self.shape.frequency
    }
}

impl Curve for FourierCurve {
    fn dimension(&self) -> usize {
        self.shape.series.len()
    }

    fn times(&self) -> &[f64] {
        &self.times
    }

    fn state_into(&self, time: f64, state: &mut [f64]) {
        let count = (OVERSAMPLING * self.shape.width()).max(256);
        let table = self.table.get_or_init(|| {
            let mut table = Vec::from_iter(
                self.series()
                    .iter()
                    .map(|series| series.samples_from(0.0, count)),
            );
            self.pinned
                .iter()
                .for_each(|&(i, value)| table[i][0] = value);
            table
        });
        let laps = time / self.duration();
        let position = laps.rem_euclid(1.0) * count as f64;
        let (node, offset) = (position as usize % count, position.fract());
        let mut weights = [0.0; 12];
        if offset > 1e-100 {
            weights = std::array::from_fn(|k| WEIGHTS[k] / (offset - (k as f64 - 5.0)));
            let sum: f64 = weights.iter().sum();
            weights.iter_mut().for_each(|weight| *weight /= sum);
        }
        for ((value, row), drift) in state.iter_mut().zip(table).zip(&self.shape.drift) {
            let term = |(k, weight): (usize, &f64)| {
                weight * (row[(node + count + k - 5) % count] - row[node])
            };
            *value =
                row[node] + weights.iter().enumerate().map(term).sum::<f64>() + drift * TAU * laps;
        }
    }
}
