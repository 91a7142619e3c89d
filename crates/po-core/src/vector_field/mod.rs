//! Shooting on the vector-field condition.
//!
//! Newton's method solves X(T) f(x0) = f(x0) in place of x(T) = x0, where X is the transition matrix.
//! The computed X then has the flow's direction as an eigenvector with multiplier 1, whatever the
//! integrator's error. That is all it improves: the error moves into the orbit, so the period and the
//! other multipliers get worse. Choose it to study that trade, or when a coarse integrator is a
//! given. It is single shooting, and costs one more `n` by `n` matrix than the ordinary kind.
//!
//! S. Murashige, *IEICE Trans. Fundamentals* E91-A (2008) 1162. Its (26) has "- I" where the derivative
//! needs "- Df(x0)".

mod shot;
mod studies;

use epicycle_kernel::linalg::{dot, eigenvalues, least_squares};
use epicycle_kernel::schur::Eigenvalue;
use epicycle_model::{Expression, Model};
use ndarray::Array2;

use crate::curve::Spliced;
use crate::dynamics::trajectory;
use crate::error::Brief;
use crate::{Curve, Error, Floquet, Guess, Multiplier, PeriodicOrbit, Shooting};
use shot::Gun;
pub use shot::{Residual, Shot};

const METHOD: &str = "vector-field";
const MOST_ITERATIONS: usize = 40;
/// The longest step, relative to the variables' sizes and the period.
const LONGEST_STEP: f64 = 0.2;
/// Against the guess, a loop this small is a point, and one with this gap is no loop.
const POINT: f64 = 1e-6;
const OPEN: f64 = 1e-2;

/// The condition that Newton's method solves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Condition {
    /// X(T) f(x0) = f(x0).
    #[default]
    VectorField,
    /// x(T) = x0: ordinary shooting with the same integrator, for comparison.
    Closure,
}

/// Where Newton's method ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Landing {
    /// The start.
    pub state: Vec<f64>,
    /// The period.
    pub period: f64,
    /// The Newton steps taken.
    pub iterations: usize,
    /// Both residuals, their sensitivities, and the monodromy matrix.
    pub shot: Shot,
}

/// Finds periodic orbits of smooth autonomous flows from the vector-field condition.
///
/// ```
/// use po_core::{Guess, VectorFieldShooting};
///
/// let model = epicycle_model::Model::parse("x'' = (1 - x^2)*x' - x")?;
/// let mut shooting = VectorFieldShooting::new(&model)?.section("x'")?;
/// let orbit = shooting.solve(&Guess::new([2.0, 0.0]).with_period(6.66))?;
/// assert!((orbit.period() - 6.6632868593231).abs() < 1e-10);
/// assert!(shooting.landing().is_some_and(|landing| landing.shot.closure.size() < 1e-10));
/// # Ok::<(), po_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct VectorFieldShooting {
    options: Shooting,
    section_text: Option<String>,
    newton: Newton,
}

#[derive(Clone, Debug)]
struct Newton {
    gun: Gun,
    condition: Condition,
    section: Option<Expression>,
    scales: Option<Vec<f64>>,
    tolerance: Option<f64>,
    fixed_period: bool,
    landing: Option<Landing>,
}

impl VectorFieldShooting {
    /// With the adaptive integrator, on the plane across the flow at the guess, down to rounding.
    pub fn new(model: &Model) -> Result<Self, Error> {
        crate::dynamics::require_smooth_flow(model, "the vector-field condition")?;
        Error::unless(model.is_autonomous(), || {
            "the vector-field condition needs an autonomous flow, and this model is forced".into()
        })?;
        let newton = Newton {
            gun: Gun::new(model)?,
            condition: Condition::default(),
            section: None,
            scales: None,
            tolerance: None,
            fixed_period: false,
            landing: None,
        };
        Ok(Self {
            options: Shooting::new(model)?,
            section_text: None,
            newton,
        })
    }

    /// Starts the orbit where this expression in the model's names is zero.
    pub fn section(mut self, expression: &str) -> Result<Self, Error> {
        self.newton.section = Some(self.options.groundwork().model().expression(expression)?);
        self.section_text = Some(expression.to_owned());
        Ok(self)
    }

