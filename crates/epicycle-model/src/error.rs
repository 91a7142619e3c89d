//! The crate's error type, and messages that point into a model's text.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

/// Why a model could not be made, changed or evaluated.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A mistake in the text of a model or an expression.
    #[error("{0}")]
    Text(Box<Diagnostic>),
    /// A file that could not be read.
    #[error(transparent)]
    File(#[from] epicycle_text::Error),
    /// A name that stands for nothing.
    #[error("there is no {kind} `{name}`; {help}")]
    #[non_exhaustive]
    Unknown {
        /// What the name should have been, such as "parameter".
        kind: &'static str,
        /// The name as given.
        name: String,
        /// The likely spelling, or else the names that exist.
        help: String,
    },
    /// A vector with the wrong number of components.
    #[error("the {what} has {found} components, but the model needs {expected}")]
    #[non_exhaustive]
    Length {
        /// Which vector.
        what: &'static str,
        /// The right number.
        expected: usize,
        /// The number given.
        found: usize,
    },
    /// A value or a definition that the model cannot take.
    #[error("{0}")]
    Invalid(String),
}

impl Error {
    pub(crate) fn unknown<'a>(
        kind: &'static str,
        name: &str,
        known: impl Iterator<Item = &'a str> + Clone,
    ) -> Self {
        const LISTED: usize = 24;
        let listed: Vec<&str> = known.clone().take(LISTED).collect();
        let more = if known.clone().count() > LISTED {
            ", ..."
        } else {
            ""
        };
        let help = match epicycle_text::closest(name, known) {
            Some(close) => format!("did you mean `{close}`?"),
            None if listed.is_empty() => "the model has none".to_owned(),
            None => format!("choose from {}{more}", listed.join(", ")),
        };
        let name = name.to_owned();
        Self::Unknown { kind, name, help }
    }

    pub(crate) fn check_length(
        what: &'static str,
        expected: usize,
        found: usize,
    ) -> Result<(), Self> {
        if expected == found {
            return Ok(());
        }
        Err(Self::Length {
            what,
            expected,
            found,
        })
    }
}

/// An error or a warning, with its place in the text.
#[derive(Clone, PartialEq)]
pub struct Diagnostic {
    pub(crate) file: Arc<str>,
    pub(crate) text: Arc<str>,
    pub(crate) span: Range<usize>,
    pub(crate) message: String,
    pub(crate) help: Option<String>,
}

impl Diagnostic {
    /// The file's name, or the model's if it came from no file.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The whole text of that file.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The bytes of [`text`](Self::text) that are meant.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// The line, counted from 1.
    pub fn line(&self) -> usize {
        self.text[..self.span.start].split('\n').count()
    }

    /// The column in characters, counted from 1.
    pub fn column(&self) -> usize {
        let before = self.text[..self.span.start].chars().rev();
        before.take_while(|&character| character != '\n').count() + 1
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What to try.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (line, column) = (self.line(), self.column());
        write!(f, "{}:{line}:{column}: {}", self.file, self.message)?;
        self.help.iter().try_for_each(|help| write!(f, "; {help}"))
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
