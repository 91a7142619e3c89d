//! What is held fixed, and the symmetries that are imposed.

use epicycle_kernel::DoubleDouble;
use epicycle_model::Model;

use crate::fourier::{Fourier, Loop, Precision};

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
    /// The loop is its own image, a part of the period later.
    Linear(crate::symmetry::Symmetry),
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
            Self::Linear(ref symmetry) => {
                // The mean of the loop's images under all powers, each delayed by its own part.
                let (count, original) = (symmetry.powers.len() as f64, shape.clone());
                let (zero, mut image) = (
                    shape.map(|_, series| series.retained(|_| false)),
                    shape.clone(),
                );
                shape.series.clone_from(&zero.series);
                for _ in &symmetry.powers {
                    let delayed = image.map(|i, _| image.shifted(i, Loop::<T>::turn() / -count));
                    image.series.clone_from(&zero.series);
                    for &(i, j, entry) in &symmetry.entries {
                        image.series[i].add_multiple(T::from_extended(entry), &delayed.series[j]);
                    }
                    for (i, series) in image.series.iter_mut().enumerate() {
                        lift(model, i, series, &original);
                        shape.series[i].add_multiple(T::from_f64(1.0) / count, series);
                    }
                }
            }
            Self::Copies(ref variables) => {
                for (j, &variable) in variables.iter().enumerate().skip(1) {
                    let mut copy = shape.shifted(
                        variables[0],
                        Loop::<T>::turn() * j as f64 / variables.len() as f64,
                    );
                    lift(model, variable, &mut copy, shape);
                    (shape.series[variable], shape.drift[variable]) =
                        (copy, shape.drift[variables[0]]);
                }
            }
        }
    }
}

/// If the variable is an angle, adds to `copy` the whole turns that bring it nearest to its series in `shape`.
fn lift<T: Precision>(model: &Model, variable: usize, copy: &mut Fourier<T>, shape: &Loop<T>) {
    if let Some(angle) = model
        .angles()
        .iter()
        .find(|angle| angle.variable() == variable)
    {
        let apart = shape.series[variable].coefficients(0).0 - copy.coefficients(0).0;
        let turns = (apart.value() / angle.period()).round();
        copy.add_constant(T::from_extended(angle.extended_period()) * turns);
    }
}
