//! Solving for the point of the curve on a plane across the tangent.

use epicycle_kernel::linalg::{add_multiple, dot};

use super::{Fault, Problem, Sample, Test, Watch};

/// The error at which the tests are read: beside a zero, and at ordinary points. The point itself
/// gets one more Newton correction.
pub(super) const FINE: f64 = 1e-10;
pub(super) const COARSE: f64 = 1e-8;
/// The error that is accepted when rounding prevents those.
const ACCEPTABLE: f64 = 1e-7;
const MOST_CORRECTIONS: usize = 16;
const MOST_JACOBIANS: usize = 5;
const PATIENCE: usize = 16;
/// The Jacobian is kept while each correction is at most this fraction of the last.
const GOOD_CONTRACTION: f64 = 0.06;
/// A component of the unit tangent below this has no reliable sign.
const TANGENT_NOISE: f64 = 1e-9;

/// A problem with the origin, direction and metric of the current step.
#[derive(Clone, Debug)]
pub(super) struct Frame<P> {
    pub problem: P,
    watches: Vec<Watch>,
    origin: Vec<f64>,
    weights: Vec<f64>,
    /// The unit direction, times the squared weights.
    row: Vec<f64>,
    right: Vec<f64>,
    correction: Vec<f64>,
    /// The second correction over the first in the last solve: how nonlinear the step was.
    pub contraction: f64,
}

impl<P: Problem> Frame<P> {
    pub fn new(problem: P, watches: &[Watch]) -> Self {
        Self {
            problem,
            watches: watches.to_vec(),
            origin: Vec::new(),
            weights: Vec::new(),
            row: Vec::new(),
            right: Vec::new(),
            correction: Vec::new(),
            contraction: 0.0,
        }
    }

    /// Starts a step at `origin`. Scales `direction` to unit length, and returns its former length.
    pub fn place(&mut self, origin: &[f64], direction: &mut [f64]) -> f64 {
        origin.clone_into(&mut self.origin);
        for vector in [&mut self.weights, &mut self.right, &mut self.correction] {
            vector.resize(origin.len(), 0.0);
        }
        self.problem.weights(origin, &mut self.weights);
        let length = self.length(direction.iter().copied());
        direction.iter_mut().for_each(|entry| *entry /= length);
        self.row.clear();
        self.row.extend(
            direction
                .iter()
                .zip(&self.weights)
                .map(|(entry, weight)| entry * weight * weight),
        );
        length
    }

    pub fn length(&self, vector: impl Iterator<Item = f64>) -> f64 {
        // Two sums in turn halve the wait for the adder.
        let squares = vector
            .zip(&self.weights)
            .map(|(entry, weight)| (entry * weight).powi(2));
        let (a, b) = squares.fold((0.0, 0.0), |(a, b), square| (b, a + square));
        (a + b).sqrt()
    }

    /// The solution at `position`, from the guess `x`.
    pub fn solve(
        &mut self,
        mut x: Vec<f64>,
        position: f64,
        tolerance: f64,
    ) -> Result<Sample<P::Detail>, Fault> {
        self.contraction = 0.0;
        let (mut previous, mut jacobians, mut renew) = (f64::INFINITY, 0, true);
        for count in 0..MOST_CORRECTIONS {
            jacobians += usize::from(renew);
            let size = self.correct(&x, position, renew)?;
            let contraction = size / previous;
            if count == 1 && previous > ACCEPTABLE {
                self.contraction = contraction;
            }
            let stalled = contraction > 0.7;
            if !size.is_finite()
                || jacobians > MOST_JACOBIANS
                || (stalled && size > ACCEPTABLE && (renew || count == 1))
            {
                break;
            }
            add_multiple(&mut x, -1.0, &self.correction);
            if size <= tolerance
                || (count > 0
                    && (size * contraction <= tolerance || (stalled && size <= ACCEPTABLE)))
            {
                return self.finish(x, position);
            }
            (previous, renew) = (size, contraction > GOOD_CONTRACTION && size > ACCEPTABLE);
        }
        Err(Fault::new("Newton's method does not converge"))
    }

