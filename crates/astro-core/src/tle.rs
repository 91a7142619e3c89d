//! The mean elements that SGP4 takes.

use crate::Epoch;

/// The content of a two-line element set or of an OMM, in radians and seconds.
///
/// These are mean elements in TEME, and have a meaning only to SGP4.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tle {
    /// The object's name, if it was given.
    pub name: Option<String>,
    /// The catalogue number.
    pub number: u64,
    /// The international designator, if it was given.
    pub designator: Option<String>,
    /// When the elements hold.
    pub epoch: Epoch,
    /// Kozai's mean motion, in radians per second.
    pub mean_motion: f64,
    /// The eccentricity.
    pub eccentricity: f64,
    /// The inclination.
    pub inclination: f64,
    /// The right ascension of the ascending node.
    pub raan: f64,
    /// The argument of perigee.
    pub argp: f64,
    /// The mean anomaly.
    pub mean_anomaly: f64,
    /// The drag term B*, per Earth radius.
    pub bstar: f64,
}

impl Tle {
    /// Without a name, from the mean motion, eccentricity, inclination, node, argument of perigee
    /// and mean anomaly, in that order.
    pub fn new(number: u64, epoch: Epoch, elements: [f64; 6], bstar: f64) -> Self {
        let [
            mean_motion,
            eccentricity,
            inclination,
            raan,
            argp,
            mean_anomaly,
        ] = elements;
        Self {
            name: None,
            number,
            designator: None,
            epoch,
            mean_motion,
            eccentricity,
            inclination,
            raan,
            argp,
            mean_anomaly,
            bstar,
        }
    }
}
