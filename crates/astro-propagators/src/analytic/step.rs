//! One step: its series, and the state and transition matrix anywhere along it.

use std::array::from_fn;

use epicycle_kernel::Real;

use super::series::{ENTRY, Series};

/// A step of [`AnalyticContinuation`](super::AnalyticContinuation).
#[derive(Clone, Debug)]
pub struct Step<T = f64> {
    pub(super) series: Series<T>,
    /// The series' units of length and time.
    pub(super) units: [f64; 2],
    pub(super) start: f64,
    pub(super) length: f64,
    /// The transition matrix from the very first state to the start of this step.
    pub(super) before: Option<[[T; 6]; 6]>,
}

/// A series and its derivative, from the highest term down.
fn horner<T: Real + Copy>(coefficients: impl DoubleEndedIterator<Item = T>, at: f64) -> [T; 2] {
    coefficients
        .rev()
        .fold([T::from_f64(0.0); 2], |[value, slope], coefficient| {
            [value * at + coefficient, slope * at + value]
        })
}

impl<T: Real + Copy> Step<T> {
    /// The time at which it starts.
    pub fn start(&self) -> f64 {
        self.start
    }

    /// Its length, which is negative going backward.
    pub fn length(&self) -> f64 {
        self.length
    }

    /// The state at a time after its start.
    pub fn state(&self, offset: f64) -> [T; 6] {
        let [length, time] = self.units;
        let sums = self
            .series
            .position
            .each_ref()
            .map(|series| horner(series.iter().copied(), offset / time));
        from_fn(|i| sums[i % 3][i / 3] * [length, length / time][i / 3])
    }

    /// The transition matrix from its start to a time after that, if matrices were asked for.
    pub fn own_transition_matrix(&self, offset: f64) -> Option<[[T; 6]; 6]> {
        let time = self.units[1];
        self.series.has_partials().then(|| {
            let sums: [[[T; 2]; 6]; 3] = from_fn(|i| {
                from_fn(|j| {
                    horner(
                        self.series.partials[i].iter().map(|row| row[j]),
                        offset / time,
                    )
                })
            });
            from_fn(|i| {
                from_fn(|j| sums[i % 3][j][i / 3] * ([1.0, time][j / 3] / [1.0, time][i / 3]))
            })
        })
    }

    /// The same from the very first state.
    pub fn transition_matrix(&self, offset: f64) -> Option<[[T; 6]; 6]> {
        let (own, before) = (self.own_transition_matrix(offset)?, self.before?);
        Some(from_fn(|i| {
            from_fn(|j| {
                (0..6).fold(T::from_f64(0.0), |sum, k| {
                    sum.add_product(&own[i][k], &before[k][j])
                })
            })
        }))
    }

    /// The Taylor coefficients of the gravity gradient at its start, from order 0, if matrices were asked for.
    pub fn gravity_gradient(&self) -> impl Iterator<Item = [[T; 3]; 3]> {
        let coefficient = |k: usize| {
            ENTRY.map(|row| {
                row.map(|entry| self.series.gradient[entry][k] / self.units[1].powi(k as i32 + 2))
            })
        };
        (0..self.series.gradient[0].len()).map(coefficient)
    }
}
