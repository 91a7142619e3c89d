//! Summaries of the files of flight dynamics.

use std::collections::BTreeMap;

use astro_core::{Epoch, GravityField, TideSystem, TimeScale};
use astro_formats::Content;
use astro_formats::ccsds::{Keywords, Metadata, Oem, Omm, Opm, Tdm, TdmSegment};
use astro_formats::sp3::{Satellite, Sp3};

use super::{Facts, facts, laser};

/// The facts of the whole, and of its parts.
pub(super) type Description = (Facts, Vec<Facts>);

pub(super) fn describe(content: &Content) -> Description {
    let midnight = |mjd| Epoch::from_mjd(TimeScale::Utc, mjd, 0.0);
    let whole = match content {
        Content::Oem(message) => return oem(message),
        Content::Tdm(message) => return tdm(message),
        Content::Sp3(file) => return sp3(file),
        Content::Cpf(file) => laser::cpf(file),
        Content::Crd(file) => return laser::crd(file),
        Content::Sinex(file) => return laser::sinex(file),
        Content::Tle(sets) | Content::Omm(sets) => {
            let whole = [
                facts! { "sets": sets.len() },
                span(sets.iter().map(|set| set.epoch), TimeScale::Utc),
            ];
            return (join(whole), sets.iter().map(elements).collect());
        }
        Content::Ephemeris(ephemeris) => {
            let parts = ephemeris.segments().iter().map(|segment| {
                let bodies = facts! { "target": segment.target(), "centre": segment.centre() };
                join([
                    bodies,
                    span(<[Epoch; 2]>::from(segment.span()), TimeScale::Tdb),
                ])
            });
            return (facts! { "segments": parts.len() }, parts.collect());
        }
        Content::Opm(message) => opm(message),
        Content::Gravity(field) => gravity(field),
        Content::Orientation(table) => join([
            facts! { "rows": table.rows().len() },
            span(<[Epoch; 2]>::from(table.span()), TimeScale::Utc),
        ]),
        Content::LeapSeconds(table) => {
            let steps = table.steps();
            let latest =
                facts! { "rows": steps.len(), "tai_minus_utc": steps.last().map(|step| step.1) };
            join([
                latest,
                span(steps.iter().map(|step| midnight(step.0)), TimeScale::Utc),
            ])
        }
        Content::Weather(table) => {
            let days = table.days().iter().map(|day| midnight(day.mjd));
            join([facts! { "rows": days.len() }, span(days, TimeScale::Utc)])
        }
        _ => Facts::new(),
    };
    (whole, Vec::new())
}

pub(super) fn join<const N: usize>(parts: [Facts; N]) -> Facts {
    parts.into_iter().flatten().collect()
}

fn time(epoch: Epoch, scale: TimeScale) -> String {
    format!("{} {scale}", epoch.format(scale))
}

pub(super) fn span(epochs: impl IntoIterator<Item = Epoch>, scale: TimeScale) -> Facts {
    let epochs: Vec<_> = epochs.into_iter().collect();
    let [start, stop] =
        [epochs.iter().min(), epochs.iter().max()].map(|end| end.map(|&epoch| time(epoch, scale)));
    facts! { "start": start, "stop": stop }
}

fn header(header: &Keywords) -> Facts {
    facts! {
        "version": header.get("VERSION"),
        "originator": header.get("ORIGINATOR"),
        "created": header.get("CREATION_DATE"),
        "comments": header.comments,
    }
}

fn object(metadata: &Metadata) -> Facts {
    facts! {
        "object": metadata.name(),
        "id": metadata.id(),
        "centre": metadata.keywords.get("CENTER_NAME"),
        "frame": metadata.keywords.get("REF_FRAME"),
    }
}

fn oem(message: &Oem) -> Description {
    let segments = &message.segments;
    let parts = segments.iter().map(|segment| {
        let counts = facts! {
            "states": segment.samples.len(),
            "covariances": segment.covariances.len(),
            "comments": segment.comments,
        };
        let covered = segment.covered().into_iter().flatten();
        join([
            object(&segment.metadata),
            span(covered, segment.metadata.time_scale),
            counts,
        ])
    });
    let states: usize = segments.iter().map(|segment| segment.samples.len()).sum();
    let counts = facts! { "segments": segments.len(), "states": states };
    (join([header(&message.header), counts]), parts.collect())
}

fn opm(message: &Opm) -> Facts {
    let state = facts! {
        "epoch": time(message.epoch, message.metadata.time_scale),
        "state": message.state,
        "mass": message.spacecraft.number("MASS").ok(),
        "covariances": usize::from(message.covariance.is_some()),
        "maneuvers": message.maneuvers.len(),
    };
    join([header(&message.header), object(&message.metadata), state])
}

fn elements(set: &Omm) -> Facts {
    let element = |key| set.elements.number(key).ok();
    facts! {
        "number": set.number(),
        "object": set.metadata.name(),
        "id": set.metadata.id(),
        "epoch": time(set.epoch, set.metadata.time_scale),
        "theory": set.metadata.keywords.get("MEAN_ELEMENT_THEORY"),
        "revolutions_per_day": element("MEAN_MOTION"),
        "e": element("ECCENTRICITY"),
        "i": element("INCLINATION"),
    }
}

fn tdm(message: &Tdm) -> Description {
    let part = |segment: &TdmSegment| {
        let mut counts = BTreeMap::new();
        for observation in &segment.observations {
            *counts.entry(&observation.keyword).or_insert(0_usize) += 1;
        }
        let ranges = || {
            segment
                .observations
                .iter()
                .filter_map(|one| segment.range(one).ok())
        };
        let who = facts! {
            "participants": (1..=5).filter_map(|number| segment.participant(number)).collect::<Vec<_>>(),
            "path": segment.metadata.get("PATH"),
        };
        let what = facts! {
            "types": counts,
            "least_range": ranges().reduce(f64::min),
            "greatest_range": ranges().reduce(f64::max),
            "comments": segment.comments,
        };
        let epochs = segment.observations.iter().map(|one| one.epoch);
        join([who, span(epochs, segment.time_scale), what])
    };
    let segments = &message.segments;
    let observations: usize = segments
        .iter()
        .map(|segment| segment.observations.len())
        .sum();
    let counts = facts! { "segments": segments.len(), "observations": observations };
    (
        join([header(&message.header), counts]),
        segments.iter().map(part).collect(),
    )
}

fn sp3(file: &Sp3) -> Description {
    let part = |satellite: &Satellite| {
        let records = &satellite.records;
        let counts = facts! {
            "positions": records.len(),
            "velocities": records.iter().filter(|record| record.velocity.is_some()).count(),
        };
        let epochs = records.iter().map(|record| record.epoch);
        join([
            facts! { "object": satellite.id },
            span(epochs, file.time_scale),
            counts,
        ])
    };
    let whole = facts! {
        "version": file.version,
        "originator": file.agency,
        "frame": file.frame_name,
        "interval": file.interval,
        "satellites": file.satellites.len(),
        "comments": file.comments,
    };
    (whole, file.satellites.iter().map(part).collect())
}

fn gravity(field: &GravityField) -> Facts {
    let tides = match field.tide_system() {
        TideSystem::TideFree => Some("tide_free"),
        TideSystem::ZeroTide => Some("zero_tide"),
        TideSystem::MeanTide => Some("mean_tide"),
        _ => None,
    };
    facts! {
        "name": field.name(),
        "mu": field.gm(),
        "radius": field.radius(),
        "degree": field.degree(),
        "order": field.order(),
        "tide_system": tides,
        "j2": field.zonals().first(),
    }
}
