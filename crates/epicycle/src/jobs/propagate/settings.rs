//! The `[propagate]` table, and the flags that override it.

use astro_core::{Epoch, Frame};
use astro_propagators::{Event, Parameter};

use super::methods::Method;
use super::{Propagate, fixed};
use crate::input::scenario::{self, COEFFICIENTS, Entry, Scenario, Section, duration};
use crate::{Error, Value};

pub(in crate::jobs) const KEYS: &[&str] = &[
    "duration",
    "until",
    "method",
    "tolerance",
    "order",
    "steps_per_orbit",
    "parameter",
    "kernel",
    "nodes",
    "shape",
    "max_step",
    "stm",
    "sensitivities",
    "events",
    "step",
    "frame",
];
const EVENTS: &[(&str, Event)] = &[
    ("apsides", Event::Apsides),
    ("nodes", Event::Nodes),
    ("eclipse", Event::Eclipse),
    ("impact", Event::Impact),
];
/// A thousand years.
const LONGEST: f64 = 3.155_76e10;

/// How far to go, how, and what to keep.
#[derive(Default)]
pub struct Settings {
    pub duration: f64,
    pub method: Option<Method>,
    pub tolerance: Option<f64>,
    /// That of analytic continuation, or of a longitude method.
    pub order: Option<usize>,
    pub fixed: fixed::Options,
    pub max_step: Option<f64>,
    pub stm: bool,
    pub sensitivities: Vec<(String, Parameter)>,
    pub events: Vec<Event>,
    /// The interval between samples.
    pub step: Option<f64>,
    pub frame: Option<Frame>,
}

fn seconds(value: &Value) -> Result<f64, Error> {
    match value {
        Value::Number(seconds) => Ok(*seconds),
        Value::Formula(text) => duration::parse(text).map_err(Error::Input),
    }
}

fn interval(entry: &Entry) -> Result<f64, Error> {
    Some(entry.duration()?)
        .filter(|&x| x > 0.0)
        .ok_or_else(|| entry.expected("a positive duration"))
}

/// The integrator that `[propagate]` names, for the commands that always integrate.
pub fn integrator(top: &Section) -> Result<astro_propagators::Method, Error> {
    let table = top.optional("propagate", |entry| entry.section(KEYS))?;
    Ok(
        match table.map_or(Ok(None), |table| table.optional("method", Entry::parse))? {
            Some(Method::Numerical(method)) => method,
            _ => astro_propagators::Method::Auto,
        },
    )
}

impl Settings {
    pub fn read(top: &Section, scenario: &Scenario, request: &Propagate) -> Result<Self, Error> {
        let table = top.optional("propagate", |entry| entry.section(KEYS))?;
        let mut settings = table.as_ref().map_or_else(
            || Ok(Self::default()),
            |table| Self::listed(table, scenario),
        )?;
        let end = table
            .as_ref()
            .map(|table| table.at_most_one(&["duration", "until"]));
        settings.duration = match (&request.duration, end.transpose()?.flatten()) {
            (Some(duration), _) => seconds(duration)?,
            (None, Some(("duration", entry))) => entry.duration()?,
            (None, Some((_, entry))) => {
                scenario::epoch(&entry, &scenario.environment)? - scenario.start.epoch
            }
            (None, None) => {
                return Err(top
                    .entry
                    .error("give `duration` or `until` under [propagate], or --duration"));
            }
        };
        if !(-LONGEST..=LONGEST).contains(&settings.duration) {
            return Err(top.entry.error(format!(
                "the duration must be at most a thousand years, not {:e} s",
                settings.duration
            )));
        }
        settings.method = request
            .method
            .as_deref()
            .map(str::parse)
            .transpose()?
            .or(settings.method);
        settings.frame = request
            .frame
            .as_deref()
            .map(str::parse)
            .transpose()?
            .or(settings.frame);
        settings.step = request
            .step
            .as_ref()
            .map(seconds)
            .transpose()?
            .or(settings.step);
        settings.tolerance = request.tolerance.or(settings.tolerance);
        settings.order = request.order.or(settings.order);
        settings.fixed.steps_per_orbit = request.steps_per_orbit.or(settings.fixed.steps_per_orbit);
        settings.stm |= request.stm;
        if settings
            .step
            .is_some_and(|step| step.is_nan() || step <= 0.0)
        {
            return Err(Error::input("--step must be positive"));
        }
        Ok(settings)
    }

    fn listed(table: &Section, scenario: &Scenario) -> Result<Self, Error> {
        let parameter = |entry: &Entry| {
            let parameter = entry.choice("parameter", &COEFFICIENTS)?;
            entry.blame(scenario.dynamics.forces.parameter(parameter))?;
            Ok((entry.text()?.trim().to_lowercase(), parameter))
        };
        Ok(Self {
            duration: 0.0,
            method: table.optional("method", Entry::parse)?,
            tolerance: table.optional("tolerance", Entry::positive)?,
            order: table.optional("order", Entry::count)?,
            fixed: fixed::Options::read(table)?,
            max_step: table.optional("max_step", interval)?,
            stm: table.flag("stm")?,
            sensitivities: table
                .items("sensitivities")
                .iter()
                .map(parameter)
                .collect::<Result<_, Error>>()?,
            events: table
                .items("events")
                .iter()
                .map(|entry| entry.choice("event", EVENTS))
                .collect::<Result<_, _>>()?,
            step: table.optional("step", interval)?,
            frame: table.optional("frame", Entry::parse)?,
        })
    }

    /// The tolerance, for a method that takes it as a fraction of a length.
    pub fn relative_tolerance(&self) -> Result<Option<f64>, Error> {
        match self.tolerance {
            Some(tolerance) if !(tolerance > 0.0 && tolerance <= 1e-3) => Err(Error::input(
                format!("the tolerance must be positive and at most 1e-3, not {tolerance}"),
            )),
            tolerance => Ok(tolerance),
        }
    }

    /// Whether a burn at `epoch` happens. A state at its very epoch is the one before it.
    pub fn meets(&self, start: Epoch, epoch: Epoch) -> bool {
        (self.duration.min(0.0)..self.duration.max(0.0)).contains(&(epoch - start))
    }
}
