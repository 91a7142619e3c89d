//! Precise orbits in the SP3 format, versions a to d.

use std::path::Path;

use astro_core::vector::{norm, split};
use astro_core::{Epoch, Frame, TimeScale};

use crate::Error;
use crate::ccsds::{FASTEST, Metadata, Oem, OemSegment, Opm, Sample};
use crate::error::fail;
use crate::text::{self, columns, number, quoted, whole};
use crate::track::Track;

/// The nodes of an interpolation.
const NODES: usize = 11;
/// So many intervals without a position are a gap.
const GAP: f64 = 3.5;

/// The content of an SP3 file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sp3 {
    /// From `a` to `d`.
    pub version: char,
    /// Who made it.
    pub agency: String,
    /// The frame as the file spells it, such as `IGb14`.
    pub frame_name: String,
    /// The scale of its epochs. Those of Galileo, QZSS, NavIC and BeiDou become GPS time.
    pub time_scale: TimeScale,
    /// The seconds between epochs.
    pub interval: f64,
    /// The header's comments.
    pub comments: Vec<String>,
    /// The satellites that have positions, in the order of their first.
    pub satellites: Vec<Satellite>,
}

/// One satellite's part of the file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Satellite {
    /// As `G05`, also where the file has a bare number.
    pub id: String,
    /// In order of time, without those whose position is marked as absent.
    pub records: Vec<Record>,
    gap: f64,
}

/// A satellite at one epoch.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Record {
    /// The epoch.
    pub epoch: Epoch,
    /// In km.
    pub position: [f64; 3],
    /// In km/s.
    pub velocity: Option<[f64; 3]>,
    /// The clock's offset in seconds.
    pub clock: Option<f64>,
    /// Whether the satellite manoeuvred since the epoch before.
    pub manoeuvre: bool,
    /// Whether the position is a prediction.
    pub predicted: bool,
}

impl Satellite {
    /// With no records yet. Without a positive `interval` between them it has no gaps.
    pub(crate) fn new(id: String, interval: f64) -> Self {
        Self {
            id,
            records: Vec::new(),
            gap: match interval > 0.0 {
                true => GAP * interval,
                false => f64::INFINITY,
            },
        }
    }

    /// The state in the file's frame, by Lagrange's polynomial through 11 records. Where the file
    /// has no velocities, they are its slope.
    pub fn state_at(&self, epoch: Epoch) -> Result<[f64; 6], Error> {
        // The polynomial stays on one side of a manoeuvre.
        let next = self.records.partition_point(|record| record.epoch <= epoch);
        let near = next.saturating_sub(NODES)..(next + NODES).min(self.records.len());
        let burns = near.filter(|&index| index > 0 && self.records[index].manoeuvre);
        let start = burns.clone().rfind(|&index| index < next).unwrap_or(0);
        let end = burns.clone().find(|&index| index >= next);
        if end == Some(next) && self.records[next - 1].epoch < epoch {
            fail!("{} manoeuvres between its records around {epoch}", self.id);
        }
        let track = Track {
            rows: &self.records[start..end.unwrap_or(self.records.len())],
            node: |record| (record.epoch, record.position, record.velocity),
            hermite: false,
            nodes: NODES,
            gap: self.gap,
        };
        let state = track.state_at(epoch)?;
        let speed = norm(&split(&state).1);
        if speed > FASTEST || speed.is_nan() {
            fail!(
                "{} moves at {speed:.4e} km/s at {epoch}, which nothing in orbit does: a record near that epoch is wrong",
                self.id
            );
        }
        Ok(state)
    }

