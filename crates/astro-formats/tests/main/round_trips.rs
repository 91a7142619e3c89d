//! What is written reads back, for random numbers and awkward names.

use astro_core::{Body, Frame, TimeScale};
use astro_formats::ccsds::{
    Encoding, Metadata, Observation, Oem, OemSegment, Omm, Opm, Sample, Tdm, TdmSegment,
};
use astro_formats::tle;
use epicycle_kernel::random::Stream;

use super::*;

const ENCODINGS: [Encoding; 2] = [Encoding::Kvn, Encoding::Xml];

#[test]
fn random_messages_read_back_exactly() {
    for case in 0..200 {
        let mut random = Stream::new(1, case);
        let scale = [TimeScale::Utc, TimeScale::Tai, TimeScale::Gps][case as usize % 3];
        let when = epoch("1980-01-01") + random.uniform(0.0, 3e9).round() + 0.125;
        let mut state = [0.0; 6].map(|_| random.normal() * 10f64.powf(random.uniform(-30.0, 1.0)));
        state[0] += 7000.0;
        let about = Metadata::new("A", "B", Body::Earth, Frame::Gcrf, scale);
        let opm = Opm::new(about.clone(), when, state);
        let oem = Oem::new(vec![OemSegment::new(about, vec![Sample::new(when, state)])]);
        let mut pass = TdmSegment::new(scale, &["A", "B"]);
        pass.observations
            .push(Observation::new("RANGE", when, state[1]));
        let tdm = Tdm::new(vec![pass]);
        for encoding in ENCODINGS {
            let back = Opm::parse(&opm.write(encoding).unwrap()).unwrap();
            assert_eq!((back.epoch, back.state), (when, state));
            let back = Oem::parse(&oem.write(encoding).unwrap()).unwrap();
            assert_eq!(back.segments[0].samples, oem.segments[0].samples);
            let back = Tdm::parse(&tdm.write(encoding).unwrap()).unwrap();
            assert_eq!(back.segments, tdm.segments);
        }
    }
}

#[test]
fn names_stay_text() {
    for (name, expected) in [
        ("a\nMETA_STOP", "a META_STOP"),
        ("a\r\u{ffff}b", "a  b"),
        ("</OBJECT_NAME>&amp;\"", "</OBJECT_NAME>&amp;\""),
        ("1 25544U", "1 25544U"),
        ("#7", "#7"),
    ] {
        let mut sets = tle::parse(TLE).unwrap();
        sets[0].metadata.keywords.set("OBJECT_NAME", name);
        let mut backs = vec![tle::parse(&tle::write(&sets).unwrap())];
        backs.extend(ENCODINGS.map(|encoding| Omm::parse(&Omm::write_all(&sets, encoding)?)));
        for back in backs {
            assert_eq!(back.unwrap()[0].metadata.name(), Some(expected));
        }
    }
    let mut opm = Opm::parse(OPM).unwrap();
    opm.user_defined.set("USER_DEFINED_A\nX = 1", "2");
    for encoding in ENCODINGS {
        let back = Opm::parse(&opm.write(encoding).unwrap()).unwrap();
        assert_eq!(back.user_defined.get("USER_DEFINED_A_X___1"), Some("2"));
    }
}
