//! Equinoctial elements as the coordinates of a filter.

use std::array::from_fn;
use std::f64::consts::TAU;

use astro_core::{Elements, Equinoctial};
use uq_filters::filters::Chart;

/// Broucke and Cefola's elements with the mean longitude, in which a cloud of orbits stays nearly Gaussian. Any
/// unknowns after the state are kept as they are.
#[derive(Debug)]
pub(crate) struct EquinoctialChart {
    pub gm: f64,
    pub is_retrograde: bool,
}

impl Chart for EquinoctialChart {
    fn enter(&self, plain: &[f64], chart: &mut [f64]) -> Result<(), String> {
        let elements = Elements::from_state(&from_fn(|i| plain[i]), self.gm)
            .map_err(|error| error.to_string())?;
        let values = Equinoctial::in_set(&elements, self.is_retrograde).mean_values();
        chart.copy_from_slice(plain);
        chart[..6].copy_from_slice(
            &values.ok_or("equinoctial elements need a bound orbit; use Cartesian coordinates")?,
        );
        Ok(())
    }

    fn leave(&self, chart: &[f64], plain: &mut [f64]) -> Result<(), String> {
        let elements = Equinoctial::from_mean(from_fn(|i| chart[i]), self.is_retrograde)
            .map_err(|error| error.to_string())?;
        plain.copy_from_slice(chart);
        plain[..6].copy_from_slice(&elements.to_state(self.gm));
        Ok(())
    }

    fn angles(&self) -> Vec<(usize, f64)> {
        vec![(5, TAU)]
    }
}
