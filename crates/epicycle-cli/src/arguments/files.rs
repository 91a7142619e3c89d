//! The flags of `inspect` and `convert`.

use std::path::PathBuf;

use clap::Args;
use epicycle::jobs::{Convert, Inspect};

use super::value;

#[derive(Args)]
pub struct InspectFlags {
    /// Any file that Epicycle reads
    pub file: PathBuf,
}

impl InspectFlags {
    pub fn request(&self) -> Inspect {
        Inspect::new(&self.file)
    }
}

#[derive(Args)]
pub struct ConvertFlags {
    /// An OEM, OPM, OMM, TDM, TLE, SP3 or CPF file
    pub input: PathBuf,
    /// The file to write: .oem, .opm, .omm, .tdm, .tle, .csv, or .xml for a message in XML
    pub output: PathBuf,
    /// The kind to write, where the name ends in .xml, .kvn or .txt [default: the nearest to the input]
    #[arg(long, value_name = "KIND")]
    to: Option<String>,
    /// The name or number of the object, in a file of several
    #[arg(long, value_name = "NAME")]
    object: Option<String>,
    /// The axes of the states, such as GCRF or ITRF [default: the input's]
    #[arg(long)]
    frame: Option<String>,
    /// UTC, TAI, TT, TDB or GPS [default: the input's]
    #[arg(long, value_name = "SCALE")]
    time_scale: Option<String>,
    /// The epoch of an OPM, or the first of an ephemeris; in UTC unless it names its scale
    #[arg(long)]
    epoch: Option<String>,
    /// The length of the ephemeris: seconds, or a number with min, h or d [default: all, or a day of an element set]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    duration: Option<String>,
    /// The time between its states [default: the input's states, or 60 for an element set]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    step: Option<String>,
    /// An IERS finals file, for changes to or from the ITRF
    #[arg(long, value_name = "FILE")]
    eop: Option<PathBuf>,
}

impl ConvertFlags {
    pub fn request(&self) -> Convert {
        let mut request = Convert::new(&self.input, &self.output);
        (request.to, request.object) = (self.to.clone(), self.object.clone());
        (request.frame, request.time_scale) = (self.frame.clone(), self.time_scale.clone());
        (request.epoch, request.eop) = (self.epoch.clone(), self.eop.clone());
        (request.duration, request.step) = (value(&self.duration), value(&self.step));
        request
    }
}
