//! `uncertainty`: a density carried through a scenario.

mod compare;
mod departure;
mod fidelities;
mod flight;
mod flow;
mod held_out;
mod inputs;
mod methods;
mod mixtures;
mod model;
mod options;
mod picture;
mod polynomials;
mod problem;
mod report;
mod spacecraft;
mod theory;
mod transfer;

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

pub(super) use departure::state_density;
pub(super) use inputs::gaussian;
pub(super) use report::rows;
pub use report::{Comparison, Component, HeldOut, Spread, UncertaintyReport};

use crate::input::scenario::{Document, Section, TABLES};
use crate::{Context, Error, Job, Value};
use compare::compare;
use methods::Solver;
use options::{Method, Options};
use problem::Problem;

const KEYS: &[&str] = &[
    "sigma",
    "covariance",
    "half_widths",
    "parameters",
    "low",
    "medium",
];
const SPACECRAFT_KEYS: &[&str] = &["element_sigma", "frame", "fold_burns"];
/// A surrogate is poor if its error is more than this many standard deviations.
const POOR: f64 = 0.1;
/// Samples of a spread below this fraction of the mean are spoilt by rounding and by the integrator's error.
const ROUNDING: f64 = 1e-11;
/// The plot of the growth has so many times, and rests on at most so many samples.
const GROWTH: (f64, usize) = (60.0, 1000);

/// The `[uncertainty]` table. Burns or an orbit's file may bring all the uncertainty, and the top table then stands for an empty one.
pub(super) fn table<'a>(top: &Section<'a>) -> Result<Section<'a>, Error> {
    match top.get("uncertainty") {
        Some(entry) => entry.section(&[KEYS, SPACECRAFT_KEYS, options::KEYS].concat()),
        None => top.entry.section(TABLES),
    }
}

/// Propagates the uncertainty of a scenario. What is set here overrides its tables.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Uncertainty {
    /// The scenario file.
    pub scenario: PathBuf,
    /// `auto`, `linear`, `unscented`, `cut`, `chaos`, `least-squares`, `mixture`, `aegis`, `multi-fidelity` or `monte-carlo`.
    pub method: Option<String>,
    /// For a spacecraft, seconds or text such as `1.5 d`.
    pub duration: Option<Value>,
    /// Lists the moments at this interval.
    pub step: Option<Value>,
    /// The number of samples.
    pub samples: Option<usize>,
    /// Whether they are quasi-random.
    #[serde(default)]
    pub quasi: bool,
    /// That of the conjugate unscented rule: 4, 6 or 8.
    pub order: Option<usize>,
    /// That of a polynomial surrogate.
    pub degree: Option<usize>,
    /// The frame of the results, if not GCRF.
    pub frame: Option<String>,
    /// Whether to run every method beside Monte Carlo.
    #[serde(default)]
    pub compare: bool,
    /// The variables to draw.
    #[serde(default)]
    pub show: Vec<String>,
}

impl Uncertainty {
    /// A request that leaves everything to the scenario.
    pub fn new(scenario: impl Into<PathBuf>) -> Self {
        Self {
            scenario: scenario.into(),
            ..Self::default()
        }
    }

    fn read(&self, document: &Document, context: &Context) -> Result<(Problem, Options), Error> {
        document.with(|top| {
            let top = top.section(TABLES)?;
            let table = table(&top)?;
            let options = Options::read(&table, self)?;
            let problem = match (top.get("lambert"), top.get("model")) {
                (Some(_), _) if self.duration.is_some() || self.step.is_some() => Err(
                    Error::input("--duration and --step do not go with [lambert]"),
                ),
                (Some(_), _) | (_, Some(_)) if self.frame.is_some() => {
                    Err(Error::input("--frame needs a scenario with an [orbit]"))
                }
                (Some(entry), _) => transfer::read(&top, &entry, &table),
                (_, Some(entry)) => model::read(&top, &entry, &table, self, context),
                _ => spacecraft::read(&top, &table, self, context),
            };
            Ok((problem?, options))
        })
    }
}

