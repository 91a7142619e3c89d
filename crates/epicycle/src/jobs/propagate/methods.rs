//! The choice of a method, and those that need no integrator.

use std::fmt;
use std::str::FromStr;

use astro_core::Frame;
use astro_propagators::analytic::{AnalyticContinuation, Zonal};
use astro_propagators::longitude::Variables;
use astro_propagators::sgp4::Sgp4;
use astro_propagators::{self as propagators, kepler};

use super::flight::Flight;
use super::settings::Settings;
use crate::input::scenario::Scenario;
use crate::output::alternatives;
use crate::{Context, Error};

#[derive(Clone, Copy, PartialEq)]
pub enum Method {
    Numerical(propagators::Method),
    Kepler,
    AnalyticContinuation,
    Sgp4,
    Longitude(Variables),
    Conservative,
    Rbf,
}

pub const AUTO: Method = Method::Numerical(propagators::Method::Auto);
const ALL: [Method; 14] = [
    AUTO,
    Method::Numerical(propagators::Method::Adams),
    Method::Numerical(propagators::Method::Dop853),
    Method::Numerical(propagators::Method::Taylor),
    Method::Kepler,
    Method::AnalyticContinuation,
    Method::Sgp4,
    Method::Longitude(Variables::Antifocal),
    Method::Longitude(Variables::TrueLongitude),
    Method::Longitude(Variables::AntifocalPosition),
    Method::Longitude(Variables::Position),
    Method::Longitude(Variables::Cartesian),
    Method::Conservative,
    Method::Rbf,
];

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Numerical(method) => method.name(),
            Self::Kepler => "kepler",
            Self::AnalyticContinuation => "analytic-continuation",
            Self::Sgp4 => "sgp4",
            Self::Longitude(variables) => variables.name(),
            Self::Conservative => "conservative",
            Self::Rbf => "rbf",
        })
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let name = text.trim().to_lowercase().replace('_', "-");
        let found = ALL.into_iter().find(|method| method.to_string() == name);
        found.ok_or_else(|| {
            Error::input(format!(
                "unknown method `{text}`: use {}",
                alternatives(ALL)
            ))
        })
    }
}

/// Propagates, and keeps the states at `times`, which lead steadily away from the start.
pub fn fly(
    scenario: &Scenario,
    settings: &Settings,
    times: &[f64],
    context: &Context,
) -> Result<Flight, Error> {
    let method = match settings.method.unwrap_or(AUTO) {
        AUTO if scenario.start.tle.is_some() && !scenario.dynamics.is_listed => Method::Sgp4,
        method => method,
    };
    let has_order = matches!(method, Method::AnalyticContinuation | Method::Longitude(_));
    let order = (settings.order.is_some() && !has_order).then_some("order");
    for key in order.into_iter().chain(settings.fixed.idle(method)) {
        context
            .observer
            .warning(&format!("`{key}` has no effect on the method {method}"));
    }
    if let Method::Numerical(method) = method {
        return super::numerical::fly(method, scenario, settings, times, context);
    }
    check_closed(method, scenario, settings)?;
    let start = scenario.dynamics.axes.apply(&scenario.start.state);
    fly_closed(method, start, scenario, settings, times, context)
}

/// Refuses what only the numerical methods do.
pub fn check_closed(method: Method, scenario: &Scenario, settings: &Settings) -> Result<(), Error> {
    if matches!(method, Method::Kepler | Method::Conservative) && !scenario.dynamics.is_point_mass()
    {
        return Err(Error::input(format!(
            "the method {method} knows only a point mass: remove the other forces, or use antifocal, or leave out the method"
        )));
    }
    for (is_asked, what) in [
        (
            scenario
                .burns
                .iter()
                .any(|burn| settings.meets(scenario.start.epoch, burn.epoch)),
            "burns",
        ),
        (!settings.events.is_empty(), "events"),
        (!settings.sensitivities.is_empty(), "sensitivities"),
        (
            settings.stm && !matches!(method, Method::Kepler | Method::AnalyticContinuation),
            "transition matrix",
        ),
    ] {
        if is_asked {
            return Err(Error::input(format!(
                "the method {method} has no {what}: use adams, dop853 or taylor, which integrate the [forces]"
            )));
        }
    }
    Ok(())
}

