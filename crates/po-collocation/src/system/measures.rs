//! Measures of a cycle's size and speed, by which a branch knows that it ends.

use super::{CycleSystem, scales};

impl CycleSystem {
    /// Whether time is free, so that there is a phase condition and a trivial multiplier.
    pub fn is_autonomous(&self) -> bool {
        self.autonomous
    }

    /// The number of nontrivial multipliers.
    pub fn multiplier_count(&self) -> usize {
        self.mesh
            .dimension
            .saturating_sub(usize::from(self.autonomous) + self.equations.places.conserved)
    }

    /// The range of each variable over the nodes.
    pub fn ranges(&self, x: &[f64]) -> impl Iterator<Item = f64> {
        scales::bounds(&x[..self.mesh.length()], self.mesh.dimension)
            .into_iter()
            .map(|[low, high]| high - low)
    }

    /// The root mean square distance of the scaled cycle from its mean, and its rate along `direction`.
    pub fn amplitude(&self, x: &[f64], direction: &[f64]) -> [f64; 2] {
        let n = self.mesh.dimension;
        let (mut means, mut square, mut product) = (vec![[0.0; 2]; n], 0.0, 0.0);
        for (((_, share), state), change) in self
            .mesh
            .nodes()
            .zip(x.chunks_exact(n))
            .zip(direction.chunks_exact(n))
        {
            for (i, [mean, mean_change]) in means.iter_mut().enumerate() {
                let (value, change) = (
                    (state[i] - x[i]) / self.scales[i],
                    change[i] / self.scales[i],
                );
                (*mean, *mean_change) = (*mean + share * value, *mean_change + share * change);
                (square, product) = (
                    square + share * value * value,
                    product + share * value * change,
                );
            }
        }
        let amplitude = means
            .iter()
            .fold(square, |rest, mean| rest - mean[0] * mean[0])
            .sqrt();
        [
            amplitude,
            means
                .iter()
                .fold(product, |rest, mean| rest - mean[0] * mean[1])
                / amplitude,
        ]
    }

    /// The cycle's least speed as a fraction of its greatest.
    pub fn slowest(&self, x: &[f64]) -> f64 {
        let velocity = self.mesh.derivative(x);
        let speed = |rates: &[f64]| {
            rates
                .iter()
                .zip(&self.scales)
                .fold(0.0, |speed, (rate, scale)| (rate / scale).abs().max(speed))
        };
        let speeds = velocity.chunks_exact(self.mesh.dimension).map(speed);
        speeds.clone().fold(f64::MAX, f64::min) / speeds.fold(0.0, f64::max)
    }
}
