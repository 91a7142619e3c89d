//! The result of `uncertainty`.

use std::path::PathBuf;

use indexmap::IndexMap;
use ndarray::ArrayView2;
use serde::Serialize;

use super::held_out::Trial;
use super::methods::Found;
use super::options::Method;
use super::problem::Problem;
use crate::Report;
use crate::figure::Figure;
use crate::jobs::SavedSurrogate;
use crate::output::{Cell, Summary, Table, number, rounded};

/// The mean and covariance at one time.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Spread {
    /// For an orbit, in seconds from the start.
    pub time: f64,
    /// The mean.
    pub mean: Vec<f64>,
    /// The standard deviations.
    pub sigma: Vec<f64>,
    /// The rows of the covariance.
    pub covariance: Vec<Vec<f64>>,
}

/// One Gaussian of a mixture.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Component {
    /// Its share of the whole.
    pub weight: f64,
    /// Its mean and covariance.
    #[serde(flatten)]
    pub spread: Spread,
}

/// A sample that a surrogate was not built from.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct HeldOut {
    /// The Mahalanobis distance of its inputs from their mean.
    pub distance: f64,
    /// The length of the surrogate's error at the end, in percent of the exact vector's: for an orbit of
    /// the `position` and of the `velocity`, else of the `state`.
    pub percent_error: IndexMap<String, f64>,
}

/// A method beside Monte Carlo.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The method.
    pub method: String,
    /// Its runs of the full model.
    pub runs: Option<usize>,
    /// The largest difference of a mean, in standard deviations.
    pub mean_difference: Option<f64>,
    /// The largest relative difference of a standard deviation.
    pub sigma_difference: Option<f64>,
    /// For a method that gives a density, its mean value at Monte Carlo's samples. Higher is better.
    pub likelihood: Option<f64>,
    /// Why it gave no result, if it gave none.
    pub failure: Option<String>,
}

/// How uncertain the final state is.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct UncertaintyReport {
    /// The method that ran.
    pub method: String,
    /// The names of the state's variables.
    pub variables: Vec<String>,
    /// The names of the inputs.
    pub inputs: Vec<String>,
    /// For a spacecraft, the axes of the results.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frame: Option<String>,
    /// For a spacecraft, the final epoch.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub epoch: Option<String>,
    /// At the end.
    #[serde(flatten)]
    pub end: Spread,
    /// The third central moments over σ³, from a method that knows them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub skewness: Option<Vec<Option<f64>>>,
    /// The fourth over σ⁴, which is 3 for a Gaussian.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kurtosis: Option<Vec<Option<f64>>>,
    /// The root mean square error of a surrogate in each variable, at samples that it was not built from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<Vec<f64>>,
    /// The root mean square of those samples' [`percent_error`](HeldOut::percent_error).
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub percent_error: IndexMap<String, f64>,
    /// Each of them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub held_out: Vec<HeldOut>,
    /// The runs of the full model, those for `error` included.
    pub runs: usize,
    /// The runs of cheaper ones.
    pub low_runs: usize,
    /// The number of important samples of a multi-fidelity method.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rank: Option<usize>,
    /// The samples that were drawn for the moments.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub samples: Option<usize>,
    /// How many of them failed, and are not in the moments.
    pub failed: usize,
    /// The causes of the first few.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub causes: Vec<String>,
    /// The share of each variable's variance (rows) in which each standard input has a part: its total Sobol index.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sobol_total: Option<Vec<Vec<f64>>>,
    /// The share that it causes alone.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sobol_first: Option<Vec<Vec<f64>>>,
    /// From a surrogate, the mean derivative of the final state (rows) by the inputs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stm: Option<Vec<Vec<f64>>>,
    /// Its sensitivity matrices from order 0 up: a row for each variable, and a column for each term of that degree.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub sensitivity_matrices: Vec<Vec<Vec<f64>>>,
    /// Why there are fewer samples than were asked for, if there are.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
    /// At each `step`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub history: Vec<Spread>,
    /// Those of a mixture.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub components: Vec<Component>,
    /// Every method beside Monte Carlo, if that was asked for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub comparison: Vec<Comparison>,
    /// The polynomial that stands for the model.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub surrogate: Option<SavedSurrogate>,
    #[serde(skip)]
    pub(super) extras: Extras,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Extras {
    pub title: String,
    pub caution: Option<String>,
    pub files: Vec<PathBuf>,
    pub samples: Vec<(usize, Vec<f64>)>,
    pub figure: Option<Figure>,
}

