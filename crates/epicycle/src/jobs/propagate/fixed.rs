//! The fixed-step methods for nearly Keplerian orbits.

use astro_core::vector::{norm, split};
use astro_propagators::Keplerian;
use astro_propagators::conservative::ConservativeKepler;
use astro_propagators::longitude::{Longitude, Variables};
use astro_propagators::perturbation::{self, Perturbation};
use astro_propagators::rbf::{Kernel, Rbf, RbfBuilder};

use super::flight::Flight;
use super::methods::Method;
use super::settings::Settings;
use crate::input::scenario::{Entry, Scenario, Section};
use crate::output::{number, rounded};
use crate::{Context, Error};

/// The step is halved until two runs agree to this fraction of the first distance.
const TOLERANCE: f64 = 1e-9;

/// The keys of `[propagate]` that only these methods read.
#[derive(Default)]
pub struct Options {
    pub steps_per_orbit: Option<f64>,
    parameter: Option<f64>,
    kernel: Option<Kernel>,
    nodes: Option<usize>,
    shape: Option<f64>,
}

impl Options {
    pub fn read(table: &Section) -> Result<Self, Error> {
        let kernels = Vec::from_iter(Kernel::ALL.iter().map(|&kernel| (kernel.name(), kernel)));
        Ok(Self {
            steps_per_orbit: table.optional("steps_per_orbit", Entry::positive)?,
            parameter: table.optional("parameter", Entry::number)?,
            kernel: table.optional("kernel", |entry| entry.choice("kernel", &kernels))?,
            nodes: table.optional("nodes", Entry::count)?,
            shape: table.optional("shape", Entry::positive)?,
        })
    }

    /// The keys that are given, and mean nothing to `method`.
    pub fn idle(&self, method: Method) -> impl Iterator<Item = &'static str> {
        let is_fixed = matches!(
            method,
            Method::Longitude(_) | Method::Conservative | Method::Rbf
        );
        let keys = [
            (
                "steps_per_orbit",
                self.steps_per_orbit.is_some() && !is_fixed,
            ),
            (
                "parameter",
                self.parameter.is_some() && method != Method::Conservative,
            ),
            ("kernel", self.kernel.is_some() && method != Method::Rbf),
            ("nodes", self.nodes.is_some() && method != Method::Rbf),
            ("shape", self.shape.is_some() && method != Method::Rbf),
        ];
        keys.into_iter().filter(|key| key.1).map(|key| key.0)
    }

    fn longitude(&self, variables: Variables, order: Option<usize>) -> Longitude {
        let method = order
            .into_iter()
            .fold(Longitude::new(variables), Longitude::order);
        self.steps_per_orbit
            .into_iter()
            .fold(method, Longitude::steps_per_orbit)
    }

    fn conservative(&self) -> ConservativeKepler {
        let method = self
            .parameter
            .into_iter()
            .fold(ConservativeKepler::new(), ConservativeKepler::parameter);
        self.steps_per_orbit
            .into_iter()
            .fold(method, ConservativeKepler::steps_per_orbit)
    }

    fn rbf(&self) -> Result<Rbf, Error> {
        let builder = self.nodes.into_iter().fold(
            Rbf::builder().kernel(self.kernel.unwrap_or_default()),
            RbfBuilder::nodes,
        );
        let method = self
            .shape
            .into_iter()
            .fold(builder, RbfBuilder::shape)
            .build()?;
        Ok(self
            .steps_per_orbit
            .into_iter()
            .fold(method, Rbf::steps_per_orbit))
    }
}

/// A given step is used as it is, and a run at half of it only estimates the error.
pub fn fly(
    flight: &mut Flight,
    scenario: &Scenario,
    settings: &Settings,
    times: &[f64],
    context: &Context,
) -> Result<(), Error> {
    let options = &settings.fixed;
    let method: Box<dyn Keplerian> = match flight.method {
        Method::Longitude(variables) => Box::new(options.longitude(variables, settings.order)),
        Method::Conservative => Box::new(options.conservative()),
        _ => Box::new(options.rbf()?),
    };
    let (dynamics, start) = (&scenario.dynamics, flight.state);
    let (gm, times) = (dynamics.forces.gm(), [times, &[settings.duration]].concat());
    dynamics
        .forces
        .at(scenario.start.epoch + settings.duration)?;
    let mut forces = (!dynamics.is_point_mass())
        .then(|| perturbation::of(&dynamics.forces, scenario.start.epoch));
    let mut forces = forces
        .as_mut()
        .map(|forces| forces as &mut dyn Perturbation);
    let tolerance = settings.relative_tolerance()?.unwrap_or(TOLERANCE) * norm(&split(&start).0);
    let mut samples = match options.steps_per_orbit {
        None => method.sample_within(tolerance, gm, start, &times, forces)?,
        Some(_) => {
            let mut samples = method.sample(gm, start, &times, forces.as_deref_mut())?;
            let finer = method.sample_finer(1, gm, start, &times, forces)?;
            samples.error = Some(samples.distance(&finer));
            samples
        }
    };
    if let Some(error) = samples
        .error
        .filter(|&error| error > tolerance && options.steps_per_orbit.is_none())
    {
        let error = number(rounded(error, 2));
        context.observer.warning(&format!(
            "shorter steps bring {} no closer than {error} km; dop853 may do better",
            flight.method
        ));
    }
    flight.advance(
        settings.duration,
        samples.states.pop().unwrap_or(start),
        None,
        &[],
    );
    (flight.samples, flight.error) = (samples.states, samples.error);
    Ok(())
}
