//! `[[stations]]` and `[[satellites]]`, and how their measurements are modelled.

use std::collections::HashSet;
use std::sync::Arc;

use astro_core::vector::norm;
use astro_core::{Body, Epoch, Frame, Geodetic};
use astro_estimation::{Network, Noise, Observer, Quantity};
use astro_formats::sinex::Sinex;
use astro_propagators::Propagator;

use super::tracking::Ephemeris;
use crate::input::scenario::{Entry, ORBIT_KEYS, Scenario, Section};
use crate::{Context, Error};

/// No station is further from the ellipsoid than this, in km.
const HIGHEST: f64 = 12.0;

/// From the unit in a scenario to that of computing.
pub fn factor(noise: Noise) -> f64 {
    if noise == Noise::Angle {
        1f64.to_radians()
    } else {
        1.0
    }
}

/// The names that a network has so far, in the order of the file.
pub struct Observers {
    pub network: Network,
    pub names: Vec<String>,
    /// The same, as the network tells them apart.
    keys: HashSet<String>,
    /// Whether any turns with the Earth.
    pub is_grounded: bool,
}

fn biased(mut observer: Observer, table: &Section) -> Result<Observer, Error> {
    let quantities = &Quantity::ALL[3..];
    if let Some(biases) = table.optional("bias", |entry| {
        entry.section(&Vec::from_iter(
            quantities.iter().map(|quantity| quantity.name()),
        ))
    })? {
        for &quantity in quantities {
            observer = observer.biased(
                quantity,
                biases
                    .optional(quantity.name(), Entry::number)?
                    .unwrap_or(0.0)
                    * factor(quantity.noise()),
            );
        }
    }
    Ok(observer)
}

fn station(table: &Section) -> Result<Observer, Error> {
    let name = table.require("name")?.text()?;
    let (kind, entry) = table.one(&["position", "latitude"])?;
    let position = if kind == "position" {
        table.forbid(&["longitude", "height"], "`position`")?;
        match table
            .optional("frame", Entry::parse)?
            .unwrap_or(Frame::Itrf)
        {
            Frame::Itrf => entry.vector()?,
            Frame::Gcrf => return Ok(Observer::at_rest(&name, entry.vector()?)),
            _ => {
                return Err(table
                    .require("frame")?
                    .expected("ITRF, or GCRF for a station at rest"));
            }
        }
    } else {
        table.forbid(&["frame"], "`latitude`")?;
        let latitude = Some(entry.number()?)
            .filter(|degrees| degrees.abs() <= 90.0)
            .ok_or_else(|| entry.expected("from -90 to 90"))?;
        let (longitude, height) = (
            table.require("longitude")?.number()?,
            table.optional("height", Entry::number)?.unwrap_or(0.0),
        );
        Geodetic::new(latitude.to_radians(), longitude.to_radians(), height)
            .to_position(Body::Earth)
    };
    let height = Geodetic::from_position(&position, Body::Earth).height();
    if height.abs() > HIGHEST || norm(&position) == 0.0 {
        return Err(entry.error(format!(
            "the station `{name}` is {height:.0} km above the ground: lengths are in km"
        )));
    }
    Ok(Observer::station(&name, position))
}

/// From its ephemeris, or else propagated under the scenario's forces over the `span` of the measurements.
fn satellite(
    table: &Section,
    scenario: &Scenario,
    span: [Epoch; 2],
    context: &Context,
) -> Result<Observer, Error> {
    let (name, object) = (
        table.require("name")?.text()?,
        table.optional("object", Entry::text)?,
    );
    let read = |entry: &Entry| {
        Ephemeris::read(
            entry,
            object.as_deref(),
            &scenario.environment,
            scenario.start.centre,
        )
    };
    if let Some(ephemeris) = table.optional("file", read)?.flatten() {
        return Ok(Observer::satellite(&name, move |epoch| {
            ephemeris.state(epoch)
        }));
    }
    let (start, axes) = (scenario.other(table, context)?, scenario.dynamics.axes);
    let propagator = Propagator::builder(&scenario.dynamics.forces)
        .dense_output(true)
        .build()?;
    let fly = |duration: f64| {
        table
            .entry
            .blame(propagator.propagate(start.epoch, axes.apply(&start.state), duration))
    };
    let (earlier, later) = (
        fly((span[0] - start.epoch).min(0.0))?,
        fly((span[1] - start.epoch).max(0.0))?,
    );
    Ok(Observer::satellite(&name, move |epoch| {
        let solution = if epoch < start.epoch {
            &earlier
        } else {
            &later
        };
        let state = solution
            .trajectory()
            .map_or(Ok(solution.state()), |trajectory| {
                trajectory.state(epoch - start.epoch)
            })?;
        Ok(axes.inverse().apply(&state))
    }))
}

