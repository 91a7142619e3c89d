//! Planetary ephemerides in NAIF's binary SPK format (`.bsp`).
//!
//! Segments of types 2 and 3 are read, in either byte order, in J2000 or ECLIPJ2000 axes. Other
//! segments are passed over if they are of spacecraft or small bodies, and refused if they are of
//! the Sun, a planet or a moon, where they might override one that is read.

use std::path::Path;

use astro_core::{ChebyshevSegment, Ephemeris};

use crate::Error;
use crate::error::fail;

/// The largest file, in bytes. DE440 has 120 MB.
pub(crate) const LIMIT: usize = 2 << 30;
const RECORD: usize = 1024;
/// What a transfer in text mode would change.
const TRANSFER_TEST: &[u8] = b"FTPSTR:\r:\n:\r\n:\r\0:\x81:\x10\xce:ENDFTP";
/// The obliquity that defines ECLIPJ2000, in degrees.
const OBLIQUITY: f64 = 84_381.448 / 3600.0;

/// The ephemeris in a file.
pub fn read(path: impl AsRef<Path>) -> Result<Ephemeris, Error> {
    let path = path.as_ref();
    parse(&epicycle_text::read_bytes(path, LIMIT)?).map_err(|error| error.in_file(path))
}

/// [`read`] on the bytes of a file.
pub fn parse(bytes: &[u8]) -> Result<Ephemeris, Error> {
    let file = Daf::new(bytes)?;
    let mut segments = Vec::new();
    let mut passed_over = None;
    let mut record = file.integer(76)? as usize;
    let mut visited = std::collections::HashSet::new();
    // Segments do not overlap, so together they are no larger than the file.
    let mut room = bytes.len() / 8;
    while record != 0 {
        let start = (record - 1).saturating_mul(RECORD);
        let (next, count) = (file.double(start)?, file.double(start + 16)?);
        if !(0.0..=25.0).contains(&count) || !visited.insert(record) {
            fail!("the list of segments is damaged, in record {record}");
        }
        for summary in (start + 24..).step_by(40).take(count as usize) {
            let field = |index: usize| file.integer(summary + 16 + 4 * index);
            let (target, frame, kind) = (field(0)?, field(2)?, field(3)?);
            if matches!(kind, 2 | 3) && matches!(frame, 1 | 17) {
                segments.push(file.segment(summary, &mut room)?);
                continue;
            }
            let cause = format!(
                "the segment of body {target} has type {kind} and frame {frame}: only types 2 and 3 \
                 are read, in frame 1 (J2000) or 17 (ECLIPJ2000)"
            );
            if (0..1000).contains(&target) {
                return Err(Error::new(cause));
            }
            passed_over = Some(cause);
        }
        record = next as usize;
    }
    match passed_over {
        Some(cause) if segments.is_empty() => Err(Error::new(cause)),
        _ => Ok(Ephemeris::new(segments)?),
    }
}

/// A double precision array file.
struct Daf<'a> {
    bytes: &'a [u8],
    big_endian: bool,
}

impl<'a> Daf<'a> {
    fn new(bytes: &'a [u8]) -> Result<Self, Error> {
        if bytes.starts_with(b"DAFETF") {
            fail!("this is an SPK transfer file: make it binary with NAIF's `tobin`");
        }
        if !bytes.starts_with(b"DAF/SPK") && !bytes.starts_with(b"NAIF/DAF") {
            fail!("this is not an SPK file: it does not begin with `DAF/SPK`");
        }
        // Old files do not name their byte order, but the 2 at this place shows it.
        let big_endian = bytes.get(8..12) == Some(&[0, 0, 0, 2]);
        let file = Self { bytes, big_endian };
        let first = file.slice(0, RECORD)?;
        if (file.integer(8)?, file.integer(12)?) != (2, 6) || first[88..].starts_with(b"VAX") {
            fail!("this is not an SPK file with IEEE numbers");
        }
        if let Some(at) = first.windows(7).position(|word| word == b"FTPSTR:")
            && !first[at..].starts_with(TRANSFER_TEST)
        {
            fail!("the file was damaged by a transfer in text mode");
        }
        Ok(file)
    }

    fn slice(&self, start: usize, length: usize) -> Result<&'a [u8], Error> {
        let end = start.saturating_add(length);
        self.bytes.get(start..end).ok_or_else(|| {
            let size = self.bytes.len();
            Error::new(format!(
                "the file is truncated: it has {size} bytes, and needs at least {end}"
            ))
        })
    }

    fn little_endian<const N: usize>(&self, bytes: &[u8]) -> [u8; N] {
        std::array::from_fn(|i| bytes[if self.big_endian { N - 1 - i } else { i }])
    }

    fn integer(&self, at: usize) -> Result<i32, Error> {
        Ok(i32::from_le_bytes(self.little_endian(self.slice(at, 4)?)))
    }

    fn double(&self, at: usize) -> Result<f64, Error> {
        Ok(f64::from_le_bytes(self.little_endian(self.slice(at, 8)?)))
    }

    fn segment(&self, summary: usize, room: &mut usize) -> Result<ChebyshevSegment, Error> {
        let span = (self.double(summary)?, self.double(summary + 8)?);
        let field = |index: usize| self.integer(summary + 16 + 4 * index);
        let (target, centre, first, last) = (field(0)?, field(1)?, field(4)?, field(5)?);
        let damaged = || Error::new(format!("the segment of body {target} is damaged"));
        if first < 1 || last.saturating_sub(first) < 4 {
            return Err(damaged());
        }
        let count = (last - first) as usize + 1;
        let words = self.slice(8 * (first as usize - 1), 8 * count)?;
        *room = room.checked_sub(count).ok_or_else(damaged)?;
        let mut records: Vec<f64> = (words.chunks_exact(8))
            .map(|word| f64::from_le_bytes(self.little_endian(word)))
            .collect();
        // The last four are the first epoch, the interval, the length of a record and their count.
        let directory = records.split_off(count - 4);
        let length = directory[2] as usize;
        if length < 5 || length.checked_mul(directory[3] as usize) != Some(records.len()) {
            return Err(damaged());
        }
        let components = if field(3)? == 2 { 3 } else { 6 };
        if field(2)? == 17 {
            for record in records.chunks_mut(length) {
                to_equator(&mut record[2..], (length - 2) / components);
            }
        }
        Ok(ChebyshevSegment::new(
            target, centre, span, components, length, records,
        )?)
    }
}

/// Turns series of so many `terms` for x, y and z from the ecliptic to the equator.
fn to_equator(series: &mut [f64], terms: usize) {
    let (sin, cos) = OBLIQUITY.to_radians().sin_cos();
    for vector in series.chunks_exact_mut(3 * terms.max(1)) {
        for k in 0..terms {
            let (y, z) = (vector[terms + k], vector[2 * terms + k]);
            vector[terms + k] = cos * y - sin * z;
            vector[2 * terms + k] = sin * y + cos * z;
        }
    }
}
