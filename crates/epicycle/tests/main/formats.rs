//! Requests and results as JSON. A sample of each format version is kept, and must always open.

use epicycle::jobs::{Integrate, Integration, Orbit, OrbitReport};
use epicycle::{Context, Job, Report, output};
use serde_json::{Value, json};

const SAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/samples/orbit-1.json");

#[test]
fn the_first_format_opens_whole() {
    let text = std::fs::read_to_string(SAMPLE).unwrap();
    let report: OrbitReport = serde_json::from_str(&text).unwrap();
    let parsed = |text: &str| serde_json::from_str::<Value>(text).unwrap();
    assert_eq!(parsed(&output::json(&report).unwrap()), parsed(&text));
}

#[test]
fn the_first_format_is_a_guess() {
    let request: Orbit =
        serde_json::from_value(json!({"model": "lorenz", "guess": SAMPLE})).unwrap();
    let report = request.run(&Context::default()).unwrap();
    // The orbit AAB (Viswanath, Nonlinearity 16, 2003).
    assert!((report.orbits()[0].period - 2.305907263939848).abs() < 1e-12);
}

#[test]
fn a_request_is_data_and_its_result_reads_back_exactly() {
    let request = json!({"model": {"text": "par k=1\nx'=k*x"}, "time": 1, "state": [1], "set": {"k": "1/2"}, "stm": true});
    let report = serde_json::from_value::<Integrate>(request)
        .unwrap()
        .run(&Context::default())
        .unwrap();
    assert!((report.state[0] - 0.5_f64.exp()).abs() < 1e-15);
    let back: Integration = serde_json::from_str(&output::json(&report).unwrap()).unwrap();
    assert_eq!(back.summary(), report.summary());
    assert!(serde_json::from_value::<Orbit>(json!({"model": "lorenz", "perod": 1})).is_err());
}
