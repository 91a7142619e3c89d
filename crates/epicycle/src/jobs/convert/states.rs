//! The states of any orbit file, at the epochs and in the frame that were asked for.

use astro_core::{Body, Environment, Epoch, Frame, TimeScale, Tle};
use astro_formats::ccsds::{Metadata, Oem, OemSegment, Opm, Sample};
use astro_formats::{Content, Orbit, iers};
use astro_propagators::sgp4::Sgp4;

use super::Convert;
use crate::input::scenario::duration;
use crate::{Context, Error, Value};

/// The most states that are computed for one segment.
const MOST_STATES: f64 = 2e6;
/// What an element set is sampled over, and how often, in seconds.
const SPAN: f64 = 86_400.0;
const STEP: f64 = 60.0;

pub(super) struct Source<'a> {
    request: &'a Convert,
    content: &'a Content,
    context: &'a Context<'a>,
    environment: Environment,
    epoch: Option<Epoch>,
    frame: Option<Frame>,
    time_scale: Option<TimeScale>,
    step: Option<f64>,
    duration: Option<f64>,
}

fn seconds(name: &str, value: &Option<Value>) -> Result<Option<f64>, Error> {
    let seconds = match value {
        None => return Ok(None),
        Some(Value::Number(seconds)) => *seconds,
        Some(Value::Formula(text)) => duration::parse(text).map_err(Error::Input)?,
    };
    if !(1e-6..1e12).contains(&seconds) {
        return Err(Error::input(format!(
            "the {name} must be from 1e-6 to 1e12 seconds, not {seconds}"
        )));
    }
    Ok(Some(seconds))
}

fn about(tle: &Tle) -> Metadata {
    let name = tle.name.clone().unwrap_or_else(|| tle.number.to_string());
    let id = tle.designator.as_deref().unwrap_or("");
    Metadata::new(&name, id, Body::Earth, Frame::Teme, TimeScale::Utc)
}

/// The epochs from `first` to `last`: both of these, and those between that are whole steps
/// from `origin`.
fn grid(origin: Epoch, [first, last]: [Epoch; 2], step: f64) -> Result<Vec<Epoch>, Error> {
    let count = ((last - first) / step).ceil();
    if count > MOST_STATES {
        return Err(Error::input(format!(
            "a step of {step} s gives more than {MOST_STATES} states"
        )));
    }
    let before = ((first - origin) / step).floor();
    // Whole nanoseconds, so that a step such as 0.1 s leaves no rounding in the epochs.
    let after =
        |seconds: f64| origin + seconds.floor() + ((seconds - seconds.floor()) * 1e9).round() / 1e9;
    let inner = (1..=count as usize).map(|k| after((before + k as f64) * step));
    let inner = inner.filter(|&epoch| epoch - first > 1e-7 && last - epoch > 1e-7);
    Ok([first]
        .into_iter()
        .chain(inner)
        .chain((last > first).then_some(last))
        .collect())
}

impl<'a> Source<'a> {
    pub fn new(
        request: &'a Convert,
        content: &'a Content,
        context: &'a Context<'a>,
    ) -> Result<Self, Error> {
        let mut environment = Environment::default();
        if let Some(path) = &request.eop {
            environment = environment.with_orientation(iers::read_finals(path)?);
        }
        let time_scale = request.time_scale.as_deref().map(str::parse).transpose()?;
        if time_scale == Some(TimeScale::Ut1) {
            return Err(Error::input(
                "epochs are not written in UT1: use UTC, TAI, TT, TDB or GPS",
            ));
        }
        Ok(Self {
            request,
            content,
            context,
            environment,
            epoch: request.epoch.as_deref().map(str::parse).transpose()?,
            frame: request.frame.as_deref().map(str::parse).transpose()?,
            time_scale,
            step: seconds("step", &request.step)?,
            duration: seconds("duration", &request.duration)?,
        })
    }

    fn checked<T>(&self, result: Result<T, astro_formats::Error>) -> Result<T, Error> {
        result.map_err(|error| self.request.fault(error))
    }

    /// The frame to change to, after a warning if that is inexact.
    fn new_frame(&self, metadata: &Metadata) -> Option<Frame> {
        let (own, frame) = (metadata.frame().ok(), self.frame?);
        if (own == Some(Frame::Itrf)) != (frame == Frame::Itrf) && self.request.eop.is_none() {
            self.context
                .observer
                .warning("without --eop the ITRF is up to 450 m off at low orbit, and more above");
        }
        (own != Some(frame) || metadata.frame_epoch.is_some()).then_some(frame)
    }

    fn orbit(&self) -> Result<Orbit, Error> {
        self.checked(
            self.content
                .orbit(self.request.object.as_deref(), self.epoch),
        )
    }

