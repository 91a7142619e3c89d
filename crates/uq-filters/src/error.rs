//! The crate's error type.

/// Why uncertainty could not be propagated.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument or setting that makes no sense.
    #[error("{0}")]
    Input(String),
    /// The input was sound, but the computation failed.
    #[error("{0}")]
    Failed(String),
}

impl Error {
    pub(crate) fn unless(holds: bool, message: impl FnOnce() -> String) -> Result<(), Self> {
        if holds {
            Ok(())
        } else {
            Err(Self::Input(message()))
        }
    }

    pub(crate) fn check_vector(what: &str, values: &[f64], length: usize) -> Result<(), Self> {
        Self::unless(values.len() == length && length > 0, || {
            format!(
                "{what} has {} values, where {} are needed",
                values.len(),
                length.max(1)
            )
        })?;
        Self::unless(values.iter().all(|value| value.is_finite()), || {
            format!("{what} must be finite")
        })
    }
}
