//! The ephemeris that needs no file.
//!
//! The Sun comes from the shortened VSOP2000 of SOFA's `epv00`, the Moon from Meeus's shortened
//! ELP-2000/82, and the planets from Simon et al. (1994), which is good to arcminutes.

use std::array::from_fn;

use sofars::eph;

use crate::slow::Slow;
use crate::time::{DAY, J2000};
use crate::vector::join;
use crate::{Body, Epoch, Error, TimeScale};

const ASTRONOMICAL_UNIT: f64 = 149_597_870.7;
/// The modified Julian dates of the first and last days: a few days inside 1900 to 2100, where the
/// Sun's series ends, to leave room for its interpolation.
const DAYS: (i64, i64) = (15_023, 88_066);

thread_local! {
    /// The Earth's heliocentric state.
    static EARTH: Slow<6> = const {
        Slow::new(|days| eph::epv00(J2000, days).map_or([f64::NAN; 6], |states| in_km(states.0)))
    };
}

fn in_km([position, velocity]: [[f64; 3]; 2]) -> [f64; 6] {
    join(
        position.map(|x| x * ASTRONOMICAL_UNIT),
        velocity.map(|v| v * ASTRONOMICAL_UNIT / DAY),
    )
}

/// The geocentric state of `body`.
pub(super) fn state(body: Body, epoch: Epoch) -> Result<[f64; 6], Error> {
    let outside = || Error::NotCovered {
        data: "the built-in ephemeris".into(),
        epoch,
        first: Epoch::from_mjd(TimeScale::Utc, DAYS.0, 0.0),
        last: Epoch::from_mjd(TimeScale::Utc, DAYS.1, 0.0),
    };
    if !(DAYS.0..=DAYS.1).contains(&epoch.parts().0) {
        return Err(outside());
    }
    let days = match body {
        Body::Earth => return Ok([0.0; 6]),
        Body::Moon => return Ok(in_km(eph::moon98(J2000, epoch.days()))),
        _ => epoch.tdb_seconds() / DAY,
    };
    let heliocentric = match body {
        Body::Sun => [0.0; 6],
        _ => in_km(
            eph::plan94(J2000, days, body.naif_id())
                .map_err(|_| outside())?
                .0,
        ),
    };
    let earth = EARTH.with(|earth| earth.at(days).0);
    Ok(from_fn(|i| heliocentric[i] - earth[i]))
}
