//! `porkchop`: the cost of a transfer over its departure times and times of flight.

mod report;

use std::path::PathBuf;

use astro_core::vector::{cross, norm, split, sub};
use astro_core::{Body, Environment, Epoch};
use astro_propagators::kepler;
use astro_propagators::lambert::Lambert;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

pub use report::{Opportunity, PorkchopReport};

use crate::input::scenario::duration;
use crate::{Context, Error, Job, split_list};

const POINTS: std::ops::RangeInclusive<usize> = 2..=1000;

/// Solves Lambert's problem between two moving ends, on a grid.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Porkchop {
    /// A body's name, or the state `x,y,z,vx,vy,vz` of a two-body orbit at the first departure.
    pub start: String,
    /// Likewise.
    pub target: String,
    /// The first and the last departure: dates, or between two states durations such as `0` and `6 h`.
    pub departure: Vec<String>,
    /// The shortest and the longest time of flight, such as `120 d`.
    pub time: Vec<String>,
    /// The points along each side of the grid (150).
    pub points: Option<usize>,
    /// The most full revolutions. The cheapest transfer counts.
    #[serde(default)]
    pub revolutions: u32,
    /// The central body. It is the Sun if an end is a planet, and else the Earth.
    pub centre: Option<String>,
    /// An SPK file, in place of the analytic ephemeris.
    pub ephemeris: Option<PathBuf>,
}

#[derive(Clone, Copy)]
enum End {
    Body(Body),
    Orbit([f64; 6]),
}

impl End {
    fn parse(text: &str) -> Result<Self, Error> {
        if !text.contains(',') {
            return Ok(Self::Body(text.parse()?));
        }
        let numbers: Option<Vec<f64>> = split_list(text)
            .into_iter()
            .map(epicycle_text::number)
            .collect();
        let state = numbers.and_then(|numbers| numbers.try_into().ok());
        state.map(Self::Orbit).ok_or_else(|| {
            Error::input(format!(
                "`{text}` is neither a body nor a state of six numbers"
            ))
        })
    }
}

fn pair<'a>(texts: &'a [String], flag: &str) -> Result<[&'a str; 2], Error> {
    match texts {
        [first, last] => Ok([first, last]),
        _ => Err(Error::input(format!(
            "--{flag} takes its first and last value, with a comma between"
        ))),
    }
}

fn seconds(texts: [&str; 2]) -> Result<[f64; 2], Error> {
    let [first, last] = texts.map(|text| duration::parse(text).map_err(Error::Input));
    Ok([first?, last?])
}

impl Porkchop {
    /// A request with all else at its default.
    pub fn new(start: &str, target: &str, departure: [&str; 2], time: [&str; 2]) -> Self {
        let owned = |texts: [&str; 2]| texts.map(String::from).into();
        Self {
            start: start.into(),
            target: target.into(),
            departure: owned(departure),
            time: owned(time),
            ..Self::default()
        }
    }
}

impl Job for Porkchop {
    type Report = PorkchopReport;

    fn run(&self, context: &Context) -> Result<PorkchopReport, Error> {
        let ends = [End::parse(&self.start)?, End::parse(&self.target)?];
        let bodies = || {
            ends.iter().filter_map(|end| {
                if let End::Body(body) = end {
                    Some(*body)
                } else {
                    None
                }
            })
        };
        let usual = if bodies().any(|body| body != Body::Moon) {
            Body::Sun
        } else {
            Body::Earth
        };
        let centre = self.centre.as_deref().map_or(Ok(usual), str::parse)?;
        if bodies().any(|body| body == centre) {
            return Err(Error::input(format!(
                "the {centre} is the centre, and cannot be an end"
            )));
        }
        let texts = pair(&self.departure, "departure")?;
        let (epoch, departures) = match seconds(texts) {
            Ok([first, last]) if bodies().next().is_none() => (None, [0.0, last - first]),
            _ => {
                let (first, last): (Epoch, Epoch) = (texts[0].parse()?, texts[1].parse()?);
                (Some(first), [0.0, last - first])
            }
        };
        let (flights, points) = (
            seconds(pair(&self.time, "time")?)?,
            self.points.unwrap_or(150),
        );
        if departures[1] <= 0.0 || flights[0] <= 0.0 || flights[1] <= flights[0] {
            return Err(Error::input(
                "the departures and the times of flight must each rise, and the latter be positive",
            ));
        }
        if !POINTS.contains(&points) {
            return Err(Error::input(format!(
                "the points along a side must be from {} to {}",
                POINTS.start(),
                POINTS.end()
            )));
        }
        let mut environment = Environment::default();
        if let Some(path) = &self.ephemeris {
            environment = environment.with_ephemeris(astro_formats::spk::read(path)?);
        }

        let state = |end: End, time: f64| match (end, epoch) {
            (End::Body(body), Some(epoch)) => Ok(environment.state(body, centre, epoch + time)?),
            (End::Orbit(state), _) => Ok(kepler::propagate(centre.gm(), state, time)?),
            _ => Err(Error::input("a body needs dates")),
        };
        let [departures, flights] = [departures, flights].map(|[low, high]| {
            Vec::from_iter((0..points).map(|i| low + (high - low) * i as f64 / (points - 1) as f64))
        });
        let starts = departures
            .iter()
            .map(|&time| state(ends[0], time))
            .collect::<Result<Vec<_>, Error>>()?;
        let cell = |index: usize| {
            let (departure, flight) = (departures[index % points], flights[index / points]);
            let ((from, leaving), (to, arriving)) = (
                split(&starts[index % points]),
                split(&state(ends[1], departure + flight)?),
            );
            let solver = Lambert::new(centre.gm())
                .revolutions(self.revolutions)
                .normal(cross(&from, &leaving));
            let costs = solver
                .solve(from, to, flight)
                .into_iter()
                .flatten()
                .map(|found| Opportunity {
                    departure,
                    time: flight,
                    revolutions: found.revolutions,
                    departure_speed: norm(&sub(&found.departure, &leaving)),
                    arrival_speed: norm(&sub(&found.arrival, &arriving)),
                });
            Ok(costs.min_by(|a, b| a.total().total_cmp(&b.total())))
        };
        let grid = context.parallel(|| {
            (0..points * points)
                .into_par_iter()
                .map(cell)
                .collect::<Result<Vec<_>, Error>>()
        })??;
        let [start, target] = ends.map(|end| {
            if let End::Body(body) = end {
                body.name()
            } else {
                "an orbit"
            }
        });
        PorkchopReport::new(
            [start, target, centre.name()],
            epoch,
            [departures, flights],
            &grid,
            context,
        )
    }
}
