//! `diagram`: branches of equilibria and cycles, and their bifurcations.

mod axes;
mod picture;
mod report;
mod restart;
mod result;
mod saved;
mod start;

use std::ops::ControlFlow;
use std::path::PathBuf;

use epicycle_model::Model;
use indexmap::IndexMap;
use po_continuation::{Continuation, Progress};
use serde::{Deserialize, Serialize};

pub use report::DiagramReport;
pub(super) use result::abbreviation;
pub use result::{Branch, BranchMultiplier, BranchPoint, Complex, NormalForm, SpecialPoint};

use crate::output::{number, rounded};
use crate::{Context, Error, Job, ModelSource, Value, input};
use saved::Saved;
use start::Start;

/// Follows equilibria and cycles through a range, with all that branches from them.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Diagram {
    /// The model.
    pub model: ModelSource,
    /// One or two of `NAME=LO:HI`. The first names a parameter, a conserved quantity or `period`.
    /// The second names a parameter, and adds curves of bifurcations.
    pub vary: Vec<String>,
    /// Parameters to change. They prevail over those of a saved point.
    #[serde(default)]
    pub set: IndexMap<String, Value>,
    /// A state near the first solution, if not the model's initial one.
    pub state: Option<Vec<Value>>,
    /// Roughly the period of the cycle to start from, if not from an equilibrium.
    pub period: Option<Value>,
    /// 0 is the first branch alone, 1 adds those born on it, and so on. The default is 2.
    pub depth: Option<usize>,
    /// The relative error allowed anywhere on a cycle.
    pub tolerance: Option<f64>,
    /// A saved diagram to start from, in JSON or CSV.
    pub from: Option<PathBuf>,
    /// Which of its points: a label such as `H1`, or `BRANCH:POINT`.
    pub point: Option<String>,
    /// The two quantities that the figure plots against each other.
    #[serde(default)]
    pub axes: Vec<String>,
}

/// A varied quantity, under the model's own spelling of its name.
pub(super) struct Range {
    name: String,
    ends: [f64; 2],
}

impl Range {
    /// The name in `NAME=LO:HI`, and the ends in rising order. `what` takes that text.
    pub(super) fn split<'a>(
        text: &'a str,
        what: &str,
        model: &Model,
    ) -> Result<(&'a str, [f64; 2]), Error> {
        let (name, [from, to]) = Self::ends(text, what, model)?;
        Ok((name, [from.min(to), from.max(to)]))
    }

    /// The same, with the ends in the order given.
    pub(super) fn ends<'a>(
        text: &'a str,
        what: &str,
        model: &Model,
    ) -> Result<(&'a str, [f64; 2]), Error> {
        let parts = text
            .split_once('=')
            .and_then(|(name, ends)| Some((name.trim(), ends.split_once(':')?)));
        let Some((name, (low, high))) = parts.filter(|(_, (_, high))| !high.contains(':')) else {
            return Err(Error::input(format!(
                "{what} takes NAME=LO:HI, such as r=0:30, not `{text}`"
            )));
        };
        let end =
            |text| Value::from(text).get(model, &format!("each end of the range of `{name}`"));
        Ok((name, [end(low)?, end(high)?]))
    }

    fn parse(text: &str, model: &Model) -> Result<Self, Error> {
        let (name, ends) = Self::split(text, "--vary", model)?;
        let name = match (model.parameter_index(name), model.conserved_index(name)) {
            (Ok(index), _) => &model.parameter_names()[index],
            (_, Ok(index)) => model.conserved()[index].name(),
            _ if name.eq_ignore_ascii_case("period") => "period",
            _ if model.variable_index(name).is_ok() => {
                return Err(Error::input(format!(
                    "`{name}` is a variable; only a parameter, a conserved quantity or the period can be varied"
                )));
            }
            (Err(unknown), _) => return Err(unknown.into()),
        };
        Ok(Self {
            name: name.to_owned(),
            ends,
        })
    }

    fn contains(&self, value: f64) -> bool {
        (self.ends[0]..=self.ends[1]).contains(&value)
    }

    /// `model` with this quantity moved by a `fraction` of the range, if it is a parameter and stays inside.
    fn moved(&self, model: &Model, fraction: f64) -> Option<Model> {
        let value = model.parameters()[model.parameter_index(&self.name).ok()?];
        let moved = value + fraction * (self.ends[1] - self.ends[0]);
        model
            .with_parameter(&self.name, moved)
            .ok()
            .filter(|_| self.contains(value) && self.contains(moved))
    }
}

/// A request with its ranges read.
struct Plan<'a> {
    request: &'a Diagram,
    ranges: Vec<Range>,
}

