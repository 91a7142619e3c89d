//! `surrogate`: the polynomial that `uncertainty` saved, at any inputs.

use std::path::PathBuf;

use ndarray::Array2;
use serde::{Deserialize, Serialize};
use uq_filters::{Density, Gaussian, Surrogate, Uniform};

use super::uncertainty::rows;
use crate::output::{FORMAT, Summary, Table};
use crate::{Context, Error, Job, Report};

const LARGEST_FILE: usize = 1 << 30;
/// A Gaussian input further out than this many standard deviations is extrapolated.
const REACH: f64 = 6.0;

/// A polynomial in the standard variables ζ, where the inputs are `centre` + `factor` ζ.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SavedSurrogate {
    /// Whether ζ is even on [-1, 1], with Legendre polynomials. Otherwise it is standard normal, with Hermite's.
    pub uniform: bool,
    /// The mean of the inputs.
    pub centre: Vec<f64>,
    /// The rows of a lower triangular matrix. A column of zeros has no ζ.
    pub factor: Vec<Vec<f64>>,
    /// The total degree.
    pub degree: usize,
    /// The times of the states that it gives.
    pub times: Vec<f64>,
    /// Each orthonormal term's degree in each ζ.
    pub exponents: Vec<Vec<u8>>,
    /// For each term, its coefficients in the states at all the times, end to end.
    pub coefficients: Vec<Vec<f64>>,
    /// The root mean square of the sensitivity matrix of each order, which shows how the series converges.
    pub block_sizes: Vec<f64>,
}

fn matrix(rows: &[Vec<f64>], width: usize) -> Result<Array2<f64>, Error> {
    let even = rows
        .iter()
        .all(|row| row.len() == width)
        .then(|| Array2::from_shape_fn((rows.len(), width), |(i, j)| rows[i][j]));
    even.ok_or_else(|| Error::input(format!("a row does not have {width} numbers")))
}

impl SavedSurrogate {
    pub(super) fn new(surrogate: &Surrogate, times: &[f64]) -> Self {
        let density = surrogate.density();
        Self {
            uniform: density.is_uniform(),
            centre: density.centre().to_vec(),
            factor: rows(density.factor()),
            degree: surrogate.degree(),
            times: times.to_vec(),
            exponents: surrogate.exponents().map(<[u8]>::to_vec).collect(),
            coefficients: rows(surrogate.coefficients()),
            block_sizes: surrogate.block_sizes(),
        }
    }

    /// For states of so many variables.
    fn restore(&self, variables: usize) -> Result<Surrogate, Error> {
        let factor = matrix(&self.factor, self.centre.len())?;
        let density: Density = match self.uniform {
            true => Uniform::new(&self.centre, &factor.diag().to_vec())?.into(),
            false => Gaussian::from_root(&self.centre, factor.view())?.into(),
        };
        let surrogate = Surrogate::new(
            &density,
            self.degree,
            matrix(&self.coefficients, (variables * self.times.len()).max(1))?,
        )?;
        let is_same = surrogate
            .exponents()
            .eq(self.exponents.iter().map(Vec::as_slice))
            && variables > 0;
        is_same
            .then_some(surrogate)
            .ok_or_else(|| Error::input("its terms are not in the order in which they were saved"))
    }
}

/// Evaluates a saved surrogate.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct SurrogateAt {
    /// The JSON result of `uncertainty`.
    pub file: PathBuf,
    /// The points, each with all of that result's `inputs`.
    pub at: Vec<Vec<f64>>,
}

/// The states that a surrogate gives.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SurrogateReport {
    /// The names of the state's variables.
    pub variables: Vec<String>,
    /// The times.
    pub times: Vec<f64>,
    /// For each point, the state at each time.
    pub states: Vec<Vec<Vec<f64>>>,
    /// The Mahalanobis distance of each point from the mean of the inputs, if it is finite.
    pub distances: Vec<Option<f64>>,
    #[serde(skip)]
    files: [PathBuf; 1],
}

impl SurrogateAt {
    /// At these points.
    pub fn new(file: impl Into<PathBuf>, at: Vec<Vec<f64>>) -> Self {
        Self {
            file: file.into(),
            at,
        }
    }
}

impl Job for SurrogateAt {
    type Report = SurrogateReport;

    fn run(&self, context: &Context) -> Result<SurrogateReport, Error> {
        #[derive(Deserialize)]
        struct Saved {
            format: String,
            variables: Vec<String>,
            inputs: Vec<String>,
            surrogate: Option<SavedSurrogate>,
        }
        let fault = |cause: &dyn std::fmt::Display| {
            Error::input(format!("{}: {cause}", self.file.display()))
        };
        let saved: Saved = serde_json::from_str(&epicycle_text::read(&self.file, LARGEST_FILE)?)
            .map_err(|cause| fault(&format!("this is no JSON result of `uncertainty`: {cause}")))?;
        if saved.format != FORMAT {
            return Err(fault(&format!(
                "its format is `{}`, and this version reads `{FORMAT}`",
                saved.format
            )));
        }
        let stored = saved.surrogate.ok_or_else(|| {
            fault(&"it holds no surrogate: cut, chaos and least-squares make one")
        })?;
        let surrogate = stored
            .restore(saved.variables.len())
            .map_err(|cause| fault(&format!("the surrogate is damaged: {cause}")))?;
        let (gaussian, mut states) = (surrogate.density().gaussian(), Vec::new());
        let mut distances = Vec::new();
        for (number, point) in (1..).zip(&self.at) {
            if point.len() != stored.centre.len() {
                return Err(Error::input(format!(
                    "point {number} has {} numbers, but the inputs are {}",
                    point.len(),
                    saved.inputs.join(", ")
                )));
            }
            let distance = gaussian.distance(point)?;
            distances.push(distance.is_finite().then_some(distance));
            let is_outside = match stored.uniform {
                true => (0..point.len()).any(|i| {
                    (point[i] - stored.centre[i]).abs() > stored.factor[i][i] * (1.0 + 1e-9)
                }),
                false => distance > REACH,
            };
            if is_outside {
                context.observer.warning(&format!(
                    "point {number} is outside the density that the surrogate was built for"
                ));
            }
            let outputs = surrogate.evaluate(point)?;
            if !outputs.iter().all(|value| value.is_finite()) {
                return Err(Error::input(format!(
                    "the surrogate overflows at point {number}"
                )));
            }
            states.push(
                outputs
                    .chunks(saved.variables.len())
                    .map(<[f64]>::to_vec)
                    .collect(),
            );
        }
        Ok(SurrogateReport {
            variables: saved.variables,
            times: stored.times,
            states,
            distances,
            files: [self.file.clone()],
        })
    }
}

impl Report for SurrogateReport {
    const COMMAND: &'static str = "surrogate";

    fn summary(&self) -> String {
        let mut summary = Summary::new(&self.files[0].display().to_string());
        summary.table(&self.table());
        summary.finish()
    }

    fn table(&self) -> Table {
        let mut table = Table::new(
            ["point", "t"]
                .into_iter()
                .chain(self.variables.iter().map(String::as_str)),
        );
        for (number, states) in (1..).zip(&self.states) {
            for (&time, state) in self.times.iter().zip(states) {
                table.push(
                    [f64::from(number), time]
                        .iter()
                        .chain(state)
                        .map(|&value| value.into()),
                );
            }
        }
        table
    }

    fn inputs(&self) -> &[PathBuf] {
        &self.files
    }
}
