//! Damped Newton and Levenberg-Marquardt iterations, for problems that bring their own linear solver.
//!
//! Choose [`Solver::newton`] for equations with a guess nearby: it ignores the scale of the
//! equations and follows curved valleys well. Choose [`Solver::levenberg_marquardt`] for least
//! squares or a poor guess: it lowers the residual at every step.
//!
//! ```
//! use epicycle_kernel::nonlinear::{Dense, Solver};
//!
//! // Where the unit circle meets the diagonal.
//! let mut problem = Dense::new(2, 2, |x, residual, jacobian| {
//!     residual.copy_from_slice(&[x[0] * x[0] + x[1] * x[1] - 1.0, x[0] - x[1]]);
//!     jacobian.copy_from_slice(&[2.0 * x[0], 2.0 * x[1], 1.0, -1.0]);
//!     Ok::<_, ()>(())
//! });
//! let mut x = [3.0, 1.0];
//! assert!(Solver::new().newton(&mut problem, &mut x).converged());
//! assert!((x[0] - 0.5f64.sqrt()).abs() < 1e-12);
//! ```

mod dense;
mod marquardt;
mod newton;
mod problem;
mod solver;

pub use dense::Dense;
pub use problem::{Outcome, Problem, Stop};
pub use solver::Solver;
