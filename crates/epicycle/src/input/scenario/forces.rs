//! The `[forces]` table.

use astro_core::{Body, Environment, Frame, GravityField, SpaceWeather, Transform};
use astro_formats::{icgem, weather};
use astro_propagators::gravity::earth_field;
use astro_propagators::{Atmosphere, Forces};

use super::orbit::Given;
use super::{Entry, Section, Start};
use crate::{Context, Error};

/// All but `gravity` depend on where something is in the sky.
const KEYS: &[&str] = &[
    "gravity",
    "third_bodies",
    "drag",
    "radiation",
    "earth_radiation",
    "solid_tides",
    "relativity",
];
const WEATHER: [&str; 4] = ["space_weather", "f107", "f107_mean", "ap"];
const LAYER: [&str; 3] = ["density", "height", "scale_height"];

/// The forces, and what the commands need to know about them.
pub struct Dynamics {
    pub forces: Forces,
    /// Whether the scenario names any force.
    pub is_listed: bool,
    /// The field, if it is all that acts and is a point mass or zonal about a fixed axis.
    pub zonal: Option<GravityField>,
    /// From the GCRF to the axes in which `forces` hold: those of the orbit's frame at the start,
    /// for a `zonal` field.
    pub axes: Transform,
    pub(super) turns_with_earth: bool,
    pub(super) has_third_bodies: bool,
}

/// The centre's attraction.
struct Gravity {
    field: GravityField,
    /// Whether it turns with the body, and is not tied to the z axis of the orbit's frame.
    turns: bool,
}

impl Dynamics {
    /// Whether nothing acts but the centre's point mass.
    pub fn is_point_mass(&self) -> bool {
        self.zonal
            .as_ref()
            .is_some_and(|field| field.zonals().iter().all(|&zonal| zonal == 0.0))
    }

    pub(super) fn read(
        entry: Option<&Entry>,
        orbit: &Given,
        environment: &Environment,
        context: &Context,
    ) -> Result<Self, Error> {
        let (start, centre) = (&orbit.start, orbit.start.centre);
        let mut builder = Forces::builder(centre).environment(environment.clone());
        let point_mass = GravityField::from_zonals(centre.gm(), centre.radius(), &[])?;
        let mut dynamics = Self {
            forces: builder.clone().build()?,
            is_listed: false,
            zonal: Some(point_mass.clone()),
            axes: Transform::IDENTITY,
            turns_with_earth: false,
            has_third_bodies: false,
        };
        let Some(entry) = entry else {
            return Ok(dynamics);
        };
        let table = entry.section(KEYS)?;
        let mut others = false;
        for body in table.items("third_bodies") {
            builder = builder.third_body(body.parse()?);
            (others, dynamics.has_third_bodies) = (true, true);
        }
        if let Some(drag) = table.get("drag") {
            let drag =
                drag.section(&[&["cd_area_per_mass", "model"][..], &WEATHER, &LAYER].concat())?;
            builder = builder.drag(
                coefficient(&drag, "cd_area_per_mass")?,
                atmosphere(&drag, context)?,
            );
            (others, dynamics.turns_with_earth) = (true, true);
        }
        if let Some(radiation) = table.get("radiation") {
            builder = builder.radiation(coefficient(
                &radiation.section(&["cr_area_per_mass"])?,
                "cr_area_per_mass",
            )?);
            others = true;
        }
        let (glow, tides, relativity) = (
            table.flag("earth_radiation")?,
            table.flag("solid_tides")?,
            table.flag("relativity")?,
        );
        builder = builder
            .earth_radiation(glow)
            .solid_tides(tides)
            .relativity(relativity);
        others |= glow || tides || relativity;

        let given = table.optional("gravity", |entry| Gravity::read(entry, start))?;
        dynamics.is_listed = others || given.is_some();
        let Gravity { field, mut turns } = given.unwrap_or(Gravity {
            field: point_mass,
            turns: false,
        });
        if !turns && field.degree() > 0 && start.frame != Frame::Gcrf {
            let of_date = centre == Body::Earth && matches!(start.frame, Frame::Tod | Frame::Teme);
            if !others {
                dynamics.axes = entry
                    .blame(environment.transform(Frame::Gcrf, start.frame, start.epoch))?
                    .frozen();
            } else if of_date || start.frame.is_body_fixed() {
                turns = true;
            } else {
                context.observer.warning(&format!(
                    "beside other forces, the zonal field is about the z axis of GCRF, not of {}",
                    start.frame
                ));
            }
        }
        turns &= field.degree() > 0;
        dynamics.turns_with_earth |= turns && centre == Body::Earth;
        dynamics.zonal = (!others && !turns).then(|| field.clone());
        builder = if turns {
            builder.gravity(field)
        } else {
            builder.gravity_about_z(field)
        };
        dynamics.forces = entry.blame(builder.build())?;
        Ok(dynamics)
    }
}

