//! `consistency`: methods side by side on many simulated runs.

use std::collections::BTreeMap;
use std::path::PathBuf;

use ndarray::s;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use uq_filters::Gaussian;

use super::case::{Case, Wishes};
use super::method::{Method, Options};
use super::picture;
use super::solve::Solver;
use crate::cluster::chunks;
use crate::figure::Figure;
use crate::input::scenario::Document;
use crate::output::{Cell, Summary, Table, rounded};
use crate::{Context, Error, Job, Report};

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

/// A method at one time, over the runs.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Moment {
    /// For an orbit, in seconds from its epoch.
    pub time: f64,
    /// The root mean square error: of the position for an orbit, else of the whole state.
    pub rmse: f64,
    /// The mean squared error in standard deviations, for each variable. It is 1 for an honest covariance, and there
    /// is none for a singular one.
    pub nees: Option<f64>,
}

/// A method in one run.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trial {
    /// The size of the error at the last update that it reached.
    pub error: Option<f64>,
    /// The mean NEES over its updates.
    pub nees: Option<f64>,
    /// Whether it said that it had diverged.
    pub diverged: bool,
    /// Why it stopped early or diverged, if it did.
    pub failure: Option<String>,
}

/// A method over all the runs. Those that stopped early count as far as they came.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Score {
    /// Its name.
    pub method: String,
    /// The mean over the updates of their [`rmse`](Moment::rmse).
    pub rmse: Option<f64>,
    /// The same of their [`nees`](Moment::nees).
    pub nees: Option<f64>,
    /// The root mean square error of each variable, over runs and updates together.
    pub variable_rmse: Vec<f64>,
    /// The mean number of particles or components.
    pub particles: Option<f64>,
    /// The mean number of pieces in an update.
    pub pieces: Option<f64>,
    /// The runs in which it said that it had diverged.
    pub diverged: usize,
    /// The other runs that it did not finish.
    pub failed: usize,
    /// After the last update at each time.
    pub history: Vec<Moment>,
    /// Each run.
    pub trials: Vec<Trial>,
}

/// How accurate each method is, and how honest its covariance.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ConsistencyReport {
    /// The names of the state's entries.
    pub variables: Vec<String>,
    /// The runs that were made.
    pub runs: usize,
    /// One for each method.
    pub methods: Vec<Score>,
    /// Why there are fewer runs than were asked for.
    pub failure: Option<String>,
    #[serde(skip)]
    title: String,
    #[serde(skip)]
    is_orbit: bool,
    #[serde(skip)]
    figure: Option<Figure>,
    #[serde(skip)]
    files: Vec<PathBuf>,
}

/// One update of one run.
#[derive(Serialize, Deserialize)]
struct Update {
    /// That of the first of the case's readings at its time.
    place: usize,
    error: Vec<f64>,
    nees: f64,
    /// Of particles and of pieces.
    counts: [f64; 2],
}

/// The sums of one method.
#[derive(Default)]
struct Tally {
    /// By place: the runs, the squared errors and the NEES.
    moments: BTreeMap<usize, [f64; 3]>,
    squares: Vec<f64>,
    counts: [f64; 2],
    trials: Vec<Trial>,
}

/// The squared error of the position, or of the whole state.
fn square(case: &Case, error: &[f64]) -> f64 {
    error
        .iter()
        .take(if case.orbital.is_some() {
            3
        } else {
            usize::MAX
        })
        .map(|part| part * part)
        .sum()
}

fn finite(value: f64) -> Option<f64> {
    Some(value).filter(|value| value.is_finite())
}

fn attempt(solver: &Solver, run: u64) -> Result<(Vec<Update>, Trial), Error> {
    let (case, record, n) = (solver.case, solver.record, solver.case.variables.len());
    let solution = match solver.run(run, None, false, true) {
        Err(error) if error.is_bad_input() => return Err(error),
        Err(error) => {
            return Ok((
                Vec::new(),
                Trial {
                    error: None,
                    nees: None,
                    diverged: false,
                    failure: Some(error.to_string()),
                },
            ));
        }
        Ok(solution) => solution,
    };
    let mut updates = Vec::<Update>::new();
    for (index, estimate) in solution.history.iter().enumerate() {
        let (time, error) = (
            record.readings[index].time(),
            case.error(
                estimate,
                record.truths[index].as_deref().unwrap_or(estimate.mean()),
            ),
        );
        let distance = Gaussian::from_root(&error, estimate.factor().slice(s![..n, ..]))?
            .distance(&vec![0.0; n])
            .unwrap_or(f64::INFINITY);
        let counts = solution
            .stages
            .get(index)
            .map_or([1, 1], |stage| [stage.particles, stage.innovation.pieces])
            .map(|count| count as f64);
        let place = case
            .readings
            .partition_point(|reading| reading.time() < time);
        updates.pop_if(|update| update.place == place);
        updates.push(Update {
            place,
            error,
            nees: distance * distance / n as f64,
            counts,
        });
    }
    let nees = finite(updates.iter().map(|update| update.nees).sum::<f64>() / updates.len() as f64);
    let error = updates
        .last()
        .map(|update| square(case, &update.error).sqrt());
    Ok((
        updates,
        Trial {
            error,
            nees,
            diverged: solution.has_diverged,
            failure: solution.failure,
        },
    ))
}

