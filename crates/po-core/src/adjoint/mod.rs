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
mod iteration;

use epicycle_model::Model;

use crate::{Error, Guess, PeriodicOrbit, Shooting};
use cost::Cost;
use iteration::Descent;

const METHOD: &str = "adjoint";
const MOST_CONDITIONS: usize = 16;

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
                // The paper's iteration starts from the guess as it is.
                let given = guess.period().filter(|_| {
                    self.descent.constants.is_some() && groundwork.model().is_autonomous()
                });
                let mut x = given.map_or_else(|| seed.state(0.0), |_| guess.state().to_vec());
                // A seed may end at a close return, and not at the period that is to be kept.
                let period = groundwork.fixed_period(guess).or(given);
                x.push(period.unwrap_or(seed.duration()));
                // Fixed constants suit one start, and its history is what their user wants.
                if tried.contains(&x) || (self.descent.constants.is_some() && !tried.is_empty()) {
                    return Err(Error::stalled(METHOD, "it has no other start"));
                }
                tried.push(x.clone());
                let curve = self.descent.run_rescaled(groundwork, seed, x)?;
                groundwork.conclude(METHOD, curve)
            })
    }
}
