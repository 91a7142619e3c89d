//! `lyapunov`: the Lyapunov exponents of a trajectory.

use indexmap::IndexMap;
use po_search::System;
use serde::{Deserialize, Serialize};

use super::title;
use crate::figure::{Figure, Panel, Series, Style};
use crate::output::{Summary, Table, number, rounded};
use crate::{Context, Error, Job, ModelSource, Report, Value, input};

/// Without a count, at most this many exponents are measured.
const USUAL_COUNT: usize = 6;

/// Measures the largest Lyapunov exponents along one long trajectory.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Lyapunov {
    /// The model.
    pub model: ModelSource,
    /// Parameters to change.
    #[serde(default)]
    pub set: IndexMap<String, Value>,
    /// The initial state, if not the model's.
    pub state: Option<Vec<Value>>,
    /// The time to average over. The default is 20 000 steps of a map, or turns of a flow.
    pub time: Option<Value>,
    /// The number of exponents. The default is all, up to six.
    pub count: Option<usize>,
}

/// The result of [`Lyapunov`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LyapunovReport {
    /// The model's name.
    pub model: String,
    /// The values of its parameters.
    pub parameters: IndexMap<String, f64>,
    /// The time that was averaged over.
    pub time: f64,
    /// The exponents, largest first; `None` where a map collapses a direction.
    pub exponents: Vec<Option<f64>>,
    /// Their standard errors.
    pub errors: Vec<Option<f64>>,
    /// The Kaplan-Yorke dimension, if the exponents sum to less than zero.
    pub dimension: Option<f64>,
    #[serde(skip)]
    figure: Option<Figure>,
}

impl Lyapunov {
    /// A request with all else at its default.
    pub fn new(model: impl Into<ModelSource>) -> Self {
        Self {
            model: model.into(),
            set: IndexMap::new(),
            state: None,
            time: None,
            count: None,
        }
    }
}

impl Job for Lyapunov {
    type Report = LyapunovReport;

    fn run(&self, context: &Context) -> Result<LyapunovReport, Error> {
        let model = input::with_values(&self.model.load(context)?, &self.set)?;
        let state = input::initial_state(&model, self.state.as_deref())?;
        let time = self
            .time
            .as_ref()
            .map(|time| time.get(&model, "the time"))
            .transpose()?;
        let count = self.count.unwrap_or(model.dimension().min(USUAL_COUNT));
        let found = po_search::Lyapunov::measure(&mut System::of(&model)?, &state, time, count)?;
        let parameters = input::parameters(&model);
        let panel = |index: usize| {
            let points = found
                .history()
                .map(|(time, exponents)| [time, exponents[index]]);
            Panel::new("time", format!("exponent {}", index + 1))
                .series(Series::new(Style::Solid, points))
        };
        let finite = |values: &[f64]| {
            values
                .iter()
                .map(|value| value.is_finite().then_some(*value))
                .collect()
        };
        Ok(LyapunovReport {
            figure: context.curves.then(|| {
                Figure::new(title(model.name(), &parameters))
                    .column((0..count.min(USUAL_COUNT)).map(panel))
            }),
            model: model.name().to_owned(),
            parameters,
            time: found.time(),
            exponents: finite(found.exponents()),
            errors: finite(found.errors()),
            dimension: found.dimension(),
        })
    }
}

impl LyapunovReport {
    fn rows(&self, digits: [usize; 2]) -> Table {
        Table::of_rows(self.exponents.iter().zip(&self.errors).enumerate().map(
            |(index, (exponent, error))| {
                vec![
                    ("number", (index as f64 + 1.0).into()),
                    (
                        "exponent",
                        exponent.map(|value| rounded(value, digits[0])).into(),
                    ),
                    ("error", error.map(|value| rounded(value, digits[1])).into()),
                ]
            },
        ))
    }
}

impl Report for LyapunovReport {
    const COMMAND: &'static str = "lyapunov";

    fn summary(&self) -> String {
        let heading = format!(
            "{}\nLyapunov exponents over a time of {}",
            title(&self.model, &self.parameters),
            number(rounded(self.time, 6))
        );
        let mut summary = Summary::new(&heading);
        summary.table(&self.rows([6, 2]));
        summary.pairs(
            ["", ""],
            self.dimension
                .map(|value| ("Kaplan-Yorke dimension", rounded(value, 5))),
        );
        summary.finish()
    }

    fn table(&self) -> Table {
        self.rows([17; 2])
    }

    fn figure(&self) -> Option<&Figure> {
        self.figure.as_ref()
    }
}
