//! What the methods are given, whatever the scenario is about.

use epicycle_kernel::linalg::norm;
use ndarray::Axis;
use uq_filters::Density;

use super::ROUNDING;
use super::flow::Flow;
use crate::Error;

/// The most times at which results are listed, as all are carried together.
const MOST_TIMES: f64 = 100.0;

pub struct Problem {
    pub title: String,
    pub inputs: Vec<String>,
    pub density: Density,
    /// For each input, the size of the numbers that it is added to, and whose rounding it suffers.
    pub sizes: Vec<f64>,
    pub variables: Vec<String>,
    pub span: Span,
    pub high: Box<dyn Flow>,
    pub medium: Option<Box<dyn Flow>>,
    /// A cheap stand-in, or why there is none.
    pub low: Result<Box<dyn Flow>, String>,
    /// An input that the stand-in does not feel.
    pub unfelt: Option<String>,
    /// Whether the stand-in is worth using unasked.
    pub is_dear: bool,
    /// Only for an orbit.
    pub axes: Option<Axes>,
}

pub struct Axes {
    pub frame: Option<String>,
    /// The final one.
    pub epoch: Option<String>,
}

#[derive(Clone, Copy)]
pub struct Span {
    pub start: f64,
    pub duration: f64,
    /// Between the times that are listed.
    pub step: Option<f64>,
    /// The default between the times of a snapshot.
    pub spacing: f64,
    /// Whether all times are whole, as for a map.
    pub is_discrete: bool,
}

impl Span {
    /// The multiples of `step`, if there is one, and then the end.
    pub fn times(&self, step: Option<f64>) -> Result<Vec<f64>, Error> {
        let step = step.map_or(
            f64::MAX,
            |step| if self.is_discrete { step.ceil() } else { step },
        );
        if self.duration.abs() > MOST_TIMES * step {
            return Err(Error::input(format!(
                "uncertainty is listed at {MOST_TIMES} times at most: take a longer `step`"
            )));
        }
        let lengths = (1..)
            .map(|k| f64::from(k) * step)
            .take_while(|length| *length < self.duration.abs() * (1.0 - 1e-12));
        Ok(lengths
            .chain([self.duration.abs()])
            .map(|length| self.start + length.copysign(self.duration))
            .collect())
    }
}

impl Problem {
    /// For each input with a spread, whether that is lost in the rounding of its size, taken as at least `least`.
    fn lost(&self, least: f64) -> impl Iterator<Item = bool> {
        let spreads = self
            .density
            .factor()
            .map_axis(Axis(1), |row| norm(&row.to_vec()));
        (spreads.into_iter().zip(&self.sizes))
            .filter(|(spread, _)| *spread > 0.0)
            .map(move |(spread, size)| spread <= ROUNDING * size.abs().max(least))
    }

    /// Whether samples resolve no input. One near zero is taken to mix with the larger ones.
    pub fn is_tiny(&self) -> bool {
        self.lost((1e-3 * norm(&self.sizes)).min(1.0))
            .all(|is_lost| is_lost)
    }

    /// Whether there is an input that they do not resolve.
    pub fn is_partly_tiny(&self) -> bool {
        self.lost(0.0).any(|is_lost| is_lost)
    }

    pub fn low(&self) -> Result<&dyn Flow, Error> {
        self.low.as_deref().map_err(Error::input)
    }

    /// The variables whose spread sets the scale: for an orbit, the position.
    pub fn leading(&self) -> usize {
        if self.axes.is_some() {
            3
        } else {
            self.variables.len()
        }
    }
}
