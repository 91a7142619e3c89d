//! The metric of a ring's unknowns, and what is renewed at each step.

use epicycle_kernel::linalg::dot;

use super::{Critical, System};
use crate::End;

/// The longest step, and the most that one may change a varied quantity, in the metric.
const LONGEST_STEP: f64 = 0.12;
const LONGEST_IN_PARAMETER: f64 = 0.02;
/// What a mode, an unfolding and the pair's unknown count for in the metric.
const MODE_WEIGHT: f64 = 0.01;
const UNFOLDING_WEIGHT: f64 = 1e-6;
const PAIR_WEIGHT: f64 = 0.1;
/// A state that has grown by this factor is on its way to infinity.
const UNBOUNDED: f64 = 1e10;
/// So is one that has grown by the first number while the axes' slopes have fallen to the second.
const ASYMPTOTE: (f64, f64) = (3.0, 1e-11);
/// And one that has grown by this factor when no step is possible.
const ESCAPING: f64 = 1e4;

impl System {
    /// The inner product in scaled variables of the states at the starts of two slices.
    fn product(&self, a: &[f64], b: &[f64]) -> f64 {
        self.base
            .scales
            .now
            .iter()
            .zip(a.iter().zip(b))
            .map(|(scale, (a, b))| (a / scale) * (b / scale))
            .sum()
    }

    pub fn weights(&self, x: &[f64], weights: &mut [f64]) {
        let (cycle, size, scales) = (
            self.lengths().1,
            self.base.equations.size(),
            &self.base.scales.now,
        );
        let (count, length) = (self.base.count() as f64, |start: usize| {
            self.product(&x[start..], &x[start..]).sqrt()
        });
        for (index, weights) in weights[..cycle].chunks_exact_mut(size).enumerate() {
            let share = match index % self.copies {
                0 => (scales.len() as f64).sqrt().recip(),
                _ => MODE_WEIGHT / length(index * size),
            } / count.sqrt();
            weights.fill(UNFOLDING_WEIGHT * share);
            weights
                .iter_mut()
                .zip(scales)
                .for_each(|(weight, scale)| *weight = share / scale);
        }
        if self.critical == Critical::Pair {
            let unit = if self.base.equations.is_map {
                1.0
            } else {
                length(size) / length(2 * size)
            };
            weights[cycle] = PAIR_WEIGHT * unit * unit;
        }
        for (place, axis) in (x.len() - self.free.len()..x.len()).zip(&self.base.setting.axes) {
            weights[place] = axis.scale(x[place]).recip();
        }
    }

    /// The slope of the quickest axis, in its scale.
    fn steepness(&self, x: &[f64], tangent: &[f64]) -> f64 {
        let axes = (x.len() - self.free.len()..x.len()).zip(&self.base.setting.axes);
        axes.fold(0.0, |most, (place, axis)| {
            (tangent[place].abs() / axis.scale(x[place])).max(most)
        })
    }

    pub fn step_limit(&self, x: &[f64], tangent: &[f64]) -> f64 {
        LONGEST_STEP.min(LONGEST_IN_PARAMETER / self.steepness(x, tangent))
    }

    fn growth(&self) -> f64 {
        let scales = self.base.scales.now.iter().zip(&self.first_scales);
        scales.fold(0.0, |growth, (now, first)| (now / first).max(growth))
    }

    /// The end of a branch that rounding has stopped on its way to infinity.
    pub fn last_word(&self) -> Option<End> {
        (self.growth() > ESCAPING).then_some(End::StateUnbounded)
    }

    pub fn ending(&self, x: &[f64], tangent: &[f64]) -> Option<End> {
        let growth = self.growth();
        let vertical = self.steepness(x, tangent) < ASYMPTOTE.1;
        (growth > UNBOUNDED || (growth > ASYMPTOTE.0 && vertical)).then_some(End::StateUnbounded)
    }

    /// Renews the scales and the gauges at `x`.
    pub fn rebase(&mut self, x: &mut [f64], directions: &mut [Vec<f64>]) {
        self.base = self.solution(x);
        self.base.rescale();
        if self.critical == Critical::Pair {
            self.realign(x, directions);
        }
        let (size, scales) = (self.base.equations.size(), &self.base.scales.now);
        let gauge = |copy: usize| {
            let row = Vec::from_iter(
                x[copy * size..]
                    .iter()
                    .zip(scales)
                    .map(|(entry, scale)| entry / scale / scale),
            );
            let level = dot(&row, &x[size..][..row.len()]);
            (row, level)
        };
        self.gauges = (1..self.copies).map(gauge).collect();
    }

    /// Turns v within its plane if it is coming close to an eigenvector, which would not span it.
    fn realign(&self, x: &mut [f64], directions: &mut [Vec<f64>]) {
        const ANGLES: u8 = 8;
        let ((block, cycle), size) = (self.lengths(), self.base.equations.size());
        let [[trace, determinant], slopes] = self.pair(x);
        let (v, w) = (&x[size..], &x[2 * size..]);
        let along = self.product(v, w) / self.product(v, v);
        let across = Vec::from_iter(w[..size].iter().zip(v).map(|(w, v)| w - along * v));
        let stretch = (self.product(v, v) / self.product(&across, &across)).sqrt();
        // The vectors a v + b w as long as v, and the area of each with its image, beside v's.
        let mixtures = (0..ANGLES).map(|k| {
            let (sin, cos) = (std::f64::consts::PI * f64::from(k) / f64::from(ANGLES)).sin_cos();
            (cos - sin * stretch * along, sin * stretch)
        });
        let area = |&(a, b): &(f64, f64)| (a * a + trace * a * b + determinant * b * b).abs();
        let best = mixtures.max_by(|a, b| area(a).total_cmp(&area(b)));
        let Some((a, b)) = best.filter(|best| area(best) > 3.0) else {
            return;
        };
        let mix = |v: f64, w: f64| (a * v + b * w, a * w + b * (trace * w - determinant * v));
        for v in (size..cycle)
            .step_by(block)
            .flat_map(|first| first..first + size)
        {
            let w = v + size;
            for direction in directions.iter_mut() {
                (direction[v], direction[w]) = mix(direction[v], direction[w]);
                direction[w] += b * direction[cycle] * (slopes[0] * x[w] - slopes[1] * x[v]);
            }
            (x[v], x[w]) = mix(x[v], x[w]);
        }
    }
}
