//! `propagate`: a spacecraft's orbit from a scenario file.

mod batch;
mod fixed;
mod flight;
mod messages;
mod methods;
mod numerical;
mod picture;
mod report;
mod schedule;
mod settings;

use std::path::PathBuf;

use astro_core::{Elements, Frame, TimeScale, Transform};
use serde::{Deserialize, Serialize};

pub use batch::{PropagateBatch, PropagateBatchReport, PropagateRow};
pub use report::{OrbitEvent, OrbitPoint, PropagateReport};
pub(super) use settings::{KEYS, integrator};

use super::Osculating;
use crate::input::scenario::{Document, Scenario, TABLES};
use crate::{Context, Error, Job, Value};
use flight::{Flight, apply, multiply};
use picture::Show;
use schedule::{Schedule, Track};
pub(super) use settings::Settings;

/// Propagates the orbit of a scenario. What is set here overrides its `[propagate]` table.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Propagate {
    /// The scenario file.
    pub scenario: PathBuf,
    /// `auto`, `adams`, `dop853`, `taylor`, `kepler`, `analytic-continuation`, `sgp4`, `conservative`, `rbf`,
    /// `antifocal`, `true-longitude`, `antifocal-projection`, `projection` or `cartesian-adams`.
    pub method: Option<String>,
    /// Seconds, or text such as `1.5 d`; negative for backward.
    pub duration: Option<Value>,
    /// The relative error allowed in a step.
    pub tolerance: Option<f64>,
    /// The order of analytic continuation or of a longitude method.
    pub order: Option<usize>,
    /// The steps of a fixed-step method in one period. Without it, they are halved until the tolerance is met.
    pub steps_per_orbit: Option<f64>,
    /// Whether to compute the state transition matrix.
    #[serde(default)]
    pub stm: bool,
    /// Keeps the state at this interval, and at the end.
    pub step: Option<Value>,
    /// The frame of the results, if not GCRF.
    pub frame: Option<String>,
    /// What the figure shows: `ground-track`, `elements` or `orbit`. The default is the first two.
    pub show: Option<String>,
}

impl Propagate {
    /// A request that leaves everything to the scenario.
    pub fn new(scenario: impl Into<PathBuf>) -> Self {
        Self {
            scenario: scenario.into(),
            method: None,
            duration: None,
            tolerance: None,
            order: None,
            steps_per_orbit: None,
            stm: false,
            step: None,
            frame: None,
            show: None,
        }
    }

    /// The scenario, its settings, and the files that were read.
    fn read(&self, context: &Context) -> Result<(Scenario, Settings, Vec<PathBuf>), Error> {
        let document = Document::read(&self.scenario)?;
        let (scenario, settings) = document.with(|top| {
            let top = top.section(TABLES)?;
            top.forbid(
                &["model"],
                "`propagate`: `epicycle integrate` follows a model",
            )?;
            let scenario = Scenario::read(&top, context)?;
            let settings = Settings::read(&top, &scenario, self)?;
            Ok((scenario, settings))
        })?;
        Ok((scenario, settings, document.files()))
    }
}

/// Turns what a method returns into what the user asked to see.
struct View<'a> {
    scenario: &'a Scenario,
    frame: Frame,
}