pub(in crate::jobs) fn rows(matrix: ArrayView2<f64>) -> Vec<Vec<f64>> {
    matrix.rows().into_iter().map(|row| row.to_vec()).collect()
}

impl Spread {
    /// One for each time, from the moments of all the states end to end.
    pub(super) fn all(times: &[f64], mean: &[f64], covariance: ArrayView2<f64>) -> Vec<Self> {
        let n = mean.len() / times.len();
        let spread = |(k, &time): (usize, &f64)| {
            let entry = |i: usize, j: usize| covariance[[k * n + i, k * n + j]];
            Self {
                time,
                mean: mean[k * n..][..n].to_vec(),
                sigma: (0..n).map(|i| entry(i, i).max(0.0).sqrt()).collect(),
                covariance: (0..n)
                    .map(|i| (0..n).map(|j| entry(i, j)).collect())
                    .collect(),
            }
        };
        times.iter().enumerate().map(spread).collect()
    }

    pub(super) fn last(times: &[f64], mean: &[f64], covariance: ArrayView2<f64>) -> Self {
        Self::all(times, mean, covariance).swap_remove(times.len() - 1)
    }
}

impl UncertaintyReport {
    pub(super) fn new(problem: &Problem, method: Method, times: &[f64], found: Found) -> Self {
        let first = found.mean.len() - problem.variables.len();
        let sobol = found.surrogate.as_ref().map(|surrogate| {
            surrogate
                .sobol_indices()
                .map(|indices| rows(indices.view()).split_off(first))
        });
        let (sobol_first, sobol_total) = sobol.map(|[alone, total]| (alone, total)).unzip();
        let component = |(weight, gaussian): &(f64, uq_filters::Gaussian)| Component {
            weight: *weight,
            spread: Spread::last(
                &times[times.len() - 1..],
                gaussian.mean(),
                gaussian.covariance().view(),
            ),
        };
        let at_end = |matrix: ndarray::Array2<f64>| rows(matrix.view()).split_off(first);
        let stm = (found.surrogate.as_ref()).map(|surrogate| at_end(surrogate.transition_matrix()));
        let sensitivity_matrices = (found.surrogate.iter())
            .flat_map(|surrogate| (0..=surrogate.degree()).map(|order| surrogate.block(order)))
            .map(at_end)
            .collect();
        let failure = (found.sampled.as_ref())
            .filter(|(asked, sampled)| sampled.count < *asked)
            .map(|(asked, sampled)| {
                format!(
                    "interrupted after {} of {asked} samples, whose moments are kept",
                    sampled.count
                )
            });
        let (samples, failed, causes) =
            found.sampled.map_or((None, 0, Vec::new()), |(_, sampled)| {
                (Some(sampled.count), sampled.failed, sampled.causes)
            });
        Self {
            method: method.name().into(),
            variables: problem.variables.clone(),
            inputs: problem.inputs.clone(),
            frame: problem.axes.as_ref().and_then(|axes| axes.frame.clone()),
            epoch: problem.axes.as_ref().and_then(|axes| axes.epoch.clone()),
            end: Spread::last(times, &found.mean, found.covariance.view()),
            skewness: found
                .higher
                .as_ref()
                .map(|moments| moments.skewness().split_off(first)),
            kurtosis: found
                .higher
                .as_ref()
                .map(|moments| moments.kurtosis().split_off(first)),
            error: found.trial.as_ref().map(|trial| trial.error.clone()),
            percent_error: found
                .trial
                .as_ref()
                .map(Trial::percent_error)
                .unwrap_or_default(),
            held_out: found.trial.map(|trial| trial.samples).unwrap_or_default(),
            runs: found.runs,
            low_runs: found.low_runs,
            rank: found.rank,
            samples,
            failed,
            causes: causes
                .into_iter()
                .map(|(index, cause)| format!("sample {index}: {cause}"))
                .collect(),
            sobol_total,
            sobol_first,
            stm,
            sensitivity_matrices,
            failure,
            history: problem
                .span
                .step
                .map(|_| Spread::all(times, &found.mean, found.covariance.view()))
                .unwrap_or_default(),
            components: found
                .density
                .iter()
                .filter(|_| matches!(method, Method::Mixture | Method::Aegis))
                .flat_map(|mixture| mixture.components())
                .map(component)
                .collect(),
            comparison: Vec::new(),
            surrogate: found
                .surrogate
                .map(|surrogate| SavedSurrogate::new(&surrogate, times)),
            extras: Extras {
                title: problem.title.clone(),
                samples: found.samples,
                caution: found.caution,
                ..Extras::default()
            },
        }
    }

