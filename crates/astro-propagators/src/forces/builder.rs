//! The choice of forces.

use std::sync::Arc;

use astro_core::{Body, Environment, GravityField, TideSystem};

use super::own::Own;
use super::sky::{Almanac, MOST_VECTORS, PARTNER, SUN};
use super::tides::Tides;
use super::{Atmosphere, Force, Forces, Model, partner};
use crate::Error;
use crate::gravity::Harmonics;

/// Collects forces. Those not named are off.
#[derive(Clone, Debug)]
#[must_use]
pub struct ForcesBuilder {
    centre: Body,
    environment: Environment,
    gm: Option<f64>,
    field: Option<GravityField>,
    fixed_axis: bool,
    third_bodies: Vec<Body>,
    drag: Option<(f64, Atmosphere)>,
    radiation: Option<f64>,
    earth_radiation: bool,
    solid_tides: bool,
    relativity: bool,
    own: Vec<Own>,
}

impl ForcesBuilder {
    pub(super) fn new(centre: Body) -> Self {
        Self {
            centre,
            environment: Environment::default(),
            gm: None,
            field: None,
            fixed_axis: false,
            third_bodies: Vec::new(),
            drag: None,
            radiation: None,
            earth_radiation: false,
            solid_tides: false,
            relativity: false,
            own: Vec::new(),
        }
    }

    /// The Earth orientation data, ephemeris and leap seconds.
    pub fn environment(mut self, environment: Environment) -> Self {
        self.environment = environment;
        self
    }

    /// The centre's GM in km³/s², when it is a point mass. A field brings its own.
    pub fn gm(mut self, gm: f64) -> Self {
        self.gm = Some(gm);
        self
    }

    /// The centre's field with all its terms, turning with the body.
    pub fn gravity(mut self, field: GravityField) -> Self {
        (self.field, self.fixed_axis) = (Some(field), false);
        self
    }

    /// A zonal field about the z axis of GCRF, as in the textbook J2 problem.
    pub fn gravity_about_z(mut self, field: GravityField) -> Self {
        (self.field, self.fixed_axis) = (Some(field), true);
        self
    }

    /// Adds a point mass.
    pub fn third_body(mut self, body: Body) -> Self {
        self.third_bodies.push(body);
        self
    }

    /// Drag on a sphere in air that turns with the Earth. The coefficient is in m²/kg.
    pub fn drag(mut self, cd_area_per_mass: f64, atmosphere: Atmosphere) -> Self {
        self.drag = Some((cd_area_per_mass, atmosphere));
        self
    }

    /// The pressure of sunlight on a sphere, with a conical shadow. The coefficient is in m²/kg.
    pub fn radiation(mut self, cr_area_per_mass: f64) -> Self {
        self.radiation = Some(cr_area_per_mass);
        self
    }

    /// The Earth's reflected light and heat, on the same sphere as [`radiation`](Self::radiation).
    pub fn earth_radiation(mut self, wanted: bool) -> Self {
        self.earth_radiation = wanted;
        self
    }

    /// The solid tides of the centre.
    pub fn solid_tides(mut self, wanted: bool) -> Self {
        self.solid_tides = wanted;
        self
    }

    /// Schwarzschild's correction and, about the Earth, those of Lense-Thirring and de Sitter.
    pub fn relativity(mut self, wanted: bool) -> Self {
        self.relativity = wanted;
        self
    }

    /// Adds a force of one's own.
    pub fn force(mut self, force: impl Force + 'static) -> Self {
        self.own.push(Own {
            force: Arc::new(force),
            parameters: 0..0,
        });
        self
    }

