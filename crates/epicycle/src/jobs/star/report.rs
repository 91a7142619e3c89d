//! The result of `star`.

use astro_propagators::galactic::Orbit;
use serde::{Deserialize, Serialize};

use crate::figure::{Figure, Panel, Series, Style};
use crate::jobs::elements::COMPONENTS;
use crate::output::{Cell, Summary, Table, number};
use crate::{Error, Report};

/// More radial periods would only fill the picture.
const MOST_DRAWN: f64 = 40.0;

/// The result of [`Star`](super::Star), in pc and Myr.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StarReport {
    /// The potential, as it was written.
    pub potential: String,
    /// `pc/Myr` or `km/s`.
    pub velocity_unit: String,
    /// The state at the time that was asked for.
    #[serde(flatten)]
    pub end: StarPoint,
    /// The constants of the orbit.
    pub orbit: StarOrbit,
    /// The states at each step.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub samples: Vec<StarPoint>,
    #[serde(skip)]
    pub(super) figure: Option<Figure>,
}

/// A star at one time.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StarPoint {
    /// The time since the start.
    pub time: f64,
    /// The position and velocity.
    pub state: [f64; 6],
}

/// The constants of a star's orbit.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StarOrbit {
    /// The least radius.
    pub pericentre: f64,
    /// The greatest radius.
    pub apocentre: f64,
    /// The orbit is nearly an ellipse in this power of the radius.
    pub k: f64,
    /// That ellipse's eccentricity.
    pub e: f64,
    /// Its radial oscillations in one turn.
    pub m0: f64,
    /// The time between pericentres.
    pub radial_period: f64,
    /// The angle between them, in degrees.
    pub azimuth_per_period: f64,
    /// Half the trace of the vertical monodromy matrix, if known. Outside [-1, 1] the height grows.
    pub half_trace: Option<f64>,
}

impl StarOrbit {
    pub(super) fn new(orbit: &Orbit) -> Self {
        Self {
            pericentre: orbit.pericentre(),
            apocentre: orbit.apocentre(),
            k: orbit.exponent(),
            e: orbit.eccentricity(),
            m0: orbit.wavenumber(),
            radial_period: orbit.radial_period(),
            azimuth_per_period: orbit.azimuth_per_period().to_degrees(),
            half_trace: orbit.half_trace(),
        }
    }

    pub(super) fn is_resonant(&self) -> bool {
        self.half_trace.is_some_and(|half| half.abs() > 1.0 + 1e-12)
    }

    pub(super) fn entries(&self) -> [(&'static str, Option<f64>); 8] {
        [
            ("pericentre", Some(self.pericentre)),
            ("apocentre", Some(self.apocentre)),
            ("k", Some(self.k)),
            ("e", Some(self.e)),
            ("m0", Some(self.m0)),
            ("radial_period", Some(self.radial_period)),
            ("azimuth_per_period", Some(self.azimuth_per_period)),
            ("half_trace", self.half_trace),
        ]
    }
}

/// The orbit from above, and its radius and height against time.
pub(super) fn figure(orbit: &Orbit, time: f64, potential: &str) -> Result<Figure, Error> {
    let span = time
        .abs()
        .min(MOST_DRAWN * orbit.radial_period())
        .copysign(time);
    // The more eccentric the orbit, the briefer its passage through pericentre.
    let per_period = (60.0 / (1.0 - orbit.eccentricity())).min(1000.0);
    let count = 300 + (per_period * span.abs() / orbit.radial_period()) as usize;
    let times = (0..=count).map(|index| span * index as f64 / count as f64);
    let path = times.map(|time| Ok((time, orbit.state(time)?.map(|value| 1e-3 * value))));
    let path = path.collect::<Result<Vec<_>, Error>>()?;
    let history = |name: &str, value: fn(&[f64; 6]) -> f64| {
        Panel::new("time (Myr)", name).series(Series::new(
            Style::Solid,
            path.iter().map(|(time, state)| [*time, value(state)]),
        ))
    };
    let above = Panel::new("x (kpc)", "y (kpc)")
        .equal_scales()
        .series(Series::new(
            Style::Solid,
            path.iter().map(|(_, state)| [state[0], state[1]]),
        ))
        .series(
            Series::new(Style::Circles, [[path[0].1[0], path[0].1[1]]])
                .colour(1)
                .legend("start"),
        );
    let part = if span == time {
        String::new()
    } else {
        format!(", first {MOST_DRAWN} radial periods")
    };
    Ok(Figure::new(format!("a star in {potential}{part}"))
        .column([above])
        .column([
            history("R (kpc)", |state| state[0].hypot(state[1])),
            history("z (kpc)", |state| state[2]),
        ]))
}

impl Report for StarReport {
    const COMMAND: &'static str = "star";

    fn summary(&self) -> String {
        let mut summary = Summary::new(&format!(
            "a star in {} at {} Myr (pc, {}, degrees)",
            self.potential,
            number(self.end.time),
            self.velocity_unit
        ));
        summary.pairs(["state", ""], COMPONENTS.into_iter().zip(self.end.state));
        summary.pairs(
            ["orbit", ""],
            self.orbit
                .entries()
                .into_iter()
                .filter(|entry| entry.1.is_some()),
        );
        if !self.samples.is_empty() {
            summary.table(&self.table());
        }
        summary.finish()
    }

    fn table(&self) -> Table {
        let mut table = Table::new(["t"].into_iter().chain(COMPONENTS));
        for point in self
            .samples
            .iter()
            .chain(self.samples.is_empty().then_some(&self.end))
        {
            table.push([point.time].into_iter().chain(point.state).map(Cell::from));
        }
        table
    }

    fn figure(&self) -> Option<&Figure> {
        self.figure.as_ref()
    }
}
