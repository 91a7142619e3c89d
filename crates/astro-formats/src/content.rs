//! Any file, known by its content.

use std::path::Path;

use astro_core::{EarthOrientation, Ephemeris, GravityField, LeapSeconds, SpaceWeather};

use crate::ccsds::{self, Oem, Omm, Opm, Tdm};
use crate::cpf::Cpf;
use crate::crd::Crd;
use crate::error::fail;
use crate::sinex::{self, Sinex};
use crate::sp3::{self, Sp3};
use crate::{Error, icgem, iers, spk, text, tle, weather};

/// What a file holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Content {
    /// An ICGEM gravity field.
    Gravity(GravityField),
    /// An SPK ephemeris.
    Ephemeris(Ephemeris),
    /// IERS Earth orientation data.
    Orientation(EarthOrientation),
    /// A table of leap seconds.
    LeapSeconds(LeapSeconds),
    /// CelesTrak's space weather.
    Weather(SpaceWeather),
    /// Precise orbits.
    Sp3(Sp3),
    /// Two-line element sets.
    Tle(Vec<Omm>),
    /// One or more orbit mean-elements messages.
    Omm(Vec<Omm>),
    /// An orbit ephemeris message.
    Oem(Oem),
    /// An orbit parameter message.
    Opm(Box<Opm>),
    /// A tracking data message.
    Tdm(Tdm),
    /// A prediction for laser ranging.
    Cpf(Cpf),
    /// Laser ranges.
    Crd(Crd),
    /// Stations.
    Sinex(Sinex),
}

impl Content {
    /// The format's short name: `icgem`, `spk`, `eop`, `leap-seconds`, `space-weather`, `sp3`,
    /// `tle`, `omm`, `oem`, `opm`, `tdm`, `cpf`, `crd` or `sinex`.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Gravity(_) => "icgem",
            Self::Ephemeris(_) => "spk",
            Self::Orientation(_) => "eop",
            Self::LeapSeconds(_) => "leap-seconds",
            Self::Weather(_) => "space-weather",
            Self::Sp3(_) => "sp3",
            Self::Tle(_) => "tle",
            Self::Omm(_) => "omm",
            Self::Oem(_) => "oem",
            Self::Opm(_) => "opm",
            Self::Tdm(_) => "tdm",
            Self::Cpf(_) => "cpf",
            Self::Crd(_) => "crd",
            Self::Sinex(_) => "sinex",
        }
    }

    /// What its user should know, though it did not stop the reading.
    pub fn warnings(&self) -> Vec<String> {
        let mut faults = Vec::new();
        match self {
            Self::Oem(oem) => {
                for segment in &oem.segments {
                    faults.extend(segment.shortfall());
                    faults.extend(segment.metadata.frame().err());
                }
            }
            Self::Opm(opm) => faults.extend(opm.metadata.frame().err()),
            Self::Sp3(sp3) => faults.extend(sp3.frame().err()),
            Self::Cpf(cpf) if cpf.is_of_reflectors => faults.push(Error::new(
                "the positions are those of the reflectors, not of the centre of mass",
            )),
            Self::Crd(crd) => faults.clone_from(&crd.warnings),
            _ => {}
        }
        faults.iter().take(10).map(Error::to_string).collect()
    }
}

/// Reads a file in any of the formats.
pub fn read(path: impl AsRef<Path>) -> Result<Content, Error> {
    let path = path.as_ref();
    parse(&epicycle_text::read_bytes(path, spk::LIMIT)?).map_err(|error| error.in_file(path))
}

/// [`read`] on the bytes of a file.
pub fn parse(bytes: &[u8]) -> Result<Content, Error> {
    match bytes {
        [b'D', b'A', b'F', b'/' | b'E', ..] | [b'N', b'A', b'I', b'F', b'/', ..] => {
            return spk::parse(bytes).map(Content::Ephemeris);
        }
        [0x1f, 0x8b | 0x9d, ..] | [b'P', b'K', 3, 4, ..] => {
            fail!("the file is compressed: unpack it first")
        }
        _ if bytes.len() > text::LIMIT => {
            fail!("the file is larger than the limit of {} bytes", text::LIMIT)
        }
        _ => {}
    }
    let text = &*epicycle_text::decode(bytes)
        .ok_or_else(|| Error::new("the file is neither text nor an SPK file"))?;
    // A format is known even with tabs for its spaces, so that its reader can say what is wrong.
    let start = |line: &str| String::from_iter(line.chars().take(1000)).replace('\t', " ");
    let starts = Vec::from_iter(text::lines(text).take(1000).map(|(_, line)| start(line)));
    if starts.is_empty() {
        fail!("the file is empty");
    }
    let head = || starts.iter().map(String::as_str);
    let body = || head().skip_while(|line| text::is_title(line));
    let first = body().next().unwrap_or("");
    let row = head().find(|line| !line.starts_with('#')).unwrap_or("");
    let record = body().find(|line| !line.trim_start().starts_with("00"));
    let record = text::Words::new(record.unwrap_or(""));
    let begins = |words: &[&str]| {
        let mut lower = head().map(|line| line.trim_start().to_ascii_lowercase());
        lower.any(|line| words.iter().any(|word| line.starts_with(word)))
    };
    Ok(if let Some(content) = ccsds::parse_any(text)? {
        content
    } else if sp3::is_header(first.trim_start()) {
        Content::Sp3(Sp3::parse(text)?)
    } else if record.is_ilrs_header("CRD") {
        Content::Crd(Crd::parse(text)?)
    } else if record.is_ilrs_header("CPF") {
        Content::Cpf(Cpf::parse(text)?)
    } else if sinex::is_header(first.trim_start()) {
        Content::Sinex(Sinex::parse(text)?)
    } else if begins(&["begin_of_head", "end_of_head", "product_type", "gfc "]) {
        Content::Gravity(icgem::parse(text, None)?)
    } else if begins(&["datatype cssispaceweather"])
        || head().any(|line| weather::is_csv_header(line) || line.contains("BSRN"))
    {
        Content::Weather(weather::parse(text)?)
    } else if iers::is_finals(first) {
        Content::Orientation(iers::parse_finals(text)?)
    } else if iers::leap_second(row).is_ok_and(|step| step.is_some()) {
        Content::LeapSeconds(iers::parse_leap_seconds(text)?)
    } else if head().any(|line| line.len() > 30 && tle::is_line(line.trim_start(), '1')) {
        Content::Tle(tle::parse(text)?)
    } else {
        return Err(Error::unrecognised());
    })
}
