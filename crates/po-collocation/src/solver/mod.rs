//! One periodic orbit by collocation, to a requested error.

mod loops;
mod multipliers;
mod newton;
mod refine;

use epicycle_model::{Kind, Model};
use po_core::{Curve, Error, Guess, Multiplier, Note, PeriodicOrbit, Shooting};

use refine::{Solved, Task};

const DEFAULT_TOLERANCE: f64 = 1e-12;
/// If no tolerance was asked for, rounding errors up to this size are noted and not refused.
const ACCEPTABLE_ROUNDING: f64 = 1e-8;
/// The tolerance at which shooting supplies a guess.
const ROUGH: f64 = 1e-9;
/// A jump to fixed values that changes an orbit by more than this may have landed on another family.
const FAR: f64 = 0.1;

/// Finds periodic orbits as piecewise polynomials that satisfy the equations at Gauss points.
///
/// This is orthogonal collocation (de Boor and Swartz, *SIAM J. Numer. Anal.* 10, 1973), the method
/// of AUTO and MatCont, here of degree 7: its order is 8 everywhere and 14 at the mesh points. An
/// iteration costs time in proportion to the intervals. Choose it for a guess that is a whole loop,
/// or to confirm a result of [`Shooting`], with which it shares no discretisation. The equations must
/// be smooth along the orbit.
///
/// ```
/// use epicycle_model::Model;
/// use po_collocation::Collocation;
/// use po_core::Guess;
///
/// let guess = Guess::new([13.76, 19.58, 27.0]).with_period(1.56);
/// let orbit = Collocation::new(&Model::builtin("lorenz")?)?.solve(&guess)?;
/// assert!((orbit.period() - 1.558652210716).abs() < 1e-11 && orbit.error() < 1e-12);
/// # Ok::<(), po_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Collocation {
    model: Model,
    /// Holds the fixed values, and supplies a guess where none other serves.
    shooting: Shooting,
    tolerance: Option<f64>,
}

impl Collocation {
    /// Prepares for a flow, which may be periodically forced.
    pub fn new(model: &Model) -> Result<Self, Error> {
        let refuse = |what| {
            Err(Error::Input(format!(
                "collocation cannot treat {what}; use shooting"
            )))
        };
        if model.kind() == Kind::Map {
            return refuse("a map");
        }
        if !model.resets().is_empty() {
            return refuse("resets of the state");
        }
        Ok(Self {
            model: model.clone(),
            shooting: Shooting::new(model)?.tolerance(ROUGH)?,
            tolerance: None,
        })
    }

    /// Sets the [`error`](PeriodicOrbit::error) that a result must meet. Without one the aim is 1e-12,
    /// and an orbit whose rounding errors exceed that, but not 1e-8, comes with [`Note::Rounding`].
    pub fn tolerance(mut self, tolerance: f64) -> Result<Self, Error> {
        if !(tolerance > 0.0 && tolerance <= 1e-3) {
            return Err(Error::Input(format!(
                "the tolerance must be positive and at most 1e-3, not {tolerance}"
            )));
        }
        self.tolerance = Some(tolerance);
        Ok(self)
    }

    /// See [`Shooting::fix_period`].
    #[must_use]
    pub fn fix_period(self) -> Self {
        Self {
            shooting: self.shooting.fix_period(),
            ..self
        }
    }

    /// See [`Shooting::fix_period_at`].
    pub fn fix_period_at(self, period: f64) -> Result<Self, Error> {
        Ok(Self {
            shooting: self.shooting.fix_period_at(period)?,
            ..self
        })
    }

    /// See [`Shooting::fix`].
    pub fn fix(self, name: &str, value: f64) -> Result<Self, Error> {
        Ok(Self {
            shooting: self.shooting.fix(name, value)?,
            ..self
        })
    }

    /// See [`Shooting::simulation_fallback`].
    #[must_use]
    pub fn simulation_fallback(self, fallback: bool) -> Self {
        Self {
            shooting: self.shooting.simulation_fallback(fallback),
            ..self
        }
    }

    /// The orbit near `guess`, starting as near to its state as the fixed values allow. A guess
    /// with no period, or one from which the iteration fails, is first improved by rough shooting.
    pub fn solve(&mut self, guess: &Guess) -> Result<PeriodicOrbit, Error> {
        let mut notes = Vec::new();
        let mut solved = match self.near(guess)? {
            Some(solved) => solved,
            None => {
                let rough = self.shooting.solve(guess)?;
                notes.extend(rough.notes().iter().filter(|&&note| note != Note::Family));
                self.task(guess).solve(
                    &loops::stretch(rough.model(), rough.curve(), 0.0, rough.period()),
                    true,
                )?
            }
        };
        let mut task = self.task(guess);
        let (times, prime) = task
            .ground
            .repeats(&solved.cycle, &solved.scales, solved.error);
        let is_refused = times > 1 && task.ground.is_period_fixed();
        if times > 1 {
            task.period = task.period.and(Some(prime));
            solved = task.solve(&loops::stretch(task.model, &solved.cycle, 0.0, prime), true)?;
            notes.extend((!is_refused).then_some(Note::Repeat(times)));
        }

        let (error, aim) = (solved.error, task.tolerance);
        notes.extend((error > aim).then_some(Note::Rounding));
        let floquet = multipliers::floquet(&self.model, &solved)?;
        // Extreme stiffness looks singular too, but only a family has a multiplier 1 of its own.
        let is_one =
            |multiplier: &&Multiplier| multiplier.log_modulus().hypot(multiplier.argument()) < 1e-2;
        let ones = floquet.multipliers().iter().filter(is_one).count();
        notes.extend(
            (solved.in_family && ones > usize::from(self.model.is_autonomous()))
                .then_some(Note::Family),
        );
        let orbit = PeriodicOrbit::new(&self.model, "collocation", solved.cycle, floquet, error)?;
        let orbit = notes.into_iter().fold(orbit, PeriodicOrbit::with_note);
        if is_refused {
            Err(Error::repeat(times, orbit))
        } else if error > self.tolerance.unwrap_or(ACCEPTABLE_ROUNDING) {
            Err(Error::inaccurate(aim, orbit))
        } else {
            Ok(orbit)
        }
    }

    fn task(&mut self, guess: &Guess) -> Task<'_> {
        let ground = self.shooting.groundwork();
        Task {
            model: &self.model,
            tolerance: self.tolerance.unwrap_or(DEFAULT_TOLERANCE),
            period: ground.fixed_period(guess),
            anchor: guess.state().to_vec(),
            ground,
        }
    }

    /// The orbit from the guess's own loops, if they lead to one. Only bad input is an error.
    fn near(&mut self, guess: &Guess) -> Result<Option<Solved>, Error> {
        let mut task = self.task(guess);
        let loops = match task.ground.loops(guess) {
            Err(error) if error.is_bad_input() => return Err(error),
            loops => loops.unwrap_or_default(),
        };
        for curve in loops {
            match task.solve(
                &loops::stretch(task.model, &*curve, 0.0, curve.duration()),
                false,
            ) {
                Err(error) if error.is_bad_input() => return Err(error),
                Err(_) => {}
                Ok(solved) => {
                    let moved = task.ground.distance(
                        &solved.cycle.state(0.0),
                        guess.state(),
                        &solved.scales,
                    );
                    let change = moved.max((solved.cycle.period() / curve.duration() - 1.0).abs());
                    return Ok((change <= FAR || !task.fixes_anything()).then_some(solved));
                }
            }
        }
        Ok(None)
    }
}
