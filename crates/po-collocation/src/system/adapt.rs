//! Estimating the error on each interval, and choosing the mesh from it.
//!
//! The defect u' - G(u) vanishes at the Gauss points and is largest at the ends of an interval. Its
//! integral is the leading term of the error, so the estimate needs no second solution.

use super::{CycleSystem, scales};
use crate::gauss::apply;

/// A new mesh aims at this fraction of the tolerance, and is kept until it exceeds the tolerance or
/// has this many times the intervals needed.
const AIM: f64 = 0.2;
const WASTE: f64 = 1.35;
const FEWEST_INTERVALS: usize = 4;
/// The limit on the entries of all the intervals' factors: 2 GB.
const MOST_ENTRIES: usize = 1 << 28;
const MOST_INTERVALS: usize = 200_000;
/// Neighbouring intervals differ in width by at most about this factor.
const GRADING: f64 = 2.5;

/// Growth by this exponent within a cycle is offset by any one unresolved interval.
const HARMLESS_GROWTH: f64 = 4.0;

impl CycleSystem {
    /// The estimated largest error of `x`, the point of the last residual, relative to the size of
    /// the oscillation.
    pub fn error(&self, x: &[f64]) -> f64 {
        self.interval_errors(x).into_iter().fold(0.0, f64::max)
    }

