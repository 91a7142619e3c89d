//! Numerical propagation under any [`Forces`].
//!
//! ```
//! use astro_core::Body;
//! use astro_propagators::gravity::earth_field;
//! use astro_propagators::{Event, Forces, Propagator};
//!
//! let forces = Forces::builder(Body::Earth)
//!     .gravity(earth_field().truncated(20, 20)?)
//!     .third_body(Body::Moon)
//!     .radiation(0.02)
//!     .build()?;
//! let propagator = Propagator::builder(&forces).transition_matrix(true).event(Event::Nodes).build()?;
//! let epoch = "2020-06-24T00:00:00 UTC".parse()?;
//! let solution = propagator.propagate(epoch, [7000.0, 0.0, 100.0, 0.0, 5.0, 5.6], 6000.0)?;
//! assert_eq!(solution.events().len(), 2);
//! assert!(solution.transition_matrix().is_some());
//! # Ok::<(), astro_propagators::Error>(())
//! ```

mod adams;
mod batch;
mod builder;
mod burn;
mod crossings;
mod differences;
mod dop853;
mod drift;
mod events;
mod motion;
mod shade;
mod solution;
mod taylor;
mod trajectory;
mod watcher;

use astro_core::Epoch;
use astro_core::vector::{norm, split};

pub use builder::{Method, PropagatorBuilder};
pub use burn::Burn;
pub use events::{Event, Occurrence, OccurrenceKind};
pub use solution::{Point, Solution};
pub use trajectory::Trajectory;

use crate::Error;
use crate::forces::drag::Weather;
use crate::forces::sky::Almanac;
use crate::forces::{Forces, Parameter};
use builder::Settings;
use motion::{Motion, Pack};
use watcher::Watcher;

/// No craft near the Earth is this fast in km/s, and nearly all are faster in m/s.
const ABSURD_SPEED: f64 = 100.0;
/// A thousand years.
const LONGEST_SPAN: f64 = 3.2e10;

/// Integrates orbits under fixed forces and settings. A result never depends on earlier calls.
#[derive(Clone, Debug)]
pub struct Propagator {
    forces: Forces,
    settings: Settings,
    method: Method,
    tolerance: f64,
    parameters: Vec<f64>,
    /// The places of the parameters to differentiate by.
    sensitivities: Vec<usize>,
    taylor: Option<taylor::Taylor>,
    /// For events that need the pole or the Sun, where the forces do not.
    event_almanac: Option<std::sync::Arc<Almanac>>,
}

impl Propagator {
    /// A propagator with the default settings, for the state alone.
    pub fn new(forces: &Forces) -> Result<Self, Error> {
        Self::builder(forces).build()
    }

    /// The start of a propagator with other settings.
    pub fn builder(forces: &Forces) -> PropagatorBuilder {
        PropagatorBuilder::new(forces)
    }

    /// The forces, with their parameters as they were built.
    pub fn forces(&self) -> &Forces {
        &self.forces
    }

    /// The method in use: never [`Method::Auto`].
    pub fn method(&self) -> Method {
        self.method
    }

