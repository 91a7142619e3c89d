//! Text as different programs save it.

use epicycle_text::{Error, closest, decode, number, read};

const TEXT: &str = "# µ in Å\nx = -1\n";

#[test]
fn every_encoding_gives_the_same_text() {
    for mark in ["", "\u{feff}"] {
        let text = format!("{mark}{TEXT}");
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [text.as_bytes(), &little, &big] {
            assert_eq!(decode(bytes).as_deref(), Some(TEXT));
        }
    }
    let wide = "\u{feff}".chars().chain(TEXT.chars());
    let wide: Vec<u8> = wide.flat_map(|c| u32::from(c).to_le_bytes()).collect();
    assert_eq!(decode(&wide).as_deref(), Some(TEXT));
    let windows = b"# \xb5 in \xc5\r\nx\xa0= \x961\r\x1a";
    assert_eq!(decode(windows).as_deref(), Some(TEXT));
    assert_eq!(decode(b"").as_deref(), Some(""));
}

#[test]
fn binary_missing_and_large_files_are_told_apart() {
    assert_eq!(decode(b"PK\x03\x04\x14\0\0\0\x08\0"), None);
    let manifest = concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml");
    assert!(read(manifest, 1 << 20).unwrap().starts_with("[package]"));
    assert!(matches!(read(manifest, 10), Err(Error::TooLarge { .. })));
    assert!(matches!(read("absent", 10), Err(Error::Missing { .. })));
}

#[test]
fn numbers_are_finite() {
    assert_eq!(number(" +1.5d-3 "), Some(0.0015));
    for text in ["", "nan", "inf", "1e999", "1,5", "d"] {
        assert_eq!(number(text), None, "{text}");
    }
}

#[test]
fn only_close_names_are_suggested() {
    let names = ["x", "sigma", "hodgkin-huxley"];
    assert_eq!(closest("SGIMA", names), Some("sigma"));
    assert_eq!(closest("hodgkin", names), Some("hodgkin-huxley"));
    assert_eq!(closest("xx", names), Some("x"));
    assert_eq!(closest("q", names), None);
}
