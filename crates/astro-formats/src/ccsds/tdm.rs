//! The tracking data message.

use std::path::Path;

use astro_core::{Epoch, TimeScale};

use super::items::{self, Item};
use super::keywords::epoch;
use super::vocabulary::{self, OBSERVABLES, TRACKING_METADATA, stem};
use super::writer::{Writer, decimal, time};
use super::{Encoding, Keywords};
use crate::Error;
use crate::error::fail;
use crate::text::{self, number, quoted};

/// In km/s.
const SPEED_OF_LIGHT: f64 = 299_792.458;

/// A tracking data message.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tdm {
    /// `VERSION`, `CREATION_DATE`, `ORIGINATOR` and so on. Those that are absent are filled in on writing.
    pub header: Keywords,
    /// The segments.
    pub segments: Vec<TdmSegment>,
}

/// Observations that share their metadata.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TdmSegment {
    /// The scale in which epochs are written, among them any in `metadata`.
    pub time_scale: TimeScale,
    /// The participants, the path, units, delays, corrections and so on.
    pub metadata: Keywords,
    /// The comments of the data section.
    pub comments: Vec<String>,
    /// In the order of the file.
    pub observations: Vec<Observation>,
}

/// One measurement.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Observation {
    /// What was measured, such as `RANGE` or `ANGLE_1`.
    pub keyword: String,
    /// Its time tag.
    pub epoch: Epoch,
    /// As written: angles are in degrees, and [corrections](TdmSegment::corrected) are not added.
    pub value: f64,
    /// The value's text, if it has more digits than a number holds, as counts of phase do.
    digits: Option<String>,
}

impl Observation {
    /// A measurement with these fields.
    pub fn new(keyword: &str, epoch: Epoch, value: f64) -> Self {
        Self {
            keyword: keyword.into(),
            epoch,
            value,
            digits: None,
        }
    }
}

impl TdmSegment {
    /// Without observations, between participants that are numbered from 1 in this order.
    pub fn new(time_scale: TimeScale, participants: &[&str]) -> Self {
        let mut metadata = Keywords::default();
        for (number, name) in (1..).zip(participants) {
            metadata.set(&format!("PARTICIPANT_{number}"), name);
        }
        Self {
            time_scale,
            metadata,
            comments: Vec::new(),
            observations: Vec::new(),
        }
    }

    /// The name of the participant with this number.
    pub fn participant(&self, number: usize) -> Option<&str> {
        self.metadata.get(&format!("PARTICIPANT_{number}"))
    }

    /// The numbers of the participants along the signal's way; none if there is no PATH.
    pub fn path(&self) -> Result<Vec<usize>, Error> {
        let step = |word: &str| match text::whole(word.trim(), "a step of PATH")? {
            number if self.participant(number).is_some() => Ok(number),
            number => fail!("PATH goes through PARTICIPANT_{number}, which is not named"),
        };
        let path = self.metadata.parsed("PATH", |path| {
            path.split(',').map(step).collect::<Result<_, Error>>()
        });
        Ok(path?.unwrap_or_default())
    }

    /// The value in its own unit, with its correction added unless the message says that it has
    /// been, and with FREQ_OFFSET for a received frequency. Delays and aberration are not applied.
    pub fn corrected(&self, observation: &Observation) -> Result<f64, Error> {
        let keyword = &*observation.keyword;
        let (name, offset) = match stem(keyword) {
            "DOPPLER_INSTANTANEOUS" | "DOPPLER_INTEGRATED" => ("DOPPLER", None),
            "RECEIVE_FREQ" => ("RECEIVE", self.metadata.number("FREQ_OFFSET")?),
            "TRANSMIT_FREQ" => ("TRANSMIT", None),
            _ => (keyword, None),
        };
        let value = observation.value + offset.unwrap_or(0.0);
        let correction = self.metadata.number(&format!("CORRECTION_{name}"))?;
        let Some(correction) = correction.filter(|&correction| correction != 0.0) else {
            return Ok(value);
        };
        self.metadata.required("CORRECTIONS_APPLIED", |applied| {
            match &*applied.to_ascii_uppercase() {
                "YES" => Ok(value),
                "NO" => Ok(value + correction),
                _ => fail!(
                    "CORRECTIONS_APPLIED should be YES or NO, not {}",
                    quoted(applied)
                ),
            }
        })
    }

    /// A [corrected](Self::corrected) `RANGE` in km. One in seconds becomes the length of the
    /// light's whole path, and is not halved.
    pub fn range(&self, observation: &Observation) -> Result<f64, Error> {
        if observation.keyword != "RANGE" {
            fail!("{} is not a range", observation.keyword);
        }
        let scale = self.metadata.parsed("RANGE_UNITS", |unit| {
            match &*unit.to_ascii_lowercase() {
                "km" => Ok(1.0),
                "s" => Ok(SPEED_OF_LIGHT),
                "ru" => fail!(
                    "range units (RU) depend on the station's equipment: give the ranges in km or s"
                ),
                _ => fail!("RANGE_UNITS should be km, s or RU, not {}", quoted(unit)),
            }
        })?;
        Ok(self.corrected(observation)? * scale.unwrap_or(1.0))
    }