    pub(crate) fn to_oem(&self, metadata: &Metadata) -> Result<Oem, Error> {
        let joined = |a: &Record, b: &Record| b.epoch - a.epoch <= self.gap && !b.manoeuvre;
        let segment = |records: &[Record]| {
            let sample =
                |record: &Record| Ok(Sample::new(record.epoch, self.state_at(record.epoch)?));
            let samples = records.iter().map(sample).collect::<Result<_, Error>>()?;
            let mut segment = OemSegment::new(metadata.clone(), samples);
            segment.recommend("LAGRANGE", NODES - 1);
            Ok(segment)
        };
        let segments = self.records.chunk_by(joined).map(segment);
        Ok(Oem::new(segments.collect::<Result<_, Error>>()?))
    }

    /// The state at `epoch`, by default the first.
    pub(crate) fn to_opm(&self, metadata: Metadata, epoch: Option<Epoch>) -> Result<Opm, Error> {
        let first = self.records.first().map(|record| record.epoch);
        let epoch = epoch.or(first).unwrap_or(Epoch::J2000);
        Ok(Opm::new(metadata, epoch, self.state_at(epoch)?))
    }
}

impl Sp3 {
    /// Reads a file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        text::read(path.as_ref(), Self::parse)
    }

    /// [`read`](Self::read) on text.
    pub fn parse(text: &str) -> Result<Self, Error> {
        let text = &*epicycle_text::normalize(text);
        let text = &*text::without_title(text, |line| is_header(line.trim_start()));
        let mut reader: Option<Reader> = None;
        text::each_line(text, |_, line| {
            let line = line.trim_start();
            if line.starts_with(['#', '+']) || line.starts_with("%c") {
                text::no_tabs(line)?;
            }
            match &mut reader {
                Some(reader) => reader.take(line),
                None if is_header(line)
                    && !matches!(
                        line.as_bytes(),
                        [_, b'a'..=b'z' | b' ', b'P' | b'V' | b' ', ..]
                    ) =>
                {
                    fail!("the letter case was changed, and it has a meaning in SP3")
                }
                None => Reader::new(line).map(|new| reader = Some(new)),
            }
        })?;
        let reader = reader.ok_or_else(|| Error::new("the file is empty"))?;
        reader.finish(text)
    }

    /// The frame: the ITRF in all but a few files.
    pub fn frame(&self) -> Result<Frame, Error> {
        let name = self.frame_name.to_ascii_uppercase();
        // Terrestrial frames have many names, most of them letters and the two digits of a year.
        let year = name.len() - name.trim_end_matches(|c: char| c.is_ascii_digit()).len();
        match name.parse() {
            Err(_) if year == 2 && !name.starts_with(['B', 'M']) => Ok(Frame::Itrf),
            Err(_) if matches!(&*name, "" | "UNDEF" | "ECF") => Ok(Frame::Itrf),
            frame => frame.map_err(|error| Error::from(error).at(1)),
        }
    }

    /// The satellite with this identifier, which may be left out if there is only one.
    pub fn satellite(&self, id: Option<&str>) -> Result<&Satellite, Error> {
        let ids = || text::list(self.satellites.iter().map(|satellite| &*satellite.id));
        match (id, &self.satellites[..]) {
            (None, [only]) => Ok(only),
            (None, _) => fail!("name the object: the file has {}", ids()),
            (Some(id), all) => (all.iter().find(|satellite| satellite.id == identifier(id)))
                .ok_or_else(|| {
                    Error::new(format!(
                        "there is no object {}: the file has {}",
                        quoted(id),
                        ids()
                    ))
                }),
        }
    }

    /// One satellite as an ephemeris message, with a segment for each stretch between gaps and
    /// manoeuvres.
    pub fn to_oem(&self, id: Option<&str>) -> Result<Oem, Error> {
        let satellite = self.satellite(id)?;
        satellite.to_oem(&self.metadata(satellite)?)
    }

    pub(crate) fn metadata(&self, satellite: &Satellite) -> Result<Metadata, Error> {
        let (id, earth) = (&satellite.id, astro_core::Body::Earth);
        Ok(Metadata::new(id, id, earth, self.frame()?, self.time_scale))
    }
}

