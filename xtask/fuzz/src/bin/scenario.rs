//! Scenarios, as far as the spacecraft that they describe.

#![no_main]

use std::path::Path;

libfuzzer_sys::fuzz_target!(|text: &str| {
    // A name with a line break is the text itself.
    let text = format!("{text}\n");
    let _ = epicycle::jobs::systems::spacecraft(Path::new(&text), &epicycle::Context::default());
});
