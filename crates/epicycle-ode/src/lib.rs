//! Taylor, Runge-Kutta and stiff integrators with events, variations and ensembles.
