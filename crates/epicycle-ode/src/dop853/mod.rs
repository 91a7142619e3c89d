//! DOP853: the explicit Runge-Kutta method of order 8 of Dormand and Prince.

mod coefficients;
mod method;
mod stepper;
mod tableau;

use epicycle_kernel::Real;

use crate::stepper::StepFailure;
use crate::{Error, Failure, polynomial};
use method::{Core, DEGREE};
pub(crate) use stepper::Dop853Stepper;

/// A right-hand side that can only be called. Closures of the same signature are one.
pub trait Rates<T> {
    /// Writes the time derivative of `state`. NaN makes the method try a shorter step.
    fn rates(&mut self, time: T, state: &[T], rates: &mut [T]);
}

impl<T, F: FnMut(T, &[T], &mut [T])> Rates<T> for F {
    #[inline]
    fn rates(&mut self, time: T, state: &[T], rates: &mut [T]) {
        self(time, state, rates);
    }
}

/// DOP853 on its own, for equations that cannot be traced and for any [`Real`] number type.
///
/// The method is that of Hairer, Norsett and Wanner (*Solving Ordinary Differential Equations I*,
/// section II.10): order 8 from 12 evaluations a step, error estimates of orders 5 and 3, and dense
/// output of order 7 from 3 more. It also goes by DP8 and Dormand-Prince 8(5,3), and is not the
/// 13-stage pair RK8(7) of Prince and Dormand. We depart from the book in summing the state with
/// compensation, and in a purely relative error control that needs no absolute tolerance.
///
/// With dual numbers it gives derivatives of the flow, on the steps that the values choose. For a
/// [`Model`](epicycle_model::Model), use [`Integrator`](crate::Integrator).
///
/// ```
/// use epicycle_ode::Dop853;
///
/// let spring = |_: f64, x: &[f64], rates: &mut [f64]| rates.copy_from_slice(&[x[1], -x[0]]);
/// let mut solver = Dop853::new(spring, 0.0, &[0.0, 1.0])?;
/// assert!((solver.advance_to(2.0)?[0] - 2f64.sin()).abs() < 1e-13);
/// # Ok::<(), epicycle_ode::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Dop853<T, F> {
    core: Core<T, F>,
    step_limit: u64,
}

impl<T: Real, F: Rates<T>> Dop853<T, F> {
    /// Starts at `state`. The tolerance is 1e-14 for `f64` and 1e-26 for double-double.
    pub fn new(rates: F, time: T, state: &[T]) -> Result<Self, Error> {
        if state.is_empty() {
            return Err(Error::Input("the state is empty".into()));
        }
        let tolerance = if T::EPSILON < f64::EPSILON {
            1e-26
        } else {
            1e-14
        };
        let mut solver = Self {
            core: Core::new(rates, state.len(), state.len(), tolerance),
            step_limit: crate::builder::STEP_LIMIT,
        };
        solver.restart(time, state)?;
        Ok(solver)
    }

    /// Sets the relative error allowed in a step.
    pub fn tolerance(mut self, tolerance: f64) -> Result<Self, Error> {
        Error::check_tolerance(tolerance)?;
        self.core.accuracy.tolerance = tolerance.max(T::EPSILON).max(1e-28);
        Ok(self)
    }

    /// Sets the longest step.
    pub fn max_step(mut self, length: f64) -> Result<Self, Error> {
        Error::check_max_step(length)?;
        self.core.max_step = length;
        Ok(self)
    }

    /// Sets the most steps that one [`advance_to`](Self::advance_to) may take.
    #[must_use]
    pub fn step_limit(mut self, steps: u64) -> Self {
        self.step_limit = steps;
        self
    }

    /// Starts afresh, without allocating.
    pub fn restart(&mut self, time: T, state: &[T]) -> Result<(), Error> {
        Error::check_length("the state", self.core.state.len(), state.len())?;
        Error::check_finite("the start time", [time.value()])?;
        Error::check_finite("the state", state.iter().map(T::value))?;
        self.core.restart(time, state);
        Ok(())
    }

    /// Takes one step towards `end`, in either direction. Returns false if it was there already.
    pub fn step(&mut self, end: T) -> Result<bool, Error> {
        Error::check_finite("the end time", [end.value()])?;
        if (end.clone() - self.time()).value() == 0.0 {
            return Ok(false);
        }
        match self.core.step(&end) {
            Ok(_) => Ok(true),
            Err(StepFailure::NonFinite) => Err(self.stopped(Failure::NotFinite)),
            Err(StepFailure::Collapsed) => Err(self.stopped(Failure::StepTooShort)),
        }
    }

    /// Steps to `end` and returns the state there. After an error the last good state remains.
    pub fn advance_to(&mut self, end: T) -> Result<&[T], Error> {
        for _ in 0..self.step_limit {
            if !self.step(end.clone())? {
                break;
            }
            if self.is_stiff() {
                let left = (end.value() - self.core.time.value()) / self.core.last_step.value();
                if left > self.step_limit as f64 {
                    return Err(self.stopped(Failure::Stiff));
                }
            }
        }
        if (end - self.time()).value() != 0.0 {
            return Err(self.stopped(Failure::StepLimit));
        }
        Ok(self.state())
    }

    /// The current time.
    pub fn time(&self) -> T {
        self.core.time.clone()
    }

    /// The current state.
    pub fn state(&self) -> &[T] {
        &self.core.state
    }

    /// The state at a time within the last step.
    pub fn interpolate(&mut self, time: T, state: &mut [T]) -> Result<(), Error> {
        Error::check_length("the state", self.core.state.len(), state.len())?;
        let (start, end) = (self.core.last_time.value(), self.core.time.value());
        Error::check_within(time.value(), start, end)?;
        if self.core.last_step.value() == 0.0 {
            state.clone_from_slice(self.state());
            return Ok(());
        }
        let fraction = (time - self.core.last_time.clone()) / self.core.last_step.clone();
        for (i, value) in state.iter_mut().enumerate() {
            let coefficients: [T; DEGREE + 1] = self.core.polynomial(i);
            *value = polynomial::value(&coefficients, fraction.clone());
        }
        Ok(())
    }

    /// Whether stability, not accuracy, has limited the recent steps.
    pub fn is_stiff(&self) -> bool {
        self.core.is_stiff()
    }

    /// The evaluations of the right-hand side since the start.
    pub fn evaluations(&self) -> u64 {
        self.core.evaluations
    }

    /// The right-hand side. After changing what it computes, [`restart`](Self::restart).
    pub fn rates_mut(&mut self) -> &mut F {
        &mut self.core.rates
    }

    fn stopped(&self, cause: Failure) -> Error {
        let state = self.state().iter().map(T::value).collect();
        Error::stopped(cause, crate::Solution::bare(self.core.time.value(), state))
    }
}