    fn state(&self) -> Result<Opm, Error> {
        match self.orbit()? {
            Orbit::State(opm) => Ok(*opm),
            Orbit::Mean(tle) => {
                let epoch = self.epoch.unwrap_or(tle.epoch);
                let state = Sgp4::new(&tle).and_then(|motion| motion.state_at(epoch));
                Ok(Opm::new(about(&tle), epoch, state?))
            }
            _ => Err(Error::input("the orbit is of a kind that has no state")),
        }
    }

    pub fn opm(&self) -> Result<Opm, Error> {
        let mut opm = self.state()?;
        if let Some(frame) = self.new_frame(&opm.metadata) {
            opm = self.checked(opm.in_frame(frame, &self.environment))?;
        }
        opm.metadata.time_scale = self.time_scale.unwrap_or(opm.metadata.time_scale);
        Ok(opm)
    }

    pub fn oem(&self) -> Result<Oem, Error> {
        let object = self.request.object.as_deref();
        let mut oem = match self.content {
            Content::Oem(oem) if object.is_none() => self.resampled(oem.clone())?,
            Content::Oem(oem) => self.resampled(self.checked(oem.of(object))?)?,
            Content::Cpf(file) => self.resampled(self.checked(file.to_oem(object))?)?,
            Content::Sp3(file) => self.resampled(self.checked(file.to_oem(object))?)?,
            _ => Oem::new(vec![match self.orbit()? {
                Orbit::Mean(tle) => self.sampled(&tle)?,
                _ => self.single()?,
            }]),
        };
        for segment in &mut oem.segments {
            if let Some(frame) = self.new_frame(&segment.metadata) {
                *segment = self.checked(segment.in_frame(frame, &self.environment))?;
            }
            segment.metadata.time_scale = self.time_scale.unwrap_or(segment.metadata.time_scale);
        }
        Ok(oem)
    }

    fn single(&self) -> Result<OemSegment, Error> {
        if self.step.or(self.duration).is_some() {
            return Err(Error::input(
                "an OPM has one state: `epicycle propagate` makes an ephemeris of it",
            ));
        }
        let opm = self.state()?;
        let mut segment = OemSegment::new(opm.metadata, vec![Sample::new(opm.epoch, opm.state)]);
        segment.covariances.extend(opm.covariance);
        Ok(segment)
    }

    fn sampled(&self, tle: &Tle) -> Result<OemSegment, Error> {
        let motion = Sgp4::new(tle)?;
        let start = self.epoch.unwrap_or(tle.epoch);
        let span = [start, start + self.duration.unwrap_or(SPAN)];
        let epochs = grid(start, span, self.step.unwrap_or(STEP))?.into_iter();
        let samples = epochs.map(|epoch| {
            motion
                .state_at(epoch)
                .map(|state| Sample::new(epoch, state))
        });
        Ok(OemSegment::new(
            about(tle),
            samples.collect::<Result<_, _>>()?,
        ))
    }

    /// The part that was asked for, at its own epochs or at even steps.
    fn resampled(&self, mut oem: Oem) -> Result<Oem, Error> {
        let Self { step, duration, .. } = *self;
        let spans = || oem.segments.iter().filter_map(OemSegment::useable_span);
        let (first, last) = (
            spans().map(|span| span[0]).min(),
            spans().map(|span| span[1]).max(),
        );
        let (Some(first), Some(last), true) = (
            first,
            last,
            step.or(duration).is_some() || self.epoch.is_some(),
        ) else {
            return Ok(oem);
        };
        let start = self.epoch.unwrap_or(first);
        let stop = duration.map_or(last, |duration| start + duration);
        if let Some(outside) = [start, stop]
            .into_iter()
            .find(|end| !(first..=last).contains(end))
        {
            return Err(Error::input(format!(
                "{outside} is outside {}, which covers {first} to {last}",
                self.request.input.display()
            )));
        }
        for segment in &mut oem.segments {
            let [from, to] = segment.useable_span().unwrap_or([stop, start]);
            let (from, to) = (from.max(start), to.min(stop));
            match step.filter(|_| from <= to) {
                Some(step) => {
                    let sample = |epoch| {
                        segment
                            .state_at(epoch)
                            .map(|state| Sample::new(epoch, state))
                    };
                    segment.samples = self.checked(
                        grid(start, [from, to], step)?
                            .into_iter()
                            .map(sample)
                            .collect(),
                    )?;
                }
                None => segment
                    .samples
                    .retain(|sample| (from..=to).contains(&sample.epoch)),
            }
            segment
                .covariances
                .retain(|covariance| (from..=to).contains(&covariance.epoch));
            (segment.span, segment.useable) = ([None; 2], [None; 2]);
        }
        oem.segments.retain(|segment| !segment.samples.is_empty());
        if oem.segments.is_empty() {
            return Err(Error::input(format!(
                "there is no state from {start} to {stop}: give a --step"
            )));
        }
        Ok(oem)
    }
}
