//! What the methods are given, whatever the scenario is about.

use uq_filters::Density;

use super::flow::Flow;
use crate::Error;

pub const STATE: [&str; 6] = ["x", "y", "z", "vx", "vy", "vz"];
/// The most times at which results are listed, as all are carried together.
const MOST_TIMES: f64 = 100.0;

pub struct Problem {
    pub title: String,
    pub inputs: Vec<String>,
    pub density: Density,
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
