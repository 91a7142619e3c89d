//! Epochs and durations. An epoch that was read is written so that it reads back.

#![no_main]

use astro_core::{Epoch, TimeScale};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let _ = epicycle::duration(text);
    for scale in [TimeScale::Utc, TimeScale::Tdb] {
        if let Ok(epoch) = Epoch::parse_in(text, scale) {
            let written = epoch.format(scale);
            let again = Epoch::parse_in(&written, scale).expect(&written);
            assert!((again - epoch).abs() < 1e-6, "{written}");
        }
    }
});
