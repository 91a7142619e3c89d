//! Poincaré sections and their return maps.

use epicycle_kernel::linalg::dot;
use epicycle_kernel::roots::{RootError, bracketed};
use epicycle_kernel::{Dual, Number};
use epicycle_model::{Expression, Kind, Model};
use epicycle_ode::{Direction, Event, Integrator, Point};
use ndarray::{Array1, Array2, ArrayView2, Axis};

use crate::dynamics::follow;
use crate::{Curve, Error, PeriodicOrbit};

/// A trajectory that takes this many steps, or this long, is taken not to come back.
const MOST_STEPS: usize = 1_000_000;
const FOREVER: f64 = 1e30;

/// A point where a trajectory meets a section.
#[derive(Clone, Debug, PartialEq)]
pub struct SectionPoint {
    time: f64,
    state: Vec<f64>,
    derivative: Option<Array2<f64>>,
}

impl SectionPoint {
    /// The time of the crossing.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The state there.
    pub fn state(&self) -> &[f64] {
        &self.state
    }

    /// From [`Section::return_map`]: the derivative of this point by the starting state, the change
    /// in the time of arrival included.
    pub fn derivative(&self) -> Option<ArrayView2<'_, f64>> {
        self.derivative.as_ref().map(|matrix| matrix.view())
    }
}

#[derive(Clone, Debug)]
enum Surface {
    Zeros(Box<Expression>, Direction),
    Stroboscopic(f64),
}

/// A surface in state space, or a phase of the forcing, at which trajectories are looked at.
///
/// ```
/// use po_core::{Direction, Section};
///
/// let model = epicycle_model::Model::parse("x' = -y\ny' = x")?;
/// let mut section = Section::new(&model, "y = 0", Direction::Rising)?;
/// let points = section.crossings(&[1.0, 0.0], 0.0, 2)?;
/// assert!((points[1].time() - 4.0 * std::f64::consts::PI).abs() < 1e-12);
/// # Ok::<(), po_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Section {
    model: Model,
    surface: Surface,
    plain: Integrator,
    variational: Integrator,
}

impl Section {
    /// The zeros of an expression in the model's language, such as `z = r - 1`, crossed in the given
    /// direction.
    pub fn new(model: &Model, expression: &str, direction: Direction) -> Result<Self, Error> {
        Error::unless(model.kind() == Kind::Flow, || {
            "a map has no sections: its iterates jump over any surface".into()
        })?;
        let event = Event::new(expression).direction(direction).terminal();
        let builder = || Integrator::builder(model).event(event.clone());
        Ok(Self {
            model: model.clone(),
            surface: Surface::Zeros(Box::new(model.expression(expression)?), direction),
            plain: builder().build()?,
            variational: builder().transition_matrix(true).build()?,
        })
    }

    /// Once in every period of a forced model.
    pub fn stroboscopic(model: &Model) -> Result<Self, Error> {
        let period = model
            .forcing_period()
            .ok_or_else(|| Error::Input("a stroboscopic section needs periodic forcing".into()))?;
        Ok(Self {
            model: model.clone(),
            surface: Surface::Stroboscopic(period),
            plain: Integrator::new(model)?,
            variational: Integrator::builder(model).transition_matrix(true).build()?,
        })
    }

    /// The next `count` crossings after `time`. A start on the section is not one.
    pub fn crossings(
        &mut self,
        state: &[f64],
        time: f64,
        count: usize,
    ) -> Result<Vec<SectionPoint>, Error> {
        let mut points: Vec<SectionPoint> = Vec::new();
        for _ in 0..count {
            let (state, time) = points
                .last()
                .map_or((state, time), |last| (&last.state, last.time));
            let point = self.surface.next(&mut self.plain, state, time)?;
            points.push(SectionPoint {
                time: point.time(),
                state: point.state().to_vec(),
                derivative: None,
            });
        }
        Ok(points)
    }

