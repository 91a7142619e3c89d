//! The model language: a text is refused, or gives a model that can be evaluated.

#![no_main]

use epicycle_model::Model;

libfuzzer_sys::fuzz_target!(|text: &str| {
    match Model::parse(text) {
        Ok(model) => {
            let _ = model.evaluate(model.initial_time(), model.initial_state());
            let _ = model.aux_values(model.initial_time(), model.initial_state());
            let _ = model.forcing_period();
        }
        Err(error) => assert!(!error.to_string().is_empty()),
    }
});
