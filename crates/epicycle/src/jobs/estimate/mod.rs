//! `estimate`, `simulate` and `consistency`: a state from measurements, real or made up.

mod case;
mod consistency;
mod dynamics;
mod messages;
mod method;
mod model;
mod observers;
mod picture;
mod plan;
mod report;
mod saved;
mod simulate;
mod solve;
mod spacecraft;
pub mod systems;
mod tables;
mod tracking;

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

pub use consistency::{Consistency, ConsistencyReport, Moment, Score, Trial};
pub use report::{EstimateReport, Estimated, Residual, Statistic};
pub use saved::SavedFilter;
pub use simulate::{Simulate, SimulateReport, SimulatedValue};

use crate::input::scenario::Document;
use crate::{Context, Error, Job};
use case::{Case, Wishes};
use method::Method;

/// Estimates a state, and constants beside it, from tracking. What is set here overrides the scenario.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Estimate {
    /// The scenario file.
    pub scenario: PathBuf,
    /// `batch`, `ekf`, `ukf`, `recursive`, `engmf`, `chaos`, `enkf` or `aegis`. For an orbit, `-cartesian` or
    /// `-equinoctial` may follow.
    pub method: Option<String>,
    /// Files of measurements, in place of the scenario's.
    #[serde(default)]
    pub tracking: Vec<PathBuf>,
    /// Whether a Kalman filter's history is smoothed.
    #[serde(default)]
    pub smooth: bool,
    /// The JSON result of a filter, to go on from.
    pub resume: Option<PathBuf>,
    /// The frame of the results, if not GCRF.
    pub frame: Option<String>,
}

impl Estimate {
    /// A request that leaves everything to the scenario.
    pub fn new(scenario: impl Into<PathBuf>) -> Self {
        Self {
            scenario: scenario.into(),
            ..Self::default()
        }
    }
}

impl Job for Estimate {
    type Report = EstimateReport;

    fn run(&self, context: &Context) -> Result<EstimateReport, Error> {
        let document = Document::read(&self.scenario)?;
        let saved = self.resume.as_deref().map(SavedFilter::read).transpose()?;
        let frame = self.frame.as_deref().map(str::parse).transpose()?;
        let wishes = Wishes {
            tracking: &self.tracking,
            saved: saved.as_ref(),
            frame,
            simulates: false,
        };
        let (case, options) = Case::read(&document, &wishes, context)?;
        let asked = self.method.as_deref().map(Method::parse).transpose()?;
        let earlier = saved
            .as_ref()
            .map(|saved| Method::parse(&saved.method))
            .transpose()?;
        let method = asked
            .or(earlier)
            .or(options.method)
            .unwrap_or_default()
            .settled(&case)?;
        if let Some(earlier) = earlier.filter(|&earlier| earlier != method) {
            return Err(Error::input(format!(
                "the saved filter is `{earlier}`, and cannot go on as `{method}`"
            )));
        }
        if self.smooth && !method.smooths() {
            return Err(Error::input(
                "--smooth needs the method ekf, ukf or recursive",
            ));
        }
        let mut report = context.parallel(|| {
            let record = case.record(context.random_seed(), 0)?;
            let solver = solve::Solver {
                case: &case,
                options: &options,
                method,
                record: &record,
                gate: options.gate.unwrap_or(uq_filters::estimation::GATE),
                context,
            };
            let wants_history = context.curves || record.truths.iter().any(Option::is_some);
            let solution = solver.run(0, saved.as_ref(), self.smooth, wants_history)?;
            let mut report = EstimateReport::new(&solver, &solution)?;
            report
                .warnings(&solver, &solution)
                .iter()
                .for_each(|warning| context.observer.warning(warning));
            if context.curves {
                report.extras.figure = Some(picture::estimate(&solver, &solution, &report));
                report.extras.ephemeris = messages::states(&solver, &solution)?;
            }
            Ok::<_, Error>(report)
        })??;
        report.extras.files = [document.files(), self.tracking.clone()].concat();
        Ok(report)
    }
}
