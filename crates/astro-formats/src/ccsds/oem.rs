//! The orbit ephemeris message: tables of states.

use astro_core::{Environment, Epoch, Frame};

use super::{Covariance, Keywords, Metadata, Opm};
use crate::error::fail;
use crate::track::Track;
use crate::{Error, text};

/// The degree of Lagrange's polynomial where a segment recommends none.
const DEGREE: usize = 9;

/// An orbit ephemeris message.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Oem {
    /// `VERSION`, `CREATION_DATE`, `ORIGINATOR` and so on. Those that are absent are filled in on writing.
    pub header: Keywords,
    /// The stretches between which nothing is interpolated.
    pub segments: Vec<OemSegment>,
}

/// States that lie on one smooth curve.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct OemSegment {
    /// The object, centre, frame, time scale and recommended interpolation.
    pub metadata: Metadata,
    /// START_TIME and STOP_TIME, if they are not simply those of the samples.
    pub span: [Option<Epoch>; 2],
    /// USEABLE_START_TIME and USEABLE_STOP_TIME.
    pub useable: [Option<Epoch>; 2],
    /// The comments of the data section.
    pub comments: Vec<String>,
    /// In order of time.
    pub samples: Vec<Sample>,
    /// Covariances, at any epochs.
    pub covariances: Vec<Covariance>,
}

/// A row of an ephemeris.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// Its epoch.
    pub epoch: Epoch,
    /// In km and km/s.
    pub state: [f64; 6],
    /// In km/s².
    pub acceleration: Option<[f64; 3]>,
}

impl Sample {
    /// Without an acceleration.
    pub fn new(epoch: Epoch, state: [f64; 6]) -> Self {
        Self {
            epoch,
            state,
            acceleration: None,
        }
    }
}

impl OemSegment {
    /// From samples that run forwards or backwards in time.
    pub fn new(metadata: Metadata, mut samples: Vec<Sample>) -> Self {
        if samples.first().map(|first| first.epoch) > samples.last().map(|last| last.epoch) {
            samples.reverse();
        }
        Self {
            metadata,
            span: [None; 2],
            useable: [None; 2],
            comments: Vec::new(),
            samples,
            covariances: Vec::new(),
        }
    }

    /// Recommends `LAGRANGE`, `HERMITE` or `LINEAR` interpolation of this degree.
    pub fn recommend(&mut self, method: &str, degree: usize) {
        self.metadata.keywords.set("INTERPOLATION", method);
        self.metadata
            .keywords
            .set("INTERPOLATION_DEGREE", &degree.to_string());
    }

    /// The state by the interpolation that the segment recommends, else by Lagrange's of degree 9.
    /// Where there are too few samples for that, Hermite's makes use of the velocities.
    pub fn state_at(&self, epoch: Epoch) -> Result<[f64; 6], Error> {
        let keywords = &self.metadata.keywords;
        let method = keywords
            .get("INTERPOLATION")
            .unwrap_or("")
            .to_ascii_uppercase();
        let degree = keywords.parsed("INTERPOLATION_DEGREE", |degree| {
            text::whole::<u16>(degree, "the degree")
        })?;
        let degree = degree.map_or(DEGREE, usize::from).max(1);
        let track = Track {
            rows: &self.samples,
            node: |&Sample {
                       epoch,
                       state: [x, y, z, u, v, w],
                       ..
                   }| (epoch, [x, y, z], Some([u, v, w])),
            hermite: method == "HERMITE",
            nodes: match &*method {
                "HERMITE" => degree / 2 + 1,
                "LINEAR" => 2,
                _ => degree + 1,
            },
            gap: f64::INFINITY,
        };
        track.state_at(epoch)
    }

