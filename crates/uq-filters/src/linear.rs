//! Linear covariance analysis.

use ndarray::Array2;

use crate::{Density, Error, Gaussian, Map, map};

/// Differences are taken this many standard deviations each way.
const STEP: f64 = 1e-2;

/// The image of the mean, with the covariance J P Jᵀ. The Jacobian is the map's own, or else from
/// central differences. It is exact for a linear map, and blind to everything else.
///
/// The differences span a hundredth of the spread, so one near the rounding of the mean needs [`Map::linearise`].
pub fn linear(map: &dyn Map, density: &Density) -> Result<Gaussian, Error> {
    let spread = density.columns() * density.standard_deviation();
    if let Some((image, jacobian)) = map.linearise(density.centre())? {
        Error::unless(jacobian.dim() == (image.len(), spread.nrows()), || {
            "the map's Jacobian has the wrong shape".into()
        })?;
        return Gaussian::from_root(&image, jacobian.dot(&spread).view());
    }
    let rank = density.rank();
    let shift = |(row, k): (usize, usize)| {
        STEP * (f64::from(row == 2 * k + 1) - f64::from(row == 2 * k + 2))
    };
    let images = map::all(
        map,
        density
            .points(Array2::from_shape_fn((2 * rank + 1, rank), shift).view())
            .view(),
    )?;
    let slope = |(i, k): (usize, usize)| {
        (images[[2 * k + 1, i]] - images[[2 * k + 2, i]]) * density.standard_deviation()
            / (2.0 * STEP)
    };
    Gaussian::from_root(
        &images.row(0).to_vec(),
        Array2::from_shape_fn((map.outputs(), rank), slope).view(),
    )
}
