//! The result of `average`.

use epicycle_model::Model;
use indexmap::IndexMap;
use po_search::expansion::{Estimate, Expansion, Formula};
use serde::{Deserialize, Serialize};

use crate::figure::{Figure, Panel, Series, Style};
use crate::jobs::title;
use crate::output::{Cell, Summary, Table, rounded};
use crate::{Context, Error, Report, input};

/// The result of [`Average`](super::Average).
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AverageReport {
    /// The model's name.
    pub model: String,
    /// The values of its parameters.
    pub parameters: IndexMap<String, f64>,
    /// The formula that was expanded.
    pub method: String,
    /// For a flow, the variable whose maxima give an orbit's length.
    pub counted: Option<String>,
    /// The estimates at the greatest length.
    #[serde(flatten)]
    pub best: Truncation,
    /// By the name of each quantity, its largest distance from the two estimates before: a guide to its error.
    pub scatter: IndexMap<String, Option<f64>>,
    /// The estimates at each length.
    pub convergence: Vec<Truncation>,
    #[serde(skip)]
    figure: Option<Figure>,
}

/// What the orbits up to one length give.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Truncation {
    /// That length.
    pub length: usize,
    /// The number of those orbits.
    pub orbits: usize,
    /// The largest Lyapunov exponent.
    pub lyapunov: f64,
    /// The rate at which trajectories leave. On an attractor it is zero, and so shows the error.
    pub escape_rate: f64,
    /// The time average of each formula.
    pub averages: IndexMap<String, f64>,
}

impl Truncation {
    fn quantities(&self) -> impl Iterator<Item = (&str, f64)> {
        let averages = self
            .averages
            .iter()
            .map(|(name, &value)| (name.as_str(), value));
        [
            ("lyapunov", self.lyapunov),
            ("escape_rate", self.escape_rate),
        ]
        .into_iter()
        .chain(averages)
    }

    fn row(&self, digits: usize) -> Vec<(&str, Cell)> {
        let counts = [
            ("length", self.length as f64),
            ("orbits", self.orbits as f64),
        ];
        counts
            .into_iter()
            .chain(self.quantities())
            .map(|(name, value)| (name, rounded(value, digits).into()))
            .collect()
    }
}

impl AverageReport {
    pub(super) fn new(
        model: &Model,
        names: &[String],
        expansion: &Expansion,
        formula: Formula,
        context: &Context,
    ) -> Result<Self, Error> {
        let truncation = |estimate: Estimate| Truncation {
            length: estimate.length,
            orbits: estimate.orbits,
            lyapunov: estimate.lyapunov,
            escape_rate: estimate.escape_rate,
            averages: names.iter().cloned().zip(estimate.averages).collect(),
        };
        let convergence: Vec<Truncation> = expansion
            .estimates(formula)
            .into_iter()
            .map(truncation)
            .collect();
        let (best, earlier) = convergence.split_last().ok_or_else(|| {
            Error::Failed(
                "these orbits are too few for an expansion; search to a longer period".into(),
            )
        })?;
        let scatter = best.quantities().enumerate().map(|(index, (name, value))| {
            let recent = earlier
                .iter()
                .rev()
                .take(2)
                .filter_map(|other| other.quantities().nth(index));
            (
                name.to_owned(),
                recent.map(|other| (other.1 - value).abs()).reduce(f64::max),
            )
        });
        let panel = |(index, (name, _)): (usize, (&str, f64))| {
            let points = || {
                convergence
                    .iter()
                    .filter_map(|each| Some([each.length as f64, each.quantities().nth(index)?.1]))
            };
            Panel::new("cycle length", name)
                .series(Series::new(Style::Solid, points()))
                .series(Series::new(Style::Circles, points()))
        };
        let parameters = input::parameters(model);
        Ok(Self {
            figure: context.curves.then(|| {
                Figure::new(title(model.name(), &parameters))
                    .column(best.quantities().enumerate().take(6).map(panel))
            }),
            model: model.name().to_owned(),
            parameters,
            method: formula.name().into(),
            counted: expansion
                .counted_variable()
                .map(|index| model.variables()[index].clone()),
            scatter: scatter.collect(),
            best: best.clone(),
            convergence,
        })
    }
}

impl Report for AverageReport {
    const COMMAND: &'static str = "average";

    fn summary(&self) -> String {
        let counted = self
            .counted
            .as_ref()
            .map(|name| format!(", counted in maxima of {name}"));
        let mut summary = Summary::new(&format!(
            "{}\ncycle expansion ({}) in {} orbits up to length {}{}",
            title(&self.model, &self.parameters),
            self.method,
            self.best.orbits,
            self.best.length,
            counted.unwrap_or_default()
        ));
        summary.table(&Table::of_rows(self.best.quantities().map(
            |(name, value)| {
                let scatter = self
                    .scatter
                    .get(name)
                    .copied()
                    .flatten()
                    .map(|scatter| rounded(scatter, 2));
                vec![
                    ("", name.into()),
                    ("value", rounded(value, 12).into()),
                    ("scatter", scatter.into()),
                ]
            },
        )));
        summary.table(&Table::of_rows(
            self.convergence.iter().map(|each| each.row(10)),
        ));
        summary.finish()
    }

    fn table(&self) -> Table {
        Table::of_rows(self.convergence.iter().map(|each| each.row(17)))
    }

    fn figure(&self) -> Option<&Figure> {
        self.figure.as_ref()
    }
}
