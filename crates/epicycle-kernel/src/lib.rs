//! Number types, structured linear algebra and nonlinear solvers for Epicycle.
//!
//! The design decision: equations are generic, algebra is not. A formula written once against
//! [`Number`] runs in `f64`, in [`DoubleDouble`], in [`Dual`] numbers for derivatives and in SIMD
//! [`Lanes`]. The solvers work on plain slices of `f64`, own their work space, and are compiled
//! once, here.
//!
//! | module | job |
//! | --- | --- |
//! | [`linalg`] | dense LU, least squares, singular values and eigenvalues |
//! | [`cyclic`] | the bordered cyclic block systems of shooting and collocation |
//! | [`schur`] | eigenvalues of long products, such as Floquet multipliers |
//! | [`nonlinear`] | damped Newton and Levenberg-Marquardt |
//! | [`quadrature`] | Gauss rules |
//! | [`random`] | one stream of random numbers for each sample |
//! | [`roots`] | bracketed roots of scalar functions |
//!
//! ```
//! use epicycle_kernel::{DoubleDouble, Dual, Lanes, Number};
//!
//! fn kepler<T: Number>(anomaly: T) -> T {
//!     anomaly.clone() - anomaly.sin() * 0.5 - 1.0
//! }
//!
//! // Newton's method to 30 digits, with the derivative from a dual number.
//! let mut anomaly = DoubleDouble::ONE;
//! for _ in 0..7 {
//!     let (value, slope) = kepler(Dual::variable(anomaly)).into_parts();
//!     anomaly -= value / slope;
//! }
//! assert!(kepler(anomaly).hi().abs() < 1e-30);
//!
//! // The same function at four points at once.
//! let values = kepler(Lanes::from([0.0, 1.0, anomaly.hi(), 2.0]));
//! assert!(values[2].abs() < 1e-15);
//! ```

pub mod cyclic;
mod error;
pub mod linalg;
pub mod nonlinear;
mod number;
pub mod quadrature;
pub mod random;
pub mod roots;
pub mod schur;
mod simd;

pub use error::Error;
pub use number::{Bessel, DoubleDouble, Dual, Lanes, Number, Real};
pub use simd::{Fused, with_fused, with_simd};