    /// The tolerance in use.
    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }

    /// Changes a parameter of the forces for this propagator, at no cost.
    pub fn set_parameter(&mut self, parameter: Parameter, value: f64) -> Result<(), Error> {
        Error::check_finite("a parameter", &[value])?;
        self.parameters[self.forces.model.place(parameter)?] = value;
        Ok(())
    }

    /// Changes the most steps in one propagation, except by Taylor's method.
    pub fn set_step_limit(&mut self, steps: u64) {
        self.settings.step_limit = steps;
    }

    /// Carries `state` from `epoch` through `duration` seconds, forward or backward.
    pub fn propagate(
        &self,
        epoch: Epoch,
        state: [f64; 6],
        duration: f64,
    ) -> Result<Solution, Error> {
        self.single(epoch, state, duration, self.parameters.clone())
    }

    fn single(
        &self,
        epoch: Epoch,
        state: [f64; 6],
        duration: f64,
        parameters: Vec<f64>,
    ) -> Result<Solution, Error> {
        check_state(&state)?;
        Error::check_finite("a parameter", &parameters)?;
        let mut motion = self.motion(epoch, duration, parameters)?;
        let mut columns = vec![state];
        if self.settings.stm {
            columns.extend((0..6).map(|k| std::array::from_fn::<_, 6, _>(|i| f64::from(i == k))));
        }
        columns.extend(self.sensitivities.iter().map(|_| [0.0; 6]));
        let mut watcher = Watcher::new(self, epoch, duration, &columns)?;
        let time = self.in_stretches(
            &mut motion,
            duration,
            &mut columns,
            |motion, span, columns| match (&self.taylor, self.method) {
                (Some(taylor), _) => taylor.integrate(motion, span, columns, &mut watcher),
                (_, Method::Dop853) => dop853::integrate(self, motion, span, columns, &mut watcher),
                _ => adams::integrate(self, motion, span, columns, Some(&mut watcher)),
            },
        )?;
        Ok(watcher.finish(time, &columns, &motion))
    }

    fn motion<T: Pack>(
        &self,
        epoch: Epoch,
        duration: f64,
        parameters: Vec<T>,
    ) -> Result<Motion<'_, T>, Error> {
        Error::unless(duration.abs() <= LONGEST_SPAN, || {
            format!("the duration must be at most a thousand years, not {duration} s")
        })?;
        Weather::of(&self.forces.model, epoch + duration)?;
        Motion::new(self, epoch, duration, parameters)
    }

    /// Calls `integrate` between the burns and the jumps of the weather. That returns the time at
    /// which an event stopped it, if one did. The result is the final time.
    fn in_stretches<'a, T: Pack>(
        &self,
        motion: &mut Motion<'a, T>,
        duration: f64,
        columns: &mut [[T; 6]],
        mut integrate: impl FnMut(
            &mut Motion<'a, T>,
            [f64; 2],
            &mut [[T; 6]],
        ) -> Result<Option<f64>, Error>,
    ) -> Result<f64, Error> {
        let (epoch, is_forward) = (motion.sky.epoch(), duration >= 0.0);
        // A state at the epoch of a burn is the one before it.
        let within = duration.min(0.0)..duration.max(0.0);
        let burns = self
            .settings
            .burns
            .iter()
            .map(|burn| (burn.epoch() - epoch, burn));
        let mut stops: Vec<_> = burns.filter(|(time, _)| within.contains(time)).collect();
        if !is_forward {
            stops.reverse();
        }
        let stops = stops.into_iter().map(|(time, burn)| (time, Some(burn)));
        let mut time = 0.0;
        for (stop, burn) in stops.chain([(duration, None)]) {
            while time != stop {
                let ahead = time + (0.5 * (stop - time)).clamp(-1e-3, 1e-3);
                motion.weather = Weather::of(motion.model, epoch + ahead)?;
                let end = match motion.weather.as_ref().map(Weather::span) {
                    Some([_, last]) if is_forward => stop.min((last - epoch).max(time + 1e-3)),
                    Some([first, _]) => stop.max((first - epoch).min(time - 1e-3)),
                    None => stop,
                };
                if let Some(stopped) = integrate(motion, [time, end], columns)? {
                    return Ok(stopped);
                }
                time = end;
            }
            if let Some(burn) = burn {
                burn.apply(columns, is_forward)?;
            }
        }
        Ok(duration)
    }
}

fn check_state(state: &[f64; 6]) -> Result<(), Error> {
    Error::check_finite("the state", state)?;
    let (position, velocity) = split(state);
    let speed = norm(&velocity);
    Error::unless(speed < ABSURD_SPEED, || {
        format!("the speed is {speed:.0} km/s: is the state in metres? It must be in km and km/s")
    })?;
    Error::unless(norm(&position) > 0.0, || {
        "the position is the centre itself".into()
    })
}

/// An error of the integrators that the checks here should have forestalled.
fn from_ode(error: epicycle_ode::Error) -> Error {
    Error::Failed(error.to_string())
}
