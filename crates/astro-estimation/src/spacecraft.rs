//! What is estimated: a state, and constants beside it.

use std::sync::Arc;

use astro_core::vector::{cross, norm, split};
use astro_core::{Epoch, Transform};
use astro_propagators::forces::{ForcesBuilder, Push};
use astro_propagators::{Burn, Forces, Method, Parameter, Propagator};
use uq_filters::estimation::{Cheap, System, gauss_rule};
use uq_filters::filters::Chart;
use uq_filters::{Gaussian, Map, Tangent};

use crate::chart::EquinoctialChart;
use crate::flight::{Flight, Leg};
use crate::{Error, Quantity};

/// A snapshot has so many states, so many seconds apart, of which the first is at the end of the step.
const SNAPSHOT: (usize, f64) = (5, 150.0);
/// That of the cheap forces, whose errors are corrected anyway.
const CHEAP_TOLERANCE: f64 = 1e-12;
/// A rough guess may be off by this part of the distance and the speed.
const ROUGH: f64 = 2e-3;
/// A usual coefficient times area over mass, in m²/kg.
const USUAL_COEFFICIENT: f64 = 0.01;

/// A constant that is estimated.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Unknown {
    /// A parameter of the forces.
    Force(Parameter),
    /// What the observer with this name adds to a quantity, beyond its known bias.
    Bias(String, Quantity),
}

/// A [`System`] whose state is in GCRF axes, followed by its [`Unknown`]s. Its time is in seconds from its epoch.
pub struct Spacecraft {
    unknowns: Vec<Unknown>,
    flight: Flight,
    /// With the tolerance of its snapshots.
    cheap: Option<(Flight, f64)>,
    diffusion: Vec<f64>,
    push: f64,
}

/// Collects the settings of a [`Spacecraft`].
#[derive(Clone)]
#[must_use]
pub struct SpacecraftBuilder {
    forces: ForcesBuilder,
    epoch: Epoch,
    axes: Transform,
    method: Method,
    tolerance: Option<f64>,
    burns: Vec<Burn>,
    unknowns: Vec<Unknown>,
    cheap: Option<(ForcesBuilder, f64)>,
    density: f64,
    push: f64,
}

impl SpacecraftBuilder {
    /// Estimates one more constant.
    pub fn unknown(mut self, unknown: Unknown) -> Self {
        self.unknowns.push(unknown);
        self
    }

    /// How the full forces are integrated. The cheap ones keep the default.
    pub fn method(mut self, method: Method) -> Self {
        self.method = method;
        self
    }

    /// That of the propagator.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = Some(tolerance);
        self
    }

    /// A fixed turn from the GCRF to the axes in which the forces and burns are given.
    pub fn axes(mut self, axes: Transform) -> Self {
        self.axes = axes;
        self
    }

    /// Adds a known burn.
    pub fn burn(mut self, burn: Burn) -> Self {
        self.burns.push(burn);
        self
    }

    /// Cheaper forces, for the filters that can use them, and the tolerance in km of their snapshots.
    pub fn cheap(mut self, forces: &ForcesBuilder, tolerance: f64) -> Self {
        self.cheap = Some((forces.clone(), tolerance));
        self
    }

    /// Process noise: a white acceleration with this spectral density along each axis, in km²/s³.
    pub fn white_noise(mut self, density: f64) -> Self {
        self.density = density;
        self
    }

    /// Process noise: an acceleration that is constant from one measurement to the next, with this standard deviation
    /// along each axis in km/s².
    pub fn steady_noise(mut self, sigma: f64) -> Self {
        self.push = sigma;
        self
    }

    fn flight(
        &self,
        forces: &ForcesBuilder,
        method: Method,
        tolerance: Option<f64>,
    ) -> Result<Flight, Error> {
        let (mut forces, dimension) = (forces.clone(), 6 + self.unknowns.len());
        let force = |(k, unknown): (usize, &Unknown)| match unknown {
            Unknown::Force(parameter) => Some((*parameter, 6 + k)),
            _ => None,
        };
        let mut varied = Vec::from_iter(self.unknowns.iter().enumerate().filter_map(force));
        if self.push > 0.0 {
            let built = forces.clone().build()?;
            let own = (0..)
                .take_while(|&k| built.parameter(Parameter::Own(k)).is_ok())
                .count();
            varied.extend((0..3).map(|k| (Parameter::Own(own + k), dimension + k)));
            forces = forces.force(Push);
        }
        let builder = tolerance.into_iter().fold(
            Propagator::builder(&forces.build()?).method(method),
            |builder, tolerance| builder.tolerance(tolerance),
        );
        let builder = self
            .burns
            .iter()
            .fold(builder, |builder, burn| builder.burn(*burn));
        let burns = self
            .burns
            .iter()
            .map(|burn| burn.epoch() - self.epoch)
            .collect();
        Flight::new(builder, (self.epoch, self.axes, dimension), &varied, burns)
    }

    /// Checks the settings, and prepares the propagators.
    pub fn build(self) -> Result<Spacecraft, Error> {
        if ![self.density, self.push]
            .iter()
            .all(|size| size.is_finite() && *size >= 0.0)
        {
            return Err(Error::Input(
                "process noise must be finite, and not negative".into(),
            ));
        }
        let flight = self.flight(&self.forces, self.method, self.tolerance)?;
        for (k, unknown) in self.unknowns.iter().enumerate() {
            if self.unknowns[..k].contains(unknown) {
                return Err(Error::Input(format!("{unknown:?} is solved for twice")));
            }
            if let Unknown::Force(parameter) = unknown {
                flight.plain.forces().parameter(*parameter)?;
            }
        }
        let cheap = self.cheap.as_ref().map(|(forces, tolerance)| {
            Ok::<_, Error>((
                self.flight(forces, Method::Auto, Some(CHEAP_TOLERANCE))?,
                *tolerance,
            ))
        });
        let length = if self.density > 0.0 {
            6 + self.unknowns.len()
        } else {
            0
        };
        let diffusion = (0..length)
            .map(|k| self.density * f64::from((3..6).contains(&k)))
            .collect();
        Ok(Spacecraft {
            flight,
            cheap: cheap.transpose()?,
            diffusion,
            push: self.push,
            unknowns: self.unknowns,
        })
    }
}

