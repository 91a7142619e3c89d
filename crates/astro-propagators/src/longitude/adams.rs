//! Adams's predictor and corrector at a fixed step, in backward differences.

use epicycle_kernel::DoubleDouble;
use epicycle_kernel::linalg::add_multiple;

use crate::Error;

pub(super) const HIGHEST_ORDER: usize = 21;
/// The most rows of the starter's extrapolation. More would only amplify rounding errors.
const ROWS: usize = 8;

/// A first-order system whose variables are of size 1 or so.
pub trait Equations {
    /// Writes the rates.
    fn rates(&mut self, time: f64, y: &[f64], rates: &mut [f64]) -> Result<(), Error>;

    /// Wraps angles or restores constraints, after each step.
    fn tidy(&mut self, _y: &mut [f64]) {}
}

/// The method in PECE form: two evaluations a step, with predictor and corrector of one order.
/// The first steps are Gragg's midpoint rule, extrapolated to rounding level.
#[derive(Clone, Debug)]
pub struct Adams {
    start: f64,
    step: f64,
    taken: u64,
    y: Vec<f64>,
    before: Vec<f64>,
    weights: Vec<f64>,
    /// The backward differences of the rates, from the zeroth, one after another.
    differences: Vec<f64>,
    increment: Vec<f64>,
    rates: Vec<f64>,
    correction: Vec<f64>,
}

/// The state `step` after `time`.
fn gragg(
    equations: &mut impl Equations,
    time: f64,
    y: &[f64],
    step: f64,
) -> Result<Vec<f64>, Error> {
    let (mut first, mut rates, mut table) = (y.to_vec(), y.to_vec(), Vec::<Vec<f64>>::new());
    equations.rates(time, y, &mut first)?;
    let moved = |change: &[f64]| Vec::from_iter(y.iter().zip(change).map(|(y, change)| y + change));
    for row in 1..=ROWS {
        let small = step / (2 * row) as f64;
        let (mut older, mut change) = (
            vec![0.0; y.len()],
            Vec::from_iter(first.iter().map(|rate| small * rate)),
        );
        for k in 1..2 * row {
            equations.rates(time + k as f64 * small, &moved(&change), &mut rates)?;
            add_multiple(&mut older, 2.0 * small, &rates);
            std::mem::swap(&mut older, &mut change);
        }
        let mut last_change = f64::INFINITY;
        for (column, earlier) in table.iter_mut().enumerate() {
            let divisor = (row as f64 / (row - column - 1) as f64).powi(2) - 1.0;
            last_change = 0.0;
            for (entry, earlier) in change.iter_mut().zip(earlier) {
                let gain = (*entry - *earlier) / divisor;
                (*earlier, *entry, last_change) =
                    (*entry, *entry + gain, last_change.max(gain.abs()));
            }
        }
        table.push(change);
        if last_change < 1e-17 {
            break;
        }
    }
    Ok(moved(&table[table.len() - 1]))
}

impl Adams {
    /// Starts from `y` at `time`, with an order from 1 to 21.
    pub fn new(
        equations: &mut impl Equations,
        order: usize,
        time: f64,
        y: &[f64],
        step: f64,
    ) -> Result<Self, Error> {
        Error::unless((1..=HIGHEST_ORDER).contains(&order), || {
            format!("the order must be from 1 to {HIGHEST_ORDER}, not {order}")
        })?;
        Error::check_positive("the length of the step", step.abs())?;
        let mut weights: Vec<DoubleDouble> = Vec::new();
        for k in 0..order {
            weights.push(
                weights
                    .iter()
                    .enumerate()
                    .fold(DoubleDouble::ONE, |rest, (j, &weight)| {
                        rest - weight / (k + 1 - j) as f64
                    }),
            );
        }
        let zeros = vec![0.0; y.len()];
        let mut adams = Self {
            start: time,
            step,
            taken: 0,
            y: y.to_vec(),
            before: y.to_vec(),
            weights: weights.into_iter().map(DoubleDouble::hi).collect(),
            differences: zeros.repeat(order),
            increment: zeros.clone(),
            rates: zeros.clone(),
            correction: zeros,
        };
        adams.record(equations)?;
        Ok(adams)
    }

