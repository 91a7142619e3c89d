//! One equilibrium, or one cycle of a map.

use std::sync::Arc;

use super::{Equations, Linearized, scatter};
use crate::Point;
use crate::equilibria::{Scales, place};
use crate::setting::Setting;
use crate::shape::Shape;
use crate::spectrum::Spectrum;

/// A cycle is a repeat if its two halves differ by less than this in the scales of its variables,
/// divided by its period.
const REPEAT: f64 = 1e-5;

#[derive(Clone)]
pub(crate) struct Solution {
    pub setting: Arc<Setting>,
    pub equations: Arc<Equations>,
    /// Each state with its unfoldings.
    pub nodes: Vec<f64>,
    /// The parameters, then the levels of the conserved quantities.
    pub scalars: Vec<f64>,
    pub scales: Scales,
}

impl Solution {
    /// The number of states.
    pub fn count(&self) -> usize {
        self.nodes.len() / self.equations.size()
    }

    pub fn states(&self) -> impl Iterator<Item = &[f64]> {
        self.nodes
            .chunks_exact(self.equations.size())
            .map(|node| &node[..self.equations.dimension])
    }

    /// Where an axis is among the scalars.
    pub fn place(&self, axis: usize) -> usize {
        place(
            self.setting.model.parameters().len(),
            self.setting.axes[axis].scalar,
        )
    }

    pub fn coordinates(&self) -> Vec<f64> {
        (0..self.setting.axes.len())
            .map(|axis| self.scalars[self.place(axis)])
            .collect()
    }

    /// The scale of an entry of a vector laid out as the nodes are: 0 for an unfolding.
    pub fn scale(&self, index: usize) -> f64 {
        self.scales
            .now
            .get(index % self.equations.size())
            .copied()
            .unwrap_or(0.0)
    }

    /// Lets the scales follow the states.
    pub fn rescale(&mut self) {
        let bounds = self.bounds();
        let mut sizes = Vec::from_iter(bounds.iter().map(|[low, high]| high.max(-low)));
        for angle in self.setting.model.angles() {
            sizes[angle.variable()] = 0.25 * angle.period();
        }
        self.scales.follow(&sizes);
    }

    fn bounds(&self) -> Vec<[f64; 2]> {
        let widen = |[low, high]: [f64; 2], value: f64| [low.min(value), high.max(value)];
        let bound = |i| {
            self.states()
                .map(|state| state[i])
                .fold([f64::MAX, f64::MIN], widen)
        };
        (0..self.equations.dimension).map(bound).collect()
    }

    fn period(&self) -> Option<f64> {
        self.equations.is_map.then_some(self.count() as f64)
    }

    pub fn describe(&self, spectrum: &Spectrum) -> Point {
        Point {
            coordinates: self.coordinates(),
            parameters: self.scalars[..self.setting.model.parameters().len()].to_vec(),
            state: self.nodes[..self.equations.dimension].to_vec(),
            period: self.period(),
            bounds: self.period().map(|_| self.bounds()).unwrap_or_default(),
            exponents: Some(spectrum.exponents.clone()),
            unstable: Some(spectrum.unstable()),
            ..Point::default()
        }
    }

    pub fn shape(&self) -> Shape {
        Shape {
            coordinates: self.coordinates(),
            period: self.period(),
            shares: vec![1.0 / self.count() as f64; self.count()],
            states: self.states().flatten().copied().collect(),
            scales: self.scales.now.clone(),
        }
    }

    /// The cycle run through twice.
    pub fn doubled(&self) -> Self {
        Self {
            nodes: self.nodes.repeat(2),
            ..self.clone()
        }
    }

    /// How the second half of a cycle differs from the first; empty if its period is odd.
    fn gaps(&self) -> Vec<f64> {
        let (first, second) = self.nodes.split_at(if self.count().is_multiple_of(2) {
            self.nodes.len() / 2
        } else {
            0
        });
        let mut gaps = Vec::from_iter(second.iter().zip(first).map(|(b, a)| b - a));
        gaps.chunks_exact_mut(self.equations.size())
            .for_each(|gap| self.equations.unwind(gap));
        gaps
    }

    /// The same in the scales of the variables.
    pub fn asymmetry(&self) -> Vec<f64> {
        let scaled = |(i, gap): (usize, &f64)| {
            if self.scale(i) > 0.0 {
                gap / self.scale(i)
            } else {
                0.0
            }
        };
        self.gaps().iter().enumerate().map(scaled).collect()
    }

    /// The cycle of which this is the double, if there is one.
    pub fn halved(&self) -> Option<Self> {
        let largest = self
            .asymmetry()
            .into_iter()
            .map(f64::abs)
            .reduce(f64::max)?;
        let nodes = self
            .nodes
            .iter()
            .zip(self.gaps())
            .map(|(a, gap)| a + 0.5 * gap)
            .collect();
        (largest <= REPEAT / self.count() as f64).then(|| Self {
            nodes,
            ..self.clone()
        })
    }

    /// The states and the first `axes` axes, each moved by about this fraction of its scale.
    pub fn disturbed(&self, fraction: f64, axes: usize) -> Self {
        let mut moved = self.clone();
        for (i, entry) in moved.nodes.iter_mut().enumerate() {
            *entry += fraction * self.scale(i) * scatter(i, 0);
        }
        for (index, axis) in self.setting.axes[..axes].iter().enumerate() {
            let value = &mut moved.scalars[self.place(index)];
            *value += fraction * axis.scale(*value) / (1.0 + 0.7 * index as f64);
        }
        moved
    }

    /// Whether the exponents come in opposite pairs, here and as the first `axes` axes vary. Here
    /// alone it could be a Hopf or torus point.
    pub fn is_paired(&self, axes: usize) -> bool {
        let looks_paired = |solution: &Self| {
            Linearized::new(solution)
                .spectrum()
                .is_ok_and(|spectrum| spectrum.looks_paired())
        };
        // Off a cycle the factors keep their determinants, and stay symplectic if they are.
        looks_paired(self) && looks_paired(&self.disturbed(1e-2, axes))
    }
}
