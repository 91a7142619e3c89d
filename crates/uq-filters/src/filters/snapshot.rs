//! A filter's state, in the form that is stored.

use ndarray::ArrayView2;
use serde::{Deserialize, Serialize};

use crate::{Error, Gaussian};

const VERSION: u32 = 1;

/// What a filter has learnt, without its settings. See [`Filter::restore`](super::Filter::restore).
///
/// Its serialised form is stable. To continue bit for bit, store it in a format that keeps every digit.
///
/// | field | holds |
/// | --- | --- |
/// | `version` | 1 |
/// | `filter` | `extended`, `unscented`, `recursive`, `ensemble`, `kernels`, `aegis` or `quadratic` |
/// | `variables` | their number |
/// | `has_chart` | whether the filter had one; if so, Gaussians are in its coordinates, but particles are plain |
/// | `gaussian` | `mean`, and the rows of the lower triangular `covariance_root` |
/// | `history` | for each prediction, the joint Gaussian of the states after it and before it |
/// | `components` | each one's `weight`, `gaussian`, `initial_entropy` and `linearised_entropy` |
/// | `particles`, `reserve` | a row for each, and for further draws from the same density |
/// | `random` | the `seed`, and the number of `streams_used` |
/// | `expansion` | the `exponents` and `coefficients` of each orthonormal Hermite term of a prediction |
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Snapshot {
    version: u32,
    filter: String,
    variables: usize,
    has_chart: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) gaussian: Option<Spread>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) history: Vec<Spread>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) components: Vec<Part>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) particles: Vec<Vec<f64>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) reserve: Vec<Vec<f64>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) random: Option<Random>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) expansion: Option<Hermite>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Spread {
    mean: Vec<f64>,
    /// Each row ends at the diagonal.
    covariance_root: Vec<Vec<f64>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Part {
    pub weight: f64,
    pub gaussian: Spread,
    pub initial_entropy: f64,
    pub linearised_entropy: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Random {
    pub seed: u64,
    pub streams_used: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Hermite {
    pub exponents: Vec<Vec<u8>>,
    pub coefficients: Vec<Vec<f64>>,
}

pub(super) fn rows(matrix: ArrayView2<f64>) -> Vec<Vec<f64>> {
    matrix.rows().into_iter().map(|row| row.to_vec()).collect()
}

/// Stored rows, one after another.
pub(super) fn entries(what: &str, rows: &[Vec<f64>], width: usize) -> Result<Vec<f64>, Error> {
    let what = format!("a row of the snapshot's {what}");
    rows.iter()
        .try_for_each(|row| Error::check_vector(&what, row, width))?;
    Ok(rows.concat())
}

impl Spread {
    pub fn of(gaussian: &Gaussian) -> Self {
        let n = gaussian.mean().len();
        Self {
            mean: gaussian.mean().to_vec(),
            covariance_root: (0..n)
                .map(|i| gaussian.lower()[i * n..][..=i].to_vec())
                .collect(),
        }
    }

    pub fn read(&self, n: usize) -> Result<Gaussian, Error> {
        Error::check_vector("a mean in the snapshot", &self.mean, n)?;
        Error::unless(self.covariance_root.len() == n, || {
            format!("a covariance root in the snapshot must have {n} rows")
        })?;
        let mut lower = vec![0.0; n * n];
        for (i, row) in self.covariance_root.iter().enumerate() {
            let what = format!("row {} of a covariance root in the snapshot", i + 1);
            Error::check_vector(&what, row, i + 1)?;
            Error::unless(row[i] >= 0.0, || {
                format!("{what} ends in a negative number")
            })?;
            lower[i * n..][..=i].copy_from_slice(row);
        }
        Gaussian::from_lower(self.mean.clone(), lower)
    }
}

impl Snapshot {
    pub(super) fn new(filter: &str, variables: usize, has_chart: bool) -> Self {
        Self {
            version: VERSION,
            filter: filter.into(),
            variables,
            has_chart,
            gaussian: None,
            history: Vec::new(),
            components: Vec::new(),
            particles: Vec::new(),
            reserve: Vec::new(),
            random: None,
            expansion: None,
        }
    }

    pub(super) fn check(
        &self,
        filter: &str,
        variables: usize,
        has_chart: bool,
    ) -> Result<(), Error> {
        Error::unless(self.version == VERSION, || {
            format!(
                "the snapshot has version {}, and this release reads version {VERSION}",
                self.version
            )
        })?;
        Error::unless(self.filter == filter, || {
            format!(
                "the snapshot is of the filter `{}`, not `{filter}`",
                self.filter
            )
        })?;
        Error::unless(self.variables == variables, || {
            format!(
                "the snapshot has {} variables, and this filter has {variables}",
                self.variables
            )
        })?;
        let name = |has_chart| if has_chart { "a chart's" } else { "plain" };
        Error::unless(self.has_chart == has_chart, || {
            format!(
                "the snapshot's filter worked in {} coordinates, and this one works in {} ones",
                name(self.has_chart),
                name(has_chart)
            )
        })
    }

    pub(super) fn gaussian(&self, n: usize) -> Result<Gaussian, Error> {
        self.gaussian
            .as_ref()
            .ok_or_else(|| Error::Input("the snapshot lacks its `gaussian`".into()))?
            .read(n)
    }
}
