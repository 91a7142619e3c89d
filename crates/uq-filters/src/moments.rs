//! The first four moments.

use ndarray::{Array2, ArrayView2};

/// The mean, the covariance, and each variable's third and fourth central moments.
#[derive(Clone, Debug, PartialEq)]
pub struct Moments {
    mean: Vec<f64>,
    covariance: Array2<f64>,
    higher: [Vec<f64>; 2],
}

impl Moments {
    pub(crate) fn new(mean: Vec<f64>, covariance: Array2<f64>, higher: [Vec<f64>; 2]) -> Self {
        Self {
            mean,
            covariance,
            higher,
        }
    }

    /// The mean.
    pub fn mean(&self) -> &[f64] {
        &self.mean
    }

    /// The covariance.
    pub fn covariance(&self) -> ArrayView2<'_, f64> {
        self.covariance.view()
    }

    /// The third central moments.
    pub fn third(&self) -> &[f64] {
        &self.higher[0]
    }

    /// The fourth central moments.
    pub fn fourth(&self) -> &[f64] {
        &self.higher[1]
    }

    /// The third moments over σ³, where there is any spread.
    pub fn skewness(&self) -> Vec<Option<f64>> {
        self.standardised(3)
    }

    /// The fourth moments over σ⁴, likewise. A Gaussian has 3.
    pub fn kurtosis(&self) -> Vec<Option<f64>> {
        self.standardised(4)
    }

    fn standardised(&self, order: usize) -> Vec<Option<f64>> {
        let ratios = self.higher[order - 3]
            .iter()
            .zip(self.covariance.diag())
            .map(|(moment, variance)| moment / variance.sqrt().powi(order as i32));
        ratios
            .map(|ratio| ratio.is_finite().then_some(ratio))
            .collect()
    }
}

/// Weighted sums of the powers of the distance from the first point.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sums {
    origin: Vec<f64>,
    weight: f64,
    powers: Vec<[f64; 4]>,
    products: Vec<f64>,
    offset: Vec<f64>,
}

impl Sums {
    pub fn add(&mut self, weight: f64, point: &[f64]) {
        let n = point.len();
        if self.origin.is_empty() {
            (self.origin, self.powers, self.products) =
                (point.to_vec(), vec![[0.0; 4]; n], vec![0.0; n * n]);
        }
        self.offset.clear();
        self.offset
            .extend(point.iter().zip(&self.origin).map(|(x, origin)| x - origin));
        self.weight += weight;
        for (i, (&x, powers)) in self.offset.iter().zip(&mut self.powers).enumerate() {
            powers.iter_mut().fold(weight, |power, sum| {
                *sum += power * x;
                power * x
            });
            self.products[i * n..]
                .iter_mut()
                .zip(&self.offset[..=i])
                .for_each(|(sum, y)| *sum += weight * x * y);
        }
    }

    /// The covariance is multiplied by `inflation`, which makes that of random samples unbiased.
    pub fn moments(&self, inflation: f64) -> Moments {
        let n = self.origin.len();
        let raw: Vec<[f64; 4]> = self
            .powers
            .iter()
            .map(|sums| sums.map(|sum| sum / self.weight))
            .collect();
        let covariance = |(i, j): (usize, usize)| {
            inflation
                * (self.products[i.max(j) * n + i.min(j)] / self.weight - raw[i][0] * raw[j][0])
        };
        Moments {
            mean: self
                .origin
                .iter()
                .zip(&raw)
                .map(|(origin, raw)| origin + raw[0])
                .collect(),
            covariance: Array2::from_shape_fn((n, n), covariance),
            higher: [
                raw.iter()
                    .map(|[a, b, c, _]| c - 3.0 * a * b + 2.0 * a.powi(3))
                    .collect(),
                raw.iter()
                    .map(|[a, b, c, d]| d - 4.0 * a * c + 6.0 * a * a * b - 3.0 * a.powi(4))
                    .collect(),
            ],
        }
    }
}
