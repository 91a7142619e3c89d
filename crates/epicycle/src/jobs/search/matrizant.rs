//! The search at one energy of a Hamiltonian with two degrees of freedom.

use epicycle_model::Model;
use po_core::matrizant::{Census, Sighting, Starts};

use super::{Effort, Search, SearchReport, SearchedOrbit, picture};
use crate::jobs::orbit::{self, OrbitSummary, Semiclassical};
use crate::{Context, Error};

pub(super) const NAME: &str = "matrizant";

pub(super) fn run(
    request: &Search,
    model: &Model,
    state: Vec<f64>,
    max_period: f64,
    context: &Context,
) -> Result<SearchReport, Error> {
    let options = orbit::Options {
        tolerance: request.tolerance,
        damping: request.damping,
        fixed: request.fixed(model, &state)?,
        ..orbit::Options::default()
    };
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
        Ok::<_, Error>(SearchedOrbit {
            class: sighting.class + 1,
            hits: sighting.hits,
            orbit: summary,
        })
    };
    let effort = Effort {
        starts: census.starts,
        converged: census.converged,
        escaped: Some(census.escaped),
        dried_up: census.dried_up,
        ..Effort::default()
    };
    let mut report = SearchReport::new(model, NAME, max_period, effort);
    report.orbits = census.orbits.iter().map(entry).collect::<Result<_, _>>()?;
    report.fixed = [(method.energy_name().to_owned(), census.energy)].into();
    if context.curves {
        let classes = census.orbits.chunk_by(|a, b| a.class == b.class);
        let positions = method.positions().map(|i| model.variables()[i].clone());
        let axes = if request.axes.is_empty() {
            &positions[..]
        } else {
            &request.axes
        };
        let orbits = classes.map(|class| class[0].orbit.orbit().clone());
        report.figure = Some(picture::shortest(&report, model, orbits, axes)?);
    }
    Ok(report)
}
