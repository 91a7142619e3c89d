//! The Python package `oem` reads what we write, and is timed beside our own reader.

use std::array::from_fn;

use anyhow::{Result, ensure};
use astro_core::{Body, Epoch, Frame, TimeScale};
use astro_formats::ccsds::{Covariance, Encoding, Metadata, Oem, OemSegment, Sample};
use serde::Deserialize;
use serde_json::json;

use super::python::Peer;
use super::timing::{duration, race, timed};
use crate::workspace::{self, Table};

#[derive(Deserialize)]
struct Answer {
    seconds: f64,
    states: Vec<[f64; 6]>,
    last: String,
    covariances: Vec<[[f64; 6]; 6]>,
}

pub fn compare() -> Result<String> {
    let start: Epoch = "2020-06-24T00:00:00.25 TAI".parse()?;
    let circle = |minute: u16| {
        let (sin, cos) = (0.06 * f64::from(minute)).sin_cos();
        let state = [
            cos,
            0.6 * sin,
            0.8 * sin,
            -1e-3 * sin,
            6e-4 * cos,
            8e-4 * cos,
        ];
        Sample::new(start + 60.0 * f64::from(minute), state.map(|x| 7360.0 * x))
    };
    let about = Metadata::new(
        "PROBE",
        "2020-001A",
        Body::Earth,
        Frame::Gcrf,
        TimeScale::Tai,
    );
    let mut segment = OemSegment::new(about, (0..10_000).map(circle).collect());
    let matrix = from_fn(|i| from_fn(|j| 1e-6 / (1 + i + j) as f64));
    segment.covariances.push(Covariance::new(start, matrix));
    let states: Vec<_> = segment.samples.iter().map(|sample| sample.state).collect();
    let message = Oem::new(vec![segment]);

    let mut peer = Peer::start("time_oem.py", &["oem"])?;
    let mut table = Table::new(&["encoding", "Epicycle", "oem", "ratio"]);
    for (name, encoding) in [("KVN", Encoding::Kvn), ("XML", Encoding::Xml)] {
        let path = workspace::path("target/circle.oem");
        workspace::write(&path, &message.write(encoding)?)?;
        let mut ours = || timed(|| Ok(Oem::read(&path).map(drop)?));
        let mut theirs = || {
            let answer: Answer = peer.ask(&json!(path))?;
            ensure!(answer.states == states, "oem read other states");
            ensure!(
                answer.covariances == [matrix],
                "oem read another covariance"
            );
            ensure!(
                answer.last.starts_with("2020-06-30T22:39:00.250"),
                "oem read the last epoch as {}",
                answer.last
            );
            Ok((answer.seconds, ()))
        };
        let [(ours, ()), (theirs, ())] = race(3, [&mut ours, &mut theirs])?;
        table.row([
            name.to_owned(),
            duration(ours),
            duration(theirs),
            format!("{:.1}", theirs / ours),
        ]);
    }
    Ok(table.text())
}
