//! Newton descent: a rough loop flows to a periodic orbit in a fictitious time.
//!
//! The loop moves so that the mismatch between its tangent and the vector field decays as
//! `exp(-tau)` at every point; the flow is never integrated. A step costs one banded solve, linear in
//! the number of points and cubic in the dimension. Choose it where the guess is a shape and not a
//! point, or the orbit is very unstable. It is also called the variational method, and is not
//! steepest descent on the cost, which is what adjoint loop methods do.
//!
//! Y. Lan and P. Cvitanović, "Variational method for finding periodic orbits in a general flow",
//! *Phys. Rev. E* 69 (2004) 016217. `docs/newton-descent.md` lists where we depart from it.

mod banded;
mod budget;
mod conditions;
mod derivative;
mod evolution;
mod form;
mod inverse;
mod loops;
mod search;
mod start;
mod system;

use epicycle_model::{Kind, Model};
use ndarray::Array2;
use po_core::{Curve, Error, Guess, Note, PeriodicOrbit, Shooting};

use crate::symmetry::Symmetry;
use budget::Budget;
use form::Form;
use loops::Loop;
use search::Search;
pub use start::glue;

const METHOD: &str = "descent";
const HIGHEST_ORDER: usize = 8;
/// The most entries of a matrix, 2 GB of them.
const MOST_ENTRIES: usize = 1 << 28;

/// What keeps the points from sliding along the loop.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Their mean motion along it is zero.
    #[default]
    Slide,
    /// One coordinate of one point is held.
    Section,
}

/// A loop on the way to the orbit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Iterate {
    /// How many descents were abandoned before this one.
    pub restart: usize,
    /// The fictitious time.
    pub time: f64,
    /// The mean squared mismatch between the loop and the equations, in the model's units.
    pub cost: f64,
    /// The period.
    pub period: f64,
    /// The number of points.
    pub points: usize,
    /// Whether the step from here factored a matrix, and did not reuse earlier factors.
    pub factored: bool,
    /// The time that the step's linear system took.
    #[doc(hidden)]
    pub elapsed: std::time::Duration,
}

#[derive(Clone, Debug, Default)]
struct Settings {
    tolerance: Option<f64>,
    order: Option<usize>,
    points: Option<usize>,
    step: Option<f64>,
    is_dense: bool,
    phase: Phase,
    symmetry: Option<Symmetry>,
}

/// Finds periodic orbits of smooth flows by Newton descent.
///
/// ```
/// use po_core::Guess;
/// use po_spectral::descent::NewtonDescent;
///
/// // A circle becomes the shortest cycle of the Rossler system.
/// let circle = (0..12).map(|k| 0.5 * f64::from(k)).map(|t| (t, [7.0 * t.cos(), 7.0 * t.sin(), 1.0]));
/// let model = epicycle_model::Model::builtin("rossler")?;
/// let orbit = NewtonDescent::new(&model)?.solve(&Guess::from_samples(circle, 6.0)?)?;
/// assert!((orbit.period() - 5.881088455554).abs() < 1e-9);
/// # Ok::<(), po_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct NewtonDescent {
    model: Model,
    options: Shooting,
    settings: Settings,
    fallback: bool,
    /// The compiled equations, for the first descent and for restarts.
    forms: Option<[Form; 2]>,
    history: Vec<Iterate>,
    last_loop: Option<Loop>,
}

impl NewtonDescent {
    /// Prepares for a flow or a periodically forced flow.
    pub fn new(model: &Model) -> Result<Self, Error> {
        Error::unless(model.kind() == Kind::Flow && model.is_smooth(), || {
            "Newton descent needs a flow without switches or resets; use shooting".into()
        })?;
        Ok(Self {
            model: model.clone(),
            options: Shooting::new(model)?,
            settings: Settings::default(),
            fallback: model.conserved().is_empty(),
            forms: None,
            history: Vec::new(),
            last_loop: None,
        })
    }

