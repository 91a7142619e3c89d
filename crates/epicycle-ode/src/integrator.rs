//! The integrator, and a run of it that advances step by step.

use epicycle_model::Model;

use crate::driver::Driver;
use crate::{Builder, Crossing, Error, Point, Solution};

/// Integrates a flow or iterates a map, as often as wanted.
///
/// Each method's code is compiled when first needed. Clones share it, so give each thread a clone.
/// A result never depends on earlier calls.
#[derive(Clone, Debug)]
pub struct Integrator {
    pub(crate) driver: Driver,
    pub(crate) model: Model,
    /// The parameters that the model is known to let change.
    pub(crate) adjustable: Vec<bool>,
}

impl Integrator {
    /// An integrator with the default settings, for the state alone.
    pub fn new(model: &Model) -> Result<Self, Error> {
        Self::builder(model).build()
    }

    /// The start of an integrator with other settings.
    pub fn builder(model: &Model) -> Builder<'_> {
        Builder::new(model)
    }

    /// The number of variables.
    pub fn dimension(&self) -> usize {
        self.driver.point.layout.variables
    }

    /// The values of the model's parameters.
    pub fn parameters(&self) -> &[f64] {
        &self.driver.code.parameters[..self.driver.code.system.model_parameters]
    }

    /// Changes all the parameters, given in the model's order. Nothing is compiled again.
    pub fn set_parameters(&mut self, values: &[f64]) -> Result<(), Error> {
        Error::check_length(
            "the list of parameters",
            self.parameters().len(),
            values.len(),
        )?;
        Error::check_finite("a parameter", values.iter().copied())?;
        for (index, (&new, &old)) in values.iter().zip(self.model.parameters()).enumerate() {
            // The model refuses a parameter that decided which terms its equations have.
            if new != old && !self.adjustable[index] {
                self.model
                    .with_parameter(&self.model.parameter_names()[index], new)?;
                self.adjustable[index] = true;
            }
        }
        self.driver.code.parameters[..values.len()].copy_from_slice(values);
        Ok(())
    }

    /// Sets the free symbols of [`Event::from_graph`](crate::Event::from_graph), which start as 0.
    pub fn set_event_constants(&mut self, values: &[f64]) -> Result<(), Error> {
        let places = self.driver.code.system.model_parameters..self.driver.code.system.first_mode;
        Error::check_length("the list of event constants", places.len(), values.len())?;
        Error::check_finite("an event constant", values.iter().copied())?;
        self.driver.code.parameters[places].copy_from_slice(values);
        Ok(())
    }

    /// Integrates from `start` to `end`, forward or backward. A map needs whole times.
    pub fn integrate(&mut self, state: &[f64], start: f64, end: f64) -> Result<Solution, Error> {
        self.driver.start(state, start, end, false)?;
        self.driver.advance(Some(end))?;
        Ok(self.driver.solution())
    }

    /// Integrates from `start` to the last of `times`, and gives the solution at each as
    /// [`Solution::samples`]. The times must be in order, and do not shorten any step.
    pub fn sample(&mut self, state: &[f64], start: f64, times: &[f64]) -> Result<Solution, Error> {
        let (end, mut previous) = (times.last().copied().unwrap_or(start), start);
        self.driver.start(state, start, end, true)?;
        for &time in times {
            self.driver.check_time(time)?;
            Error::check_within(time, previous, end)
                .map_err(|_| Error::Input(format!("the output time {time} is out of order")))?;
            previous = time;
        }
        for &time in times {
            self.driver.advance(Some(time))?;
            if !self.driver.has_reached(time) {
                break;
            }
            let mut point = Point::zero(time, self.driver.point.layout);
            self.driver.interpolate(time, &mut point.values);
            self.driver.record.samples.push(point);
        }
        Ok(self.driver.solution())
    }

    /// Begins an integration that the caller advances, watches, and may leave at any step.
    ///
    /// ```
    /// use epicycle_model::Model;
    /// use epicycle_ode::Integrator;
    ///
    /// let model = Model::parse("x' = x")?;
    /// let mut integrator = Integrator::new(&model)?;
    /// let mut run = integrator.start(&[1.0], 0.0, 100.0)?;
    /// while run.step()? && run.state()[0] < 1e6 {}
    /// assert!(run.finish().time() < 20.0);
    /// # Ok::<(), epicycle_ode::Error>(())
    /// ```
    pub fn start(&mut self, state: &[f64], start: f64, end: f64) -> Result<Run<'_>, Error> {
        self.driver.start(state, start, end, true)?;
        Ok(Run {
            driver: &mut self.driver,
        })
    }
}

/// An integration in progress. See [`Integrator::start`].
#[derive(Debug)]
pub struct Run<'a> {
    driver: &'a mut Driver,
}

impl Run<'_> {
    /// Takes one step. Returns false, having taken none, once the end or a terminal event has been
    /// reached, and after an error.
    pub fn step(&mut self) -> Result<bool, Error> {
        let running = !self.driver.is_finished();
        self.driver.advance(None)?;
        Ok(running)
    }

    /// The current time.
    pub fn time(&self) -> f64 {
        self.driver.point.time()
    }

    /// The time at which the last step began.
    pub fn previous_time(&self) -> f64 {
        self.driver.last.start
    }

    /// The current state.
    pub fn state(&self) -> &[f64] {
        self.driver.point.state()
    }

    /// The current point, with its variations.
    pub fn point(&self) -> &Point {
        &self.driver.point
    }

    /// The state at a time within the last step, without allocating.
    pub fn state_into(&mut self, time: f64, state: &mut [f64]) -> Result<(), Error> {
        Error::check_length("the state", self.state().len(), state.len())?;
        Error::check_within(time, self.previous_time(), self.time())?;
        self.driver.interpolate(time, state);
        Ok(())
    }

    /// The point at a time within the last step.
    pub fn point_at(&mut self, time: f64) -> Result<Point, Error> {
        Error::check_within(time, self.previous_time(), self.time())?;
        let mut point = Point::zero(time, self.driver.point.layout);
        self.driver.interpolate(time, &mut point.values);
        Ok(point)
    }

    /// The crossings so far.
    pub fn events(&self) -> &[Crossing] {
        &self.driver.record.events
    }

    /// The solution up to the current time.
    pub fn finish(self) -> Solution {
        self.driver.solution()
    }
}
