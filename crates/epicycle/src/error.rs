//! The crate's error type.

use std::path::PathBuf;

use epicycle_model::Diagnostic;
use po_spectral::connection;

/// Why a job gave no result, or its result could not be saved.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A request or an input file that makes no sense.
    #[error("{0}")]
    Input(String),
    /// A faulty model or formula.
    #[error(transparent)]
    Model(#[from] epicycle_model::Error),
    /// An input file that could not be read.
    #[error(transparent)]
    Read(#[from] epicycle_text::Error),
    /// The input was sound, but the computation failed and left nothing to keep.
    #[error("{0}")]
    Failed(String),
    /// A result that could not be written. An earlier file of that name is untouched.
    #[error("cannot write {}: {cause}", path.display())]
    #[non_exhaustive]
    Write {
        /// The file.
        path: PathBuf,
        /// What the system reported.
        cause: std::io::Error,
    },
}

impl Error {
    /// Whether the input is at fault, and not the computation.
    pub fn is_bad_input(&self) -> bool {
        matches!(self, Self::Input(_) | Self::Model(_) | Self::Read(_))
    }

    /// The place in a model or a formula that is at fault, if there is one.
    pub fn diagnostic(&self) -> Option<&Diagnostic> {
        match self {
            Self::Model(epicycle_model::Error::Text(diagnostic)) => Some(diagnostic),
            _ => None,
        }
    }

    /// As the error of a map.
    pub(crate) fn inward(self) -> uq_filters::Error {
        match self.is_bad_input() {
            true => uq_filters::Error::Input(self.to_string()),
            false => uq_filters::Error::Failed(self.to_string()),
        }
    }

    fn blaming(the_input: bool, cause: impl ToString) -> Self {
        match the_input {
            true => Self::Input(cause.to_string()),
            false => Self::Failed(cause.to_string()),
        }
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::Input(message.into())
    }
}

impl From<epicycle_ode::Error> for Error {
    fn from(error: epicycle_ode::Error) -> Self {
        match error {
            epicycle_ode::Error::Model(error) => Self::Model(error),
            _ if error.failure().is_some() => Self::Failed(error.to_string()),
            _ => Self::Input(error.to_string()),
        }
    }
}

impl From<po_core::Error> for Error {
    fn from(error: po_core::Error) -> Self {
        match error {
            po_core::Error::Model(error) => Self::Model(error),
            po_core::Error::Integration(error) => error.into(),
            _ => Self::blaming(error.is_bad_input(), error),
        }
    }
}

impl From<po_continuation::Error> for Error {
    fn from(error: po_continuation::Error) -> Self {
        match error {
            po_continuation::Error::Model(error) => Self::Model(error),
            _ => Self::blaming(error.is_bad_input(), error),
        }
    }
}

impl From<po_search::Error> for Error {
    fn from(error: po_search::Error) -> Self {
        match error {
            po_search::Error::Model(error) => Self::Model(error),
            po_search::Error::Orbit(error) => error.into(),
            _ => Self::blaming(error.is_bad_input(), error),
        }
    }
}

impl From<connection::Error> for Error {
    fn from(error: connection::Error) -> Self {
        match error {
            connection::Error::Model(error) => Self::Model(error),
            _ => Self::blaming(error.is_bad_input(), error),
        }
    }
}

impl From<astro_core::Error> for Error {
    fn from(error: astro_core::Error) -> Self {
        Self::Input(error.to_string())
    }
}

impl From<astro_propagators::Error> for Error {
    fn from(error: astro_propagators::Error) -> Self {
        match error {
            astro_propagators::Error::Failed(message) => Self::Failed(message),
            _ => Self::Input(error.to_string()),
        }
    }
}

impl From<uq_filters::Error> for Error {
    fn from(error: uq_filters::Error) -> Self {
        match error {
            uq_filters::Error::Input(message) => Self::Input(message),
            _ => Self::Failed(error.to_string()),
        }
    }
}

impl From<astro_estimation::Error> for Error {
    fn from(error: astro_estimation::Error) -> Self {
        match error {
            astro_estimation::Error::Input(message) => Self::Input(message),
            _ => Self::Failed(error.to_string()),
        }
    }
}

impl From<astro_formats::Error> for Error {
    fn from(error: astro_formats::Error) -> Self {
        Self::Input(error.to_string())
    }
}