/// By any method but the numerical ones, from `start` in the axes of the forces.
pub fn fly_closed(
    method: Method,
    start: [f64; 6],
    scenario: &Scenario,
    settings: &Settings,
    times: &[f64],
    context: &Context,
) -> Result<Flight, Error> {
    let closed = match method {
        Method::Kepler => by_kepler,
        Method::AnalyticContinuation => by_continuation,
        Method::Sgp4 => by_sgp4,
        _ => super::fixed::fly,
    };
    let mut flight = Flight::new(method, start, settings);
    closed(&mut flight, scenario, settings, times, context)?;
    Ok(flight)
}

fn by_kepler(
    flight: &mut Flight,
    scenario: &Scenario,
    settings: &Settings,
    times: &[f64],
    _: &Context,
) -> Result<(), Error> {
    let (gm, start) = (scenario.dynamics.forces.gm(), flight.state);
    flight.samples = times
        .iter()
        .map(|&time| kepler::propagate(gm, start, time))
        .collect::<Result<_, _>>()?;
    let (state, matrix) = kepler::transition(gm, start, settings.duration)?;
    flight.advance(settings.duration, state, Some(matrix), &[]);
    Ok(())
}

fn by_continuation(
    flight: &mut Flight,
    scenario: &Scenario,
    settings: &Settings,
    times: &[f64],
    context: &Context,
) -> Result<(), Error> {
    let Some(field) = &scenario.dynamics.zonal else {
        return Err(Error::input(
            "analytic continuation takes a zonal field about a fixed axis and no other force: \
             write `gravity = { zonals = [J2, J3, ...] }`, or leave out the method",
        ));
    };
    let mut method =
        AnalyticContinuation::new(Zonal::new(field.gm(), field.radius(), &field.zonals())?)
            .transition_matrix(settings.stm);
    if let Some(order) = settings.order {
        method = method.order(order);
    }
    if let Some(tolerance) = settings.relative_tolerance()? {
        method = method.tolerance(tolerance * field.radius());
    }
    let (samples, mut steps) = (&mut flight.samples, 0);
    let end = method.walk(flight.state, settings.duration, |step| {
        let offsets = times[samples.len()..]
            .iter()
            .map(|time| time - step.start());
        samples.extend(
            offsets
                .take_while(|offset| offset.abs() < step.length().abs())
                .map(|offset| step.state(offset)),
        );
        steps += 1;
        if steps % 4096 == 0 {
            context.observer.progress(step.start() / settings.duration);
        }
    })?;
    samples.resize(times.len(), end.state);
    flight.steps = Some(steps);
    flight.advance(settings.duration, end.state, end.stm, &[]);
    Ok(())
}

fn by_sgp4(
    flight: &mut Flight,
    scenario: &Scenario,
    settings: &Settings,
    times: &[f64],
    context: &Context,
) -> Result<(), Error> {
    let Some(tle) = &scenario.start.tle else {
        return Err(Error::input(
            "SGP4 needs mean elements: give the orbit as `tle`, or as a `file` of TLEs or an OMM",
        ));
    };
    if scenario.dynamics.is_listed {
        context
            .observer
            .warning("SGP4 has its own forces, and those under [forces] have no effect");
    }
    let model = Sgp4::new(tle)?;
    for &time in times.iter().chain([&settings.duration]) {
        let epoch = scenario.start.epoch + time;
        let state = match model.state_at(epoch) {
            Ok(state) => scenario
                .environment
                .transform(Frame::Teme, Frame::Gcrf, epoch)?
                .apply(&state),
            Err(error) if flight.time == 0.0 => return Err(error.into()),
            Err(error) => {
                flight.failure = Some(error.to_string());
                break;
            }
        };
        (flight.time, flight.state) = (time, scenario.dynamics.axes.apply(&state));
        flight.samples.push(flight.state);
    }
    flight.samples.truncate(times.len());
    Ok(())
}
