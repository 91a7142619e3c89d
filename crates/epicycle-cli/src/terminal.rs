//! Standard output for results; standard error for messages and the progress bar.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use epicycle::{Diagnostic, Error, Observer};
use indicatif::{ProgressBar, ProgressStyle};

/// Work that ends sooner shows no bar.
const PATIENCE: Duration = Duration::from_millis(300);
const BAR_STEPS: u64 = 1000;
/// The characters of a line shown before and after the start of a mistake.
const CONTEXT: usize = 60;

pub struct Terminal {
    interactive: bool,
    started: Instant,
    bar: OnceLock<ProgressBar>,
    /// Signals are caught only once a job asks for them, so that they still end any other.
    signalled: OnceLock<Arc<AtomicBool>>,
}

impl Terminal {
    pub fn new() -> Self {
        Self {
            interactive: io::stderr().is_terminal(),
            started: Instant::now(),
            bar: OnceLock::new(),
            signalled: OnceLock::new(),
        }
    }

    /// Prints a result. A reader that has gone away, as `head` does, is no error.
    pub fn print(&self, text: &str) -> Result<(), Error> {
        self.clear();
        let mut output = io::stdout().lock();
        match output
            .write_all(text.as_bytes())
            .and_then(|()| output.flush())
        {
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(Error::Failed(format!(
                "cannot write to standard output: {cause}"
            ))),
            _ => Ok(()),
        }
    }

    pub fn error(&self, error: &Error) {
        self.clear();
        self.say("error", &describe(error));
    }

    fn clear(&self) {
        if let Some(bar) = self.bar.get() {
            bar.finish_and_clear();
        }
    }

    fn say(&self, kind: &str, message: &str) {
        // Text from files must not steer the terminal.
        let message = message.replace(|c: char| c.is_control() && c != '\n', " ");
        // If standard error is closed, there is nowhere left to complain.
        let write = || drop(writeln!(io::stderr(), "{kind}: {message}"));
        match self.bar.get() {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }
}

impl Observer for Terminal {
    fn model_warning(&self, warning: &Diagnostic) {
        self.say("warning", &snippet(warning));
    }

    fn warning(&self, message: &str) {
        self.say("warning", message);
    }

    fn progress(&self, fraction: f64) {
        if self.interactive && self.started.elapsed() > PATIENCE {
            let bar = self.bar.get_or_init(|| {
                let style = ProgressStyle::with_template("{bar:40} {percent}%, {eta} left");
                ProgressBar::new(BAR_STEPS)
                    .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            });
            bar.set_position((fraction * BAR_STEPS as f64) as u64);
        }
    }

    fn activity(&self, description: std::fmt::Arguments) {
        let Some(bar) = self.bar.get() else { return };
        if bar.message().is_empty()
            && let Ok(style) = ProgressStyle::with_template("{bar:20} {elapsed}, {wide_msg}")
        {
            bar.set_style(style);
        }
        bar.set_message(description.to_string());
    }

    fn interrupted(&self) -> bool {
        self.signalled
            .get_or_init(crate::interrupt::catch)
            .load(Ordering::Relaxed)
    }
}

/// An error for people to read.
pub fn describe(error: &Error) -> String {
    error
        .diagnostic()
        .map_or_else(|| error.to_string(), snippet)
}

/// The message, its place, and the line with the mistake underlined.
fn snippet(diagnostic: &Diagnostic) -> String {
    let (text, span) = (diagnostic.text(), diagnostic.span());
    let (line, column) = (diagnostic.line(), diagnostic.column());
    let skipped = (column - 1).saturating_sub(CONTEXT);
    let start = text[..span.start]
        .rfind('\n')
        .map_or(0, |newline| newline + 1);
    let whole = text[start..].lines().next().unwrap_or_default();
    let shown: String = whole.chars().skip(skipped).take(2 * CONTEXT).collect();
    let before = if skipped > 0 { "..." } else { "" };
    let after = if whole.chars().count() > skipped + 2 * CONTEXT {
        "..."
    } else {
        ""
    };
    let offset = column - 1 - skipped;
    let indent = " ".repeat(before.len() + offset);
    let carets = "^".repeat(text[span].chars().count().clamp(1, 2 * CONTEXT - offset));
    let gutter = " ".repeat(line.to_string().len());
    let help = diagnostic
        .help()
        .map(|help| format!("\n{gutter} = help: {help}"))
        .unwrap_or_default();
    format!(
        "{}\n{gutter}--> {}:{line}:{column}\n{line} | {before}{shown}{after}\n{gutter} | {indent}{carets}{help}",
        diagnostic.message(),
        diagnostic.file(),
    )
}