    /// The current time.
    pub fn time(&self) -> f64 {
        self.start + self.taken as f64 * self.step
    }

    /// The current state.
    pub fn state(&self) -> &[f64] {
        &self.y
    }

    /// The largest change that the last corrector made. It grows when the order is too high for the step.
    pub fn correction(&self) -> f64 {
        self.correction.iter().fold(0.0, |most, entry| {
            if entry.abs() <= most {
                most
            } else {
                entry.abs().min(f64::INFINITY)
            }
        })
    }

    fn is_starting(&self) -> bool {
        self.taken < self.weights.len() as u64
    }

    /// Evaluates the rates at the current point, and moves the differences on.
    fn record(&mut self, equations: &mut impl Equations) -> Result<(), Error> {
        equations.rates(self.time(), &self.y, &mut self.rates)?;
        for row in self.differences.chunks_exact_mut(self.y.len()) {
            for (entry, new) in row.iter_mut().zip(&mut self.rates) {
                (*entry, *new) = (*new, *new - *entry);
            }
        }
        Ok(())
    }

    /// Takes one step.
    pub fn advance(&mut self, equations: &mut impl Equations) -> Result<(), Error> {
        let time = self.time();
        self.before.copy_from_slice(&self.y);
        self.taken += 1;
        if self.is_starting() {
            self.y = gragg(equations, time, &self.before, self.step)?;
        } else {
            self.increment.fill(0.0);
            self.correction.fill(0.0);
            for (row, weight) in self
                .differences
                .chunks_exact(self.y.len())
                .zip(&self.weights)
                .rev()
            {
                for ((increment, sum), entry) in
                    self.increment.iter_mut().zip(&mut self.correction).zip(row)
                {
                    *increment += weight * entry;
                    *sum += entry;
                }
            }
            self.y
                .iter_mut()
                .zip(&self.increment)
                .for_each(|(y, increment)| *y += self.step * increment);
            equations.rates(self.time(), &self.y, &mut self.rates)?;
            let last = self.weights[self.weights.len() - 1];
            for i in 0..self.y.len() {
                let change = last * (self.rates[i] - self.correction[i]);
                self.y[i] = self.before[i] + self.step * (self.increment[i] + change);
                self.correction[i] = self.step * change;
            }
        }
        equations.tidy(&mut self.y);
        self.record(equations)
    }

    /// The state at a time within the last step.
    pub fn state_at(&self, equations: &mut impl Equations, time: f64) -> Result<Vec<f64>, Error> {
        let back = (time - self.time()) / self.step;
        let mut y = vec![0.0; self.y.len()];
        if self.is_starting() && back != 0.0 {
            y = gragg(
                equations,
                self.time() - self.step,
                &self.before,
                (1.0 + back) * self.step,
            )?;
        } else {
            // The integrals of s(s + 1)...(s + j - 1)/j!, whose coefficients are built up factor by factor.
            let mut polynomial = vec![1.0];
            for (j, row) in self.differences.chunks_exact(self.y.len()).enumerate() {
                let integral = polynomial
                    .iter()
                    .enumerate()
                    .rev()
                    .fold(0.0, |sum, (k, coefficient)| {
                        (sum + coefficient / (k + 1) as f64) * back
                    });
                add_multiple(&mut y, self.step * integral, row);
                let entry = |k: usize| {
                    polynomial.get(k).unwrap_or(&0.0) * j as f64
                        + polynomial.get(k.wrapping_sub(1)).unwrap_or(&0.0)
                };
                polynomial = (0..=j + 1).map(|k| entry(k) / (j + 1) as f64).collect();
            }
            add_multiple(&mut y, 1.0, &self.y);
        }
        equations.tidy(&mut y);
        Ok(y)
    }
}