    /// Chooses the condition.
    #[must_use]
    pub fn condition(mut self, condition: Condition) -> Self {
        self.newton.condition = condition;
        self
    }

    /// Integrates by the classical Runge-Kutta method, in equal steps of at most `step`. The paper has 0.005.
    pub fn runge_kutta(mut self, step: f64) -> Result<Self, Error> {
        Error::unless(step > 0.0 && step.is_finite(), || {
            format!("the step must be positive and finite, not {step}")
        })?;
        self.newton.gun.fixed_step = Some(step);
        Ok(self)
    }

    /// Stops once the residual's maximum norm is below `tolerance`. The paper has 1e-7.
    pub fn tolerance(mut self, tolerance: f64) -> Result<Self, Error> {
        Error::unless(tolerance > 0.0 && tolerance < 1.0, || {
            format!("the tolerance must lie between 0 and 1, not {tolerance}")
        })?;
        self.newton.tolerance = Some(tolerance);
        Ok(self)
    }

    /// Divides each variable by its scale. That is a similarity, so it acts only through the stopping
    /// norm and rounding.
    pub fn scales(mut self, scales: &[f64]) -> Result<Self, Error> {
        let sound = scales.len() == self.options.groundwork().model().dimension()
            && scales.iter().all(|scale| scale.is_normal());
        Error::unless(sound, || {
            "each variable needs one finite scale other than zero".into()
        })?;
        self.newton.scales = Some(scales.iter().map(|scale| scale.abs()).collect());
        Ok(self)
    }

    /// Keeps the guess's period.
    #[must_use]
    pub fn fix_period(mut self) -> Self {
        self.newton.fixed_period = true;
        self.options = self.options.fix_period();
        self
    }

    /// Both residuals and their sensitivities at any start and period.
    pub fn shot(&mut self, state: &[f64], period: f64) -> Result<Shot, Error> {
        self.newton.gun.fire(state, period)
    }

    /// Where the last iteration converged, even if that was then judged to be no orbit.
    pub fn landing(&self) -> Option<&Landing> {
        self.newton.landing.as_ref()
    }

    /// The orbit, with the eigenvalues of the computed monodromy matrix as its multipliers. The
    /// condition has false roots, such as equilibria, a zero period and any two points of equal
    /// velocity; they are errors.
    pub fn solve(&mut self, guess: &Guess) -> Result<PeriodicOrbit, Error> {
        self.options
            .groundwork()
            .try_loops(guess, |groundwork, seed| {
                let (model, scales) = (groundwork.model().clone(), groundwork.scales(seed)?);
                groundwork.check_extent(seed, &scales, POINT)?;
                let period = groundwork.fixed_period(guess).unwrap_or(seed.duration());
                let landing = self.newton.run(&model, seed.state(0.0), period, &scales)?;
                let mut integrator = epicycle_ode::Integrator::builder(&model)
                    .dense_output(true)
                    .build()?;
                let (start, mut curve) = (model.initial_time(), Spliced::new(scales.len()));
                curve.push(
                    trajectory(integrator.integrate(
                        &landing.state,
                        start,
                        start + landing.period,
                    )?)?,
                    start + landing.period,
                );
                groundwork.check_extent(&curve, &scales, POINT)?;
                let gap =
                    groundwork.distance(&landing.state, &curve.state(landing.period), &scales);
                if gap > OPEN {
                    return Err(Error::stalled(
                        METHOD,
                        format!(
                            "it reached a false root, which misses its own start by {}, relatively",
                            Brief(gap)
                        ),
                    ));
                }
                let orbit = groundwork.conclude(METHOD, curve)?;
                let floquet = orbit
                    .notes()
                    .is_empty()
                    .then(|| own_multipliers(&landing.shot.monodromy, orbit.floquet()))
                    .transpose()?;
                Ok(floquet.into_iter().fold(orbit, PeriodicOrbit::with_floquet))
            })
    }
}

