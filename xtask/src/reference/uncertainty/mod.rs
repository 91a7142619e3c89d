//! The propagation of uncertainty.

mod chaos;
mod fidelities;
mod rules;

use std::path::PathBuf;

use anyhow::Result;
use epicycle::jobs::{Uncertainty, UncertaintyReport};
use epicycle::{Context, Job};

use super::{Check, Suite};
use crate::workspace;
pub use fidelities::{full_forces, scenario};

pub const SUITES: &[Suite] = &[
    Suite {
        title: "Uncertainty: the conjugate unscented transform",
        source: "The rules of Adurthi, Singla and Singh (2018), and cases after Hall and Singla (2020), whose moments come from an\n\
                 independent Gauss-Hermite grid of 6⁶ points. Errors are those of the surrogate, in percent.",
        check: Check::Alone(rules::all),
    },
    Suite {
        title: "Uncertainty: polynomial chaos",
        source: "The orbits of Toler and Jones, with values from an independent Galerkin code and from quadrature.",
        check: Check::Alone(chaos::all),
    },
    Suite {
        title: "Uncertainty: multi-fidelity",
        source: "Jones and Weisman (2019), table 4, figures 9 and 10, and section 5.2. That prints no error, so its bound is the\n\
                 \"tens of metres\" of the conclusions, and our field there is 70x70. Errors are in km, at samples that were held out. Model Z is\n\
                 J2 to J4 with one exponential layer of air, and its values come from an independent implementation.",
        check: Check::Alone(fidelities::all),
    },
    Suite {
        title: "Uncertainty: better cheap models, and three fidelities",
        source: "Jones and Weisman (2019), tables 5 and 7. Errors are in km, at samples that were held out.",
        check: Check::Long(&Check::Alone(fidelities::better_models)),
    },
];

/// Saves a scenario.
pub fn saved(text: &str) -> Result<PathBuf> {
    let path = workspace::path("target/uncertainty.toml");
    workspace::write(&path, text)?;
    Ok(path)
}

fn run(text: &str) -> Result<UncertaintyReport> {
    Ok(Uncertainty::new(saved(text)?).run(&Context::default())?)
}

fn pairs<const N: usize>(expected: [f64; N], obtained: &[f64]) -> Vec<(f64, f64)> {
    (0..N)
        .map(|i| (expected[i], obtained.get(i).copied().unwrap_or(f64::NAN)))
        .collect()
}
