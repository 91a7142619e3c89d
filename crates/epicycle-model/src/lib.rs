//! Dynamical systems from text or generic Rust, with exact derivatives.