impl Newton {
    fn run(
        &mut self,
        model: &Model,
        mut state: Vec<f64>,
        mut period: f64,
        sizes: &[f64],
    ) -> Result<Landing, Error> {
        let (n, time, first_period, origin) =
            (state.len(), model.initial_time(), period, state.clone());
        let across = Vec::from_iter(
            model
                .evaluate(time, &state)?
                .iter()
                .zip(sizes)
                .map(|(rate, size)| rate / (size * size)),
        );
        let (rows, mut previous) = (
            self.scales.clone().unwrap_or_else(|| sizes.to_vec()),
            f64::INFINITY,
        );
        self.landing = None;
        for iterations in 0..MOST_ITERATIONS {
            let shot = self.gun.fire(&state, period)?;
            let (residual, unit) = if self.condition == Condition::Closure {
                (&shot.closure, 1.0)
            } else {
                (&shot.vector_field, period)
            };
            let (level, normal) = match &self.section {
                Some(section) => (
                    section.value(time, &state)?,
                    section.gradient(time, &state)?,
                ),
                None => (dot(&across, &state) - dot(&across, &origin), across.clone()),
            };
            let length = epicycle_kernel::linalg::norm(&Vec::from_iter(
                normal.iter().zip(sizes).map(|(slope, size)| slope * size),
            ));
            let free = if self.fixed_period { 0.0 } else { period };
            let matrix = Array2::from_shape_fn((n + 1, n + 1), |(row, column)| {
                match (row < n, column < n) {
                    (true, true) => {
                        unit * residual.by_state[[row, column]] * sizes[column] / rows[row]
                    }
                    (true, false) => unit * residual.by_period[row] * free / rows[row],
                    (false, true) => normal[column] * sizes[column] / length,
                    (false, false) => 0.0,
                }
            });
            let right = Vec::from_iter(
                residual
                    .value
                    .iter()
                    .zip(&rows)
                    .map(|(gap, scale)| unit * gap / scale)
                    .chain([level / length]),
            );
            let step = least_squares(matrix.view(), &right)?;
            let size = step.iter().fold(0.0, |size, entry| entry.abs().max(size));
            let scaled =
                residual.value.iter().enumerate().map(|(i, gap)| {
                    gap.abs() / self.scales.as_ref().map_or(1.0, |scales| scales[i])
                });
            let done = match self.tolerance {
                Some(tolerance) => scaled.fold(level.abs(), f64::max) < tolerance,
                None => size < 1e-14 || (size < 1e-7 && size > 0.3 * previous),
            };
            if done {
                return Ok(self
                    .landing
                    .insert(Landing {
                        state,
                        period,
                        iterations,
                        shot,
                    })
                    .clone());
            }
            let fraction = (LONGEST_STEP / size).min(1.0);
            state
                .iter_mut()
                .zip(&step)
                .zip(sizes)
                .for_each(|((value, step), size)| *value -= fraction * step * size);
            (period, previous) = (period - fraction * step[n] * free, size);
            if period < 0.05 * first_period {
                return Err(Error::stalled(
                    METHOD,
                    "the period shrinks to zero, where the condition holds trivially",
                ));
            }
        }
        Err(Error::stalled(
            METHOD,
            format!(
                "after {MOST_ITERATIONS} iterations its steps are still {}, relatively",
                Brief(previous)
            ),
        ))
    }
}

/// The eigenvalues of `monodromy`. Each one's error is its distance from the nearest of `reference`.
fn own_multipliers(monodromy: &Array2<f64>, reference: &Floquet) -> Result<Floquet, Error> {
    let mut unmatched = reference.multipliers().to_vec();
    let mut values = eigenvalues(monodromy.view())?;
    values.sort_by(|a, b| b.norm().total_cmp(&a.norm()));
    let multiplier = |value: epicycle_kernel::linalg::Complex64| {
        let gap = |other: &Multiplier| {
            (value.norm().ln() - other.log_modulus())
                .hypot(2.0 * (0.5 * (value.arg() - other.argument())).sin())
        };
        let nearest = (0..unmatched.len())
            .min_by(|&a, &b| gap(&unmatched[a]).total_cmp(&gap(&unmatched[b])))?;
        let nearest = unmatched.swap_remove(nearest);
        let own = if value.im == 0.0 {
            Eigenvalue::from(value.re)
        } else {
            Eigenvalue::from_polar(value.norm().ln(), value.arg())
        };
        Some(Multiplier::new(
            own,
            gap(&nearest) + nearest.error(),
            nearest.is_trivial(),
        ))
    };
    Ok(Floquet::new(
        values.into_iter().filter_map(multiplier).collect(),
    ))
}
