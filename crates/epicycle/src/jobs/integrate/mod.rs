//! `integrate`: a trajectory from an initial state.

mod recorder;
mod report;

use epicycle_model::{Kind, Model};
use epicycle_ode::{Direction, Event, Integrator, Solution};
use indexmap::IndexMap;
use ndarray::ArrayView2;
use serde::{Deserialize, Serialize};

pub use report::{Crossing, IntegrateReport, Sample};

use super::portrait::{self, Layer, Track};
use crate::figure::Style;
use crate::output::number;
use crate::{Context, Error, Job, ModelSource, Value, input};
use recorder::Recorder;

/// The most numbers that the samples may hold together.
const MOST_SAMPLED: f64 = 2e7;

/// Follows a flow or a map for a given time.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Integrate {
    /// The model.
    pub model: ModelSource,
    /// How long to integrate: negative for backward, and for a map the number of iterations.
    pub time: Value,
    /// Parameters to change.
    #[serde(default)]
    pub set: IndexMap<String, Value>,
    /// The initial state, if not the model's.
    pub state: Option<Vec<Value>>,
    /// The initial time, if not the model's.
    pub start: Option<Value>,
    /// Whether to compute the state transition matrix.
    #[serde(default)]
    pub stm: bool,
    /// The parameters by which to differentiate the final state.
    #[serde(default)]
    pub sensitivity: Vec<String>,
    /// The relative error allowed in a step.
    pub tolerance: Option<f64>,
    /// The longest step, so that a brief pulse cannot be stepped over.
    pub max_step: Option<Value>,
    /// `auto`, `taylor`, `dop853` or `radau`.
    pub method: Option<String>,
    /// Surfaces whose crossings to list: `z=27`, or `z=27:rising` or `z=27:falling`.
    #[serde(default)]
    pub event: Vec<String>,
    /// Surfaces, written likewise, whose first crossing ends the integration.
    #[serde(default)]
    pub until: Vec<String>,
    /// Keeps the state at this many evenly spaced times, both ends included.
    pub samples: Option<u64>,
    /// Keeps the state at this interval, and at the end.
    pub every: Option<Value>,
    /// The two formulas that the figure plots against each other.
    #[serde(default)]
    pub axes: Vec<String>,
}

impl Integrate {
    /// A request with all else at its default.
    pub fn new(model: impl Into<ModelSource>, time: impl Into<Value>) -> Self {
        Self {
            model: model.into(),
            time: time.into(),
            set: IndexMap::new(),
            state: None,
            start: None,
            stm: false,
            sensitivity: Vec::new(),
            tolerance: None,
            max_step: None,
            method: None,
            event: Vec::new(),
            until: Vec::new(),
            samples: None,
            every: None,
            axes: Vec::new(),
        }
    }

    fn integrator(&self, model: &Model) -> Result<Integrator, Error> {
        let mut builder = Integrator::builder(model)
            .transition_matrix(self.stm)
            .sensitivities(&self.sensitivity);
        if let Some(method) = &self.method {
            builder = builder.method(method.parse()?);
        }
        if let Some(tolerance) = self.tolerance {
            builder = builder.tolerance(tolerance);
        }
        if let Some(length) = &self.max_step {
            builder = builder.max_step(length.get(model, "the longest step")?);
        }
        for text in &self.event {
            builder = builder.event(event(text)?);
        }
        for text in &self.until {
            builder = builder.event(event(text)?.terminal());
        }
        Ok(builder.build()?)
    }

    fn sample_times(&self, model: &Model, start: f64, duration: f64) -> Result<Vec<f64>, Error> {
        let (intervals, interval) = match (self.samples, &self.every) {
            (None, None) => return Ok(Vec::new()),
            (Some(_), Some(_)) => {
                return Err(Error::input("give either --samples or --every, not both"));
            }
            (Some(0 | 1), _) => {
                return Err(Error::input(
                    "there must be at least 2 samples, one for each end",
                ));
            }
            (Some(count), _) => ((count - 1) as f64, duration / (count - 1) as f64),
            (_, Some(every)) => match every.get(model, "the interval")?.abs() {
                0.0 => {
                    return Err(Error::input(
                        "the interval between samples must not be zero",
                    ));
                }
                // A last interval that is only a rounding error long is none.
                every => (
                    (duration.abs() / every * (1.0 - 1e-12)).ceil(),
                    every.copysign(duration),
                ),
            },
        };
        let width = 1 + model.dimension() + model.aux().len();
        if intervals * width as f64 > MOST_SAMPLED {
            return Err(Error::input(format!(
                "the samples would hold more than {MOST_SAMPLED} numbers; ask for fewer"
            )));
        }
        if model.kind() == Kind::Map && interval.fract() != 0.0 {
            return Err(Error::input(format!(
                "a map has no samples {} apart, only whole iterations",
                number(interval)
            )));
        }
        // Dividing by a whole rate gives 0.3, where multiplying by 0.1 gives 0.30000000000000004.
        let rate = Some(interval.recip()).filter(|rate| rate.fract() == 0.0);
        let offset = |count: f64| rate.map_or(count * interval, |rate| count / rate);
        let inner = (0..intervals as usize).map(|count| start + offset(count as f64));
        Ok(inner.chain([start + duration]).collect())
    }

