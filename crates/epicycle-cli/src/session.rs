//! From the flags to a report, and to the files that they name.

use std::path::Path;

use epicycle::figure::Figure;
use epicycle::jobs::PropagateBatch;
use epicycle::output::{self, PlotFile, ResultFile, Table};
use epicycle::{Context, Error, Job, Report};

use crate::arguments::{Arguments, Command, Common};

/// The [`Report`] of any command.
#[allow(missing_docs, reason = "they are those of a report")]
pub trait AnyReport: Send + Sync {
    fn json(&self) -> Result<String, Error>;
    fn summary(&self) -> String;
    fn table(&self) -> Table;
    fn figure(&self) -> Option<&Figure>;
    fn failure(&self) -> Option<String>;
    fn save(&self, path: &Path) -> Result<(), Error>;
}

impl<R: Report + Send + Sync> AnyReport for R {
    fn json(&self) -> Result<String, Error> {
        output::json(self)
    }

    fn summary(&self) -> String {
        Report::summary(self)
    }

    fn table(&self) -> Table {
        Report::table(self)
    }

    fn figure(&self) -> Option<&Figure> {
        Report::figure(self)
    }

    fn failure(&self) -> Option<String> {
        Report::failure(self)
    }

    fn save(&self, path: &Path) -> Result<(), Error> {
        ResultFile::of::<R>(path)?.write(self)
    }
}

/// A command that got as far as a report.
pub struct Outcome {
    /// It may tell of a failure.
    pub report: Box<dyn AnyReport>,
    /// Those in writing its files.
    pub errors: Vec<Error>,
}

pub fn run(
    Arguments { command, common }: Arguments,
    context: Context,
    draws: bool,
) -> Result<Outcome, Error> {
    let session = Session {
        common,
        context,
        draws,
    };
    match command {
        Command::Models(flags) => session.run(&flags.request(), None, None),
        Command::Inspect(flags) => session.run(&flags.request(), None, Some(&flags.file)),
        Command::Convert(flags) => session.run(&flags.request(), None, Some(&flags.input)),
        Command::Integrate(flags) => {
            session.run(&flags.request(), flags.picture.plot.as_deref(), None)
        }
        Command::Diagram(flags) => session.run(
            &flags.request(),
            flags.picture.plot.as_deref(),
            flags.from.as_deref(),
        ),
        Command::Connect(flags) => session.run(
            &flags.request(),
            flags.picture.plot.as_deref(),
            flags.guess.as_deref(),
        ),
        Command::Family(flags) => {
            session.run(&flags.request(), flags.picture.plot.as_deref(), None)
        }
        Command::Intrinsic(flags) => session.run(&flags.request(), flags.plot.as_deref(), None),
        Command::Manifold(flags) => session.run(
            &flags.request(),
            flags.picture.plot.as_deref(),
            flags.start.guess.as_deref(),
        ),
        Command::Twist(flags) => session.run(&flags.request(), flags.picture.plot.as_deref(), None),
        Command::Search(flags) => flags
            .merge
            .iter()
            .try_for_each(|input| session.protect(input))
            .and_then(|()| {
                session.run(
                    &flags.request(),
                    flags.picture.plot.as_deref(),
                    flags.catalogue.as_deref(),
                )
            }),
        Command::Average(flags) => session.run(
            &flags.request(),
            flags.plot.as_deref(),
            flags.catalogue.as_deref(),
        ),
        Command::Comet(flags) => session.run(
            &flags.request(session.common.out.as_deref()),
            flags.plot.as_deref(),
            flags.batch.as_deref(),
        ),
        Command::Elements(flags) => session.run(&flags.request(), None, None),
        Command::Propagate(flags) => match &flags.batch {
            Some(states) => session.run(
                &PropagateBatch::new(flags.request(), states),
                flags.plot.as_deref(),
                None,
            ),
            None => session.run(&flags.request(), flags.plot.as_deref(), None),
        },
        Command::Lambert(flags) => session.run(&flags.request(), flags.plot.as_deref(), None),
        Command::Uncertainty(flags) => session.run(&flags.request(), flags.plot.as_deref(), None),
        Command::Estimate(flags) => session.run(&flags.request(), flags.plot.as_deref(), None),
        Command::Simulate(flags) => session.run(&flags.request(), flags.plot.as_deref(), None),
        Command::Consistency(flags) => session.run(&flags.request(), flags.plot.as_deref(), None),
        Command::Surrogate(flags) => session.run(&flags.request(), None, None),
        Command::Porkchop(flags) => session.run(&flags.request(), flags.plot.as_deref(), None),
        Command::Lyapunov(flags) => session.run(&flags.request(), flags.plot.as_deref(), None),
        Command::Star(flags) => match flags.batch() {
            Some(batch) => session.run(&batch, flags.plot.as_deref(), Some(&batch.states)),
            None => session.run(&flags.request(), flags.plot.as_deref(), None),
        },
        Command::Orbit(flags) => session.run(
            &flags.request(),
            flags.picture.plot.as_deref(),
            flags.catalogue.as_deref(),
        ),
    }
}

struct Session<'a> {
    common: Common,
    context: Context<'a>,
    draws: bool,
}

impl Session<'_> {
    /// Refuses an `--out` that would replace `input`.
    fn protect(&self, input: &Path) -> Result<(), Error> {
        let file = |path: &Path| std::fs::canonicalize(path).ok();
        if (self.common.out.as_deref().and_then(file)).is_some_and(|out| Some(out) == file(input)) {
            return Err(Error::Input(format!(
                "--out would replace the input {}; choose another name",
                input.display()
            )));
        }
        Ok(())
    }

    /// Runs a job that must leave the file `precious` alone. Once there is a report, it goes to every file that it can.
    fn run<J: Job>(
        &self,
        job: &J,
        plot: Option<&Path>,
        precious: Option<&Path>,
    ) -> Result<Outcome, Error> {
        let Common {
            ref out,
            threads,
            seed,
            ..
        } = self.common;
        let out = out.as_ref().map(ResultFile::of::<J::Report>).transpose()?;
        let curves = plot.is_some() || out.as_ref().is_some_and(ResultFile::needs_curves);
        let plot = plot.filter(|_| self.draws).map(PlotFile::new).transpose()?;
        precious.map_or(Ok(()), |input| self.protect(input))?;
        let report = job.run(&self.context.threads(threads).seed(seed).curves(curves))?;
        let written = [
            out.map(|file| file.write(&report)),
            plot.zip(Report::figure(&report))
                .map(|(file, figure)| file.write(figure)),
        ];
        Ok(Outcome {
            report: Box::new(report),
            errors: written
                .into_iter()
                .flatten()
                .filter_map(Result::err)
                .collect(),
        })
    }
}
