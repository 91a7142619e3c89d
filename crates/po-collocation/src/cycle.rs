//! A cycle as a piecewise polynomial.

use epicycle_kernel::linalg::add_multiple;
use po_core::Curve;

use crate::gauss::{Gauss, HIGHEST_DEGREE};
use crate::mesh::Mesh;

/// A closed curve on a collocation mesh, with its period and its parameter values. It may be a
/// solution or only a guess.
#[derive(Clone, Debug)]
pub struct Cycle {
    pub(crate) mesh: Mesh,
    pub(crate) profile: Vec<f64>,
    /// The mesh in the model's time.
    times: Vec<f64>,
    pub(crate) parameters: Vec<f64>,
    /// What angles gain in one period.
    pub(crate) winding: Vec<f64>,
    /// The typical size of a change in each variable; zero where it is not known.
    pub(crate) scales: Vec<f64>,
}

impl Cycle {
    pub(crate) fn new(mesh: Mesh, profile: Vec<f64>, period: f64, parameters: &[f64]) -> Self {
        let times = mesh
            .breaks
            .iter()
            .map(|position| position * period)
            .collect();
        let zeros = vec![0.0; mesh.dimension];
        Self {
            mesh,
            profile,
            times,
            parameters: parameters.to_vec(),
            winding: zeros.clone(),
            scales: zeros,
        }
    }

    /// The curve whose state at each fraction of the period `function` writes, on intervals between
    /// `breaks` that rise from 0 to 1.
    pub fn from_fn(
        dimension: usize,
        breaks: Vec<f64>,
        period: f64,
        parameters: &[f64],
        function: impl FnMut(f64, &mut [f64]),
    ) -> Self {
        let mesh = Mesh {
            breaks,
            gauss: Gauss::of(HIGHEST_DEGREE),
            dimension,
        };
        let profile = mesh.sample(function);
        Self::new(mesh, profile, period, parameters)
    }

    /// A periodic orbit found by any method.
    pub fn from_orbit(orbit: &po_core::PeriodicOrbit) -> Self {
        const MOST_INTERVALS: usize = 2000;
        let (model, period, curve) = (orbit.model(), orbit.period(), orbit.curve());
        let times = orbit.sample_times(16);
        let every = times.len().div_ceil(MOST_INTERVALS);
        let inner = times[..times.len() - 1]
            .iter()
            .step_by(every)
            .map(|time| time / period);
        let state = |position: f64, state: &mut [f64]| curve.state_into(position * period, state);
        let breaks = inner.chain([1.0]).collect();
        let mut cycle = Self::from_fn(model.dimension(), breaks, period, model.parameters(), state);
        for (angle, &turns) in model.angles().iter().zip(orbit.winding()) {
            cycle.winding[angle.variable()] = turns as f64 * angle.period();
        }
        cycle
    }

    /// Sets the typical size of a change in each variable, where the cycle itself is too small to
    /// show it.
    #[must_use]
    pub fn with_scales(mut self, scales: &[f64]) -> Self {
        self.scales
            .iter_mut()
            .zip(scales)
            .for_each(|(ours, given)| *ours = *given);
        self
    }

    /// The period.
    pub fn period(&self) -> f64 {
        self.duration()
    }

    /// The values of all the model's parameters.
    pub fn parameters(&self) -> &[f64] {
        &self.parameters
    }

    /// The states at the nodes of the mesh, one after another.
    pub fn profile(&self) -> &[f64] {
        &self.profile
    }

    /// The share of the period that each node stands for in integrals.
    pub fn shares(&self) -> impl Iterator<Item = f64> {
        self.mesh.nodes().map(|node| node.1)
    }

