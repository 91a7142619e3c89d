//! The crate's integration tests. The samples are made up, with round numbers.

mod damage;
mod laser;
mod messages;
mod orbits;
mod round_trips;
mod spk;
mod tables;

use astro_core::Epoch;

const OEM: &str = include_str!("../samples/probe.oem");
const OPM: &str = include_str!("../samples/probe.opm");
const TDM: &str = include_str!("../samples/range.tdm");
const TLE: &str = include_str!("../samples/probe.tle");
const SP3: &str = include_str!("../samples/circles.sp3");
const CPF: &str = include_str!("../samples/line.cpf");
const CRD: &str = include_str!("../samples/passes.crd");
const SINEX: &str = include_str!("../samples/stations.snx");
const ICGEM: &str = include_str!("../samples/small.gfc");
const FINALS: &str = include_str!("../samples/finals.txt");
const WEATHER: &str = include_str!("../samples/weather.txt");
const WEATHER_CSV: &str = include_str!("../samples/weather.csv");
const LEAP_SECONDS: &str =
    "# MJD day month year TAI-UTC\n 57204.0 1 7 2015 36\n 57754.0 1 1 2017 37\n";

fn epoch(text: &str) -> Epoch {
    text.parse().unwrap()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    let close = found
        .iter()
        .zip(expected)
        .all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(
        close && found.len() == expected.len(),
        "{found:?} is not {expected:?}"
    );
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(outcome: Result<T, astro_formats::Error>, words: &str) {
    let message = outcome.unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}
