//! Newton's method on the action, and the descents that back it up.

use epicycle_kernel::linalg::{add_multiple, dot};

use super::chain::{Chain, Mode, Setback};
use super::factor::{Factors, Hessian};

/// A relative step this short is the last.
const TOLERANCE: f64 = 1e-10;
/// A gradient within this many rounding errors is zero.
const BALANCED: f64 = 4.0;
/// The longest relative step of a point, when trusting a prediction and when searching.
const NEAR: f64 = 0.05;
const FAR: f64 = 0.2;
const MOST_CORRECTIONS: usize = 10;
const MOST_ITERATIONS: usize = 400;

#[derive(Clone, Debug)]
pub struct Newton {
    pub chain: Chain,
    pub factors: Factors,
    /// Minus the last step of the unknowns.
    pub step: Vec<f64>,
    /// The number of factorisations so far.
    pub iterations: usize,
}

impl Newton {
    pub fn new(chain: Chain) -> Self {
        Self {
            chain,
            factors: Factors::default(),
            step: Vec::new(),
            iterations: 0,
        }
    }

    /// Computes the step from the last evaluation, and returns its relative size.
    pub fn aim(&mut self, mode: Mode, shift: f64, convex: bool) -> f64 {
        let hessian = Hessian {
            shift,
            convex,
            ..self.chain.hessian(mode)
        };
        self.iterations += 1;
        self.factors.factor(&hessian);
        self.chain.gradient[self.chain.unknowns(mode)].clone_into(&mut self.step);
        self.factors.solve(&hessian, &mut self.step);
        self.chain.size(&self.step)
    }

    fn advance(&self, x: &mut [f64], mode: Mode, fraction: f64) {
        add_multiple(&mut x[self.chain.unknowns(mode)], -fraction, &self.step);
        self.chain.mirror(x, mode);
    }

    fn is_balanced(&self, x: &[f64], mode: Mode) -> bool {
        self.chain
            .imbalance(x, &self.chain.gradient[self.chain.unknowns(mode)])
            <= BALANCED
    }

    /// Takes the step of this `size` if it is the last, and says whether it is.
    fn finish(&self, x: &mut [f64], mode: Mode, size: f64) -> bool {
        // A long step from a balanced configuration is rounding error, magnified by a singular matrix.
        let is_last = size <= TOLERANCE || self.is_balanced(x, mode);
        if is_last && size <= 1e-6 {
            self.advance(x, mode, 1.0);
        }
        is_last
    }

    /// Newton's method from a prediction. It gives up at any sign of heading for another orbit.
    pub fn correct(&mut self, x: &mut [f64], mode: Mode) -> Result<(), Setback> {
        if self.chain.moving(mode).is_empty() {
            return Ok(());
        }
        let mut limit = NEAR;
        for _ in 0..MOST_CORRECTIONS {
            self.chain.evaluate(x, mode)?;
            let size = self.aim(mode, 0.0, false);
            if self.finish(x, mode, size) {
                return Ok(());
            }
            if size.is_nan() || size > limit {
                break;
            }
            self.advance(x, mode, 1.0);
            limit = 0.5 * size;
        }
        Err(Setback::Diverged)
    }

    /// Newton's method from a guess, with only the length of its steps limited.
    pub fn converge(&mut self, x: &mut [f64], mode: Mode) -> Result<(), Setback> {
        let has_angles = self.chain.periods.iter().any(|&period| period > 0.0);
        for _ in 0..MOST_ITERATIONS / 4 {
            self.chain.evaluate(x, mode)?;
            let size = self.aim(mode, 0.0, false);
            if self.finish(x, mode, size) {
                return Ok(());
            }
            if !size.is_finite() {
                break;
            }
            // Without angles only the configuration itself says what is far.
            let extent = if has_angles {
                1.0
            } else {
                self.chain.size(x).max(1.0)
            };
            self.advance(x, mode, (FAR * extent / size).min(1.0));
        }
        Err(Setback::Diverged)
    }

    /// Goes down to a minimum of the action, with the Hessian shifted until it is positive definite
    /// and its step is short and lowers the action.
    pub fn descend(&mut self, x: &mut [f64], mode: Mode) -> Result<(), Setback> {
        if self.chain.moving(mode).is_empty() {
            return Ok(());
        }
        let (mut before, mut shift, mut setback) = (x.to_vec(), 0.0_f64, Setback::Diverged);
        let least = (self.chain.sites as f64).powi(-2);
        // The last shift that was needed, from which the next search starts.
        let mut needed = 1e-2;
        self.chain.evaluate(x, mode)?;
        for _ in 0..MOST_ITERATIONS {
            let size = self.aim(mode, shift, false);
            let is_convex = self.factors.index() == 0;
            if (shift == 0.0 && is_convex || self.is_balanced(x, mode))
                && self.finish(x, mode, size)
            {
                return Ok(());
            }
            if is_convex && size <= FAR {
                let action = self.chain.action;
                before.copy_from_slice(x);
                self.advance(x, mode, 1.0);
                match self.chain.evaluate(x, mode) {
                    Ok(()) if self.chain.action <= action + self.chain.action_noise => {
                        needed = if shift > 0.0 { shift } else { needed };
                        shift = if shift < least || size < 1e-4 {
                            0.0
                        } else {
                            shift / 3.0
                        };
                        continue;
                    }
                    Ok(()) => {}
                    Err(met) => setback = met,
                }
                x.copy_from_slice(&before);
                self.chain.evaluate(x, mode)?;
            }
            shift = if shift == 0.0 {
                needed / 3.0
            } else {
                2.0 * shift
            };
        }
        Err(setback)
    }

    /// From a minimum with the last point pinned, moves that point until the action is least.
    ///
    /// Near integrability the action has a narrow, curved and almost level valley. Settling the other
    /// points after each step keeps to its floor, where the last pivot is its true curvature.
    pub fn release(&mut self, x: &mut [f64]) -> Result<(), Setback> {
        let last = x.len() - self.chain.freedom;
        let mut limit = 0.5 * FAR / self.chain.sites as f64;
        let (mut before, mut heading) = (x.to_vec(), vec![0.0; self.chain.freedom]);
        for _ in 0..MOST_ITERATIONS {
            self.chain.evaluate(x, Mode::Free)?;
            let size = self.aim(Mode::Free, 0.0, true);
            if self.finish(x, Mode::Free, size) {
                return Ok(());
            }
            if !size.is_finite() || limit < TOLERANCE / self.chain.sites as f64 {
                break;
            }
            let onward = dot(&heading, &self.step[last..]);
            limit = FAR.min(limit * if onward < 0.0 { 0.5 } else { 1.5 });
            heading.copy_from_slice(&self.step[last..]);
            let action = self.chain.action;
            before.copy_from_slice(x);
            self.advance(x, Mode::Free, (limit / size).min(1.0));
            let settled = self
                .descend(x, Mode::Pinned)
                .and_then(|()| self.chain.evaluate(x, Mode::Free));
            if settled.is_err() || self.chain.action > action + self.chain.action_noise {
                x.copy_from_slice(&before);
                limit = 0.2 * limit.min(size);
            }
        }
        Err(Setback::Diverged)
    }
}