    /// Sets the relative error down to which points are added, in place of 1e-10.
    pub fn tolerance(mut self, tolerance: f64) -> Result<Self, Error> {
        Error::unless(tolerance > 0.0 && tolerance <= 1e-4, || {
            format!("the tolerance must be positive and at most 1e-4, not {tolerance}")
        })?;
        self.settings.tolerance = Some(tolerance);
        Ok(self)
    }

    /// Keeps the period of each guess, as [`Shooting::fix_period`] does.
    #[must_use]
    pub fn fix_period(mut self) -> Self {
        self.options = self.options.fix_period();
        self
    }

    /// Fixes the period at a value that need not be the guess's.
    pub fn fix_period_at(mut self, period: f64) -> Result<Self, Error> {
        self.options = self.options.fix_period_at(period)?;
        Ok(self)
    }

    /// Fixes a conserved quantity, or the value of a variable at the start of the orbit.
    pub fn fix(mut self, name: &str, value: f64) -> Result<Self, Error> {
        self.options = self.options.fix(name, value)?;
        Ok(self)
    }

    /// Whether to turn to a simulation when a guess with a period leads to no orbit. That is the
    /// default unless the model declares conserved quantities.
    #[must_use]
    pub fn simulation_fallback(mut self, fallback: bool) -> Self {
        self.fallback = fallback;
        self
    }

    /// Joins chains `x' = v`, `v' = a`, ... into equations of up to this order, in place of 2. Only
    /// the first variable of each is then an unknown. 1 gives the first-order form.
    pub fn order(mut self, order: usize) -> Result<Self, Error> {
        Error::unless((1..=HIGHEST_ORDER).contains(&order), || {
            format!("the order must be from 1 to {HIGHEST_ORDER}, not {order}")
        })?;
        (self.settings.order, self.forms) = (Some(order), None);
        Ok(self)
    }

    /// Ends on this many points (of a segment, if there is a symmetry), with plain fourth-order
    /// differences. The orbit's error is then whatever they leave.
    pub fn points(mut self, count: usize) -> Result<Self, Error> {
        Error::unless((16..=1 << 20).contains(&count), || {
            format!(
                "the number of points must be from 16 to {}, not {count}",
                1 << 20
            )
        })?;
        self.settings.points = Some(count);
        Ok(self)
    }

    /// Takes unguarded steps of this length in fictitious time until the orbit is near, with no restart.
    pub fn step(mut self, step: f64) -> Result<Self, Error> {
        Error::unless((1e-3..=1.0).contains(&step), || {
            format!("the step must be from 0.001 to 1, not {step}")
        })?;
        self.settings.step = Some(step);
        Ok(self)
    }

    /// Differentiates by the FFT throughout. Its matrix is dense, so this suits few points and variables.
    #[must_use]
    pub fn dense(mut self) -> Self {
        self.settings.is_dense = true;
        self
    }

    /// Chooses the phase condition.
    #[must_use]
    pub fn phase(mut self, phase: Phase) -> Self {
        self.settings.phase = phase;
        self
    }

    /// Seeks an orbit with `x(t + T/p) = Q x(t)`, and discretises only one segment of it. `Q` is the
    /// model's linear symmetry of this name, and `p` its least power that is the identity. Guesses are
    /// still whole loops.
    pub fn symmetry(mut self, name: &str) -> Result<Self, Error> {
        (self.settings.symmetry, self.forms) = (Some(Symmetry::declared(&self.model, name)?), None);
        Ok(self)
    }

    /// The same for a matrix `Q` that the model does not declare.
    pub fn symmetry_matrix(mut self, matrix: Array2<f64>) -> Result<Self, Error> {
        self.settings.symmetry = Some(Symmetry::new(matrix, self.model.dimension())?);
        self.forms = None;
        Ok(self)
    }

