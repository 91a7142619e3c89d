//! The crate's error type.

/// Why no diagram could be begun. A branch that fails later says so in its [`End`](crate::End).
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A request that makes no sense.
    #[error("{0}")]
    Input(String),
    /// An unknown name, or a state of the wrong length.
    #[error(transparent)]
    Model(#[from] epicycle_model::Error),
    /// No equilibrium was found from the given state.
    #[error(
        "there is no equilibrium near the state {state:?}: {reason}; give another state, or a period to start from a cycle"
    )]
    #[non_exhaustive]
    NoEquilibrium {
        /// The state.
        state: Vec<f64>,
        /// What became of the search.
        reason: String,
    },
    /// A three-body family, or a member of one, could not be computed.
    #[error("the orbit could not be computed because {0}")]
    Orbit(#[from] po_core::continuation::Fault),
    /// The corrector did not reach a periodic orbit.
    #[error("no periodic orbit was reached: {0}")]
    NotCorrected(String),
    /// The start does not lie in the range.
    #[error(
        "the start, {name} = {value}, lies outside the range {low}:{high}; widen the range or start inside it"
    )]
    #[non_exhaustive]
    OutsideRange {
        /// The varied quantity.
        name: String,
        /// Its value at the start.
        value: f64,
        /// The lower end of its range.
        low: f64,
        /// The upper end.
        high: f64,
    },
}

impl Error {
    /// Whether the input is at fault, and not the computation.
    pub fn is_bad_input(&self) -> bool {
        !matches!(self, Self::Orbit(_) | Self::NotCorrected(_))
    }
}
