//! Reading and writing an OEM.

use std::mem::take;
use std::path::Path;

use astro_core::TimeScale;

use super::items::{self, Item};
use super::keywords::epoch;
use super::metadata::check_kilometres;
use super::vocabulary::{ACCELERATION, COVARIANCE, STATE};
use super::writer::{Writer, decimal, time};
use super::{Covariance, Encoding, Keywords, Metadata, Oem, OemSegment, Sample};
use crate::Error;
use crate::error::fail;
use crate::text::{self, number, quoted};

const TIMES: [&str; 4] = [
    "START_TIME",
    "STOP_TIME",
    "USEABLE_START_TIME",
    "USEABLE_STOP_TIME",
];

impl Oem {
    /// Reads a file of KVN or XML.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        text::read(path.as_ref(), Self::parse)
    }

    /// [`read`](Self::read) on text.
    pub fn parse(text: &str) -> Result<Self, Error> {
        items::message(text, "OEM", |mut header, items| {
            let mut parts = items
                .chunk_by(|_, next| next.key != "META_START")
                .peekable();
            if let Some(items) = parts.next_if(|items| items[0].key != "META_START") {
                items::each(items, |item| header.take(item))?;
            }
            let segments: Vec<_> = parts.map(segment).collect::<Result<_, _>>()?;
            let Some(last) = segments.last() else {
                return Err(items::truncated(items, "META_START"));
            };
            if let [.., before, end] = items
                && !text.ends_with(['\n', '\r'])
                && is_cut(before, end, last.shortfall().is_some())
            {
                return Err(items::truncated(items, "the end of its last number"));
            }
            Ok(Self { header, segments })
        })
    }

    /// The message as text.
    pub fn write(&self, encoding: Encoding) -> Result<String, Error> {
        let mut writer = Writer::new("OEM", encoding);
        writer.begin(&self.header);
        if self.segments.is_empty() {
            fail!("an OEM needs at least one segment");
        }
        for segment in &self.segments {
            write_segment(&mut writer, segment)?;
        }
        writer.end();
        writer.finish()
    }
}

/// Whether a last row without a line end stops within a number, going by the row before.
fn is_cut(before: &Item, end: &Item, short: bool) -> bool {
    let decimals = |row: &str| row.rsplit([' ', '\t', '.']).next().map_or(0, str::len);
    let [model, last] =
        [before, end].map(|item| item.value.split_whitespace().last().unwrap_or(""));
    before.key.is_empty()
        && end.key.is_empty()
        && (text::is_cut(last, model) || (short && decimals(last) < decimals(model)))
}

/// Reads from a META_START up to the next.
fn segment(items: &[Item]) -> Result<OemSegment, Error> {
    let mut keywords = Keywords::default();
    let stop = items.iter().position(|item| item.key == "META_STOP");
    items::each(&items[1..stop.unwrap_or(items.len())], |item| {
        keywords.take(item)
    })?;
    let stop = stop.ok_or_else(|| items::truncated(items, "META_STOP"))?;
    let mut metadata = Metadata::read(keywords).map_err(|error| error.at(items[stop].line))?;
    let scale = metadata.time_scale;
    let [start, end, useable_start, useable_end] = TIMES.map(|key| {
        let epoch = metadata.keywords.epoch(key, scale);
        metadata.keywords.set(key, "");
        epoch
    });
    let mut data = Data {
        segment: OemSegment::new(metadata, Vec::new()),
        scale,
        in_covariance: false,
        forwards: None,
        block: Keywords::default(),
        comments: Vec::new(),
        triangle: Vec::new(),
    };
    items::each(&items[stop + 1..], |item| data.take(item))?;
    if data.in_covariance {
        return Err(items::truncated(items, "COVARIANCE_STOP"));
    }
    data.finish_block()?;
    let mut segment = data.segment;
    if segment.samples.is_empty() {
        return Err(items::truncated(items, "a state in this segment"));
    }
    (segment.span, segment.useable) = ([start?, end?], [useable_start?, useable_end?]);
    if data.forwards == Some(false) {
        segment.samples.reverse();
    }
    for pair in [&mut segment.span, &mut segment.useable] {
        if pair[1].is_some() && pair[0] > pair[1] {
            pair.reverse();
        }
    }
    Ok(segment)
}

struct Data {
    segment: OemSegment,
    scale: TimeScale,
    in_covariance: bool,
    forwards: Option<bool>,
    /// The keywords of the state or covariance that is being read.
    block: Keywords,
    /// The comments for the next covariance.
    comments: Vec<String>,
    triangle: Vec<f64>,
}

