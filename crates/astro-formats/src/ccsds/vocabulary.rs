//! The standards' keywords, block by block in the order that they prescribe, and their units.

use crate::Error;
use crate::error::fail;
use crate::text::quoted;

pub(super) const HEADER: &str = "CLASSIFICATION CREATION_DATE ORIGINATOR MESSAGE_ID";
pub(super) const METADATA: &str = "OBJECT_NAME OBJECT_ID CENTER_NAME REF_FRAME REF_FRAME_EPOCH \
    TIME_SYSTEM MEAN_ELEMENT_THEORY START_TIME USEABLE_START_TIME USEABLE_STOP_TIME STOP_TIME \
    INTERPOLATION INTERPOLATION_DEGREE";
pub(super) const STATE: [&str; 6] = ["X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"];
pub(super) const ACCELERATION: [&str; 3] = ["X_DDOT", "Y_DDOT", "Z_DDOT"];
pub(super) const ELEMENTS: &str = "SEMI_MAJOR_AXIS MEAN_MOTION ECCENTRICITY INCLINATION \
    RA_OF_ASC_NODE ARG_OF_PERICENTER TRUE_ANOMALY MEAN_ANOMALY GM";
pub(super) const SPACECRAFT: &str = "MASS SOLAR_RAD_AREA SOLAR_RAD_COEFF DRAG_AREA DRAG_COEFF";
pub(super) const TLE: &str = "EPHEMERIS_TYPE CLASSIFICATION_TYPE NORAD_CAT_ID ELEMENT_SET_NO \
    REV_AT_EPOCH BSTAR BTERM MEAN_MOTION_DOT MEAN_MOTION_DDOT AGOM";
pub(super) const MANEUVER: &str =
    "MAN_EPOCH_IGNITION MAN_DURATION MAN_DELTA_MASS MAN_REF_FRAME MAN_DV_1 MAN_DV_2 MAN_DV_3";
/// The lower triangle, row by row.
pub(super) const COVARIANCE: [&str; 21] = [
    "CX_X",
    "CY_X",
    "CY_Y",
    "CZ_X",
    "CZ_Y",
    "CZ_Z",
    "CX_DOT_X",
    "CX_DOT_Y",
    "CX_DOT_Z",
    "CX_DOT_X_DOT",
    "CY_DOT_X",
    "CY_DOT_Y",
    "CY_DOT_Z",
    "CY_DOT_X_DOT",
    "CY_DOT_Y_DOT",
    "CZ_DOT_X",
    "CZ_DOT_Y",
    "CZ_DOT_Z",
    "CZ_DOT_X_DOT",
    "CZ_DOT_Y_DOT",
    "CZ_DOT_Z_DOT",
];
/// Here and below, a word also stands for itself with a participant's number.
pub(super) const TRACKING_METADATA: &str = "TRACK_ID DATA_TYPES TIME_SYSTEM START_TIME STOP_TIME \
    PARTICIPANT MODE PATH EPHEMERIS_NAME TRANSMIT_BAND RECEIVE_BAND TURNAROUND_NUMERATOR \
    TURNAROUND_DENOMINATOR TIMETAG_REF INTEGRATION_INTERVAL INTEGRATION_REF FREQ_OFFSET RANGE_MODE \
    RANGE_MODULUS RANGE_UNITS ANGLE_TYPE REFERENCE_FRAME INTERPOLATION INTERPOLATION_DEGREE \
    DOPPLER_COUNT_BIAS DOPPLER_COUNT_SCALE DOPPLER_COUNT_ROLLOVER TRANSMIT_DELAY RECEIVE_DELAY \
    DATA_QUALITY CORRECTION_ANGLE CORRECTION_DOPPLER CORRECTION_MAG CORRECTION_RANGE CORRECTION_RCS \
    CORRECTION_RECEIVE CORRECTION_TRANSMIT CORRECTION_ABERRATION_YEARLY \
    CORRECTION_ABERRATION_DIURNAL CORRECTIONS_APPLIED";
pub(super) const OBSERVABLES: &str = "ANGLE CARRIER_POWER CLOCK_BIAS CLOCK_DRIFT DOPPLER_COUNT \
    DOPPLER_INSTANTANEOUS DOPPLER_INTEGRATED DOR MAG PC_N0 PR_N0 PRESSURE RANGE RCS RECEIVE_FREQ \
    RECEIVE_PHASE_CT RHUMIDITY STEC TEMPERATURE TRANSMIT_FREQ TRANSMIT_FREQ_RATE TRANSMIT_PHASE_CT \
    TROPO_DRY TROPO_WET VLBI_DELAY";

/// The key without a participant's number.
pub(super) fn stem(key: &str) -> &str {
    match key.rsplit_once('_') {
        Some((stem, "1" | "2" | "3" | "4" | "5")) => stem,
        _ => key,
    }
}

/// The place of a key among these words.
pub(super) fn place(words: &str, key: &str) -> Option<usize> {
    let stem = stem(key);
    words
        .split(' ')
        .position(|word| word == key || word == stem)
}

/// Refuses a key that is not among the words, but nearly is. Others are a producer's own.
pub(super) fn check_spelling<'a>(
    key: &str,
    words: impl IntoIterator<Item = &'a str>,
) -> Result<(), Error> {
    let similar = words
        .into_iter()
        .filter(|word| word.len().abs_diff(key.len()) <= 1);
    match epicycle_text::closest(key, similar) {
        Some(word) if word != key && word != stem(key) => {
            fail!("unknown keyword {}: did you mean {word}?", quoted(key))
        }
        _ => Ok(()),
    }
}

/// The unit that the standards fix for a number.
fn unit(key: &str) -> Option<&'static str> {
    Some(match key {
        "X" | "Y" | "Z" | "SEMI_MAJOR_AXIS" => "km",
        "X_DOT" | "Y_DOT" | "Z_DOT" | "MAN_DV_1" | "MAN_DV_2" | "MAN_DV_3" => "km/s",
        "X_DDOT" | "Y_DDOT" | "Z_DDOT" => "km/s**2",
        "INCLINATION" | "RA_OF_ASC_NODE" | "ARG_OF_PERICENTER" | "TRUE_ANOMALY"
        | "MEAN_ANOMALY" => "deg",
        "GM" => "km**3/s**2",
        "MASS" | "MAN_DELTA_MASS" => "kg",
        "SOLAR_RAD_AREA" | "DRAG_AREA" => "m**2",
        "MAN_DURATION" => "s",
        "MEAN_MOTION" => "rev/day",
        _ if COVARIANCE.contains(&key) => {
            ["km**2", "km**2/s", "km**2/s**2"][key.matches("DOT").count()]
        }
        _ => return None,
    })
}

/// Refuses a unit that is not the key's. Returns whether the key has a number, so that the
/// brackets after it are a unit at all.
pub(super) fn check_unit(key: &str, given: &str) -> Result<bool, Error> {
    let plain = |unit: &str| unit.to_ascii_lowercase().replace(['*', '^', ' '], "");
    match unit(key) {
        Some(unit) if plain(unit) != plain(given) => {
            fail!("{key} must be in {unit}, not in {}", quoted(given))
        }
        Some(_) => Ok(true),
        None => Ok([ELEMENTS, SPACECRAFT, TLE, TRACKING_METADATA]
            .iter()
            .any(|words| place(words, key).is_some())
            && !matches!(stem(key), "PARTICIPANT" | "TRACK_ID" | "EPHEMERIS_NAME")),
    }
}
