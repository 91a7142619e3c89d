//! Orbits of Hamiltonians with two degrees of freedom, with all that semiclassical trace formulas
//! need of them. Start with [`Matrizant`].

mod canonical;
mod correlations;
mod equations;
mod extrapolate;
mod flow;
mod follow;
mod newton;
mod orbit;
mod search;
mod symmetry;
mod term;
mod walk;

use std::array::from_fn;
use std::sync::Arc;

use epicycle_kernel::linalg::norm;
use epicycle_model::Model;

pub use correlations::Correlations;
pub use follow::{Bifurcation, Branch, Transition};
pub use orbit::{ClassicalOrbit, Stability};
pub use search::{Census, Sighting, Starts};

use crate::error::Brief;
use crate::shooting::Quantity;
use crate::{Error, Guess};
use canonical::Canonical;
use flow::{Flow, Plane, difference};
use newton::{Iterate, Newton};
use symmetry::Symmetry;

type State = [f64; 4];

const NAME: &str = "matrizant";
/// Without a period: the returns that are looked at, and the gap that counts as close.
const MOST_RETURNS: usize = 40;
const CLOSE: f64 = 0.3;

/// Finds orbits at fixed energy with the reduced matrizant of Eckhardt and Wintgen.
///
/// In a frame that moves with the orbit, the directions along the flow and across the energy shell
/// drop out of the linearised motion. What is left is a 2x2 matrix, so 8 equations are integrated in
/// place of 20. It gives Newton's method on a section and, since the frame does not twist, the Maslov
/// index. Choose it when that index is wanted; it shoots over the whole period, so multiple shooting
/// reaches more unstable orbits.
///
/// Equations are numbered as in the thesis appendix "Numerical evaluation of periodic orbits". Its
/// (A.7), (A.15), (A.19) and (A.21) have misprints, which the manual lists. A Taylor method takes the
/// place of its Bulirsch-Stoer integrator.
///
/// ```
/// use epicycle_model::Model;
/// use po_core::Guess;
/// use po_core::matrizant::Matrizant;
///
/// let model = Model::builtin("henon-heiles")?;
/// let mut method = Matrizant::new(&model)?.fix("energy", 0.125)?;
/// let found = method.solve(&Guess::new([0.0, 0.3, 0.42, 0.0]))?;
/// assert!((found.action() - 0.771475055226).abs() < 1e-11);
/// assert_eq!((found.maslov(), found.degeneracy()), (3, Some(2)));
/// # Ok::<(), po_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Matrizant {
    flow: Flow,
    level: Option<f64>,
    /// A variable and its value.
    section: Option<(usize, f64)>,
    damping: f64,
    /// The symmetries, and the parameters at which they were found.
    group: Option<(Vec<f64>, Arc<[Symmetry]>)>,
}

impl Matrizant {
    /// Prepares for a model in the `hamiltonian` form, or one that declares its energy and has two
    /// positions with their momenta or velocities. Any other is refused.
    pub fn new(model: &Model) -> Result<Self, Error> {
        Ok(Self {
            flow: Flow::new(model, Arc::new(Canonical::of(model)?), None)?,
            level: None,
            section: None,
            damping: 1.0,
            group: None,
        })
    }

    /// Sets the integrator's tolerance, in place of 1e-15.
    pub fn tolerance(mut self, tolerance: f64) -> Result<Self, Error> {
        Error::unless(tolerance > 0.0 && tolerance <= 1e-6, || {
            format!("the tolerance must be positive and at most 1e-6, not {tolerance}")
        })?;
        self.flow = Flow::new(&self.flow.model, self.flow.canonical, Some(tolerance))?;
        Ok(self)
    }

    /// Applies only this fraction of each correction, which is slower but converges from further
    /// away. Whatever it is, a correction that is long or does not help is shortened.
    pub fn damping(mut self, fraction: f64) -> Result<Self, Error> {
        Error::unless((0.01..=1.0).contains(&fraction), || {
            format!("the damping must be from 0.01 to 1, not {fraction}")
        })?;
        self.damping = fraction;
        Ok(self)
    }

