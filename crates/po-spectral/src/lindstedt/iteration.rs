//! The iteration: its first loop, the damping of its steps, its width, and when it ends.

use std::f64::consts::TAU;

use po_core::{Curve, Error, Groundwork};

use super::correction::{Correction, Problem, Residual};
use super::stalled;
use crate::fourier::{FourierCurve, Loop, Precision};

const MOST_ITERATIONS: usize = 60;
const NARROWEST: usize = 32;
/// The longest step, in scales and in relative frequency.
const LONGEST: (f64, f64) = (0.5, 0.3);
/// Steps shorter than this are taken whole.
const NEAR: f64 = 1e-4;
/// A loop this small against its guess is a point.
const POINT: f64 = 1e-6;

/// One loop of the iteration.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Iterate {
    /// 2 pi over its period.
    pub frequency: f64,
    /// The largest difference between its velocity and the model's, in the model's units.
    pub residual: f64,
    /// The width of its series.
    pub width: usize,
}

/// The settings of a run, and what it leaves behind.
pub(super) struct Run<'a> {
    pub problem: Problem<'a>,
    pub width: Option<usize>,
    pub tolerance: f64,
    pub history: &'a mut Vec<Iterate>,
    /// The grid points that all further iterations may use together.
    pub budget: &'a mut usize,
}

/// The widest automatic series, which bounds memory.
pub(super) fn widest(dimension: usize) -> usize {
    ((1 << 22) / dimension.pow(2))
        .next_power_of_two()
        .clamp(256, 1 << 15)
}

fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, |largest, value| value.abs().max(largest))
}

/// The groundwork's scales, raised where a variable is the small difference of large terms.
pub(super) fn scales(groundwork: &Groundwork, seed: &dyn Curve) -> Result<Vec<f64>, Error> {
    let (model, scales) = (groundwork.model(), groundwork.scales(seed)?);
    let mut least = vec![f64::INFINITY; scales.len()];
    for time in (0..8).map(|k| seed.duration() * f64::from(k) / 8.0) {
        let state = seed.state(time);
        let jacobian = model.jacobian(model.initial_time() + time, &state)?;
        for (i, least) in least.iter_mut().enumerate() {
            let terms: f64 = state
                .iter()
                .enumerate()
                .map(|(j, value)| (jacobian[(i, j)] * value).abs())
                .sum();
            *least = least.min(1e-3 * terms / (TAU / seed.duration() + jacobian[(i, i)].abs()));
        }
    }
    let raise = |(&scale, least): (&f64, f64)| {
        if least.is_finite() {
            scale.max(least)
        } else {
            scale
        }
    };
    Ok(scales.iter().zip(least).map(raise).collect())
}