/// Whether this is the first line of an SP3 file.
pub(crate) fn is_header(line: &str) -> bool {
    let year = columns(line, 4..=7);
    matches!(
        line.as_bytes(),
        [
            b'#',
            b'a'..=b'z' | b'A'..=b'D' | b' ',
            b'P' | b'V' | b'p' | b'v' | b' ',
            ..,
        ]
    ) && year.len() == 4
        && year.parse::<u16>().is_ok()
}

/// A letter and two digits. A bare number is that of a GPS satellite.
fn identifier(text: &str) -> String {
    let text = text.trim().to_ascii_uppercase();
    let digits = text.trim_start_matches(|c: char| c.is_ascii_alphabetic());
    match (
        &text[..text.len() - digits.len()],
        digits.trim().parse::<u32>(),
    ) {
        ("", Ok(number)) => format!("G{number:02}"),
        (system, Ok(number)) => format!("{system}{number:02}"),
        _ => text,
    }
}

struct Reader {
    file: Sp3,
    places: std::collections::HashMap<String, usize>,
    /// What to add to an epoch to have it in the file's `time_scale`, once that is known.
    offset: Option<f64>,
    promised: usize,
    epochs: usize,
    epoch: Option<Epoch>,
    /// The records of the epoch before, and of this one.
    counts: [usize; 2],
    /// The length of the last record.
    width: usize,
    ended: bool,
}

impl Reader {
    fn new(line: &str) -> Result<Self, Error> {
        if !is_header(line) {
            fail!("this is not an SP3 file: it should begin as `#cP2020` does");
        }
        let version = char::from(line.as_bytes()[1].max(b'a'));
        if version > 'd' {
            fail!("SP3 version {version} is not read: only a to d are");
        }
        let file = Sp3 {
            version,
            agency: columns(line, 57..=80).into(),
            frame_name: columns(line, 47..=52).into(),
            time_scale: TimeScale::Gps,
            interval: 0.0,
            comments: Vec::new(),
            satellites: Vec::new(),
        };
        Ok(Self {
            file,
            places: Default::default(),
            offset: None,
            promised: whole(columns(line, 33..=39), "the number of epochs")?,
            epochs: 0,
            epoch: None,
            counts: [0; 2],
            width: 0,
            ended: false,
        })
    }

    fn take(&mut self, line: &str) -> Result<(), Error> {
        match line.as_bytes() {
            _ if self.ended && is_header(line) => {
                fail!("a second SP3 file begins here: keep them apart")
            }
            _ if self.ended => {}
            [b'E', b'O', b'F', ..] => self.ended = true,
            [b'#', b'#', ..] => {
                let interval = line[2..].split_whitespace().nth(2).unwrap_or("");
                self.file.interval = number(interval, "the interval")?;
            }
            [b'/', b'*', ..] | [b'%', b'/', b'*', ..] => {
                let comment = line.trim_start_matches(['%', '/', '*', ' ']);
                if comment.bytes().any(|byte| byte != b'C') {
                    self.file.comments.push(comment.into());
                }
            }
            [b'%', b'c', ..] if self.offset.is_none() => {
                let (scale, offset) = match columns(line, 10..=12) {
                    "ccc" | "" | "IRN" => (TimeScale::Gps, 0.0),
                    "BDT" | "BDS" => (TimeScale::Gps, 14.0),
                    "GLO" => (TimeScale::Utc, 0.0),
                    name => (name.parse()?, 0.0),
                };
                (self.file.time_scale, self.offset) = (scale, Some(offset));
            }
            [b'+' | b'%', ..] | [b'E', b'P' | b'V', ..] => {}
            [b'*', ..] => self.take_epoch(&line[1..])?,
            [kind @ (b'P' | b'V'), ..] => self.take_record(*kind == b'V', line)?,
            _ => fail!("{} is not a line of an SP3 file", quoted(line)),
        }
        Ok(())
    }