    /// Fixes the energy, in place of that of the guess; or a variable at the start, which makes
    /// that the section in place of a plane across the flow.
    pub fn fix(mut self, name: &str, value: f64) -> Result<Self, Error> {
        Error::unless(value.is_finite(), || {
            format!("the fixed value of `{name}` must be finite")
        })?;
        let was_free = match self.quantity(name)? {
            Quantity::Variable(index) => self.section.replace((index, value)).is_none(),
            Quantity::Conserved(index) => {
                index == self.flow.canonical.level && self.level.replace(value).is_none()
            }
        };
        Error::unless(was_free, || {
            let energy = self.energy_name();
            format!("the method `{NAME}` can fix only `{energy}`, and one variable as its section")
        })?;
        Ok(self)
    }

    /// The name of the conserved quantity that stands for the energy.
    pub fn energy_name(&self) -> &str {
        self.flow.model.conserved()[self.flow.canonical.level].name()
    }

    /// The places of the two positions in the state.
    pub fn positions(&self) -> [usize; 2] {
        self.flow.canonical.positions
    }

    /// The model with four more variables: the reduced matrizant by rows, to start as 1, 0, 0, 1.
    pub fn equations(&self) -> Model {
        equations::reduced(&self.flow.model, &self.flow.canonical, false)
    }

    /// The prime orbit near `guess`. Without a period, the first close return supplies one.
    pub fn solve(&mut self, guess: &Guess) -> Result<ClassicalOrbit, Error> {
        guess.check(&self.flow.model)?;
        let state: State = from_fn(|i| guess.state()[i]);
        let local = self.flow.local(&state);
        Error::unless(
            local.level.is_finite() && norm(&local.rates).is_finite(),
            || "the equations are undefined at the state".into(),
        )?;
        if norm(&local.rates) == 0.0 {
            return Err(Error::equilibrium(&state, &[0.0; 4], false));
        }
        let (own, period) = (local.level, guess.period());
        let level = self.level.unwrap_or(own);
        let moved = self.flow.onto_shell(state, level, |slopes| slopes);
        let directly = |this: &mut Self| {
            let state = moved.ok_or_else(|| this.no_shell(level))?;
            this.near(state, period, level)
        };
        // A guess from a distant shell stands for the orbit that continues its own.
        let by_continuation = |this: &mut Self| {
            let closed = this.near(state, period, own).ok()?;
            let start = this.carry(&closed, own, level)?;
            this.near(start.state, Some(start.end.time), level).ok()
        };
        let shift = moved.map(|moved| norm(&difference(&self.flow.model, &moved, &state)));
        let closed = if level == own {
            directly(self)?
        } else if shift.is_some_and(|shift| shift < 0.01 * norm(&state)) {
            directly(self).or_else(|error| by_continuation(self).ok_or(error))?
        } else {
            by_continuation(self).map_or_else(|| directly(self), Ok)?
        };
        let mut orbit = self.flow.measure(&closed)?;
        self.count_copies(&mut orbit);
        Ok(orbit)
    }

    /// `energy` stands for the Hamiltonian, whatever the model calls it.
    fn quantity(&self, name: &str) -> Result<Quantity, Error> {
        let Canonical {
            level,
            level_is_energy,
            ..
        } = *self.flow.canonical;
        Quantity::find(&self.flow.model, name).or_else(|error| {
            let is_alias = level_is_energy && name.eq_ignore_ascii_case("energy");
            is_alias.then_some(Quantity::Conserved(level)).ok_or(error)
        })
    }

    fn require_own(&self, orbit: &ClassicalOrbit) -> Result<(), Error> {
        let (ours, theirs) = (&self.flow.model, orbit.orbit().model());
        Error::unless(std::ptr::eq(ours.graph(), theirs.graph()), || {
            "the orbit belongs to another model".into()
        })
    }

    fn no_shell(&self, level: f64) -> Error {
        Error::Input(format!(
            "no state near the given one has {} = {}; choose another value or state",
            self.energy_name(),
            Brief(level)
        ))
    }