impl View<'_> {
    /// From the axes of the forces to the frame.
    fn transform(&self, time: f64) -> Result<Transform, Error> {
        let epoch = self.scenario.start.epoch + time;
        let onward = self
            .scenario
            .environment
            .transform(Frame::Gcrf, self.frame, epoch)?;
        Ok(self.scenario.dynamics.axes.inverse().then(&onward))
    }

    fn point(&self, time: f64, state: &[f64; 6]) -> Result<OrbitPoint, Error> {
        // A time in seconds holds no more than nanoseconds.
        let epoch = (self.scenario.start.epoch + time).rounded(9);
        Ok(OrbitPoint {
            epoch: self
                .scenario
                .environment
                .format_epoch(epoch, TimeScale::Utc)?
                + " UTC",
            time,
            state: self.transform(time)?.apply(state),
        })
    }

    fn points(&self, track: &Track) -> Result<Vec<OrbitPoint>, Error> {
        track
            .iter()
            .map(|(time, state)| self.point(*time, state))
            .collect()
    }

    /// The elements of the inertial motion, in the frame's axes as they stand at `time`.
    fn elements(&self, time: f64, state: &[f64; 6]) -> Result<Option<Osculating>, Error> {
        let gm = self.scenario.dynamics.forces.gm();
        let elements = Elements::from_state(&self.transform(time)?.frozen().apply(state), gm);
        Ok(elements.ok().map(|elements| Osculating::new(&elements, gm)))
    }

    fn report(
        &self,
        settings: &Settings,
        schedule: &Schedule,
        flight: &Flight,
    ) -> Result<PropagateReport, Error> {
        let start = &self.scenario.start;
        let (back, onward) = (
            self.transform(0.0)?.inverse().matrix(),
            self.transform(flight.time)?.matrix(),
        );
        let names = settings.sensitivities.iter().map(|named| named.0.clone());
        let sensitivities = names.zip(
            flight
                .sensitivities
                .iter()
                .map(|column| apply(&onward, column)),
        );
        let event = |&(kind, time, state): &(&str, f64, [f64; 6])| {
            Ok(OrbitEvent {
                event: kind.into(),
                point: self.point(time, &state)?,
            })
        };
        let events: Vec<_> = flight
            .events
            .iter()
            .map(event)
            .collect::<Result<_, Error>>()?;
        let jump = |(time, [before, after]): (f64, [[f64; 6]; 2])| {
            Ok([self.point(time, &before)?, self.point(time, &after)?])
        };
        Ok(PropagateReport {
            object: start.name.clone(),
            centre: start.centre.name().to_lowercase(),
            frame: self.frame.to_string(),
            method: flight.method.to_string(),
            start: self.point(0.0, &self.scenario.dynamics.axes.apply(&start.state))?,
            end: self.point(flight.time, &flight.state)?,
            elements: self.elements(flight.time, &flight.state)?,
            stm: flight
                .stm
                .map(|stm| multiply(&onward, &multiply(&stm, &back))),
            sensitivities: sensitivities.collect(),
            events: (!settings.events.is_empty() || !events.is_empty()).then_some(events),
            samples: settings
                .step
                .map(|_| self.points(&schedule.samples(flight)))
                .transpose()?,
            steps: flight.steps,
            error: flight.error,
            failure: flight.failure.clone(),
            extras: report::Extras {
                id: start.id.clone(),
                gm: self.scenario.dynamics.forces.gm(),
                curve: if settings.step.is_none() {
                    self.points(&schedule.curve(flight))?
                } else {
                    Vec::new()
                },
                jumps: schedule
                    .jumps(flight)
                    .into_iter()
                    .map(jump)
                    .collect::<Result<_, Error>>()?,
                ..Default::default()
            },
        })
    }
}

/// Point masses and zonal fields let an orbit pass through the centre's body.
fn warn_of_the_ground(scenario: &Scenario, report: &PropagateReport, context: &Context) {
    let centre = scenario.start.centre;
    let has_struck = (report.events.iter().flatten()).any(|event| event.event == "impact");
    let is_this_body = (scenario.dynamics.forces.gm() / centre.gm() - 1.0).abs() < 0.01;
    if let Some(elements) = &report.elements
        && elements.pericentre < centre.radius() * (1.0 - centre.flattening())
        && is_this_body
        && !has_struck
    {
        context.observer.warning(&format!(
            "the final orbit's pericentre, {:.1} km from the centre, is under the surface of the {centre}; \
             `events = [\"impact\"]` stops there",
            elements.pericentre
        ));
    }
}

impl Job for Propagate {
    type Report = PropagateReport;

    fn run(&self, context: &Context) -> Result<PropagateReport, Error> {
        let show = Show::new(self.show.as_deref())?;
        let (scenario, settings, inputs) = self.read(context)?;
        let view = View {
            scenario: &scenario,
            frame: settings.frame.unwrap_or(Frame::Gcrf),
        };
        let named = |error| match error {
            Error::Input(cause) => Error::input(format!("{}: {cause}", self.scenario.display())),
            other => other,
        };
        view.transform(0.0)
            .and(view.transform(settings.duration))
            .map_err(named)?;
        for burn in &scenario.burns {
            if !settings.meets(scenario.start.epoch, burn.epoch) {
                context.observer.warning(&format!(
                    "the burn at {} has no effect: it is outside the span, or at its very end",
                    burn.epoch
                ));
            }
        }

        let schedule = Schedule::new(&scenario, &settings, context.curves)?;
        let flight = methods::fly(&scenario, &settings, &schedule.times, context).map_err(named)?;
        scenario.warn_of_missing_data(view.frame, context);
        let mut report = view.report(&settings, &schedule, &flight)?;
        report.extras.inputs = inputs;
        warn_of_the_ground(&scenario, &report, context);
        if context.curves {
            report.extras.figure = Some(picture::figure(
                show,
                &view,
                &schedule.curve(&flight),
                &report,
            )?);
        }
        Ok(report)
    }
}
