//! Homoclinic and heteroclinic orbits by rational Chebyshev collocation.
//!
//! The orbit is a series on the whole time axis, so there is no truncation time and no eigenvector
//! boundary condition. About 30 points give six digits of the parameter. A Newton step costs the cube
//! of points times variables. Choose it for smooth, single-pulse orbits such as travelling fronts; it
//! is a poor fit for a long spiral into a saddle-focus.
//!
//! Y. Liu, L. Liu and T. Tang, *J. Comput. Phys.* 111 (1994) 373. The paper leaves the scale factor and
//! the first guess to its reader. We choose the first by the decay of the coefficients, and make the
//! second from an invariant manifold or a cycle. Its count of free parameters has a wrong subscript.

mod basis;
mod branch;
mod error;
mod field;
mod guess;
mod orbit;
mod system;

use epicycle_kernel::linalg::norm;
use epicycle_kernel::nonlinear::{Dense, Solver};
use epicycle_model::{Kind, Model};
use epicycle_ode::Integrator;
use po_core::PeriodicOrbit;

pub use branch::ConnectionBranch;
pub use error::Error;
pub use orbit::Connection;

use basis::{Basis, sizes, tail};
use field::{Field, Saddle};
use guess::{Scanner, Sketch};
use system::System;

/// The dense Jacobian limits the points times the variables to this.
const MOST_UNKNOWNS: usize = 2400;
const FIRST_POINTS: usize = 39;
/// By default the series grows until its error is the first of these, and must reach the second.
const DEFAULT_TOLERANCE: (f64, f64) = (1e-10, 1e-6);

/// What the unknowns are. The two forms are the same equations and give the same orbit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// The values at the points.
    #[default]
    Pseudospectral,
    /// The coefficients.
    Spectral,
}

/// What fixes the origin of time. All but the first refer to the guess, or to the last orbit of a branch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// The speed has an extremum at time zero.
    #[default]
    Speed,
    /// The integral of the squared distance from the reference is least.
    Integral,
    /// The same for the derivatives.
    SlopeIntegral,
    /// The point at time zero lies in the plane across the reference there.
    Point,
}

/// Finds a connecting orbit, and the value of one parameter at which it exists.
#[derive(Clone, Debug)]
#[must_use]
pub struct Connect {
    field: Field,
    range: Option<[f64; 2]>,
    form: Form,
    phase: Phase,
    points: Option<usize>,
    scale_factor: Option<f64>,
    tolerance: Option<f64>,
}

impl Connect {
    /// With the parameter `free` to be found, near its present value.
    pub fn new(model: &Model, free: &str) -> Result<Self, Error> {
        if model.kind() != Kind::Flow || !model.is_autonomous() || !model.is_smooth() {
            return Err(Error::Input(
                "connecting orbits need a smooth autonomous flow".into(),
            ));
        }
        let field = Field::new(model, vec![model.parameter_index(free)?]);
        Ok(Self {
            field,
            range: None,
            form: Form::default(),
            phase: Phase::default(),
            points: None,
            scale_factor: None,
            tolerance: None,
        })
    }

    /// Where to look for a first guess. By default it is within twice the parameter's size, or 2, of its value.
    pub fn range(self, low: f64, high: f64) -> Result<Self, Error> {
        match low < high && (high - low).is_finite() {
            true => Ok(Self {
                range: Some([low, high]),
                ..self
            }),
            false => Err(Error::Input(format!(
                "a range must rise between finite ends, unlike {low}:{high}"
            ))),
        }
    }

    /// Chooses the unknowns.
    pub fn form(self, form: Form) -> Self {
        Self { form, ..self }
    }

    /// Chooses the phase condition.
    pub fn phase(self, phase: Phase) -> Self {
        Self { phase, ..self }
    }

    /// Uses this many points, in place of as many as the tolerance needs.
    pub fn points(self, points: usize) -> Result<Self, Error> {
        let most = MOST_UNKNOWNS / self.field.model.dimension();
        match (5..=most).contains(&points) {
            true => Ok(Self {
                points: Some(points),
                ..self
            }),
            false => Err(Error::Input(format!(
                "the number of points must be from 5 to {most}, not {points}"
            ))),
        }
    }

    /// Uses this scale factor L. The points lie at cot(angle)/L, so a small one spreads them out.
    pub fn scale_factor(self, factor: f64) -> Result<Self, Error> {
        Ok(Self {
            scale_factor: Some(positive("the scale factor", factor)?),
            ..self
        })
    }