    fn check(&self) -> Result<(), Error> {
        let centre = self.centre;
        Error::unless(matches!(centre, Body::Earth | Body::Moon), || {
            format!("the centre must be the Earth or the Moon, not {centre}")
        })?;
        if let Some(gm) = self.gm {
            Error::check_positive("the centre's GM", gm)?;
        }
        if let Some(field) = &self.field {
            let (gm, other) = (field.gm(), partner(centre));
            Error::unless(self.gm.is_none_or(|given| given == gm), || {
                format!("the gravity field has its own GM of {gm} km³/s²; give no other")
            })?;
            Error::unless(
                self.fixed_axis || (gm / other.gm() - 1.0).abs() > 0.01,
                || {
                    format!(
                        "the gravity field is one of the {other}, but the centre is the {centre}"
                    )
                },
            )?;
        }
        for (index, body) in self.third_bodies.iter().enumerate() {
            Error::unless(*body != centre, || {
                format!("the {centre} is the centre, so it cannot be a third body")
            })?;
            Error::unless(!self.third_bodies[..index].contains(body), || {
                format!("{body} is a third body twice")
            })?;
        }
        Error::unless(
            centre == Body::Earth || !(self.drag.is_some() || self.earth_radiation),
            || "drag and Earth radiation need the Earth as the centre".into(),
        )?;
        Error::unless(self.radiation.is_some() || !self.earth_radiation, || {
            "Earth radiation uses the coefficient of solar radiation pressure, which is not set"
                .into()
        })?;
        let drag = self.drag.as_ref().map(|drag| drag.0);
        for (name, value) in [("drag", drag), ("radiation", self.radiation)] {
            let value = value.unwrap_or(0.0);
            Error::unless(value >= 0.0 && value.is_finite(), || {
                format!("the {name} coefficient must be finite and not negative, not {value} m²/kg")
            })?;
        }
        self.drag.as_ref().map_or(Ok(()), |drag| drag.1.check())
    }

    /// Checks the choice, and prepares the field.
    pub fn build(mut self) -> Result<Forces, Error> {
        self.check()?;
        let (centre, field) = (self.centre, self.field.as_ref());
        let gm = field
            .map(GravityField::gm)
            .or(self.gm)
            .unwrap_or(centre.gm());
        let harmonics = field
            .filter(|field| field.degree() > 0)
            .map(Harmonics::new)
            .transpose()?;
        let is_zonal = harmonics
            .as_ref()
            .is_none_or(|field| field.zonals().is_some());
        Error::unless(is_zonal || !self.fixed_axis, || {
            "a field about the z axis must have zonal terms only".into()
        })?;

        let mut bodies: Vec<(Body, usize)> = Vec::new();
        let mut place = |body: Body| {
            if let Some(known) = bodies.iter().find(|known| known.0 == body) {
                return known.1;
            }
            let place = match body {
                Body::Sun => SUN,
                Body::Earth | Body::Moon => PARTNER,
                _ => bodies.iter().map(|known| known.1).fold(PARTNER, usize::max) + 1,
            };
            bodies.push((body, place));
            place
        };
        let third_bodies: Vec<_> = self
            .third_bodies
            .iter()
            .map(|&b| (b.gm(), place(b)))
            .collect();
        Error::unless(
            third_bodies.iter().all(|body| body.1 < MOST_VECTORS),
            || "there are too many third bodies".into(),
        )?;
        let (radiation, drags_frames) = (
            self.radiation.is_some(),
            self.relativity && centre == Body::Earth,
        );
        if radiation || self.solid_tides || drags_frames {
            place(Body::Sun);
        }
        if self.solid_tides || (radiation && centre == Body::Moon) {
            place(partner(centre));
        }
        let rotates = (harmonics.is_some() && !self.fixed_axis)
            || self.drag.is_some()
            || self.earth_radiation
            || self.solid_tides;

        let drag = self.drag.as_ref().map(|drag| drag.0);
        let mut parameters = vec![drag.unwrap_or(0.0), self.radiation.unwrap_or(0.0)];
        for own in &mut self.own {
            let first = parameters.len();
            parameters.extend(own.force.parameters());
            own.parameters = first..parameters.len();
        }
        Error::check_finite("the parameters of a force", &parameters)?;
        let tides = self.solid_tides.then(|| Tides {
            centre,
            gm,
            radius: field.map_or(centre.radius(), GravityField::radius),
            system: field.map_or(TideSystem::TideFree, GravityField::tide_system),
        });
        let model = Model {
            centre,
            gm,
            almanac: Almanac::new(self.environment, centre, rotates, bodies),
            harmonics,
            fixed_axis: self.fixed_axis,
            third_bodies,
            atmosphere: self.drag.map(|drag| drag.1),
            radiation,
            earth_radiation: self.earth_radiation,
            tides,
            relativity: self.relativity,
            own: self.own,
            parameters,
        };
        Ok(Forces {
            model: Arc::new(model),
        })
    }
}
