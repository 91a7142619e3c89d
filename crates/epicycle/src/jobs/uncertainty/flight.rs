//! A spacecraft under one set of forces, as a flow.

use std::array::from_fn;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use astro_core::{Elements, Epoch, Frame, Transform};
use astro_estimation::carry;
use astro_propagators::forces::Push;
use astro_propagators::{Event, Method, Parameter, Propagator};
use epicycle_kernel::{Dual, Real};
use ndarray::{Array2, ArrayView2, Axis, arr2};
use uq_filters::chaos::Chaos;
use uq_filters::{Outcome, Tangent};

use super::departure::{Departure, Firing};
use super::flow::Flow;
use crate::Error;
use crate::input::scenario::Dynamics;
use crate::jobs::propagate::Settings;

#[derive(Clone)]
pub struct Flight {
    pub departure: Departure,
    epoch: Epoch,
    /// The time of the first state, from the epoch.
    start: f64,
    /// From the GCRF to the axes of the forces.
    axes: Transform,
    pub frame: Frame,
    builder: astro_propagators::numerical::PropagatorBuilder,
    propagator: Propagator,
    /// With the variational equations, once they have been needed.
    linear: Arc<OnceLock<Propagator>>,
    /// The polar radius, unless the ground is watched or the centre is some other body.
    ground: Option<f64>,
    /// Whether a sample has ended on an orbit that goes under it.
    has_dipped: Arc<AtomicBool>,
}

impl Flight {
    pub fn new(
        dynamics: &Dynamics,
        departure: &Departure,
        epoch: Epoch,
        settings: &Settings,
        (method, tolerance): (Method, Option<f64>),
    ) -> Result<Self, Error> {
        let mut departure = departure.clone();
        let is_pushed = departure
            .parameters
            .iter()
            .any(|varied| matches!(varied.0, Parameter::Own(_)));
        let forces = if is_pushed {
            dynamics.builder.clone().force(Push).build()?
        } else {
            dynamics.forces.clone()
        };
        departure
            .parameters
            .retain(|varied| forces.parameter(varied.0).is_ok());
        let mut builder = Propagator::builder(&forces)
            .method(method)
            .max_step(settings.max_step.unwrap_or(f64::INFINITY));
        if let Some(tolerance) = tolerance {
            builder = builder.tolerance(tolerance);
        }
        if settings.events.contains(&Event::Impact) {
            builder = builder.event(Event::Impact);
        }
        let centre = forces.centre();
        let is_unwatched = !settings.events.contains(&Event::Impact)
            && (forces.gm() / centre.gm() - 1.0).abs() < 0.01;
        Ok(Self {
            ground: is_unwatched.then(|| centre.radius() * (1.0 - centre.flattening())),
            has_dipped: Arc::default(),
            linear: Arc::default(),
            start: 0.0,
            departure,
            epoch,
            axes: dynamics.axes,
            frame: settings.frame.unwrap_or(Frame::Gcrf),
            propagator: builder.clone().build()?,
            builder,
        })
    }

    /// From the axes of the forces to those of the results.
    pub fn view(&self, time: f64) -> Result<Transform, Error> {
        let onward = self.propagator.forces().environment().transform(
            Frame::Gcrf,
            self.frame,
            self.epoch + time,
        )?;
        Ok(self.axes.inverse().then(&onward))
    }

    /// The spans to fly, each with the burn at its end, or else with a state to keep there.
    fn legs(&self, times: &[f64]) -> Vec<([f64; 2], Option<&Firing>)> {
        let ahead = (self.departure.burns.iter()).filter(|burn| burn.time >= self.start);
        let (mut burns, mut from, mut legs) = (ahead.peekable(), self.start, Vec::new());
        for &time in times {
            while let Some(burn) = burns.next_if(|burn| burn.time < time) {
                legs.push((
                    [std::mem::replace(&mut from, burn.time), burn.time],
                    Some(burn),
                ));
            }
            legs.push(([std::mem::replace(&mut from, time), time], None));
        }
        legs
    }
}

impl Flow for Flight {
    fn dimension(&self) -> usize {
        6
    }

    fn run(&self, points: ArrayView2<f64>, times: &[f64]) -> Result<Vec<Outcome>, Error> {
        let mut outcomes = vec![Outcome::Ok(Vec::new()); points.nrows()];
        let inputs = Vec::from_iter(points.rows().into_iter().map(|point| point.to_vec()));
        let mut flying = Vec::from_iter(
            inputs
                .iter()
                .map(|inputs| self.axes.apply(&self.departure.state(inputs)))
                .enumerate(),
        );
        for ([from, to], burn) in self.legs(times) {
            let varied = self.departure.parameters.iter();
            let values = Vec::from_iter(varied.map(|&(parameter, place)| {
                (
                    parameter,
                    Vec::from_iter(flying.iter().map(|sample| inputs[sample.0][place])),
                )
            }));
            let values = Vec::from_iter(
                values
                    .iter()
                    .map(|(parameter, values)| (*parameter, values.as_slice())),
            );
            let states = Vec::from_iter(flying.iter().map(|sample| sample.1));
            let (mut ends, view) = (
                self.propagator
                    .batch_with(self.epoch + from, &states, to - from, &values)?
                    .into_iter(),
                self.view(to)?,
            );
            flying.retain_mut(|(row, state)| {
                match (ends.next(), burn) {
                    (Some(Ok(end)), _) if end.has_impact() => {
                        outcomes[*row] = Err(format!("it meets the ground at {:.0}", end.epoch()))
                    }
                    (Some(Ok(end)), Some(burn)) => {
                        *state = burn.after(&end.state(), &inputs[*row], self.axes.rotation())
                    }
                    (Some(Ok(end)), None) => {
                        *state = end.state();
                        outcomes[*row]
                            .iter_mut()
                            .for_each(|outputs| outputs.extend(view.apply(state)));
                    }
                    (failed, _) => {
                        outcomes[*row] = Err(failed
                            .and_then(Result::err)
                            .map(|error| error.to_string())
                            .unwrap_or_default())
                    }
                }
                outcomes[*row].is_ok()
            });
        }
        let dips = |state: &[f64; 6], ground: f64| {
            Elements::from_state(state, self.propagator.forces().gm())
                .is_ok_and(|elements| elements.pericentre() < ground)
        };
        if let Some(ground) = self.ground
            && flying.iter().any(|sample| dips(&sample.1, ground))
        {
            self.has_dipped.store(true, Ordering::Relaxed);
        }
        Ok(outcomes)
    }