    /// The largest relative [error](Connection::error) that is accepted.
    pub fn tolerance(self, tolerance: f64) -> Result<Self, Error> {
        Ok(Self {
            tolerance: Some(positive("the tolerance", tolerance)?),
            ..self
        })
    }

    /// The connection from the equilibrium at `start` to the one at `target`, which may be the same.
    pub fn between(&self, start: &[f64], target: &[f64]) -> Result<Connection, Error> {
        let (mut field, model) = (self.field.clone(), &self.field.model);
        let present = model.parameters()[field.free[0]];
        let reach = if present == 0.0 {
            2.0
        } else {
            2.0 * present.abs()
        };
        let [low, high] = self.range.unwrap_or([present - reach, present + reach]);
        field.set(&[present]);
        let ends = [
            self.end(&mut field, start, target)?,
            self.end(&mut field, target, start)?,
        ];
        check_count(&ends)?;
        let integrator = Integrator::builder(model)
            .tolerance(1e-12)
            .dense_output(true)
            .build()
            .map_err(|error| Error::Input(error.to_string()))?;
        let sketches = Scanner {
            field: &mut field,
            integrator,
        }
        .sketches(
            &ends.map(|end| end.state),
            present.clamp(low, high),
            [low, high],
        );
        let mut failure = None;
        for sketch in sketches.iter().take(6) {
            match self.solve(sketch) {
                Ok(connection) => return Ok(connection),
                Err(error) => failure = failure.or(Some(error)),
            }
        }
        Err(failure.unwrap_or(Error::NoGuess { low, high }))
    }

    /// The homoclinic orbit that a cycle of long period is close to.
    pub fn from_cycle(&self, orbit: &PeriodicOrbit) -> Result<Connection, Error> {
        let sketch = Sketch::from_cycle(&mut self.field.clone(), orbit);
        let sketch = sketch.ok_or(Error::Input(
            "the cycle passes no hyperbolic equilibrium; follow it to a longer period first".into(),
        ))?;
        check_count(&sketch.ends)?;
        self.solve(&sketch)
    }

    /// The equilibrium that `state` stands for. It may be rounded, by a little beside its own size or
    /// its distance from the `other` end.
    fn end(&self, field: &mut Field, state: &[f64], other: &[f64]) -> Result<Saddle, Error> {
        let rates = self.field.model.evaluate(0.0, state)?;
        let refusal = |what: String| Error::NotASaddle {
            state: state.to_vec(),
            what,
        };
        let distance =
            |a: &[f64], b: &[f64]| norm(&Vec::from_iter(a.iter().zip(b).map(|(a, b)| a - b)));
        let exact = field
            .equilibrium(state)
            .ok_or_else(|| refusal(format!("no equilibrium: its rates are {rates:?}")))?;
        if distance(&exact, state) > 0.2 * norm(state).max(distance(state, other)) {
            return Err(refusal(format!(
                "no equilibrium, and the nearest found is {exact:?}"
            )));
        }
        field
            .saddle(exact)
            .ok_or_else(|| refusal("an equilibrium with a neutral direction".into()))
    }

    fn solve(&self, sketch: &Sketch) -> Result<Connection, Error> {
        let (n, [leaving, arriving]) = (self.field.model.dimension(), sketch.rates());
        let (aim, accepted) = self
            .tolerance
            .map_or(DEFAULT_TOLERANCE, |tolerance| (tolerance, tolerance));
        let longer = |points: usize| {
            Some((points * 3 / 2) | 1)
                .filter(|longer| self.points.is_none() && longer * n <= MOST_UNKNOWNS)
        };
        let mut points = self.points.unwrap_or(FIRST_POINTS);
        let mut connection = loop {
            let attempt = self.newton(
                points,
                (leaving * arriving).sqrt() / 3.0,
                sketch.parameter,
                &|time| sketch.state(time),
            );
            match (
                attempt,
                longer(points).filter(|&longer| longer < 8 * FIRST_POINTS),
            ) {
                (Ok(connection), next) if connection.error < 1e-2 || next.is_none() => {
                    break connection;
                }
                (_, Some(next)) => points = next,
                (failed, None) => return failed,
            }
        };
        while let Some(points) = longer(connection.basis.points).filter(|_| connection.error > aim)
        {
            let parameter = connection.parameters[self.field.free[0]];
            match self.newton(points, connection.scale_factor(), parameter, &|time| {
                connection.state_at(time)
            }) {
                Ok(finer) if finer.error < connection.error => connection = finer,
                _ => break,
            }
        }
        match connection.error <= accepted {
            true => Ok(connection),
            false => Err(Error::Unresolved {
                points: connection.basis.points,
                error: connection.error,
            }),
        }
    }

