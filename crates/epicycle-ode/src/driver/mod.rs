//! The loop round the steppers: it chooses among them, watches the guards and keeps the output.

mod branches;
mod choice;
mod code;
mod crossing;
mod diagnose;
mod modes;
mod nudge;
mod pace;
mod plain;
mod regime;
mod rounding;
mod scan;
mod system;
mod transition;

use crate::solution::Record;
use crate::stepper::{StepFailure, Stride};
use crate::{Error, Failure, Point, Solution, Trajectory, polynomial};
use choice::{Choice, Engine};
use code::Code;
use modes::Modes;
use pace::Pace;
use scan::Scan;
pub(crate) use system::{Role, Settings, System};
use transition::Instant;

/// The last step, as far as it has been fetched from the stepper.
#[derive(Clone, Debug, Default)]
pub(crate) struct LastStep {
    pub start: f64,
    /// Its signed length, before any cut.
    length: f64,
    degree: usize,
    coefficients: Vec<f64>,
    /// How many components have their polynomial in `coefficients`.
    loaded: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Driver {
    pub code: Code,
    pub point: Point,
    pub last: LastStep,
    pub record: Record,
    end: f64,
    direction: f64,
    finished: bool,
    /// Whether the polynomials of the steps will be read.
    interpolated: bool,
    regime: usize,
    engine: Engine,
    /// Set when the stepper is not at `point`: the step to suggest to it, or 0.
    restart: Option<f64>,
    choice: Choice,
    modes: Modes,
    scan: Scan,
    pace: Pace,
    instant: Instant,
    /// A point within the last step, and two vectors of the state's length, to work in.
    trial: Point,
    vectors: [Vec<f64>; 2],
}

impl Driver {
    pub fn new(mut system: System, parameters: Vec<f64>) -> Self {
        if !system.is_map {
            system.freeze();
        }
        let point = Point::zero(0.0, system.layout);
        Self {
            last: LastStep::default(),
            record: Record::default(),
            end: 0.0,
            direction: 1.0,
            finished: true,
            interpolated: false,
            regime: 0,
            engine: Engine::Taylor,
            restart: None,
            choice: Choice::default(),
            modes: Modes::new(&system),
            scan: Scan::default(),
            pace: Pace::default(),
            instant: Instant::default(),
            vectors: [point.state().to_vec(), point.state().to_vec()],
            trial: point.clone(),
            point,
            code: Code::new(system, parameters),
        }
    }

    pub fn check_time(&self, time: f64) -> Result<(), Error> {
        Error::check_finite("a time", [time])?;
        let whole = || time.fract() == 0.0 && time.abs() < 9e15;
        Error::unless(!self.code.system.is_map || whole(), || {
            format!("a map needs whole times below 9e15, not {time}")
        })
    }

    pub fn start(
        &mut self,
        state: &[f64],
        start: f64,
        end: f64,
        interpolated: bool,
    ) -> Result<(), Error> {
        let (system, n) = (&*self.code.system, state.len());
        Error::check_length("the state", system.layout.variables, n)?;
        if let Some(i) = state.iter().position(|value| !value.is_finite()) {
            Error::check_finite(&format!("the initial `{}`", system.names[i]), [state[i]])?;
        }
        self.check_time(start)?;
        self.check_time(end)?;
        Error::check_finite("the length of the interval", [end - start])?;
        if end < start {
            Error::unless(!system.is_map, || {
                "a map cannot be iterated backward".into()
            })?;
            Error::unless(system.resets.is_empty(), || {
                "a model with `global` resets cannot run backward: a reset cannot be undone".into()
            })?;
        }

        let (values, columns) = self.point.values.split_at_mut(n);
        values.copy_from_slice(state);
        columns.fill(0.0);
        if system.layout.transition {
            (0..n).for_each(|i| columns[i * (n + 1)] = 1.0);
        }
        self.record = Record::default();
        self.record.trajectory = system
            .settings
            .dense
            .map(|layout| Trajectory::new(start, layout));
        let watches = !system.guards.is_empty();
        self.interpolated = interpolated || watches || system.settings.dense.is_some();
        (self.point.time, self.last.start, self.last.length) = (start, start, 0.0);
        (self.end, self.direction) = (end, if end < start { -1.0 } else { 1.0 });
        (self.finished, self.regime, self.restart) = (start == end, 0, Some(0.0));
        self.pace.reset(start);
        if watches && !self.finished {
            self.begin_watching();
        }
        self.choose_first();
        Ok(())
    }

    pub fn is_finished(&self) -> bool {
        self.finished
    }

    pub fn has_reached(&self, time: f64) -> bool {
        (self.point.time - time) * self.direction >= 0.0
    }

