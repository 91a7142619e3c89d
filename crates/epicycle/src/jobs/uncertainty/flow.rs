//! What carries the inputs to the state at some times.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use ndarray::{ArrayView2, Axis};
use uq_filters::chaos::Chaos;
use uq_filters::{Map, Outcome, Tangent};

use crate::{Context, Error};

/// A job can be stopped after every so many points.
pub const CHUNK: usize = 512;

/// A spacecraft, a model or a transfer. Each method gives the states at all the `times`, end to end.
pub trait Flow: Sync {
    /// That of one state.
    fn dimension(&self) -> usize;

    fn run(&self, points: ArrayView2<f64>, times: &[f64]) -> Result<Vec<Outcome>, Error>;

    /// From variational equations, where they reach all the inputs.
    fn linearise(&self, _point: &[f64], _times: &[f64]) -> Result<Option<Tangent>, Error> {
        Ok(None)
    }

    /// The same motion from a later time. Its inputs are the state that this gives then, and the other inputs of this.
    fn onward(&self, _time: f64) -> Result<Box<dyn Flow>, Error> {
        Err(Error::input(
            "aegis follows a motion in time, and this scenario has none: use mixture",
        ))
    }

    /// What the user should know of the runs so far.
    fn caution(&self) -> Option<String> {
        None
    }

    /// In polynomial arithmetic.
    fn expand(&self, inputs: &[Chaos], times: &[f64]) -> Result<Vec<Chaos>, Error>;
}

/// A flow as a map, which counts its runs.
pub struct Timed<'a> {
    flow: &'a dyn Flow,
    times: Vec<f64>,
    context: &'a Context<'a>,
    runs: AtomicUsize,
    /// That of runs in other processes.
    caution: OnceLock<String>,
}

impl<'a> Timed<'a> {
    pub fn new(flow: &'a dyn Flow, times: &[f64], context: &'a Context<'a>) -> Self {
        Self {
            flow,
            times: times.to_vec(),
            context,
            runs: AtomicUsize::new(0),
            caution: OnceLock::new(),
        }
    }

    /// Takes note of runs that another process made.
    pub fn heed(&self, runs: usize, caution: Option<String>) {
        self.runs.fetch_add(runs, Ordering::Relaxed);
        caution
            .into_iter()
            .for_each(|caution| drop(self.caution.set(caution)));
    }

    pub fn caution(&self) -> Option<String> {
        self.flow.caution().or(self.caution.get().cloned())
    }

    pub fn runs(&self) -> usize {
        self.runs.load(Ordering::Relaxed)
    }
}

impl Map for Timed<'_> {
    fn outputs(&self) -> usize {
        self.flow.dimension() * self.times.len()
    }

    fn evaluate(&self, points: ArrayView2<f64>) -> Result<Vec<Outcome>, uq_filters::Error> {
        let mut outcomes = Vec::with_capacity(points.nrows());
        for chunk in points.axis_chunks_iter(Axis(0), CHUNK) {
            if self.context.interrupted() {
                return Err(uq_filters::Error::Failed(format!(
                    "interrupted after {} runs",
                    self.runs()
                )));
            }
            outcomes.extend(self.flow.run(chunk, &self.times).map_err(Error::inward)?);
            self.runs.fetch_add(chunk.nrows(), Ordering::Relaxed);
            self.context
                .observer
                .activity(format_args!("{} runs", self.runs()));
        }
        Ok(outcomes)
    }

    fn linearise(&self, point: &[f64]) -> Result<Option<Tangent>, uq_filters::Error> {
        let tangent = self
            .flow
            .linearise(point, &self.times)
            .map_err(Error::inward)?;
        self.runs
            .fetch_add(usize::from(tangent.is_some()), Ordering::Relaxed);
        Ok(tangent)
    }
}
