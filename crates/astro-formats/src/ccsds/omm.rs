//! The orbit mean-elements message.

use std::f64::consts::TAU;
use std::path::Path;

use astro_core::{Epoch, Frame, Tle};

use super::blocks::Blocks;
use super::vocabulary::{ELEMENTS, SPACECRAFT, TLE};
use super::writer::{Writer, time};
use super::{Covariance, Encoding, Keywords, Metadata, items};
use crate::error::fail;
use crate::{Error, text};

const SHAPE: [&str; 5] = [
    "ECCENTRICITY",
    "INCLINATION",
    "RA_OF_ASC_NODE",
    "ARG_OF_PERICENTER",
    "MEAN_ANOMALY",
];

/// An orbit mean-elements message, or the content of a two-line element set.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Omm {
    /// `VERSION`, `CREATION_DATE`, `ORIGINATOR` and so on.
    pub header: Keywords,
    /// The object, centre, frame, time scale and `MEAN_ELEMENT_THEORY`.
    pub metadata: Metadata,
    /// When the elements hold.
    pub epoch: Epoch,
    /// The mean elements, in degrees and revolutions a day.
    pub elements: Keywords,
    /// Mass, areas and coefficients.
    pub spacecraft: Keywords,
    /// `NORAD_CAT_ID`, `BSTAR` and the other fields of a two-line element set.
    pub tle_parameters: Keywords,
    /// The covariance of the state.
    pub covariance: Option<Covariance>,
    /// The keywords that begin with `USER_DEFINED_`.
    pub user_defined: Keywords,
}

impl Omm {
    pub(crate) fn new(metadata: Metadata, epoch: Epoch) -> Self {
        Self {
            header: Keywords::default(),
            metadata,
            epoch,
            elements: Keywords::default(),
            spacecraft: Keywords::default(),
            tle_parameters: Keywords::default(),
            covariance: None,
            user_defined: Keywords::default(),
        }
    }

    /// Reads the messages in a file of KVN or XML. Catalogues put many in one.
    pub fn read(path: impl AsRef<Path>) -> Result<Vec<Self>, Error> {
        text::read(path.as_ref(), Self::parse)
    }

    /// [`read`](Self::read) on text.
    pub fn parse(text: &str) -> Result<Vec<Self>, Error> {
        items::messages(text, "OMM", |header, items| {
            let mut blocks = Blocks::read(header, items)?;
            let metadata = Metadata::read(std::mem::take(&mut blocks.metadata))?;
            let epoch = blocks.state.required_epoch("EPOCH", metadata.time_scale)?;
            blocks.elements.numbers(SHAPE)?;
            if blocks.elements.get("SEMI_MAJOR_AXIS").is_none() {
                blocks.elements.required_number("MEAN_MOTION")?;
            }
            blocks
                .elements
                .comments
                .splice(..0, blocks.state.comments.drain(..));
            Ok(Self {
                covariance: blocks.take_covariance(epoch)?,
                header: blocks.header,
                metadata,
                epoch,
                elements: blocks.elements,
                spacecraft: blocks.spacecraft,
                tle_parameters: blocks.tle,
                user_defined: blocks.user_defined,
            })
        })
    }

    /// The catalogue number, if it is given.
    pub fn number(&self) -> Option<u64> {
        self.tle_parameters.get("NORAD_CAT_ID")?.parse().ok()
    }

    /// The elements as SGP4 takes them. Those of another theory are refused.
    pub fn tle(&self) -> Result<Tle, Error> {
        let keywords = &self.metadata.keywords;
        keywords.required("MEAN_ELEMENT_THEORY", |theory| {
            match &*theory.to_ascii_uppercase() {
                "SGP4" | "SGP/SGP4" | "SDP4" | "SGP4/SDP4" | "TLE" => Ok(()),
                _ => fail!(
                    "the elements are of the theory {}, and only those of SGP4 can be used",
                    text::quoted(theory)
                ),
            }
        })?;
        if self.metadata.frame()? != Frame::Teme {
            fail!("elements of SGP4 must be in TEME");
        }
        let motion = self.elements.required_number("MEAN_MOTION")? * TAU / 86_400.0;
        let [eccentricity, angles @ ..] = self.elements.numbers(SHAPE)?;
        let [inclination, node, perigee, anomaly] = angles.map(f64::to_radians);
        let elements = [motion, eccentricity, inclination, node, perigee, anomaly];
        let bstar = self.tle_parameters.required_number("BSTAR")?;
        let mut tle = Tle::new(self.number().unwrap_or(0), self.epoch, elements, bstar);
        tle.name = self.metadata.name().map(str::to_owned);
        tle.designator = self.metadata.id().map(str::to_owned);
        Ok(tle)
    }

    /// The messages as text: one after another in KVN, and inside an `ndm` in XML if there are several.
    pub fn write_all(messages: &[Self], encoding: Encoding) -> Result<String, Error> {
        let mut writer = Writer::new("OMM", encoding);
        let wrapper = (messages.len() > 1).then_some("ndm");
        wrapper.iter().for_each(|tag| writer.open(tag));
        for message in messages {
            writer.begin(&message.header);
            writer.open("segment");
            writer.marker("");
            message.metadata.write(&mut writer, &[]);
            writer.marker("");
            writer.open("data");
            writer.open("meanElements");
            writer.comments(&message.elements.comments);
            writer.field("EPOCH", &time(message.epoch, message.metadata.time_scale));
            writer.fields(&message.elements, ELEMENTS);
            writer.close("meanElements");
            writer.block("spacecraftParameters", &message.spacecraft, SPACECRAFT);
            writer.block("tleParameters", &message.tle_parameters, TLE);
            if let Some(covariance) = &message.covariance {
                covariance.write(&mut writer, None);
            }
            writer.block("userDefinedParameters", &message.user_defined, "");
            writer.close("data");
            writer.close("segment");
            writer.end();
            writer.marker("");
        }
        wrapper.iter().for_each(|tag| writer.close(tag));
        writer.finish()
    }
}
