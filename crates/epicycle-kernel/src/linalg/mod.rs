//! Dense linear algebra on `f64`, with faer's generics kept behind plain functions.
//!
//! A matrix passed as a slice is stored row by row.

mod balance;
mod banded;
mod eigen;
mod lu;
mod svd;
mod tile;
mod vector;

pub(crate) use balance::balance;
#[doc(hidden)]
pub use banded::BandedLanes;
pub use eigen::{Eigen, eigenvalues};
pub use lu::{Determinant, Lu, Scalar};
pub use num_complex::Complex64;
pub use svd::{Svd, least_squares};
pub use vector::{add_multiple, dot, norm};
pub(crate) use vector::{reflect, reflector};

use ndarray::ArrayView2;

use crate::Error;

/// A copy in faer's layout. faer's iterations need finite entries.
fn to_faer(matrix: ArrayView2<f64>) -> Result<faer::Mat<f64>, Error> {
    if !matrix.iter().all(|entry| entry.is_finite()) {
        return Err(Error::NotFinite);
    }
    Ok(faer::Mat::from_fn(
        matrix.nrows(),
        matrix.ncols(),
        |i, j| matrix[(i, j)],
    ))
}
