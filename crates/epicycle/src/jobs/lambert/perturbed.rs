//! The transfers under a scenario's forces, by collocation.

use std::path::Path;

use astro_propagators::lambert::Transfer;
use astro_propagators::perturbation::{self, Perturbation};
use astro_propagators::rbf::{PerturbedTransfer, Rbf};

use crate::input::scenario::{Document, Scenario, TABLES};
use crate::{Context, Error};

/// More nodes are tried until the miss is below this fraction of the distance.
const NODES: [usize; 3] = [36, 46, 56];
pub(super) const NEAR: f64 = 1e-7;

pub(super) fn scenario(path: &Path, context: &Context) -> Result<Scenario, Error> {
    let scenario =
        Document::read(path)?.with(|top| Scenario::read(&top.section(TABLES)?, context))?;
    if scenario.dynamics.axes != astro_core::Transform::IDENTITY || !scenario.burns.is_empty() {
        return Err(Error::input(format!(
            "{}: a transfer takes a scenario in GCRF, without burns",
            path.display()
        )));
    }
    scenario.warn_of_missing_data(astro_core::Frame::Gcrf, context);
    Ok(scenario)
}

/// The transfer of the same kind as `branch`, with the least miss.
pub(super) fn solve(
    mu: f64,
    ends: [[f64; 3]; 2],
    time: f64,
    branch: &Transfer,
    scenario: Option<&Scenario>,
) -> Result<PerturbedTransfer, Error> {
    let mut forces =
        scenario.map(|scenario| perturbation::of(&scenario.dynamics.forces, scenario.start.epoch));
    let mut attempt = |nodes| {
        Rbf::builder().nodes(nodes).build()?.transfer(
            mu,
            ends,
            time,
            Some(branch),
            forces
                .as_mut()
                .map(|forces| forces as &mut dyn Perturbation),
        )
    };
    let (mut best, near) = (attempt(NODES[0]), NEAR * astro_core::vector::norm(&ends[1]));
    for &nodes in &NODES[1..] {
        let miss = best.as_ref().map_or(f64::INFINITY, |best| best.miss);
        if miss > near
            && let Some(better) = attempt(nodes).ok().filter(|found| found.miss < miss)
        {
            best = Ok(better);
        }
    }
    Ok(best?)
}