    fn crossings(&self, solution: &Solution) -> Vec<Crossing> {
        let surfaces: Vec<&String> = self.event.iter().chain(&self.until).collect();
        let crossing = |found: &epicycle_ode::Crossing| Crossing {
            event: surfaces[found.event()].clone(),
            direction: if found.direction() == Direction::Rising {
                "rising"
            } else {
                "falling"
            }
            .into(),
            time: found.time(),
            state: found.state().to_vec(),
        };
        solution.events().iter().map(crossing).collect()
    }
}

fn event(text: &str) -> Result<Event, Error> {
    surface(text).map(|(formula, direction)| Event::new(formula).direction(direction))
}

/// The formula and the direction in `z=27:rising`.
pub(super) fn surface(text: &str) -> Result<(&str, Direction), Error> {
    let (formula, direction) = text.rsplit_once(':').unwrap_or((text, "either"));
    let direction = match direction.trim().to_lowercase().as_str() {
        "rising" => Direction::Rising,
        "falling" => Direction::Falling,
        "either" => Direction::Either,
        other => {
            return Err(Error::input(format!(
                "an event's direction is `rising` or `falling`, not `{other}`"
            )));
        }
    };
    // A comparison is 0 or 1, and so never changes sign.
    if (formula.contains(['<', '>']) || formula.contains("==")) && !formula.contains('(') {
        return Err(Error::input(format!(
            "the event `{formula}` is a comparison; write a surface, as in x=1 or x=1:rising"
        )));
    }
    Ok((formula, direction))
}

fn rows(matrix: ArrayView2<f64>) -> Vec<Vec<f64>> {
    matrix.rows().into_iter().map(|row| row.to_vec()).collect()
}

fn samples(model: &Model, track: &Track) -> Result<Vec<Sample>, Error> {
    let sample = |(time, state): &(f64, Vec<f64>)| {
        Ok(Sample {
            time: *time,
            state: state.clone(),
            aux: super::aux(model, *time, state)?,
        })
    };
    track.iter().map(sample).collect()
}

impl Job for Integrate {
    type Report = IntegrateReport;

    fn run(&self, context: &Context) -> Result<IntegrateReport, Error> {
        let model = input::with_values(&self.model.load(context)?, &self.set)?;
        let state = input::initial_state(&model, self.state.as_deref())?;
        let start = self
            .start
            .as_ref()
            .map_or(Ok(model.initial_time()), |start| {
                start.get(&model, "the start")
            })?;
        let duration = self.time.get(&model, "the time")?;
        let times = self.sample_times(&model, start, duration)?;
        portrait::check_axes(&model, &self.axes)?;

        let mut recorder = Recorder::new(&model, &times, context);
        let (solution, failure) = match recorder.follow(
            &mut self.integrator(&model)?,
            &state,
            start,
            start + duration,
        ) {
            Ok(solution) => {
                let stop = || format!("interrupted at t = {}", number(solution.time()));
                let failure = recorder.interrupted.then(stop);
                (solution, failure)
            }
            Err(error) => match error.partial() {
                Some(partial) => (partial.clone(), Some(error.to_string())),
                None => return Err(error.into()),
            },
        };
        let (time, state) = (solution.time(), solution.state());
        let (sampled, curve) = recorder.finish(time, state);
        let sensitivities = solution
            .sensitivities()
            .filter(|_| !self.sensitivity.is_empty());
        let columns = sensitivities.map(|matrix| {
            self.sensitivity
                .iter()
                .cloned()
                .zip(rows(matrix.t()))
                .collect()
        });
        let methods = solution.statistics().methods();
        let mut report = IntegrateReport {
            model: model.name().to_owned(),
            parameters: input::parameters(&model),
            variables: model.variables().to_vec(),
            start,
            time,
            state: state.to_vec(),
            aux: super::aux(&model, time, state)?,
            conserved: super::conserved(&model, time, state)?,
            stm: solution.transition_matrix().map(rows),
            sensitivities: columns,
            events: (self.event.len() + self.until.len() > 0).then(|| self.crossings(&solution)),
            samples: (!times.is_empty())
                .then(|| samples(&model, &sampled))
                .transpose()?,
            steps: solution.statistics().steps(),
            methods: methods
                .map(|(method, steps)| (method.to_string(), steps))
                .collect(),
            failure,
            curve: samples(&model, &curve)?,
            lists_events: !self.event.is_empty(),
            figure: None,
        };
        if context.curves {
            let crossings: Track = solution
                .events()
                .iter()
                .map(|found| (found.time(), found.state().to_vec()))
                .collect();
            let mut layers = vec![Layer::new(&model, &curve)];
            if !crossings.is_empty() {
                layers.push(Layer {
                    style: Style::Dots,
                    colour: 1,
                    legend: Some("events"),
                    ..Layer::new(&model, &crossings)
                });
            }
            let title = super::title(&report.model, &report.parameters);
            report.figure = Some(portrait::figure(title, &model, &layers, &self.axes)?);
        }
        Ok(report)
    }
}
