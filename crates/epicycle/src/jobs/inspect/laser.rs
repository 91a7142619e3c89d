//! Summaries of the files of laser ranging.

use std::collections::BTreeSet;

use astro_core::TimeScale;
use astro_formats::cpf::Cpf;
use astro_formats::crd::{Crd, Pass};
use astro_formats::sinex::Sinex;

use super::flight::{Description, join, span};
use super::{Facts, facts};

pub(super) fn cpf(file: &Cpf) -> Facts {
    let records = &file.satellite.records;
    let about = facts! {
        "version": file.version,
        "originator": file.agency,
        "object": file.target,
        "id": file.satellite.id,
        "frame": file.frame.name(),
        "interval": file.interval,
        "positions": records.len(),
        "velocities": records.iter().filter(|record| record.velocity.is_some()).count(),
        "comments": file.comments,
    };
    let epochs = records.iter().map(|record| record.epoch);
    join([about, span(epochs, TimeScale::Utc)])
}

/// The first and last returns, to a millisecond.
fn returns(passes: &[Pass]) -> Facts {
    let ranges = passes.iter().flat_map(Pass::ranges);
    span(
        ranges.map(|range| range.received.rounded(3)),
        TimeScale::Utc,
    )
}

pub(super) fn crd(file: &Crd) -> Description {
    let part = |pass: &Pass| {
        let ranges = pass.ranges();
        let mut wavelengths: Vec<f64> = ranges
            .iter()
            .filter_map(|range| range.wavelength_nm)
            .collect();
        wavelengths.sort_by(f64::total_cmp);
        wavelengths.dedup();
        let corrections = [
            pass.is_troposphere_corrected().then_some("troposphere"),
            pass.is_centre_of_mass_corrected()
                .then_some("centre of mass"),
        ];
        let who = facts! { "station": pass.station(), "name": pass.station_name(), "object": pass.target() };
        let what = facts! {
            "ranges": ranges.len(),
            "two_way": pass.is_two_way(),
            "wavelengths_nm": wavelengths,
            "weather": ranges.iter().any(|range| range.weather.is_some()),
            "corrected": corrections.into_iter().flatten().collect::<Vec<_>>(),
        };
        join([who, returns(std::slice::from_ref(pass)), what])
    };
    let passes = file.passes();
    let counts = facts! {
        "version": file.version(),
        "objects": passes.iter().map(Pass::target).collect::<BTreeSet<_>>(),
        "stations": passes.iter().map(Pass::station).collect::<BTreeSet<_>>(),
        "passes": passes.len(),
        "ranges": passes.iter().map(|pass| pass.ranges().len()).sum::<usize>(),
    };
    (
        join([counts, returns(passes)]),
        passes.iter().map(part).collect(),
    )
}

pub(super) fn sinex(file: &Sinex) -> Description {
    let part = |code: &str| {
        facts! {
            "station": code,
            "solutions": file.solution_count(code),
            "eccentricities": file.eccentricity_count(code),
        }
    };
    let parts: Vec<_> = file.codes().into_iter().map(part).collect();
    (facts! { "stations": parts.len() }, parts)
}
