//! Steps an integrator, and keeps the samples and a curve of bounded size.

use epicycle_model::{Kind, Model};
use epicycle_ode::{Error, Integrator, Run, Solution};

use crate::Context;
use crate::jobs::portrait::Track;

/// A Taylor step is long, so a smooth curve needs points within it.
const POINTS_PER_STEP: u64 = 16;
/// A curve with more points or numbers than these drops every other point.
const MOST_POINTS: usize = 200_000;
const MOST_NUMBERS: usize = 4_000_000;
const STEPS_PER_REPORT: u64 = 256;

pub struct Recorder<'a> {
    context: &'a Context<'a>,
    /// The times of the samples that are still to come.
    times: &'a [f64],
    samples: Track,
    curve: Track,
    points_per_step: u64,
    /// The curve keeps one in this many of the points that it is offered.
    stride: u64,
    capacity: usize,
    /// Whether the observer stopped the integration.
    pub interrupted: bool,
}

impl<'a> Recorder<'a> {
    pub fn new(model: &Model, times: &'a [f64], context: &'a Context<'a>) -> Self {
        Self {
            context,
            times,
            samples: Vec::new(),
            curve: Vec::new(),
            points_per_step: if model.kind() == Kind::Map {
                1
            } else {
                POINTS_PER_STEP
            },
            stride: 1,
            interrupted: false,
            capacity: (MOST_NUMBERS / model.dimension()).clamp(100, MOST_POINTS),
        }
    }

    pub fn follow(
        &mut self,
        integrator: &mut Integrator,
        state: &[f64],
        start: f64,
        end: f64,
    ) -> Result<Solution, Error> {
        let mut run = integrator.start(state, start, end)?;
        if self.context.curves {
            self.curve.push((start, state.to_vec()));
        }
        let mut steps = 0;
        loop {
            while let [time, later @ ..] = self.times
                && (time - start).abs() <= (run.time() - start).abs()
            {
                self.samples.push(point(&mut run, *time)?);
                self.times = later;
            }
            if self.interrupted || !run.step()? {
                return Ok(run.finish());
            }
            if self.context.curves {
                self.extend_curve(&mut run, steps)?;
            }
            steps += 1;
            if steps % STEPS_PER_REPORT == 0 {
                self.context
                    .observer
                    .progress((run.time() - start) / (end - start));
                self.interrupted = self.context.interrupted();
            }
        }
    }

    fn extend_curve(&mut self, run: &mut Run, earlier_steps: u64) -> Result<(), Error> {
        let (from, to, parts) = (run.previous_time(), run.time(), self.points_per_step);
        for part in 1..=parts {
            if (earlier_steps * parts + part).is_multiple_of(self.stride) {
                let time = to - (to - from) * ((parts - part) as f64 / parts as f64);
                self.curve
                    .push(point(run, time.clamp(from.min(to), from.max(to)))?);
            }
        }
        if self.curve.len() > self.capacity {
            self.curve = std::mem::take(&mut self.curve)
                .into_iter()
                .step_by(2)
                .collect();
            self.stride *= 2;
        }
        Ok(())
    }

    /// The samples and the curve, each ending where the integration did.
    pub fn finish(mut self, time: f64, state: &[f64]) -> (Track, Track) {
        for track in [&mut self.samples, &mut self.curve] {
            if track.last().is_some_and(|last| last.0 != time) {
                track.push((time, state.to_vec()));
            }
        }
        (self.samples, self.curve)
    }
}

fn point(run: &mut Run, time: f64) -> Result<(f64, Vec<f64>), Error> {
    let mut state = run.state().to_vec();
    if time != run.time() {
        run.state_into(time, &mut state)?;
    }
    Ok((time, state))
}
