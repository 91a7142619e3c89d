//! Stepping along the curve.

use epicycle_kernel::linalg::add_multiple;

use super::correct::{COARSE, FINE, Frame};
use super::locate::slope;
use super::{Fault, Problem, Root, Sample, Watch};

/// No round number, so that steps do not land exactly on the bifurcations of textbook models.
const FIRST_STEP: f64 = 0.004_714_045_207_91;
const SHORTEST_STEP: f64 = 1e-10;
/// A step this short is accepted however the curve bends, to get round a corner.
const CORNER_STEP: f64 = 1e-7;
/// What a step aims at: the turn of the tangent in radians, the gap between the chord and the mean
/// of the tangents, and the contraction of Newton's method.
const TURN: f64 = 0.3;
const CHORD_GAP: f64 = 0.012;
const CONTRACTION: f64 = 0.1;
/// A step is rejected if it should have been less than this fraction of its length.
const REJECTED: f64 = 0.55;
const MOST_GROWTH: f64 = 2.0;

/// Follows the solutions of a [`Problem`], one step at a time.
#[derive(Clone, Debug)]
pub struct Tracer<P: Problem> {
    frame: Frame<P>,
    current: Sample<P::Detail>,
    /// The second derivative of the unknowns along the curve, for the predictor.
    bend: Vec<f64>,
    step: f64,
    /// For each test: its last reliable sign, and its slope at the end of the last step.
    signs: Vec<f64>,
    trends: Vec<f64>,
}

impl<P: Problem> Tracer<P> {
    /// Starts at the solution in the plane through `guess` across `direction`, heading that way.
    pub fn new(
        problem: P,
        guess: &[f64],
        direction: &[f64],
        watches: &[Watch],
    ) -> Result<Self, Fault> {
        let mut frame = Frame::new(problem, watches);
        frame.place(guess, &mut direction.to_vec());
        let current = frame
            .solve(guess.to_vec(), 0.0, FINE)
            .or_else(|_| frame.solve_patiently(guess.to_vec()))?;
        let signs = current.tests.iter().map(|test| test.sign()).collect();
        Ok(Self {
            frame,
            current,
            bend: vec![0.0; guess.len()],
            step: FIRST_STEP,
            signs,
            trends: Vec::new(),
        })
    }

    /// Sets the length of the next step to try.
    pub fn set_step(&mut self, length: f64) {
        self.step = length;
    }

    /// The point reached.
    pub fn current(&self) -> &Sample<P::Detail> {
        &self.current
    }

    /// The problem.
    pub fn problem(&self) -> &P {
        &self.frame.problem
    }

    /// The problem, to compute more at a point, and the point reached.
    #[doc(hidden)]
    pub fn parts(&mut self) -> (&mut P, &Sample<P::Detail>) {
        (&mut self.frame.problem, &self.current)
    }

    /// Takes one step, and returns the zeros of watches and tests that it passed, in order.
    pub fn advance(&mut self) -> Result<Vec<Root<P::Detail>>, Fault> {
        self.rebase()?;
        let limit = self
            .frame
            .problem
            .step_limit(&self.current.x, &self.current.tangent);
        let (mut step, mut first_fault) = (self.step.min(limit), None);
        while step >= SHORTEST_STEP {
            let fault = match self.attempt(step) {
                Ok(roots) => {
                    if first_fault.is_some() {
                        self.step = self.step.min(step);
                    }
                    return Ok(roots);
                }
                Err(fault) => fault,
            };
            if first_fault.is_none() {
                // On a new mesh the start is only near the curve, which a short step would notice.
                if let Ok(start) = self.frame.solve(self.current.x.clone(), 0.0, FINE) {
                    (self.current.x, self.current.tangent) = (start.x, start.tangent);
                }
            } else {
                self.bend.fill(0.0);
            }
            first_fault = Some(fault);
            step *= 0.4;
        }
        let cause = first_fault.map_or(String::new(), |fault| format!(": {fault}"));
        Err(Fault::new(format!("no step is short enough{cause}")))
    }

    fn rebase(&mut self) -> Result<(), Fault> {
        let mut directions = [self.current.tangent.clone(), std::mem::take(&mut self.bend)];
        let outcome = self
            .frame
            .problem
            .rebase(&mut self.current.x, &mut directions);
        [self.current.tangent, self.bend] = directions;
        outcome?;
        let length = self.frame.place(&self.current.x, &mut self.current.tangent);
        self.bend
            .iter_mut()
            .for_each(|entry| *entry /= length * length);
        self.trends.iter_mut().for_each(|trend| *trend /= length);
        self.current.position = 0.0;
        Ok(())
    }

    fn attempt(&mut self, step: f64) -> Result<Vec<Root<P::Detail>>, Fault> {
        let mut guess = self.current.x.clone();
        add_multiple(&mut guess, step, &self.current.tangent);
        add_multiple(&mut guess, 0.5 * step * step, &self.bend);
        let end = self
            .frame
            .solve(guess, step, COARSE.min(1e-4 * step).max(FINE))?;
        let (strict, fitting) = (step > CORNER_STEP, self.fitting_fraction(&end));
        if strict && fitting < REJECTED {
            return Err(Fault::new("the branch bends too sharply"));
        }
        let ease = (CONTRACTION / self.frame.contraction).sqrt().max(REJECTED);

        let mut samples = vec![self.current.clone(), end];
        self.frame.probe(&mut samples, &self.trends);
        let mut signs = self.signs.clone();
        let roots = self.frame.roots(&samples, &mut signs, strict)?;
        self.signs = signs;

        let growth = if samples.len() > 2 { 1.0 } else { MOST_GROWTH };
        self.step = step
            * if strict {
                fitting.min(ease).min(growth)
            } else {
                MOST_GROWTH
            };
        if let [.., before, end] = &samples[..] {
            self.trends = (0..end.tests.len())
                .map(|test| slope(before, end, test))
                .collect();
            self.bend = self.bend_at(end, strict);
            self.current = end.clone();
        }
        Ok(roots)
    }

    /// The fraction of the step to `end` that would have met the aims.
    fn fitting_fraction(&self, end: &Sample<P::Detail>) -> f64 {
        let start = &self.current;
        let tangents = start.tangent.iter().zip(&end.tangent);
        let turn = self.frame.length(
            tangents
                .clone()
                .map(|(leaving, arriving)| arriving - leaving),
        );
        let chord = start
            .x
            .iter()
            .zip(&end.x)
            .map(|(from, to)| (to - from) / end.position);
        let gap = self.frame.length(
            chord
                .zip(tangents)
                .map(|(chord, (a, b))| chord - 0.5 * (a + b)),
        );
        let fraction = (TURN / turn).min((CHORD_GAP / gap).sqrt());
        if turn.is_finite() && gap.is_finite() {
            fraction
        } else {
            0.0
        }
    }

    /// The second derivative at the end of the cubic over the step.
    fn bend_at(&self, end: &Sample<P::Detail>, smooth: bool) -> Vec<f64> {
        let (start, step) = (&self.current, end.position);
        let bend = |i: usize| {
            let chord = (end.x[i] - start.x[i]) / step;
            (2.0 * start.tangent[i] + 4.0 * end.tangent[i] - 6.0 * chord) / step
        };
        (0..end.x.len())
            .map(|i| if smooth { bend(i) } else { 0.0 })
            .collect()
    }
}
