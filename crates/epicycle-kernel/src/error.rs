//! The crate's error type.

/// Why a kernel routine gave no result.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Text that is not a decimal number.
    #[error("`{0}` is not a decimal number")]
    NotANumber(String),
}
