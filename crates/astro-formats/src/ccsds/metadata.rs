//! Whose orbit a message gives, and in what frame and time.

use astro_core::{Body, Environment, Epoch, Frame, TimeScale, Transform};

use super::writer::{Writer, time};
use super::{Keywords, vocabulary};
use crate::Error;
use crate::error::fail;

const UNKNOWN: &str = "UNKNOWN";
/// Five times the speed of the fastest spacecraft in km/s, and below that of the Moon in m/s.
pub(crate) const FASTEST: f64 = 900.0;

/// The metadata of an OEM's segment, an OPM or an OMM.
///
/// A message about any centre and in any frame can be read and written. Only [`centre`](Self::centre)
/// and [`frame`](Self::frame) need to know them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Metadata {
    /// The scale in which epochs are written.
    pub time_scale: TimeScale,
    /// The epoch at which a frame of date is frozen.
    pub frame_epoch: Option<Epoch>,
    /// The other keywords.
    pub keywords: Keywords,
}

impl Metadata {
    /// For the object with this name and identifier, either of which may be empty.
    pub fn new(name: &str, id: &str, centre: Body, frame: Frame, time_scale: TimeScale) -> Self {
        let mut keywords = Keywords::default();
        keywords.set("OBJECT_NAME", name);
        keywords.set("OBJECT_ID", id);
        keywords.set("CENTER_NAME", &centre.name().to_ascii_uppercase());
        keywords.set("REF_FRAME", frame.name());
        Self {
            time_scale,
            frame_epoch: None,
            keywords,
        }
    }

    /// The object's name, if it is known.
    pub fn name(&self) -> Option<&str> {
        self.keywords
            .get("OBJECT_NAME")
            .filter(|name| *name != UNKNOWN)
    }

    /// Its international designator or other identifier, if it is known.
    pub fn id(&self) -> Option<&str> {
        self.keywords.get("OBJECT_ID").filter(|id| *id != UNKNOWN)
    }

    /// The origin of the states.
    pub fn centre(&self) -> Result<Body, Error> {
        self.keywords.required("CENTER_NAME", str::parse)
    }

    /// Their axes. See also [`frame_epoch`](Self::frame_epoch).
    pub fn frame(&self) -> Result<Frame, Error> {
        self.keywords.required("REF_FRAME", str::parse)
    }

    /// The change from the message's axes to those of `frame`.
    pub fn transform(
        &self,
        frame: Frame,
        epoch: Epoch,
        environment: &Environment,
    ) -> Result<Transform, Error> {
        self.transform_from(self.frame()?, frame, epoch, environment)
    }

    /// The same from a frame that the message names elsewhere.
    pub(super) fn transform_from(
        &self,
        from: Frame,
        to: Frame,
        epoch: Epoch,
        environment: &Environment,
    ) -> Result<Transform, Error> {
        let own = self.frame().is_ok_and(|own| own == from) && !from.is_body_fixed();
        Ok(match self.frame_epoch.filter(|_| own) {
            Some(frozen) => (environment.transform(from, Frame::Gcrf, frozen)?)
                .then(&environment.transform(Frame::Gcrf, to, epoch)?),
            None => environment.transform(from, to, epoch)?,
        })
    }

    pub(super) fn in_frame(&self, frame: Frame) -> Self {
        let mut metadata = self.clone();
        metadata.keywords.set("REF_FRAME", frame.name());
        metadata.frame_epoch = None;
        metadata
    }

    pub(crate) fn names(&self) -> Vec<&str> {
        self.name().into_iter().chain(self.id()).collect()
    }

    pub(super) fn read(mut keywords: Keywords) -> Result<Self, Error> {
        for (key, _) in keywords.iter() {
            keywords.parsed(key, |_| {
                vocabulary::check_spelling(key, vocabulary::METADATA.split(' '))
            })?;
        }
        for key in ["CENTER_NAME", "REF_FRAME"] {
            keywords.required(key, |_| Ok::<_, Error>(()))?;
        }
        let time_scale = keywords.take_time_scale()?;
        let frame_epoch = keywords.epoch("REF_FRAME_EPOCH", time_scale)?;
        keywords.set("REF_FRAME_EPOCH", "");
        Ok(Self {
            time_scale,
            frame_epoch,
            keywords,
        })
    }

    /// Writes the keywords, with these epochs among them.
    pub(super) fn write(&self, writer: &mut Writer, epochs: &[(&str, Option<Epoch>)]) {
        let mut keywords = self.keywords.clone();
        keywords.set("OBJECT_NAME", self.name().unwrap_or(UNKNOWN));
        keywords.set("OBJECT_ID", self.id().unwrap_or(UNKNOWN));
        keywords.set("TIME_SYSTEM", self.time_scale.name());
        for (key, epoch) in epochs
            .iter()
            .chain(&[("REF_FRAME_EPOCH", self.frame_epoch)])
        {
            if let Some(epoch) = epoch {
                keywords.set(key, &time(*epoch, self.time_scale));
            }
        }
        writer.block("metadata", &keywords, vocabulary::METADATA);
    }
}

/// Refuses a state that can only be in metres.
pub(super) fn check_kilometres(state: &[f64; 6]) -> Result<(), Error> {
    let speed = state[3].hypot(state[4]).hypot(state[5]);
    if speed > FASTEST {
        fail!(
            "the speed is {speed:.4e} km/s: the state seems to be in metres, and must be in kilometres"
        );
    }
    Ok(())
}
