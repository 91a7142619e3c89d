//! Equinoctial elements as the coordinates of a filter.

use std::array::from_fn;
use std::f64::consts::TAU;

use astro_core::{Elements, Equinoctial, anomaly};
use uq_filters::filters::Chart;

/// Broucke and Cefola's elements with the mean longitude, in which a cloud of orbits stays nearly Gaussian. Any
/// unknowns after the state are kept as they are.
#[derive(Debug)]
pub(crate) struct EquinoctialChart {
    pub gm: f64,
    pub is_retrograde: bool,
}

/// The sine and cosine of the F for which F - f sin F + g cos F is the mean longitude.
fn eccentric_longitude(mean: f64, f: f64, g: f64) -> (f64, f64) {
    // Halley's method, which from this start is safe on a round orbit.
    let (mut offset, is_round) = (0.0, f * f + g * g < 0.1);
    for _ in 0..if is_round { 5 } else { 0 } {
        let (sin, cos) = (mean + offset).sin_cos();
        let (slope, bend) = (1.0 - f * cos - g * sin, f * sin - g * cos);
        let step = (bend - offset) * slope / (slope * slope + 0.5 * (bend - offset) * bend);
        // What remains is of the order of its cube.
        if step.abs() < 4e-6 {
            let keep = 1.0 - 0.5 * step * step;
            return (sin * keep + cos * step, cos * keep - sin * step);
        }
        offset += step;
    }
    let pericentre = g.atan2(f);
    (pericentre + anomaly::eccentric_from_mean(mean - pericentre, f.hypot(g))).sin_cos()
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

    /// Without the classical angles, as a kernel filter does this for every sigma point.
    fn leave(&self, chart: &[f64], plain: &mut [f64]) -> Result<(), String> {
        let [a, f, g, h, k, longitude] = from_fn(|i| chart[i]);
        let square = f * f + g * g;
        if !(a > 0.0 && square < 1.0) {
            return Err(format!(
                "a mean longitude needs an ellipse, not a = {a} and e = {}",
                square.sqrt()
            ));
        }
        let (sin, cos) = eccentric_longitude(longitude, f, g);
        let (along, across) = (f * cos + g * sin, f * sin - g * cos);
        let flattening = 1.0 / (1.0 + (1.0 - square).sqrt());
        let speed = (self.gm / a).sqrt() / (1.0 - along);
        let (shift, drift) = (flattening * across, flattening * along);
        let position = [a * (cos - f + g * shift), a * (sin - g - f * shift)];
        let velocity = [speed * (g * drift - sin), speed * (cos - f * drift)];

        let sense = if self.is_retrograde { -1.0 } else { 1.0 };
        let scale = 1.0 / (1.0 + h * h + k * k);
        let first = [1.0 + h * h - k * k, 2.0 * h * k, -2.0 * sense * k];
        let second = [2.0 * sense * h * k, sense * (1.0 - h * h + k * k), 2.0 * h];
        for i in 0..3 {
            plain[i] = scale * (position[0] * first[i] + position[1] * second[i]);
            plain[3 + i] = scale * (velocity[0] * first[i] + velocity[1] * second[i]);
        }
        plain[6..].copy_from_slice(&chart[6..]);
        Ok(())
    }

    fn angles(&self) -> Vec<(usize, f64)> {
        vec![(5, TAU)]
    }
}
