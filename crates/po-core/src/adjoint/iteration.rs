//! The steps down the gradient, and when they end.

use epicycle_kernel::linalg::dot;

use super::cost::{Closure, Cost};
use super::{Iterate, METHOD};
use crate::curve::Spliced;
use crate::error::Brief;
use crate::scales::Bounds;
use crate::{Curve, Error, Groundwork};

/// A step may raise the cost up to its largest value among this many last iterates.
const MEMORY: usize = 10;
/// The descent has stalled if this many iterations do not halve the cost.
const PATIENCE: usize = 400;
/// The largest step, relative to the variables' sizes and the period.
const LONGEST_STEP: f64 = 0.1;

#[derive(Clone, Debug)]
pub(super) struct Descent {
    pub cost: Cost,
    pub conditions: usize,
    pub weights: Option<Vec<f64>>,
    pub constants: Option<[f64; 2]>,
    pub fixed_period: bool,
    pub tolerance: f64,
    pub iteration_limit: usize,
    pub history: Vec<Iterate>,
}

impl Descent {
    pub fn weigh(&mut self, scales: &[f64], period: f64) {
        let weight = |k: usize, scale: f64| match &self.weights {
            Some(weights) => weights[k],
            None => (period / std::f64::consts::TAU).powi(k as i32) / scale,
        };
        self.cost.weights = (0..self.conditions)
            .flat_map(|k| scales.iter().map(move |&scale| (k, scale)))
            .map(|(k, scale)| weight(k, scale))
            .collect();
    }

    /// Descends from `x`, a state and a period. The scale of a variable far from zero is well above
    /// its range, which flattens the cost along it, so a stall gets a second descent on the ranges.
    pub fn run_rescaled(
        &mut self,
        groundwork: &Groundwork,
        seed: &dyn Curve,
        x: Vec<f64>,
    ) -> Result<Spliced, Error> {
        let (scales, bounds) = (groundwork.scales(seed)?, Bounds::of(seed));
        let narrow = |(i, &scale): (usize, &f64)| match bounds.range(i) {
            range if (1e-6 * scale..0.25 * scale).contains(&range) => range,
            _ => scale,
        };
        let ranges = Vec::from_iter(scales.iter().enumerate().map(narrow));
        let may_repeat = self.weights.is_none() && self.constants.is_none() && ranges != scales;
        match self.run(groundwork, seed, x.clone(), scales) {
            Err(Error::Stalled { .. }) if may_repeat => self.run(groundwork, seed, x, ranges),
            outcome => outcome,
        }
    }

    fn run(
        &mut self,
        groundwork: &Groundwork,
        seed: &dyn Curve,
        mut x: Vec<f64>,
        mut scales: Vec<f64>,
    ) -> Result<Spliced, Error> {
        let (n, end) = (x.len() - 1, seed.state(seed.duration()));
        self.weigh(&scales, x[n]);
        for angle in groundwork.model().angles() {
            let i = angle.variable();
            self.cost.winding[i] = ((end[i] - x[i]) / angle.period()).round() * angle.period();
        }
        // A radian of the orbit moves the end by about one scale.
        scales.push(if self.fixed_period {
            0.0
        } else {
            x[n] / std::f64::consts::TAU
        });
        self.history.clear();
        let (first_period, mut closure, mut last) = (x[n], self.cost.at(&x[..n], x[n])?, None);
        let reason = loop {
            self.history.push(Iterate {
                state: x[..n].to_vec(),
                period: x[n],
                cost: closure.value,
            });
            if let Some(reason) = self.verdict(first_period) {
                break reason;
            }
            let gradient = self.cost.gradient(&closure)?;
            let next = match self.constants {
                Some(constants) => self.fixed_step(&x, &gradient, constants)?,
                None => self.guarded_step(&x, &gradient, &scales, &mut last),
            };
            let Some(next) = next else {
                break "no step lowers the cost";
            };
            (x, closure) = next;
        };

        let (mut curve, gap) = (Spliced::new(n), (2.0 * closure.value).sqrt());
        let until = closure.trajectory.end();
        curve.push(closure.trajectory, until);
        // A tiny loop closes well for that reason alone, so the gap is judged against the loop's size.
        let extent = Bounds::of(&curve).extent(&scales[..n]);
        let speed = groundwork
            .model()
            .evaluate(until, &x[..n])?
            .iter()
            .zip(&scales)
            .fold(0.0, |speed, (rate, scale)| (rate / scale).abs().max(speed));
        if groundwork.model().is_autonomous()
            && speed * first_period < 1e-3
            && extent < 1e-3
            && (gap > 1e-6 * extent || extent < 1e-8)
        {
            return Err(Error::equilibrium(&x[..n], &scales[..n], false));
        }
        if x[n] < 0.01 * first_period || gap > self.tolerance.max(1e-8 * extent) * 10.0 {
            return Err(Error::stalled(
                METHOD,
                format!(
                    "{reason}, with a gap of {} at the period {}",
                    Brief(gap),
                    Brief(x[n])
                ),
            ));
        }
        Ok(curve)
    }

