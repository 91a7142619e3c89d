//! What carries the inputs to the state at some times.

use std::sync::atomic::{AtomicUsize, Ordering};

use ndarray::{ArrayView2, Axis};
use uq_filters::chaos::{BREAKDOWN, Chaos};
use uq_filters::{Map, Outcome, Tangent};

use crate::{Context, Error};

/// A job can be stopped after every so many points.
const CHUNK: usize = 512;
/// That of integration in polynomial arithmetic, where the degree limits the accuracy.
const CHAOS_TOLERANCE: f64 = 1e-12;
const MOST_CHAOS_STEPS: u64 = 200_000;

/// A spacecraft, a model or a transfer. Each method gives the states at all the `times`, end to end.
pub trait Flow: Sync {
    /// That of one state.
    fn dimension(&self) -> usize;

    fn run(&self, points: ArrayView2<f64>, times: &[f64]) -> Result<Vec<Outcome>, Error>;

    /// From variational equations, where they reach all the inputs.
    fn linearise(&self, _point: &[f64], _times: &[f64]) -> Result<Option<Tangent>, Error> {
        Ok(None)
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
}

impl<'a> Timed<'a> {
    pub fn new(flow: &'a dyn Flow, times: &[f64], context: &'a Context<'a>) -> Self {
        Self {
            flow,
            times: times.to_vec(),
            context,
            runs: AtomicUsize::new(0),
        }
    }

    pub fn runs(&self) -> usize {
        self.runs.load(Ordering::Relaxed)
    }
}

fn inward(error: Error) -> uq_filters::Error {
    match error.is_bad_input() {
        true => uq_filters::Error::Input(error.to_string()),
        false => uq_filters::Error::Failed(error.to_string()),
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
            outcomes.extend(self.flow.run(chunk, &self.times).map_err(inward)?);
            self.runs.fetch_add(chunk.nrows(), Ordering::Relaxed);
            self.context
                .observer
                .activity(format_args!("{} runs", self.runs()));
        }
        Ok(outcomes)
    }

    fn linearise(&self, point: &[f64]) -> Result<Option<Tangent>, uq_filters::Error> {
        let tangent = self.flow.linearise(point, &self.times).map_err(inward)?;
        self.runs
            .fetch_add(usize::from(tangent.is_some()), Ordering::Relaxed);
        Ok(tangent)
    }
}

/// Integrates the coefficients of an expansion from one time to another.
pub fn carry(
    mut rates: impl FnMut(f64, &[Chaos]) -> Result<Vec<Chaos>, Error>,
    state: &[Chaos],
    [from, to]: [f64; 2],
) -> Result<Vec<Chaos>, Error> {
    use epicycle_kernel::{Number, Real};

    let mut fault = None;
    let equations =
        |time: Chaos, state: &[Chaos], slopes: &mut [Chaos]| match rates(time.value(), state) {
            Ok(values) => slopes.clone_from_slice(&values),
            Err(error) => {
                fault = Some(error);
                slopes.fill(Chaos::from_f64(f64::NAN));
            }
        };
    let end =
        epicycle_ode::Dop853::new(equations, Chaos::from_f64(from), state).and_then(|solver| {
            Ok(solver
                .tolerance(CHAOS_TOLERANCE)?
                .step_limit(MOST_CHAOS_STEPS)
                .advance_to(Chaos::from_f64(to))?
                .to_vec())
        });
    end.map_err(|cause| fault.unwrap_or_else(|| Error::Failed(format!("{BREAKDOWN} ({cause})"))))
}
