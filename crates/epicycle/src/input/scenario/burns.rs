//! The `[[burns]]` of a scenario.

use astro_core::vector::{Matrix, apply, norm};
use astro_core::{Environment, Epoch, Frame, LocalFrame};
use astro_propagators::Burn;

use super::Entry;
use crate::Error;

/// More than any one burn has given, in km/s.
const LARGEST: f64 = 15.0;

/// A sudden change of velocity, in km/s.
#[derive(Clone, Copy)]
pub struct Impulse {
    pub epoch: Epoch,
    change: [f64; 3],
    /// Without it, the axes are those of the GCRF.
    local: Option<LocalFrame>,
}

impl Impulse {
    /// `frame` names a local frame, or any other.
    pub fn new(
        epoch: Epoch,
        mut change: [f64; 3],
        frame: &str,
        environment: &Environment,
    ) -> Result<Self, Error> {
        if norm(&change) > LARGEST {
            return Err(Error::input(format!(
                "the burn is of {:.1} km/s: is it in metres per second? Burns are in km/s",
                norm(&change)
            )));
        }
        let local = frame.parse().ok();
        if local.is_none() {
            let unknown = |error| Error::input(format!("{error}, or of RTN, TNW, NTW, VNC, LVLH"));
            let turn =
                environment.transform(frame.parse().map_err(unknown)?, Frame::Gcrf, epoch)?;
            change = apply(turn.rotation(), &change);
        }
        Ok(Self {
            epoch,
            change,
            local,
        })
    }

    pub(super) fn read(
        entry: &Entry,
        start: Epoch,
        environment: &Environment,
    ) -> Result<Self, Error> {
        let burn = entry.section(&["epoch", "time", "delta_v", "frame"])?;
        let epoch = match burn.one(&["epoch", "time"])? {
            ("epoch", entry) => super::epoch(&entry, environment)?,
            (_, entry) => start + entry.duration()?,
        };
        let frame = burn
            .optional("frame", Entry::text)?
            .unwrap_or_else(|| "GCRF".into());
        entry.blame(Self::new(
            epoch,
            burn.require("delta_v")?.vector()?,
            &frame,
            environment,
        ))
    }

    /// The burn for a propagator whose axes are turned from the GCRF by `rotation`.
    pub fn burn(&self, rotation: &Matrix) -> Burn {
        match self.local {
            Some(frame) => Burn::new(self.epoch, self.change).in_frame(frame),
            None => Burn::new(self.epoch, apply(rotation, &self.change)),
        }
    }
}
