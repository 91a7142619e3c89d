//! States between the rows of a file.

use astro_core::{Body, Frame, TimeScale};
use astro_formats::ccsds::{Metadata, Oem, OemSegment, Sample};
use astro_formats::sp3::Sp3;

use super::*;

fn circle(radius: f64, rate: f64, time: f64) -> [f64; 6] {
    let (sin, cos) = (rate * time).sin_cos();
    [cos, sin, 0.0, -rate * sin, rate * cos, 0.0].map(|x| radius * x)
}

fn segment(radius: f64, times: impl Iterator<Item = i32>) -> OemSegment {
    let about = Metadata::new("PROBE", "", Body::Earth, Frame::Gcrf, TimeScale::Tt);
    let sample = |time| {
        Sample::new(
            Epoch::J2000 + f64::from(time),
            circle(radius, 1e-3, f64::from(time)),
        )
    };
    OemSegment::new(about, times.map(sample).collect())
}

#[test]
fn an_oem_is_interpolated_as_it_recommends() {
    let mut segment = segment(7000.0, (0..1260).step_by(60).rev());
    for (method, degree) in [("", 9), ("Lagrange", 7), ("HERMITE", 7)] {
        segment.recommend(method, degree);
        for time in [1.5, 611.0, 1199.0] {
            let found = segment.state_at(Epoch::J2000 + time).unwrap();
            assert_close(&found, &circle(7000.0, 1e-3, time), 1e-8);
        }
    }
    segment.recommend("LINEAR", 1);
    let chord = segment.state_at(Epoch::J2000 + 30.0).unwrap();
    assert_close(&chord[..1], &[3500.0 * (1.0 + 0.06_f64.cos())], 1e-9);
    assert_refused(segment.state_at(Epoch::J2000 - 1.0), "outside");
}

#[test]
fn nothing_is_interpolated_across_a_burn_or_a_whole_turn() {
    let parts = vec![
        segment(7000.0, (0..=600).step_by(60)),
        segment(8000.0, (600..=1200).step_by(60)),
    ];
    let mut joined = parts[0].clone();
    joined.samples.extend(&parts[1].samples);
    for oem in [Oem::new(parts), Oem::new(vec![joined])] {
        for (radius, time) in [(7000.0, 590.0), (8000.0, 600.0), (8000.0, 610.0)] {
            assert_close(
                &oem.state_at(Epoch::J2000 + time).unwrap().1,
                &circle(radius, 1e-3, time),
                1e-8,
            );
        }
    }
    let sparse = segment(7000.0, (0..60_000).step_by(6000));
    assert_refused(sparse.state_at(Epoch::J2000 + 100.0), "too far apart");
}

#[test]
fn sp3_positions_give_states() {
    let file = Sp3::parse(SP3).unwrap();
    let start = epoch("2020-06-23T23:59:42 UTC");
    let satellite = file.satellite(Some("g5")).unwrap();
    assert_eq!(
        (file.frame(), satellite.records[0].clock),
        (Ok(Frame::Itrf), Some(-15.25e-6))
    );
    let (found, expected) = (
        satellite.state_at(start + 5000.0).unwrap(),
        circle(26_560.0, 1.458e-4, 5000.0),
    );
    assert_close(&found[..3], &expected[..3], 1e-6);
    assert_close(&found[3..], &expected[3..], 2e-9);
    let absent = &file.satellite(Some("E11")).unwrap().records;
    assert_eq!((absent.len(), absent[0].clock), (11, None));
    assert_refused(file.satellite(None), "the file has G05, E11");
}

#[test]
fn sp3_oddities_are_accepted() {
    let plain = Sp3::parse(SP3).unwrap().satellites;
    let changes = [
        ("EOF\n", ""),
        ("PG05", "P  5"),
        ("24  1  0", "24  0 60"),
        ("#c", "#d"),
        ("/*", "%/*"),
        ("GPS", "ccc"),
    ];
    for (from, to) in changes {
        assert_eq!(
            Sp3::parse(&SP3.replace(from, to)).unwrap().satellites,
            plain,
            "{to}"
        );
    }
    let beidou = Sp3::parse(&SP3.replace("GPS", "BDT")).unwrap();
    assert_eq!(
        beidou.satellites[0].records[0].epoch,
        epoch("2020-06-23T23:59:56 UTC")
    );
    let velocity = "VG05     10000.000     -5000.000         0.000\nPE11";
    let moving = Sp3::parse(&SP3.replacen("PE11", velocity, 1)).unwrap();
    assert_eq!(
        moving.satellites[0].records[0].velocity,
        Some([1.0, -0.5, 0.0])
    );
}

#[test]
fn an_sp3_manoeuvre_ends_a_stretch() {
    let mut lines: Vec<String> = SP3.lines().map(String::from).collect();
    lines[6 + 3 * 6] += &format!("{:>19}", "M");
    let file = Sp3::parse(&lines.join("\n")).unwrap();
    let during = epoch("2020-06-24T01:20:00 GPS");
    assert_refused(file.satellites[0].state_at(during), "manoeuvres");
    assert_eq!(file.to_oem(Some("G05")).unwrap().segments.len(), 2);
}
