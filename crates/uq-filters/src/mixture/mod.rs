//! Gaussian mixtures, split along the directions in which a map bends most.

mod split;

use epicycle_kernel::linalg::norm;
use ndarray::{Array1, Array2, ArrayView2, Axis, arr1, concatenate};

pub use split::Split;

use crate::matrix::{solve_lower, symmetric_eigen};
use crate::{Error, Gaussian, Map, Unscented, map};

const MOST_COMPONENTS: usize = 200_000;

/// A weighted sum of Gaussians. Each is narrow enough for a map to be nearly linear across it, so the
/// sum can follow a curved cloud (Jones and Weisman, Acta Astronautica 155, 2019).
#[derive(Clone, Debug, PartialEq)]
pub struct Mixture {
    components: Vec<(f64, Gaussian)>,
}

/// A principal axis of a Gaussian.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Direction {
    /// Its unit vector.
    pub vector: Vec<f64>,
    /// The variance along it.
    pub variance: f64,
    /// The length of the map's second difference along it, at √3 standard deviations.
    pub nonlinearity: f64,
}

impl Direction {
    /// The principal axes by falling variance, with the nonlinearity of `map` along each. Both depend on the units.
    pub fn all(map: &dyn Map, gaussian: &Gaussian) -> Result<Vec<Self>, Error> {
        let (axes, mean) = (symmetric_eigen(gaussian.covariance()), gaussian.mean());
        let shift = |row: usize, i: usize| {
            axes.get(row / 2).map_or(0.0, |(variance, vector)| {
                [1.0, -1.0][row % 2] * (3.0 * variance.max(0.0)).sqrt() * vector[i]
            })
        };
        let points = Array2::from_shape_fn((2 * mean.len() + 1, mean.len()), |(row, i)| {
            mean[i] + shift(row, i)
        });
        let images = map::all(map, points.view())?;
        let offsets = &images - &images.row(2 * mean.len());
        let direction = |(k, (variance, vector)): (usize, (f64, Array1<f64>))| Self {
            vector: vector.to_vec(),
            variance,
            nonlinearity: norm(&(&offsets.row(2 * k) + &offsets.row(2 * k + 1)).to_vec()) / 6.0,
        };
        Ok(axes.into_iter().enumerate().map(direction).collect())
    }
}

impl From<Gaussian> for Mixture {
    fn from(gaussian: Gaussian) -> Self {
        Self {
            components: vec![(1.0, gaussian)],
        }
    }
}

impl Mixture {
    /// From positive weights, which are scaled to sum to 1, and their Gaussians.
    pub fn new(mut components: Vec<(f64, Gaussian)>) -> Result<Self, Error> {
        let n = components.first().map(|component| component.1.mean().len());
        let is_sound = |(weight, gaussian): &(f64, Gaussian)| {
            *weight > 0.0 && weight.is_finite() && Some(gaussian.mean().len()) == n
        };
        Error::unless(n.is_some() && components.iter().all(is_sound), || {
            "a mixture needs components of one dimension, with positive weights".into()
        })?;
        let total: f64 = components.iter().map(|component| component.0).sum();
        components
            .iter_mut()
            .for_each(|component| component.0 /= total);
        Ok(Self { components })
    }

    /// The weights and their Gaussians.
    pub fn components(&self) -> &[(f64, Gaussian)] {
        &self.components
    }

    /// The Gaussian with the same mean and covariance.
    pub fn gaussian(&self) -> Result<Gaussian, Error> {
        let origin = arr1(self.components[0].1.mean());
        let offset = |gaussian: &Gaussian| arr1(gaussian.mean()) - &origin;
        let shift = self
            .components
            .iter()
            .fold(&origin * 0.0, |sum, (weight, gaussian)| {
                sum + offset(gaussian) * *weight
            });
        let root = |(weight, gaussian): &(f64, Gaussian)| {
            concatenate![
                Axis(1),
                gaussian.factor(),
                (offset(gaussian) - &shift).insert_axis(Axis(1))
            ] * weight.sqrt()
        };
        let roots: Vec<Array2<f64>> = self.components.iter().map(root).collect();
        let root = concatenate(
            Axis(1),
            &Vec::from_iter(roots.iter().map(|part| part.view())),
        )
        .unwrap_or_default();
        Gaussian::from_root(&(&origin + &shift).to_vec(), root.view())
    }