impl Data {
    fn take(&mut self, item: &Item) -> Result<(), Error> {
        let (key, value) = (&*item.key, &*item.value);
        match key {
            "DATA_START" | "DATA_STOP" => {}
            "COVARIANCE_START" | "COVARIANCE_STOP" => {
                self.finish_block()?;
                self.in_covariance = key == "COVARIANCE_START";
            }
            "COMMENT" if self.in_covariance => self.comments.push(value.into()),
            "COMMENT" => self.segment.comments.push(value.into()),
            "EPOCH" => {
                if self.block.get(key).is_some() {
                    self.finish_block()?;
                }
                self.block.comments.append(&mut self.comments);
                self.block.take(item)?;
            }
            "" if self.in_covariance => {
                for word in value.split_whitespace() {
                    self.triangle
                        .push(number(word, "an entry of the covariance")?);
                }
            }
            "" => self.take_row(value)?,
            "COV_REF_FRAME" if self.in_covariance => {
                if !self.triangle.is_empty() {
                    self.finish_block()?;
                }
                self.block.take(item)?;
            }
            _ if [&STATE[..], &ACCELERATION, &COVARIANCE]
                .iter()
                .any(|keys| keys.contains(&key)) =>
            {
                self.block.take(item)?;
            }
            _ => fail!("{} does not belong among the states", quoted(key)),
        }
        Ok(())
    }

    fn take_row(&mut self, row: &str) -> Result<(), Error> {
        let mut words = row.split_whitespace();
        let epoch = epoch(words.next().unwrap_or(""), self.scale)?;
        let values: Vec<f64> = words
            .map(|word| number(word, "a state's component"))
            .collect::<Result<_, _>>()?;
        let (state, acceleration) = match values[..] {
            [x, y, z, u, v, w] => ([x, y, z, u, v, w], None),
            [x, y, z, u, v, w, a, b, c] => ([x, y, z, u, v, w], Some([a, b, c])),
            _ => fail!(
                "a state has 6 numbers after its epoch, or 9 with the acceleration, not {}",
                values.len()
            ),
        };
        self.push(Sample {
            epoch,
            state,
            acceleration,
        })
    }

    fn push(&mut self, sample: Sample) -> Result<(), Error> {
        check_kilometres(&sample.state)?;
        if let Some(last) = self
            .segment
            .samples
            .last()
            .filter(|last| last.epoch != sample.epoch)
        {
            let forwards = last.epoch < sample.epoch;
            if *self.forwards.get_or_insert(forwards) != forwards {
                fail!("the state at {} is out of order", sample.epoch);
            }
        }
        self.segment.samples.push(sample);
        Ok(())
    }

    fn finish_block(&mut self) -> Result<(), Error> {
        let (block, triangle) = (take(&mut self.block), take(&mut self.triangle));
        if block.is_empty() && triangle.is_empty() {
            return Ok(());
        }
        let epoch = block.required_epoch("EPOCH", self.scale)?;
        if self.in_covariance {
            self.segment
                .covariances
                .push(Covariance::read(epoch, block, &triangle)?);
            return Ok(());
        }
        let acceleration = block
            .get("X_DDOT")
            .map(|_| block.numbers(ACCELERATION))
            .transpose()?;
        let sample = Sample {
            epoch,
            state: block.numbers(STATE)?,
            acceleration,
        };
        block.required("EPOCH", |_| self.push(sample))
    }
}

fn write_segment(writer: &mut Writer, segment: &OemSegment) -> Result<(), Error> {
    let ordered = segment.samples.is_sorted_by_key(|sample| sample.epoch);
    let Some([first, last]) = segment.covered().filter(|_| ordered) else {
        fail!("a segment of an OEM needs states, in order of time");
    };
    let ([start, stop], [useable_start, useable_stop]) = (segment.span, segment.useable);
    let times = [
        start.or(Some(first)),
        stop.or(Some(last)),
        useable_start,
        useable_stop,
    ];
    writer.open("segment");
    writer.marker("\nMETA_START");
    segment
        .metadata
        .write(writer, &TIMES.into_iter().zip(times).collect::<Vec<_>>());
    writer.marker("META_STOP\n");
    writer.open("data");
    writer.comments(&segment.comments);
    for sample in &segment.samples {
        let epoch = time(sample.epoch, segment.metadata.time_scale);
        let values = sample
            .state
            .into_iter()
            .chain(sample.acceleration.into_iter().flatten());
        if writer.is_kvn() {
            let row = values.fold(epoch, |row, value| {
                writer.check(&[value]);
                row + " " + &decimal(value)
            });
            writer.line(&row);
        } else {
            writer.open("stateVector");
            writer.field("EPOCH", &epoch);
            STATE
                .iter()
                .chain(&ACCELERATION)
                .zip(values)
                .for_each(|(key, value)| writer.number(key, value));
            writer.close("stateVector");
        }
    }
    if !segment.covariances.is_empty() {
        writer.marker("\nCOVARIANCE_START");
        for covariance in &segment.covariances {
            covariance.write(writer, Some(&segment.metadata));
        }
        writer.marker("COVARIANCE_STOP");
    }
    writer.close("data");
    writer.close("segment");
    Ok(())
}
