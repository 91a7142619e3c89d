//! The search at one energy of a Hamiltonian with two degrees of freedom.

use epicycle_model::Model;
use po_core::matrizant::{Census, Sighting, Starts};

use super::{Effort, Findings, Search, SearchedOrbit};
use crate::jobs::orbit::{self, OrbitSummary, Semiclassical};
use crate::{Context, Error, Value};

pub(super) const NAME: &str = "matrizant";

pub(super) fn run(
    request: &Search,
    model: &Model,
    state: Vec<f64>,
    max_period: f64,
    context: &Context,
) -> Result<Findings, Error> {
    let mut options = orbit::Options {
        tolerance: request.tolerance,
        damping: request.damping,
        ..orbit::Options::default()
    };
    for condition in &request.fix {
        let (name, value) = match condition.split_once('=') {
            Some((name, value)) => {
                let what = format!("the fixed `{name}`");
                (name, Value::from(value).get(model, &what)?)
            }
            None => (&**condition, orbit::value_at(model, &state, condition)?),
        };
        options.fixed.push((name.trim().to_owned(), value));
    }
    let scattering_time = orbit::scattering_time(request.correlations.as_ref(), model)?;
    let mut method = orbit::matrizant(model, &options)?;
    let starts = Starts::new(state, max_period).seed(context.random_seed());
    let starts = request.starts.into_iter().fold(starts, Starts::count);
    let proceed = |census: &Census| {
        let (found, starts) = (census.orbits.len(), census.starts);
        let activity = format_args!("{found} orbits from {starts} starts");
        context.observer.activity(activity);
        !context.interrupted()
    };
    let census = context.parallel(|| method.search(&starts, proceed))??;

    let entry = |sighting: &Sighting| {
        let orbit = sighting.orbit.orbit();
        let mut summary = OrbitSummary::of(orbit, None)?;
        summary.semiclassical = Some(Semiclassical::of(
            &method,
            &sighting.orbit,
            scattering_time,
        )?);
        let entry = SearchedOrbit {
            class: sighting.class + 1,
            hits: sighting.hits,
            orbit: summary,
        };
        Ok::<_, Error>((orbit.clone(), entry))
    };
    Ok(Findings {
        method: NAME,
        orbits: census.orbits.iter().map(entry).collect::<Result<_, _>>()?,
        fixed: [(method.energy_name().to_owned(), census.energy)].into(),
        effort: Effort {
            starts: census.starts,
            converged: census.converged,
            escaped: census.escaped,
            dried_up: census.dried_up,
        },
        axes: method
            .positions()
            .map(|i| model.variables()[i].clone())
            .into(),
    })
}