    /// The surrogate's largest error, in standard deviations.
    pub(super) fn relative_error(&self) -> f64 {
        let ratios = self
            .error
            .iter()
            .flatten()
            .zip(&self.end.sigma)
            .zip(&self.end.mean);
        ratios
            .filter(|((_, sigma), mean)| **sigma > super::ROUNDING * mean.abs())
            .map(|((error, sigma), _)| error / sigma)
            .fold(0.0, f64::max)
    }
}

impl Report for UncertaintyReport {
    const COMMAND: &'static str = "uncertainty";

    fn summary(&self) -> String {
        let when = self
            .epoch
            .clone()
            .or(Some(format!("t = {}", self.end.time)).filter(|_| self.end.time != 0.0));
        let (when, axes) = (
            when.map(|when| format!(" at {when}")),
            self.frame.as_ref().map(|frame| format!(", {frame} axes")),
        );
        let mut summary = Summary::new(&format!(
            "{}{}{}",
            self.extras.title,
            when.unwrap_or_default(),
            axes.unwrap_or_default()
        ));
        summary.table(&Table::of_rows(self.variables.iter().enumerate().map(
            |(i, name)| {
                let mut row = vec![
                    ("variable", name.as_str().into()),
                    ("mean", rounded(self.end.mean[i], 12).into()),
                    ("sigma", rounded(self.end.sigma[i], 6).into()),
                ];
                for (heading, values) in
                    [("skewness", &self.skewness), ("kurtosis", &self.kurtosis)]
                {
                    row.extend(values.as_ref().map(|values| {
                        (
                            heading,
                            values[i]
                                .map(|value| (1e3 * value).round() / 1e3 + 0.0)
                                .into(),
                        )
                    }));
                }
                row.extend(
                    self.error
                        .as_ref()
                        .map(|error| ("surrogate's error", rounded(error[i], 2).into())),
                );
                row
            },
        )));
        let counts = [
            ("runs of the model", Some(self.runs)),
            ("runs of cheaper models", Some(self.low_runs)),
            ("important samples", self.rank),
            ("components", Some(self.components.len())),
            ("samples", self.samples),
            ("failed samples", Some(self.failed)),
        ];
        let counts = counts.into_iter().filter_map(|(name, count)| {
            Some((name, count.filter(|&count| count > 0)?.to_string()))
        });
        let percents = (self.percent_error.iter())
            .map(|(part, &percent)| format!("{}% of the {part}", number(rounded(percent, 2))));
        let percents = Some(Vec::from_iter(percents).join(", ")).filter(|text| !text.is_empty());
        summary.pairs(
            ["", ""],
            [("method", self.method.clone())]
                .into_iter()
                .chain(counts)
                .chain(percents.map(|text| ("surrogate's error", text))),
        );
        let headings = Vec::from_iter(self.variables.iter().map(|name| format!("sigma {name}")));
        summary.table(&Table::of_rows(self.history.iter().map(|spread| {
            let sigmas = headings
                .iter()
                .zip(&spread.sigma)
                .map(|(heading, &sigma)| (heading.as_str(), rounded(sigma, 4).into()));
            [("t", spread.time.into())]
                .into_iter()
                .chain(sigmas)
                .collect()
        })));
        summary.table(&Table::of_rows(self.comparison.iter().map(|row| {
            let [mean, sigma, likelihood] =
                [row.mean_difference, row.sigma_difference, row.likelihood]
                    .map(|value| Cell::from(value.map(|value| rounded(value, 2))));
            vec![
                ("beside Monte Carlo", row.method.as_str().into()),
                ("runs", row.runs.map(|runs| runs.to_string()).into()),
                ("mean off, in sigma", mean),
                ("sigma off, relative", sigma),
                ("likelihood", likelihood),
                ("", row.failure.clone().into()),
            ]
        })));
        summary.finish()
    }

    fn table(&self) -> Table {
        let mut table = Table::new(
            ["sample"]
                .into_iter()
                .chain(self.variables.iter().map(String::as_str)),
        );
        for (index, state) in &self.extras.samples {
            table.push(
                [*index as f64]
                    .iter()
                    .chain(state)
                    .map(|&value| value.into()),
            );
        }
        table
    }

    fn inputs(&self) -> &[PathBuf] {
        &self.extras.files
    }

    fn failure(&self) -> Option<String> {
        self.failure.clone()
    }

    fn figure(&self) -> Option<&Figure> {
        self.extras.figure.as_ref()
    }
}
