//! Scenario files: an orbit, the forces on it and the data that they need, in TOML.
//!
//! [`Scenario`] is what all orbital commands share. Each of them reads its own table from the same
//! top [`Section`], and leaves the others' alone.

mod burns;
mod document;
pub mod duration;
mod forces;
pub mod model;
mod orbit;
mod orbit_file;
mod widths;

use astro_core::{Body, Environment, Epoch, Frame, TimeScale};
use astro_formats::{iers, spk};
use astro_propagators::Parameter;

pub use burns::Impulse;
pub use document::{Document, Entry, Section};
pub use forces::Dynamics;
pub use orbit::{KEYS as ORBIT_KEYS, Start};
pub use widths::Widths;

use crate::{Context, Error};

/// The coefficients of the forces that can be varied or solved for.
pub const COEFFICIENTS: [(&str, Parameter); 2] = [
    ("drag", Parameter::Drag),
    ("radiation", Parameter::Radiation),
];

/// The tables that a scenario may have.
pub const TABLES: &[&str] = &[
    "orbit",
    "forces",
    "burns",
    "data",
    "propagate",
    "uncertainty",
    "estimate",
    "simulate",
    "stations",
    "satellites",
    "measurements",
    "model",
    "lambert",
];

/// An orbit and what acts on it.
pub struct Scenario {
    pub environment: Environment,
    pub start: Start,
    pub dynamics: Dynamics,
    /// In order of time.
    pub burns: Vec<Impulse>,
}

impl Scenario {
    pub fn read(top: &Section, context: &Context) -> Result<Self, Error> {
        top.require("orbit")?;
        Self::within(top, Self::environment(top)?, None, context)
    }

    /// What the `[data]` table gives.
    pub fn environment(top: &Section) -> Result<Environment, Error> {
        Ok(top.optional("data", environment)?.unwrap_or_default())
    }

    /// The rest. Without an `[orbit]`, it starts at an `unknown` epoch and centre, with a state of zeros.
    pub fn within(
        top: &Section,
        environment: Environment,
        unknown: Option<(Epoch, Body)>,
        context: &Context,
    ) -> Result<Self, Error> {
        let forces = |start: &Start| {
            Dynamics::read(top.get("forces").as_ref(), start, &environment, context)
        };
        let (dynamics, mut start) = match unknown.filter(|_| top.get("orbit").is_none()) {
            Some((epoch, centre)) => {
                let start = Start::new(epoch, centre, Frame::Gcrf, [0.0; 6]);
                (forces(&start)?, start)
            }
            None => {
                let orbit = orbit::Given::read(
                    &top.require("orbit")?.section(ORBIT_KEYS)?,
                    &environment,
                    context,
                )?;
                let dynamics = forces(&orbit.start)?;
                let start = orbit.place(dynamics.forces.gm(), &environment)?;
                (dynamics, start)
            }
        };
        let mut burns = std::mem::take(&mut start.burns);
        for entry in top.items("burns") {
            burns.push(Impulse::read(&entry, start.epoch, &environment)?);
        }
        burns.sort_by_key(|burn| burn.epoch);
        Ok(Self {
            environment,
            start,
            dynamics,
            burns,
        })
    }

    /// Where another spacecraft starts, from a table like `[orbit]`.
    pub fn other(&self, table: &Section, context: &Context) -> Result<Start, Error> {
        let start = orbit::Given::read(table, &self.environment, context)?
            .place(self.dynamics.forces.gm(), &self.environment)?;
        if start.centre != self.start.centre {
            return Err(table.entry.error(format!(
                "its `centre` must be that of the orbit, the {}",
                self.start.centre
            )));
        }
        Ok(start)
    }

    /// Says what the missing data files cost, where results are given in `frame`.
    pub fn warn_of_missing_data(&self, frame: Frame, context: &Context) {
        if self.environment.orientation().is_none() {
            if [self.start.frame, frame].contains(&Frame::Itrf) {
                context.observer.warning(
                    "without `eop` under [data], the ITRF is turned by up to 14 arcseconds: \
                     450 m at low orbit, and 3 km at geostationary height",
                );
            } else if self.dynamics.turns_with_earth {
                context.observer.warning(
                    "without `eop` under [data], UT1 is taken for UTC and polar motion is left out, \
                     which moves a low orbit by decimetres or more in a day",
                );
            }
        }
        if self.environment.ephemeris().is_analytic() && self.dynamics.has_third_bodies {
            context.observer.warning(
                "without `ephemeris` under [data], the Moon is up to 25 km off and the Sun 10 km, \
                 which changes their pull by up to 2 parts in 10000",
            );
        }
    }
}

/// The `[data]` table.
fn environment(entry: &Entry) -> Result<Environment, Error> {
    let data = entry.section(&["eop", "pole_offsets", "ephemeris", "leap_seconds"])?;
    let mut environment = Environment::default();
    if let Some(entry) = data.get("leap_seconds") {
        environment =
            environment.with_leap_seconds(entry.file(|path| iers::read_leap_seconds(path))?);
    }
    let with_offsets = data.optional("pole_offsets", Entry::flag)?.unwrap_or(true);
    if let Some(entry) = data.get("eop") {
        let table = entry.file(|path| iers::read_finals(path))?;
        environment = environment.with_orientation(if with_offsets {
            table
        } else {
            table.without_offsets()
        });
    }
    if let Some(entry) = data.get("ephemeris") {
        environment = environment.with_ephemeris(entry.file(|path| spk::read(path))?);
    }
    Ok(environment)
}

/// An epoch, in UTC unless it names its scale.
pub fn epoch(entry: &Entry, environment: &Environment) -> Result<Epoch, Error> {
    let text = entry.text()?;
    if environment.orientation().is_none() && text.trim_end().to_uppercase().ends_with("UT1") {
        return Err(entry.error("an epoch in UT1 needs `eop` under [data]"));
    }
    entry.blame(environment.parse_epoch(&text, TimeScale::Utc))
}
