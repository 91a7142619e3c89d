//! Orbits in the ILRS Consolidated Prediction Format, versions 1 and 2.

use std::path::Path;

use astro_core::{Body, Epoch, Frame, TimeScale};

use crate::Error;
use crate::ccsds::{Metadata, Oem};
use crate::error::fail;
use crate::sp3::{Record, Satellite};
use crate::text::{self, Words, number, quoted, whole};

/// The content of a CPF file. Its epochs are in UTC.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cpf {
    /// 1 or 2.
    pub version: u8,
    /// Who made it.
    pub agency: String,
    /// Such as `lageos2`.
    pub target: String,
    /// The target's number in the satellite catalogue.
    pub catalogue_number: String,
    /// The ITRF, true of date or EME2000.
    pub frame: Frame,
    /// The seconds between records, or 0 if they vary.
    pub interval: f64,
    /// Whether the positions are those of the reflectors, and not of the centre of mass.
    pub is_of_reflectors: bool,
    /// The comments.
    pub comments: Vec<String>,
    /// The positions, under the target's ILRS identifier.
    pub satellite: Satellite,
}

impl Cpf {
    /// Reads a file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        text::read(path.as_ref(), Self::parse)
    }

    /// [`read`](Self::read) on text.
    pub fn parse(text: &str) -> Result<Self, Error> {
        let text = &*epicycle_text::normalize(text);
        let text = &*text::without_title(text, text::begins_ilrs);
        let mut file = Self {
            version: 0,
            agency: String::new(),
            target: String::new(),
            catalogue_number: String::new(),
            frame: Frame::Itrf,
            interval: 0.0,
            is_of_reflectors: false,
            comments: Vec::new(),
            satellite: Satellite::new(String::new(), 0.0),
        };
        let mut ended = false;
        text::each_line(text, |_, line| {
            let (line, words) = (line.trim_start(), Words::new(line));
            match words.get(0).to_ascii_uppercase().as_bytes() {
                [b'0', b'0', ..] => file.comments.push(line[2..].trim().into()),
                b"H1" if file.version > 0 => {
                    fail!("a second CPF file begins here: keep them apart")
                }
                b"H1" => file.take_source(&words)?,
                _ if file.version == 0 => {
                    fail!("this is not a CPF file: it should begin with `H1 CPF`")
                }
                b"H2" | b"10" | b"20" if ended => fail!("a record comes after the closing `99`"),
                _ if ended => {}
                b"H2" => file.take_target(&words)?,
                b"10" => file.take_position(&words)?,
                b"20" => file.take_velocity(&words)?,
                b"99" => ended = true,
                [b'H', b'3'..=b'9'] | [b'3'..=b'7', b'0'] => {}
                _ => fail!("{} is not a record of a CPF file", quoted(line)),
            }
            Ok(())
        })?;
        if !ended {
            let cause = "the file is truncated: it ends without `99`";
            return Err(Error::new(cause).at(text.lines().count()));
        }
        if file.satellite.records.is_empty() {
            fail!("the file has no positions");
        }
        Ok(file)
    }

    /// The positions, after a check that `object` is the target's name, identifier or catalogue number.
    pub fn satellite(&self, object: Option<&str>) -> Result<&Satellite, Error> {
        crate::orbit::choose(std::slice::from_ref(self), object, |file| {
            vec![&file.target, &file.satellite.id, &file.catalogue_number]
        })?;
        Ok(&self.satellite)
    }

    /// The prediction as an ephemeris message, with a segment for each stretch between gaps.
    pub fn to_oem(&self, object: Option<&str>) -> Result<Oem, Error> {
        self.satellite(object)?.to_oem(&self.metadata())
    }

    pub(crate) fn metadata(&self) -> Metadata {
        let id = &self.satellite.id;
        Metadata::new(&self.target, id, Body::Earth, self.frame, TimeScale::Utc)
    }

    fn take_source(&mut self, words: &Words) -> Result<(), Error> {
        self.version = words.ilrs_version("CPF")?;
        self.agency = words.get(3).into();
        // Version 2 has a second sequence number before the name.
        self.target = words.get(8 + usize::from(self.version)).into();
        Ok(())
    }

    fn take_target(&mut self, words: &Words) -> Result<(), Error> {
        if !self.satellite.id.is_empty() {
            fail!("there is a second `H2`");
        }
        let id: u32 = whole(words.get(1), "the target's identifier")?;
        self.catalogue_number = words.get(3).into();
        self.interval = number(words.get(16), "the interval")?;
        self.frame = match whole(words.get(19), "the frame")? {
            0_u8 => Frame::Itrf,
            1 => Frame::Tod,
            2 => Frame::Eme2000,
            other => fail!("the frame should be 0, 1 or 2, not {other}"),
        };
        self.is_of_reflectors = words.get(21) == "1";
        self.satellite = Satellite::new(format!("{id:07}"), self.interval);
        Ok(())
    }

    fn take_position(&mut self, words: &Words) -> Result<(), Error> {
        if self.satellite.id.is_empty() {
            fail!("a position comes before `H2`");
        }
        if whole::<u8>(words.get(1), "the direction flag")? != 0 {
            fail!("the vectors are legs of a light path, as for the Moon, and not positions");
        }
        let day: i32 = whole(words.get(2), "the modified Julian date")?;
        let second = number(words.get(3), "the seconds of day")?;
        if !(30_000..100_000).contains(&day) || !(0.0..86_401.0).contains(&second) {
            fail!("day {day} and second {second} are not an epoch");
        }
        // The times run on evenly through a leap second, which the flag then holds.
        let leap = match whole(words.get(4), "the leap second flag")? {
            leap @ -1..=1_i8 => f64::from(leap),
            _ => 0.0,
        };
        let epoch = Epoch::from_mjd(TimeScale::Utc, day.into(), 0.0) + second - leap;
        let records = &mut self.satellite.records;
        if records.last().is_some_and(|last| last.epoch >= epoch) {
            fail!("the epoch does not come after the one before");
        }
        let position = kilometres(words, 5)?;
        if position == [0.0; 3] {
            fail!("the position is the Earth's centre");
        }
        records.push(Record {
            epoch,
            position,
            velocity: None,
            clock: None,
            manoeuvre: false,
            predicted: true,
        });
        Ok(())
    }

    fn take_velocity(&mut self, words: &Words) -> Result<(), Error> {
        let Some(record) = self.satellite.records.last_mut() else {
            fail!("a velocity comes before the first position");
        };
        record.velocity = Some(kilometres(words, 2)?).filter(|velocity| *velocity != [0.0; 3]);
        Ok(())
    }
}

fn kilometres(words: &Words, first: usize) -> Result<[f64; 3], Error> {
    let axis = |index: usize, what| number(words.get(first + index), what).map(|x| x / 1e3);
    Ok([axis(0, "x")?, axis(1, "y")?, axis(2, "z")?])
}
