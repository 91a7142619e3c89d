//! The crate's error type.

/// Why a kernel routine gave no result.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Text that is not a decimal number.
    #[error("`{0}` is not a decimal number")]
    NotANumber(String),
    /// A matrix has no inverse.
    #[error("the matrix is singular")]
    Singular,
    /// A matrix holds an infinity or NaN.
    #[error("the matrix has an entry that is not finite")]
    NotFinite,
    /// A structured matrix or a product has no blocks.
    #[error("the matrix has no blocks")]
    Empty,
    /// A solve was asked of factors that do not exist.
    #[error("the matrix has not been factored successfully")]
    NotFactored,
    /// An argument has the wrong size.
    #[error("{what} has {found} entries where {expected} are needed")]
    Length {
        /// The argument.
        what: &'static str,
        /// The size that the other arguments call for.
        expected: usize,
        /// The size given.
        found: usize,
    },
    /// The named iteration reached its limit.
    #[error("the {0} iteration did not converge")]
    NoConvergence(&'static str),
}

impl Error {
    #[inline]
    pub(crate) fn check_length(
        what: &'static str,
        expected: usize,
        found: usize,
    ) -> Result<(), Self> {
        if expected == found {
            Ok(())
        } else {
            Err(Self::Length {
                what,
                expected,
                found,
            })
        }
    }
}
