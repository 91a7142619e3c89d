//! `twist`: a periodic orbit of a twist map, from its generating function.

mod picture;
mod report;

use epicycle_model::Model;
use indexmap::IndexMap;
use po_core::lagrangian::{Symmetry, TwistMap};
use serde::{Deserialize, Serialize};

pub use report::{TwistMember, TwistPoint, TwistReport, WideNumber};

use super::diagram::Range;
use crate::input::{self, split_list};
use crate::{Context, Error, Job, ModelSource, Value};
use picture::Sweep;

const STEPS: usize = 50;
const MOST_STEPS: usize = 100_000;
const SYMMETRIES: [(&str, Symmetry); 3] = [
    ("point", Symmetry::Point),
    ("midpoint", Symmetry::Midpoint),
    ("none", Symmetry::None),
];

/// Finds a periodic orbit of a twist map as a stationary point of its action.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Twist {
    /// The model: a generating function, or a Hamiltonian flow.
    pub model: ModelSource,
    /// The turns of each coordinate and the period, as `55/89` or `12,16/21`.
    pub rotation: String,
    /// Parameters to change.
    #[serde(default)]
    pub set: IndexMap<String, Value>,
    /// A state, if not the model's initial one. It gives the default of `through`, and a section's place and energy.
    pub state: Option<Vec<Value>>,
    /// The coordinates at which the uniform rotation starts: the centre of the symmetry.
    pub through: Option<Vec<Value>>,
    /// `point`, `midpoint` or `none`.
    pub symmetry: Option<String>,
    /// A guess to start from in place of the uniform rotation: the coordinates of one point after another.
    pub points: Option<Vec<Value>>,
    /// The parameter along which to follow the orbit, as `NAME=FROM:TO`.
    pub vary: Option<String>,
    /// The number of equal steps at which that branch is reported.
    pub steps: Option<usize>,
    /// For a flow: the time of one step, if not its forcing period.
    pub strobe: Option<Value>,
    /// For an autonomous flow: the angle of which one turn is a step.
    pub section: Option<String>,
    /// The two formulas that the figure plots against each other.
    #[serde(default)]
    pub axes: Vec<String>,
}

impl Twist {
    /// A request with all else at its default.
    pub fn new(model: impl Into<ModelSource>, rotation: &str) -> Self {
        Self {
            model: model.into(),
            rotation: rotation.to_owned(),
            set: IndexMap::new(),
            state: None,
            through: None,
            symmetry: None,
            points: None,
            vary: None,
            steps: None,
            strobe: None,
            section: None,
            axes: Vec::new(),
        }
    }

    fn map(&self, model: &Model) -> Result<TwistMap, Error> {
        let state = input::initial_state(model, self.state.as_deref())?;
        let map = match (&self.strobe, &self.section) {
            (None, None) => TwistMap::new(model)?,
            (Some(time), None) => TwistMap::strobed(model, time.get(model, "the strobe time")?)?,
            (None, Some(angle)) => TwistMap::sectioned(model, angle, &state)?,
            _ => return Err(Error::input("give either --strobe or --section")),
        };
        if self.points.is_some() && (self.through.is_some() || self.symmetry.is_some()) {
            return Err(Error::input(
                "give either --points, or --through and --symmetry",
            ));
        }
        let centre = match &self.through {
            Some(values) => numbers(values, model, "each entry of --through")?,
            None => places(model, &map)?
                .into_iter()
                .map(|place| state[place])
                .collect(),
        };
        let map = map.through(&centre)?;
        let Some(name) = &self.symmetry else {
            return Ok(map);
        };
        Ok(map.symmetry(input::choice("symmetry", name, SYMMETRIES)?))
    }

    /// The parameter to vary, and its values.
    fn values<'a>(&self, model: &'a Model) -> Result<Option<(&'a str, Vec<f64>)>, Error> {
        let Some(text) = &self.vary else {
            return self
                .steps
                .map_or(Ok(None), |_| Err(Error::input("--steps needs --vary")));
        };
        let (name, [from, to]) = Range::ends(text, "--vary", model)?;
        let steps = self.steps.unwrap_or(STEPS);
        if !(1..=MOST_STEPS).contains(&steps) || from == to {
            return Err(Error::input(format!(
                "--vary needs two different ends, and from 1 to {MOST_STEPS} steps"
            )));
        }
        let inner = (0..steps).map(|k| from + (to - from) * k as f64 / steps as f64);
        Ok(Some((
            &model.parameter_names()[model.parameter_index(name)?],
            inner.chain([to]).collect(),
        )))
    }
}

