//! SGP4 against the verification set of Vallado, Crawford, Hujsak and Kelso (AIAA 2006-6753).

use astro_core::{Epoch, TimeScale, Tle};
use astro_propagators::sgp4::Sgp4;

/// From revolutions a day, the eccentricity and four angles in degrees.
fn motion(mjd: i64, fraction: f64, elements: [f64; 6], bstar: f64) -> Sgp4 {
    let mut radians = elements.map(f64::to_radians);
    (radians[0], radians[1]) = (radians[0] / 240.0, elements[1]);
    let epoch = Epoch::from_mjd(TimeScale::Utc, mjd, fraction * 86_400.0);
    Sgp4::new(&Tle::new(0, epoch, radians, bstar)).unwrap()
}

#[test]
fn vanguard_is_where_the_paper_has_it() {
    let elements = [10.82419157, 0.1859667, 34.2682, 348.7242, 331.7664, 19.3264];
    let motion = motion(51_722, 0.78495062, elements, 0.28098e-4);
    let state = motion.state_at(motion.epoch() + 21_600.0).unwrap();
    let expected = [
        -7154.03120202,
        -3783.17682504,
        -3536.19412294,
        4.741887409,
        -4.151817765,
        -2.093935425,
    ];
    assert!(
        state
            .iter()
            .zip(expected)
            .all(|(a, b)| (a - b).abs() < 1e-8),
        "{state:?}"
    );
}

#[test]
fn decay_is_reported() {
    let elements = [
        16.46015938,
        0.0303955,
        96.4736,
        157.9986,
        244.0492,
        110.6523,
    ];
    let motion = motion(53_703, 0.02012661, elements, 0.24476e-3);
    assert!(motion.propagate(50.0 * 60.0).is_ok());
    assert!(
        motion
            .propagate(55.0 * 60.0)
            .unwrap_err()
            .to_string()
            .contains("decayed")
    );
    assert!(motion.propagate(f64::NAN).is_err());
}