    fn take_epoch(&mut self, line: &str) -> Result<(), Error> {
        let [year, month, day, hour, minute, second] =
            line.split_whitespace().collect::<Vec<_>>()[..]
        else {
            fail!("an epoch should have year, month, day, hour, minute and second");
        };
        // Some producers write minute 60, hour 24 or second 60 in place of a carry.
        let (hour, minute): (u8, u8) = (whole(hour, "the hour")?, whole(minute, "the minute")?);
        let second = number(second, "the second")?;
        if hour > 24 || minute > 60 || !(0.0..61.0).contains(&second) {
            fail!("{hour}:{minute}:{second} is not a time of day");
        }
        let minutes = i64::from(hour) * 60 + i64::from(minute);
        let day = text::day_number(year, month, day)? + minutes / 1440;
        let whole_minute = Epoch::from_mjd(self.file.time_scale, day, (minutes % 1440 * 60) as f64);
        let epoch = whole_minute + second + self.offset.unwrap_or(0.0);
        if self.epoch >= Some(epoch) {
            fail!("the epoch does not come after the one before");
        }
        (self.epoch, self.counts) = (Some(epoch), [self.counts[1], 0]);
        self.epochs += 1;
        Ok(())
    }

    fn take_record(&mut self, velocity: bool, line: &str) -> Result<(), Error> {
        let Some(epoch) = self.epoch else {
            fail!("a record comes before the first epoch");
        };
        (self.counts[1], self.width) = (self.counts[1] + 1, line.len());
        // Wide numbers run into each other, and some producers do not keep to the columns.
        let mut words = line.get(4..).unwrap_or("").split_whitespace();
        let loose = [(); 4].map(|()| words.next().unwrap_or(""));
        let fields = match loose[..3].iter().all(|word| word.parse::<f64>().is_ok()) {
            true => loose,
            false => [5, 19, 33, 47].map(|first| columns(line, first..=first + 13)),
        };
        let vector = [
            number(fields[0], "x")?,
            number(fields[1], "y")?,
            number(fields[2], "z")?,
        ];
        if vector == [0.0; 3] || vector.iter().all(|x| x.abs() >= 999_999.0) {
            return Ok(());
        }
        let satellites = &mut self.file.satellites;
        let id = identifier(columns(line, 2..=4));
        if velocity {
            let place = self.places.get(&id);
            let record = place.and_then(|&place| satellites[place].records.last_mut());
            if let Some(record) = record.filter(|record| record.epoch == epoch) {
                record.velocity = Some(vector.map(|decimetres| decimetres / 1e4));
            }
            return Ok(());
        }
        let place = *self.places.entry(id).or_insert_with_key(|id| {
            satellites.push(Satellite::new(id.clone(), self.file.interval));
            satellites.len() - 1
        });
        let Satellite { id, records, .. } = &mut satellites[place];
        if records.last().is_some_and(|record| record.epoch == epoch) {
            fail!("{id} has two positions at one epoch");
        }
        let clock = epicycle_text::number(fields[3]).filter(|clock| clock.abs() < 999_999.0);
        records.push(Record {
            epoch,
            position: vector,
            velocity: None,
            clock: clock.map(|microseconds| microseconds / 1e6),
            manoeuvre: columns(line, 79..=79) == "M",
            predicted: columns(line, 80..=80) == "P",
        });
        Ok(())
    }

    /// A file is whole if it has its `EOF`, or all that its header promises.
    fn finish(self, text: &str) -> Result<Sp3, Error> {
        let Self {
            epochs, promised, ..
        } = self;
        let short = epochs < promised || self.counts[1] < self.counts[0] || self.width < 46;
        if short && !self.ended {
            let cause = format!(
                "the file is truncated: it ends without `EOF`, in epoch {epochs} of {promised}"
            );
            return Err(Error::new(cause).at(text.lines().count()));
        }
        if self.file.satellites.is_empty() {
            fail!("the file has no positions");
        }
        Ok(self.file)
    }
}
