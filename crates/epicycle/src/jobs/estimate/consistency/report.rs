//! The result of `consistency`.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::Report;
use crate::figure::Figure;
use crate::output::{Cell, Summary, Table, rounded};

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
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
    #[serde(skip)]
    pub(super) title: String,
    #[serde(skip)]
    pub(super) is_orbit: bool,
    #[serde(skip)]
    pub(super) figure: Option<Figure>,
    #[serde(skip)]
    pub(super) files: Vec<PathBuf>,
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
