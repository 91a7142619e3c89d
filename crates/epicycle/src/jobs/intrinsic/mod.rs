//! `intrinsic`: a family of orbits of a conservative system, with its stability indices.

mod picture;
mod report;

use epicycle_model::Model;
use indexmap::IndexMap;
use po_continuation::intrinsic::{Cycle, Follower, Method};
use po_core::{Guess, Shooting};
use serde::{Deserialize, Serialize};

pub use report::{IntrinsicBranch, IntrinsicPoint, IntrinsicReport, IntrinsicSpecial};

use super::diagram::Range;
use crate::output::{number, rounded};
use crate::{Context, Error, Job, ModelSource, Value, input};

const METHODS: [(&str, Method); 4] = [
    ("practical", Method::Practical),
    ("frenet", Method::Frenet),
    ("cartesian", Method::Cartesian),
    ("fixed-period", Method::CartesianFixedPeriod),
];

/// Follows a family by the predictor and corrector of [`po_continuation::intrinsic`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Intrinsic {
    /// The model.
    pub model: ModelSource,
    /// `NAME=LO:HI`, for a conserved quantity or a parameter.
    pub vary: String,
    /// Parameters to change.
    #[serde(default)]
    pub set: IndexMap<String, Value>,
    /// A state near the first orbit and of the same energy, if not the model's initial one.
    pub state: Option<Vec<Value>>,
    /// Its period, roughly. Without one, a simulation supplies the first orbit.
    pub period: Option<Value>,
    /// `practical`, which is the default, `frenet`, `cartesian` or `fixed-period`.
    pub method: Option<String>,
    /// 1 or more adds the families that leave the plane of a planar one. The default is 0.
    pub depth: Option<usize>,
}

impl Intrinsic {
    /// A request that varies one quantity, given as `NAME=LO:HI`, with all else at its default.
    pub fn new(model: impl Into<ModelSource>, vary: impl Into<String>) -> Self {
        Self {
            model: model.into(),
            vary: vary.into(),
            set: IndexMap::new(),
            state: None,
            period: None,
            method: None,
            depth: None,
        }
    }

    fn method(&self) -> Result<(&'static str, Method), Error> {
        let name = self.method.as_deref().unwrap_or(METHODS[0].0);
        input::choice("method", name, METHODS.map(|method| (method.0, method)))
    }

    /// The corrector's own orbit. Multiple shooting helps it from guesses that are too rough.
    fn first(
        &self,
        follower: &mut Follower,
        model: &Model,
        context: &Context,
    ) -> Result<Cycle, Error> {
        let state = input::initial_state(model, self.state.as_deref())?;
        let mut guess = Guess::new(state.clone());
        let period = self
            .period
            .as_ref()
            .map(|period| period.get(model, "the period"))
            .transpose()?;
        if let Some(period) = period {
            match follower.correct(&state, period) {
                Err(error @ po_continuation::Error::NotCorrected(_)) => {
                    context.observer.warning(&format!(
                        "{error}; trying multiple shooting for the first orbit"
                    ));
                }
                outcome => return Ok(outcome?),
            }
            guess = guess.with_period(period);
        }
        let orbit = Shooting::new(model)?.solve(&guess)?;
        for note in orbit
            .notes()
            .iter()
            .filter(|&&note| note != po_core::Note::Family)
        {
            context.observer.warning(&note.to_string());
        }
        Ok(follower.correct(orbit.state(), orbit.period())?)
    }
}

impl Job for Intrinsic {
    type Report = IntrinsicReport;

    fn run(&self, context: &Context) -> Result<IntrinsicReport, Error> {
        let model = input::with_values(&self.model.load_dense(context)?, &self.set)?;
        let (name, range) = Range::split(&self.vary, "--vary", &model)?;
        let (method_name, method) = self.method()?;
        let mut follower = Follower::new(&model, name, method)?;
        let name = match model.parameter_index(name) {
            Ok(index) => &model.parameter_names()[index],
            Err(_) => model.conserved()[model.conserved_index(name)?].name(),
        };
        let first = self.first(&mut follower, &model, context)?;
        let observer = |cycle: &Cycle| {
            context.observer.activity(format_args!(
                "at {name} = {}",
                number(rounded(cycle.value(), 5))
            ));
            context.flow()
        };
        let family = follower.family(&first, range[0], range[1], observer)?;
        let mut report = IntrinsicReport::new(&model, method_name, name, range);
        report.add(&model, &family, None)?;

        let deeper = self.depth.is_some_and(|depth| depth > 0);
        for (index, critical) in family.critical.iter().enumerate() {
            if !deeper || !critical.out_of_plane || context.interrupted() {
                continue;
            }
            let label = report.special[index].point.label.clone();
            match follower.spatial_families(
                &family.members[critical.member],
                range[0],
                range[1],
                observer,
            ) {
                Ok(born) => born
                    .iter()
                    .try_for_each(|family| report.add(&model, family, label.clone()))?,
                Err(error) => context.observer.warning(&format!(
                    "no family leaves the plane at {}: {error}",
                    label.unwrap_or_default()
                )),
            }
        }
        for failure in (1..report.branches.len()).filter_map(|index| report.branch_failure(index)) {
            context.observer.warning(&failure);
        }
        if context.curves {
            report.figure = Some(picture::figure(&report));
        }
        Ok(report)
    }
}
