//! `search`: the periodic orbits of a model up to a period.

mod matrizant;
mod report;

use epicycle_model::Model;
use indexmap::IndexMap;
use po_core::PeriodicOrbit;
use serde::{Deserialize, Serialize};

pub use report::{Effort, SearchReport, SearchedOrbit};

use super::orbit::track;
use super::portrait::{self, Layer};
use crate::figure::Figure;
use crate::{Context, Error, Job, ModelSource, Value, input};

/// A figure shows the shortest orbits of this many classes: one for each colour.
const MOST_DRAWN: usize = 7;

/// Finds the prime periodic orbits up to a period.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Search {
    /// The model.
    pub model: ModelSource,
    /// Parameters to change.
    #[serde(default)]
    pub set: IndexMap<String, Value>,
    /// A state in the region to search, if not the model's initial one.
    pub state: Option<Vec<Value>>,
    /// The longest period.
    pub max_period: Value,
    /// `matrizant`, for a Hamiltonian with two degrees of freedom.
    pub method: Option<String>,
    /// What to hold, as `NAME=VALUE`: the energy, or a variable that defines the section.
    #[serde(default)]
    pub fix: Vec<String>,
    /// The number of starts. Without one, the search stops when new orbits have dried up.
    pub starts: Option<usize>,
    /// The relative error allowed in a step of the integrator.
    pub tolerance: Option<f64>,
    /// For the method `matrizant`: the fraction of each correction that is applied.
    pub damping: Option<f64>,
    /// For the method `matrizant`: the scattering time of velocity correlations, if they are wanted.
    pub correlations: Option<Value>,
    /// The two formulas that the figure plots against each other.
    #[serde(default)]
    pub axes: Vec<String>,
}

/// What a method hands back.
struct Findings {
    method: &'static str,
    /// By rising period, with the members of a class together.
    orbits: Vec<(PeriodicOrbit, SearchedOrbit)>,
    /// The conserved quantities that were held.
    fixed: IndexMap<String, f64>,
    effort: Effort,
    /// The variables that show its orbits best.
    axes: Vec<String>,
}

/// A method: it gets the request, the model with its parameters, the state and the longest period.
type Method = fn(&Search, &Model, Vec<f64>, f64, &Context) -> Result<Findings, Error>;

/// The first is the default.
const METHODS: &[(&str, Method)] = &[(matrizant::NAME, matrizant::run)];

impl Search {
    /// A request with all else at its default.
    pub fn new(model: impl Into<ModelSource>, max_period: impl Into<Value>) -> Self {
        Self {
            model: model.into(),
            set: IndexMap::new(),
            state: None,
            max_period: max_period.into(),
            method: None,
            fix: Vec::new(),
            starts: None,
            tolerance: None,
            damping: None,
            correlations: None,
            axes: Vec::new(),
        }
    }

    fn method(&self) -> Result<Method, Error> {
        let name = self.method.as_deref().unwrap_or(METHODS[0].0);
        let mut methods = METHODS.iter();
        let found = methods.find(|method| method.0.eq_ignore_ascii_case(name));
        found.map(|method| method.1).ok_or_else(|| {
            let names: Vec<&str> = METHODS.iter().map(|method| method.0).collect();
            let names = names.join(", ");
            Error::input(format!("there is no method `{name}`; choose from {names}"))
        })
    }

    /// One orbit of each of the shortest classes.
    fn figure(&self, title: String, model: &Model, findings: &Findings) -> Result<Figure, Error> {
        let classes = findings.orbits.chunk_by(|a, b| a.1.class == b.1.class);
        let drawn = classes.take(MOST_DRAWN).map(|class| {
            let orbit = &class[0].0;
            (track(orbit, 600), format!("period {:.4}", orbit.period()))
        });
        let drawn: Vec<_> = drawn.collect();
        let layers = drawn
            .iter()
            .enumerate()
            .map(|(index, (track, name))| Layer {
                colour: index,
                legend: Some(name),
                ..Layer::new(model, track)
            });
        let axes = if self.axes.is_empty() {
            &findings.axes
        } else {
            &self.axes
        };
        portrait::figure(title, model, &layers.collect::<Vec<_>>(), axes)
    }
}

impl Job for Search {
    type Report = SearchReport;

    fn run(&self, context: &Context) -> Result<SearchReport, Error> {
        let method = self.method()?;
        let model = input::with_values(&self.model.load(context)?, &self.set)?;
        portrait::check_axes(&model, &self.axes)?;
        let state = input::initial_state(&model, self.state.as_deref())?;
        let max_period = self.max_period.get(&model, "the longest period")?;
        let findings = method(self, &model, state, max_period, context)?;

        let mut report = SearchReport::new(&model, max_period, &findings);
        if context.interrupted() {
            report.failure = Some("the search was interrupted".into());
        } else if !findings.effort.dried_up {
            let warning =
                "the search ended before new orbits had dried up; more --starts may find more";
            context.observer.warning(warning);
        }
        if context.curves {
            report.figure = Some(self.figure(report.title(), &model, &findings)?);
        }
        Ok(report)
    }
}
