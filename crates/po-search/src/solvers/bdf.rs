//! Backward differentiation formulas of orders 1 to 5, with variable step and order.
//!
//! They suit equations whose every evaluation is a whole trajectory: a step takes one or two, and a
//! Jacobian serves many steps. The past is held as backward differences at equal spacing (Shampine
//! and Reichelt, SIAM J. Sci. Comput. 18, 1997).

use epicycle_kernel::linalg::{Lu, add_multiple};

use crate::Lost;

const HIGHEST: usize = 5;
/// The steps for which a Jacobian is kept, if the iteration converges.
const JACOBIAN_LIFE: usize = 30;

/// An autonomous system.
pub(super) trait Stiff {
    fn rates(&mut self, y: &[f64], rates: &mut [f64]) -> Result<(), Lost>;

    /// Row by row.
    fn jacobian(&mut self, y: &[f64], jacobian: &mut [f64]) -> Result<(), Lost>;
}

pub(super) struct Bdf {
    pub time: f64,
    step: f64,
    order: usize,
    /// Both relative and absolute.
    tolerance: f64,
    /// The state, and its backward differences.
    differences: [Vec<f64>; HIGHEST + 3],
    equal_steps: usize,
    jacobian: Vec<f64>,
    age: usize,
    lu: Lu,
    /// The multiple of the Jacobian in the matrix that is factored.
    factored: f64,
    contraction: f64,
}

fn harmonic(order: usize) -> f64 {
    (1..=order).map(|j| 1.0 / j as f64).sum()
}

impl Bdf {
    pub fn new(system: &mut impl Stiff, y: &[f64], tolerance: f64) -> Result<Self, Lost> {
        let n = y.len();
        let mut differences = std::array::from_fn(|_| vec![0.0; n]);
        let mut jacobian = vec![0.0; n * n];
        system.jacobian(y, &mut jacobian)?;
        system.rates(y, &mut differences[1])?;
        let step = 1e-3
            / jacobian
                .iter()
                .fold(1.0, |most, entry| entry.abs().max(most));
        differences[0].copy_from_slice(y);
        differences[1].iter_mut().for_each(|entry| *entry *= step);
        Ok(Self {
            time: 0.0,
            step,
            order: 1,
            tolerance,
            differences,
            equal_steps: 0,
            jacobian,
            age: 0,
            lu: Lu::new(n),
            factored: 0.0,
            contraction: 0.7,
        })
    }

    pub fn state(&self) -> &[f64] {
        &self.differences[0]
    }

    /// The length of `change` in units of the tolerance.
    fn size(&self, change: &[f64]) -> f64 {
        let parts = change
            .iter()
            .zip(self.state())
            .map(|(change, y)| change.abs() / (1.0 + y.abs()));
        parts.fold(0.0, |most, part| {
            if part <= most {
                most
            } else {
                part.min(f64::INFINITY)
            }
        }) / self.tolerance
    }

    /// Changes the step, by sampling the interpolating polynomial at the new spacing.
    fn rescale(&mut self, factor: f64) {
        let mut values = vec![vec![0.0; self.state().len()]; self.order + 1];
        for (back, value) in values.iter_mut().enumerate() {
            let mut weight = 1.0;
            for j in 1..=self.order {
                weight *= ((j - 1) as f64 - factor * back as f64) / j as f64;
                add_multiple(value, weight, &self.differences[j]);
            }
        }
        for j in 1..=self.order {
            for back in 0..=self.order - j {
                let (newer, older) = values.split_at_mut(back + 1);
                add_multiple(&mut newer[back], -1.0, &older[0]);
            }
            self.differences[j].copy_from_slice(&values[0]);
        }
        self.step *= factor;
        self.equal_steps = 0;
    }

