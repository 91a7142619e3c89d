//! A spacecraft with an uncertain state, burns and coefficients.

use std::array::from_fn;
use std::sync::atomic::{AtomicBool, Ordering};

use astro_core::{Body, Elements, Epoch, Frame, TimeScale, Transform};
use astro_propagators::forces::Push;
use astro_propagators::sgp4::Sgp4;
use astro_propagators::{Event, Parameter, Propagator};
use epicycle_kernel::Real;
use epicycle_kernel::linalg::norm;
use ndarray::{Array2, ArrayView2, Axis, arr2};
use rayon::prelude::*;
use uq_filters::chaos::Chaos;
use uq_filters::{Outcome, Tangent};

use super::Uncertainty;
use super::departure::{Departure, Firing};
use super::flow::Flow;
use super::problem::{Axes, Problem, STATE, Span};
use crate::input::scenario::{Dynamics, Scenario, Section};
use crate::jobs::evolution::carry;
use crate::jobs::propagate::{Propagate, Settings};
use crate::{Context, Error};

/// Between the states of a snapshot, in seconds.
const SPACING: f64 = 30.0;
/// That of a stand-in, whose errors are corrected anyway.
const LOW_TOLERANCE: f64 = 1e-12;
/// B* for Cd A/m = 1 m²/kg: half the theory's reference density.
const BSTAR: f64 = 0.078_483_075;

struct Flight {
    departure: Departure,
    epoch: Epoch,
    /// From the GCRF to the axes of the forces.
    axes: Transform,
    frame: Frame,
    builder: astro_propagators::numerical::PropagatorBuilder,
    propagator: Propagator,
    /// The polar radius, unless the ground is watched or the centre is some other body.
    ground: Option<f64>,
    /// Whether a sample has ended on an orbit that goes under it.
    has_dipped: AtomicBool,
}