/// The method that was asked for. Otherwise a rule, unless there is none, a point of it fails or its surrogate is poor.
fn solve(solver: &Solver) -> Result<(Method, UncertaintyReport), Error> {
    let problem = solver.problem;
    let run = |method| {
        Ok((
            method,
            UncertaintyReport::new(problem, method, solver.times, solver.run(method)?),
        ))
    };
    if let Some(method) = solver
        .options
        .method
        .or(problem.is_tiny().then_some(Method::Linear))
    {
        return run(method);
    }
    if problem.is_partly_tiny()
        && problem.axes.is_none()
        && solver.options.order.is_none()
        && let Ok((method, report)) = run(Method::Chaos)
        && report.relative_error() <= POOR
    {
        return Ok((method, report));
    }
    if uq_filters::Rule::highest_order(&problem.density).is_some_and(|order| order >= 6)
        || solver.options.order.is_some()
    {
        let reason = match run(Method::Cut) {
            Ok((_, report)) if report.relative_error() > POOR => {
                "the spread is too far from polynomial for the conjugate unscented transform"
            }
            Err(Error::Failed(_)) if !solver.context.interrupted() => {
                "a point of the conjugate unscented transform failed"
            }
            outcome => return outcome,
        };
        solver
            .context
            .observer
            .warning(&format!("{reason}, so Monte Carlo is used"));
    }
    run(Method::MonteCarlo)
}

/// The moments at many times, for the plot. They are a run of their own, so that a plot changes no result.
fn growth(solver: &Solver, method: Method) -> Result<Vec<Spread>, Error> {
    let span = solver.problem.span;
    let later = span.times(Some(span.duration.abs() / GROWTH.0).filter(|&step| step > 0.0))?;
    let times = if span.duration == 0.0 {
        later
    } else {
        [vec![span.start], later].concat()
    };
    let options = Options {
        samples: Some(solver.options.samples.unwrap_or(GROWTH.1).min(GROWTH.1)),
        is_quasi: true,
        ..solver.options.clone()
    };
    let found = Solver {
        options: &options,
        times: &times,
        kept: 0,
        ..*solver
    }
    .run(method)?;
    Ok(Spread::all(&times, &found.mean, found.covariance.view()))
}

fn warn(problem: &Problem, method: Method, report: &UncertaintyReport, context: &Context) {
    if let (Some(cause), Some(samples)) = (report.causes.first(), report.samples) {
        context.observer.warning(&format!("{} of {samples} samples failed, and the moments are those of the rest. The first is {cause}", report.failed));
    }
    if report.relative_error() > POOR {
        context.observer.warning(&format!(
            "the surrogate is off by {:.2} standard deviations at held-out samples: check the moments with --method monte-carlo",
            report.relative_error()
        ));
    }
    if let Some(caution) = &report.extras.caution {
        context.observer.warning(caution);
    }
    let is_unresolved = |(sigma, mean): (&f64, &f64)| *sigma <= ROUNDING * mean.abs();
    let is_spoilt = problem.is_tiny()
        || problem.is_partly_tiny()
            && report
                .end
                .sigma
                .iter()
                .zip(&report.end.mean)
                .any(is_unresolved);
    if is_spoilt && !matches!(method, Method::Linear | Method::Chaos) {
        context.observer.warning("the spread is near the rounding of the inputs, which spoils samples: use --method linear or chaos");
    }
}

/// The samples that are held for a table or a plot.
const MOST_KEPT: usize = 5_000_000;

impl Job for Uncertainty {
    type Report = UncertaintyReport;

    fn run(&self, context: &Context) -> Result<UncertaintyReport, Error> {
        let document = Document::read(&self.scenario)?;
        let (problem, options) = self.read(&document, context)?;
        let (view, times) = (
            picture::View::new(&problem, &self.show)?,
            problem.span.times(problem.span.step)?,
        );
        if context.curves && options.samples.is_some_and(|samples| samples > MOST_KEPT) {
            context.observer.warning(&format!(
                "a table or plot holds only the first {MOST_KEPT} samples"
            ));
        }
        let solver = Solver {
            problem: &problem,
            options: &options,
            times: &times,
            kept: if context.curves { MOST_KEPT } else { 0 },
            context,
        };
        let mut report = context.parallel(|| {
            let (method, mut report) = solve(&solver)?;
            warn(&problem, method, &report, context);
            let solver = Solver {
                context: &context.alone(),
                ..solver
            };
            if self.compare && report.failure.is_none() {
                report.comparison = compare(&solver)?;
            }
            if context.curves {
                let linear = if method == Method::Linear {
                    Vec::new()
                } else {
                    growth(&solver, Method::Linear).unwrap_or_default()
                };
                let own = growth(&solver, method).inspect_err(|error| {
                    context
                        .observer
                        .warning(&format!("the growth is not drawn: {error}"))
                });
                report.extras.figure = Some(picture::figure(
                    &view,
                    &problem,
                    &report,
                    [&own.unwrap_or_default(), &linear],
                )?);
            }
            Ok::<_, Error>(report)
        })??;
        report.extras.files = [vec![self.scenario.clone()], document.files()].concat();
        Ok(report)
    }
}
