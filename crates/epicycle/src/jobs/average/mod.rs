//! `average`: cycle expansions of the Lyapunov exponent, the escape rate and any formula.

mod report;

use std::path::PathBuf;

use epicycle_model::{Expression, Model};
use indexmap::IndexMap;
use po_core::Shooting;
use po_search::Cycle;
use po_search::expansion::{Expansion, Formula, Term};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

pub use report::{AverageReport, Truncation};

use super::search::Saved;
use super::{Search, SearchReport};
use crate::{Context, Error, Job, ModelSource, Value, input};

/// Averages over a chaotic set, from its periodic orbits.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Average {
    /// The model.
    pub model: ModelSource,
    /// Parameters to change. A catalogue brings its own.
    #[serde(default)]
    pub set: IndexMap<String, Value>,
    /// The state that a search starts from, if not the model's initial one.
    pub state: Option<Vec<Value>>,
    /// The JSON result of a search. Without one, a search is made.
    pub catalogue: Option<PathBuf>,
    /// The longest period to use.
    pub max_period: Option<Value>,
    /// The formulas to average.
    #[serde(default)]
    pub of: Vec<String>,
    /// `zeta`, `determinant` or `trace`. The default is the one whose last estimates agree best.
    pub method: Option<String>,
}

impl Average {
    /// A request with all else at its default. It needs a catalogue or a longest period.
    pub fn new(model: impl Into<ModelSource>) -> Self {
        Self {
            model: model.into(),
            set: IndexMap::new(),
            state: None,
            catalogue: None,
            max_period: None,
            of: Vec::new(),
            method: None,
        }
    }

    fn formula(&self) -> Result<Option<Formula>, Error> {
        let options = Formula::ALL
            .iter()
            .map(|&formula| (formula.name(), formula));
        let find = |name: &String| input::choice("method", name, options);
        self.method.as_ref().map(find).transpose()
    }

    /// The model at the parameters of the orbits, and those orbits.
    fn orbits(&self, mut base: Model, context: &Context) -> Result<(Model, Saved), Error> {
        let Some(path) = &self.catalogue else {
            let max_period = self.max_period.clone().ok_or_else(|| {
                Error::input("give --catalogue FILE from a search, or --max-period P to make one")
            })?;
            let model = input::with_values(&base, &self.set)?;
            let mut search = Search::new(model.clone(), max_period);
            search.state.clone_from(&self.state);
            search.method = Some(po_search::Strategy::Mixed.name().into());
            let report = search.run(&context.curves(false))?;
            return report
                .failure
                .clone()
                .map_or(Ok((model, Saved::fresh(report))), |failure| {
                    Err(Error::Failed(failure))
                });
        };
        let saved = Saved::read(path)?;
        for (name, &value) in &saved.report.parameters {
            if base
                .parameter_index(name)
                .is_ok_and(|index| base.parameters()[index] != value)
            {
                base.set_parameter(name, value)?;
            }
        }
        let model = input::with_values(&base, &self.set)?;
        saved.check(&model)?;
        if !saved.report.effort.dried_up {
            context
                .observer
                .warning("that search had not dried up, and a missing orbit spoils the expansion");
        }
        Ok((model, saved))
    }
}

fn terms(
    model: &Model,
    search: &SearchReport,
    cycles: &[Cycle],
    formulas: &[Expression],
) -> Result<Vec<Term>, Error> {
    let mut shooting = Shooting::new(model)?.simulation_fallback(false);
    for (name, &value) in &search.fixed {
        shooting = shooting.fix(name, value)?;
    }
    let term = |shooting: &mut Shooting, cycle: &Cycle| {
        let orbit = shooting
            .solve(&cycle.guess()?)
            .ok()
            .filter(|orbit| (orbit.period() / cycle.period() - 1.0).abs() < 1e-6);
        let orbit = orbit.ok_or_else(|| {
            Error::input(format!(
                "the catalogue's orbit of period {} is no orbit of this model",
                cycle.period()
            ))
        })?;
        Ok(Term::of(&orbit, formulas)?)
    };
    cycles
        .par_iter()
        .map_init(|| shooting.clone(), term)
        .collect()
}

impl Job for Average {
    type Report = AverageReport;

    fn run(&self, context: &Context) -> Result<AverageReport, Error> {
        let (formula, base) = (self.formula()?, self.model.load_dense(context)?);
        self.of
            .iter()
            .try_for_each(|text| base.expression(text).map(drop))?;
        let (model, saved) = self.orbits(base, context)?;
        let formulas = self
            .of
            .iter()
            .map(|text| model.expression(text))
            .collect::<Result<Vec<_>, _>>()?;
        let search = &saved.report;
        let wanted = self
            .max_period
            .as_ref()
            .map(|value| value.get(&model, "the longest period"))
            .transpose()?;
        let max_period = wanted.unwrap_or(search.max_period);
        if max_period > search.max_period {
            return Err(saved.refuse(format!(
                "it goes only up to the period {}, and `search --catalogue` extends it",
                search.max_period
            )));
        }
        let cycles = saved.cycles()?.into_iter().map(|(cycle, _)| cycle);
        let cycles: Vec<Cycle> = cycles
            .filter(|cycle| cycle.period() <= max_period * (1.0 + 1e-9))
            .collect();
        let terms = context.parallel(|| terms(&model, search, &cycles, &formulas))??;
        if search
            .simulation
            .as_deref()
            .is_some_and(|fate| matches!(fate, "settles" | "regular"))
        {
            context.observer.warning("the attractor is not chaotic, so these averages are over the unstable orbits around it");
        }
        let expansion =
            Expansion::new(terms, max_period).map_err(|error| Error::Failed(error.to_string()))?;
        let formula = formula.unwrap_or_else(|| expansion.steadiest());
        AverageReport::new(&model, &self.of, &expansion, formula, context)
    }
}
