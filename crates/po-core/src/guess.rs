//! What a method starts from.

use std::sync::Arc;

use epicycle_model::Model;

use crate::{Curve, Error, PeriodicOrbit};

/// A state, a state and a period, samples around a loop, or a whole orbit.
///
/// ```
/// let guess = po_core::Guess::new([13.76, 19.58, 27.0]).with_period(1.56);
/// assert_eq!(guess.period(), Some(1.56));
/// ```
#[derive(Clone, Debug)]
pub struct Guess {
    /// Rising from 0, and all before the end of the loop.
    times: Vec<f64>,
    states: Vec<Vec<f64>>,
    curve: Option<Arc<dyn Curve>>,
    /// The period that the samples belong to, if there are several.
    duration: Option<f64>,
    period: Option<f64>,
}

impl Guess {
    /// A state alone. Without a period, a simulation from it supplies the guess.
    pub fn new(state: impl Into<Vec<f64>>) -> Self {
        Self {
            times: vec![0.0],
            states: vec![state.into()],
            curve: None,
            duration: None,
            period: None,
        }
    }

    /// States at rising times around a loop of the given period, such as a saved orbit. The first
    /// is the start, and those a period or more after it are ignored.
    pub fn from_samples<S: Into<Vec<f64>>>(
        samples: impl IntoIterator<Item = (f64, S)>,
        period: f64,
    ) -> Result<Self, Error> {
        check_period(period)?;
        let (mut times, mut states): (Vec<f64>, Vec<Vec<f64>>) = samples
            .into_iter()
            .map(|(time, state)| (time, state.into()))
            .unzip();
        let first = *times
            .first()
            .ok_or_else(|| Error::Input("a guess needs at least one state".into()))?;
        times.iter_mut().for_each(|time| *time -= first);
        Error::unless(times[0] == 0.0 && times.is_sorted_by(|a, b| a < b), || {
            "the times of a guess must be finite and rising".into()
        })?;
        times.retain(|&time| time < period * (1.0 - 1e-12));
        states.truncate(times.len());
        let duration = (times.len() > 1).then_some(period);
        Ok(Self {
            times,
            states,
            curve: None,
            duration,
            period: Some(period),
        })
    }

    /// Sets the period: approximate, unless the method is told to fix it.
    #[must_use]
    pub fn with_period(mut self, period: f64) -> Self {
        self.period = Some(period);
        self
    }

    /// The state at the start.
    pub fn state(&self) -> &[f64] {
        &self.states[0]
    }

    /// The period, if one is known.
    pub fn period(&self) -> Option<f64> {
        self.period
    }

    /// The known states with their times, from 0.
    pub fn samples(&self) -> impl ExactSizeIterator<Item = (f64, &[f64])> {
        self.times
            .iter()
            .copied()
            .zip(self.states.iter().map(Vec::as_slice))
    }

    /// The whole loop, if the guess was made from an orbit.
    pub fn curve(&self) -> Option<&dyn Curve> {
        self.curve.as_deref()
    }

    pub(crate) fn duration(&self) -> Option<f64> {
        self.duration
    }

    pub(crate) fn shared_curve(&self) -> Option<Arc<dyn Curve>> {
        self.curve.clone()
    }

    pub(crate) fn check(&self, model: &Model) -> Result<(), Error> {
        self.states
            .iter()
            .try_for_each(|state| check_state(model, state))?;
        self.period.map_or(Ok(()), check_period)
    }
}

pub(crate) fn check_state(model: &Model, state: &[f64]) -> Result<(), Error> {
    Error::unless(state.len() == model.dimension(), || {
        let (found, expected, names) =
            (state.len(), model.dimension(), model.variables().join(", "));
        format!("the state has {found} values, but the model has {expected} variables: {names}")
    })?;
    Error::unless(state.iter().all(|value| value.is_finite()), || {
        "the state must be finite".into()
    })
}

pub(crate) fn check_period(period: f64) -> Result<(), Error> {
    Error::unless(period > 0.0 && period.is_finite(), || {
        format!("the period must be positive and finite, not {period}")
    })
}

impl From<&PeriodicOrbit> for Guess {
    fn from(orbit: &PeriodicOrbit) -> Self {
        let curve = orbit.shared_curve();
        let times = curve.times()[..curve.times().len() - 1].to_vec();
        let states = times.iter().map(|&time| curve.state(time)).collect();
        Self {
            times,
            states,
            curve: Some(curve),
            duration: Some(orbit.period()),
            period: Some(orbit.period()),
        }
    }
}