    /// Every component, split along one direction.
    pub fn split(&self, direction: &[f64], library: &Split) -> Result<Self, Error> {
        let count = self.components.len() * library.components().len();
        Error::unless(count <= MOST_COMPONENTS, || {
            format!(
                "{count} components are too many; split along fewer directions, or use Monte Carlo"
            )
        })?;
        let mut components = Vec::with_capacity(count);
        for (weight, gaussian) in &self.components {
            Error::check_vector("the direction", direction, gaussian.mean().len())?;
            let standard = solve_lower(gaussian.factor(), direction);
            Error::unless(norm(&standard).is_normal(), || {
                "there is no spread along the direction to split".into()
            })?;
            let unit = arr1(&standard) / norm(&standard);
            let reach = gaussian.factor().dot(&unit);
            let root = Array2::from_shape_fn(gaussian.factor().dim(), |(i, j)| {
                gaussian.factor()[[i, j]] + (library.sigma() - 1.0) * reach[i] * unit[j]
            });
            for &(share, mean) in library.components() {
                components.push((
                    weight * share,
                    Gaussian::from_root(
                        &(&reach * mean + arr1(gaussian.mean())).to_vec(),
                        root.view(),
                    )?,
                ));
            }
        }
        Ok(Self { components })
    }

    /// A Gaussian, split along so many of its principal axes: those along which `map` bends most, which
    /// need not be the longest. A cheap stand-in for the map will do.
    pub fn split_for(
        map: &dyn Map,
        gaussian: &Gaussian,
        directions: usize,
        library: &Split,
    ) -> Result<Self, Error> {
        let mut all = Direction::all(map, gaussian)?;
        all.retain(|direction| direction.variance > 0.0);
        Error::unless(directions <= all.len(), || {
            format!("only {} directions have any spread to split", all.len())
        })?;
        all.sort_by(|a, b| b.nonlinearity.total_cmp(&a.nonlinearity));
        all[..directions]
            .iter()
            .try_fold(Self::from(gaussian.clone()), |mixture, direction| {
                mixture.split(&direction.vector, library)
            })
    }

    /// The sigma points of all the components, in their order. A [`MultiFidelity`](crate::MultiFidelity)
    /// built on these serves the whole mixture.
    pub fn points(&self, transform: &Unscented) -> Result<Array2<f64>, Error> {
        let points = self
            .components
            .iter()
            .map(|component| transform.points(&component.1))
            .collect::<Result<Vec<_>, _>>()?;
        Ok(concatenate(
            Axis(0),
            &Vec::from_iter(points.iter().map(|part| part.view())),
        )
        .unwrap_or_default())
    }

    /// The image: each component by the unscented transform, with its weight unchanged.
    pub fn apply(&self, map: &dyn Map, transform: &Unscented) -> Result<Self, Error> {
        let images = map::all(map, self.points(transform)?.view())?;
        let groups = images.axis_chunks_iter(Axis(0), images.nrows() / self.components.len());
        let components = self
            .components
            .iter()
            .zip(groups)
            .map(|((weight, _), images)| Ok((*weight, transform.combine(images)?)));
        Ok(Self {
            components: components.collect::<Result<_, Error>>()?,
        })
    }

    /// The density at a point.
    pub fn density(&self, point: &[f64]) -> Result<f64, Error> {
        self.components
            .iter()
            .map(|(weight, gaussian)| Ok(weight * gaussian.log_density(point)?.exp()))
            .sum()
    }

    /// The mean density at the rows of `samples`, which is higher the better the two agree.
    pub fn likelihood(&self, samples: ArrayView2<f64>) -> Result<f64, Error> {
        samples
            .rows()
            .into_iter()
            .map(|row| Ok(self.density(&row.to_vec())? / samples.nrows() as f64))
            .sum()
    }
}
