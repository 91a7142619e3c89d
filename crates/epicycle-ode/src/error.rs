//! The crate's error type.

use crate::Solution;

/// Why an integrator could not be built, or did not reach the end.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A vector of the wrong length.
    #[error("{what} has {found} values, but {expected} are needed")]
    #[non_exhaustive]
    Length {
        /// Which vector.
        what: &'static str,
        /// The length that it should have.
        expected: usize,
        /// The length that it has.
        found: usize,
    },
    /// Any other argument or setting that makes no sense.
    #[error("{0}")]
    Input(String),
    /// An unknown parameter, or a faulty event expression.
    #[error(transparent)]
    Model(#[from] epicycle_model::Error),
    /// The input was sound, but the solution could not be followed to the end.
    #[error("the integration stopped at t = {}: {cause}", readable(last.time()))]
    #[non_exhaustive]
    Stopped {
        /// What went wrong.
        cause: Failure,
        /// The last good point, with all output up to it.
        last: Box<Solution>,
    },
}

/// What stopped an integration.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// This variable grows without bound, or past the range of `f64`.
    #[error("blow-up: `{0}` grows without bound")]
    BlowUp(String),
    /// The state is in range, but its derivatives by the initial state or the parameters are not.
    #[error("the transition matrix or the sensitivities overflow; use shorter intervals")]
    VariationsOverflow,
    /// A denominator falls to zero, as the distance between two bodies does when they meet.
    #[error("collision or singularity: a denominator in the equations falls to zero")]
    Collision,
    /// An argument leaves the domain of this function.
    #[error("the argument of {0} leaves its domain")]
    Domain(&'static str),
    /// Switches or resets follow each other ever faster, so that time cannot advance.
    #[error(
        "endless chattering: switches or resets accumulate (Zeno behaviour); \
         add a rule for the motion that follows, or smooth the switch"
    )]
    Chattering,
    /// The steps allowed are used up.
    #[error("the step limit is reached; raise it, or loosen the tolerance")]
    StepLimit,
    /// An explicit method was asked for, and stability would hold it past the step limit.
    #[error("the equations are stiff; use the Radau method, or the automatic choice")]
    Stiff,
    /// The Taylor method was asked for where the solution has no series.
    #[error("the solution has no Taylor series here; use another method, or the automatic choice")]
    NoSeries,
    /// The rates or their derivatives are infinite or NaN, for no reason that could be found.
    #[error("the rates or their derivatives are not finite")]
    NotFinite,
    /// No step that meets the tolerance moves the time, for no reason that could be found.
    #[error("the step fell below the resolution of the time; the solution may be singular")]
    StepTooShort,
}

impl Error {
    /// What stopped the integration. `None` means that the input was at fault.
    pub fn failure(&self) -> Option<&Failure> {
        match self {
            Self::Stopped { cause, .. } => Some(cause),
            _ => None,
        }
    }

    /// The solution as far as it got.
    pub fn partial(&self) -> Option<&Solution> {
        match self {
            Self::Stopped { last, .. } => Some(last),
            _ => None,
        }
    }

    pub(crate) fn stopped(cause: Failure, last: Solution) -> Self {
        let last = Box::new(last);
        Self::Stopped { cause, last }
    }

    pub(crate) fn check_length(
        what: &'static str,
        expected: usize,
        found: usize,
    ) -> Result<(), Self> {
        if expected == found {
            return Ok(());
        }
        Err(Self::Length {
            what,
            expected,
            found,
        })
    }

    pub(crate) fn check_finite(
        what: &str,
        values: impl IntoIterator<Item = f64>,
    ) -> Result<(), Self> {
        match values.into_iter().find(|value| !value.is_finite()) {
            Some(value) => Err(Self::Input(format!("{what} must be finite, not {value}"))),
            None => Ok(()),
        }
    }

    pub(crate) fn check_tolerance(tolerance: f64) -> Result<(), Self> {
        Self::unless(tolerance > 0.0 && tolerance < 1.0, || {
            format!("the tolerance must lie between 0 and 1, not {tolerance}")
        })
    }

    pub(crate) fn check_max_step(length: f64) -> Result<(), Self> {
        Self::unless(length > 0.0, || {
            format!("the longest step must be positive, not {length}")
        })
    }

    /// `a` and `b` may come in either order.
    pub(crate) fn check_within(time: f64, a: f64, b: f64) -> Result<(), Self> {
        Self::unless(a.min(b) <= time && time <= a.max(b), || {
            format!("the time {time} is not between {a} and {b}")
        })
    }

    pub(crate) fn unless(sound: bool, message: impl FnOnce() -> String) -> Result<(), Self> {
        if sound {
            Ok(())
        } else {
            Err(Self::Input(message()))
        }
    }
}

/// Twelve digits at most: a singularity at 1 is met a rounding error before it.
fn readable(time: f64) -> String {
    let rounded = format!("{time:.11e}").parse().unwrap_or(time);
    if rounded == 0.0 || (1e-4..1e12).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}
