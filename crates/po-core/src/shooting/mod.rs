//! Single and multiple shooting.

mod conditions;
mod correct;
mod estimate;
mod groundwork;
mod nodes;
mod phase;
mod review;
mod search;
mod seeds;
mod system;

use epicycle_model::Model;

use crate::dynamics::Dynamics;
use crate::error::Brief;
use crate::{Error, Guess, PeriodicOrbit};
use conditions::Conditions;
pub(crate) use conditions::Quantity;
pub use groundwork::Groundwork;
pub(crate) use nodes::Nodes;
use search::Search;

const MOST_SEGMENTS: usize = 100_000;

/// Finds periodic orbits by Newton's method on the gaps between segments of trajectory.
///
/// With one segment this is single shooting, known in astrodynamics as differential correction;
/// with more it is multiple or parallel shooting (Keller, *Numerical Methods for Two-Point
/// Boundary-Value Problems*, 1968). An iteration costs one integration with the transition matrix,
/// and converges quadratically. Choose it for a guess near the orbit, or for an attractor; it is as
/// accurate as the integrator. Unlike collocation it holds the orbit at only a few points.
///
/// It keeps its compiled integrators, so reuse it for many guesses, and clone it for each thread.
///
/// ```
/// use epicycle_model::Model;
/// use po_core::{Guess, Shooting};
///
/// // The halo orbit about L1 with a Jacobi constant of 3.1.
/// let model = Model::builtin("cr3bp")?;
/// let guess = Guess::new([0.829, 0.0, 0.111, 0.0, 0.226, 0.0]).with_period(2.79);
/// let orbit = Shooting::new(&model)?.fix("jacobi", 3.1)?.solve(&guess)?;
/// assert!((model.conserved_values(0.0, orbit.state())?[0] - 3.1).abs() < 1e-13);
/// assert!(orbit.stability_index() > 200.0);
/// # Ok::<(), po_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Shooting {
    dynamics: Dynamics,
    values: Vec<(Quantity, f64)>,
    segments: Option<usize>,
    fixed_period: bool,
    /// The fixed period, if it is not that of the guess.
    period: Option<f64>,
    fallback: bool,
}

impl Shooting {
    /// Prepares for a flow, a periodically forced flow or a map.
    pub fn new(model: &Model) -> Result<Self, Error> {
        let dynamics = Dynamics::new(model, None)?;
        // Without attractors, a simulation leads away from the orbit that was meant.
        let fallback = model.conserved().is_empty();
        Ok(Self {
            dynamics,
            values: Vec::new(),
            segments: None,
            fixed_period: false,
            period: None,
            fallback,
        })
    }

    /// Sets the integrator's tolerance, in place of its default: 1e-15, or 1e-13 where stiff.
    pub fn tolerance(mut self, tolerance: f64) -> Result<Self, Error> {
        Error::unless(tolerance > 0.0 && tolerance <= 1e-6, || {
            format!("the tolerance must be positive and at most 1e-6, not {tolerance}")
        })?;
        self.dynamics = Dynamics::new(&self.dynamics.model, Some(tolerance))?;
        Ok(self)
    }

    /// Uses this many segments (for a map, no more than its period) in place of an automatic number.
    pub fn segments(mut self, count: usize) -> Result<Self, Error> {
        Error::unless((1..=MOST_SEGMENTS).contains(&count), || {
            format!("the number of segments must be from 1 to {MOST_SEGMENTS}, not {count}")
        })?;
        self.segments = Some(count);
        Ok(self)
    }

    /// Keeps the period of each guess. This picks a member of a family, and makes it an error if
    /// the orbit is a repeat of a shorter one.
    #[must_use]
    pub fn fix_period(mut self) -> Self {
        self.fixed_period = true;
        self
    }

    /// Fixes the period at a value that need not be the guess's. The guess's own orbit is then
    /// followed along its family to that period.
    pub fn fix_period_at(mut self, period: f64) -> Result<Self, Error> {
        crate::guess::check_period(period)?;
        self.period = Some(period);
        Ok(self.fix_period())
    }

    /// Fixes a conserved quantity, or the value of a variable at the start of the orbit.
    pub fn fix(mut self, name: &str, value: f64) -> Result<Self, Error> {
        let quantity = Quantity::find(&self.dynamics.model, name)?;
        Error::unless(value.is_finite(), || {
            format!("the fixed value of `{name}` must be finite")
        })?;
        Error::unless(self.values.iter().all(|fixed| fixed.0 != quantity), || {
            format!("`{name}` is fixed twice")
        })?;
        self.values.push((quantity, value));
        Ok(self)
    }

    /// Whether to turn to a simulation when a state and a period lead to no orbit. That is the
    /// default unless the model declares conserved quantities.
    #[must_use]
    pub fn simulation_fallback(mut self, fallback: bool) -> Self {
        self.fallback = fallback;
        self
    }

    /// The orbit near `guess`, starting as near to its state as the fixed values allow.
    pub fn solve(&mut self, guess: &Guess) -> Result<PeriodicOrbit, Error> {
        let period = self.starting_period(guess)?;
        let conditions = Conditions {
            period: self.groundwork().fixed_period(guess),
            values: self.values.clone(),
        };
        let (segments, fixed_period, may_simulate) =
            (self.segments, self.fixed_period, self.fallback);
        Search {
            dynamics: &mut self.dynamics,
            conditions,
            segments,
            fixed_period,
            may_simulate,
        }
        .run(guess, period)
    }

    /// Checks a guess, and gives the period of the loop to start from.
    fn starting_period(&self, guess: &Guess) -> Result<Option<f64>, Error> {
        guess.check(&self.dynamics.model)?;
        let wanted = self.period.or(guess.period());
        Error::unless(!self.fixed_period || wanted.is_some(), || {
            "the period is to be fixed, but none is given".into()
        })?;
        let is_free_running = self.dynamics.tick.is_none();
        guess
            .period()
            .filter(|_| is_free_running)
            .or(wanted)
            .map(|period| self.admissible(period))
            .transpose()
    }

    /// The period that a guessed one stands for: a multiple of the forcing's, or whole for a map.
    fn admissible(&self, period: f64) -> Result<f64, Error> {
        let Some(tick) = self.dynamics.tick else {
            return Ok(period);
        };
        let nearest = (period / tick).round().max(1.0) * tick;
        let slack = if self.dynamics.is_map() {
            0.0
        } else if self.fixed_period {
            0.02
        } else {
            0.25
        };
        Error::unless((period - nearest).abs() <= slack * tick, || {
            match self.dynamics.model.is_autonomous() {
                true => format!("the period of a map must be a whole number, not {period}"),
                false => format!(
                    "the period must be a multiple of the forcing period {}, such as {}, not {period}",
                    Brief(tick),
                    Brief(nearest)
                ),
            }
        })?;
        Ok(nearest)
    }
}
