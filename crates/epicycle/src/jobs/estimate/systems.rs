//! Models and scenarios as the systems that `uq-filters` carries densities through.

use std::path::Path;

use astro_estimation::Spacecraft;
use epicycle_model::Model;
use uq_filters::estimation::System;

use super::dynamics::Dynamics;
use super::spacecraft::builder;
use crate::input::scenario::{Document, Scenario, TABLES};
use crate::jobs::evolution::Evolution;
use crate::{Context, Error};

/// A model at its own parameters, with the integrator's tolerance if not the default.
pub fn model(model: &Model, tolerance: Option<f64>) -> Result<impl System + Send + use<>, Error> {
    Ok(Dynamics {
        high: Evolution::new(model.clone(), &[], tolerance)?,
        low: None,
        dimension: model.dimension(),
        diffusion: Vec::new(),
    })
}

/// The spacecraft of a scenario with its forces and burns, and its first state in GCRF axes.
pub fn spacecraft(scenario: &Path, context: &Context) -> Result<(Spacecraft, [f64; 6]), Error> {
    Document::read(scenario)?.with(|top| {
        let top = top.section(TABLES)?;
        let scenario = Scenario::read(&top, context)?;
        scenario.warn_of_missing_data(astro_core::Frame::Gcrf, context);
        if scenario.start.tle.is_some() && !scenario.dynamics.is_listed {
            context.observer.warning(
                "the orbit moves under a point mass alone, not by SGP4: list [forces] for more",
            );
        }
        // The top table has no process noise.
        Ok((
            builder(
                &top,
                &top,
                &scenario,
                &scenario.dynamics,
                scenario.start.epoch,
            )?
            .build()?,
            scenario.start.state,
        ))
    })
}
