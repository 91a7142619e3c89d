//! Piecewise polynomials on [0, 1].
//!
//! A *profile* lists, interval by interval, the `n` values at the interval's start and then at each
//! of its Gauss points.

use std::ops::Range;

use crate::gauss::{Gauss, Stencil, apply};
use crate::small::unrolled;

#[derive(Clone, Debug)]
pub(crate) struct Mesh {
    /// Rising from 0 to 1.
    pub breaks: Vec<f64>,
    pub gauss: &'static Gauss,
    pub dimension: usize,
}

impl Mesh {
    pub fn intervals(&self) -> usize {
        self.breaks.len() - 1
    }

    pub fn width(&self, interval: usize) -> f64 {
        self.breaks[interval + 1] - self.breaks[interval]
    }

    /// The numbers in one interval of a profile.
    pub fn stride(&self) -> usize {
        (self.gauss.degree + 1) * self.dimension
    }

    /// The numbers in a profile.
    pub fn length(&self) -> usize {
        self.intervals() * self.stride()
    }

    pub fn range(&self, interval: usize) -> Range<usize> {
        interval * self.stride()..(interval + 1) * self.stride()
    }

    /// The position of each node, and its weight in integrals over [0, 1].
    pub fn nodes(&self) -> impl Iterator<Item = (f64, f64)> {
        let gauss = self.gauss;
        self.breaks.windows(2).flat_map(move |ends| {
            let (start, width) = (ends[0], ends[1] - ends[0]);
            (0..=gauss.degree)
                .map(move |k| (start + width * gauss.nodes[k], width * gauss.weights[k]))
        })
    }

    /// The interval that holds `position`, and the fraction of the way through it.
    pub fn locate(&self, position: f64) -> (usize, f64) {
        let interval = self.breaks[1..self.intervals()].partition_point(|&start| start <= position);
        (
            interval,
            (position - self.breaks[interval]) / self.width(interval),
        )
    }

    pub fn evaluate(&self, profile: &[f64], position: f64, state: &mut [f64]) {
        let (interval, fraction) = self.locate(position);
        interpolate(
            &self.gauss.at(fraction),
            &profile[self.range(interval)],
            state,
        );
    }

    /// The profile of a function that writes its value at a position.
    pub fn sample(&self, mut function: impl FnMut(f64, &mut [f64])) -> Vec<f64> {
        let mut profile = vec![0.0; self.length()];
        for ((position, _), state) in self.nodes().zip(profile.chunks_exact_mut(self.dimension)) {
            function(position, state);
        }
        profile
    }

    /// A profile on the mesh `old`, and whatever follows it in `vector`, on this mesh.
    pub fn transfer(&self, old: &Self, vector: &[f64]) -> Vec<f64> {
        let mut moved = vector.to_vec();
        self.transfer_all(old, &mut [&mut moved]);
        moved
    }

    /// The same for several vectors, in place.
    pub fn transfer_all(&self, old: &Self, vectors: &mut [&mut Vec<f64>]) {
        let stencil = |(position, _)| {
            let (interval, fraction) = old.locate(position);
            (interval, old.gauss.at(fraction))
        };
        let (n, stencils) = (self.dimension, Vec::from_iter(self.nodes().map(stencil)));
        for vector in vectors {
            let mut moved = vec![0.0; self.length()];
            unrolled!(n, {
                for ((interval, stencil), state) in stencils.iter().zip(moved.chunks_exact_mut(n)) {
                    interpolate(stencil, &vector[old.range(*interval)], state);
                }
            });
            moved.extend(&vector[old.length()..]);
            **vector = moved;
        }
    }

    /// The profile of the derivative.
    pub fn derivative(&self, profile: &[f64]) -> Vec<f64> {
        let mut slopes = vec![0.0; self.length()];
        let n = self.dimension;
        unrolled!(n, {
            for (interval, slopes) in slopes.chunks_exact_mut(self.stride()).enumerate() {
                for (stencil, slope) in self.gauss.slopes.iter().zip(slopes.chunks_exact_mut(n)) {
                    apply(stencil, &profile[self.range(interval)], slope);
                }
                let per_width = self.width(interval).recip();
                slopes.iter_mut().for_each(|slope| *slope *= per_width);
            }
        });
        slopes
    }

    /// The mesh of `count` intervals that each hold the same share of `demand`, which is given for
    /// each present interval.
    pub fn equidistributed(&self, demand: &[f64], count: usize) -> Self {
        let share = demand.iter().sum::<f64>() / count as f64;
        let (mut breaks, mut passed) = (vec![0.0], 0.0);
        for (interval, &demand) in demand.iter().enumerate() {
            while breaks.len() < count && breaks.len() as f64 * share < passed + demand {
                let fraction = (breaks.len() as f64 * share - passed) / demand;
                breaks.push(self.breaks[interval] + fraction * self.width(interval));
            }
            passed += demand;
        }
        breaks.push(1.0);
        breaks.dedup();
        Self { breaks, ..*self }
    }
}

#[inline(always)]
fn interpolate(stencil: &Stencil, values: &[f64], state: &mut [f64]) {
    apply(stencil, values, state);
    state
        .iter_mut()
        .zip(values)
        .for_each(|(entry, first)| *entry += first);
}
