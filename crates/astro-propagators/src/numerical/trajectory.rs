//! Dense output: each step's own polynomial, kept as its values at Chebyshev's points.

use astro_core::Epoch;

use super::Point;
use super::watcher::Path;
use crate::Error;

/// A time this far outside the span is only rounding.
const SLACK: f64 = 1e-6;

/// An orbit at every time of a propagation. Times are seconds from its start.
#[derive(Clone, Debug)]
pub struct Trajectory {
    first: Point,
    last: Point,
    /// The points as fractions of a step.
    nodes: Vec<f64>,
    /// The start of each step, then the end of the last.
    times: Vec<f64>,
    /// By step, node and column.
    values: Vec<[f64; 6]>,
}

impl Trajectory {
    /// For polynomials of this `degree`, and the columns that `first` has.
    pub(super) fn new(first: Point, degree: usize) -> Self {
        let node = |k| 0.5 - 0.5 * (std::f64::consts::PI * k as f64 / degree as f64).cos();
        Self {
            last: first.clone(),
            first,
            nodes: (0..=degree).map(node).collect(),
            times: vec![0.0],
            values: Vec::new(),
        }
    }

    pub(super) fn push(&mut self, [from, to]: [f64; 2], path: Path) -> Result<(), Error> {
        for node in self.nodes.iter().filter(|_| from != to) {
            let known = self.values.len();
            self.values
                .resize(known + self.first.columns.len(), [0.0; 6]);
            path(from + node * (to - from), &mut self.values[known..])?;
        }
        self.times.extend((from != to).then_some(to));
        Ok(())
    }

    pub(super) fn close(&mut self, last: &Point) {
        let count = self.last.columns.len();
        self.last.time = last.time;
        self.last.columns.copy_from_slice(&last.columns[..count]);
    }

    /// The epoch at which the propagation started.
    pub fn start(&self) -> Epoch {
        self.first.epoch()
    }

    /// The time at which it ended: negative, if it ran backward.
    pub fn duration(&self) -> f64 {
        self.last.time
    }

    /// The ends of the steps, from the start to the end.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The state at `time`.
    pub fn state(&self, time: f64) -> Result<[f64; 6], Error> {
        let mut state = [[0.0; 6]];
        self.evaluate(time, &mut state)?;
        Ok(state[0])
    }

    /// The point at `time`: with variations, if
    /// [`dense_variations`](super::PropagatorBuilder::dense_variations) was on.
    pub fn point(&self, time: f64) -> Result<Point, Error> {
        let mut point = Point {
            time,
            ..self.first.clone()
        };
        self.evaluate(time, &mut point.columns)?;
        Ok(point)
    }

    fn evaluate(&self, time: f64, out: &mut [[f64; 6]]) -> Result<(), Error> {
        let (end, width) = (self.last.time, self.first.columns.len());
        let inside = time.clamp(end.min(0.0), end.max(0.0));
        Error::unless((inside - time).abs() <= SLACK, || {
            format!("the time {time} s is outside the trajectory, which runs from 0 to {end} s")
        })?;
        if let Some(point) = [&self.first, &self.last]
            .iter()
            .find(|point| point.time == inside)
        {
            out.copy_from_slice(&point.columns[..out.len()]);
            return Ok(());
        }
        // Where two steps meet, the earlier in time holds: it has the state before a burn.
        let is_passed = |&edge: &f64| {
            if end > 0.0 {
                edge < inside
            } else {
                edge >= inside
            }
        };
        let step = self.times[1..].partition_point(is_passed);
        let fraction = (inside - self.times[step]) / (self.times[step + 1] - self.times[step]);
        let values = self.values[step * self.nodes.len() * width..].chunks(width);
        let mut total = 0.0;
        out.fill([0.0; 6]);
        for (k, (node, values)) in self.nodes.iter().zip(values).enumerate() {
            if (fraction - node).abs() < 1e-100 {
                out.copy_from_slice(&values[..out.len()]);
                return Ok(());
            }
            let size = if k == 0 || k + 1 == self.nodes.len() {
                0.5
            } else {
                1.0
            };
            let weight = if k % 2 == 0 { size } else { -size } / (fraction - node);
            total += weight;
            for (sum, value) in out.as_flattened_mut().iter_mut().zip(values.as_flattened()) {
                *sum += weight * value;
            }
        }
        out.as_flattened_mut()
            .iter_mut()
            .for_each(|sum| *sum /= total);
        Ok(())
    }
}
