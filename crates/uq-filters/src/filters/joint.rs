//! The joint Gaussian of what is seen and what is sought.

use ndarray::{Array1, Array2, ArrayView2, Axis, aview1, concatenate, s};

use super::steps::{Innovation, Measurement};
use crate::matrix::solve_lower;
use crate::{Error, Gaussian, Unscented};

/// The seen variables come first, so the factor is [[A, 0], [B, C]]: the gain is B A⁻¹, and C is what remains.
#[derive(Clone, Debug)]
pub(super) struct Joint {
    whole: Gaussian,
    seen: usize,
}

impl Joint {
    /// From the mean and any root of both. `noise` is the root of what is added to the seen part.
    pub fn new(
        mean: &[f64],
        root: ArrayView2<f64>,
        seen: usize,
        noise: Option<ArrayView2<f64>>,
    ) -> Result<Self, Error> {
        let mut added = Array2::zeros((mean.len(), noise.map_or(0, |noise| noise.ncols())));
        noise
            .into_iter()
            .for_each(|noise| added.slice_mut(s![..seen, ..]).assign(&noise));
        Ok(Self {
            whole: Gaussian::from_root(mean, concatenate![Axis(1), root, added].view())?,
            seen,
        })
    }

    /// From sigma points and their images.
    pub fn unscented(
        transform: &Unscented,
        images: ArrayView2<f64>,
        points: ArrayView2<f64>,
        noise: Option<ArrayView2<f64>>,
    ) -> Result<Self, Error> {
        let both = transform.combine(concatenate![Axis(1), images, points].view())?;
        Self::new(both.mean(), both.factor(), images.ncols(), noise)
    }

    pub fn seen_mean(&self) -> &[f64] {
        &self.whole.mean()[..self.seen]
    }

    pub fn seen_root(&self) -> ArrayView2<'_, f64> {
        self.whole.factor().slice_move(s![..self.seen, ..self.seen])
    }

    pub fn judge(&self, measurement: &Measurement) -> Result<Innovation, Error> {
        measurement.judge(self.seen_mean(), self.seen_root())
    }

    /// The gain times a residual.
    pub fn shift(&self, residual: &[f64]) -> Array1<f64> {
        self.whole
            .factor()
            .slice(s![self.seen.., ..self.seen])
            .dot(&aview1(&solve_lower(self.seen_root(), residual)))
    }

    /// What is sought, once the seen part is known to be `residual` from its mean, exactly or within a `spread`.
    pub fn given(
        &self,
        residual: &[f64],
        spread: Option<ArrayView2<f64>>,
    ) -> Result<Gaussian, Error> {
        let mut root = self
            .whole
            .factor()
            .slice(s![self.seen.., self.seen..])
            .to_owned();
        for column in spread.iter().flat_map(|spread| spread.columns()) {
            root = concatenate![
                Axis(1),
                root,
                self.shift(&column.to_vec()).insert_axis(Axis(1))
            ];
        }
        Gaussian::from_root(
            &(self.shift(residual) + aview1(&self.whole.mean()[self.seen..])).to_vec(),
            root.view(),
        )
    }
}
