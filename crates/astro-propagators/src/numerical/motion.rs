//! The equations of motion and of variation.

use astro_core::Epoch;
use astro_core::vector::{add, norm, split};
use epicycle_kernel::{Lanes, Number};

use super::Propagator;
use crate::Error;
use crate::forces::drag::Weather;
use crate::forces::evaluate::Moment;
use crate::forces::sky::{POLE, Sky};
use crate::forces::{FIRST_OWN, Model};
use crate::gravity::Harmonics;

/// One sample's number, or those of several side by side.
pub(super) trait Pack: Number + Copy {
    const WIDTH: usize;
    fn from_fn(value: impl FnMut(usize) -> f64) -> Self;
    fn lane(&self, lane: usize) -> f64;
    fn field(harmonics: &Harmonics, position: &[Self; 3]) -> [Self; 3];

    /// The largest value, or infinity if any is NaN.
    #[inline]
    fn largest(&self) -> f64 {
        let values = (0..Self::WIDTH).map(|lane| self.lane(lane));
        values.fold(f64::MIN, |most, x| {
            if x.is_nan() {
                f64::INFINITY
            } else {
                most.max(x)
            }
        })
    }
}

impl Pack for f64 {
    const WIDTH: usize = 1;
    #[inline]
    fn from_fn(mut value: impl FnMut(usize) -> f64) -> Self {
        value(0)
    }
    #[inline]
    fn lane(&self, _: usize) -> f64 {
        *self
    }
    fn field(harmonics: &Harmonics, position: &[Self; 3]) -> [Self; 3] {
        harmonics.acceleration(position)
    }
}

impl<const N: usize> Pack for Lanes<N> {
    const WIDTH: usize = N;
    #[inline]
    fn from_fn(value: impl FnMut(usize) -> f64) -> Self {
        Self::from_array(std::array::from_fn(value))
    }
    #[inline]
    fn lane(&self, lane: usize) -> f64 {
        self[lane]
    }
    fn field(harmonics: &Harmonics, position: &[Self; 3]) -> [Self; 3] {
        harmonics.accelerations(position)
    }
}

/// One sample's part of a vector.
#[inline]
pub(super) fn pick<T: Pack, const N: usize>(vector: &[T; N], lane: usize) -> [f64; N] {
    vector.map(|x| x.lane(lane))
}

/// Adds to one sample's part of a number.
#[inline]
pub(super) fn add_to_lane<T: Pack>(sum: &mut T, lane: usize, value: f64) {
    *sum = *sum + T::from_fn(|k| if k == lane { value } else { 0.0 });
}

/// The equations for a list of columns: the state, then its derivatives by the initial state and by
/// parameters. Only a single sample has more than the first.
pub(super) struct Motion<'a, T> {
    pub model: &'a Model,
    pub sky: Sky<'a>,
    pub weather: Option<Weather>,
    pub parameters: Vec<T>,
    /// The parameter of each of the last columns.
    pub sensitivities: &'a [usize],
    pub steps: u64,
    pub evaluations: u64,
    /// The distance from the centre below which to give up.
    pub floor: f64,
    step_limit: u64,
    needs_outside: bool,
    /// The parameters of one sample.
    plain: Vec<f64>,
}

impl<'a, T: Pack> Motion<'a, T> {
    pub fn new(
        propagator: &'a Propagator,
        epoch: Epoch,
        duration: f64,
        parameters: Vec<T>,
    ) -> Result<Self, Error> {
        let model = &*propagator.forces.model;
        Ok(Self {
            model,
            sky: Sky::new(&model.almanac, epoch, duration)?,
            weather: None,
            plain: parameters.iter().map(|value| value.lane(0)).collect(),
            parameters,
            sensitivities: &propagator.sensitivities,
            steps: 0,
            evaluations: 0,
            floor: 0.0,
            step_limit: propagator.settings.step_limit,
            needs_outside: model.needs_outside(),
        })
    }

    /// The second derivative of each column's position. Unless `shaded`, the sunlight is full.
    pub fn accelerations(
        &mut self,
        time: f64,
        columns: &[[T; 6]],
        shaded: bool,
        out: &mut [[T; 3]],
    ) -> Result<(), Error> {
        self.evaluations += 1;
        let (model, weather) = (self.model, self.weather.as_ref());
        let sky = self.sky.at(time)?;
        let moment = Moment {
            model,
            sky,
            weather,
        };
        let (state, position) = (&columns[0], split(&columns[0]).0);
        let density = weather.map(|air| T::from_fn(|k| air.density(sky, &pick(&position, k))));
        let light = T::from_fn(|lane| {
            let position = pick(&position, lane);
            if shaded {
                moment.light(&position, &position)
            } else {
                1.0
            }
        });
        out[0] = moment.formulas(state, &self.parameters, density, light);
        if let Some(harmonics) = &model.harmonics {
            out[0] = add(
                &out[0],
                &moment.field(&position, |fixed| T::field(harmonics, fixed)),
            );
        }
        for lane in (0..T::WIDTH).filter(|_| !model.own.is_empty()) {
            for (plain, value) in self.plain.iter_mut().zip(&self.parameters) {
                *plain = value.lane(lane);
            }
            for (sum, own) in out[0]
                .iter_mut()
                .zip(moment.own(&pick(state, lane), &self.plain))
            {
                add_to_lane(sum, lane, own);
            }
        }
        if columns.len() == 1 {
            return Ok(());
        }

        let state = pick(state, 0);
        let partials = moment.partials(&state, &self.plain, shaded);
        for (column, out) in columns.iter().zip(&mut *out).skip(1) {
            *out = std::array::from_fn(|i| {
                (0..6).fold(T::from_f64(0.0), |sum, k| sum + column[k] * partials[k][i])
            });
        }
        for (out, &place) in out.iter_mut().rev().zip(self.sensitivities.iter().rev()) {
            let direct = match place < FIRST_OWN {
                true => partials[6 + place],
                false => moment.own_sensitivity(&state, &mut self.plain, place),
            };
            *out = add(out, &direct.map(T::from_f64));
        }
        Ok(())
    }

    /// Counts a step that ended in `state`, and fails if the propagation cannot go on from there.
    pub fn accept(&mut self, time: f64, state: &[T; 6]) -> Result<(), Error> {
        self.steps += 1;
        if self.steps > self.step_limit {
            return Err(self.failure(time, state, "the limit on the number of steps was reached"));
        }
        if self.floor > 0.0 && (-norm(&split(state).0)).largest() > -self.floor {
            return Err(self.failure(time, state, "a sample is near the surface"));
        }
        for lane in (0..T::WIDTH).filter(|_| self.needs_outside) {
            let position = split(&pick(state, lane)).0;
            if norm(&position) < self.model.centre.radius()
                && self.model.height(&position, &self.sky.vector(POLE, time)?) < 0.0
            {
                let cause = "the orbit went under the surface (an impact event would end it there)";
                return Err(self.failure(time, state, cause));
            }
        }
        Ok(())
    }

    pub fn failure(&self, time: f64, state: &[T; 6], cause: &str) -> Error {
        Error::Failed(format!(
            "the propagation stopped at {}, {:.1} km from the centre: {cause}",
            self.sky.epoch() + time,
            norm(&split(&pick(state, 0)).0)
        ))
    }
}

/// The cause of a failure in which the steps shrank to nothing.
pub(super) const SINGULAR: &str = "the forces are singular or not finite there";
