//! Why no connection was found.

/// An error of a computation of connecting orbits.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A request that makes no sense.
    #[error("{0}")]
    Input(String),
    /// An unknown name, or a state of the wrong length.
    #[error(transparent)]
    Model(#[from] epicycle_model::Error),
    /// An end is not at or near a hyperbolic equilibrium.
    #[error("the end {state:?} is {what}; a connection runs between hyperbolic equilibria")]
    #[non_exhaustive]
    NotASaddle {
        /// The end as given.
        state: Vec<f64>,
        /// What it is instead.
        what: String,
    },
    /// The ends need another number of free parameters than one.
    #[error(
        "with {unstable} unstable directions at the start and {stable} stable ones at the target, in {dimension} dimensions, \
         a connection needs {needed} free parameters, not 1{}",
        if *needed < 1 { "; it persists as parameters change, so integrate along the manifold instead" } else { "" }
    )]
    #[non_exhaustive]
    ParameterCount {
        /// The dimension of the start's unstable manifold.
        unstable: usize,
        /// The dimension of the target's stable manifold.
        stable: usize,
        /// The number of variables.
        dimension: usize,
        /// The dimension, plus one, less those two.
        needed: isize,
    },
    /// No first guess could be made.
    #[error(
        "the manifold comes near the target for no value from {} to {}; give another range, or start from a cycle",
        brief(*low), brief(*high)
    )]
    #[non_exhaustive]
    NoGuess {
        /// The least value of the parameter that was tried.
        low: f64,
        /// The greatest.
        high: f64,
    },
    /// The parameter does not break the connection, so no value of it is singled out.
    #[error(
        "the ends seem connected at every value from {} to {}, as in a conservative or reversible model; \
         vary a parameter that breaks the connection, such as an added damping",
        brief(*low), brief(*high)
    )]
    #[non_exhaustive]
    Persistent {
        /// The least value of the parameter that was tried.
        low: f64,
        /// The greatest.
        high: f64,
    },
    /// Newton's method failed, or the orbit collapsed to an equilibrium.
    #[error("no connection was found from the guess at {}: {reason}", brief(*parameter))]
    #[non_exhaustive]
    NotConverged {
        /// The guess's value of the parameter.
        parameter: f64,
        /// What became of it.
        reason: String,
    },
    /// The series is too short for the orbit.
    #[error(
        "with {points} points the series leaves {error:.1e} of the orbit unresolved; allow more points or a larger tolerance"
    )]
    #[non_exhaustive]
    Unresolved {
        /// The number of points.
        points: usize,
        /// The relative size of the last coefficients.
        error: f64,
    },
}

impl Error {
    /// Whether the request is at fault, rather than the computation.
    pub fn is_bad_input(&self) -> bool {
        matches!(
            self,
            Self::Input(_)
                | Self::Model(_)
                | Self::NotASaddle { .. }
                | Self::ParameterCount { .. }
                | Self::Persistent { .. }
        )
    }
}

/// `value` to seven digits.
pub(super) fn brief(value: f64) -> f64 {
    format!("{value:.6e}").parse().unwrap_or(value)
}