    /// The mean of the two halves, if the second repeats the first to within `tolerance` times the scales.
    pub fn halved(&self, tolerance: f64) -> Option<Self> {
        let (mesh, n) = (&self.mesh, self.mesh.dimension);
        let inner = mesh
            .breaks
            .iter()
            .map(|position| 2.0 * position)
            .take_while(|&position| position < 0.999);
        let half = Mesh {
            breaks: inner.chain([1.0]).collect(),
            ..*mesh
        };
        let [first, second] = [0.0, 0.5].map(|start| {
            half.sample(|position, state| {
                mesh.evaluate(&self.profile, start + 0.5 * position, state)
            })
        });
        let winding: Vec<f64> = self.winding.iter().map(|gain| 0.5 * gain).collect();
        let repeats = (0..first.len()).all(|k| {
            (second[k] - first[k] - winding[k % n]).abs() <= tolerance * self.scales[k % n]
        });
        let mean = (0..first.len())
            .map(|k| 0.5 * (first[k] + second[k] - winding[k % n]))
            .collect();
        repeats.then(|| {
            Self {
                winding,
                ..Self::new(half, mean, 0.5 * self.period(), &self.parameters)
            }
            .with_scales(&self.scales)
        })
    }

    /// The same cycle run through twice.
    #[must_use]
    pub fn doubled(&self) -> Self {
        let halves = self.mesh.breaks.iter().map(|position| 0.5 * position);
        let breaks = halves
            .clone()
            .chain(halves.skip(1).map(|position| 0.5 + position))
            .collect();
        let again = self
            .profile
            .iter()
            .zip(self.winding.iter().cycle())
            .map(|(value, gain)| value + gain);
        let profile = self.profile.iter().copied().chain(again).collect();
        let twice = Self::new(
            Mesh {
                breaks,
                ..self.mesh
            },
            profile,
            2.0 * self.period(),
            &self.parameters,
        );
        let winding = self.winding.iter().map(|gain| 2.0 * gain).collect();
        Self { winding, ..twice }.with_scales(&self.scales)
    }

    /// The mean of each variable over time.
    pub fn mean(&self) -> Vec<f64> {
        let mut mean = vec![0.0; self.mesh.dimension];
        for ((_, weight), state) in self.mesh.nodes().zip(self.profile.chunks_exact(mean.len())) {
            add_multiple(&mut mean, weight, state);
        }
        mean
    }

    /// The least and the greatest value of each variable.
    pub fn bounds(&self) -> Vec<[f64; 2]> {
        (0..self.mesh.dimension)
            .map(|variable| [-1.0, 1.0].map(|side| self.extreme(variable, side)))
            .collect()
    }

    /// Climbs from the best node by parabolas through ever closer points.
    fn extreme(&self, variable: usize, side: f64) -> f64 {
        let (mesh, n) = (&self.mesh, self.mesh.dimension);
        let heights = self.profile[variable..]
            .iter()
            .step_by(n)
            .map(|value| side * value);
        let (node, mut best) = heights
            .enumerate()
            .fold((0, f64::MIN), |a, b| if b.1 > a.1 { b } else { a });
        if self.winding[variable] != 0.0 {
            return side * best.max(side * (self.profile[variable] + self.winding[variable]));
        }
        let height = |position: f64| {
            let (interval, fraction) = mesh.locate(position - position.floor());
            let values = self.profile[mesh.range(interval)][variable..]
                .iter()
                .step_by(n);
            side * values
                .zip(mesh.gauss.at(fraction))
                .map(|(value, weight)| value * weight)
                .sum::<f64>()
        };
        let (interval, place) = (node * n / mesh.stride(), node % (mesh.gauss.degree + 1));
        let mut position = mesh.breaks[interval] + mesh.gauss.nodes[place] * mesh.width(interval);
        for reach in [0.1, 0.003].map(|fraction| fraction * mesh.width(interval)) {
            let (left, right) = (height(position - reach), height(position + reach));
            let shift = 0.5 * reach * (right - left) / (2.0 * best - left - right);
            let candidate = if shift.is_finite() {
                height(position + shift)
            } else {
                best
            };
            if candidate > best {
                (position, best) = (position + shift, candidate);
            }
        }
        side * best
    }
}

impl Curve for Cycle {
    fn dimension(&self) -> usize {
        self.mesh.dimension
    }

    fn times(&self) -> &[f64] {
        &self.times
    }

    fn state_into(&self, time: f64, state: &mut [f64]) {
        self.mesh
            .evaluate(&self.profile, time / self.period(), state);
    }
}
