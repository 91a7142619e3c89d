//! The `[orbit]` table.

use astro_core::vector::{norm, split};
use astro_core::{Body, Elements, Environment, Epoch, Frame, Tle};

use super::{Entry, Impulse, Section, orbit_file};
use crate::input::{classical, units};
use crate::{Context, Error};

pub const KEYS: &[&str] = &[
    "epoch",
    "frame",
    "centre",
    "state",
    "elements",
    "tle",
    "file",
    "object",
    "maneuvers",
    "name",
];
const ELEMENTS: &[&str] = &[
    "a",
    "p",
    "e",
    "i",
    "raan",
    "argp",
    "true_anomaly",
    "mean_anomaly",
];

/// Where a scenario begins.
pub struct Start {
    pub epoch: Epoch,
    pub centre: Body,
    /// The frame in which the orbit was given.
    pub frame: Frame,
    /// In GCRF axes, once the orbit is placed.
    pub state: [f64; 6],
    /// The mean elements that the state came from.
    pub tle: Option<Tle>,
    pub name: Option<String>,
    /// The international designator.
    pub id: Option<String>,
    /// That in the orbit's file, in GCRF axes.
    pub covariance: Option<[[f64; 6]; 6]>,
    /// The manoeuvres in the orbit's file.
    pub(super) burns: Vec<Impulse>,
}

impl Start {
    pub(super) fn new(epoch: Epoch, centre: Body, frame: Frame, state: [f64; 6]) -> Self {
        Self {
            epoch,
            centre,
            frame,
            state,
            tle: None,
            name: None,
            id: None,
            covariance: None,
            burns: Vec::new(),
        }
    }
}

/// An orbit as it is written. Elements become a state only once the forces have said what GM is.
pub(super) struct Given<'a> {
    pub start: Start,
    elements: Option<Elements>,
    source: Entry<'a>,
}

impl<'a> Given<'a> {
    pub fn read(
        orbit: &Section<'a>,
        environment: &Environment,
        context: &Context,
    ) -> Result<Self, Error> {
        let (kind, source) = orbit.one(&["state", "elements", "tle", "file"])?;
        let centre = orbit.optional("centre", |entry| {
            entry.choice("centre", &[("earth", Body::Earth), ("moon", Body::Moon)])
        })?;
        let frame = orbit.optional("frame", Entry::parse::<Frame>)?;
        let mut start = match kind {
            "tle" | "file" => orbit_file::read(orbit, environment, context)?,
            _ => {
                orbit.forbid(
                    &["object", "maneuvers"],
                    &format!("`{kind}`, only with `file`"),
                )?;
                let epoch = super::epoch(&orbit.require("epoch")?, environment)?;
                let state = orbit.optional("state", Entry::vector)?.unwrap_or_default();
                Start::new(
                    epoch,
                    centre.unwrap_or(Body::Earth),
                    frame.unwrap_or(Frame::Gcrf),
                    state,
                )
            }
        };
        if frame.is_some_and(|frame| frame != start.frame) {
            orbit.forbid(
                &["frame"],
                &format!(
                    "this orbit, which is in {}; --frame sets that of the results",
                    start.frame
                ),
            )?;
        }
        if centre.is_some_and(|centre| centre != start.centre) {
            let body = centre.unwrap_or(start.centre);
            let at = source.blame(environment.transform(start.frame, Frame::Gcrf, start.epoch))?;
            let offset = source.blame(environment.state(start.centre, body, start.epoch))?;
            let state = at.apply(&start.state);
            start.state = std::array::from_fn(|i| state[i] + offset[i]);
            (start.centre, start.frame, start.tle) = (body, Frame::Gcrf, None);
        }
        if !matches!(start.centre, Body::Earth | Body::Moon) {
            return Err(source.error(format!(
                "the orbit is about {}, but the centre must be the Earth or the Moon",
                start.centre
            )));
        }
        start.name = orbit.optional("name", Entry::text)?.or(start.name);
        Ok(Self {
            start,
            elements: orbit.optional("elements", elements)?,
            source,
        })
    }

    /// The start, with its state in GCRF axes.
    pub fn place(self, gm: f64, environment: &Environment) -> Result<Start, Error> {
        let Self {
            mut start,
            elements,
            source,
        } = self;
        let given = elements.map_or(start.state, |elements| elements.to_state(gm));
        // Another GM means another system of units, or another body.
        if (gm / start.centre.gm() - 1.0).abs() < 0.01 {
            if let Some(message) = units::suspicion(&given, start.centre) {
                return Err(source.error(message));
            }
            let distance = norm(&split(&given).0);
            if distance < 0.5 * start.centre.radius() {
                return Err(source.error(format!(
                    "the orbit starts {distance:.1} km from the centre of the {}, deep inside it: \
                     distances are in km from the centre",
                    start.centre
                )));
            }
        }
        let mut turn =
            source.blame(environment.transform(start.frame, Frame::Gcrf, start.epoch))?;
        if elements.is_some() && start.frame.is_body_fixed() {
            turn = turn.frozen();
        }
        start.state = turn.apply(&given);
        Ok(start)
    }
}

/// Six numbers, or a table that names them.
fn elements(entry: &Entry) -> Result<Elements, Error> {
    if !entry.is_table() {
        return entry.blame(classical(entry.vector()?, false));
    }
    let table: Section = entry.section(ELEMENTS)?;
    let (size, value) = table.one(&["a", "p"])?;
    let mut values = [value.number()?, 0.0, 0.0, 0.0, 0.0, 0.0];
    for (value, key) in values[1..].iter_mut().zip(["e", "i", "raan", "argp"]) {
        *value = table.optional(key, Entry::number)?.unwrap_or(0.0);
    }
    match (size, values[1]) {
        ("a", 1.0) => return Err(value.error("a parabola has no semi-major axis: give `p`")),
        ("p", e) if e != 1.0 => values[0] /= (1.0 - e) * (1.0 + e),
        _ => {}
    }
    let anomaly = table.at_most_one(&["true_anomaly", "mean_anomaly"])?;
    values[5] = anomaly
        .as_ref()
        .map_or(Ok(0.0), |(_, entry)| entry.number())?;
    entry.blame(classical(
        values,
        matches!(anomaly, Some(("mean_anomaly", _))),
    ))
}
