//! Every reader of `astro-formats`, chosen by content. What is written again must read back.

#![no_main]

use astro_formats::ccsds::{Encoding, Omm};
use astro_formats::{Content, Error, parse, tle};

fn write(content: &Content, encoding: Encoding) -> Option<Result<String, Error>> {
    Some(match content {
        Content::Oem(oem) => oem.write(encoding),
        Content::Opm(opm) => opm.write(encoding),
        Content::Tdm(tdm) => tdm.write(encoding),
        Content::Tle(sets) if encoding == Encoding::Kvn => tle::write(sets),
        Content::Omm(sets) | Content::Tle(sets) => Omm::write_all(sets, encoding),
        Content::Sp3(sp3) => sp3.to_oem(None).and_then(|oem| oem.write(encoding)),
        Content::Cpf(cpf) => cpf.to_oem(None).and_then(|oem| oem.write(encoding)),
        _ => return None,
    })
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(content) = parse(bytes) else { return };
    let _ = content.warnings();
    let _ = content.orbit(None, None);
    for encoding in [Encoding::Kvn, Encoding::Xml] {
        if let Some(Ok(text)) = write(&content, encoding)
            && let Err(error) = parse(text.as_bytes())
        {
            // Any speed is written, but one that no spacecraft has is taken for a mistake of units.
            let is_too_fast = error.cause().contains("seems to be in metres");
            assert!(is_too_fast, "{error}, in what was written:\n{text}");
        }
    }
});
