//! The square-root unscented transform.

use ndarray::{Array2, ArrayView2, Axis, concatenate, s};

use crate::{Error, Gaussian, Map, map};

/// The scaled unscented transform (Julier, 2002), on 2n + 1 sigma points. The mean is right to second
/// order. It is not the conjugate transform, which also captures higher moments.
///
/// The sums are taken about the central point, where every weight is positive. So the square root
/// comes from one orthogonal factorisation, and no downdate can fail.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Unscented {
    alpha: f64,
    beta: f64,
    kappa: f64,
}

impl Default for Unscented {
    /// α = 1, β = 2 and κ = 0.
    fn default() -> Self {
        Self {
            alpha: 1.0,
            beta: 2.0,
            kappa: 0.0,
        }
    }
}

impl Unscented {
    /// The points lie α √(n + κ) standard deviations out. β must be at least α².
    pub fn new(alpha: f64, beta: f64, kappa: f64) -> Result<Self, Error> {
        Error::check_vector(
            "the list of alpha, beta and kappa",
            &[alpha, beta, kappa],
            3,
        )?;
        Error::unless(alpha > 0.0 && beta >= alpha * alpha, || {
            "alpha must be positive, and beta at least its square".into()
        })?;
        Ok(Self { alpha, beta, kappa })
    }

    /// How many standard deviations out the points lie, in `n` variables.
    pub(crate) fn reach(&self, n: usize) -> Result<f64, Error> {
        Error::unless(n as f64 + self.kappa > 0.0, || {
            format!("kappa must be above -{n}")
        })?;
        Ok(self.alpha * (n as f64 + self.kappa).sqrt())
    }

    /// The root of the weight that the shift of the mean has in the covariance.
    pub(crate) fn excess(&self) -> f64 {
        (self.beta - self.alpha * self.alpha).sqrt()
    }

    /// The mean, and then the points on either side of it along each column of the factor.
    pub fn points(&self, gaussian: &Gaussian) -> Result<Array2<f64>, Error> {
        let (mean, factor) = (gaussian.mean(), gaussian.factor());
        let n = mean.len();
        let reach = self.reach(n)?;
        let shift = |row: usize, i: usize| {
            row.checked_sub(1)
                .map_or(0.0, |k| [reach, -reach][k % 2] * factor[[i, k / 2]])
        };
        Ok(Array2::from_shape_fn((2 * n + 1, n), |(row, i)| {
            mean[i] + shift(row, i)
        }))
    }

    /// The Gaussian that the images of those points stand for.
    pub(crate) fn combine(&self, images: ArrayView2<f64>) -> Result<Gaussian, Error> {
        let weight = 0.5 / (self.alpha * self.alpha * ((images.nrows() / 2) as f64 + self.kappa));
        let offsets = &images.slice(s![1.., ..]) - &images.row(0);
        let shift = offsets.sum_axis(Axis(0)) * weight;
        let last = (&shift * self.excess()).insert_axis(Axis(0));
        let root = concatenate![Axis(0), offsets * weight.sqrt(), last];
        Gaussian::from_root(&(shift + images.row(0)).to_vec(), root.t())
    }

    /// The image of a Gaussian.
    pub fn apply(&self, map: &dyn Map, gaussian: &Gaussian) -> Result<Gaussian, Error> {
        self.combine(map::all(map, self.points(gaussian)?.view())?.view())
    }
}