impl Flight {
    fn new(
        dynamics: &Dynamics,
        departure: &Departure,
        epoch: Epoch,
        settings: &Settings,
        tolerance: Option<f64>,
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
        let mut builder =
            Propagator::builder(&forces).max_step(settings.max_step.unwrap_or(f64::INFINITY));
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
            has_dipped: AtomicBool::new(false),
            departure,
            epoch,
            axes: dynamics.axes,
            frame: settings.frame.unwrap_or(Frame::Gcrf),
            propagator: builder.clone().build()?,
            builder,
        })
    }

    /// From the axes of the forces to those of the results.
    fn view(&self, time: f64) -> Result<Transform, Error> {
        let onward = self.propagator.forces().environment().transform(
            Frame::Gcrf,
            self.frame,
            self.epoch + time,
        )?;
        Ok(self.axes.inverse().then(&onward))
    }

    /// The spans to fly, each with the burn at its end, or else with a state to keep there.
    fn legs(&self, times: &[f64]) -> Vec<([f64; 2], Option<&Firing>)> {
        let (mut burns, mut from, mut legs) =
            (self.departure.burns.iter().peekable(), 0.0, Vec::new());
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

    fn caution(&self) -> Option<String> {
        self.has_dipped.load(Ordering::Relaxed).then(|| {
            "some final orbits have their pericentre under the surface; `events = [\"impact\"]` under [propagate] counts the samples that meet it".into()
        })
    }

    fn linearise(&self, point: &[f64], times: &[f64]) -> Result<Option<Tangent>, Error> {
        use epicycle_kernel::Dual;

        let varied = &self.departure.parameters;
        let mut propagator = self
            .builder
            .clone()
            .stm(true)
            .sensitivities(varied.iter().map(|varied| varied.0))
            .build()?;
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
                arr2(&end.stm().unwrap_or_default()).dot(&slopes),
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
            Ok(state.into_iter().skip(3).chain(pushed).collect())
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

/// SGP4 from the mean elements that pass through each sample. Its states are in TEME, which serves for snapshots.
struct Theory {
    departure: Departure,
    epoch: Epoch,
    to_teme: Transform,
    bstar: f64,
}

impl Flow for Theory {
    fn dimension(&self) -> usize {
        6
    }

    fn run(&self, points: ArrayView2<f64>, times: &[f64]) -> Result<Vec<Outcome>, Error> {
        let states = |row: usize| {
            let first = self
                .to_teme
                .apply(&self.departure.state(&points.row(row).to_vec()));
            let theory = Sgp4::through(self.epoch, &first, self.bstar)?;
            Ok(times
                .iter()
                .map(|&time| theory.propagate(time))
                .collect::<Result<Vec<_>, _>>()?
                .concat())
        };
        let outcome =
            |row| states(row).map_err(|error: astro_propagators::Error| error.to_string());
        Ok((0..points.nrows()).into_par_iter().map(outcome).collect())
    }

    fn expand(&self, _: &[Chaos], _: &[f64]) -> Result<Vec<Chaos>, Error> {
        Err(Error::input(
            "SGP4 has no polynomial arithmetic: give `low` as a table of forces",
        ))
    }
}

pub fn read(
    top: &Section,
    table: &Section,
    request: &Uncertainty,
    context: &Context,
) -> Result<Problem, Error> {
    let scenario = Scenario::read(top, context)?;
    let (start, environment) = (&scenario.start, &scenario.environment);
    let mut flags = Propagate::new(&request.scenario);
    (flags.duration, flags.step, flags.frame) = (
        request.duration.clone(),
        request.step.clone(),
        request.frame.clone(),
    );
    let settings = Settings::read(top, &scenario, &flags)?;
    let (departure, inputs) = Departure::read(table, &scenario, settings.duration)?;
    if start.tle.is_some() && !scenario.dynamics.is_listed {
        context
            .observer
            .warning("the samples move under a point mass alone: list [forces] for more");
    }
    let high = Flight::new(
        &scenario.dynamics,
        &departure,
        start.epoch,
        &settings,
        settings.tolerance,
    )?;
    top.entry.blame(high.view(settings.duration))?;
    top.entry
        .blame(scenario.dynamics.forces.at(start.epoch + settings.duration))?;
    scenario.warn_of_missing_data(high.frame, context);

    let mut unfelt = None;
    let mut stand_in = |key: &str| -> Result<Box<dyn Flow>, Error> {
        let (flow, felt): (Box<dyn Flow>, _) = match table.get(key) {
            Some(entry) if !entry.is_table() => {
                entry.choice("model", &[("sgp4", ())])?;
                if start.centre != Body::Earth || !departure.burns.is_empty() {
                    return Err(entry.error("SGP4 is for orbits about the Earth, without burns"));
                }
                let drag = scenario
                    .dynamics
                    .forces
                    .parameter(Parameter::Drag)
                    .unwrap_or(0.0);
                let (to_teme, bstar) = (
                    environment.transform(Frame::Gcrf, Frame::Teme, start.epoch)?,
                    start.tle.as_ref().map_or(BSTAR * drag, |tle| tle.bstar),
                );
                (
                    Box::new(Theory {
                        departure: departure.clone(),
                        epoch: start.epoch,
                        to_teme,
                        bstar,
                    }),
                    Vec::new(),
                )
            }
            entry => {
                let dynamics = entry.map_or_else(
                    || scenario.dynamics.oblate(),
                    |entry| Dynamics::read(Some(&entry), start, environment, context),
                )?;
                let flight = Flight::new(
                    &dynamics,
                    &departure,
                    start.epoch,
                    &settings,
                    Some(LOW_TOLERANCE),
                )?;
                let felt = flight.departure.parameters.clone();
                (Box::new(flight), felt)
            }
        };
        unfelt = departure
            .parameters
            .iter()
            .find(|varied| !felt.contains(varied))
            .map(|varied| inputs.names[varied.1].clone())
            .or(unfelt.take());
        Ok(flow)
    };
    let (low, medium) = (
        stand_in("low")?,
        table.optional("medium", |_| stand_in("medium"))?,
    );
    let end = environment
        .format_epoch((start.epoch + settings.duration).rounded(9), TimeScale::Utc)?
        + " UTC";
    let mut sizes = inputs.centre.clone();
    for (size, vector) in sizes.chunks_mut(3).zip(start.state.chunks(3)) {
        size.fill(norm(vector));
    }
    Ok(Problem {
        sizes,
        title: start.name.clone().unwrap_or("Orbit".into()),
        density: table.entry.blame(inputs.density())?,
        inputs: inputs.names,
        variables: STATE.map(String::from).into(),
        span: Span {
            start: 0.0,
            duration: settings.duration,
            step: settings.step,
            spacing: SPACING,
            is_discrete: false,
        },
        axes: Some(Axes {
            frame: Some(high.frame.to_string()),
            epoch: Some(end),
        }),
        high: Box::new(high),
        medium,
        low: Ok(low),
        unfelt,
        is_dear: scenario.dynamics.zonal.is_none() || table.get("low").is_some(),
    })
}
