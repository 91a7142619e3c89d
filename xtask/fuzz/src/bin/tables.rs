//! The readers of tables: states, orbits, diagrams, tracking and series. Each is reached through a
//! job that has next to nothing to compute.

#![no_main]

use epicycle::jobs::{Comet, Diagram, Estimate, Inspect, Orbit};
use epicycle::{Context, Job};
use serde_json::{Value, json};

/// One of an orbit, which has no stations to go on with, and one of a model at rest.
const SCENARIOS: [&str; 2] = [
    "[estimate]\n",
    "[model]\ntext = \"x' = 0\"\nstate = [1]\n[uncertainty]\nsigma = [1]\n\
     [[measurements]]\nname = 'x'\nexpression = 'x'\nnoise = 1\n[estimate]\nmethod = 'ekf'\n",
];

fn run<J: Job>(request: Value) {
    let job: J = serde_json::from_value(request).expect("a valid request");
    let _ = job.run(&Context::default());
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The first byte chooses the reader.
    let Some((choice, bytes)) = bytes.split_first() else {
        return;
    };
    let file = std::env::temp_dir().join(format!("epicycle-fuzz-{}.csv", std::process::id()));
    std::fs::write(&file, bytes).expect("a writable folder");
    match choice % 6 {
        0 => run::<Comet>(json!({ "states": file, "periods": 1e-3 })),
        1 => run::<Orbit>(json!({ "model": "lorenz", "catalogue": file, "method": "none" })),
        2 => run::<Diagram>(
            json!({ "model": "brusselator", "vary": ["b=0:3"], "from": file, "point": "none" }),
        ),
        3 => run::<Inspect>(json!({ "file": file })),
        other => run::<Estimate>(
            json!({ "scenario": SCENARIOS[usize::from(other - 4)], "tracking": [file] }),
        ),
    }
    let _ = std::fs::remove_file(file);
});