    fn newton(&self, plane: Plane, level: f64) -> Newton {
        Newton {
            plane,
            level,
            damping: self.damping,
            halvings: 6,
        }
    }

    /// The section for a start, and the start on it and on the shell.
    fn place(&mut self, state: State, level: f64, horizon: f64) -> Result<(State, Plane), Error> {
        let Some((index, value)) = self.section else {
            return Ok((state, self.flow.across(&state)));
        };
        let rates = self.flow.local(&state).rates;
        let mut plane = Plane {
            origin: from_fn(|i| if i == index { value } else { 0.0 }),
            normal: from_fn(|i| f64::from(i == index).copysign(rates[index])),
        };
        let height = difference(&self.flow.model, &state, &plane.origin)[index];
        let is_on = height.abs() * norm(&rates) < 0.05 * norm(&state) * rates[index].abs();
        let mut start = is_on.then_some(state);
        for _ in 0..2 {
            if start.is_none() {
                let mut count = 0;
                self.flow.returns(&state, &plane, horizon, |end, horizon| {
                    count += 1;
                    (start, *horizon) = (Some(from_fn(|i| state[i] + end.offset[i])), 0.0);
                })?;
                if count == 0 {
                    plane.normal = plane.normal.map(|entry| -entry);
                }
            }
        }
        let start = start.and_then(|start| self.flow.project(start, &plane, level));
        let start = start.ok_or_else(|| {
            let (name, value) = (&self.flow.model.variables()[index], Brief(value));
            Error::stalled(
                NAME,
                format!("the trajectory does not cross {name} = {value}"),
            )
        })?;
        Ok((start, plane))
    }

    /// The orbit near a state of the shell.
    fn near(&mut self, state: State, period: Option<f64>, level: f64) -> Result<Iterate, Error> {
        let horizon = match period {
            Some(period) => 1.5 * period,
            None => self.long_time(&state)?,
        };
        let (state, plane) = self.place(state, level, horizon)?;
        let newton = self.newton(plane, level);
        if let Some(period) = period {
            return newton.solve(&mut self.flow, state, period);
        }
        let mut returns = Vec::new();
        let flight = self.flow.returns(&state, &plane, horizon, |end, horizon| {
            returns.push(end);
            if returns.len() == MOST_RETURNS {
                *horizon = 0.0;
            }
        });
        // Close returns in their order, so that the shortest orbit comes first; then the others.
        returns.sort_by(|a, b| a.gap.max(CLOSE).total_cmp(&b.gap.max(CLOSE)));
        let mut best: Option<(f64, Iterate)> = None;
        for end in returns {
            let first = self.flow.iterate(state, end);
            if let Ok(closed) = newton.close(&mut self.flow, first) {
                let moved = difference(&self.flow.model, &closed.state, &state);
                let moved = closed.end.size.measure(&moved);
                if moved < CLOSE {
                    return Ok(closed);
                }
                best = best
                    .filter(|best| best.0 <= moved)
                    .or(Some((moved, closed)));
            }
        }
        best.map(|best| best.1).ok_or_else(|| {
            let reason = "no return of the trajectory leads to one, and no period is given";
            flight.err().unwrap_or_else(|| Error::stalled(NAME, reason))
        })
    }

    /// The time of a few thousand steps, which is many turns on any scale of time.
    fn long_time(&mut self, state: &State) -> Result<f64, Error> {
        let mut run = self.flow.plain.start(state, 0.0, 1e100)?;
        for _ in 0..2000 {
            if !run.step().unwrap_or(false) {
                break;
            }
        }
        Ok(run.time())
    }

    fn symmetries(&mut self) -> Arc<[Symmetry]> {
        let parameters = self.flow.model.parameters().to_vec();
        let known = self.group.take().filter(|known| known.0 == parameters);
        let group = known.unwrap_or_else(|| (parameters, symmetry::group(&mut self.flow).into()));
        self.group.insert(group).1.clone()
    }

    fn count_copies(&mut self, orbit: &mut ClassicalOrbit) {
        let group = self.symmetries();
        orbit.degeneracy = symmetry::degeneracy(&mut self.flow, &group, orbit);
    }
}
