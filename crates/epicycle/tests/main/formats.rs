//! Requests and results as JSON. A sample of each format version is kept, and must always open.

use epicycle::jobs::{
    Diagram, DiagramReport, Integrate, IntegrateReport, Orbit, OrbitReport, Search, SearchReport,
};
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
    let back: IntegrateReport = serde_json::from_str(&output::json(&report).unwrap()).unwrap();
    assert_eq!(back.summary(), report.summary());
    assert!(serde_json::from_value::<Orbit>(json!({"model": "lorenz", "perod": 1})).is_err());
}

#[test]
fn a_diagram_in_the_first_format_opens_whole_and_restarts() {
    let sample = |extension| {
        format!(
            "{}/tests/samples/diagram-1.{extension}",
            env!("CARGO_MANIFEST_DIR")
        )
    };
    let text = std::fs::read_to_string(sample("json")).unwrap();
    let report: DiagramReport = serde_json::from_str(&text).unwrap();
    let parsed = |text: &str| serde_json::from_str::<Value>(text).unwrap();
    assert_eq!(parsed(&output::json(&report).unwrap()), parsed(&text));
    for file in ["json", "csv"].map(sample) {
        let request = json!({"model": "brusselator", "vary": ["b=1:4"], "from": file, "point": "1:5", "depth": 0});
        let report = serde_json::from_value::<Diagram>(request)
            .unwrap()
            .run(&Context::default())
            .unwrap();
        // The cycles shrink to the Hopf point at b = 1 + a^2, with the saved a = 1/2.
        assert_eq!(report.branches[0].kind, "cycle");
        assert!((report.special[0].point.parameters["b"] - 1.25).abs() < 1e-9);
    }
}

#[test]
fn a_catalogue_in_the_first_format_opens_whole_and_resumes() {
    let text = include_str!("../samples/search-1.json");
    let saved: SearchReport = serde_json::from_str(text).unwrap();
    let parsed = |text: &str| serde_json::from_str::<Value>(text).unwrap();
    assert_eq!(parsed(&output::json(&saved).unwrap()), parsed(text));

    let file = concat!(env!("CARGO_TARGET_TMPDIR"), "/resumed-search-1.json");
    std::fs::write(file, text).unwrap();
    let run = |request: Value| {
        let request: Search = serde_json::from_value(request).unwrap();
        request.run(&Context::default())
    };
    // With no new start, AB, AAB and ABB can come only from the file.
    let kept =
        run(json!({"model": "lorenz", "max_period": 2.4, "catalogue": file, "starts": 0})).unwrap();
    let hits = |report: &SearchReport| Vec::from_iter(report.orbits.iter().map(|found| found.hits));
    assert_eq!((kept.orbits.len(), hits(&kept)), (3, hits(&saved)));
    assert_eq!(kept.effort.starts, saved.effort.starts);
    assert!((kept.orbits[2].orbit.period - 2.305907263939848).abs() < 1e-12);

    // AAAB, ABBB and AABB join them.
    let longer = run(json!({"model": "lorenz", "max_period": 3.2, "catalogue": file})).unwrap();
    assert!(longer.orbits.len() == 6 && longer.effort.dried_up);

    // Rossler's system has the same variables, and a parameter `b` too.
    let refusal = run(json!({"model": "rossler", "max_period": 7, "catalogue": file})).unwrap_err();
    assert!(
        refusal.to_string().contains("another model, `lorenz`"),
        "{refusal}"
    );
}

#[test]
fn a_scenario_and_its_result_in_the_first_format_open_whole() {
    let sample = |name| format!("{}/tests/samples/{name}", env!("CARGO_MANIFEST_DIR"));
    let text = std::fs::read_to_string(sample("propagate-1.json")).unwrap();
    let saved: epicycle::jobs::PropagateReport = serde_json::from_str(&text).unwrap();
    let parsed = |text: &str| serde_json::from_str::<Value>(text).unwrap();
    assert_eq!(parsed(&output::json(&saved).unwrap()), parsed(&text));
    let request = epicycle::jobs::Propagate::new(sample("scenario-1.toml"));
    let again = request.run(&Context::default()).unwrap();
    assert!((0..6).all(|i| (again.end.state[i] - saved.end.state[i]).abs() < 1e-6));
}

#[test]
fn a_surrogate_and_its_scenario_open() {
    let sample = |name: &str| std::path::Path::new(SAMPLE).with_file_name(name);
    let request =
        epicycle::jobs::SurrogateAt::new(sample("uncertainty-1.json"), vec![vec![2.01, 0.99]]);
    let states = request
        .run(&Context::default())
        .unwrap()
        .states
        .concat()
        .concat();
    assert!(
        (states[0] - 2.01 * 0.495f64.exp()).abs() < 1e-9
            && (states[1] - 2.01 * 0.99f64.exp()).abs() < 1e-9
    );
    let again = epicycle::jobs::Uncertainty::new(sample("uncertainty-1.toml"))
        .run(&Context::default())
        .unwrap();
    assert!((again.end.mean[0] - 2.0 * 1.000_05f64.exp()).abs() < 1e-12);
}
