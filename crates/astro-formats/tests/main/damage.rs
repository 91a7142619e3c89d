//! Files that are recognised, cut short or changed.

use astro_formats::ccsds::{Encoding, Oem};
use astro_formats::parse;

use super::*;

const SAMPLES: [(&str, &str); 13] = [
    ("oem", OEM),
    ("opm", OPM),
    ("tdm", TDM),
    ("tle", TLE),
    ("sp3", SP3),
    ("cpf", CPF),
    ("crd", CRD),
    ("sinex", SINEX),
    ("icgem", ICGEM),
    ("eop", FINALS),
    ("space-weather", WEATHER),
    ("space-weather", WEATHER_CSV),
    ("leap-seconds", LEAP_SECONDS),
];

#[test]
fn kinds_are_known_by_content_in_any_encoding() {
    for (kind, text) in SAMPLES {
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let wide: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [text.as_bytes(), text.trim_end().as_bytes(), &wide] {
            assert_eq!(parse(bytes).unwrap().kind(), kind);
        }
    }
    assert!(parse(b"x' = -x\n").unwrap_err().is_unrecognised());
    assert_refused(parse(&[0x1f, 0x8b, 8, 0]), "compressed");
    assert_refused(parse(b"CCSDS_CDM_VERS = 1.0\n"), "CDM is not read");
}

#[test]
fn a_truncated_file_is_named() {
    let xml = Oem::parse(OEM).unwrap().write(Encoding::Xml).unwrap();
    let longer = OEM.replace("7.546 0.0", "7.546 0.000");
    let longer = longer.replace("STOP_TIME = 2021-063", "STOP_TIME = 2021-064");
    let cuts = [
        (OEM, "452.4"),
        (&longer, "7.530 0.1"),
        (OEM, "0.2 0.3 9.0\n"),
        (OEM, "TIME_SYSTEM = UTC\n"),
        (OPM, "Y_DOT = 0.0 [km/s]\n"),
        (OPM, "MAN_DV_1 = 0.0\n"),
        (TDM, "0.01\n"),
        (TLE, "51.6000"),
        (SP3, "1 15  0.00000000\n"),
        (ICGEM, "-3.2000e-06 3.0000e-07\n"),
        (ICGEM, "4.5000e-0"),
        (CPF, "7000600.0"),
        (CRD, "0.040000000002 red 0"),
        (CRD, "h2 NORTH 7002 1 1 4 NET\n"),
        (SINEX, "-SOLUTION/ESTIMATE\n"),
        (FINALS, "0.125000"),
        (WEATHER, "79.0\n"),
        (LEAP_SECONDS, "36\n"),
        (&xml, "<X>7000"),
        (&xml, "<X_D"),
    ];
    for (text, end) in cuts {
        let length = text.find(end).unwrap() + end.len();
        assert_refused(parse(&text.as_bytes()[..length]), "truncated");
    }
    let between_rows = &OEM[..OEM.find("2021-063T00:01:00 6985").unwrap()];
    assert!(parse(between_rows.as_bytes()).unwrap().warnings()[0].contains("truncated"));
}

#[test]
fn mistakes_are_named_with_their_line() {
    let cases = [
        (
            OEM,
            "6985.4",
            "69B5.4",
            "line 17: a state's component should be a number",
        ),
        (
            OEM,
            "7.546",
            "7546.0",
            "line 16: the speed is 7.5460e3 km/s: the state seems to be in metres",
        ),
        (OEM, "= UTC", "= MET", "line 10: unknown time scale"),
        (
            OEM,
            "REF_FRAME = GCRF",
            "REF_FRAM = GCRF",
            "line 9: unknown keyword `REF_FRAM`: did you mean REF_FRAME",
        ),
        (
            OPM,
            "7000.0 [km]",
            "7000000.0 [m]",
            "line 13: Y must be in km",
        ),
        (OPM, "DRAG_AREA", "DRAG_AERA", "line 19: unknown keyword"),
        (
            TDM,
            "1,2,1",
            "1,3,1",
            "line 9: PATH goes through PARTICIPANT_3",
        ),
        (TLE, "51.6000", "52.6000", "line 3: the checksum"),
        (
            SP3,
            "24  0 15",
            "24  0  0",
            "line 9: the epoch does not come after",
        ),
        (
            ICGEM,
            "gfc 3 3",
            "gfc 4 3",
            "line 18: a field of max_degree 3",
        ),
        (
            ICGEM,
            "6378136.3",
            "6378.1363",
            "should be in m^3/s^2 and m",
        ),
    ];
    for (text, from, to, message) in cases {
        assert_refused(parse(text.replacen(from, to, 1).as_bytes()), message);
    }
    let odd = parse(OPM.replace("GCRF", "GALACTIC").as_bytes()).unwrap();
    assert!(odd.warnings()[0].starts_with("line 8: unknown frame `GALACTIC`"));
}

#[test]
fn no_cut_or_changed_character_gives_a_panic_or_a_state_that_is_no_number() {
    let xml = Oem::parse(OEM).unwrap().write(Encoding::Xml).unwrap();
    for text in SAMPLES.map(|sample| sample.1).into_iter().chain([&*xml]) {
        for at in 0..text.len() {
            let (start, rest) = (&text[..at], &text[at + 1..]);
            let changed =
                ["é", "\n", "9999999999", "-", ""].map(|new| format!("{start}{new}{rest}"));
            for text in changed.iter().map(String::as_str).chain([start]) {
                let orbit = parse(text.as_bytes()).and_then(|content| content.orbit(None, None));
                if let Ok(astro_formats::Orbit::State(opm)) = orbit {
                    assert!(opm.state.iter().all(|x| x.is_finite()));
                }
            }
        }
    }
}

/// Found by fuzzing: these were read, and then written as messages that could not be.
#[test]
fn a_damaged_element_set_is_refused_without_its_checksums() {
    let unchecked = TLE.replace("9991\n", "999\n").replace("12340\n", "1234\n");
    parse(unchecked.as_bytes()).unwrap();
    for (from, to, message) in [
        (" 1234\n", "   2¸\n", "line 3: the revolution"),
        (" 999\n", " 9x9\n", "line 2: the set's number"),
        ("-4 0 ", "-4 - ", "line 2: the ephemeris type"),
        (".25000000", ".25000e99", "is no fraction of a day"),
    ] {
        assert_refused(parse(unchecked.replace(from, to).as_bytes()), message);
    }
}
