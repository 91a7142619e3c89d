//! The crate's error type.

use crate::Lost;

/// Why a search or an average could not be made.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument or setting that makes no sense.
    #[error("{0}")]
    Input(String),
    /// An unknown name, or a faulty formula.
    #[error(transparent)]
    Model(#[from] epicycle_model::Error),
    /// The model has no periodic orbits to look for, or one could not be finished.
    #[error(transparent)]
    Orbit(#[from] po_core::Error),
    /// The trajectory could not be followed.
    #[error(transparent)]
    Lost(#[from] Lost),
    /// A decomposition failed.
    #[error(transparent)]
    Algebra(#[from] epicycle_kernel::Error),
}

impl Error {
    /// Whether the input is at fault, and not the computation.
    pub fn is_bad_input(&self) -> bool {
        match self {
            Self::Input(_) | Self::Model(_) => true,
            Self::Orbit(error) => error.is_bad_input(),
            Self::Lost(_) | Self::Algebra(_) => false,
        }
    }

    pub(crate) fn unless(holds: bool, message: impl FnOnce() -> String) -> Result<(), Self> {
        if holds {
            Ok(())
        } else {
            Err(Self::Input(message()))
        }
    }

    pub(crate) fn check_positive(what: &str, value: f64) -> Result<(), Self> {
        Self::unless(value > 0.0 && value.is_finite(), || {
            format!("{what} must be positive and finite, not {value}")
        })
    }
}

impl From<epicycle_ode::Error> for Error {
    fn from(error: epicycle_ode::Error) -> Self {
        Self::Orbit(error.into())
    }
}
