//! Numerical propagation in legs, so that memory stays bounded and a long run can be stopped.

use astro_core::Transform;
use astro_propagators::numerical::PropagatorBuilder;
use astro_propagators::{self as propagators, Event, Propagator, Solution};

use super::flight::Flight;
use super::methods::Method;
use super::settings::Settings;
use crate::input::scenario::Scenario;
use crate::{Context, Error};

/// Sixteen days.
const LEG: f64 = 1_382_400.0;

pub fn builder(
    method: propagators::Method,
    scenario: &Scenario,
    settings: &Settings,
) -> Result<PropagatorBuilder, Error> {
    let dynamics = &scenario.dynamics;
    if dynamics.axes != Transform::IDENTITY && settings.events.contains(&Event::Eclipse) {
        return Err(Error::input(
            "to find eclipses under `zonals` alone, give the orbit in GCRF",
        ));
    }
    let mut builder = Propagator::builder(&dynamics.forces)
        .method(method)
        .transition_matrix(settings.stm || !settings.sensitivities.is_empty())
        .sensitivities(settings.sensitivities.iter().map(|named| named.1));
    if let Some(tolerance) = settings.tolerance {
        builder = builder.tolerance(tolerance);
    }
    if let Some(length) = settings.max_step {
        builder = builder.max_step(length);
    }
    let burns = scenario
        .burns
        .iter()
        .map(|impulse| impulse.burn(dynamics.axes.rotation()));
    let builder = burns.fold(builder, PropagatorBuilder::burn);
    Ok(settings
        .events
        .iter()
        .copied()
        .fold(builder, PropagatorBuilder::event))
}

pub fn fly(
    method: propagators::Method,
    scenario: &Scenario,
    settings: &Settings,
    times: &[f64],
    context: &Context,
) -> Result<Flight, Error> {
    let (start, duration) = (scenario.start.epoch, settings.duration);
    let builder = builder(method, scenario, settings)?.dense_output(!times.is_empty());
    let propagator = builder.clone().build()?;
    // Data that end too soon are better heard of now than after most of the work.
    scenario.dynamics.forces.at(start)?;
    scenario.dynamics.forces.at(start + duration)?;

    let state = scenario.dynamics.axes.apply(&scenario.start.state);
    let mut flight = Flight::new(Method::Numerical(propagator.method()), state, settings);
    while flight.failure.is_none() {
        let (epoch, left) = (start + flight.time, duration - flight.time);
        let length = left.clamp(-LEG, LEG);
        let leg = match propagator.propagate(epoch, flight.state, length) {
            Ok(leg) => leg,
            Err(propagators::Error::Failed(message)) => {
                flight.failure = Some(message.clone());
                // If the ground was in the way, the orbit down to it is worth keeping.
                let to_ground = builder.clone().event(Event::Impact).build()?;
                match to_ground.propagate(epoch, flight.state, length) {
                    Ok(leg) if leg.has_impact() => leg,
                    _ if flight.time == 0.0 => return Err(Error::Failed(message)),
                    _ => break,
                }
            }
            Err(error) => return Err(error.into()),
        };
        record(&mut flight, &leg, times)?;
        if leg.has_impact() || length == left {
            break;
        }
        context.observer.progress(flight.time / duration);
        if context.interrupted() {
            flight.failure = Some(format!("interrupted at {}", start + flight.time));
        }
    }
    Ok(flight)
}

fn record(flight: &mut Flight, leg: &Solution, times: &[f64]) -> Result<(), Error> {
    let (from, to) = (flight.time, flight.time + leg.time());
    if let Some(trajectory) = leg.trajectory() {
        for time in times[flight.samples.len()..]
            .iter()
            .take_while(|time| time.abs() <= to.abs())
        {
            flight.samples.push(trajectory.state(time - from)?);
        }
    }
    let events = leg.events().iter();
    flight.events.extend(events.map(|event| {
        (
            event.kind().name(),
            from + event.point().time(),
            event.state(),
        )
    }));
    *flight.steps.get_or_insert(0) += leg.steps();
    flight.advance(
        to,
        leg.state(),
        leg.transition_matrix(),
        leg.sensitivities(),
    );
    Ok(())
}
