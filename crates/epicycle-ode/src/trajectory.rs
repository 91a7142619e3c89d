//! Dense output: the polynomial of every step.

use crate::point::Layout;
use crate::{Error, Point, polynomial};

#[derive(Clone, Copy, Debug)]
struct Piece {
    /// The length of the step that the polynomials span. A switch may have cut it short.
    length: f64,
    degree: usize,
    offset: usize,
}

/// A solution at every time between its start and its end.
///
/// At a reset it gives the state after the reset. A map's iterates are joined by straight lines.
#[derive(Clone, Debug)]
pub struct Trajectory {
    /// The start of each piece, then the end of the last.
    times: Vec<f64>,
    pieces: Vec<Piece>,
    coefficients: Vec<f64>,
    last: Point,
}

impl Trajectory {
    pub(crate) fn new(start: f64, layout: Layout) -> Self {
        Self {
            times: vec![start],
            pieces: Vec::new(),
            coefficients: Vec::new(),
            last: Point::zero(start, layout),
        }
    }

    /// The leading components of the extended state that are kept.
    pub(crate) fn components(&self) -> usize {
        self.last.values.len()
    }

    /// Adds a step of this `length`, which holds from the present end until `until`.
    pub(crate) fn push(&mut self, length: f64, until: f64, degree: usize, coefficients: &[f64]) {
        if until != self.end() {
            let (offset, kept) = (self.coefficients.len(), self.components() * (degree + 1));
            self.pieces.push(Piece {
                length,
                degree,
                offset,
            });
            self.coefficients.extend_from_slice(&coefficients[..kept]);
            self.times.push(until);
        }
    }

    pub(crate) fn close(&mut self, last: &Point) {
        let kept = self.components();
        self.last.values.copy_from_slice(&last.values[..kept]);
    }

    /// The time at which the integration started.
    pub fn start(&self) -> f64 {
        self.times[0]
    }

    /// The time at which it ended: before the start, if it ran backward.
    pub fn end(&self) -> f64 {
        self.times[self.pieces.len()]
    }

    /// The ends of the steps, from the start to the end. They crowd where the solution is quick.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The state at `time`.
    pub fn state(&self, time: f64) -> Result<Vec<f64>, Error> {
        let mut state = vec![0.0; self.last.layout.variables];
        self.state_into(time, &mut state)?;
        Ok(state)
    }

    /// The state at `time`, without allocating.
    pub fn state_into(&self, time: f64, state: &mut [f64]) -> Result<(), Error> {
        Error::check_length("the state", self.last.layout.variables, state.len())?;
        self.evaluate(time, state)
    }

    /// The point at `time`: with variations, if
    /// [`dense_variations`](crate::Builder::dense_variations) was on.
    pub fn point(&self, time: f64) -> Result<Point, Error> {
        let mut point = Point::zero(time, self.last.layout);
        self.evaluate(time, &mut point.values)?;
        Ok(point)
    }

    fn evaluate(&self, time: f64, values: &mut [f64]) -> Result<(), Error> {
        Error::check_within(time, self.start(), self.end())?;
        let direction = (self.end() - self.start()).signum();
        let index = self.times[1..].partition_point(|&end| (time - end) * direction >= 0.0);
        match self.pieces.get(index) {
            Some(piece) => {
                let fraction = (time - self.times[index]) / piece.length;
                let coefficients = &self.coefficients[piece.offset..];
                polynomial::values(coefficients, piece.degree, fraction, values);
            }
            None => values.copy_from_slice(&self.last.values[..values.len()]),
        }
        Ok(())
    }
}