    /// The error that meshes are chosen to meet.
    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }

    /// Sets the error that later meshes are chosen to meet.
    pub fn set_tolerance(&mut self, tolerance: f64) {
        self.tolerance = tolerance;
    }

    /// Renews the scales and, if it no longer suits the solution `x`, the mesh. Carries `x` and the
    /// `vectors`, which begin with a profile, over to the new one, and says whether there is one.
    /// The Jacobian must have been taken near `x`. Call [`anchor`](Self::anchor) afterwards.
    pub fn adapt(&mut self, x: &mut Vec<f64>, vectors: &mut [Vec<f64>]) -> bool {
        let (mesh, n) = (&self.mesh, self.mesh.dimension);
        scales::cover(&mut self.scales, &scales::bounds(&x[..mesh.length()], n));
        self.evaluate_rates(x);
        let (errors, m) = (self.interval_errors(x), self.mesh.gauss.degree);
        let by_error = errors
            .iter()
            .map(|error| (error / (AIM * self.tolerance)).powf(1.0 / (m + 1) as f64));
        let mut demand: Vec<f64> = by_error
            .zip(self.variation_demand())
            .map(|(a, b)| a.max(b).clamp(0.2, 8.0))
            .collect();
        let slack = AIM.powf(-1.0 / (m + 1) as f64);
        let too_coarse = demand.iter().any(|&demand| demand > slack);
        self.grade(&mut demand);
        let most = (MOST_ENTRIES / (m * n * (m + 2) * n)).clamp(FEWEST_INTERVALS, MOST_INTERVALS);
        let count = (demand.iter().sum::<f64>().ceil() as usize).clamp(FEWEST_INTERVALS, most);
        if !too_coarse && self.mesh.intervals() as f64 <= WASTE * count as f64 {
            return false;
        }
        let mesh = self.mesh.equidistributed(&demand, count);
        mesh.transfer_all(
            &self.mesh,
            &mut Vec::from_iter(vectors.iter_mut().chain([x])),
        );
        self.mesh = mesh;
        true
    }

    fn interval_errors(&self, x: &[f64]) -> Vec<f64> {
        let (mesh, n) = (&self.mesh, self.mesh.dimension);
        let bounds = scales::bounds(&x[..mesh.length()], n);
        let relative = |([low, high], scale): (&[f64; 2], &f64)| (high - low) / scale;
        let amplitude = bounds
            .iter()
            .zip(&self.scales)
            .map(relative)
            .fold(0.0, f64::max);
        let weight = |([low, high], scale): (&[f64; 2], &f64)| {
            let rounding =
                20.0 * f64::EPSILON * low.abs().max(high.abs()).max(1e-3 * scale) / self.tolerance;
            mesh.gauss.error_per_defect / (high - low).max(0.1 * amplitude * scale).max(rounding)
        };
        let weights: Vec<f64> = bounds.iter().zip(&self.scales).map(weight).collect();
        let mut slopes = vec![0.0; n];
        let error = |interval: usize| {
            let mut worst = 0.0;
            let ends = [
                (&mesh.gauss.slopes[0], interval),
                (&mesh.gauss.end_slope, (interval + 1) % mesh.intervals()),
            ];
            for (stencil, at) in ends {
                apply(stencil, &x[mesh.range(interval)], &mut slopes);
                for ((slope, rate), weight) in
                    slopes.iter().zip(&self.rates[mesh.range(at)]).zip(&weights)
                {
                    worst = ((slope - mesh.width(interval) * rate) * weight)
                        .abs()
                        .max(worst);
                }
            }
            worst
        };
        (0..mesh.intervals()).map(error).collect()
    }

    /// The intervals that each present one needs so that nearby solutions, which may grow or turn
    /// faster than the cycle itself, are resolved too. Multipliers depend on that. Fast decay is
    /// resolved only as far as it must offset growth elsewhere, as on a canard: beyond that it only
    /// decides how small a small multiplier is.
    fn variation_demand(&self) -> Vec<f64> {
        let (mesh, m) = (&self.mesh, self.mesh.gauss.degree);
        if self.condensation.transitions().len() != mesh.intervals() {
            return vec![0.0; mesh.intervals()];
        }
        let stride = self.pattern.len() + self.free.len() * mesh.dimension;
        let mirror =
            |&(row, column): &(usize, usize)| self.pattern.binary_search(&(column, row)).ok();
        let mirrors: Vec<_> = self.pattern.iter().map(mirror).collect();
        // Traces of squares are sums of squared eigenvalues, whatever the units.
        let exponents = |(index, matrix): (usize, &[f64])| {
            let n = mesh.dimension;
            let products = (0..n * n).map(|k| matrix[k] * matrix[k % n * n + k / n]);
            let growth = 0.5 * (products.sum::<f64>().abs() / n as f64).ln().max(0.0);
            let entries = &self.derivative_values[(index * (m + 1) + m.div_ceil(2)) * stride..];
            let products = entries
                .iter()
                .zip(&mirrors)
                .filter_map(|(entry, mirror)| Some(entry * entries[(*mirror)?]));
            let square = mesh.width(index).powi(2) * products.sum::<f64>();
            [
                growth.max((-0.5 * square).max(0.0).sqrt()),
                growth,
                square.max(0.0).sqrt(),
            ]
        };
        let exponents: Vec<[f64; 3]> = self
            .condensation
            .transitions()
            .enumerate()
            .map(exponents)
            .collect();
        let [growth, all] = [1, 2].map(|kind| {
            exponents
                .iter()
                .map(|exponents| exponents[kind])
                .sum::<f64>()
        });
        let share = (3.0 * (growth - HARMLESS_GROWTH) / all).clamp(0.0, 1.0);
        // Up to this exponent an interval's Padé approximation of exp is about as good as the mesh.
        let reach = 2.4 * m as f64 * (0.01 * self.tolerance).powf(0.5 / m as f64);
        exponents
            .iter()
            .map(|[fast, _, all]| fast.max(share * all) / reach)
            .collect()
    }

    /// Raises the demand so that the widths change gradually, round the whole cycle.
    fn grade(&self, demand: &mut [f64]) {
        let count = demand.len();
        for (from, to) in (0..count)
            .map(|k| (k, (k + 1) % count))
            .chain((0..count).rev().map(|k| ((k + 1) % count, k)))
        {
            let (width, neighbour) = (self.mesh.width(to), self.mesh.width(from) / demand[from]);
            let widest =
                neighbour + 0.5 * (GRADING - 1.0) * (width + neighbour.min(self.mesh.width(from)));
            demand[to] = demand[to].max(width / widest);
        }
    }
}
