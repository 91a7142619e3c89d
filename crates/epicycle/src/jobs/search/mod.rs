//! `search`: the periodic orbits of a model up to a period.

mod census;
mod matrizant;
mod picture;
mod report;
mod saved;

use std::path::PathBuf;

use epicycle_model::Model;
use indexmap::IndexMap;
use po_search::Strategy;
use serde::{Deserialize, Serialize};

pub use po_search::Evidence;
pub use report::{Effort, SearchReport, SearchedOrbit};
pub(super) use saved::Saved;

use super::{orbit, portrait};
use crate::{Context, Error, Job, ModelSource, Value, input};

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
    /// `mixed`, `stabilising`, `newton-armijo` or `levenberg-marquardt`; or `matrizant`, which is the
    /// default for a Hamiltonian with two degrees of freedom.
    pub method: Option<String>,
    /// Conserved quantities to hold, as `NAME=VALUE`. For `matrizant`, also a variable that defines the section.
    #[serde(default)]
    pub fix: Vec<String>,
    /// Ranges that variables must stay in, as `NAME=LO:HI`.
    #[serde(default)]
    pub within: Vec<String>,
    /// A `.json` file that is saved as the search goes. If it exists, the search goes on from there.
    pub catalogue: Option<PathBuf>,
    /// The results of other searches of the same model, whose orbits are taken in.
    #[serde(default)]
    pub merge: Vec<PathBuf>,
    /// The number of starts. Without one, the search stops when new orbits have dried up.
    pub starts: Option<usize>,
    /// For the method `matrizant`: the relative error allowed in a step of the integrator.
    pub tolerance: Option<f64>,
    /// For the method `matrizant`: the fraction of each correction that is applied.
    pub damping: Option<f64>,
    /// For the method `matrizant`: the scattering time of velocity correlations, if they are wanted.
    pub correlations: Option<Value>,
    /// The two formulas that the figure plots against each other.
    #[serde(default)]
    pub axes: Vec<String>,
}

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
            within: Vec::new(),
            catalogue: None,
            merge: Vec::new(),
            starts: None,
            tolerance: None,
            damping: None,
            correlations: None,
            axes: Vec::new(),
        }
    }

    /// The strategy of a census, or none for the matrizant.
    fn strategy(&self, model: &Model) -> Result<Option<Strategy>, Error> {
        let for_census =
            self.catalogue.is_some() || !self.merge.is_empty() || !self.within.is_empty();
        let for_matrizant =
            self.tolerance.is_some() || self.damping.is_some() || self.correlations.is_some();
        let strategy = match self.method.as_deref() {
            None if for_census => Some(Strategy::Mixed),
            None if for_matrizant
                || orbit::matrizant(model, &orbit::Options::default()).is_ok() =>
            {
                None
            }
            None => Some(Strategy::Mixed),
            Some(name) => {
                let options = Strategy::ALL
                    .iter()
                    .map(|&known| (known.name(), Some(known)));
                let options = options.chain([(matrizant::NAME, None)]);
                input::choice("method", &name.replace("izing", "ising"), options)?
            }
        };
        match strategy {
            None if for_census => Err(Error::input(
                "the method matrizant takes no --catalogue, --merge or --within; the method mixed does",
            )),
            Some(_) if for_matrizant => Err(Error::input(
                "--tolerance, --damping and --correlations belong to the method matrizant",
            )),
            _ => Ok(strategy),
        }
    }

    /// The names and values in `fix`. A name alone keeps its value at the state.
    fn fixed(&self, model: &Model, state: &[f64]) -> Result<Vec<(String, f64)>, Error> {
        let pair = |condition: &String| match condition.split_once('=') {
            Some((name, value)) => Ok((
                name.trim().to_owned(),
                Value::from(value).get(model, &format!("the fixed `{name}`"))?,
            )),
            None => Ok((
                condition.trim().to_owned(),
                orbit::value_at(model, state, condition)?,
            )),
        };
        self.fix.iter().map(pair).collect()
    }
}

impl Job for Search {
    type Report = SearchReport;

    fn run(&self, context: &Context) -> Result<SearchReport, Error> {
        let model = input::with_values(&self.model.load_dense(context)?, &self.set)?;
        let strategy = self.strategy(&model)?;
        portrait::check_axes(&model, &self.axes)?;
        let state = input::initial_state(&model, self.state.as_deref())?;
        let max_period = self.max_period.get(&model, "the longest period")?;
        let mut report = match strategy {
            Some(strategy) => context
                .parallel(|| census::run(self, &model, &state, max_period, strategy, context))??,
            None => matrizant::run(self, &model, state, max_period, context)?,
        };
        if context.interrupted() {
            report.failure = Some("the search was interrupted".into());
        } else if !report.effort.dried_up {
            let warning =
                "the search ended before new orbits had dried up; more --starts may find more";
            context.observer.warning(warning);
        }
        Ok(report)
    }
}
