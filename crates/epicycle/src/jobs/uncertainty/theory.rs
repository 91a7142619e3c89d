//! SGP4 as a cheap model.

use astro_core::{Epoch, Transform};
use astro_propagators::sgp4::Sgp4;
use ndarray::ArrayView2;
use rayon::prelude::*;
use uq_filters::Outcome;
use uq_filters::chaos::Chaos;

use super::departure::Departure;
use super::flow::Flow;
use crate::Error;

/// SGP4 from the mean elements that pass through each sample. Its states are in TEME, which serves for snapshots.
pub struct Theory {
    pub departure: Departure,
    pub epoch: Epoch,
    pub to_teme: Transform,
    pub bstar: f64,
}

impl Flow for Theory {
    fn dimension(&self) -> usize {
        6
    }

    fn run(&self, points: ArrayView2<f64>, times: &[f64]) -> Result<Vec<Outcome>, Error> {
        let states = |row: usize| {
            let first = self
                .to_teme
                .apply(&self.departure.state(&points.row(row).to_vec()));
            let theory = Sgp4::through(self.epoch, &first, self.bstar)?;
            Ok(times
                .iter()
                .map(|&time| theory.propagate(time))
                .collect::<Result<Vec<_>, _>>()?
                .concat())
        };
        let outcome =
            |row| states(row).map_err(|error: astro_propagators::Error| error.to_string());
        Ok((0..points.nrows()).into_par_iter().map(outcome).collect())
    }

    fn expand(&self, _: &[Chaos], _: &[f64]) -> Result<Vec<Chaos>, Error> {
        Err(Error::input(
            "SGP4 has no polynomial arithmetic: give `low` as a table of forces",
        ))
    }
}
