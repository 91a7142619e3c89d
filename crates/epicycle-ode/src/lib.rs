//! Taylor, Runge-Kutta and stiff integrators with events, variations and ensembles.

#![forbid(unsafe_code)]

mod stepper;
mod taylor;
