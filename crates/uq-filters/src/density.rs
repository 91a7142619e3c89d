//! Gaussian and uniform densities, each as a centre and a scaling of a standard one.

use std::f64::consts::TAU;

use epicycle_kernel::linalg::norm;
use ndarray::{Array2, ArrayView2, arr1};

use crate::Error;
use crate::matrix::{gram, lower_factor, solve_lower, symmetric_eigen};

/// Correlations may be unsymmetric or indefinite by this much, as when they were printed with few digits.
const ROUNDING: f64 = 1e-6;

/// A normal density, held as its mean and the lower triangular square root of its covariance.
#[derive(Clone, Debug, PartialEq)]
pub struct Gaussian {
    mean: Vec<f64>,
    factor: Array2<f64>,
}

impl Gaussian {
    /// The covariance must be symmetric and positive semidefinite.
    pub fn new(mean: &[f64], covariance: ArrayView2<f64>) -> Result<Self, Error> {
        let n = mean.len();
        Error::check_vector("the mean", mean, n)?;
        Error::unless(covariance.dim() == (n, n), || {
            format!(
                "the covariance is {} by {}, for {n} variables",
                covariance.nrows(),
                covariance.ncols()
            )
        })?;
        Error::unless(covariance.iter().all(|entry| entry.is_finite()), || {
            "the covariance must be finite".into()
        })?;
        let indefinite = |detail: String| {
            Error::Input(format!(
                "the covariance is not positive semidefinite: {detail}; check it, or give standard deviations"
            ))
        };
        if let Some(i) = (0..n).find(|&i| covariance[[i, i]] < 0.0) {
            return Err(indefinite(format!(
                "the variance in row {} is negative",
                i + 1
            )));
        }
        let sigmas = covariance.diag().mapv(f64::sqrt);
        let mut correlations = Array2::zeros((n, n));
        for ((i, j), entry) in correlations.indexed_iter_mut() {
            let (scale, upper, lower) = (
                sigmas[i] * sigmas[j],
                covariance[[i, j]],
                covariance[[j, i]],
            );
            let place = || format!("row {}, column {}", i + 1, j + 1);
            Error::unless((upper - lower).abs() <= ROUNDING * scale, || {
                format!(
                    "the covariance is not symmetric: {} is {upper}, but its mirror image is {lower}",
                    place()
                )
            })?;
            if upper.abs() > (1.0 + ROUNDING) * scale {
                return Err(indefinite(format!("{} is a correlation beyond 1", place())));
            }
            *entry = if scale > 0.0 {
                0.5 * (upper + lower) / scale
            } else {
                0.0
            };
        }
        let pairs = symmetric_eigen(correlations);
        if pairs[n - 1].0 < -ROUNDING {
            return Err(indefinite(format!(
                "its correlations have the eigenvalue {:.2e}",
                pairs[n - 1].0
            )));
        }
        let root = Array2::from_shape_fn((n, n), |(i, k)| {
            sigmas[i] * pairs[k].1[i] * pairs[k].0.max(0.0).sqrt()
        });
        Self::from_root(mean, root.view())
    }

    /// Independent variables with these standard deviations.
    pub fn independent(mean: &[f64], sigmas: &[f64]) -> Result<Self, Error> {
        Error::check_vector("the mean", mean, mean.len())?;
        Error::check_vector("the list of standard deviations", sigmas, mean.len())?;
        Error::unless(sigmas.iter().all(|&sigma| sigma >= 0.0), || {
            "a standard deviation cannot be negative".into()
        })?;
        Ok(Self {
            mean: mean.to_vec(),
            factor: Array2::from_diag(&arr1(sigmas)),
        })
    }

    /// With the covariance `root` `root`ᵀ. The root may have any number of columns.
    pub fn from_root(mean: &[f64], root: ArrayView2<f64>) -> Result<Self, Error> {
        Error::check_vector("the mean", mean, root.nrows())?;
        Error::unless(root.iter().all(|entry| entry.is_finite()), || {
            "the root of the covariance must be finite".into()
        })?;
        Ok(Self {
            mean: mean.to_vec(),
            factor: lower_factor(root),
        })
    }

    /// From the rows of a factor that is lower triangular already, which is kept to the bit.
    pub(crate) fn from_lower(mean: Vec<f64>, lower: Vec<f64>) -> Result<Self, Error> {
        let is_finite = mean.iter().chain(&lower).all(|entry| entry.is_finite());
        let factor = Array2::from_shape_vec((mean.len(), mean.len()), lower).ok();
        let factor = factor
            .filter(|_| is_finite)
            .ok_or_else(|| Error::Failed("a mean or its covariance is no longer finite".into()))?;
        Ok(Self { mean, factor })
    }

    /// The rows of the factor, one after another.
    pub(crate) fn lower(&self) -> &[f64] {
        self.factor.as_slice().unwrap_or_default()
    }

    /// The mean.
    pub fn mean(&self) -> &[f64] {
        &self.mean
    }