    /// Why the descent ends at its last iterate, if it does.
    fn verdict(&self, first_period: f64) -> Option<&'static str> {
        let (count, last) = (self.history.len(), self.history.last()?);
        let least = |iterates: &[Iterate]| {
            iterates
                .iter()
                .fold(f64::INFINITY, |least, iterate| iterate.cost.min(least))
        };
        let stalled = || {
            let (earlier, recent) = self.history.split_at(count - PATIENCE);
            least(recent) > 0.5 * least(earlier)
        };
        match () {
            () if (2.0 * last.cost).sqrt() <= self.tolerance => Some("it converged"),
            () if last.period < 0.01 * first_period => Some("the period shrinks to zero"),
            () if count > self.iteration_limit => Some("the limit of iterations was reached"),
            () if self.constants.is_none() && count > PATIENCE && count % 50 == 0 && stalled() => {
                Some("the cost has stopped falling")
            }
            () => None,
        }
    }

    fn fixed_step(
        &mut self,
        x: &[f64],
        gradient: &[f64],
        [alpha, beta]: [f64; 2],
    ) -> Result<Option<(Vec<f64>, Closure)>, Error> {
        let n = x.len() - 1;
        let mut next: Vec<f64> = x[..n]
            .iter()
            .zip(gradient)
            .map(|(value, slope)| value - slope / alpha)
            .collect();
        next.push(if self.fixed_period {
            x[n]
        } else {
            x[n] - gradient[n] / beta
        });
        let closure = self
            .cost
            .at(&next[..n], next[n])
            .ok()
            .filter(|_| next[n] > 0.0);
        let closure = closure.ok_or(Error::stalled(
            METHOD,
            "it diverges with these step constants",
        ))?;
        Ok(Some((next, closure)))
    }

    /// `last` holds the last scaled step and the scaled gradient before it.
    fn guarded_step(
        &mut self,
        x: &[f64],
        gradient: &[f64],
        scales: &[f64],
        last: &mut Option<[Vec<f64>; 2]>,
    ) -> Option<(Vec<f64>, Closure)> {
        let (n, slope) = (
            x.len() - 1,
            Vec::from_iter(
                gradient
                    .iter()
                    .zip(scales)
                    .map(|(slope, scale)| slope * scale),
            ),
        );
        let steepest = slope
            .iter()
            .fold(0.0, |steepest, entry| entry.abs().max(steepest));
        let by_curvature = last.as_ref().map(|[step, before]| {
            let change = Vec::from_iter(slope.iter().zip(before).map(|(now, before)| now - before));
            // The two estimates of the curvature take turns, which damps the swings of either.
            if self.history.len().is_multiple_of(2) {
                dot(step, step) / dot(step, &change)
            } else {
                dot(step, &change) / dot(&change, &change)
            }
        });
        let mut length = match by_curvature {
            Some(length) if length > 0.0 => length.min(LONGEST_STEP / steepest),
            Some(_) => LONGEST_STEP / steepest,
            None => {
                (0.1 * LONGEST_STEP / steepest).min(self.history.last()?.cost / dot(&slope, &slope))
            }
        };
        let allowed = self
            .history
            .iter()
            .rev()
            .take(MEMORY)
            .fold(0.0, |most, iterate| iterate.cost.max(most));
        while length * steepest > 0.1 * f64::EPSILON {
            let next = Vec::from_iter(
                x.iter()
                    .zip(&slope)
                    .zip(scales)
                    .map(|((value, slope), scale)| value - length * slope * scale),
            );
            let lower =
                |closure: &Closure| closure.value <= allowed - 1e-4 * length * dot(&slope, &slope);
            if let Some(closure) = self
                .cost
                .at(&next[..n], next[n].max(0.0))
                .ok()
                .filter(lower)
                .filter(|_| next[n] > 0.0)
            {
                *last = Some([slope.iter().map(|slope| -length * slope).collect(), slope]);
                return Some((next, closure));
            }
            length *= 0.3;
        }
        None
    }
}