impl Spacecraft {
    /// Starts from the forces, and the epoch from which times count.
    pub fn builder(forces: &ForcesBuilder, epoch: Epoch) -> SpacecraftBuilder {
        SpacecraftBuilder {
            forces: forces.clone(),
            epoch,
            axes: Transform::IDENTITY,
            method: Method::Auto,
            tolerance: None,
            burns: Vec::new(),
            unknowns: Vec::new(),
            cheap: None,
            density: 0.0,
            push: 0.0,
        }
    }

    /// The epoch from which times count.
    pub fn epoch(&self) -> Epoch {
        self.flight.epoch
    }

    /// The forces.
    pub fn forces(&self) -> &Forces {
        self.flight.plain.forces()
    }

    /// What follows the state.
    pub fn unknowns(&self) -> &[Unknown] {
        &self.unknowns
    }

    /// A state and the unknowns' first values, with the spreads of a rough guess: 0.2% of the distance and the speed,
    /// the whole of a coefficient, and a hundred times the [usual](crate::Noise::usual) noise for a bias.
    pub fn vague(&self, state: &[f64; 6]) -> Result<Gaussian, Error> {
        let (position, velocity) = split(state);
        let mut pairs = Vec::from_iter((0..6).map(|i| {
            (
                state[i],
                ROUGH * norm(if i < 3 { &position } else { &velocity }),
            )
        }));
        for unknown in &self.unknowns {
            pairs.push(match unknown {
                Unknown::Force(parameter) => match self.forces().parameter(*parameter)? {
                    0.0 => (0.0, USUAL_COEFFICIENT),
                    value => (value, value.abs()),
                },
                Unknown::Bias(_, quantity) => (0.0, 100.0 * quantity.noise().usual()),
            });
        }
        let (mean, sigmas): (Vec<f64>, Vec<f64>) = pairs.into_iter().unzip();
        Ok(Gaussian::independent(&mean, &sigmas)?)
    }

    /// Equinoctial elements as a filter's coordinates, in the set that suits orbits near `state`.
    pub fn equinoctial(&self, state: &[f64; 6]) -> Arc<dyn Chart> {
        let (position, velocity) = split(state);
        let normal = cross(&position, &velocity);
        Arc::new(EquinoctialChart {
            gm: self.forces().gm(),
            is_retrograde: normal[2] < -0.5 * norm(&normal),
        })
    }
}

impl System for Spacecraft {
    fn dimension(&self) -> usize {
        6 + self.unknowns.len()
    }

    fn flow(&self, [from, to]: [f64; 2]) -> Box<dyn Map + '_> {
        Box::new(Leg {
            flight: &self.flight,
            from,
            times: vec![to],
        })
    }

    fn cheap(&self, [from, to]: [f64; 2], wanted: Cheap) -> Option<(Box<dyn Map + '_>, f64)> {
        let (flight, tolerance) = self.cheap.as_ref()?;

        let count = if wanted == Cheap::Snapshots {
            SNAPSHOT.0
        } else {
            1
        };
        let times = (0..count)
            .map(|k| to + k as f64 * SNAPSHOT.1.copysign(to - from))
            .collect();
        Some((
            Box::new(Leg {
                flight,
                from,
                times,
            }),
            *tolerance,
        ))
    }

    fn disturbance(&self) -> Option<Gaussian> {
        Gaussian::independent(&[0.0; 3], &[self.push; 3])
            .ok()
            .filter(|_| self.push > 0.0)
    }

    fn diffusion(&self) -> &[f64] {
        &self.diffusion
    }

    /// In pieces of up to half a low orbit, but no more than 12.
    fn quadrature(&self, span: [f64; 2]) -> Vec<[f64; 2]> {
        gauss_rule(
            span,
            ((span[1] - span[0]).abs() / 2700.0).ceil().clamp(1.0, 12.0) as usize,
        )
    }

    fn path(
        &self,
        state: &[f64],
        from: f64,
        times: &[f64],
    ) -> Result<Vec<Tangent>, uq_filters::Error> {
        self.flight.path(state, from, times)
    }
}
