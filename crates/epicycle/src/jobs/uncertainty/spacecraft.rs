//! The scenario of a spacecraft with an uncertain state, burns and coefficients.

use astro_core::{Body, Frame, TimeScale};
use astro_propagators::{Method, Parameter};
use epicycle_kernel::linalg::norm;

use super::Uncertainty;
use super::departure::Departure;
use super::flight::Flight;
use super::flow::Flow;
use super::problem::{Axes, Problem, Span};
use super::theory::Theory;
use crate::input::scenario::{Dynamics, Scenario, Section};
use crate::jobs::elements::COMPONENTS;
use crate::jobs::propagate::{Propagate, Settings, integrator};
use crate::{Context, Error};

/// Between the states of a snapshot, in seconds.
const SPACING: f64 = 30.0;
/// That of a stand-in, whose errors are corrected anyway.
const LOW_TOLERANCE: f64 = 1e-12;
/// B* for Cd A/m = 1 m²/kg: half the theory's reference density.
const BSTAR: f64 = 0.078_483_075;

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
        (integrator(top)?, settings.tolerance),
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
                    (Method::Auto, Some(LOW_TOLERANCE)),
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
        variables: COMPONENTS.map(String::from).into(),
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