    /// Reads from a META_START up to the next.
    fn read(items: &[Item]) -> Result<Self, Error> {
        let mut metadata = Keywords::default();
        let stop = items.iter().position(|item| item.key == "META_STOP");
        items::each(&items[1..stop.unwrap_or(items.len())], |item| {
            if vocabulary::place(TRACKING_METADATA, &item.key).is_none() {
                vocabulary::check_spelling(stem(&item.key), TRACKING_METADATA.split(' '))?;
            }
            metadata.take(item)
        })?;
        let stop = stop.ok_or_else(|| items::truncated(items, "META_STOP"))?;
        let scale = metadata
            .take_time_scale()
            .map_err(|error| error.at(items[stop].line))?;
        let mut segment = Self {
            metadata,
            ..Self::new(scale, &[])
        };
        let (mut tag, mut closed) = (None, false);
        items::each(&items[stop + 1..], |item| {
            let (key, value) = (&*item.key, &*item.value);
            match key {
                "DATA_START" | "DATA_STOP" => closed = key == "DATA_STOP",
                "COMMENT" => segment.comments.push(value.into()),
                "EPOCH" => tag = Some(epoch(value, scale)?),
                _ if vocabulary::place(OBSERVABLES, key).is_none() => {
                    vocabulary::check_spelling(stem(key), OBSERVABLES.split(' '))?;
                    fail!(
                        "{} is not a kind of observation",
                        quoted(if key.is_empty() { value } else { key })
                    );
                }
                _ => {
                    let (epoch, digits) = match (tag.take(), value.split_once([' ', '\t'])) {
                        (Some(tag), _) => (tag, value),
                        (None, Some((tag, digits))) => (epoch(tag, scale)?, digits.trim_start()),
                        (None, None) => fail!("{key} should have an epoch and a value"),
                    };
                    let mut observation = Observation::new(key, epoch, number(digits, key)?);
                    let longer = digits.len() > 17 && digits != decimal(observation.value);
                    observation.digits = longer.then(|| digits.replace(['d', 'D'], "e"));
                    segment.observations.push(observation);
                }
            }
            Ok(())
        })?;
        if !closed {
            return Err(items::truncated(items, "DATA_STOP"));
        }
        segment.path()?;
        Ok(segment)
    }

    fn write(&self, writer: &mut Writer) {
        let mut metadata = self.metadata.clone();
        metadata.set("TIME_SYSTEM", self.time_scale.name());
        writer.open("segment");
        writer.marker("\nMETA_START");
        writer.block("metadata", &metadata, TRACKING_METADATA);
        writer.marker("META_STOP\n\nDATA_START");
        writer.open("data");
        writer.comments(&self.comments);
        for Observation {
            keyword,
            epoch,
            value,
            digits,
        } in &self.observations
        {
            writer.check(&[*value]);
            let digits = digits.clone().filter(|digits| digits.parse() == Ok(*value));
            let (epoch, value) = (
                time(*epoch, self.time_scale),
                digits.unwrap_or_else(|| decimal(*value)),
            );
            if writer.is_kvn() {
                writer.field(keyword, &format!("{epoch} {value}"));
            } else {
                writer.open("observation");
                writer.field("EPOCH", &epoch);
                writer.field(keyword, &value);
                writer.close("observation");
            }
        }
        writer.marker("DATA_STOP");
        writer.close("data");
        writer.close("segment");
    }
}

impl Tdm {
    /// A message of these segments.
    pub fn new(segments: Vec<TdmSegment>) -> Self {
        Self {
            header: Keywords::default(),
            segments,
        }
    }

    /// Reads a file of KVN or XML.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        text::read(path.as_ref(), Self::parse)
    }

    /// [`read`](Self::read) on text.
    pub fn parse(text: &str) -> Result<Self, Error> {
        items::message(text, "TDM", |mut header, items| {
            let mut parts = items
                .chunk_by(|_, next| next.key != "META_START")
                .peekable();
            if let Some(items) = parts.next_if(|items| items[0].key != "META_START") {
                items::each(items, |item| header.take(item))?;
            }
            let segments: Vec<_> = parts.map(TdmSegment::read).collect::<Result<_, _>>()?;
            if segments.is_empty() {
                return Err(items::truncated(items, "META_START"));
            }
            Ok(Self { header, segments })
        })
    }

    /// The message as text.
    pub fn write(&self, encoding: Encoding) -> Result<String, Error> {
        let mut writer = Writer::new("TDM", encoding);
        writer.begin(&self.header);
        self.segments
            .iter()
            .for_each(|segment| segment.write(&mut writer));
        writer.end();
        writer.finish()
    }
}
