//! One linearised least-squares problem: its solution, its outliers and the size of its noise.

use epicycle_kernel::linalg::{Svd, norm};
use ndarray::{Array1, Array2, Axis, s};

use super::{Datum, Reading};
use crate::Error;

/// Directions this much weaker than the strongest are lost in the Jacobian's errors.
pub(super) const CUTOFF: f64 = 1e-11;
/// Noise is not taken to be less than this part of its guess, however exact the data.
const LEAST_FACTOR: f64 = 1e-4;
/// The noise of a group is found only with so many data to spare.
const LEAST_REDUNDANCY: f64 = 5.0;
/// From the median of normal noise's size to its standard deviation.
const MEDIAN: f64 = 1.4826;

/// The residuals at a point, and the predictions' derivatives there. The point is in units of the guess's spread.
pub(super) struct Linear {
    pub point: Array1<f64>,
    pub residuals: Array1<f64>,
    pub slopes: Array2<f64>,
}

/// What each row counts for.
pub(super) struct Weights {
    /// Each with its reading's place.
    data: Vec<(usize, Datum)>,
    pub accepted: Vec<bool>,
    pub factors: Vec<f64>,
    /// Whether the guess holds each unknown.
    held: Vec<bool>,
}

/// A weighted problem, factorised with columns of unit length.
pub(super) struct Solved {
    pub svd: Svd,
    pub lengths: Array1<f64>,
    /// The weighted residuals along each singular vector.
    along: Array1<f64>,
}

impl Solved {
    /// By how much the full step lowers the sum of squares.
    pub fn gain(&self) -> f64 {
        self.along
            .iter()
            .take(self.svd.rank(CUTOFF))
            .map(|part| part * part)
            .sum()
    }

    pub fn weakest(&self) -> f64 {
        self.svd.values()[self.svd.rank(CUTOFF).saturating_sub(1)]
    }

    pub fn step(&self, damping: f64) -> Array1<f64> {
        let (values, rank) = (self.svd.values(), self.svd.rank(CUTOFF));
        let parts = Array1::from_shape_fn(rank, |k| {
            self.along[k] * values[k] / (values[k] * values[k] + damping * damping)
        });
        self.svd.v().slice(s![.., ..rank]).dot(&parts) / &self.lengths
    }

    /// A square root of the solution's covariance. It is huge along what is lost.
    pub fn root(&self) -> Array2<f64> {
        let (values, v) = (self.svd.values(), self.svd.v());
        Array2::from_shape_fn(v.dim(), |(i, k)| {
            v[[i, k]] / (self.lengths[i] * values[k].max(1e-30))
        })
    }
}

/// The standard deviation that the median of some sizes stands for.
fn robust(mut sizes: Vec<f64>) -> f64 {
    match sizes.len() {
        0 => 0.0,
        count => MEDIAN * *sizes.select_nth_unstable_by(count / 2, f64::total_cmp).1,
    }
}

impl Weights {
    pub fn new(readings: &[Reading], held: Vec<bool>) -> Self {
        let rows = readings
            .iter()
            .enumerate()
            .flat_map(|(place, reading)| reading.data.iter().map(move |&datum| (place, datum)));
        let data = Vec::from_iter(rows);
        let groups = data
            .iter()
            .filter_map(|row| row.1.group)
            .max()
            .map_or(0, |group| group + 1);
        Self {
            data,
            accepted: vec![true; readings.len()],
            factors: vec![1.0; groups],
            held,
        }
    }

    fn weight(&self, row: usize) -> f64 {
        let (place, datum) = &self.data[row];
        f64::from(self.accepted[*place])
            / (datum.sigma * datum.group.map_or(1.0, |group| self.factors[group]))
    }

    /// The weighted residuals, and then those of the guess.
    fn weighted(&self, residuals: &Array1<f64>, point: &Array1<f64>) -> Array1<f64> {
        let data = residuals
            .iter()
            .enumerate()
            .map(|(row, residual)| residual * self.weight(row));
        data.chain(
            point
                .iter()
                .zip(&self.held)
                .map(|(offset, &held)| -offset * f64::from(held)),
        )
        .collect()
    }

    pub fn cost(&self, linear: &Linear) -> f64 {
        self.weighted(&linear.residuals, &linear.point)
            .fold(0.0, |sum, part| sum + part * part)
    }

    /// The root of the sum of squares after a step, for each degree of freedom. None, if there is none.
    pub fn misfit(&self, linear: &Linear, solved: &Solved) -> Option<f64> {
        let used = self.data.iter().filter(|row| self.accepted[row.0]).count();
        let spare = used
            .checked_sub(self.held.iter().filter(|&&held| !held).count())
            .filter(|&spare| spare > 0)?;
        Some(((self.cost(linear) - solved.gain()).max(0.0) / spare as f64).sqrt())
    }

    /// How many of their stated standard deviations the residuals typically are.
    pub fn typical(&self, residuals: &Array1<f64>) -> f64 {
        robust(
            self.data
                .iter()
                .zip(residuals)
                .map(|(row, residual)| residual.abs() / row.1.sigma)
                .collect(),
        )
    }

