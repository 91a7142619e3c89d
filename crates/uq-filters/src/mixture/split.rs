//! The standard normal density as a sum of narrower ones.

use std::f64::consts::TAU;

use epicycle_kernel::nonlinear::{Dense, Solver, Stop};

use crate::Error;

const MOST_COMPONENTS: usize = 39;
/// The distance between densities is summed out to here, over points at most this far apart.
const GRID: (f64, f64) = (8.0, 0.1);

/// A splitting library: equally wide components, symmetric about zero, whose sum is near the standard normal density.
#[derive(Clone, Debug, PartialEq)]
pub struct Split {
    components: Vec<(f64, f64)>,
    sigma: f64,
}

/// Writes the gaps between the densities on a grid, then the penalty, and a row of slopes for each.
/// The unknowns are σ, and then the weight and the mean of each pair.
fn residuals(x: &[f64], penalty: f64, values: &mut [f64], slopes: &mut [f64]) {
    let points = values.len() - 1;
    let spacing = GRID.0 / points as f64;
    let scale = (2.0 * spacing / TAU).sqrt();
    // With its slopes by σ and by the mean.
    let bell = |offset: f64, sigma: f64| {
        let z = offset / sigma;
        let value = scale * (-0.5 * z * z).exp() / sigma;
        [value, value * (z * z - 1.0) / sigma, value * z / sigma]
    };
    let (grid, last) = slopes.split_at_mut(points * x.len());
    for (index, row) in grid.chunks_exact_mut(x.len()).enumerate() {
        let at = (index as f64 + 0.5) * spacing;
        let centre = bell(at, x[0]);
        (values[index], row[0]) = (centre[0] - bell(at, 1.0)[0], centre[1]);
        for k in (1..x.len()).step_by(2) {
            let (weight, right, left) =
                (x[k], bell(at - x[k + 1], x[0]), bell(at + x[k + 1], x[0]));
            let [gain, widening] = [0, 1].map(|i| right[i] + left[i] - 2.0 * centre[i]);
            values[index] += weight * gain;
            row[0] += weight * widening;
            (row[k], row[k + 1]) = (gain, weight * (right[2] - left[2]));
        }
    }
    last.fill(0.0);
    (values[points], last[0]) = (x[0] * penalty.sqrt(), penalty.sqrt());
}

impl Split {
    /// The library of an odd number of components from 3 to 39, with the usual penalty: 0.001 for three, and else 0.0025.
    pub fn new(count: usize) -> Result<Self, Error> {
        Self::with_penalty(count, if count == 3 { 1e-3 } else { 2.5e-3 })
    }

    /// The one that minimises the squared L2 distance plus `penalty` σ² (DeMars, Bishop and Jah, Journal of
    /// Guidance, Control, and Dynamics 36, 2013). It loses some of the variance: 5% with five components.
    pub fn with_penalty(count: usize, penalty: f64) -> Result<Self, Error> {
        Error::unless(
            count % 2 == 1 && (3..=MOST_COMPONENTS).contains(&count),
            || {
                format!(
                    "a split has an odd number of components from 3 to {MOST_COMPONENTS}, not {count}"
                )
            },
        )?;
        Error::unless((1e-5..=1e-2).contains(&penalty), || {
            format!("the penalty must be from 1e-5 to 0.01, not {penalty}")
        })?;
        let sigma = 1.6 / (count as f64).powf(0.8);
        let points = (GRID.0 / GRID.1.min(0.5 * sigma)).round() as usize;
        let means = Vec::from_iter((1..=count / 2).map(|k| 1.75 * sigma * k as f64));
        let bell = |mean: f64| (-0.5 * mean * mean / (1.0 - sigma * sigma)).exp();
        let total = 1.0 + 2.0 * means.iter().map(|&mean| bell(mean)).sum::<f64>();
        let mut x = Vec::from_iter(
            [sigma]
                .into_iter()
                .chain(means.iter().flat_map(|&mean| [bell(mean) / total, mean])),
        );
        let mut problem = Dense::new(
            points + 1,
            count,
            |x: &[f64], values: &mut [f64], slopes: &mut [f64]| {
                residuals(x, penalty, values, slopes);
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
