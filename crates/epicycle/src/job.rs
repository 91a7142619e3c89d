//! What all commands have in common.

use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::PathBuf;

use epicycle_model::Diagnostic;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Error;
use crate::cluster::{Assignment, Cluster, Role};
use crate::figure::Figure;
use crate::output::Table;

/// More threads than this are taken to be a mistake.
const MOST_THREADS: usize = 1024;

/// A command's request. Its fields are the command's flags.
pub trait Job: Serialize + DeserializeOwned {
    /// What the command produces.
    type Report: Report + Send + Sync + 'static;

    /// Does the work. A computation that fails part of the way still gives a report, whose
    /// [`failure`](Report::failure) says what happened.
    fn run(&self, context: &Context) -> Result<Self::Report, Error>;
}

/// A command's result. Its fields are those of the JSON document.
pub trait Report: Serialize {
    /// The command's name.
    const COMMAND: &'static str;

    /// The extensions of the files that it can be written to.
    const EXTENSIONS: &'static [&'static str] = &["json", "csv"];

    /// The result for people to read.
    fn summary(&self) -> String;

    /// The result as a CSV file holds it.
    fn table(&self) -> Table;

    /// The result as a file with one of its other [`EXTENSIONS`](Self::EXTENSIONS) holds it.
    fn export(&self, extension: &str) -> Result<String, Error> {
        Err(Error::input(format!(
            "`{}` writes no .{extension} files",
            Self::COMMAND
        )))
    }

    /// The files that it was computed from, which writing it must not replace.
    #[doc(hidden)]
    fn inputs(&self) -> &[PathBuf] {
        &[]
    }

    /// The file that its job wrote row by row, if any, because the report does not hold all rows.
    #[doc(hidden)]
    fn streamed(&self) -> Option<&std::path::Path> {
        None
    }

    /// Its picture, if it has one and [`Context::curves`] was on.
    fn figure(&self) -> Option<&Figure> {
        None
    }

    /// Why the result is incomplete, if it is.
    fn failure(&self) -> Option<String> {
        None
    }
}

/// Hears of a job while it runs, from any of its threads.
pub trait Observer: Sync {
    /// A model's text may not mean what its author expects.
    fn model_warning(&self, _warning: &Diagnostic) {}

    /// Anything else that the user should know.
    fn warning(&self, _message: &str) {}

    /// This fraction of the work is done.
    fn progress(&self, _fraction: f64) {}

    /// What is being worked on, from a job that discovers its work as it goes.
    fn activity(&self, _description: std::fmt::Arguments) {}

    /// Whether the job should stop. One that can be stopped asks between its steps, and then
    /// reports what it has found, with a [`failure`](Report::failure).
    fn interrupted(&self) -> bool {
        false
    }
}

impl Observer for () {}

/// How jobs run. Apart from the seed, nothing here changes a number in a result.
#[derive(Clone, Copy)]
#[must_use]
pub struct Context<'a> {
    threads: Option<NonZeroUsize>,
    seed: u64,
    pub(crate) curves: bool,
    pub(crate) observer: &'a dyn Observer,
    pub(crate) role: Role<'a>,
}

impl Default for Context<'_> {
    fn default() -> Self {
        Self {
            threads: None,
            seed: 0,
            curves: false,
            observer: &(),
            role: Role::Alone,
        }
    }
}

impl<'a> Context<'a> {
    /// The number of threads. The default is one for each core.
    pub fn threads(mut self, threads: Option<NonZeroUsize>) -> Self {
        self.threads = threads;
        self
    }

    /// The seed of all random numbers. The default is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Whether reports keep the curves that their figures and tables show.
    pub fn curves(mut self, wanted: bool) -> Self {
        self.curves = wanted;
        self
    }

    /// Who hears of warnings and progress. The default is nobody.
    pub fn observer(mut self, observer: &'a dyn Observer) -> Self {
        self.observer = observer;
        self
    }

    /// Shares out searches, Monte Carlo samples, clouds of comets and campaigns of filters.
    #[doc(hidden)]
    pub fn cluster(mut self, cluster: &'a dyn Cluster) -> Self {
        self.role = Role::Lead(cluster);
        self
    }

    /// Makes this a worker of such a cluster.
    #[doc(hidden)]
    pub fn assignment(mut self, assignment: &'a Assignment) -> Self {
        self.role = Role::Work(assignment);
        self
    }

    /// The seed, for jobs that draw random numbers.
    pub fn random_seed(&self) -> u64 {
        self.seed
    }

    /// Whether the observer [asks the job to stop](Observer::interrupted).
    pub fn interrupted(&self) -> bool {
        self.observer.interrupted()
    }

    /// The same, as the answer of a continuation's observer.
    pub(crate) fn flow(&self) -> ControlFlow<()> {
        match self.interrupted() {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }

    /// Runs `work` so that its parallel iterators use the chosen number of threads.
    pub(crate) fn parallel<T: Send>(&self, work: impl FnOnce() -> T + Send) -> Result<T, Error> {
        let Some(threads) = self.threads.map(NonZeroUsize::get) else {
            return Ok(work());
        };
        if threads > MOST_THREADS {
            return Err(Error::input(format!(
                "at most {MOST_THREADS} threads can be used"
            )));
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = pool
            .map_err(|cause| Error::Failed(format!("cannot start {threads} threads: {cause}")))?;
        Ok(pool.install(work))
    }
}