    /// Whether changes of the predictions are too small to tell from the errors of integration.
    pub fn is_negligible(&self, changes: &Array1<f64>) -> bool {
        let largest = |sum: f64, row: &(usize, Datum)| sum.max(row.1.value.abs() / row.1.sigma);
        let bound = 0.05 + 1e-9 * self.data.iter().fold(0.0, largest);
        self.data
            .iter()
            .zip(changes)
            .all(|(row, change)| change.abs() <= bound * row.1.sigma)
    }

    pub fn solve(&self, linear: &Linear) -> Result<Solved, Error> {
        let (rows, n) = linear.slopes.dim();
        let mut matrix =
            Array2::from_shape_fn((rows + n, n), |(row, k)| match row.checked_sub(rows) {
                None => linear.slopes[[row, k]] * self.weight(row),
                Some(i) => f64::from(i == k && self.held[k]),
            });
        let lengths = matrix
            .map_axis(Axis(0), |column| norm(&column.to_vec()))
            .mapv(|length| if length > 0.0 { length } else { 1.0 });
        matrix /= &lengths;
        let svd = Svd::new(matrix.view()).map_err(|error| Error::Failed(error.to_string()))?;
        let along = svd
            .u()
            .t()
            .dot(&self.weighted(&linear.residuals, &linear.point));
        Ok(Solved {
            svd,
            lengths,
            along,
        })
    }

    /// Solves, rejects outliers and, if `rescales`, finds the noise, in turn until nothing changes.
    pub fn settle(&mut self, linear: &Linear, gate: f64, rescales: bool) -> Result<Solved, Error> {
        for _ in 0..20 {
            let solved = self.solve(linear)?;
            let left = &linear.residuals - &linear.slopes.dot(&solved.step(0.0));
            let sizes = Vec::from_iter(
                self.data
                    .iter()
                    .zip(&left)
                    .map(|(row, residual)| residual.abs() / row.1.sigma),
            );
            let (accepted, factors) = self.judge(&sizes, &solved, gate, rescales);
            let is_same = |(new, old): (&f64, &f64)| (new / old - 1.0).abs() < 1e-3;
            if accepted == self.accepted && factors.iter().zip(&self.factors).all(is_same) {
                return Ok(solved);
            }
            (self.accepted, self.factors) = (accepted, factors);
        }
        self.solve(linear)
    }

    /// The gate widens with the residuals of each group, so that a poor model does not lose its data. Their median
    /// bounds that, so that outliers do not hide each other. Among few data one outlier can still drag all the rest, so
    /// the worst is also judged by the fit that leaves it out.
    fn judge(
        &self,
        sizes: &[f64],
        solved: &Solved,
        gate: f64,
        rescales: bool,
    ) -> (Vec<bool>, Vec<f64>) {
        let (mut accepted, mut factors, u) = (
            vec![true; self.accepted.len()],
            self.factors.clone(),
            solved.svd.u(),
        );
        let mut groups = vec![Vec::new(); factors.len() + 1];
        for (row, (_, datum)) in self.data.iter().enumerate() {
            groups[datum.group.unwrap_or(factors.len())].push(row);
        }
        let spare = |row: usize| (1.0 - u.row(row).dot(&u.row(row))).max(1e-9);
        // Student's distribution has long tails where few data are to spare.
        let limit = |redundancy: f64| {
            if redundancy < 1.5 {
                f64::INFINITY
            } else {
                gate * (1.0 + 40.0 / redundancy.powi(2))
            }
        };
        for (group, rows) in groups.iter().enumerate() {
            let used = || {
                rows.iter()
                    .copied()
                    .filter(|&row| self.accepted[self.data[row].0])
            };
            let (redundancy, squares): (f64, f64) = (
                used().map(spare).sum(),
                used().map(|row| sizes[row].powi(2)).sum(),
            );
            let (spread, mut least) = ((squares / redundancy.max(1e-3)).sqrt(), 1.0);
            if let Some(factor) = factors
                .get_mut(group)
                .filter(|_| rescales && redundancy >= LEAST_REDUNDANCY)
            {
                (*factor, least) = (spread.max(LEAST_FACTOR), LEAST_FACTOR);
            }
            let typical = robust(rows.iter().map(|&row| sizes[row]).collect());
            let bound = limit(redundancy) * spread.min(3.0 * typical).max(least);
            rows.iter()
                .for_each(|&row| accepted[self.data[row].0] &= sizes[row] <= bound);
            let worst = used()
                .map(|row| (sizes[row].powi(2) / spare(row), row))
                .max_by(|a, b| a.0.total_cmp(&b.0));
            if let Some((square, row)) = worst {
                let others = ((squares - square).max(0.0) / (redundancy - 1.0).max(1e-3)).sqrt();
                accepted[self.data[row].0] &=
                    square.sqrt() <= limit(redundancy - 1.0) * others.max(least);
            }
        }
        (accepted, factors)
    }
}
