//! Decoding: what comes out is plain, and a second pass leaves it alone.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Some(text) = epicycle_text::decode(bytes) {
        assert!(!text.contains('\r'));
        assert_eq!(epicycle_text::normalize(&text), text);
        assert!(epicycle_text::number(&text).is_none_or(f64::is_finite));
        let _ = epicycle_text::closest(&text, ["sigma", "r"]);
    }
});