impl Job for Twist {
    type Report = TwistReport;

    fn run(&self, context: &Context) -> Result<TwistReport, Error> {
        let model = input::with_values(&self.model.load_any(context)?, &self.set)?;
        super::portrait::check_axes(&model, &self.axes)?;
        let (winding, period) = rotation(&self.rotation)?;
        let map = self.map(&model)?;
        let guess = self
            .points
            .as_ref()
            .map(|points| numbers(points, &model, "each entry of --points"))
            .transpose()?;
        let (mut branch, mut failure, mut sweep) = (Vec::new(), None, None);
        let orbit = match (self.values(&model)?, guess) {
            (None, None) => map.solve(&winding, period)?,
            (None, Some(guess)) => map.refine(&winding, period, &guess)?,
            (Some((name, values)), guess) => {
                let (mut last, sweep) =
                    (None, sweep.insert(Sweep::new(name, places(&model, &map)?)));
                for (outcome, &value) in map
                    .follow(&winding, period, guess.as_deref(), name, &values)?
                    .zip(&values)
                {
                    match outcome {
                        Ok(orbit) => {
                            branch.push(TwistMember::new(&model, &orbit));
                            if context.curves {
                                sweep.add(value, &orbit);
                            }
                            last = Some(orbit);
                        }
                        Err(error) if last.is_none() => return Err(error.into()),
                        Err(po_core::Error::Stalled { reason, .. }) => failure = Some(reason),
                        Err(error) => failure = Some(error.to_string()),
                    }
                    context
                        .observer
                        .progress(branch.len() as f64 / values.len() as f64);
                    if context.interrupted() {
                        failure = Some("the run was interrupted".into());
                        break;
                    }
                }
                last.ok_or_else(|| Error::Failed("the branch has no orbit".into()))?
            }
        };
        let mut report = TwistReport::new(&model, &map, winding, period, &orbit);
        (report.branch, report.failure) = (branch, failure);
        report.varied = sweep.as_ref().map(|sweep| sweep.parameter.to_owned());
        report
            .cautions()
            .iter()
            .for_each(|caution| context.observer.warning(caution));
        if context.curves {
            report.figure = Some(match sweep.filter(|_| self.axes.is_empty()) {
                Some(sweep) => sweep.figure(&report),
                None => picture::portrait(&model, &report, &places(&model, &map)?, &self.axes)?,
            });
        }
        Ok(report)
    }
}

/// Where the map's coordinates are in the state.
fn places(model: &Model, map: &TwistMap) -> Result<Vec<usize>, Error> {
    map.coordinates()
        .into_iter()
        .map(|name| Ok(model.variable_index(name)?))
        .collect()
}

fn numbers(values: &[Value], model: &Model, what: &str) -> Result<Vec<f64>, Error> {
    values.iter().map(|value| value.get(model, what)).collect()
}

/// Reads `55/89`, `12,16/21`, `(12,16)/21` or `12/21,16/21`.
fn rotation(text: &str) -> Result<(Vec<i64>, usize), Error> {
    let read = || {
        let (turns, period) = text.rsplit_once('/')?;
        let (turns, period) = (turns.trim(), period.trim());
        let turns = turns
            .strip_prefix('(')
            .and_then(|rest| rest.strip_suffix(')'))
            .unwrap_or(turns);
        let suffix = format!("/{period}");
        let whole = |item: &str| item.strip_suffix(&suffix).unwrap_or(item).parse().ok();
        split_list(turns)
            .into_iter()
            .map(whole)
            .collect::<Option<_>>()
            .zip(period.parse().ok())
    };
    read().ok_or_else(|| {
        Error::input(format!("--rotation takes whole turns over a period, such as 55/89, or 12,16/21 for two coordinates, not `{text}`"))
    })
}
