//! The forces on a spacecraft about the Earth or the Moon.

mod builder;
pub(crate) mod drag;
pub(crate) mod evaluate;
mod own;
pub(crate) mod point_masses;
pub(crate) mod radiation;
pub(crate) mod sky;
mod tides;

use std::sync::Arc;

use astro_core::vector::{add, split};
use astro_core::{Body, Environment, Epoch};
use epicycle_kernel::Number;

pub use builder::ForcesBuilder;
pub use drag::Atmosphere;
pub use own::{Force, Push};

use crate::Error;
use crate::gravity::Harmonics;
use drag::Weather;
use evaluate::Moment;
use sky::{Almanac, Sky, Snapshot};

/// The places of the built-in parameters. The user's follow.
pub(crate) const DRAG: usize = 0;
pub(crate) const RADIATION: usize = 1;
pub(crate) const FIRST_OWN: usize = 2;

/// A number in the forces that can be changed, or differentiated by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Parameter {
    /// The drag coefficient times the area over the mass, in m²/kg.
    Drag,
    /// The radiation coefficient times the area over the mass, in m²/kg.
    Radiation,
    /// One of the [`Force::parameters`], counted from 0 through all the user's forces.
    Own(usize),
}

/// A force model. Clones are cheap, and share the interpolated frames and ephemerides.
///
/// States are in km and km/s from the centre, in GCRF axes.
#[derive(Clone, Debug)]
pub struct Forces {
    pub(crate) model: Arc<Model>,
}

#[derive(Debug)]
pub(crate) struct Model {
    pub centre: Body,
    pub gm: f64,
    pub almanac: Almanac,
    pub harmonics: Option<Harmonics>,
    /// Whether the field is symmetric about the z axis of GCRF.
    pub fixed_axis: bool,
    /// The GM of each, and its place in a snapshot.
    pub third_bodies: Vec<(f64, usize)>,
    pub atmosphere: Option<Atmosphere>,
    pub radiation: bool,
    earth_radiation: bool,
    tides: Option<tides::Tides>,
    relativity: bool,
    pub own: Vec<own::Own>,
    pub parameters: Vec<f64>,
}

impl Model {
    /// The place of a parameter among all.
    pub fn place(&self, parameter: Parameter) -> Result<usize, Error> {
        let missing = |what: &str| Err(Error::Input(format!("the forces have no {what}")));
        match parameter {
            Parameter::Drag if self.atmosphere.is_none() => missing("drag"),
            Parameter::Radiation if !self.radiation => missing("radiation pressure"),
            Parameter::Own(k) if k >= self.parameters.len() - FIRST_OWN => {
                missing(&format!("parameter {k} of the user's own"))
            }
            Parameter::Drag => Ok(DRAG),
            Parameter::Radiation => Ok(RADIATION),
            Parameter::Own(k) => Ok(FIRST_OWN + k),
        }
    }

    /// J1, J2 and so on, if the forces are only a zonal field and point masses.
    pub fn zonals(&self) -> Option<&[f64]> {
        let others = self.atmosphere.is_some() || self.radiation || self.tides.is_some();
        if others || self.relativity || !self.own.is_empty() {
            return None;
        }
        self.harmonics.as_ref().map_or(Some(&[]), Harmonics::zonals)
    }

    /// Whether the forces lose their meaning under the surface.
    pub fn needs_outside(&self) -> bool {
        let is_tesseral = self
            .harmonics
            .as_ref()
            .is_some_and(|field| field.zonals().is_none());
        is_tesseral || self.atmosphere.is_some() || self.earth_radiation
    }

    /// The height over the Earth's ellipsoid, or over the Moon's sphere.
    pub fn height(&self, position: &[f64; 3], pole: &[f64; 3]) -> f64 {
        match self.centre {
            Body::Earth => drag::height(position, pole),
            body => astro_core::vector::norm(position) - body.radius(),
        }
    }
}