    fn onward(&self, time: f64) -> Result<Box<dyn Flow>, Error> {
        let to_gcrf = self.view(time)?.inverse().then(&self.axes.inverse());
        Ok(Box::new(Self {
            departure: self.departure.in_axes(&to_gcrf),
            start: time,
            ..self.clone()
        }))
    }

    fn caution(&self) -> Option<String> {
        self.has_dipped.load(Ordering::Relaxed).then(|| {
            "some final orbits have their pericentre under the surface; `events = [\"impact\"]` under [propagate] counts the samples that meet it".into()
        })
    }

    fn linearise(&self, point: &[f64], times: &[f64]) -> Result<Option<Tangent>, Error> {
        let varied = &self.departure.parameters;
        let mut propagator = match self.linear.get() {
            Some(linear) => linear.clone(),
            None => {
                let builder = self.builder.clone().transition_matrix(true);
                let linear = builder
                    .sensitivities(varied.iter().map(|varied| varied.0))
                    .build()?;
                self.linear.get_or_init(|| linear).clone()
            }
        };
        varied.iter().try_for_each(|&(parameter, place)| {
            propagator.set_parameter(parameter, point[place])
        })?;
        let mut state = self.axes.apply(&self.departure.state(point));
        let mut slopes = arr2(&self.axes.matrix())
            .dot(&arr2(&self.departure.matrix))
            .dot(&Array2::eye(point.len()).view().split_at(Axis(0), 6).0);
        let (mut states, mut rows) = (Vec::new(), Vec::new());
        for ([from, to], burn) in self.legs(times) {
            let end = propagator.propagate(self.epoch + from, state, to - from)?;
            if end.has_impact() {
                return Err(Error::Failed(format!(
                    "the mean meets the ground at {:.0}",
                    end.epoch()
                )));
            }
            (state, slopes) = (
                end.state(),
                arr2(&end.transition_matrix().unwrap_or_default()).dot(&slopes),
            );
            for (&(_, place), column) in varied.iter().zip(end.sensitivities()) {
                slopes
                    .column_mut(place)
                    .scaled_add(1.0, &ndarray::aview1(column));
            }
            let Some(burn) = burn else {
                let view = self.view(to)?;
                states.extend(view.apply(&state));
                rows.extend(arr2(&view.matrix()).dot(&slopes).iter());
                continue;
            };
            for (input, mut column) in slopes.columns_mut().into_iter().enumerate() {
                let seeds = Vec::from_iter(
                    point
                        .iter()
                        .enumerate()
                        .map(|(k, &value)| Dual::new(value, f64::from(k == input))),
                );
                let after = burn.after(
                    &from_fn(|i| Dual::new(state[i], column[i])),
                    &seeds,
                    self.axes.rotation(),
                );
                column.assign(&ndarray::aview1(&after.map(|value| *value.derivative())));
            }
            state = burn.after(&state, point, self.axes.rotation());
        }
        Ok(Array2::from_shape_vec((states.len(), point.len()), rows)
            .ok()
            .map(|matrix| (states, matrix)))
    }

    fn expand(&self, inputs: &[Chaos], times: &[f64]) -> Result<Vec<Chaos>, Error> {
        let varied = &self.departure.parameters;
        if varied
            .iter()
            .any(|varied| !matches!(varied.0, Parameter::Own(_)))
        {
            return Err(Error::input(
                "polynomial arithmetic takes an uncertain `drag` or `radiation` only through its correction: leave those forces out of `low`",
            ));
        }
        let rates = |time: f64, state: &[Chaos]| {
            let state: [Chaos; 6] = from_fn(|i| state[i].clone());
            let pull = self
                .propagator
                .forces()
                .at(self.epoch + time)?
                .acceleration_in(&state, &state.each_ref().map(Real::value));
            let pushed = pull.into_iter().enumerate().map(|(k, pull)| {
                varied
                    .get(k)
                    .into_iter()
                    .fold(pull, |pull, push| pull + inputs[push.1].clone())
            });
            Ok::<_, Error>(state.into_iter().skip(3).chain(pushed).collect())
        };
        let (mut state, mut outputs) = (self.axes.apply(&self.departure.state(inputs)), Vec::new());
        for (span, burn) in self.legs(times) {
            let end = carry(rates, &state, span)?;
            state = from_fn(|i| end[i].clone());
            match burn {
                Some(burn) => state = burn.after(&state, inputs, self.axes.rotation()),
                None => outputs.extend(self.view(span[1])?.apply(&state)),
            }
        }
        Ok(outputs)
    }
}
