//! What can be wrong with a file.

use std::path::{Path, PathBuf};

const UNRECOGNISED: &str = "the format is not one that is read: OEM, OPM, OMM, TDM, TLE, SP3, \
                            CPF, CRD, SINEX, ICGEM, SPK, IERS finals, leap seconds or CelesTrak \
                            space weather";

/// A file that cannot be read, or a request that its content cannot meet.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{}{cause}", self.place())]
pub struct Error {
    file: Option<PathBuf>,
    line: Option<usize>,
    cause: String,
}

impl Error {
    pub(crate) fn new(cause: impl Into<String>) -> Self {
        Self {
            file: None,
            line: None,
            cause: cause.into(),
        }
    }

    pub(crate) fn unrecognised() -> Self {
        Self::new(UNRECOGNISED)
    }

    /// Whether the file is in none of the formats, and so may be in one that others read.
    pub fn is_unrecognised(&self) -> bool {
        self.cause == UNRECOGNISED
    }

    /// At this line, unless it has one.
    pub(crate) fn at(mut self, line: usize) -> Self {
        self.line = self.line.or((line > 0).then_some(line));
        self
    }

    /// Naming this file, unless it names one.
    #[must_use]
    pub fn in_file(mut self, path: impl AsRef<Path>) -> Self {
        self.file.get_or_insert_with(|| path.as_ref().to_owned());
        self
    }

    /// The line, counted from 1, if the fault has one.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// The message without the place.
    pub fn cause(&self) -> &str {
        &self.cause
    }

    fn place(&self) -> String {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => format!("{}, line {line}: ", file.display()),
            (Some(file), None) => format!("{}: ", file.display()),
            (None, Some(line)) => format!("line {line}: "),
            (None, None) => String::new(),
        }
    }
}

impl From<astro_core::Error> for Error {
    fn from(error: astro_core::Error) -> Self {
        Self::new(error.to_string())
    }
}

impl From<epicycle_text::Error> for Error {
    fn from(error: epicycle_text::Error) -> Self {
        Self::new(error.to_string())
    }
}

/// Returns an [`Error`] with a formatted cause.
macro_rules! fail {
    ($($cause:tt)+) => {
        return Err($crate::Error::new(format!($($cause)+)))
    };
}
pub(crate) use fail;