    /// The next crossing after `time`, with its [`derivative`](SectionPoint::derivative).
    pub fn return_map(&mut self, state: &[f64], time: f64) -> Result<SectionPoint, Error> {
        let point = self.surface.next(&mut self.variational, state, time)?;
        let (time, state) = (point.time(), point.state().to_vec());
        let mut derivative = point.transition_matrix().map(|matrix| matrix.to_owned());
        if let (Surface::Zeros(expression, _), Some(matrix)) = (&self.surface, &mut derivative) {
            let (rates, gradient) = (
                self.model.evaluate(time, &state)?,
                expression.gradient(time, &state)?,
            );
            let fixed: Vec<Dual> = state.iter().map(|&value| Dual::from_f64(value)).collect();
            let speed = dot(&gradient, &rates)
                + expression.value(Dual::variable(time), &fixed)?.derivative();
            let delay = Array1::from(gradient).dot(matrix) / speed;
            *matrix -= &(Array1::from(rates).insert_axis(Axis(1)) * delay);
        }
        Ok(SectionPoint {
            time,
            state,
            derivative,
        })
    }

    /// The crossings of an orbit in one period, with times counted from its start.
    pub fn intersect(&self, orbit: &PeriodicOrbit) -> Result<Vec<SectionPoint>, Error> {
        crate::guess::check_state(&self.model, orbit.state())?;
        let times = match &self.surface {
            Surface::Stroboscopic(period) => (0..(orbit.period() / period).round() as usize)
                .map(|k| k as f64 * period)
                .collect(),
            Surface::Zeros(expression, direction) => {
                let value = |time: f64, state: &[f64]| {
                    Ok(expression.value(self.model.initial_time() + time, state)?)
                };
                let wanted = |rising| {
                    *direction
                        != if rising {
                            Direction::Falling
                        } else {
                            Direction::Rising
                        }
                };
                let zeros = zeros(
                    orbit.curve(),
                    orbit.winding().iter().all(|&turns| turns == 0),
                    value,
                )?;
                zeros
                    .into_iter()
                    .filter(|zero| wanted(zero.1))
                    .map(|zero| zero.0)
                    .collect::<Vec<_>>()
            }
        };
        Ok(times
            .into_iter()
            .map(|time| SectionPoint {
                time,
                state: orbit.state_at(time),
                derivative: None,
            })
            .collect())
    }
}

impl Surface {
    fn next(&self, integrator: &mut Integrator, state: &[f64], time: f64) -> Result<Point, Error> {
        if let Self::Stroboscopic(period) = self {
            return Ok(integrator
                .integrate(state, time, time + period)?
                .point()
                .clone());
        }
        let solution = follow(integrator, state, (time, time + FOREVER), MOST_STEPS)?;
        let crossing = solution.events().first().ok_or(Error::NoCrossing {
            time: solution.time(),
        })?;
        Ok(crossing.point().clone())
    }
}

/// The times at which a function changes sign along a loop, and whether it rises there. If it is
/// `periodic`, a zero at the start is counted once whatever the rounding at the end.
pub(crate) fn zeros(
    curve: &dyn Curve,
    periodic: bool,
    function: impl Fn(f64, &[f64]) -> Result<f64, Error>,
) -> Result<Vec<(f64, bool)>, Error> {
    const PARTS: u32 = 8;
    let at = |time: f64| function(time, &curve.state(time));
    let (mut zeros, first) = (Vec::new(), at(0.0)?);
    let mut before = (0.0, first);
    for ends in curve.times().windows(2) {
        for part in (0..PARTS).rev() {
            let time = ends[1] - (ends[1] - ends[0]) * f64::from(part) / f64::from(PARTS);
            let after = (
                time,
                if periodic && time == curve.duration() {
                    first
                } else {
                    at(time)?
                },
            );
            if (before.1 < 0.0) != (after.1 < 0.0) {
                match bracketed(at, before, after, 0.0) {
                    Ok(root) => zeros.push((
                        if root > curve.duration() * (1.0 - 1e-13) {
                            0.0
                        } else {
                            root
                        },
                        before.1 < 0.0,
                    )),
                    Err(RootError::Function(error)) => return Err(error),
                    Err(_) => {}
                }
            }
            before = after;
        }
    }
    zeros.sort_by(|a, b| a.0.total_cmp(&b.0));
    Ok(zeros)
}