    fn newton(
        &self,
        points: usize,
        factor: f64,
        parameter: f64,
        guess: &dyn Fn(f64) -> Vec<f64>,
    ) -> Result<Connection, Error> {
        let n = self.field.model.dimension();
        let basis = self.scale_factor.map_or_else(
            || best_basis(points, factor, n, guess),
            |factor| Basis::new(points, factor),
        );
        let values = basis.sample(n, guess);
        let (sizes, failure) = (sizes(values.view()), |reason: String| Error::NotConverged {
            parameter,
            reason,
        });
        let mut system = System::new(
            self.field.clone(),
            basis.clone(),
            self.form,
            self.phase,
            values.clone(),
        );
        let mut x = system.unknowns(values.view(), &[parameter]);
        let mut scales = Vec::from_iter(
            sizes
                .iter()
                .cycle()
                .take(values.len())
                .map(|size| size * (points as f64).sqrt()),
        );
        scales.push(
            parameter
                .abs()
                .max(0.01 * self.range.map_or(1.0, |[low, high]| high - low)),
        );
        let equations = |x: &[f64], residual: &mut [f64], jacobian: &mut [f64]| {
            system.evaluate(x, residual, jacobian);
            Ok::<_, std::convert::Infallible>(())
        };
        let mut problem = Dense::new(x.len(), x.len(), equations)
            .scales(&scales)
            .map_err(|error| failure(error.to_string()))?;
        let outcome = Solver::new()
            .tolerance(1e-12, 1e-8)
            .iteration_limit(30)
            .shortest_step(0.01)
            .newton(&mut problem, &mut x);
        if !outcome.converged() {
            return Err(failure(format!(
                "Newton's method stopped because {}",
                outcome.stop
            )));
        }
        let connection = Connection::new(
            system.field.set(&x[values.len()..]),
            basis,
            &system.values(&x),
        );
        if connection
            .sizes
            .iter()
            .zip(&sizes)
            .all(|(found, guessed)| *found < 0.01 * guessed)
        {
            return Err(failure("the orbit collapsed to an equilibrium".into()));
        }
        Ok(connection)
    }
}

fn positive(what: &str, value: f64) -> Result<f64, Error> {
    (value > 0.0 && value.is_finite())
        .then_some(value)
        .ok_or(Error::Input(format!(
            "{what} must be positive and finite, not {value}"
        )))
}

fn check_count([start, target]: &[Saddle; 2]) -> Result<(), Error> {
    let (unstable, stable, dimension) = (
        start.modes[1].len(),
        target.modes[0].len(),
        start.state.len(),
    );
    let needed = (dimension + 1) as isize - (unstable + stable) as isize;
    match (unstable.min(stable), needed) {
        (0, _) => {
            let (end, what) = if unstable == 0 {
                (start, "stable, so nothing leaves it")
            } else {
                (target, "repelling, so nothing reaches it")
            };
            Err(Error::NotASaddle {
                state: end.state.clone(),
                what: what.into(),
            })
        }
        (_, 1) => Ok(()),
        _ => Err(Error::ParameterCount {
            unstable,
            stable,
            dimension,
            needed,
        }),
    }
}

/// Of the scale factors within a factor of 8 of `factor`, the basis in which the last coefficients of
/// `orbit` are smallest. The middle ones count too, since an inexact orbit has a tail of its own.
fn best_basis(
    points: usize,
    factor: f64,
    dimension: usize,
    orbit: &dyn Fn(f64) -> Vec<f64>,
) -> Basis {
    let rated = |step: i32| {
        let basis = Basis::new(points, factor * 2f64.powf(f64::from(step) / 3.0));
        let values = basis.sample(dimension, orbit);
        let (coefficients, sizes) = (basis.coefficients(values.view()), sizes(values.view()));
        let leading = |eighths: usize| {
            tail(
                coefficients
                    .view()
                    .split_at(ndarray::Axis(0), (basis.size() * eighths / 8).max(3))
                    .0,
                &sizes,
            )
        };
        (
            [4, 6, 8]
                .map(|eighths| leading(eighths).ln())
                .iter()
                .sum::<f64>(),
            basis,
        )
    };
    (-9..=9)
        .map(rated)
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map_or_else(|| Basis::new(points, factor), |best| best.1)
}
