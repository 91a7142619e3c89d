//! The module `epicycle._native`. The Python around it checks arguments, and gives the names and the docs.

#![cfg(feature = "python")]

mod commands;
mod errors;
mod filter;
mod integrator;
mod maps;
mod system;
mod transform;
mod waiting;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::commands::{Report, draw, main, run, work};
    #[pymodule_export]
    use crate::filter::Filter;
    #[pymodule_export]
    use crate::integrator::{Integrator, Model};
    #[pymodule_export]
    use crate::maps::Chaos;
    #[pymodule_export]
    use crate::system::System;
    #[pymodule_export]
    use crate::transform::{Density, Surrogate, transform};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
