//! What can go wrong.

use crate::Epoch;

/// An input that makes no sense, or an epoch for which there are no data.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The message names the value and what is wrong with it.
    #[error("{0}")]
    Input(String),
    /// A table does not reach an epoch.
    #[error("{epoch} is outside {data}, which covers {first} to {last}")]
    #[non_exhaustive]
    NotCovered {
        /// The table, as a phrase.
        data: String,
        /// The epoch asked for.
        epoch: Epoch,
        /// Where the table begins.
        first: Epoch,
        /// Where it ends.
        last: Epoch,
    },
}

/// Returns [`Error::Input`] with a formatted message unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::Input(format!($($message)+)));
        }
    };
}
pub(crate) use require;
