//! The unscented transform on slices.

use super::angles::Angles;
use super::roots;
use crate::{Error, Gaussian, Unscented};

/// The transform in so many inputs.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sigma {
    inputs: usize,
    reach: f64,
    excess: f64,
}

impl Sigma {
    pub fn new(transform: &Unscented, inputs: usize) -> Result<Self, Error> {
        Ok(Self {
            inputs,
            reach: transform.reach(inputs)?,
            excess: transform.excess(),
        })
    }

    /// α = 1, β = 2 and κ = 3 - n.
    pub fn classic(inputs: usize) -> Self {
        Self {
            inputs,
            reach: 3f64.sqrt(),
            excess: 1.0,
        }
    }

    /// The number of points.
    pub fn count(&self) -> usize {
        2 * self.inputs + 1
    }

    /// The mean, and then the points on either side of it along each column of the factor.
    pub fn points(&self, gaussian: &Gaussian) -> Vec<f64> {
        let (n, lower) = (self.inputs, gaussian.lower());
        let mut points = gaussian.mean().repeat(self.count());
        for k in 0..n {
            let (ahead, behind) = points[(2 * k + 1) * n..][..2 * n].split_at_mut(n);
            for i in k..n {
                let shift = self.reach * lower[i * n + k];
                ahead[i] += shift;
                behind[i] -= shift;
            }
        }
        points
    }

    /// Writes the mean of the images, and a row of a root for each output. A row holds the slopes along the columns of
    /// the input's factor, the bends along them, the shift of the mean, and last the row of a square `noise`.
    pub fn summarise(
        &self,
        images: &[f64],
        noise: Option<&[f64]>,
        mean: &mut [f64],
        rows: &mut [f64],
    ) {
        let (n, m, scale) = (self.inputs, mean.len(), 0.5 / self.reach);
        let width = self.width(m, noise);
        for (j, mean) in mean.iter_mut().enumerate() {
            let (row, centre, mut shift) = (&mut rows[j * width..][..width], images[j], 0.0);
            for k in 0..n {
                let ahead = images[(2 * k + 1) * m + j] - centre;
                let behind = images[(2 * k + 2) * m + j] - centre;
                (row[k], row[n + k]) = ((ahead - behind) * scale, (ahead + behind) * scale);
                shift += ahead + behind;
            }
            shift *= 2.0 * scale * scale;
            (*mean, row[2 * n]) = (centre + shift, shift * self.excess);
            if let Some(noise) = noise {
                row[2 * n + 1..].copy_from_slice(&noise[j * m..][..m]);
            }
        }
    }

    /// The length of those rows.
    pub fn width(&self, outputs: usize, noise: Option<&[f64]>) -> usize {
        self.count() + noise.map_or(0, |_| outputs)
    }

    /// The Gaussian that the images stand for, with the noise.
    pub fn gaussian(
        &self,
        images: &mut [f64],
        angles: &Angles,
        noise: Option<&[f64]>,
    ) -> Result<Gaussian, Error> {
        let m = images.len() / self.count();
        let (mut mean, mut rows) = (vec![0.0; m], vec![0.0; m * self.width(m, noise)]);
        angles.align(images, m);
        self.summarise(images, noise, &mut mean, &mut rows);
        roots::gaussian(mean, &mut rows)
    }
}
