//! Number types, structured linear algebra and nonlinear solvers for Epicycle.
