//! Laser ranges, predictions and stations.

use astro_core::Frame;
use astro_formats::cpf::Cpf;
use astro_formats::crd::{Crd, LaserRange};
use astro_formats::sinex::{Eccentricity, Sinex};
use astro_formats::{Orbit, parse};

use super::*;

fn air(range: &LaserRange) -> [f64; 3] {
    let weather = range.weather.unwrap();
    [
        weather.pressure_hpa,
        weather.temperature_k,
        weather.humidity,
    ]
}

#[test]
fn ranges_are_dated_at_their_return_through_midnight() {
    let file = Crd::parse(CRD).unwrap();
    let pass = &file.passes()[0];
    let names = [
        pass.station(),
        pass.station_name(),
        pass.target(),
        pass.target_id(),
    ];
    assert_eq!(names, ["7001", "SOUTH HILL", "probe", "0100101"]);
    assert!(pass.is_two_way());
    assert!(!pass.is_troposphere_corrected() && !pass.is_centre_of_mass_corrected());
    let expected = [
        (
            "2021-03-04T23:58:00.173456789012",
            423.0,
            [1000.0, 280.0, 0.4],
        ),
        ("2021-03-05T00:00:00", 846.0, [1001.0, 282.0, 0.5]),
        ("2021-03-05T00:02:30.015", 846.0, [1002.0, 284.0, 0.6]),
    ];
    assert_eq!(pass.ranges().len(), 3);
    for (range, (received, wavelength, weather)) in pass.ranges().iter().zip(expected) {
        assert_close(&[range.received - epoch(received)], &[0.0], 1e-14);
        assert_eq!(range.wavelength_nm, Some(wavelength));
        assert_close(&air(range), &weather, 1e-12);
    }
    let second = pass.ranges()[1];
    assert_eq!((second.flight_time, second.line), (0.040000000002, 10));
}

#[test]
fn full_rate_data_lose_their_noise() {
    let file = Crd::parse(CRD).unwrap();
    let pass = &file.passes()[1];
    assert!(pass.is_troposphere_corrected() && pass.is_centre_of_mass_corrected());
    let [range] = pass.ranges() else {
        panic!("{:?}", pass.ranges());
    };
    assert_close(
        &[range.received - epoch("2021-03-06T00:00:20.02")],
        &[0.0],
        1e-14,
    );
    assert_close(&air(range), &[900.0, 270.0, 0.1], 1e-12);
}

#[test]
fn doubtful_passes_are_marked() {
    let one_way = Crd::parse(&CRD.replacen("1 0 2 0", "1 0 1 0", 1)).unwrap();
    assert!(!one_way.passes()[0].is_two_way() && one_way.passes()[1].is_two_way());
    let celsius = CRD.replace("270.00", "27.00");
    assert!(parse(celsius.as_bytes()).unwrap().warnings()[0].starts_with("line 20: the weather"));
    assert_eq!(
        Crd::parse(&celsius).unwrap().passes()[1].ranges()[0].weather,
        None
    );
    let raw = parse(CRD.replacen("1 0 2 0", "0 0 2 0", 1).as_bytes()).unwrap();
    assert!(raw.warnings()[0].starts_with("line 5: the station's own delay"));
}

#[test]
fn stations_move_with_the_solution_of_their_time() {
    let file = Sinex::parse(SINEX).unwrap();
    assert_eq!(file.codes(), ["7001", "7003", "ABCD"]);
    let at = |code, date: &str| file.position(code, epoch(&format!("{date}T00:00:00")));
    // Four years are four Julian years. The last three dates are outside both solutions.
    let cases = [
        ("2004-01-01", [4000.001, 3000.0, -4000.002]),
        ("2016-01-01", [4000.01, 3000.004, -4000.0]),
        ("1992-01-01", [3999.998, 3000.0, -3999.996]),
        ("2008-01-01", [4000.002, 3000.0, -4000.004]),
        ("2032-01-01", [4000.01, 3000.02, -4000.0]),
    ];
    for (date, expected) in cases {
        assert_close(&at("7001", date).unwrap(), &expected, 1e-9);
    }
    assert_eq!(at("abcd", "2020-01-01"), Some([6378.0, 0.0, 0.0]));
    assert_eq!(
        [at("7003", "2020-01-01"), at("7004", "2020-01-01")],
        [None; 2]
    );

    let offset = |code, time| file.eccentricity(code, epoch(time));
    let local = |metres: [f64; 3]| Some(Eccentricity::UpNorthEast(metres.map(|x| x / 1e3)));
    assert_eq!(
        offset("7001", "2009-12-31T23:59:59.9"),
        local([3.0, 0.01, -0.02])
    );
    assert_eq!(
        offset("7001", "2010-01-01T00:00:00"),
        local([-17.5, -1490.125, -4030.5])
    );
    assert_eq!(
        offset("7003", "2010-01-01T00:00:00"),
        Some(Eccentricity::Xyz([0.001, 0.002, 0.003]))
    );
    assert_eq!(offset("ABCD", "2010-01-01T00:00:00"), None);
}

