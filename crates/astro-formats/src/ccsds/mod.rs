//! The CCSDS orbit data messages (502.0: OEM, OPM, OMM) and tracking data message (503.0: TDM).
//!
//! Versions 1 to 3 are read, as keyword-value notation (KVN) or as XML (505.0). Both become one
//! row of keywords first, so a message has one reader and one writer for both. What is needed for
//! computing has a type; the rest stays in [`Keywords`], as it was written, and is written back.

mod blocks;
mod covariance;
mod items;
mod keywords;
mod metadata;
mod oem;
mod oem_text;
mod omm;
mod opm;
mod tdm;
mod vocabulary;
mod writer;
mod xml;

pub use covariance::Covariance;
pub use keywords::Keywords;
pub(crate) use metadata::FASTEST;
pub use metadata::Metadata;
pub use oem::{Oem, OemSegment, Sample};
pub use omm::Omm;
pub use opm::{Maneuver, Opm};
pub use tdm::{Observation, Tdm, TdmSegment};
pub use writer::Encoding;

use crate::error::fail;
use crate::{Content, Error};

/// The message in `text`, if it holds one.
pub(crate) fn parse_any(text: &str) -> Result<Option<Content>, Error> {
    let Some(kind) = items::kind(text) else {
        return Ok(None);
    };
    Ok(Some(match &*kind {
        "OEM" => Content::Oem(Oem::parse(text)?),
        "OPM" => Content::Opm(Box::new(Opm::parse(text)?)),
        "OMM" => Content::Omm(Omm::parse(text)?),
        "TDM" => Content::Tdm(Tdm::parse(text)?),
        _ => fail!("a CCSDS {kind} is not read: only OEM, OPM, OMM and TDM are"),
    }))
}
