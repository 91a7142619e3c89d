//! CCSDS messages and element sets.

use astro_core::{Environment, Frame};
use astro_formats::ccsds::{Covariance, Encoding, Oem, Omm, Opm, Tdm};
use astro_formats::tle;

use super::*;

const ENCODINGS: [Encoding; 2] = [Encoding::Kvn, Encoding::Xml];

#[test]
fn an_oem_keeps_its_comments_states_and_covariance() {
    let oem = Oem::parse(OEM).unwrap();
    let [segment] = &oem.segments[..] else {
        panic!()
    };
    assert_eq!(
        segment.comments,
        ["first remark", "second remark, gain = 2"]
    );
    assert_eq!(segment.metadata.name(), Some("PROBE [A]"));
    assert_eq!(
        segment.covered(),
        Some(["2021-03-04T00:00:00", "2021-03-04T00:01:00"].map(epoch))
    );
    assert_eq!(
        segment.samples[1].state,
        [6985.4, 452.4, 0.0, -0.488, 7.53, 0.125]
    );
    let covariance = &segment.covariances[0];
    assert_eq!(covariance.matrix[1], [0.1, 4.0, 0.3, 0.0, 0.0, 1e-5]);
    assert_eq!(covariance.comments, ["from a fit"]);
    for encoding in ENCODINGS {
        assert_eq!(Oem::parse(&oem.write(encoding).unwrap()).unwrap(), oem);
    }
}

#[test]
fn what_is_no_number_is_not_written() {
    let mut oem = Oem::parse(OEM).unwrap();
    oem.segments[0].samples[1].state[2] = f64::NAN;
    ENCODINGS
        .into_iter()
        .for_each(|encoding| assert_refused(oem.write(encoding), "not a number"));
}

#[test]
fn an_opm_keeps_every_block() {
    let mut opm = Opm::parse(OPM).unwrap();
    assert_eq!(opm.epoch, epoch("2021-03-04T00:00:00 UTC"));
    assert_eq!(opm.state, [0.0, 7000.0, 0.0, -7.5, 0.0, 0.0]);
    assert_eq!(opm.spacecraft.number("MASS"), Ok(Some(420.0)));
    assert_eq!(opm.maneuvers[0].delta_v, [0.0, 0.002, 0.0]);
    assert_eq!(opm.user_defined.get("USER_DEFINED_OWNER"), Some("nobody"));
    assert_eq!(opm.comments, ["a state's remark"]);
    let matrix = Oem::parse(OEM).unwrap().segments[0].covariances[0].matrix;
    opm.covariance = Some(Covariance::new(opm.epoch, matrix));
    for encoding in ENCODINGS {
        assert_eq!(Opm::parse(&opm.write(encoding).unwrap()).unwrap(), opm);
    }
}

#[test]
fn a_local_covariance_turns_with_the_orbit() {
    let mut opm = Opm::parse(OPM).unwrap();
    opm.covariance = Oem::parse(OEM).unwrap().segments[0].covariances.pop();
    // Radial is y here, and transverse is -x.
    let matrix = opm
        .covariance_in(Frame::Gcrf, &Environment::default())
        .unwrap()
        .unwrap();
    assert_close(&matrix[0], &[4.0, -0.1, -0.3, 0.0, 0.0, -1e-5], 1e-15);
    assert_close(&matrix[1][..3], &[-0.1, 1.0, 0.2], 1e-15);
}

#[test]
fn a_frame_of_date_can_be_frozen() {
    // The mean equator and equinox of the date J2000 are EME2000.
    let frozen = OPM.replace("GCRF", "MOD\nREF_FRAME_EPOCH = 2000-01-01T11:59:27.816");
    let turned = Opm::parse(&frozen)
        .unwrap()
        .in_frame(Frame::Eme2000, &Environment::default());
    assert_close(
        &turned.unwrap().state,
        &[0.0, 7000.0, 0.0, -7.5, 0.0, 0.0],
        1e-6,
    );
}

#[test]
fn a_range_correction_has_the_unit_of_the_range() {
    for (applied, path) in [("NO", 2_999.423_542_29), ("YES", 2_997.924_58)] {
        let tdm = Tdm::parse(&TDM.replace("= NO", &format!("= {applied}"))).unwrap();
        let segment = &tdm.segments[0];
        assert_eq!(segment.path().unwrap(), [1, 2, 1]);
        assert_close(
            &[segment.range(&segment.observations[0]).unwrap()],
            &[path],
            1e-9,
        );
        for encoding in ENCODINGS {
            let text = tdm.write(encoding).unwrap();
            assert!(text.contains("7175173383.615373000123"));
            assert_eq!(Tdm::parse(&text).unwrap(), tdm);
        }
    }
}

#[test]
fn an_element_set_survives_its_way_through_an_omm() {
    let sets = tle::parse(&TLE.repeat(2)).unwrap();
    let set = sets[0].tle().unwrap();
    assert_eq!(
        (set.number, set.epoch),
        (100_123, epoch("2021-03-04T06:00:00"))
    );
    assert_eq!(set.designator.as_deref(), Some("2021-001BC"));
    assert_eq!((set.bstar, set.eccentricity), (-0.54321e-4, 0.0012345));
    let angles = [
        set.inclination,
        set.raan,
        set.argp,
        set.mean_anomaly,
        set.mean_motion * 86_400.0,
    ];
    assert_close(
        &angles.map(f64::to_degrees),
        &[51.6, 120.25, 40.0, 320.5, 15.5 * 360.0],
        1e-11,
    );
    for encoding in ENCODINGS {
        let messages = Omm::parse(&Omm::write_all(&sets, encoding).unwrap()).unwrap();
        assert_eq!(tle::write(&messages).unwrap(), TLE.repeat(2));
    }
    let other = Omm::write_all(&sets, Encoding::Kvn)
        .unwrap()
        .replace("SGP4", "DSST");
    assert_refused(Omm::parse(&other).unwrap()[0].tle(), "DSST");
}

#[test]
fn a_state_of_an_oem_becomes_an_opm_that_takes_a_burn() {
    let when = epoch("2021-03-04T00:01:00");
    let mut opm = Oem::parse(OEM).unwrap().to_opm(Some(when)).unwrap();
    assert_eq!(opm.state, [6985.4, 452.4, 0.0, -0.488, 7.53, 0.125]);
    let burn = astro_formats::ccsds::Maneuver::new(when + 60.0, "RTN", [0.0, 0.002, 0.0]);
    opm.maneuvers.push(burn.clone());
    for encoding in ENCODINGS {
        let back = Opm::parse(&opm.write(encoding).unwrap()).unwrap();
        assert_eq!(back.maneuvers, std::slice::from_ref(&burn));
    }
}