    /// The distance from the predicted state to the one that solves the formula.
    fn correct(&mut self, system: &mut impl Stiff, renew: bool) -> Result<Vec<f64>, Lost> {
        let (n, order) = (self.state().len(), self.order);
        let (mut y, mut past) = (self.state().to_vec(), vec![0.0; n]);
        for j in 1..=order {
            add_multiple(&mut y, 1.0, &self.differences[j]);
            add_multiple(
                &mut past,
                harmonic(j) / harmonic(order),
                &self.differences[j],
            );
        }
        if renew {
            (self.age, self.factored) = (0, 0.0);
            system.jacobian(&y, &mut self.jacobian)?;
        }
        let multiple = self.step / harmonic(order);
        if multiple != self.factored {
            let fill = |matrix: &mut [f64]| {
                matrix
                    .iter_mut()
                    .zip(&self.jacobian)
                    .for_each(|(entry, slope)| *entry = -multiple * slope);
                matrix
                    .iter_mut()
                    .step_by(n + 1)
                    .for_each(|entry| *entry += 1.0);
            };
            self.factored = 0.0;
            self.lu.factor_with(fill).or(Err(Lost))?;
            (self.factored, self.contraction) = (multiple, 0.7);
        }
        let (mut total, mut change, mut previous) = (vec![0.0; n], vec![0.0; n], f64::INFINITY);
        for _ in 0..3 {
            system.rates(&y, &mut change)?;
            (0..n).for_each(|i| change[i] = multiple * change[i] - past[i] - total[i]);
            self.lu.solve(&mut change);
            add_multiple(&mut y, 1.0, &change);
            add_multiple(&mut total, 1.0, &change);
            let size = self.size(&change);
            if previous.is_finite() {
                self.contraction = f64::max(0.2 * self.contraction, size / previous);
            }
            if size * f64::min(1.0, 1.5 * self.contraction) <= 0.4 {
                return Ok(total);
            }
            if size > 2.0 * previous || !size.is_finite() {
                break;
            }
            previous = size;
        }
        Err(Lost)
    }

    /// Takes one step, as long as the tolerance allows.
    pub fn advance(&mut self, system: &mut impl Stiff) -> Result<(), Lost> {
        let mut renew = self.age >= JACOBIAN_LIFE;
        for failures in 0..20 {
            let Ok(correction) = self.correct(system, renew) else {
                if renew {
                    self.rescale(0.25);
                }
                renew = true;
                continue;
            };
            renew = false;
            let error = self.size(&correction) / (self.order + 1) as f64;
            if error <= 1.0 {
                self.accept(correction, error);
                return Ok(());
            }
            let factor = (0.8 * error.powf(-1.0 / (self.order + 1) as f64)).max(0.1);
            if failures >= 2 {
                self.order = (self.order - 1).max(1);
            }
            self.rescale(factor);
        }
        Err(Lost)
    }

    fn accept(&mut self, correction: Vec<f64>, error: f64) {
        let order = self.order;
        self.time += self.step;
        self.age += 1;
        self.equal_steps += 1;
        self.differences[order + 2] = correction
            .iter()
            .zip(&self.differences[order + 1])
            .map(|(new, old)| new - old)
            .collect();
        self.differences[order + 1] = correction;
        for j in (0..=order).rev() {
            let (lower, higher) = self.differences.split_at_mut(j + 1);
            add_multiple(&mut lower[j], 1.0, &higher[0]);
        }
        if self.equal_steps <= order {
            return;
        }
        let growth = |candidate: usize| {
            let error = if candidate == order {
                error
            } else {
                self.size(&self.differences[candidate + 1]) / (candidate + 1) as f64
            };
            (0.8 * error.powf(-1.0 / (candidate + 1) as f64), candidate)
        };
        let candidates = ((order - 1).max(1)..=HIGHEST.min(order + 1)).map(growth);
        if let Some((factor, order)) = candidates
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .filter(|best| best.0 > 1.1)
        {
            self.order = order;
            self.rescale(factor.min(10.0));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A slow decay, and a variable that is tied stiffly to its square.
    struct Tied;

    impl Stiff for Tied {
        fn rates(&mut self, y: &[f64], rates: &mut [f64]) -> Result<(), Lost> {
            rates.copy_from_slice(&[-y[0], 1e6 * (y[0] * y[0] - y[1]) - 2.0 * y[1]]);
            Ok(())
        }

        fn jacobian(&mut self, y: &[f64], jacobian: &mut [f64]) -> Result<(), Lost> {
            jacobian.copy_from_slice(&[-1.0, 0.0, 2e6 * y[0], -1e6 - 2.0]);
            Ok(())
        }
    }

    #[test]
    fn a_stiff_decay_is_followed_in_few_steps() {
        let mut bdf = Bdf::new(&mut Tied, &[1.0, 0.0], 1e-9).unwrap();
        for _ in 0..600 {
            if bdf.time < 3.0 {
                bdf.advance(&mut Tied).unwrap();
            }
        }
        assert!(bdf.time >= 3.0);
        assert!((bdf.state()[0] - (-bdf.time).exp()).abs() < 1e-7);
        assert!((bdf.state()[1] - (-2.0 * bdf.time).exp()).abs() < 1e-7);
    }
}
