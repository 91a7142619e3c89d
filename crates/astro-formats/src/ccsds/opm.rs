//! The orbit parameter message: one state.

use std::array::from_fn;
use std::path::Path;

use astro_core::{Environment, Epoch, Frame, TimeScale};

use super::blocks::Blocks;
use super::covariance::congruence;
use super::metadata::check_kilometres;
use super::vocabulary::{ELEMENTS, SPACECRAFT, STATE};
use super::writer::{Writer, time};
use super::{Covariance, Encoding, Keywords, Metadata, items};
use crate::{Error, text};

const DELTA_V: [&str; 3] = ["MAN_DV_1", "MAN_DV_2", "MAN_DV_3"];

/// An orbit parameter message.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Opm {
    /// `VERSION`, `CREATION_DATE`, `ORIGINATOR` and so on. Those that are absent are filled in on writing.
    pub header: Keywords,
    /// The object, centre, frame and time scale.
    pub metadata: Metadata,
    /// The comments on the state.
    pub comments: Vec<String>,
    /// When the state holds.
    pub epoch: Epoch,
    /// In km and km/s.
    pub state: [f64; 6],
    /// The osculating elements, if they are given.
    pub elements: Keywords,
    /// `MASS`, `SOLAR_RAD_AREA`, `SOLAR_RAD_COEFF`, `DRAG_AREA` and `DRAG_COEFF`, in kg and m².
    pub spacecraft: Keywords,
    /// The state's covariance.
    pub covariance: Option<Covariance>,
    /// The planned burns.
    pub maneuvers: Vec<Maneuver>,
    /// The keywords that begin with `USER_DEFINED_`, which any that the standard lacks are made to.
    pub user_defined: Keywords,
}

/// A burn.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Maneuver {
    /// The comments.
    pub comments: Vec<String>,
    /// When it begins.
    pub ignition: Epoch,
    /// In seconds; zero for an impulse.
    pub duration: f64,
    /// The change of mass in kg, which is negative.
    pub delta_mass: f64,
    /// The name of the axes of `delta_v`, inertial or local.
    pub frame: String,
    /// In km/s.
    pub delta_v: [f64; 3],
}

impl Maneuver {
    /// An impulse that uses no mass.
    pub fn new(ignition: Epoch, frame: &str, delta_v: [f64; 3]) -> Self {
        Self {
            comments: Vec::new(),
            ignition,
            duration: 0.0,
            delta_mass: 0.0,
            frame: frame.into(),
            delta_v,
        }
    }

    fn read(block: Keywords, scale: TimeScale) -> Result<Self, Error> {
        Ok(Self {
            ignition: block.required_epoch("MAN_EPOCH_IGNITION", scale)?,
            duration: block.required_number("MAN_DURATION")?,
            delta_mass: block.number("MAN_DELTA_MASS")?.unwrap_or(0.0),
            frame: block.required("MAN_REF_FRAME", |name| Ok::<_, Error>(name.into()))?,
            delta_v: block.numbers(DELTA_V)?,
            comments: block.comments,
        })
    }

    fn write(&self, writer: &mut Writer, scale: TimeScale) {
        writer.open("maneuverParameters");
        writer.comments(&self.comments);
        writer.field("MAN_EPOCH_IGNITION", &time(self.ignition, scale));
        writer.number("MAN_DURATION", self.duration);
        writer.number("MAN_DELTA_MASS", self.delta_mass);
        writer.field("MAN_REF_FRAME", &self.frame);
        DELTA_V
            .iter()
            .zip(self.delta_v)
            .for_each(|(key, value)| writer.number(key, value));
        writer.close("maneuverParameters");
    }
}

impl Opm {
    /// A state and nothing else.
    pub fn new(metadata: Metadata, epoch: Epoch, state: [f64; 6]) -> Self {
        Self {
            header: Keywords::default(),
            metadata,
            comments: Vec::new(),
            epoch,
            state,
            elements: Keywords::default(),
            spacecraft: Keywords::default(),
            covariance: None,
            maneuvers: Vec::new(),
            user_defined: Keywords::default(),
        }
    }