    /// The loops of the last call of [`solve`](Self::solve), whether or not it succeeded.
    pub fn history(&self) -> &[Iterate] {
        &self.history
    }

    /// The loop on which the last descent ended, even if it stalled or is too coarse to be an orbit.
    pub fn last_loop(&self) -> Option<&dyn Curve> {
        self.last_loop.as_ref().map(|curve| curve as _)
    }

    /// The orbit that the guess flows to. An equilibrium and a stall are errors.
    pub fn solve(&mut self, guess: &Guess) -> Result<PeriodicOrbit, Error> {
        self.history.clear();
        self.last_loop = None;
        let (model, settings) = (&self.model, &self.settings);
        let [form, other] = &*self.forms.get_or_insert_with(|| {
            let symmetry = settings
                .symmetry
                .as_ref()
                .map(|symmetry| &symmetry.powers[1]);
            let form = Form::new(model, settings.order.unwrap_or(2), symmetry);
            match settings.order.is_none() && form.order() > 1 {
                true => [form, Form::new(model, 1, symmetry)],
                false => [form.clone(), form],
            }
        });
        let size = settings.points.unwrap_or(64) * form.chains.len();
        let row = if settings.is_dense {
            3 * size
        } else {
            10 * form.chains.len()
        };
        Error::unless(size.saturating_mul(row) <= MOST_ENTRIES, || {
            format!(
                "the matrix for {size} unknowns would take more than 2 GB; use fewer points, or shooting"
            )
        })?;
        let budget = match settings.points.is_some() || settings.step.is_some() {
            true => Budget::generous(size as f64 * row as f64),
            false => Budget::new(model.dimension()),
        };
        let mut search = Search {
            settings,
            forms: [form, other],
            history: &mut self.history,
            last_loop: &mut self.last_loop,
            budget: budget.clone(),
        };
        let mut groundwork = self.options.groundwork();
        let mut failure = None;
        if let Some(period) = period_of_shape(model, guess) {
            match search.run(
                &mut groundwork,
                guess,
                &start::through_samples(model, guess, period),
            ) {
                Err(error @ (Error::Stalled { .. } | Error::Equilibrium { .. }))
                    if settings.step.is_none() =>
                {
                    failure = Some(error)
                }
                outcome => return outcome,
            }
        }
        let may_simulate = settings.step.is_none()
            && self.fallback
            && guess.period().is_some()
            && !groundwork.is_period_fixed();
        let mut from_trajectories = |search: &mut Search, guess: &Guess| {
            groundwork.try_loops(guess, |groundwork, seed| {
                search.run(groundwork, guess, &start::closed(model, seed))
            })
        };
        let error = match from_trajectories(&mut search, guess) {
            Ok(orbit) => return Ok(orbit),
            Err(error) => failure.unwrap_or(error),
        };
        if !may_simulate || error.is_bad_input() || matches!(error, Error::Inaccurate { .. }) {
            return Err(error);
        }
        search.budget.renew(&budget);
        let simulated = from_trajectories(&mut search, &Guess::new(guess.state()));
        simulated
            .map(|orbit| orbit.with_note(Note::Simulated))
            .map_err(|_| error)
    }
}

/// The period of a guess whose samples are sound, and enough to draw a loop without the flow.
fn period_of_shape(model: &Model, guess: &Guess) -> Option<f64> {
    let period = guess.period().filter(|period| period.is_finite())?;
    let is_sound = |(time, state): (f64, &[f64])| {
        time < period && state.len() == model.dimension() && state.iter().all(|x| x.is_finite())
    };
    if guess.curve().is_some() || guess.samples().len() < 4 || !guess.samples().all(is_sound) {
        return None;
    }
    match model.forcing_period().filter(|_| !model.is_autonomous()) {
        Some(tick) => {
            Some((period / tick).round() * tick).filter(|whole| (whole / period - 1.0).abs() < 1e-3)
        }
        None => Some(period),
    }
}
