//! Adjoint descent on the closure error.
//!
//! The start and the period move down the gradient of the squared gap between the two ends of a
//! trajectory, and optionally between their first time derivatives. An iteration costs two
//! integrations of `n` equations, with no transition matrix, linear solve or phase condition.
//! Convergence is only linear. Choose it where `n` is large or the guess too poor for Newton's method.
//! It is not the adjoint *loop* method, which deforms a whole curve.
//!
//! M. Tadi, "On computing periodic orbits", *J. Sound Vib.* 283 (2005) 495. The paper's fixed step
//! constants and unit weights are options here. By default the constants follow the curvature met in
//! the last step (Barzilai and Borwein), with backtracking, and each variable and derivative is weighed
//! by its size: with unit weights the paper's own second example diverges.

mod cost;

use epicycle_kernel::linalg::dot;
use epicycle_model::Model;

use crate::curve::Spliced;
use crate::error::Brief;
use crate::scales::Bounds;
use crate::{Curve, Error, Groundwork, Guess, PeriodicOrbit, Shooting};
use cost::{Closure, Cost};

const METHOD: &str = "adjoint";
const MOST_CONDITIONS: usize = 16;
/// A step may raise the cost up to its largest value among this many last iterates.
const MEMORY: usize = 10;
/// The descent has stalled if this many iterations do not halve the cost.
const PATIENCE: usize = 400;
/// The largest step, relative to the variables' sizes and the period.
const LONGEST_STEP: f64 = 0.1;

/// One iterate of the descent.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Iterate {
    /// The start.
    pub state: Vec<f64>,
    /// The period.
    pub period: f64,
    /// Half the sum of the squared, weighted gaps.
    pub cost: f64,
}

/// Finds periodic orbits of smooth flows by adjoint descent.
///
/// ```
/// use po_core::{AdjointDescent, Guess};
///
/// let nerve = "x' = 3*(y + x - x^3/3 - 1)\ny' = -(x - 0.7 + 0.8*y)/3";
/// let mut descent = AdjointDescent::new(&epicycle_model::Model::parse(nerve)?)?;
/// let orbit = descent.solve(&Guess::new([-0.5, 0.5]).with_period(9.0))?;
/// assert!((orbit.period() - 9.613302553275).abs() < 1e-9);
/// # Ok::<(), po_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct AdjointDescent {
    options: Shooting,
    descent: Descent,
}

#[derive(Clone, Debug)]
struct Descent {
    cost: Cost,
    conditions: usize,
    weights: Option<Vec<f64>>,
    constants: Option<[f64; 2]>,
    fixed_period: bool,
    tolerance: f64,
    iteration_limit: usize,
    history: Vec<Iterate>,
}

impl AdjointDescent {
    /// With one condition, automatic weights and automatic steps.
    pub fn new(model: &Model) -> Result<Self, Error> {
        crate::dynamics::require_smooth_flow(model, "adjoint descent")?;
        let descent = Descent {
            cost: Cost::new(model)?,
            conditions: 1,
            weights: None,
            constants: None,
            fixed_period: !model.is_autonomous(),
            tolerance: 1e-13,
            iteration_limit: 20_000,
            history: Vec::new(),
        };
        Ok(Self {
            options: Shooting::new(model)?,
            descent,
        })
    }

    /// Also closes the gaps of the first `count - 1` time derivatives.
    pub fn conditions(mut self, count: usize) -> Result<Self, Error> {
        Error::unless((1..=MOST_CONDITIONS).contains(&count), || {
            format!("the number of conditions must be from 1 to {MOST_CONDITIONS}, not {count}")
        })?;
        (self.descent.conditions, self.descent.weights) = (count, None);
        Ok(self)
    }

    /// One condition for each weight, in the model's own units. The paper's are all 1.
    pub fn weights(self, weights: &[f64]) -> Result<Self, Error> {
        Error::unless(
            weights
                .iter()
                .all(|weight| weight.is_finite() && *weight > 0.0),
            || "weights must be positive and finite".into(),
        )?;
        let mut weighted = self.conditions(weights.len())?;
        weighted.descent.weights = Some(weights.to_vec());
        Ok(weighted)
    }

    /// Takes the paper's unguarded steps: the gradient by the state over `alpha`, and by the period over `beta`.
    pub fn constants(mut self, alpha: f64, beta: f64) -> Result<Self, Error> {
        Error::unless(alpha > 0.0 && beta > 0.0, || {
            "the step constants must be positive".into()
        })?;
        self.descent.constants = Some([alpha, beta]);
        Ok(self)
    }

    /// Keeps the guess's period.
    #[must_use]
    pub fn fix_period(mut self) -> Self {
        self.descent.fixed_period = true;
        self.options = self.options.fix_period();
        self
    }

    /// The weighted gap at which to stop (1e-13).
    pub fn tolerance(mut self, gap: f64) -> Result<Self, Error> {
        Error::unless(gap > 0.0 && gap < 1.0, || {
            format!("the tolerance must lie between 0 and 1, not {gap}")
        })?;
        self.descent.tolerance = gap;
        Ok(self)
    }

    /// The most iterations (20000).
    #[must_use]
    pub fn iteration_limit(mut self, iterations: usize) -> Self {
        self.descent.iteration_limit = iterations;
        self
    }

    /// The iterates of the last descent, whether or not it succeeded.
    pub fn history(&self) -> &[Iterate] {
        &self.descent.history
    }

    /// The cost at a start and period, with the given weights or else unit ones, and its gradient by
    /// the state and last by the period.
    pub fn gradient(&mut self, state: &[f64], period: f64) -> Result<(f64, Vec<f64>), Error> {
        self.descent
            .weigh(&vec![1.0; state.len()], std::f64::consts::TAU);
        let closure = self.descent.cost.at(state, period)?;
        Ok((closure.value, self.descent.cost.gradient(&closure)?))
    }

    /// The orbit that the descent reaches. An equilibrium, a vanishing period and a stall are errors.
    pub fn solve(&mut self, guess: &Guess) -> Result<PeriodicOrbit, Error> {
        let mut tried = Vec::new();
        self.options
            .groundwork()
            .try_loops(guess, |groundwork, seed| {
                let mut x = seed.state(0.0);
                x.push(seed.duration());
                // Fixed constants suit one start, and its history is what their user wants.
                if tried.contains(&x) || (self.descent.constants.is_some() && !tried.is_empty()) {
                    return Err(Error::stalled(METHOD, "it has no other start"));
                }
                tried.push(x.clone());
                let curve = self.descent.run(groundwork, seed, x)?;
                groundwork.conclude(METHOD, curve)
            })
    }
}

impl Descent {
    fn weigh(&mut self, scales: &[f64], period: f64) {
        let weight = |k: usize, scale: f64| match &self.weights {
            Some(weights) => weights[k],
            None => (period / std::f64::consts::TAU).powi(k as i32) / scale,
        };
        self.cost.weights = (0..self.conditions)
            .flat_map(|k| scales.iter().map(move |&scale| (k, scale)))
            .map(|(k, scale)| weight(k, scale))
            .collect();
    }

    /// Descends from `x`, a state and a period.
    fn run(
        &mut self,
        groundwork: &Groundwork,
        seed: &dyn Curve,
        mut x: Vec<f64>,
    ) -> Result<Spliced, Error> {
        let (n, mut scales, end) = (
            x.len() - 1,
            groundwork.scales(seed)?,
            seed.state(seed.duration()),
        );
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
