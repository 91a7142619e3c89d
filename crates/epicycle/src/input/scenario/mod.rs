//! Scenario files: an orbit, the forces on it and the data that they need, in TOML.
//!
//! [`Scenario`] is what all orbital commands share. Each of them reads its own table from the same
//! top [`Section`], and leaves the others' alone.

mod burns;
mod document;
pub mod duration;
mod forces;
mod orbit;
mod orbit_file;
mod widths;

use astro_core::{Environment, Epoch, Frame, TimeScale};
use astro_formats::{iers, spk};

pub use burns::Impulse;
pub use document::{Document, Entry, Section};
pub use forces::Dynamics;
pub use orbit::Start;
pub use widths::Widths;

use crate::{Context, Error};

/// The tables that a scenario may have.
pub const TABLES: &[&str] = &[
    "orbit",
    "forces",
    "burns",
    "data",
    "propagate",
    "uncertainty",
    "estimate",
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
        let orbit = top.require("orbit")?;
        let environment = top.optional("data", environment)?.unwrap_or_default();
        let orbit = orbit::Given::read(&orbit, &environment, context)?;
        let forces = top.get("forces");
        let dynamics = Dynamics::read(forces.as_ref(), &orbit.start, &environment, context)?;
        let mut start = orbit.place(dynamics.forces.gm(), &environment)?;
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
