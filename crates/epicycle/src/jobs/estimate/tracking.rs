//! The files of a spacecraft's tracking, and the part of them that is used.

use std::collections::HashSet;
use std::path::Path;

use astro_core::{Body, Environment, Epoch, Frame, TimeScale};
use astro_estimation::{Network, Observation, Tracking};
use astro_formats::Content;
use astro_formats::ccsds::Oem;

use super::case::Wishes;
use super::observers::Observers;
use super::plan;
use crate::input::scenario::{self, Entry, Scenario, Section};
use crate::{Context, Error};

/// A measurement this close to a saved filter's epoch, in seconds, was its last.
const SAME: f64 = 2e-6;

/// From the centre of either LAGEOS to where light is reflected, in km.
const LAGEOS_OFFSET: f64 = 0.251e-3;

/// The measurements and the scenario, which need each other when either is to be made up.
pub fn gather(
    top: &Section,
    table: &Section,
    plan: Option<&Section>,
    wishes: &Wishes,
    context: &Context,
) -> Result<(Scenario, Observers, Tracking), Error> {
    let (observers, satellites) = (
        Observers::read(top, table)?,
        Observers::satellite_names(top)?,
    );
    let (scenario, tracking) = if let Some(plan) = plan {
        let (scenario, mut tracking) = (Scenario::read(top, context)?, Tracking::default());
        let (times, names) = (
            plan::times(plan, |entry| entry.duration())?,
            [&observers.names[..], &satellites].concat(),
        );
        tracking.extend(plan::candidates(
            plan,
            scenario.start.epoch,
            scenario.start.centre,
            &times,
            &names,
        )?);
        (scenario, tracking)
    } else {
        let environment = Scenario::environment(top)?;
        let satellites = HashSet::<_>::from_iter(satellites.iter().map(|name| Network::key(name)));
        let is_observer = |name: &str| {
            observers.network.find(name).is_some() || satellites.contains(&Network::key(name))
        };
        let tracking = read(table, wishes, &environment, &is_observer, context)?;
        let unknown = (tracking.observations()[0].epoch, tracking.centre());
        (
            Scenario::within(top, environment, Some(unknown), context)?,
            tracking,
        )
    };
    let observations = tracking.observations();
    let span = [
        observations[0].epoch,
        observations[observations.len() - 1].epoch,
    ];
    span.iter().try_for_each(|&epoch| {
        top.entry
            .blame(scenario.dynamics.forces.at(epoch))
            .map(drop)
    })?;
    let mut observers = observers.with_satellites(top, &scenario, span, context)?;
    if tracking.lacks_reflector_offset() && table.get("reflector_offset").is_none() {
        match tracking.object().is_some_and(|name| name.to_lowercase().starts_with("lageos")) {
            true => observers.network = observers.network.reflector_offset(LAGEOS_OFFSET),
            false => context.observer.warning("the laser ranges end at the reflector: give its `reflector_offset` from the centre of mass"),
        }
    }
    let is_grounded = plan.is_none() && observers.is_grounded;
    if scenario.burns.iter().any(|burn| burn.widths.is_some()) {
        context.observer.warning(
            "burns are taken as known; `process_noise` lets a filter allow for their errors",
        );
    }
    let frame = if tracking.is_earth_fixed() || is_grounded {
        Frame::Itrf
    } else {
        wishes.frame.unwrap_or(Frame::Gcrf)
    };
    scenario.warn_of_missing_data(frame, context);
    if !scenario.dynamics.is_listed && plan.is_none() {
        context
            .observer
            .warning("the orbit is fitted under a point mass alone: list [forces] for more");
    }
    Ok((scenario, observers, tracking))
}

