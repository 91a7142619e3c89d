//! The settings of a propagator, and the choice of its method.

use std::sync::Arc;

use astro_core::Body;

use super::taylor::Taylor;
use super::{Burn, Event, Propagator};
use crate::Error;
use crate::forces::sky::{PARTNER, SUN};
use crate::forces::{Forces, Parameter};

/// A method of integration.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Taylor where the forces are zonal and do not depend on time, else Adams.
    #[default]
    Auto,
    /// Adams and Störmer-Cowell formulas of variable step and order: one evaluation a step.
    Adams,
    /// The Runge-Kutta method of Dormand and Prince: 12 evaluations a step.
    Dop853,
    /// Taylor series, compiled to machine code. It takes a zonal field and third bodies only.
    Taylor,
}

impl Method {
    /// The name that [`parse`](str::parse) reads.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Adams => "adams",
            Self::Dop853 => "dop853",
            Self::Taylor => "taylor",
        }
    }
}

impl std::fmt::Display for Method {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.pad(self.name())
    }
}

impl std::str::FromStr for Method {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let mut all = [Self::Auto, Self::Adams, Self::Dop853, Self::Taylor].into_iter();
        all.find(|method| method.name().eq_ignore_ascii_case(text.trim()))
            .ok_or_else(|| {
                Error::Input(format!(
                    "unknown method `{text}`: use auto, adams, dop853 or taylor"
                ))
            })
    }
}

#[derive(Clone, Debug)]
pub(super) struct Settings {
    pub stm: bool,
    pub events: Vec<Event>,
    /// In order of time.
    pub burns: Vec<Burn>,
    pub dense_output: bool,
    pub dense_variations: bool,
    pub max_step: f64,
    pub step_limit: u64,
}

/// Collects the settings of a [`Propagator`].
#[derive(Clone, Debug)]
#[must_use]
pub struct PropagatorBuilder {
    forces: Forces,
    method: Method,
    tolerance: Option<f64>,
    sensitivities: Vec<Parameter>,
    settings: Settings,
}

impl PropagatorBuilder {
    pub(super) fn new(forces: &Forces) -> Self {
        Self {
            forces: forces.clone(),
            method: Method::Auto,
            tolerance: None,
            sensitivities: Vec::new(),
            settings: Settings {
                stm: false,
                events: Vec::new(),
                burns: Vec::new(),
                dense_output: false,
                dense_variations: false,
                max_step: f64::INFINITY,
                step_limit: 100_000_000,
            },
        }
    }

    /// The method.
    pub fn method(mut self, method: Method) -> Self {
        self.method = method;
        self
    }

    /// The relative error allowed in a step. The default is 1e-13 for Adams, 1e-14 for DOP853 and
    /// 1e-15 for Taylor. None goes below 1e-16.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = Some(tolerance);
        self
    }

    /// Whether to compute the state transition matrix.
    #[doc(alias = "stm")]
    pub fn transition_matrix(mut self, wanted: bool) -> Self {
        self.settings.stm = wanted;
        self
    }

    /// Computes the derivatives of the state by these parameters.
    pub fn sensitivities(mut self, parameters: impl IntoIterator<Item = Parameter>) -> Self {
        self.sensitivities.extend(parameters);
        self
    }

    /// Watches for an event.
    pub fn event(mut self, event: Event) -> Self {
        if !self.settings.events.contains(&event) {
            self.settings.events.push(event);
        }
        self
    }

    /// Adds a burn. It acts in every propagation whose span holds it, and is undone going backward.
    pub fn burn(mut self, burn: Burn) -> Self {
        self.settings.burns.push(burn);
        self
    }

    /// Whether to keep the state at all times, as a [`Trajectory`](super::Trajectory).
    pub fn dense_output(mut self, wanted: bool) -> Self {
        self.settings.dense_output = wanted;
        self
    }

    /// Whether to keep a trajectory that also holds the transition matrix and the sensitivities.
    pub fn dense_variations(mut self, wanted: bool) -> Self {
        self.settings.dense_variations = wanted;
        self
    }

    /// The longest step, in seconds. Set it if a force of your own acts only briefly.
    pub fn max_step(mut self, length: f64) -> Self {
        self.settings.max_step = length;
        self
    }

    /// The most steps in one propagation. The default is 100 million.
    pub fn step_limit(mut self, steps: u64) -> Self {
        self.settings.step_limit = steps;
        self
    }

    /// Checks the settings and picks the method.
    pub fn build(self) -> Result<Propagator, Error> {
        let (model, mut settings) = (&*self.forces.model, self.settings);
        let method = match self.method {
            Method::Auto if model.almanac.is_still() && Taylor::suits(model) => Method::Taylor,
            Method::Auto => Method::Adams,
            method => method,
        };
        let tolerance = self.tolerance.unwrap_or(match method {
            Method::Taylor => 1e-15,
            Method::Dop853 => 1e-14,
            _ => 1e-13,
        });
        Error::unless(tolerance > 0.0 && tolerance <= 1e-3, || {
            format!("the tolerance must be positive and at most 1e-3, not {tolerance}")
        })?;
        let tolerance = tolerance.max(1e-16);
        Error::unless(settings.max_step > 0.0, || {
            format!(
                "the longest step must be positive, not {}",
                settings.max_step
            )
        })?;
        settings.burns.iter().try_for_each(Burn::check)?;
        settings.burns.sort_by_key(Burn::epoch);
        let places = self
            .sensitivities
            .iter()
            .map(|&parameter| model.place(parameter));
        let sensitivities = places.collect::<Result<_, _>>()?;

        let wants = |event| settings.events.contains(&event);
        let mut bodies = Vec::new();
        if wants(Event::Eclipse) {
            bodies.push((Body::Sun, SUN));
            bodies.extend((model.centre != Body::Earth).then_some((Body::Earth, PARTNER)));
        }
        let rotates = !model.fixed_axis && (wants(Event::Nodes) || wants(Event::Impact));
        let taylor = (method == Method::Taylor).then(|| Taylor::new(model, &settings, tolerance));
        Ok(Propagator {
            event_almanac: model.almanac.widened(rotates, bodies).map(Arc::new),
            taylor: taylor.transpose()?,
            parameters: model.parameters.clone(),
            forces: self.forces.clone(),
            settings,
            method,
            tolerance,
            sensitivities,
        })
    }
}
