//! The joint Gaussian of what is seen and what is sought.

use std::ops::Range;

use epicycle_kernel::linalg::dot;
use ndarray::{Array1, ArrayView2, Axis, concatenate, s};

use super::angles::Angles;
use super::sigma::Sigma;
use super::{Innovation, Measurement, roots};
use crate::matrix::solve_lower;
use crate::{Error, Gaussian};

/// The seen variables come first, so the factor is [[A, 0], [B, C]]: the gain is B A⁻¹, and C is what remains.
#[derive(Clone, Debug)]
pub(super) struct Joint {
    pub whole: Gaussian,
    pub seen: usize,
}

impl Joint {
    /// From the mean and any root of both.
    pub fn new(mean: Vec<f64>, root: ArrayView2<f64>, seen: usize) -> Result<Self, Error> {
        Ok(Self {
            whole: roots::of(mean, root)?,
            seen,
        })
    }

    /// From the images of sigma points whose first variables are the `sought`, and the root of what is added to them.
    pub fn unscented(
        sigma: &Sigma,
        images: &mut [f64],
        angles: &Angles,
        noise: Option<&[f64]>,
        sought: &Gaussian,
    ) -> Result<Self, Error> {
        let (seen, n) = (images.len() / sigma.count(), sought.mean().len());
        let width = sigma.width(seen, noise);
        let (mut mean, mut rows) = (vec![0.0; seen + n], vec![0.0; (seen + n) * width]);
        angles.align(images, seen);
        sigma.summarise(images, noise, &mut mean[..seen], &mut rows);
        mean[seen..].copy_from_slice(sought.mean());
        for i in 0..n {
            rows[(seen + i) * width..][..n].copy_from_slice(&sought.lower()[i * n..][..n]);
        }
        Ok(Self {
            whole: roots::gaussian(mean, &mut rows)?,
            seen,
        })
    }

    fn size(&self) -> usize {
        self.whole.mean().len()
    }

    /// A square on the diagonal of the factor.
    fn block(&self, range: Range<usize>) -> Vec<f64> {
        let mut block = Vec::with_capacity(range.len() * range.len());
        for i in range.clone() {
            block.extend_from_slice(&self.whole.lower()[i * self.size()..][range.clone()]);
        }
        block
    }

    pub fn seen(&self) -> Result<Gaussian, Error> {
        Gaussian::from_lower(
            self.whole.mean()[..self.seen].to_vec(),
            self.block(0..self.seen),
        )
    }

    pub fn judge(&self, measurement: &Measurement) -> Result<Innovation, Error> {
        let residual = measurement.residual(&self.whole.mean()[..self.seen]);
        Ok(measurement.judge(Gaussian::from_lower(residual, self.block(0..self.seen))?))
    }

    /// B times a vector.
    fn carried(&self, standard: &[f64]) -> Array1<f64> {
        Array1::from_iter(
            (self.seen..self.size()).map(|i| dot(&self.whole.lower()[i * self.size()..], standard)),
        )
    }

    /// The gain times a residual.
    pub fn shift(&self, residual: &[f64]) -> Array1<f64> {
        let mut standard = residual.to_vec();
        roots::solve(self.whole.lower(), self.size(), &mut standard);
        self.carried(&standard)
    }

    fn shifted(&self, shift: &Array1<f64>) -> Vec<f64> {
        Vec::from_iter(
            self.whole.mean()[self.seen..]
                .iter()
                .zip(shift)
                .map(|(mean, shift)| mean + shift),
        )
    }

    /// What is sought, once the seen part is known to be `residual` from its mean.
    pub fn given(&self, residual: &[f64]) -> Result<Gaussian, Error> {
        Gaussian::from_lower(
            self.shifted(&self.shift(residual)),
            self.block(self.seen..self.size()),
        )
    }

    /// What is sought, once the seen part is known to have this density. It may be singular.
    pub fn given_within(&self, known: &Gaussian, angles: &Angles) -> Result<Gaussian, Error> {
        let (factor, seen) = (self.whole.factor(), self.seen);
        let shift =
            |offset: &[f64]| self.carried(&solve_lower(factor.slice(s![..seen, ..seen]), offset));
        let mut root = factor.slice(s![seen.., seen..]).to_owned();
        for column in known.factor().columns() {
            root = concatenate![Axis(1), root, shift(&column.to_vec()).insert_axis(Axis(1))];
        }
        let residual = angles.difference(known.mean(), &self.whole.mean()[..seen]);
        roots::of(self.shifted(&shift(&residual)), root.view())
    }
}
