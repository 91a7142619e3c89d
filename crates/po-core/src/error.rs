//! The crate's error type.

use std::fmt;

use crate::{Guess, PeriodicOrbit};

/// Why no orbit was found.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument or setting that makes no sense.
    #[error("{0}")]
    Input(String),
    /// An unknown name, or a state of the wrong length.
    #[error(transparent)]
    Model(#[from] epicycle_model::Error),
    /// The trajectory could not be followed.
    #[error(transparent)]
    Integration(#[from] epicycle_ode::Error),
    /// The periodic Schur form could not be computed.
    #[error("the multipliers could not be computed: {0}")]
    Multipliers(#[from] epicycle_kernel::Error),
    /// The guess is an equilibrium, or the iteration shrank it to one.
    #[error(
        "the guess leads to the equilibrium {}, not to a cycle; try a state further from it",
        List(state)
    )]
    #[non_exhaustive]
    Equilibrium {
        /// The equilibrium.
        state: Vec<f64>,
    },
    /// The simulation comes to rest.
    #[error(
        "the trajectory settles on the equilibrium {}; try another state or other parameters, or give a period",
        List(state)
    )]
    #[non_exhaustive]
    Settles {
        /// The equilibrium.
        state: Vec<f64>,
    },
    /// The simulation leaves every bounded region.
    #[error(
        "the trajectory escapes: `{variable}` grows without bound (followed to t = {}); \
         try another state, give a period, or declare it an angle if it is one",
        Brief(*time)
    )]
    #[non_exhaustive]
    Escapes {
        /// The variable that grows.
        variable: String,
        /// How long the simulation ran.
        time: f64,
    },
    /// The simulation stays bounded, but none of its close returns leads to an orbit.
    #[error("no periodic orbit was found near a simulation to t = {}; give a state near one, and its period", Brief(*time))]
    #[non_exhaustive]
    NoRecurrence {
        /// How long the simulation ran.
        time: f64,
    },
    /// The iteration did not converge.
    #[error("{0}")]
    NotConverged(Box<Unconverged>),
    /// A method came to rest, or was stopped, short of an orbit.
    #[error("the method `{method}` found no orbit: {reason}; try another guess or method")]
    #[non_exhaustive]
    Stalled {
        /// The method's name.
        method: &'static str,
        /// What became of it.
        reason: String,
    },
    /// The period was fixed, and the orbit found is a shorter one run through several times.
    #[error(
        "the orbit found is {times} repeats of one of period {}; try another state, or leave the period free",
        Brief(prime.period())
    )]
    #[non_exhaustive]
    Repeat {
        /// How many times.
        times: usize,
        /// The shorter orbit.
        prime: Box<PeriodicOrbit>,
    },
    /// An orbit was found, but none with the fixed values is connected to it.
    #[error(
        "no orbit near the guess has {wanted}; the nearest found has {reached}; fix less, or try another guess"
    )]
    #[non_exhaustive]
    Unreachable {
        /// The fixed values, in words.
        wanted: String,
        /// The same quantities on the nearest orbit.
        reached: String,
        /// That orbit.
        nearest: Box<PeriodicOrbit>,
    },
    /// An orbit was found, but not to the tolerance.
    #[error("the tolerance {tolerance:e} was not met: the estimated error stays at {:.1e}; allow a larger one", best.error())]
    #[non_exhaustive]
    Inaccurate {
        /// The tolerance.
        tolerance: f64,
        /// The orbit as far as it was reached.
        best: Box<PeriodicOrbit>,
    },
    /// The trajectory does not come back to a section.
    #[error("the trajectory does not cross the section again by t = {}", Brief(*time))]
    #[non_exhaustive]
    NoCrossing {
        /// How long it was followed.
        time: f64,
    },
}

impl Error {
    /// [`Error::Stalled`], for methods to return.
    pub fn stalled(method: &'static str, reason: impl Into<String>) -> Self {
        Self::Stalled {
            method,
            reason: reason.into(),
        }
    }

    /// Whether the input is at fault, and not the computation.
    pub fn is_bad_input(&self) -> bool {
        match self {
            Self::Input(_) | Self::Model(_) => true,
            Self::Integration(error) => error.failure().is_none(),
            _ => false,
        }
    }

    /// The best that was reached, from which another attempt can start.
    pub fn best(&self) -> Option<Guess> {
        match self {
            Self::NotConverged(failure) => Some(failure.best.clone()),
            Self::Repeat { prime: orbit, .. }
            | Self::Inaccurate { best: orbit, .. }
            | Self::Unreachable { nearest: orbit, .. } => Some(Guess::from(&**orbit)),
            _ => None,
        }
    }

    /// [`Error::Repeat`], for methods to return.
    #[doc(hidden)]
    pub fn repeat(times: usize, prime: PeriodicOrbit) -> Self {
        Self::Repeat {
            times,
            prime: Box::new(prime),
        }
    }

    /// [`Error::Inaccurate`], for methods to return.
    #[doc(hidden)]
    pub fn inaccurate(tolerance: f64, best: PeriodicOrbit) -> Self {
        Self::Inaccurate {
            tolerance,
            best: Box::new(best),
        }
    }

    /// An equilibrium that a simulation `settles` on or an iteration ends at, without the digits that are noise.
    pub(crate) fn equilibrium(state: &[f64], scales: &[f64], settles: bool) -> Self {
        let state = state
            .iter()
            .zip(scales)
            .map(|(&x, scale)| if x.abs() < 1e-10 * scale { 0.0 } else { x })
            .collect();
        if settles {
            Self::Settles { state }
        } else {
            Self::Equilibrium { state }
        }
    }

    /// [`Error::Input`] with this message, unless all is `sound`.
    #[doc(hidden)]
    pub fn unless(sound: bool, message: impl FnOnce() -> String) -> Result<(), Self> {
        if sound {
            Ok(())
        } else {
            Err(Self::Input(message()))
        }
    }
}

/// Where and why an iteration gave up, with its best iterate.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Unconverged {
    /// Why it stopped.
    pub reason: String,
    /// The number of iterations.
    pub iterations: usize,
    /// The largest gap left in the orbit, relative to the size of its variable.
    pub mismatch: f64,
    /// The variable with that gap.
    pub variable: String,
    /// The time along the orbit at which it lies.
    pub time: f64,
    /// The best iterate.
    pub best: Guess,
}

impl fmt::Display for Unconverged {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "the orbit did not converge in {} iterations: {}. The largest gap, {:.1e} relative, is in `{}` \
             at t = {}. Try a closer state or period, or give no period to start from a simulation",
            self.iterations,
            self.reason,
            self.mismatch,
            self.variable,
            Brief(self.time),
        )
    }
}

/// A number to ten digits, for messages.
pub(crate) struct Brief(pub f64);

impl fmt::Display for Brief {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rounded = format!("{:.9e}", self.0 + 0.0).parse().unwrap_or(self.0);
        if rounded == 0.0 || (1e-4..1e10).contains(&rounded.abs()) {
            write!(f, "{rounded}")
        } else {
            write!(f, "{rounded:e}")
        }
    }
}

struct List<'a>(&'a [f64]);

impl fmt::Display for List<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 12;
        let shown: Vec<_> = self
            .0
            .iter()
            .take(SHOWN)
            .map(|&x| Brief(x).to_string())
            .collect();
        write!(
            f,
            "({}{})",
            shown.join(", "),
            if self.0.len() > SHOWN { ", ..." } else { "" }
        )
    }
}
