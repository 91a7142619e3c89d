//! A propagation as CCSDS messages.

use astro_core::{Epoch, TimeScale};
use astro_formats::ccsds::{Encoding, Metadata, Oem, OemSegment, Opm, Sample};

use super::{OrbitPoint, PropagateReport};
use crate::Error;

fn metadata(report: &PropagateReport) -> Result<Metadata, Error> {
    let (name, id) = (report.object.as_deref(), report.extras.id.as_deref());
    let (centre, frame) = (report.centre.parse()?, report.frame.parse()?);
    Ok(Metadata::new(
        name.unwrap_or(""),
        id.unwrap_or(""),
        centre,
        frame,
        TimeScale::Utc,
    ))
}

fn sample(point: &OrbitPoint) -> Result<Sample, Error> {
    Ok(Sample::new(point.epoch.parse::<Epoch>()?, point.state))
}

/// The samples, with a new segment after each burn so that nothing is interpolated across it.
pub fn ephemeris(report: &PropagateReport) -> Result<String, Error> {
    /// A sample closer to a burn than this, in seconds, would spoil the interpolation.
    const CLOSE: f64 = 1e-3;
    let mut points: Vec<&OrbitPoint> = report.points().iter().collect();
    points.sort_by(|a, b| a.time.total_cmp(&b.time));
    let mut rest = &points[..];
    let (mut stretches, mut open) = (Vec::new(), Vec::new());
    for [before, after] in &report.extras.jumps {
        open.extend(
            rest.iter()
                .copied()
                .take_while(|point| point.time < before.time - CLOSE),
        );
        open.push(before);
        stretches.push(std::mem::replace(&mut open, vec![after]));
        rest = &rest[rest.partition_point(|point| point.time <= after.time + CLOSE)..];
    }
    open.extend(rest);
    // A burn at the very start has nothing before it.
    stretches.retain(|stretch| stretch.len() > 1);
    stretches.push(open);

    let about = metadata(report)?;
    let segment = |stretch: Vec<&OrbitPoint>| {
        let samples: Vec<_> = stretch.into_iter().map(sample).collect::<Result<_, _>>()?;
        let count = samples.len();
        let mut segment = OemSegment::new(about.clone(), samples);
        match count {
            ..2 => {}
            2..10 => segment.recommend("HERMITE", 2 * count.min(4) - 1),
            _ => segment.recommend("LAGRANGE", 9),
        }
        Ok(segment)
    };
    let segments = stretches
        .into_iter()
        .map(segment)
        .collect::<Result<_, Error>>()?;
    Ok(Oem::new(segments).write(Encoding::Kvn)?)
}

/// The final state, with its elements unless the frame turns.
pub fn parameters(report: &PropagateReport) -> Result<String, Error> {
    let mut opm = Opm::new(
        metadata(report)?,
        report.end.epoch.parse()?,
        report.end.state,
    );
    if let Some(elements) = &report.elements
        && let Some(a) = elements.a
        && !opm.metadata.frame()?.is_body_fixed()
    {
        for (key, value) in [
            ("SEMI_MAJOR_AXIS", a),
            ("ECCENTRICITY", elements.e),
            ("INCLINATION", elements.i),
            ("RA_OF_ASC_NODE", elements.raan),
            ("ARG_OF_PERICENTER", elements.argp),
            ("TRUE_ANOMALY", elements.true_anomaly),
            ("GM", report.extras.gm),
        ] {
            opm.elements.set_number(key, value);
        }
    }
    Ok(opm.write(Encoding::Kvn)?)
}
