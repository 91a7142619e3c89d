//! What was measured, and when.

use std::sync::Arc;

use crate::filters::Measurement;
use crate::{Error, Gaussian, Map, map};

/// One measured number. Its noise is independent of all others.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Datum {
    /// As it was read.
    pub value: f64,
    /// The standard deviation of its noise.
    pub sigma: f64,
    /// What it repeats after, if it is an angle or is ambiguous.
    pub turn: Option<f64>,
    /// If `sigma` is only a guess, the number of a group. A [`Fit`](super::Fit) finds one factor for each group.
    pub group: Option<usize>,
}

impl Datum {
    /// With known noise, and no turn.
    pub fn new(value: f64, sigma: f64) -> Self {
        Self {
            value,
            sigma,
            turn: None,
            group: None,
        }
    }

    /// The value minus a prediction, the short way round.
    pub fn residual(&self, predicted: f64) -> f64 {
        let difference = self.value - predicted;
        self.turn.map_or(difference, |turn| {
            difference - turn * (difference / turn).round()
        })
    }
}

/// The numbers that one sensor gave at one time. They are used or rejected together.
#[derive(Clone)]
pub struct Reading {
    pub(super) time: f64,
    pub(super) sensor: Arc<dyn Map + Send>,
    pub(super) data: Vec<Datum>,
}

impl Reading {
    /// `sensor` predicts the data from the state at that time.
    pub fn new(time: f64, sensor: Arc<dyn Map + Send>, data: Vec<Datum>) -> Result<Self, Error> {
        Error::unless(time.is_finite(), || {
            "the time of a reading must be finite".into()
        })?;
        Error::check_vector(
            "a reading",
            &Vec::from_iter(data.iter().map(|datum| datum.value)),
            sensor.outputs(),
        )?;
        let is_positive = |value: f64| value > 0.0 && value.is_finite();
        let is_sound =
            |datum: &Datum| is_positive(datum.sigma) && datum.turn.is_none_or(is_positive);
        Error::unless(data.iter().all(is_sound), || {
            "the noise and the turn of a reading must be positive".into()
        })?;
        Error::unless(data.iter().all(|datum| datum.group < Some(1 << 16)), || {
            "the number of a group must be below 65536".into()
        })?;
        Ok(Self { time, sensor, data })
    }

    /// When it was taken.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// Its numbers.
    pub fn data(&self) -> &[Datum] {
        &self.data
    }

    /// What the sensor would read at a state.
    pub fn predicted(&self, state: &[f64]) -> Result<Vec<f64>, Error> {
        image(&*self.sensor, state)
    }

    /// The data minus their predictions at a state.
    pub fn residuals(&self, state: &[f64]) -> Result<Vec<f64>, Error> {
        let predicted = self.predicted(state)?;
        Ok(self
            .data
            .iter()
            .zip(predicted)
            .map(|(datum, predicted)| datum.residual(predicted))
            .collect())
    }

    /// With the noise of each group multiplied by its factor.
    #[must_use]
    pub fn scaled(mut self, factors: &[f64]) -> Self {
        for datum in &mut self.data {
            datum.sigma *= datum
                .group
                .and_then(|group| factors.get(group))
                .unwrap_or(&1.0);
        }
        self
    }

    pub(super) fn measurement(&self, gate: f64) -> Result<Measurement<'_>, Error> {
        let (values, sigmas): (Vec<f64>, Vec<f64>) = self
            .data
            .iter()
            .map(|datum| (datum.value, datum.sigma))
            .unzip();
        let plain =
            Measurement::new(&*self.sensor, Gaussian::independent(&values, &sigmas)?)?.gate(gate);
        let mut turns = self
            .data
            .iter()
            .enumerate()
            .filter_map(|(index, datum)| Some((index, datum.turn?)));
        turns.try_fold(plain, |measurement, (index, turn)| {
            measurement.angle(index, turn)
        })
    }
}

/// A map's outputs at one point.
pub(super) fn image(map: &dyn Map, point: &[f64]) -> Result<Vec<f64>, Error> {
    let row = ndarray::aview1(point).insert_axis(ndarray::Axis(0));
    map::checked(map, row)?
        .swap_remove(0)
        .map_err(Error::Failed)
}

pub(super) fn check_order(readings: &[Reading]) -> Result<(), Error> {
    Error::unless(!readings.is_empty(), || "there are no readings".into())?;
    Error::unless(readings.is_sorted_by(|a, b| a.time <= b.time), || {
        "the readings must be in order of time".into()
    })
}