    /// Reads a file of KVN or XML.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        text::read(path.as_ref(), Self::parse)
    }

    /// [`read`](Self::read) on text.
    pub fn parse(text: &str) -> Result<Self, Error> {
        items::message(text, "OPM", |header, items| {
            let mut blocks = Blocks::read(header, items)?;
            let metadata = Metadata::read(std::mem::take(&mut blocks.metadata))?;
            let scale = metadata.time_scale;
            let epoch = blocks.state.required_epoch("EPOCH", scale)?;
            let state = blocks.state.numbers(STATE)?;
            blocks.state.parsed("X_DOT", |_| check_kilometres(&state))?;
            let covariance = blocks.take_covariance(epoch)?;
            let maneuvers = blocks
                .maneuvers
                .into_iter()
                .map(|block| Maneuver::read(block, scale));
            Ok(Self {
                header: blocks.header,
                metadata,
                comments: blocks.state.comments,
                epoch,
                state,
                elements: blocks.elements,
                spacecraft: blocks.spacecraft,
                covariance,
                maneuvers: maneuvers.collect::<Result<_, _>>()?,
                user_defined: blocks.user_defined,
            })
        })
    }

    /// The same orbit in other axes about the same centre, without the elements of the old ones.
    /// A covariance turns too, unless its axes are local.
    pub fn in_frame(&self, frame: Frame, environment: &Environment) -> Result<Self, Error> {
        let turn =
            |covariance: &Covariance| covariance.in_frame(&self.metadata, frame, environment);
        Ok(Self {
            metadata: self.metadata.in_frame(frame),
            state: self
                .metadata
                .transform(frame, self.epoch, environment)?
                .apply(&self.state),
            elements: Keywords::default(),
            covariance: self.covariance.as_ref().map(turn).transpose()?,
            ..self.clone()
        })
    }

    /// The covariance in the axes of `frame`, whatever axes it is given in. Local ones are taken
    /// not to rotate.
    pub fn covariance_in(
        &self,
        frame: Frame,
        environment: &Environment,
    ) -> Result<Option<[[f64; 6]; 6]>, Error> {
        let Some(covariance) = &self.covariance else {
            return Ok(None);
        };
        let Some(local) = covariance.local_frame() else {
            return Ok(Some(
                covariance
                    .in_frame(&self.metadata, frame, environment)?
                    .matrix,
            ));
        };
        let inertial = self
            .metadata
            .transform(Frame::Gcrf, self.epoch, environment)?;
        let axes = local.rotation(&inertial.apply(&self.state))?;
        let back = from_fn(|i| {
            from_fn(|j| {
                if i / 3 == j / 3 {
                    axes[j % 3][i % 3]
                } else {
                    0.0
                }
            })
        });
        let onwards = environment
            .transform(Frame::Gcrf, frame, self.epoch)?
            .matrix();
        Ok(Some(congruence(
            &onwards,
            &congruence(&back, &covariance.matrix),
        )))
    }

    /// The message as text.
    pub fn write(&self, encoding: Encoding) -> Result<String, Error> {
        let mut writer = Writer::new("OPM", encoding);
        let scale = self.metadata.time_scale;
        writer.begin(&self.header);
        writer.open("segment");
        writer.marker("");
        self.metadata.write(&mut writer, &[]);
        writer.marker("");
        writer.open("data");
        writer.open("stateVector");
        writer.comments(&self.comments);
        writer.field("EPOCH", &time(self.epoch, scale));
        STATE
            .iter()
            .zip(self.state)
            .for_each(|(key, value)| writer.number(key, value));
        writer.close("stateVector");
        writer.block("keplerianElements", &self.elements, ELEMENTS);
        writer.block("spacecraftParameters", &self.spacecraft, SPACECRAFT);
        if let Some(covariance) = &self.covariance {
            covariance.write(&mut writer, None);
        }
        self.maneuvers
            .iter()
            .for_each(|maneuver| maneuver.write(&mut writer, scale));
        writer.block("userDefinedParameters", &self.user_defined, "");
        writer.close("data");
        writer.close("segment");
        writer.end();
        writer.finish()
    }
}
