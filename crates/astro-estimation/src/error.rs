//! The crate's error type.

/// Why an orbit could not be determined.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument, a setting or tracking data that make no sense.
    #[error("{0}")]
    Input(String),
    /// The input was sound, but the computation failed.
    #[error("{0}")]
    Failed(String),
}

impl From<astro_core::Error> for Error {
    fn from(error: astro_core::Error) -> Self {
        Self::Input(error.to_string())
    }
}

impl From<astro_formats::Error> for Error {
    fn from(error: astro_formats::Error) -> Self {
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
