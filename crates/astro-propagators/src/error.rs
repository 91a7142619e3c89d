//! The crate's error type.

/// Why an orbit could not be propagated, or a transfer found.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument or setting that makes no sense, or an orbit outside a method's domain.
    #[error("{0}")]
    Input(String),
    /// The input was sound, but the computation failed.
    #[error("{0}")]
    Failed(String),
    /// An epoch outside the data, or a faulty time, frame or set of elements.
    #[error(transparent)]
    Core(#[from] astro_core::Error),
}

impl Error {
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

    /// Checks that output times lead steadily away from 0, and gives the last.
    pub(crate) fn check_times(times: &[f64]) -> Result<f64, Self> {
        Self::check_finite("the output times", times)?;
        let end = times.last().copied().unwrap_or(0.0);
        let is_in_order = times.iter().all(|time| time * end.signum() >= 0.0)
            && times.is_sorted_by(|a, b| a.abs() <= b.abs());
        Self::unless(is_in_order, || {
            "the output times must lead steadily away from 0".into()
        })?;
        Ok(end)
    }

    pub(crate) fn check_finite(what: &str, values: &[f64]) -> Result<(), Self> {
        Self::unless(values.iter().all(|value| value.is_finite()), || {
            format!("{what} must be finite")
        })
    }
}