    /// The same segment in other axes about the same centre, without accelerations. Covariances
    /// turn too, unless their axes are local.
    pub fn in_frame(&self, frame: Frame, environment: &Environment) -> Result<Self, Error> {
        let sample = |sample: &Sample| {
            let transform = self.metadata.transform(frame, sample.epoch, environment)?;
            Ok(Sample::new(sample.epoch, transform.apply(&sample.state)))
        };
        let covariance =
            |covariance: &Covariance| covariance.in_frame(&self.metadata, frame, environment);
        Ok(Self {
            metadata: self.metadata.in_frame(frame),
            comments: self.comments.clone(),
            samples: self
                .samples
                .iter()
                .map(sample)
                .collect::<Result<_, Error>>()?,
            covariances: self
                .covariances
                .iter()
                .map(covariance)
                .collect::<Result<_, _>>()?,
            ..*self
        })
    }

    /// The epochs of the first and last samples.
    pub fn covered(&self) -> Option<[Epoch; 2]> {
        Some([self.samples.first()?.epoch, self.samples.last()?.epoch])
    }

    /// The part of that which is useable, or all of it if none is.
    pub fn useable_span(&self) -> Option<[Epoch; 2]> {
        let [first, last] = self.covered()?;
        let start = self.useable[0].map_or(first, |start| start.max(first));
        let stop = self.useable[1].map_or(last, |stop| stop.min(last));
        Some(if start <= stop {
            [start, stop]
        } else {
            [first, last]
        })
    }

    /// Says so if the samples end before STOP_TIME, as those of a file cut between lines do.
    pub(crate) fn shortfall(&self) -> Option<Error> {
        let (stop, [_, last]) = (self.span[1]?, self.covered()?);
        (stop - last > 1.0).then(|| {
            Error::new(format!("the states end at {last}, before the STOP_TIME of {stop}: the file may be truncated"))
        })
    }
}

impl Oem {
    /// A message of these segments.
    pub fn new(segments: Vec<OemSegment>) -> Self {
        Self {
            header: Keywords::default(),
            segments,
        }
    }

    /// The segment that holds at `epoch`, and the state in its frame. Where segments meet, as at a
    /// burn, the later one holds. Outside the useable spans only samples are given.
    pub fn state_at(&self, epoch: Epoch) -> Result<(&OemSegment, [f64; 6]), Error> {
        let useable = |segment: &&OemSegment| {
            segment
                .useable_span()
                .is_some_and(|[start, stop]| (start..=stop).contains(&epoch))
        };
        let sampled = |segment: &&OemSegment| {
            segment
                .samples
                .binary_search_by_key(&epoch, |sample| sample.epoch)
                .is_ok()
        };
        let all = || self.segments.iter();
        if let Some(segment) = all().rfind(useable).or_else(|| all().rfind(sampled)) {
            return Ok((segment, segment.state_at(epoch)?));
        }
        let spans: Vec<_> = all()
            .filter_map(OemSegment::useable_span)
            .map(|[start, stop]| format!("{start} to {stop}"))
            .collect();
        let short = self.segments.last().and_then(OemSegment::shortfall);
        fail!(
            "{epoch} is outside the ephemeris, which is useable from {}{}",
            text::list(spans.iter().map(String::as_str)),
            short.map(|short| format!("; {short}")).unwrap_or_default()
        )
    }

    /// The state at `epoch`, by default that of the first sample, with the covariance if there is
    /// one at that epoch.
    pub fn to_opm(&self, epoch: Option<Epoch>) -> Result<Opm, Error> {
        let first = self
            .segments
            .iter()
            .filter_map(|segment| Some(segment.covered()?[0]))
            .min();
        let Some(epoch) = epoch.or(first) else {
            fail!("the OEM has no states");
        };
        let (segment, state) = self.state_at(epoch)?;
        let mut opm = Opm::new(segment.metadata.clone(), epoch, state);
        for key in ["INTERPOLATION", "INTERPOLATION_DEGREE", "MESSAGE_ID"] {
            opm.metadata.keywords.set(key, "");
        }
        let mut covariances = segment.covariances.iter();
        opm.covariance = covariances
            .find(|covariance| (covariance.epoch - epoch).abs() < 1e-6)
            .cloned();
        Ok(opm)
    }
}