impl Run<'_> {
    /// A smooth closed loop near the seed, at a width that shows its shape.
    pub fn first<T: Precision>(&self, seed: &dyn Curve) -> Loop<T> {
        let Problem {
            field,
            conditions,
            scales,
            symmetries,
            ..
        } = self.problem;
        let (mut width, n) = (self.width.unwrap_or(NARROWEST), scales.len());
        let mut shape = Loop::<T>::through(&field.model, seed, width);
        while self.width.is_none()
            && 4 * width < widest(n)
            && (0..n).any(|i| shape.series[i].amplitude(width / 4) > 2e-3 * scales[i])
        {
            width *= 2;
            shape = Loop::through(&field.model, seed, width);
        }
        shape = shape.map(|_, series| series.filtered(self.problem.filter.max(0.5)));
        if field.model.is_autonomous() && !conditions.variables.is_empty() {
            // Start where the fixed variables are nearest their values, and of such places near the seed's start.
            let samples = shape.samples(0.0, width);
            let misfit = |j: usize| {
                let apart =
                    |i: usize, value: f64| ((samples[i][j].value() - value) / scales[i]).powi(2);
                conditions
                    .variables
                    .iter()
                    .map(|&(i, value)| apart(i, value.hi()))
                    .sum::<f64>()
                    + 0.02 * (0..n).map(|i| apart(i, samples[i][0].value())).sum::<f64>()
            };
            let best = (0..width)
                .min_by(|&a, &b| misfit(a).total_cmp(&misfit(b)))
                .unwrap_or(0);
            shape =
                shape.map(|i, _| shape.shifted(i, Loop::<T>::turn() * best as f64 / width as f64));
        }
        symmetries
            .iter()
            .for_each(|symmetry| symmetry.impose(&field.model, &mut shape));
        if let Some(period) = conditions.period {
            shape.frequency = Loop::<T>::turn() / T::from_extended(period);
        }
        shape
    }

    pub fn curve<T: Precision>(&self, shape: &Loop<T>) -> FourierCurve {
        let conditions = self.problem.conditions;
        let period = conditions
            .period
            .map_or(shape.period().value(), |period| period.hi());
        let mut curve = FourierCurve::new(shape.rounded(), period);
        curve.pinned = conditions
            .variables
            .iter()
            .map(|&(i, value)| (i, value.hi()))
            .collect();
        curve
    }

    /// The converged, resolved loop and the size of its last relative correction.
    pub fn converge<T: Precision>(
        &mut self,
        groundwork: &Groundwork,
        mut shape: Loop<T>,
    ) -> Result<(Loop<T>, f64), Error> {
        let (scales, n) = (self.problem.scales, self.problem.scales.len());
        let (goal, acceptable) = (
            self.tolerance.max(4.0 * T::EPSILON),
            self.tolerance.max(T::EPSILON.powf(2.0 / 3.0)),
        );
        let (first_width, first_frequency) = (shape.width(), shape.frequency.value());
        let (mut residual, mut merits) = (self.problem.residual(&shape)?, [0.0; 3]);
        let (mut best, mut idle, mut narrower_tail) = (f64::INFINITY, 0, f64::INFINITY);
        self.record(&shape, &residual);
        for iteration in 0..MOST_ITERATIONS {
            let width = shape.width();
            if (0..n).all(|i| shape.series[i].amplitude(1) < POINT * scales[i]) {
                groundwork.check_extent(
                    &FourierCurve::new(shape.rounded(), shape.period().value()),
                    scales,
                    10.0 * POINT,
                )?;
            }
            if (shape.frequency.value() / first_frequency).ln().abs() > 3.0 {
                return Err(stalled(format!(
                    "the period ran away to {:.3e}",
                    shape.period().value()
                )));
            }
            *self.budget = self
                .budget
                .checked_sub(width.max(128))
                .ok_or_else(|| stalled("it has used up its iterations"))?;
            let correction = self.problem.correction(&shape.rounded(), &residual)?;

            // The loop has no modes beyond the filter, so those of the correction are what the orbit has there.
            let cut = ((1.0 - self.problem.filter.max(0.1)) * width as f64 / 2.0) as usize + 1;
            let relative =
                |i: usize, amplitude: f64| amplitude / scales[i].max(shape.series[i].amplitude(0));
            let tail = largest((0..n).map(|i| {
                relative(
                    i,
                    shape.series[i]
                        .plus(1.0, &correction.series[i])
                        .amplitude(cut),
                )
            }));
            let kept = |i: usize| {
                correction.series[i]
                    .filtered(self.problem.filter)
                    .amplitude(0)
            };
            let size = largest(
                (0..n)
                    .map(|i| relative(i, kept(i)))
                    .chain([correction.frequency]),
            );
            let length = largest((0..n).map(|i| kept(i) / scales[i]));

            merits[iteration % 3] = residual.merit;
            let next = self.damped(&shape, &correction, length, largest(merits.into_iter()))?;
            let is_stuck = next.is_none();
            if let Some(next) = next {
                (shape, residual) = next;
                self.record(&shape, &residual);
            }
            (idle, best) = (if size < 0.7 * best { 0 } else { idle + 1 }, best.min(size));

            let is_resolved = tail <= goal || (tail < acceptable && tail > 0.1 * narrower_tail);
            let limit = if size > 1e-2 {
                widest(n).min(8 * first_width)
            } else {
                widest(n)
            };
            // A gap leaves a kink, whose tail no width would remove.
            let is_limiting =
                tail > size.max(correction.gap) * if is_stuck || idle > 1 { 1e-3 } else { 0.02 };
            if self.width.is_none() && !is_resolved && is_limiting && width < limit {
                shape = shape.map(|_, series| series.resampled(2 * width));
                residual = self.problem.residual(&shape)?;
                (best, idle, narrower_tail) = (f64::INFINITY, 0, tail);
                continue;
            }
            let has_settled =
                size <= 5.0 * goal || (idle > 1 && size < T::EPSILON.sqrt().max(acceptable));
            if !(has_settled || is_stuck || idle > 12) {
                continue;
            }
            let gap = correction.gap;
            return Err(stalled(if tail > acceptable && is_limiting {
                format!(
                    "its series is not resolved at width {width}, where the top modes are {tail:.0e} of the orbit"
                )
            } else if !has_settled && gap <= (0.01 * size).max(100.0 * acceptable) {
                format!("it stalled with a residual of {:.1e}", residual.largest)
            } else if gap > 100.0 * acceptable {
                format!(
                    "the nearest loop misses by {gap:.0e}, so no nearby orbit seems to have what is fixed"
                )
            } else {
                return Ok((shape, size.max(tail).max(gap)));
            }));
        }
        Err(stalled(format!(
            "the residual is still {:.1e} after {MOST_ITERATIONS} iterations",
            residual.largest
        )))
    }

    /// The longest part of a correction of this scaled `length` that brings the merit below `bar`.
    fn damped<T: Precision>(
        &self,
        shape: &Loop<T>,
        correction: &Correction,
        length: f64,
        bar: f64,
    ) -> Result<Option<(Loop<T>, Residual)>, Error> {
        let mut fraction = (LONGEST.0 / length)
            .min(LONGEST.1 / correction.frequency.abs())
            .min(1.0);
        let is_near = length.max(correction.frequency.abs()) < NEAR;
        for _ in 0..7 {
            let next = self.problem.corrected(shape, correction, fraction);
            let residual = self.problem.residual(&next)?;
            if residual.merit < bar || (is_near && residual.merit.is_finite()) {
                return Ok(Some((next, residual)));
            }
            fraction *= 0.5;
        }
        Ok(None)
    }

    fn record<T: Precision>(&mut self, shape: &Loop<T>, residual: &Residual) {
        self.history.push(Iterate {
            frequency: shape.frequency.value(),
            residual: residual.largest,
            width: shape.width(),
        });
    }
}