    /// The lower triangular square root of the covariance.
    pub fn factor(&self) -> ArrayView2<'_, f64> {
        self.factor.view()
    }

    /// The covariance.
    pub fn covariance(&self) -> Array2<f64> {
        gram(self.factor())
    }

    /// The Mahalanobis distance of a point. It is infinite off the support of a singular density.
    pub fn distance(&self, point: &[f64]) -> Result<f64, Error> {
        Error::check_vector("the point", point, self.mean.len())?;
        let offset = Vec::from_iter(point.iter().zip(&self.mean).map(|(x, mean)| x - mean));
        Ok(norm(&solve_lower(self.factor(), &offset)).min(f64::INFINITY))
    }

    /// The logarithm of the density at a point.
    pub fn log_density(&self, point: &[f64]) -> Result<f64, Error> {
        Error::unless(self.factor.diag().iter().all(|&entry| entry > 0.0), || {
            "a singular Gaussian has no density".into()
        })?;
        let volume: f64 = self
            .factor
            .diag()
            .iter()
            .map(|entry| (entry * TAU.sqrt()).ln())
            .sum();
        Ok(-0.5 * self.distance(point)?.powi(2) - volume)
    }
}

/// An even density on a box.
#[derive(Clone, Debug, PartialEq)]
pub struct Uniform {
    centre: Vec<f64>,
    factor: Array2<f64>,
}

impl Uniform {
    /// The box that reaches so far each way from its centre.
    pub fn new(centre: &[f64], half_widths: &[f64]) -> Result<Self, Error> {
        Error::check_vector("the centre", centre, centre.len())?;
        Error::check_vector("the list of half-widths", half_widths, centre.len())?;
        Error::unless(half_widths.iter().all(|&width| width >= 0.0), || {
            "a half-width cannot be negative".into()
        })?;
        Ok(Self {
            centre: centre.to_vec(),
            factor: Array2::from_diag(&arr1(half_widths)),
        })
    }
}

/// The point centre + S ζ, where each ζ is standard normal, or even on [-1, 1]. A column of S that is
/// zero has no ζ, so a variable without spread costs no method anything.
#[derive(Clone, Debug, PartialEq)]
pub struct Density {
    centre: Vec<f64>,
    factor: Array2<f64>,
    /// The columns of the factor that are not zero.
    active: Vec<usize>,
    is_uniform: bool,
}

impl From<Gaussian> for Density {
    fn from(gaussian: Gaussian) -> Self {
        Self::of(gaussian.mean, gaussian.factor, false)
    }
}

impl From<Uniform> for Density {
    fn from(uniform: Uniform) -> Self {
        Self::of(uniform.centre, uniform.factor, true)
    }
}

impl Density {
    fn of(centre: Vec<f64>, factor: Array2<f64>, is_uniform: bool) -> Self {
        let active = (0..centre.len())
            .filter(|&j| factor.column(j).iter().any(|&entry| entry != 0.0))
            .collect();
        Self {
            centre,
            factor,
            active,
            is_uniform,
        }
    }

    /// The mean.
    pub fn centre(&self) -> &[f64] {
        &self.centre
    }

    /// The lower triangular S, zero columns included.
    pub fn factor(&self) -> ArrayView2<'_, f64> {
        self.factor.view()
    }

    /// Whether it is even on a box, and not Gaussian.
    pub fn is_uniform(&self) -> bool {
        self.is_uniform
    }

    /// The number of standard variables ζ.
    pub fn rank(&self) -> usize {
        self.active.len()
    }

    /// The Gaussian with the same mean and covariance.
    pub fn gaussian(&self) -> Gaussian {
        Gaussian {
            mean: self.centre.clone(),
            factor: &self.factor * self.standard_deviation(),
        }
    }

    /// That of each ζ.
    pub(crate) fn standard_deviation(&self) -> f64 {
        if self.is_uniform {
            (1.0f64 / 3.0).sqrt()
        } else {
            1.0
        }
    }

    /// The columns of S that count.
    pub(crate) fn columns(&self) -> Array2<f64> {
        self.factor.select(ndarray::Axis(1), &self.active)
    }

    /// A point for each row of standard variables.
    pub(crate) fn points(&self, standard: ArrayView2<f64>) -> Array2<f64> {
        standard.dot(&self.columns().t()) + &arr1(&self.centre)
    }

    /// The standard variables of a point. What lies off the support is ignored.
    pub(crate) fn standardise(&self, point: &[f64], standard: &mut [f64]) {
        for (k, &i) in self.active.iter().enumerate() {
            let known: f64 = self.active[..k]
                .iter()
                .zip(&*standard)
                .map(|(&j, value)| self.factor[[i, j]] * value)
                .sum();
            let pivot = self.factor[[i, i]];
            standard[k] = if pivot > 0.0 {
                (point[i] - self.centre[i] - known) / pivot
            } else {
                0.0
            };
        }
    }

    pub(crate) fn about_zero(&self) -> Self {
        Self {
            centre: vec![0.0; self.centre.len()],
            ..self.clone()
        }
    }

    pub(crate) fn require_spread(&self) -> Result<(), Error> {
        Error::unless(self.rank() > 0, || "no input is uncertain".into())
    }
}
