//! SGP4, the theory that gives two-line element sets their meaning.
//!
//! This is the revision of Vallado, Crawford, Hujsak and Kelso (AIAA 2006-6753), through the `sgp4`
//! crate, with the WGS 72 constants that the catalogue is fitted with. It includes the deep-space
//! terms, once called SDP4. Expect a kilometre at the epoch, and a few more each day.

use std::f64::consts::{PI, TAU};

use astro_core::vector::{norm, split, sub};
use astro_core::{Elements, Epoch, Equinoctial, TimeScale, Tle};
use sgp4::{Constants, MinutesSinceEpoch, Orbit, WGS72};

use crate::Error;

/// A century in seconds. Resonant orbits are integrated in steps from the epoch.
const LONGEST: f64 = 100.0 * 365.25 * 86_400.0;

/// The motion that one element set describes.
#[derive(Clone, Debug)]
pub struct Sgp4 {
    constants: Constants,
    epoch: Epoch,
}

impl Sgp4 {
    /// Prepares the theory for these elements.
    pub fn new(tle: &Tle) -> Result<Self, Error> {
        let &Tle {
            eccentricity,
            inclination,
            raan,
            argp,
            mean_anomaly,
            bstar,
            ..
        } = tle;
        Error::check_positive("the mean motion", tle.mean_motion)?;
        Error::check_finite(
            "the mean elements",
            &[inclination, raan, argp, mean_anomaly, bstar],
        )?;
        Error::unless((0.0..1.0).contains(&eccentricity), || {
            format!("the mean eccentricity must be from 0 to below 1, not {eccentricity}")
        })?;
        let refuse = |cause: &dyn std::fmt::Display| {
            Error::Input(format!("SGP4 cannot use the elements: {cause}"))
        };
        let per_minute = 60.0 * tle.mean_motion;
        let orbit = Orbit::from_kozai_elements(
            &WGS72,
            inclination,
            raan,
            eccentricity,
            argp,
            mean_anomaly,
            per_minute,
        )
        .map_err(|cause| refuse(&cause))?;
        // The reference code holds the epoch as one Julian date, and its rounding is part of the theory.
        let date = tle.epoch.calendar(TimeScale::Utc);
        let julian = (date.day_number() as f64 + 2_400_000.5) + date.second_of_day() / 86_400.0;
        let years = (julian - 2_451_545.0) / 365.25;
        let constants =
            Constants::new(WGS72, sgp4::iau_epoch_to_sidereal_time, years, bstar, orbit)
                .map_err(|cause| refuse(&cause))?;
        Ok(Self {
            constants,
            epoch: tle.epoch,
        })
    }

    /// The theory whose state in TEME at `epoch` is this one, to within a metre and as a rule to rounding.
    pub fn through(epoch: Epoch, state: &[f64; 6], bstar: f64) -> Result<Self, Error> {
        let gm = WGS72.ke.powi(2) * WGS72.ae.powi(3) / 3600.0;
        let is_retrograde = Elements::from_state(state, gm)?.inclination() > 0.5 * PI;
        let osculating = |state: &[f64; 6]| {
            let values =
                Equinoctial::in_set(&Elements::from_state(state, gm)?, is_retrograde).mean_values();
            values.ok_or_else(|| Error::Input("SGP4 needs an ellipse".into()))
        };
        let target = osculating(state)?;
        let (mut mean, mut best) = (target, None::<(f64, Self)>);
        // Each round gains a factor of about J2.
        for _ in 0..30 {
            let elements = Equinoctial::from_mean(mean, is_retrograde)?.to_elements();
            let motion = (gm / mean[0].powi(3)).sqrt();
            let values = [
                motion,
                elements.eccentricity(),
                elements.inclination(),
                elements.raan(),
                elements.argp(),
                elements.mean_anomaly(),
            ];
            let theory = Self::new(&Tle::new(0, epoch, values, bstar))?;
            let reached = theory.propagate(0.0)?;
            let miss = norm(&sub(&split(&reached).0, &split(state).0))
                + norm(&sub(&split(&reached).1, &split(state).1)) / motion;
            if best.as_ref().is_some_and(|best| miss > 0.9 * best.0) {
                break;
            }
            best = Some((miss, theory));
            let reached = osculating(&reached)?;
            (0..5).for_each(|k| mean[k] += target[k] - reached[k]);
            mean[5] += (target[5] - reached[5] + PI).rem_euclid(TAU) - PI;
        }
        let fitted = best.filter(|best| best.0 < 1e-3).map(|best| best.1);
        fitted.ok_or_else(|| Error::Failed("no mean elements give this state through SGP4".into()))
    }

    /// The epoch of the elements.
    pub fn epoch(&self) -> Epoch {
        self.epoch
    }

    /// The state in TEME at `epoch`. A leap second on the way counts as a second.
    pub fn state_at(&self, epoch: Epoch) -> Result<[f64; 6], Error> {
        self.propagate(epoch - self.epoch)
    }

    /// The state in TEME so many seconds after the elements' epoch.
    pub fn propagate(&self, seconds: f64) -> Result<[f64; 6], Error> {
        Error::unless(seconds.abs() <= LONGEST, || {
            format!("SGP4 goes at most a century from its epoch, not {seconds} s")
        })?;
        let failed = |cause: &str| {
            Error::Failed(format!(
                "SGP4 fails at {}: {cause}; try elements of a nearer epoch",
                self.epoch + seconds
            ))
        };
        let prediction = self.constants.propagate(MinutesSinceEpoch(seconds / 60.0));
        let prediction = prediction.map_err(|_| failed("the orbit is no longer an ellipse"))?;
        let ([x, y, z], [u, v, w]) = (prediction.position, prediction.velocity);
        let state = [x, y, z, u, v, w];
        if !state.iter().all(|value| value.is_finite()) {
            return Err(failed("the orbit is no longer an ellipse"));
        }
        if x.hypot(y).hypot(z) < WGS72.ae {
            return Err(failed("the satellite has decayed"));
        }
        Ok(state)
    }
}
