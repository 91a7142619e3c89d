//! The standard normal density as a sum of narrower ones.

use std::f64::consts::TAU;

use epicycle_kernel::nonlinear::{Dense, Solver, Stop};
use epicycle_kernel::{Dual, Number};

use crate::Error;

/// The distance between densities is summed over this many points, this far apart.
const GRID: (usize, f64) = (80, 0.1);

/// A splitting library: equally wide components, symmetric about zero, whose sum is near the standard normal density.
#[derive(Clone, Debug, PartialEq)]
pub struct Split {
    components: Vec<(f64, f64)>,
    sigma: f64,
}

/// The unknowns are σ, and then the weight and the mean of each pair.
fn residuals<T: Number + Copy>(x: &[T], penalty: f64) -> Vec<T> {
    let bell = |offset: T, sigma: T| {
        (offset * offset / (sigma * sigma) * -0.5).exp() / (sigma * TAU.sqrt())
    };
    let gap = |index: usize| {
        let at = T::from_f64((index as f64 + 0.5) * GRID.1);
        let pairs = x[1..].chunks(2).map(|pair| {
            pair[0] * (bell(at - pair[1], x[0]) + bell(at + pair[1], x[0]) - bell(at, x[0]) * 2.0)
        });
        pairs.fold(bell(at, x[0]) - bell(at, T::from_f64(1.0)), |sum, pair| {
            sum + pair
        }) * (2.0 * GRID.1).sqrt()
    };
    (0..GRID.0)
        .map(gap)
        .chain([x[0] * penalty.sqrt()])
        .collect()
}

impl Split {
    /// The library of 3, 5, 7 or 9 components, with the usual penalty: 0.001 for three, and else 0.0025.
    pub fn new(count: usize) -> Result<Self, Error> {
        Self::with_penalty(count, if count == 3 { 1e-3 } else { 2.5e-3 })
    }

    /// The one that minimises the squared L2 distance plus `penalty` σ² (DeMars, Bishop and Jah, Journal of
    /// Guidance, Control, and Dynamics 36, 2013). It keeps only about 95% of the variance.
    pub fn with_penalty(count: usize, penalty: f64) -> Result<Self, Error> {
        Error::unless(matches!(count, 3 | 5 | 7 | 9), || {
            format!("a split has 3, 5, 7 or 9 components, not {count}")
        })?;
        Error::unless((1e-5..=1e-2).contains(&penalty), || {
            format!("the penalty must be from 1e-5 to 0.01, not {penalty}")
        })?;
        let sigma = 1.6 / (count as f64).powf(0.8);
        let means = Vec::from_iter((1..=count / 2).map(|k| 1.75 * sigma * k as f64));
        let bell = |mean: f64| (-0.5 * mean * mean / (1.0 - sigma * sigma)).exp();
        let total = 1.0 + 2.0 * means.iter().map(|&mean| bell(mean)).sum::<f64>();
        let mut x = Vec::from_iter(
            [sigma]
                .into_iter()
                .chain(means.iter().flat_map(|&mean| [bell(mean) / total, mean])),
        );
        let mut problem = Dense::new(
            GRID.0 + 1,
            count,
            |x: &[f64], values: &mut [f64], slopes: &mut [f64]| {
                for column in 0..count {
                    let seeded = Vec::from_iter(x.iter().enumerate().map(|(i, &x)| {
                        if i == column {
                            Dual::variable(x)
                        } else {
                            Dual::from_f64(x)
                        }
                    }));
                    for (row, residual) in residuals(&seeded, penalty).into_iter().enumerate() {
                        (values[row], slopes[row * count + column]) = residual.into_parts();
                    }
                }
                Ok::<_, ()>(())
            },
        );
        let outcome = Solver::new()
            .iteration_limit(2000)
            .levenberg_marquardt(&mut problem, &mut x);
        let pairs = x[1..]
            .chunks(2)
            .flat_map(|pair| [(pair[0], -pair[1]), (pair[0], pair[1])]);
        let mut components =
            Vec::from_iter(pairs.chain([(1.0 - 2.0 * x[1..].iter().step_by(2).sum::<f64>(), 0.0)]));
        components.sort_by(|a, b| a.1.total_cmp(&b.1));
        if !(outcome.converged() || outcome.stop == Stop::Minimum)
            || components.iter().any(|component| component.0 <= 0.0)
        {
            return Err(Error::Failed(format!(
                "no library of {count} components was found for the penalty {penalty}"
            )));
        }
        Ok(Self {
            components,
            sigma: x[0],
        })
    }

    /// The same, with the means moved apart so that the variance is kept exactly.
    #[must_use]
    pub fn keeping_variance(mut self) -> Self {
        let spread: f64 = self
            .components
            .iter()
            .map(|(weight, mean)| weight * mean * mean)
            .sum();
        let factor = ((1.0 - self.sigma * self.sigma) / spread).sqrt();
        self.components
            .iter_mut()
            .for_each(|component| component.1 *= factor);
        self
    }

    /// Each component's weight and mean, by rising mean.
    pub fn components(&self) -> &[(f64, f64)] {
        &self.components
    }

    /// Their standard deviation.
    pub fn sigma(&self) -> f64 {
        self.sigma
    }
}
