//! The `epicycle` command: it turns flags into a request, and shows the report.
//!
//! This library exists so that the Python package has the same flags. It is no stable interface: programs
//! should use the jobs of the `epicycle` crate.

#![forbid(unsafe_code)]

mod arguments;
mod interrupt;
mod session;
mod terminal;

use std::ffi::OsString;

use clap::{CommandFactory, Parser};
use epicycle::{Context, Error};

use arguments::Arguments;
#[doc(hidden)]
pub use session::{AnyReport, Outcome};
use terminal::Terminal;
#[doc(hidden)]
pub use terminal::describe;

const FAILED: u8 = 1;
const BAD_INPUT: u8 = 2;

/// The commands and their flags.
#[doc(hidden)]
pub fn definition() -> clap::Command {
    Arguments::command()
}

/// Runs a command line without printing. Unless it `draws`, `--plot` only makes the report keep its figure.
#[doc(hidden)]
pub fn execute(words: &[OsString], context: Context, draws: bool) -> Result<Outcome, Error> {
    let arguments = Arguments::try_parse_from(words).map_err(|error| {
        let text = error.to_string();
        let cause = text
            .trim_start_matches("error: ")
            .split("\n\n")
            .next()
            .unwrap_or_default();
        Error::Input(cause.into())
    })?;
    session::run(arguments, context, draws)
}

/// The whole command, from its words to its exit code.
#[doc(hidden)]
pub fn main(words: impl IntoIterator<Item = OsString>) -> u8 {
    let arguments = match Arguments::try_parse_from(words) {
        Ok(arguments) => arguments,
        Err(error) => {
            // If the terminal is gone, there is nowhere left to complain.
            let _ = error.print();
            return if error.use_stderr() { BAD_INPUT } else { 0 };
        }
    };
    interrupt::survive_size_limit();
    let (terminal, json) = (Terminal::new(), arguments.common.json);
    let errors = match session::run(arguments, Context::default().observer(&terminal), true) {
        Ok(Outcome { report, mut errors }) => {
            let text = if json {
                report.json()
            } else {
                Ok(report.summary())
            };
            errors.extend(text.and_then(|text| terminal.print(&text)).err());
            errors.extend(report.failure().map(Error::Failed));
            errors
        }
        Err(error) => vec![error],
    };
    errors.iter().for_each(|error| terminal.error(error));
    errors.first().map_or(0, |error| {
        if error.is_bad_input() {
            BAD_INPUT
        } else {
            FAILED
        }
    })
}
