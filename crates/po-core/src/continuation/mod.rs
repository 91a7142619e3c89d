//! Pseudo-arclength continuation: following a curve of solutions, and finding where tests vanish on it.
//!
//! A [`Problem`] has one equation fewer than unknowns. A [`Tracer`] follows its solutions in the
//! problem's own scaled metric, so no step size has units (H. B. Keller, *Applications of
//! Bifurcation Theory*, 1977). Three rules keep it from missing or inventing anything:
//!
//! - A step must agree with the tangents at both its ends, which a jump to another branch does not.
//! - A step is subdivided wherever the trend of a test heads for a zero that its signs do not show.
//! - A zero is located on the cubic through two solutions close on either side. Nothing is solved at
//!   the zero itself, where the equations may be singular, so branch points are as accurate as folds.
//!
//! ```
//! use po_core::continuation::{Dense, DenseProblem, Fault, Reading, Tracer, Watch};
//!
//! struct Circle;
//!
//! impl DenseProblem for Circle {
//!     type Detail = ();
//!     fn residual(&mut self, x: &[f64], residual: &mut [f64]) -> Result<(), Fault> {
//!         Ok(residual[0] = x[0].hypot(x[1]) - 1.0)
//!     }
//!     fn jacobian(&mut self, x: &[f64], jacobian: &mut [f64]) -> Result<(), Fault> {
//!         Ok(jacobian.copy_from_slice(x))
//!     }
//!     fn weights(&self, _: &[f64], weights: &mut [f64]) {
//!         weights.fill(1.0);
//!     }
//!     fn read(&mut self, _: &[f64], _: &[f64]) -> Result<Reading<()>, Fault> {
//!         Ok(Reading::new(Vec::new(), ()))
//!     }
//! }
//!
//! let top = [Watch::Turn { from_end: 0 }];
//! let mut tracer = Tracer::new(Dense::new(Circle), &[1.0, 0.0], &[0.0, 1.0], &top)?;
//! let fold = loop {
//!     if let Some(root) = tracer.advance()?.pop() {
//!         break root;
//!     }
//! };
//! assert!((fold.at().x()[1] - 1.0).abs() < 1e-11);
//! # Ok::<(), Fault>(())
//! ```

mod correct;
mod dense;
mod locate;
mod problem;
mod sample;
mod tracer;

pub use dense::{Dense, DenseProblem};
pub use problem::{Fault, Problem, Reading, Test};
pub use sample::{Root, Sample, Watch};
pub use tracer::Tracer;
