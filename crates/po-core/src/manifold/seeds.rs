//! Where the trajectories of a tube start.

use std::f64::consts::PI;

use epicycle_kernel::linalg::{add_multiple, norm};
use epicycle_kernel::random::Stream;
use rayon::prelude::*;

use super::{Fate, Side, Strand, Tube};
use crate::Error;

const GOLDEN: f64 = 0.618_033_988_749_894_9;

impl Tube<'_> {
    /// Seed `index`, as its phase and its displacement on the side `Plus`.
    fn seed(&self, index: usize, mut distance: f64) -> Result<(f64, Vec<f64>), Error> {
        let manifold = self.manifold;
        // An orbit with switches may start on one.
        let shift = if manifold.dynamics.model.is_smooth() {
            0.0
        } else {
            0.5
        };
        let mut phase = manifold.orbit.period() * (index as f64 + shift) / self.count as f64;
        if manifold.dynamics.is_map() {
            // The seeds beside each point fill the gap that one iteration would leave.
            let (growth, node) = (&manifold.modes[0].growth, phase as usize);
            let outward = match manifold.is_unstable {
                true => growth[node],
                false => growth[(node + growth.len() - 1) % growth.len()].recip(),
            };
            distance *= outward.powf(-phase.fract());
            phase = phase.floor();
        }
        let directions = manifold.directions(phase)?;
        let mut weights = match directions.len() {
            1 => vec![1.0],
            2 => <[f64; 2]>::from((PI * (index as f64 * GOLDEN + 0.5).fract()).sin_cos()).to_vec(),
            count => {
                let mut stream = Stream::new(0, index as u64);
                (0..count).map(|_| stream.normal()).collect()
            }
        };
        weights[0] = weights[0].abs();
        let mut displacement = vec![0.0; manifold.scales.len()];
        for (weight, direction) in weights.iter().zip(&directions) {
            add_multiple(
                &mut displacement,
                distance * weight / norm(&weights),
                direction,
            );
        }
        Ok((phase, displacement))
    }

    pub(super) fn seeds(&self) -> Result<Vec<Strand>, Error> {
        let (orbit, distance) = (&self.manifold.orbit, self.seed_distance());
        let seeds = (0..self.count)
            .into_par_iter()
            .map(|index| self.seed(index, distance));
        let seeds = seeds.collect::<Result<Vec<_>, _>>()?;
        let strand = |side: Side, (phase, displacement): &(f64, Vec<f64>)| {
            let mut start = orbit.state_at(*phase);
            add_multiple(
                &mut start,
                if side == Side::Plus { 1.0 } else { -1.0 },
                displacement,
            );
            let lead = match (orbit.model().is_autonomous(), self.manifold.is_unstable) {
                (true, _) => 0.0,
                (false, true) => phase - orbit.period(),
                (false, false) => *phase,
            };
            let time = orbit.model().initial_time() + lead;
            Strand {
                side,
                phase: *phase,
                start_time: time,
                state: start.clone(),
                start,
                time,
                fate: Fate::Time,
            }
        };
        Ok(self
            .sides
            .iter()
            .flat_map(|&side| seeds.iter().map(move |seed| strand(side, seed)))
            .collect())
    }
}
