//! The `epicycle` command: it turns flags into a request, and shows the report.

#![forbid(unsafe_code)]

mod arguments;
mod interrupt;
mod terminal;

use std::path::Path;
use std::process::ExitCode;

use clap::Parser;
use epicycle::jobs::PropagateBatch;
use epicycle::output::{self, PlotFile, ResultFile};
use epicycle::{Context, Error, Job, Report};

use arguments::{Arguments, Command, Common};
use terminal::Terminal;

const FAILED: u8 = 1;
const BAD_INPUT: u8 = 2;

fn main() -> ExitCode {
    let Arguments { command, common } = Arguments::parse();
    let terminal = Terminal::new();
    let session = Session {
        common,
        terminal: &terminal,
    };
    let errors = match command {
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
            flags.guess.as_deref(),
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
            flags.states.as_deref(),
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
    };
    let errors = errors.unwrap_or_else(|error| vec![error]);
    errors.iter().for_each(|error| terminal.error(error));
    match errors.first() {
        None => ExitCode::SUCCESS,
        Some(error) if error.is_bad_input() => BAD_INPUT.into(),
        Some(_) => FAILED.into(),
    }
}

struct Session<'a> {
    common: Common,
    terminal: &'a Terminal,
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

    /// Runs a job that must leave the file `precious` alone. Once there is a report, it goes
    /// everywhere that it can, and what went wrong on the way is returned.
    fn run<J: Job>(
        &self,
        job: &J,
        plot: Option<&Path>,
        precious: Option<&Path>,
    ) -> Result<Vec<Error>, Error> {
        let Common {
            json,
            ref out,
            threads,
            seed,
        } = self.common;
        let out = out.as_ref().map(ResultFile::of::<J::Report>).transpose()?;
        let plot = plot.map(PlotFile::new).transpose()?;
        precious.map_or(Ok(()), |input| self.protect(input))?;
        let curves = plot.is_some() || out.as_ref().is_some_and(ResultFile::needs_curves);
        let context = Context::default()
            .threads(threads)
            .seed(seed)
            .curves(curves)
            .observer(self.terminal);
        let report = job.run(&context)?;

        let text = if json {
            output::json(&report)
        } else {
            Ok(report.summary())
        };
        let outcomes = [
            out.map_or(Ok(()), |file| file.write(&report)),
            plot.zip(report.figure())
                .map_or(Ok(()), |(file, figure)| file.write(figure)),
            text.and_then(|text| self.terminal.print(&text)),
            report
                .failure()
                .map_or(Ok(()), |failure| Err(Error::Failed(failure))),
        ];
        Ok(outcomes.into_iter().filter_map(Result::err).collect())
    }
}