fn read(
    table: &Section,
    wishes: &Wishes,
    environment: &Environment,
    is_observer: &dyn Fn(&str) -> bool,
    context: &Context,
) -> Result<Tracking, Error> {
    let mut tracking = Tracking::new(table.optional("object", Entry::text)?.as_deref());
    let frame = table
        .optional("frame", Entry::parse)?
        .unwrap_or(Frame::Gcrf);
    let scale = table
        .optional("time_scale", Entry::parse)?
        .unwrap_or(TimeScale::Utc);
    let mut add = |path: &Path| match astro_formats::read(path) {
        Err(error) if error.is_unrecognised() => {
            crate::input::tracking::table(path, (frame, scale), environment, &mut tracking, context)
        }
        content => {
            let content = content?;
            for warning in content.warnings() {
                context
                    .observer
                    .warning(&format!("{}: {warning}", path.display()));
            }
            tracking
                .add(&content, environment, is_observer)
                .map_err(|cause| Error::input(format!("{}: {cause}", path.display())))
        }
    };
    match wishes.tracking {
        [] => table
            .items("tracking")
            .iter()
            .try_for_each(|entry| entry.file(&mut add))?,
        paths => paths.iter().try_for_each(|path| add(path))?,
    }
    tracking
        .warnings()
        .iter()
        .for_each(|warning| context.observer.warning(warning));
    let span = |observations: &[Observation]| {
        Some([observations.first()?.epoch, observations.last()?.epoch])
    };
    let [first, last] = span(tracking.observations()).ok_or_else(|| {
        table
            .entry
            .error("the tracking has no measurement that can be used")
    })?;

    let positive = |entry: &Entry| {
        Some(entry.duration()?)
            .filter(|&length| length > 0.0)
            .ok_or_else(|| entry.expected("a positive duration"))
    };
    let start = table
        .optional("start", |entry| scenario::epoch(entry, environment))?
        .unwrap_or(first);
    tracking.limit(
        start,
        table
            .optional("duration", positive)?
            .unwrap_or(f64::INFINITY),
    );
    table
        .optional("step", positive)?
        .into_iter()
        .for_each(|step| tracking.thin(step));
    if let Some(epoch) = saved_epoch(wishes, environment)? {
        let count = tracking.observations().len();
        tracking.limit(epoch + SAME, f64::INFINITY);
        match (
            count - tracking.observations().len(),
            tracking.observations().len(),
        ) {
            (0, _) => {}
            (_, 0) => {
                return Err(table.entry.error(format!(
                    "there is no measurement after the saved filter's epoch, {epoch}"
                )));
            }
            (old, _) => context.observer.warning(&format!(
                "left out {old} values from no later than the saved filter's epoch, {epoch}"
            )),
        }
    }
    if tracking.observations().is_empty() {
        return Err(table.entry.error(format!("no measurement is within `start` and `duration`: the tracking runs from {first} to {last}")));
    }
    Ok(tracking)
}

pub fn saved_epoch(wishes: &Wishes, environment: &Environment) -> Result<Option<Epoch>, Error> {
    let Some(saved) = wishes.saved else {
        return Ok(None);
    };
    let text = saved
        .epoch
        .as_deref()
        .ok_or_else(|| Error::input("the saved filter is of a model, not of an orbit"))?;
    Ok(Some(environment.parse_epoch(text, TimeScale::Utc)?))
}

/// The states of a file of them, from a centre in GCRF axes.
pub struct Ephemeris {
    oem: Oem,
    environment: Environment,
    centre: Body,
}

impl Ephemeris {
    /// None, if the file holds something else.
    pub fn read(
        entry: &Entry,
        object: Option<&str>,
        environment: &Environment,
        centre: Body,
    ) -> Result<Option<Self>, Error> {
        let oem = entry.file(|path| match astro_formats::read(path)? {
            Content::Oem(oem) => oem
                .of(object)
                .or_else(|error| oem.of(None).map_err(|_| error))
                .map(Some),
            Content::Sp3(file) => file.to_oem(object).map(Some),
            Content::Cpf(file) => file.to_oem(object).map(Some),
            _ => Ok(None),
        })?;
        Ok(oem.map(|oem| Self {
            oem,
            environment: environment.clone(),
            centre,
        }))
    }

    pub fn state(&self, epoch: Epoch) -> Result<[f64; 6], astro_estimation::Error> {
        let (segment, state) = self.oem.state_at(epoch)?;
        let state = segment
            .metadata
            .transform(Frame::Gcrf, epoch, &self.environment)?
            .apply(&state);
        let origin = self
            .environment
            .state(segment.metadata.centre()?, self.centre, epoch)?;
        Ok(std::array::from_fn(|i| state[i] + origin[i]))
    }
}