    /// Steps until the time `until` is reached or passed, or just once without one.
    pub fn advance(&mut self, until: Option<f64>) -> Result<(), Error> {
        let mut outcome = Ok(());
        match until {
            None if !self.finished => outcome = self.stride(None),
            None => {}
            Some(time) => {
                let to_the_end = time == self.end;
                while outcome.is_ok() && !self.finished && (to_the_end || !self.has_reached(time)) {
                    outcome = self.stride(until);
                }
            }
        }
        outcome.map_err(|cause| {
            (self.finished, self.last.start) = (true, self.point.time);
            Error::stopped(cause, self.solution())
        })
    }

    /// Takes at least one step, and as many more as need no attention.
    fn stride(&mut self, until: Option<f64>) -> Result<(), Failure> {
        loop {
            let (steps, limit) = (
                self.record.statistics.steps(),
                self.code.system.settings.step_limit,
            );
            if steps >= limit {
                return Err(Failure::StepLimit);
            }
            if steps >= self.choice.next_review {
                self.review()?;
            }
            let regime = self.code.regime(self.regime);
            let watches = !regime.field.guards.is_empty();
            let mut stride = Stride {
                end: self.end,
                until: until.unwrap_or(self.end),
                shortest: if regime.divides {
                    self.choice.shortest
                } else {
                    0.0
                },
                limit: self.choice.next_review.min(limit) - steps,
                ..Stride::default()
            };
            if watches || until.is_none() || self.record.trajectory.is_some() {
                stride.limit = 1;
            }

            let max_step = self.code.system.settings.max_step;
            let Some((stepper, parameters)) = self.code.stepper(self.regime, self.engine) else {
                self.fall_back(None)?;
                continue;
            };
            if let Some(step) = self.restart.take() {
                stepper.restart(self.point.time, &self.point.values, parameters, max_step);
                stepper.advise(step, self.interpolated);
            }
            let outcome = match std::mem::take(&mut self.choice.at_branch_point) {
                true => Err(StepFailure::NonFinite),
                false => stepper.advance(&mut stride),
            };
            if stride.steps > 0 {
                stepper.state(&mut self.point.values);
                self.point.time = stepper.time();
                (self.last.start, self.last.length) = (stride.start, stride.length);
                (self.last.degree, self.last.loaded) = (stepper.degree(), 0);
                self.record.statistics.steps[self.engine as usize] += stride.steps;
            }
            match outcome {
                Ok(()) => {
                    if stride.length.abs() < stride.shortest && self.point.time != self.end {
                        self.check_close_approach(stride.length)?;
                    }
                    return self.conclude(watches);
                }
                Err(failure) => {
                    if let Err(cause) = self.fall_back(Some(failure)) {
                        return self.nudge().unwrap_or(Err(cause));
                    }
                }
            }
        }
    }

    /// Deals with the guards and the output of the step just taken.
    fn conclude(&mut self, watches: bool) -> Result<(), Failure> {
        let outcome = if watches { self.watch() } else { Ok(()) };
        self.note_progress();
        self.keep_step();
        self.finished |= self.point.time == self.end;
        outcome
    }

    fn keep_step(&mut self) {
        if let Some(components) = self.record.trajectory.as_ref().map(Trajectory::components) {
            self.load(components);
        }
        if let Some(trajectory) = &mut self.record.trajectory {
            let last = &self.last;
            trajectory.push(
                last.length,
                self.point.time,
                last.degree,
                &last.coefficients,
            );
        }
    }

    /// Fetches the last step's polynomials for this many leading components.
    fn load(&mut self, components: usize) {
        if components > self.last.loaded
            && let Some((stepper, _)) = self.code.stepper(self.regime, self.engine)
        {
            self.last
                .coefficients
                .resize(components * (self.last.degree + 1), 0.0);
            stepper.polynomials(&mut self.last.coefficients);
            self.last.loaded = components;
        }
    }

    /// The leading components of the extended state at a time within the last step.
    pub fn interpolate(&mut self, time: f64, values: &mut [f64]) {
        if time == self.point.time {
            return values.copy_from_slice(&self.point.values[..values.len()]);
        }
        self.load(values.len());
        let fraction = (time - self.last.start) / self.last.length;
        polynomial::values(&self.last.coefficients, self.last.degree, fraction, values);
    }

    /// Hands over the output so far.
    pub fn solution(&mut self) -> Solution {
        let mut record = std::mem::take(&mut self.record);
        if let Some(trajectory) = &mut record.trajectory {
            trajectory.close(&self.point);
        }
        let point = self.point.clone();
        Solution { point, record }
    }
}