impl Gravity {
    fn read(entry: &Entry, start: &Start) -> Result<Self, Error> {
        let table = entry.section(&["file", "degree", "order", "mu", "radius", "zonals"])?;
        let centre = start.centre;
        if ["mu", "radius", "zonals"]
            .iter()
            .any(|key| table.get(key).is_some())
        {
            table.forbid(&["file", "degree", "order"], "`mu`, `radius` or `zonals`")?;
            let gm = Self::constant(&table, "mu", centre.gm(), 1e9, "m^3/s^2")?;
            let radius = Self::constant(&table, "radius", centre.radius(), 1e3, "metres")?;
            let zonals = table
                .optional("zonals", Entry::numbers)?
                .unwrap_or_default();
            let field = entry.blame(GravityField::from_zonals(gm, radius, &zonals))?;
            return Ok(Self {
                field,
                turns: false,
            });
        }
        let whole =
            match table.get("file") {
                Some(file) => file.file(|path| icgem::read_at(path, start.epoch))?,
                None if centre == Body::Earth => earth_field(),
                None => return Err(entry.error(
                    "the built-in field is the Earth's: for the Moon, give a `file` or `zonals`",
                )),
            };
        let degree = table
            .optional("degree", Entry::count)?
            .unwrap_or(whole.degree());
        let order = table.optional("order", Entry::count)?.unwrap_or(degree);
        let place = table.get("degree").unwrap_or_else(|| entry.clone());
        Ok(Self {
            field: place.blame(whole.truncated(degree, order))?,
            turns: true,
        })
    }

    /// A constant of the centre, which would be `factor` times `usual` if it were in `wrong` units.
    fn constant(
        table: &Section,
        key: &str,
        usual: f64,
        factor: f64,
        wrong: &str,
    ) -> Result<f64, Error> {
        let Some(entry) = table.get(key) else {
            return Ok(usual);
        };
        match entry.positive()? {
            value if (value / (usual * factor) - 1.0).abs() < 0.01 => Err(entry.error(format!(
                "`{key}` is in {wrong}: lengths are in km, so it is about {usual}"
            ))),
            value => Ok(value),
        }
    }
}

/// An area over a mass, in m²/kg.
fn coefficient(table: &Section, key: &str) -> Result<f64, Error> {
    let entry = table.require(key)?;
    Some(entry.number()?)
        .filter(|&x| x >= 0.0)
        .ok_or_else(|| entry.expected("0 or more"))
}

fn atmosphere(drag: &Section, context: &Context) -> Result<Atmosphere, Error> {
    let has = |keys: &[&str]| keys.iter().any(|key| drag.get(key).is_some());
    let models = [
        ("nrlmsise00", true),
        ("nrlmsise-00", true),
        ("exponential", false),
    ];
    let is_msis = drag.optional("model", |model| model.choice("atmosphere", &models))?;
    if !is_msis.unwrap_or(!has(&LAYER)) {
        drag.forbid(&WEATHER, "the exponential atmosphere")?;
        if !has(&LAYER) {
            return Ok(Atmosphere::layered());
        }
        let [density, height, scale_height] = LAYER.map(|key| drag.require(key));
        return Ok(Atmosphere::exponential(
            density?.positive()?,
            height?.number()?,
            scale_height?.positive()?,
        ));
    }
    drag.forbid(&LAYER, "NRLMSISE-00")?;
    if let Some(file) = drag.get("space_weather") {
        drag.forbid(&WEATHER[1..], "`space_weather`")?;
        return Ok(Atmosphere::nrlmsise00(
            file.file(|path| weather::read(path))?,
        ));
    }
    if !has(&WEATHER) {
        context.observer.warning(
            "drag assumes F10.7 = 150 and Ap = 15; over a solar cycle the density varies tenfold, \
             so give `f107` and `ap`, or a `space_weather` file",
        );
    }
    let [flux, mean, ap] = ["f107", "f107_mean", "ap"].map(|key| drag.optional(key, Entry::number));
    let mean = mean?;
    let flux = flux?.or(mean).unwrap_or(150.0);
    let weather = SpaceWeather::constant(flux, mean.unwrap_or(flux), ap?.unwrap_or(15.0));
    Ok(Atmosphere::nrlmsise00(drag.entry.blame(weather)?))
}