impl Tally {
    fn add(&mut self, case: &Case, (updates, trial): (Vec<Update>, Trial)) {
        self.squares.resize(case.variables.len(), 0.0);
        for update in updates {
            let [runs, squares, nees] = self.moments.entry(update.place).or_default();
            (*runs, *squares, *nees) = (
                *runs + 1.0,
                *squares + square(case, &update.error),
                *nees + update.nees,
            );
            self.squares
                .iter_mut()
                .zip(&update.error)
                .for_each(|(sum, error)| *sum += error * error);
            self.counts = [0, 1].map(|k| self.counts[k] + update.counts[k]);
        }
        self.trials.push(trial);
    }

    fn score(self, case: &Case, method: Method) -> Score {
        let moment = |(&place, &[runs, squares, nees]): (&usize, &[f64; 3])| Moment {
            time: case.readings[place].time(),
            rmse: (squares / runs).sqrt(),
            nees: finite(nees / runs),
        };
        let (history, updates) = (
            Vec::from_iter(self.moments.iter().map(moment)),
            self.moments.values().map(|sums| sums[0]).sum::<f64>(),
        );
        let mean = |value: fn(&Moment) -> Option<f64>| {
            finite(history.iter().map(value).sum::<Option<f64>>()? / history.len() as f64)
        };
        Score {
            method: method.to_string(),
            rmse: mean(|moment| Some(moment.rmse)),
            nees: mean(|moment| moment.nees),
            variable_rmse: self
                .squares
                .iter()
                .filter_map(|sum| finite((sum / updates).sqrt()))
                .collect(),
            particles: finite(self.counts[0] / updates),
            pieces: finite(self.counts[1] / updates),
            diverged: self.trials.iter().filter(|trial| trial.diverged).count(),
            failed: self
                .trials
                .iter()
                .filter(|trial| !trial.diverged && trial.failure.is_some())
                .count(),
            history,
            trials: self.trials,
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

impl Report for ConsistencyReport {
    const COMMAND: &'static str = "consistency";

    fn summary(&self) -> String {
        let mut summary = Summary::new(&format!("{}, {} runs", self.title, self.runs));
        let short = |value: Option<f64>| Cell::from(value.map(|value| rounded(value, 3)));
        let counts = [
            (
                "particles",
                (|score| score.particles) as fn(&Score) -> Option<f64>,
            ),
            ("pieces", |score| score.pieces),
        ];
        let counts = Vec::from_iter(
            counts
                .into_iter()
                .filter(|count| self.methods.iter().any(|score| count.1(score) > Some(1.0))),
        );
        summary.table(&Table::of_rows(self.methods.iter().map(|score| {
            let mut row = vec![
                ("method", score.method.as_str().into()),
                (
                    if self.is_orbit {
                        "position RMSE, km"
                    } else {
                        "RMSE"
                    },
                    short(score.rmse),
                ),
                (
                    "at the end",
                    short(score.history.last().map(|moment| moment.rmse)),
                ),
                ("NEES per variable", short(score.nees)),
                ("diverged", score.diverged.to_string().into()),
                ("failed", score.failed.to_string().into()),
            ];
            row.extend(counts.iter().map(|count| (count.0, short(count.1(score)))));
            row
        })));
        summary.finish()
    }

    fn table(&self) -> Table {
        let mut table = Table::new(["method", "t", "rmse", "nees"]);
        for (score, moment) in self
            .methods
            .iter()
            .flat_map(|score| score.history.iter().map(move |moment| (score, moment)))
        {
            table.push([
                score.method.as_str().into(),
                moment.time.into(),
                moment.rmse.into(),
                moment.nees.into(),
            ]);
        }
        table
    }

    fn inputs(&self) -> &[PathBuf] {
        &self.files
    }

    fn figure(&self) -> Option<&Figure> {
        self.figure.as_ref()
    }

    fn failure(&self) -> Option<String> {
        self.failure.clone()
    }
}
