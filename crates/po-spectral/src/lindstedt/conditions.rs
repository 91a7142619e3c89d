//! What is held fixed, and the symmetries that are imposed.

use epicycle_kernel::DoubleDouble;
use epicycle_model::Model;

use crate::fourier::{Loop, Precision};

#[derive(Clone, Debug, Default)]
pub(super) struct Conditions {
    pub period: Option<DoubleDouble>,
    /// Variables at the start, and conserved quantities, by index.
    pub variables: Vec<(usize, DoubleDouble)>,
    pub levels: Vec<(usize, DoubleDouble)>,
}

/// The shortest decimal that rounds to `value`, so that a fixed 0.1 is 0.1 to all digits.
pub(super) fn decimal(value: f64) -> DoubleDouble {
    format!("{value:e}").parse().unwrap_or(value.into())
}

#[derive(Clone, Debug)]
pub(super) enum Symmetry {
    /// Variable j of N is the first, j/N of the period later.
    Copies(Vec<usize>),
    /// The variable has only harmonics that leave this remainder.
    Harmonics {
        variable: usize,
        modulus: usize,
        remainder: usize,
    },
}

impl Symmetry {
    pub fn impose<T: Precision>(&self, model: &Model, shape: &mut Loop<T>) {
        match *self {
            Self::Harmonics {
                variable,
                modulus,
                remainder,
            } => {
                shape.series[variable] =
                    shape.series[variable].retained(|k| k % modulus == remainder);
            }
            Self::Copies(ref variables) => {
                for (j, &variable) in variables.iter().enumerate().skip(1) {
                    let mut copy = shape.shifted(
                        variables[0],
                        Loop::<T>::turn() * j as f64 / variables.len() as f64,
                    );
                    if let Some(angle) = model
                        .angles()
                        .iter()
                        .find(|angle| angle.variable() == variable)
                    {
                        let apart =
                            shape.series[variable].coefficients(0).0 - copy.coefficients(0).0;
                        copy.add_constant(
                            T::from_extended(angle.extended_period())
                                * (apart.value() / angle.period()).round(),
                        );
                    }
                    (shape.series[variable], shape.drift[variable]) =
                        (copy, shape.drift[variables[0]]);
                }
            }
        }
    }
}
