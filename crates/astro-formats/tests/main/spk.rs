//! SPK files, put together here from the format's description.

use astro_core::Body;
use astro_formats::spk;

use super::*;

/// The Moon about the Earth over 200 s, at (1 + 2 s, 3 + 4 s, 5 + 6 s), where s runs from -1 to 1.
fn file(big_endian: bool, kind: i32, frame: i32) -> Vec<u8> {
    let mut words = vec![0.0, 100.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
    if kind == 3 {
        words.extend([0.02, 0.0, 0.04, 0.0, 0.06, 0.0]);
    }
    words.extend([-100.0, 200.0, words.len() as f64, 1.0]);
    let mut bytes = vec![0; 3072 + 8 * words.len()];
    bytes[..8].copy_from_slice(b"DAF/SPK ");
    bytes[88..96].copy_from_slice(if big_endian { b"BIG-IEEE" } else { b"LTL-IEEE" });
    let mut put = |at: usize, little: &[u8]| {
        let place = &mut bytes[at..at + little.len()];
        place.copy_from_slice(little);
        if big_endian {
            place.reverse();
        }
    };
    let summary = [301, 399, frame, kind, 385, 384 + words.len() as i32];
    let integers = [(8, 2), (12, 6), (76, 2), (80, 2)]
        .into_iter()
        .chain((1064..).step_by(4).zip(summary));
    integers.for_each(|(at, value)| put(at, &value.to_le_bytes()));
    let doubles = [(1040, 1.0), (1048, -100.0), (1056, 100.0)]
        .into_iter()
        .chain((3072..).step_by(8).zip(words));
    doubles.for_each(|(at, value): (usize, f64)| put(at, &value.to_le_bytes()));
    bytes
}

fn moon(bytes: &[u8]) -> [f64; 6] {
    let ephemeris = spk::parse(bytes).unwrap();
    ephemeris
        .state(Body::Moon, Body::Earth, Epoch::from_tdb_seconds(50.0))
        .unwrap()
}

#[test]
fn both_types_are_read_in_both_byte_orders() {
    for (big_endian, kind) in [(false, 2), (false, 3), (true, 2), (true, 3)] {
        assert_close(
            &moon(&file(big_endian, kind, 1)),
            &[2.0, 5.0, 8.0, 0.02, 0.04, 0.06],
            1e-10,
        );
    }
}

#[test]
fn ecliptic_axes_are_turned_to_the_equator() {
    let (sin, cos) = (0.397_777_155_931_914, 0.917_482_062_069_182);
    assert_close(
        &moon(&file(false, 2, 17))[..3],
        &[2.0, 5.0 * cos - 8.0 * sin, 5.0 * sin + 8.0 * cos],
        1e-10,
    );
}

#[test]
fn damage_is_named() {
    let bytes = file(false, 2, 1);
    for length in [100, 1030, bytes.len() - 1] {
        assert_refused(spk::parse(&bytes[..length]), "truncated");
    }
    assert_refused(spk::parse(&file(false, 21, 1)), "type 21");
    let mut endless = bytes.clone();
    endless[1024..1032].copy_from_slice(&2.0_f64.to_le_bytes());
    assert_refused(spk::parse(&endless), "damaged");
    for at in (0..96).chain(1024..1088).chain(3072..bytes.len()) {
        let mut changed = bytes.clone();
        changed[at] = 0xff;
        assert!(spk::parse(&changed).map_or(true, |ephemeris| ephemeris.segments().len() == 1));
    }
}
