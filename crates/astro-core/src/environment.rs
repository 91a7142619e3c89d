//! The measured data that frames, time scales and ephemerides depend on.

use crate::frames::Parameters;
use crate::time::Clock;
use crate::{
    Body, EarthOrientation, Ephemeris, Epoch, Error, Frame, LeapSeconds, TimeScale, Transform,
};

/// Leap seconds, Earth orientation and an ephemeris. Clones share the tables.
///
/// The default needs no files. It takes UT1 for UTC and leaves out polar motion, which puts the
/// ITRF up to 450 m off at low orbit, and its Sun and Moon are analytic.
#[derive(Clone, Debug, Default)]
pub struct Environment {
    leap_seconds: LeapSeconds,
    orientation: Option<EarthOrientation>,
    ephemeris: Ephemeris,
}

impl Environment {
    /// With these Earth orientation data. The ITRF then exists only where they do.
    #[must_use]
    pub fn with_orientation(mut self, orientation: EarthOrientation) -> Self {
        self.orientation = Some(orientation);
        self
    }

    /// With this ephemeris in place of the analytic one.
    #[must_use]
    pub fn with_ephemeris(mut self, ephemeris: Ephemeris) -> Self {
        self.ephemeris = ephemeris;
        self
    }

    /// With these leap seconds in place of the built-in ones.
    #[must_use]
    pub fn with_leap_seconds(mut self, leap_seconds: LeapSeconds) -> Self {
        self.leap_seconds = leap_seconds;
        self
    }

    /// The Earth orientation data, if any were given.
    pub fn orientation(&self) -> Option<&EarthOrientation> {
        self.orientation.as_ref()
    }

    /// The ephemeris.
    pub fn ephemeris(&self) -> &Ephemeris {
        &self.ephemeris
    }

    /// The leap seconds.
    pub fn leap_seconds(&self) -> &LeapSeconds {
        &self.leap_seconds
    }

    /// [`Epoch::parse_in`] with these leap seconds and this UT1.
    pub fn parse_epoch(&self, text: &str, scale: TimeScale) -> Result<Epoch, Error> {
        self.clock().parse(text, scale)
    }

    /// [`Epoch::format`] with these leap seconds and this UT1.
    pub fn format_epoch(&self, epoch: Epoch, scale: TimeScale) -> Result<String, Error> {
        if scale == TimeScale::Ut1 {
            self.orientation_at(epoch)?;
        }
        Ok(self.clock().format(epoch, scale, None))
    }

    /// The change from the axes of one frame to those of another.
    pub fn transform(&self, from: Frame, to: Frame, epoch: Epoch) -> Result<Transform, Error> {
        match (from, to) {
            _ if from == to => Ok(Transform::IDENTITY),
            (Frame::Gcrf, _) => to.reach(epoch, self),
            _ => Ok((from.reach(epoch, self)?.inverse()).then(&to.reach(epoch, self)?)),
        }
    }

    /// Where `body` is and how it moves, relative to `centre`, in GCRF axes.
    pub fn state(&self, body: Body, centre: Body, epoch: Epoch) -> Result<[f64; 6], Error> {
        self.ephemeris.state(body, centre, epoch)
    }

    /// Fails unless the Earth orientation data, if there are any, reach both epochs.
    pub fn check(&self, from: Epoch, to: Epoch) -> Result<(), Error> {
        self.orientation_at(from)?;
        self.orientation_at(to).map(drop)
    }

    pub(crate) fn clock(&self) -> Clock<'_> {
        Clock {
            leap_seconds: &self.leap_seconds,
            orientation: self.orientation.as_ref(),
        }
    }

    /// The Earth orientation parameters and their rates.
    pub(crate) fn orientation_at(&self, epoch: Epoch) -> Result<(Parameters, Parameters), Error> {
        let clock = self.clock();
        let Some(table) = &self.orientation else {
            return Ok(Parameters::nominal(epoch, &clock));
        };
        table.check(epoch, &clock)?;
        Ok(table.at(epoch, &clock))
    }
}