impl Forces {
    /// Starts from the attraction of `centre`, the Earth or the Moon, as a point mass.
    pub fn builder(centre: Body) -> ForcesBuilder {
        ForcesBuilder::new(centre)
    }

    /// The central body.
    pub fn centre(&self) -> Body {
        self.model.centre
    }

    /// The GM of the centre, in km³/s².
    pub fn gm(&self) -> f64 {
        self.model.gm
    }

    /// The data behind the frames and ephemerides.
    pub fn environment(&self) -> &Environment {
        &self.model.almanac.environment
    }

    /// The value of a parameter.
    pub fn parameter(&self, parameter: Parameter) -> Result<f64, Error> {
        Ok(self.model.parameters[self.model.place(parameter)?])
    }

    /// The forces at one epoch, to evaluate at any number of states.
    pub fn at(&self, epoch: Epoch) -> Result<ForcesAt<'_>, Error> {
        Ok(ForcesAt {
            model: &self.model,
            sky: Sky::new(&self.model.almanac, epoch, 0.0)?.at(0.0)?.clone(),
            weather: Weather::of(&self.model, epoch)?,
        })
    }
}

/// [`Forces`] at one epoch. Accelerations are in km/s², and include the central attraction.
#[derive(Clone, Debug)]
pub struct ForcesAt<'a> {
    model: &'a Model,
    sky: Snapshot,
    weather: Option<Weather>,
}

impl ForcesAt<'_> {
    fn moment(&self) -> Moment<'_> {
        Moment {
            model: self.model,
            sky: &self.sky,
            weather: self.weather.as_ref(),
        }
    }

    /// The acceleration.
    pub fn acceleration(&self, state: &[f64; 6]) -> [f64; 3] {
        let (moment, r, parameters) = (self.moment(), split(state).0, &self.model.parameters);
        let mut sum = moment.formulas(state, parameters, moment.density(&r), moment.light(&r, &r));
        if let Some(harmonics) = &self.model.harmonics {
            sum = add(
                &sum,
                &moment.field(&r, |fixed| harmonics.acceleration(fixed)),
            );
        }
        add(&sum, &moment.own(state, parameters))
    }

    /// The acceleration in any number type, for a state that lies about `near`.
    ///
    /// Three things need that plain state. The logarithm of the NRLMSISE-00 density and a user's
    /// [`Force`] are expanded to first order about it, and it decides between light, penumbra and
    /// umbra.
    pub fn acceleration_in<T: Number>(&self, state: &[T; 6], near: &[f64; 6]) -> [T; 3] {
        self.moment().total(state, near)
    }

    /// The derivatives of the acceleration (rows) by the state (columns).
    pub fn jacobian(&self, state: &[f64; 6]) -> [[f64; 6]; 3] {
        let partials = self.moment().partials(state, &self.model.parameters, true);
        std::array::from_fn(|i| std::array::from_fn(|k| partials[k][i]))
    }

    /// The density of the air in kg/m³, if there is drag.
    pub fn density(&self, position: &[f64; 3]) -> Option<f64> {
        let (atmosphere, pole) = (
            self.model.atmosphere.as_ref()?,
            &self.sky.vectors[sky::POLE],
        );
        Some(
            self.moment()
                .density(position)
                .unwrap_or_else(|| atmosphere.by_height(position, pole)),
        )
    }

    /// The visible fraction of the Sun's disc, if there is radiation pressure.
    pub fn sunlight(&self, position: &[f64; 3]) -> Option<f64> {
        self.model
            .radiation
            .then(|| self.moment().light(position, position))
    }
}

/// The other of the Earth and the Moon.
pub(crate) fn partner(centre: Body) -> Body {
    match centre {
        Body::Earth => Body::Moon,
        _ => Body::Earth,
    }
}

#[inline]
pub(crate) fn lift<T: Number>(vector: &[f64; 3]) -> [T; 3] {
    vector.map(T::from_f64)
}

#[inline]
pub(crate) fn times<T: Number>(vector: &[T; 3], factor: &T) -> [T; 3] {
    astro_core::vector::scale(vector, factor.clone())
}