impl Observers {
    /// The stations, and the settings under `[estimate]`.
    pub fn read(top: &Section, table: &Section) -> Result<Self, Error> {
        let mut network = Network::default();
        let files = table
            .items("sinex")
            .into_iter()
            .map(|entry| entry.file(|path| Sinex::read(path)));
        let files: Arc<[Sinex]> = files.collect::<Result<_, _>>()?;
        for code in files.iter().flat_map(Sinex::codes) {
            network = network.observer(Observer::surveyed(code, files.clone()));
        }
        let switches = [
            (
                "light_time",
                Network::light_time as fn(Network, bool) -> Network,
            ),
            ("station_tides", Network::tides),
            ("troposphere", Network::troposphere),
        ];
        for (key, set) in switches {
            network = table
                .optional(key, Entry::flag)?
                .into_iter()
                .fold(network, set);
        }
        if let Some(entry) = table.get("reflector_offset") {
            let offset = Some(entry.number()?).filter(|offset| offset.abs() < 0.1);
            network = network
                .reflector_offset(offset.ok_or_else(|| entry.expected("in km, and under 0.1"))?);
        }
        if let Some(sigmas) = table.optional("noise", |entry| {
            entry.section(&Vec::from_iter(Noise::ALL.iter().map(|noise| noise.name())))
        })? {
            for &noise in Noise::ALL {
                // A laser's range is a range, unless it has its own.
                let entry = sigmas
                    .get(noise.name())
                    .or(sigmas.get("range").filter(|_| noise == Noise::Laser));
                network = entry
                    .map(|entry| entry.positive())
                    .transpose()?
                    .into_iter()
                    .fold(network, |network, sigma| {
                        network.noise(noise, sigma * factor(noise))
                    });
            }
        }
        let mut observers = Self {
            network,
            names: Vec::new(),
            keys: HashSet::new(),
            is_grounded: !files.is_empty(),
        };
        for entry in top.items("stations") {
            let table = entry.section(&[
                "name",
                "position",
                "frame",
                "latitude",
                "longitude",
                "height",
                "bias",
            ])?;
            observers.is_grounded |= table.optional("frame", Entry::parse)? != Some(Frame::Gcrf);
            let is_placed = ["position", "latitude", "longitude"]
                .iter()
                .any(|key| table.get(key).is_some());
            let surveyed = observers
                .network
                .find(&table.require("name")?.text()?)
                .filter(|_| !is_placed)
                .cloned();
            observers = observers.with(surveyed.map_or_else(|| station(&table), Ok)?, &table)?;
        }
        Ok(observers)
    }

    fn with(mut self, observer: Observer, table: &Section) -> Result<Self, Error> {
        let name = observer.name().to_owned();
        if name.trim().is_empty() || !self.keys.insert(Network::key(&name)) {
            return Err(table.entry.error(format!(
                "each station and satellite needs a name of its own, not `{name}`"
            )));
        }
        self.names.push(name);
        Ok(Self {
            network: self.network.observer(biased(observer, table)?),
            ..self
        })
    }

    fn satellites<'a>(top: &Section<'a>) -> Result<Vec<Section<'a>>, Error> {
        top.items("satellites")
            .iter()
            .map(|entry| entry.section(&[ORBIT_KEYS, &["bias"]].concat()))
            .collect()
    }

    /// Those of the satellites, which join the network only once the span is known.
    pub fn satellite_names(top: &Section) -> Result<Vec<String>, Error> {
        Self::satellites(top)?
            .iter()
            .map(|table| table.require("name")?.text())
            .collect()
    }

    pub fn with_satellites(
        self,
        top: &Section,
        scenario: &Scenario,
        span: [Epoch; 2],
        context: &Context,
    ) -> Result<Self, Error> {
        Self::satellites(top)?
            .iter()
            .try_fold(self, |observers, table| {
                observers.with(satellite(table, scenario, span, context)?, table)
            })
    }
}