impl Plan<'_> {
    fn continuation<'a>(&self, model: &Model) -> Result<Continuation<'a>, Error> {
        let Range {
            name,
            ends: [low, high],
        } = &self.ranges[0];
        let mut continuation = Continuation::new(model, name, *low, *high)?;
        if let Some(Range {
            name,
            ends: [low, high],
        }) = self.ranges.get(1)
        {
            continuation = continuation.second_parameter(name, *low, *high)?;
        }
        if let Some(depth) = self.request.depth {
            continuation = continuation.depth(depth);
        }
        if let Some(tolerance) = self.request.tolerance {
            continuation = continuation.tolerance(tolerance)?;
        }
        Ok(continuation)
    }

    /// The diagram as far as `observer` lets it come.
    fn follow(
        &self,
        start: &Start,
        observer: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<po_continuation::Diagram, Error> {
        let continuation = self.continuation(start.model())?.observer(observer);
        Ok(match start {
            Start::Equilibrium(_, state) => continuation.run_from_equilibrium(state)?,
            Start::Cycle(orbit) => continuation.run_from_orbit(orbit)?,
        })
    }
}

impl Diagram {
    /// A request that varies one quantity, given as `NAME=LO:HI`, with all else at its default.
    pub fn new(model: impl Into<ModelSource>, vary: impl Into<String>) -> Self {
        Self {
            model: model.into(),
            vary: vec![vary.into()],
            set: IndexMap::new(),
            state: None,
            period: None,
            depth: None,
            tolerance: None,
            from: None,
            point: None,
            axes: Vec::new(),
        }
    }

    fn saved(&self, model: &Model) -> Result<Option<Saved>, Error> {
        match &self.from {
            None if self.point.is_some() => {
                Err(Error::input("--point needs a saved diagram in --from"))
            }
            None => Ok(None),
            Some(_) if self.state.is_some() || self.period.is_some() => Err(Error::input(
                "--from supplies the state and the period; leave out --state and --period",
            )),
            Some(path) => Saved::read(path, self.point.as_deref(), model).map(Some),
        }
    }

    fn compute(&self, context: &Context) -> Result<DiagramReport, Error> {
        if !(1..=2).contains(&self.vary.len()) {
            return Err(Error::input(
                "give --vary NAME=LO:HI once, or twice for curves in two parameters",
            ));
        }
        let base = self.model.load_dense(context)?;
        let saved = self.saved(&base)?;
        let model = match &saved {
            Some(saved) => saved.target().model(&base)?,
            None => base.clone(),
        };
        let model = input::with_values(&model, &self.set)?;
        let ranges = self.vary.iter().map(|text| Range::parse(text, &model));
        let plan = Plan {
            request: self,
            ranges: ranges.collect::<Result<_, _>>()?,
        };
        // Mistakes in the request are named before a search for the start can fail.
        drop(plan.continuation(&model)?);
        plan.check_start(&model)?;
        let axes = axes::Axes::new(&model, &self.axes)?;
        let start = match &saved {
            Some(saved) => restart::find(&plan, &base, saved, context)?,
            None => plan.start(&model, context)?,
        };

        let mut interrupted = false;
        let diagram = plan.follow(&start, |progress| {
            tell(progress, context);
            interrupted = context.interrupted();
            if interrupted {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        })?;
        let vary = plan
            .ranges
            .iter()
            .map(|range| (range.name.clone(), range.ends));
        let mut report = DiagramReport::new(&model, vary.collect(), &diagram, interrupted);
        for failure in (1..report.branches.len()).filter_map(|index| report.branch_failure(index)) {
            context.observer.warning(&failure);
        }
        if context.curves {
            report.figure = Some(picture::figure(&report, &model, axes));
        }
        Ok(report)
    }
}

impl Job for Diagram {
    type Report = DiagramReport;

    fn run(&self, context: &Context) -> Result<DiagramReport, Error> {
        context.parallel(|| self.compute(context))?
    }
}

/// The number of branches is not known beforehand, so the fraction is of those known so far.
fn tell(progress: &Progress, context: &Context) {
    let (diagram, done) = (progress.diagram, progress.diagram.branches.len());
    context
        .observer
        .progress((done as f64 + 0.5) / (done + 1 + progress.waiting) as f64);
    let place = progress
        .branch
        .points
        .last()
        .and_then(|point| point.coordinates.first());
    if let Some(&value) = place {
        context.observer.activity(format_args!(
            "branch {done} at {} = {}; {} special points",
            diagram.axes[0],
            number(rounded(value, 5)),
            diagram.special.len()
        ));
    }
}
