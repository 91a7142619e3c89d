//! `consistency`: methods side by side on many simulated runs.

mod report;
mod tally;

use std::path::PathBuf;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

pub use report::{ConsistencyReport, Moment, Score, Trial};

use super::case::{Case, Wishes};
use super::method::{Method, Options};
use super::picture;
use super::solve::Solver;
use crate::cluster::chunks;
use crate::input::scenario::Document;
use crate::{Context, Error, Job};
use tally::{Tally, attempt};

const MOST_RUNS: usize = 10_000_000;
/// So many are held at once for each thread.
const RUNS_PER_THREAD: u64 = 8;

/// Draws a true state from the scenario's `[uncertainty]` for each run, simulates its tracking, and gives that to each method.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Consistency {
    /// The scenario file.
    pub scenario: PathBuf,
    /// As for [`Estimate`](super::Estimate). The default is `ekf`, `ukf` and the scenario's.
    #[serde(default)]
    pub methods: Vec<String>,
    /// The default is 100.
    pub runs: Option<usize>,
}

impl Consistency {
    /// A request that leaves everything to the scenario.
    pub fn new(scenario: impl Into<PathBuf>) -> Self {
        Self {
            scenario: scenario.into(),
            ..Self::default()
        }
    }
}

impl Consistency {
    fn methods(&self, case: &Case, options: &Options) -> Result<Vec<Method>, Error> {
        let usual = ["ekf".to_owned(), "ukf".into()];
        let names = if self.methods.is_empty() {
            &usual[..]
        } else {
            &self.methods
        };
        let mut methods = names
            .iter()
            .map(|name| Method::parse(name))
            .collect::<Result<Vec<_>, _>>()?;
        let own = options
            .method
            .filter(|method| self.methods.is_empty() && !methods.contains(method));
        methods.extend(own);
        methods
            .into_iter()
            .map(|method| method.settled(case))
            .collect()
    }
}

impl Job for Consistency {
    type Report = ConsistencyReport;

    fn run(&self, context: &Context) -> Result<ConsistencyReport, Error> {
        let runs = Some(self.runs.unwrap_or(100)).filter(|runs| (1..=MOST_RUNS).contains(runs));
        let runs = runs
            .ok_or_else(|| Error::input(format!("the runs must number from 1 to {MOST_RUNS}")))?;
        let document = Document::read(&self.scenario)?;
        let (case, options) = Case::read(
            &document,
            &Wishes {
                simulates: true,
                ..Wishes::default()
            },
            context,
        )?;
        let methods = self.methods(&case, &options)?;
        let one = |run: u64| {
            let record = case.record(context.random_seed(), run)?;
            // There are no outliers, so a gate would only hide divergence.
            let gate = options.gate.unwrap_or(f64::INFINITY);
            let solver = |&method| Solver {
                case: &case,
                options: &options,
                method,
                record: &record,
                gate,
                context,
            };
            let outcomes = methods
                .iter()
                .map(|method| attempt(&solver(method), run))
                .collect::<Result<Vec<_>, _>>()?;
            Ok::<_, Error>((!context.interrupted()).then_some(outcomes))
        };
        let (mut tallies, mut made) = (Vec::from_iter(methods.iter().map(|_| Tally::default())), 0);
        context.parallel(|| {
            let size = if context.is_spread() {
                1
            } else {
                RUNS_PER_THREAD * rayon::current_num_threads() as u64
            };
            let work = |chunk: std::ops::Range<u64>| {
                Vec::from_iter(chunk)
                    .into_par_iter()
                    .with_max_len(1)
                    .map(one)
                    .collect::<Result<Vec<_>, _>>()
            };
            for chunk in context.spread(&(), chunks(0..runs as u64, size), work)? {
                for outcomes in chunk?.into_iter().map_while(|outcomes| outcomes) {
                    tallies
                        .iter_mut()
                        .zip(outcomes)
                        .for_each(|(tally, outcome)| tally.add(&case, outcome));
                    made += 1;
                }
                context.observer.progress(made as f64 / runs as f64);
            }
            Ok::<_, Error>(())
        })??;
        let mut report = ConsistencyReport {
            variables: case.variables.clone(),
            runs: made,
            methods: tallies
                .into_iter()
                .zip(methods)
                .map(|(tally, method)| tally.score(&case, method))
                .collect(),
            failure: (made < runs).then(|| format!("interrupted after {made} of {runs} runs")),
            title: case.title.clone(),
            is_orbit: case.orbital.is_some(),
            figure: None,
            files: document.files(),
        };
        for score in &report.methods {
            if let Some(cause) = score
                .trials
                .iter()
                .filter(|trial| !trial.diverged)
                .find_map(|trial| trial.failure.as_ref())
            {
                context.observer.warning(&format!(
                    "{} failed in {} runs. In the first, {cause}",
                    score.method, score.failed
                ));
            }
        }
        report.figure = context.curves.then(|| picture::campaign(&case, &report));
        Ok(report)
    }
}