    /// The solution at position 0 from a guess that may be poor: Newton's method with a new Jacobian
    /// each time, and the patience to let it wander.
    pub fn solve_patiently(&mut self, mut x: Vec<f64>) -> Result<Sample<P::Detail>, Fault> {
        for _ in 0..PATIENCE {
            let size = self.correct(&x, 0.0, true)?;
            if size <= 10.0 * ACCEPTABLE || size > 1.0 {
                break;
            }
            add_multiple(&mut x, -1.0, &self.correction);
        }
        self.solve(x, 0.0, FINE)
    }

    /// The length of the Newton correction at `x`, with a new Jacobian or with the last one.
    pub fn correct(&mut self, x: &[f64], position: f64, renew: bool) -> Result<f64, Fault> {
        let last = x.len() - 1;
        self.problem.residual(x, &mut self.right[..last])?;
        for ((offset, x), origin) in self.correction.iter_mut().zip(x).zip(&self.origin) {
            *offset = x - origin;
        }
        self.right[last] = dot(&self.correction, &self.row) - position;
        if self
            .right
            .iter()
            .fold(false, |bad, entry| bad | !entry.is_finite())
        {
            return Err(Fault::new("the equations are not finite there"));
        }
        if renew {
            self.problem.linearize(x)?;
            self.problem.factor(&self.row)?;
        }
        self.problem.solve(&self.right, &mut self.correction)?;
        Ok(self.length(self.correction.iter().copied()))
    }

    /// The Jacobian at the solution gives the tangent and the tests, and one more correction free.
    fn finish(&mut self, mut x: Vec<f64>, position: f64) -> Result<Sample<P::Detail>, Fault> {
        let size = self.correct(&x, position, true)?;
        if size.is_nan() || size > 10.0 * ACCEPTABLE {
            return Err(Fault::new("the equations are singular there"));
        }
        let mut tangent = vec![0.0; x.len()];
        self.right.fill(0.0);
        self.right[x.len() - 1] = 1.0;
        self.problem.solve(&self.right, &mut tangent)?;
        let mut sample = self.read(x.clone(), tangent, position)?;
        add_multiple(&mut x, -1.0, &self.correction);
        sample.x = x;
        Ok(sample)
    }

    /// The tests at a point that is taken as it is.
    pub fn inspect(
        &mut self,
        [x, tangent]: [Vec<f64>; 2],
        position: f64,
    ) -> Result<Sample<P::Detail>, Fault> {
        self.problem.residual(&x, &mut self.right[..x.len() - 1])?;
        self.problem.linearize(&x)?;
        self.read(x, tangent, position)
    }

    /// The value of a watch, if `index` is one.
    pub fn watch(&self, index: usize, x: &[f64], tangent: &[f64]) -> Option<Test> {
        let place = |from_end| x.len() - 1 - from_end;
        Some(match *self.watches.get(index)? {
            Watch::Level { from_end, value } => {
                let (i, rounding) = (place(from_end), 4.0 * f64::EPSILON * value.abs());
                Test::new(x[i] - value, rounding + 1e-14 / self.weights[i])
            }
            Watch::Turn { from_end } => {
                let i = place(from_end);
                Test::new(tangent[i], TANGENT_NOISE / self.weights[i])
            }
        })
    }

    /// The watches on turning points.
    pub fn turns(&self) -> impl Iterator<Item = usize> {
        (0..self.watches.len()).filter(|&index| matches!(self.watches[index], Watch::Turn { .. }))
    }

    /// Puts an unknown exactly on the level that it was found to pass.
    pub fn snap(&self, index: usize, x: &mut [f64]) {
        if let Some(&Watch::Level { from_end, value }) = self.watches.get(index) {
            x[x.len() - 1 - from_end] = value;
        }
    }

    fn read(
        &mut self,
        x: Vec<f64>,
        tangent: Vec<f64>,
        position: f64,
    ) -> Result<Sample<P::Detail>, Fault> {
        let reading = self.problem.read(&x, &tangent)?;
        let watches = (0..).map_while(|index| self.watch(index, &x, &tangent));
        let tests = watches.chain(reading.tests).collect();
        Ok(Sample {
            position,
            x,
            tangent,
            tests,
            watches: self.watches.len(),
            detail: reading.detail,
        })
    }
}