#[test]
fn a_prediction_is_an_orbit_in_either_version() {
    let first = CPF
        .replace("CPF 2", "CPF 1")
        .replace("63 1 probe", "5631 probe");
    for text in [CPF, &first] {
        let content = parse(text.as_bytes()).unwrap();
        for object in [None, Some("PROBE"), Some("2100101"), Some("99001")] {
            let Orbit::State(opm) = content
                .orbit(object, Some(epoch("2021-03-04T00:01:30")))
                .unwrap()
            else {
                panic!("not a state");
            };
            assert_close(&opm.state, &[7000.9, 630.0, -1.0, 0.01, 7.0, 0.0], 1e-10);
            assert_eq!(opm.metadata.frame().unwrap(), Frame::Itrf);
        }
        assert_refused(content.orbit(Some("other"), None), "the file has probe");
    }
    let text = CPF
        .replace("60 1 1 0", "60 1 1 2")
        .replace("-1000.0\n", "-1000.0\n20 0 10.0 7000.0 0.0\n");
    let file = Cpf::parse(&text).unwrap();
    assert_eq!(file.frame, Frame::Eme2000);
    assert_eq!(file.satellite.records[3].velocity, Some([0.01, 7.0, 0.0]));
    assert_eq!(file.to_oem(None).unwrap().segments[0].samples.len(), 7);
}

#[test]
fn a_prediction_runs_evenly_through_a_leap_second() {
    let text = CPF
        .replace("59277 0.0 0", "57753 86340.0 0")
        .replace("59277 60.0 0", "57754 0.0 1");
    let records = Cpf::parse(&text).unwrap().satellite.records;
    assert_eq!(records[1].epoch - records[0].epoch, 60.0);
}

#[test]
fn mistakes_are_named_with_their_line() {
    let cases = [
        (CRD, "CRD  1", "CRD  3", "line 2: CRD version 3 is not read"),
        (
            CRD,
            "0.050000000000",
            "0.05O",
            "line 9: the flight time should be a number",
        ),
        (
            CRD,
            "0.050000000000",
            "50000000000",
            "line 9: 50000000000 is not a flight time",
        ),
        (CRD, "blue 2", "blue 7", "line 9: the epoch event"),
        (CRD, "H4 ", "00 ", "line 8: record 20 is outside a pass"),
        (CRD, "H2 ", "00 ", "line 5: a pass begins before"),
        (CPF, "10 0", "10 1", "line 5: the vectors are legs"),
        (
            CPF,
            " 120.0",
            " 60.0",
            "line 7: the epoch does not come after",
        ),
        (SINEX, "m/y ", "mm/y", "line 19: VELX must be in m/y"),
        (SINEX, "STAY", "LOD ", "a solution of `7001` has no STAY"),
        (SINEX, "09:365", "09:400", "line 7: `09:400:86399` is not"),
    ];
    for (text, from, to, message) in cases {
        assert_refused(parse(text.replacen(from, to, 1).as_bytes()), message);
    }
}

#[test]
fn an_impossible_speed_is_not_converted() {
    let file = astro_formats::cpf::Cpf::parse(&CPF.replace("840000.0", "840000000000.0")).unwrap();
    assert_refused(file.to_oem(None), "which nothing in orbit does");
}
