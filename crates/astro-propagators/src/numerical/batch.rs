//! Many samples at once.

use astro_core::Epoch;
use epicycle_kernel::Lanes;
use ndarray::aview2;
use rayon::prelude::*;

use super::motion::{Pack, pick};
use super::{Event, Method, Point, Propagator, Solution, adams, check_state};
use crate::Error;
use crate::forces::Parameter;

/// The samples that take their steps together.
const WIDTH: usize = 8;
/// Samples that come within this many km of the surface run alone, where they are watched closely.
const CLEARANCE: f64 = 20.0;

/// What the samples of a batch share, and where each finds its parameters.
struct Batch<'a> {
    propagator: &'a Propagator,
    epoch: Epoch,
    duration: f64,
    states: &'a [[f64; 6]],
    varied: Vec<(usize, &'a [f64])>,
}

impl Propagator {
    /// Propagates each of `states` over the same span, on all threads.
    ///
    /// Each sample has its own result, so a failure loses no other. Samples share the frames and
    /// ephemerides. If only end states are wanted (with or without [`Event::Impact`]), they also run
    /// in SIMD lanes, where neighbours share their steps. No result depends on the number of threads.
    pub fn batch(
        &self,
        epoch: Epoch,
        states: &[[f64; 6]],
        duration: f64,
    ) -> Result<Vec<Result<Solution, Error>>, Error> {
        self.batch_with(epoch, states, duration, &[])
    }

    /// The same, with some parameters given a value for each sample.
    pub fn batch_with(
        &self,
        epoch: Epoch,
        states: &[[f64; 6]],
        duration: f64,
        parameters: &[(Parameter, &[f64])],
    ) -> Result<Vec<Result<Solution, Error>>, Error> {
        self.motion(epoch, duration, self.parameters.clone())?;
        let mut varied = Vec::new();
        for &(parameter, values) in parameters {
            Error::unless(values.len() == states.len(), || {
                format!(
                    "there are {} states but {} values of a parameter",
                    states.len(),
                    values.len()
                )
            })?;
            varied.push((self.forces.model.place(parameter)?, values));
        }
        let batch = Batch {
            propagator: self,
            epoch,
            duration,
            states,
            varied,
        };
        if let Some(results) = batch.by_taylor() {
            return Ok(results);
        }
        let firsts = (0..states.len()).into_par_iter().step_by(WIDTH);
        let groups = firsts.flat_map_iter(|first| {
            let samples = first..states.len().min(first + WIDTH);
            // Alone, each sample of a group that has failed finds its own fate.
            let together = batch.in_lanes(samples.clone());
            together.unwrap_or_else(|| samples.map(|sample| batch.alone(sample)).collect())
        });
        Ok(groups.collect())
    }
}

impl Batch<'_> {
    fn parameter(&self, place: usize, sample: usize) -> f64 {
        let varied = self.varied.iter().rfind(|varied| varied.0 == place);
        varied.map_or(self.propagator.parameters[place], |varied| varied.1[sample])
    }

    fn alone(&self, sample: usize) -> Result<Solution, Error> {
        let places = 0..self.propagator.parameters.len();
        let parameters = places.map(|place| self.parameter(place, sample)).collect();
        self.propagator
            .single(self.epoch, self.states[sample], self.duration, parameters)
    }

    /// Whether the end states are all that is wanted, unless there is an impact.
    fn is_plain(&self) -> bool {
        let settings = &self.propagator.settings;
        let keeps_more = settings.stm || settings.dense_output || settings.dense_variations;
        !keeps_more
            && self.propagator.sensitivities.is_empty()
            && settings.events.iter().all(|&event| event == Event::Impact)
    }

    fn solution(&self, state: [f64; 6], steps: u64, evaluations: u64) -> Solution {
        Solution {
            point: Point {
                start: self.epoch,
                time: self.duration,
                has_stm: false,
                columns: vec![state],
            },
            events: Vec::new(),
            trajectory: None,
            method: self.propagator.method,
            steps,
            evaluations,
        }
    }

    fn by_taylor(&self) -> Option<Vec<Result<Solution, Error>>> {
        let (settings, taylor) = (&self.propagator.settings, self.propagator.taylor.as_ref()?);
        if !(self.is_plain() && settings.events.is_empty() && settings.burns.is_empty()) {
            return None;
        }
        let cloud = taylor
            .ensemble()?
            .integrate(aview2(self.states), 0.0, self.duration)
            .ok()?;
        let ends = cloud.states();
        let result = |sample: usize| {
            check_state(&self.states[sample])?;
            match cloud
                .failures()
                .binary_search_by_key(&sample, |failure| failure.0)
            {
                Ok(_) => self.alone(sample),
                Err(_) => Ok(self.solution(std::array::from_fn(|i| ends[[sample, i]]), 0, 0)),
            }
        };
        Some((0..self.states.len()).map(result).collect())
    }

    fn in_lanes(&self, samples: std::ops::Range<usize>) -> Option<Vec<Result<Solution, Error>>> {
        let propagator = self.propagator;
        let is_sound = self.states[samples.clone()]
            .iter()
            .all(|state| check_state(state).is_ok());
        // An empty lane costs as much as a full one.
        let is_filled = samples.len() > WIDTH / 2;
        if !(propagator.method == Method::Adams && self.is_plain() && is_sound && is_filled) {
            return None;
        }
        let sample = |lane: usize| (samples.start + lane).min(samples.end - 1);
        let gather =
            |value: &dyn Fn(usize) -> f64| Lanes::<WIDTH>::from_fn(|lane| value(sample(lane)));
        let places = 0..propagator.parameters.len();
        let parameters = places
            .map(|place| gather(&|k| self.parameter(place, k)))
            .collect();
        let mut motion = propagator
            .motion(self.epoch, self.duration, parameters)
            .ok()?;
        if motion.model.needs_outside() || !propagator.settings.events.is_empty() {
            motion.floor = motion.model.centre.radius() + CLEARANCE;
        }
        let mut columns = [std::array::from_fn(|i| gather(&|k| self.states[k][i]))];
        let time = propagator.in_stretches(
            &mut motion,
            self.duration,
            &mut columns,
            |motion, span, columns| adams::integrate(propagator, motion, span, columns, None),
        );
        time.ok()?;
        let end =
            |lane| Ok(self.solution(pick(&columns[0], lane), motion.steps, motion.evaluations));
        Some((0..samples.len()).map(end).collect())
    }
}
