//! An orbit from a file, or from the lines of a two-line element set.

use std::error::Error as AnyError;
use std::path::Path;

use astro_core::{Body, Environment, Epoch, Frame, TimeScale, Tle};
use astro_formats::ccsds::Opm;
use astro_formats::{Content, Orbit, tle};
use astro_propagators::sgp4::Sgp4;

use super::{Entry, Impulse, Section, Start};
use crate::{Context, Error};

type Outcome = Result<Start, Box<dyn AnyError>>;

/// The orbit in `file` or `tle`, in its own frame.
pub(super) fn read(
    orbit: &Section,
    environment: &Environment,
    context: &Context,
) -> Result<Start, Error> {
    let object = orbit.optional("object", Entry::text)?;
    let epoch = orbit.optional("epoch", |entry| super::epoch(entry, environment))?;
    let with_burns = orbit.optional("maneuvers", Entry::flag)?.unwrap_or(true);
    let start = |content: &Content| match content.orbit(object.as_deref(), epoch)? {
        Orbit::Mean(tle) => from_mean(tle, epoch),
        Orbit::State(mut opm) => {
            opm.maneuvers.retain(|_| with_burns);
            from_state(&opm, environment, context)
        }
        _ => Err("this kind of orbit cannot be propagated".into()),
    };
    let Some(lines) = orbit.get("tle") else {
        return orbit.require("file")?.file(|path: &Path| {
            let content = astro_formats::read(path).map_err(|error| error.to_string())?;
            for warning in content.warnings() {
                context
                    .observer
                    .warning(&format!("{}: {warning}", path.display()));
            }
            start(&content).map_err(|cause| format!("{}: {cause}", path.display()))
        });
    };
    let text: Vec<String> = lines
        .items()
        .iter()
        .map(Entry::text)
        .collect::<Result<_, _>>()?;
    let text: Vec<&str> = text
        .iter()
        .flat_map(|text| text.lines())
        .map(str::trim)
        .collect();
    let sets = tle::parse(&text.join("\n")).map_err(|error| format!("in `tle`, {error}"));
    lines.blame(start(&Content::Tle(lines.blame(sets)?)))
}

fn from_mean(tle: Tle, epoch: Option<Epoch>) -> Outcome {
    let epoch = epoch.unwrap_or(tle.epoch);
    let mut start = Start::new(
        epoch,
        Body::Earth,
        Frame::Teme,
        Sgp4::new(&tle)?.state_at(epoch)?,
    );
    start.name = tle.name.clone().or_else(|| Some(tle.number.to_string()));
    (start.id, start.tle) = (tle.designator.clone(), Some(tle));
    Ok(start)
}

fn from_state(opm: &Opm, environment: &Environment, context: &Context) -> Outcome {
    let about = &opm.metadata;
    let mut start = Start::new(opm.epoch, about.centre()?, about.frame()?, opm.state);
    if about.frame_epoch.is_some() {
        start.state = about
            .transform(Frame::Gcrf, opm.epoch, environment)?
            .apply(&opm.state);
        start.frame = Frame::Gcrf;
    }
    if about.time_scale == TimeScale::Ut1 {
        context.observer.warning(
            "the file's epochs are in UT1, which is taken for UTC: they are up to 0.9 s off",
        );
    }
    (start.name, start.id) = (about.name().map(Into::into), about.id().map(Into::into));
    start.covariance = opm.covariance_in(Frame::Gcrf, environment).ok().flatten();
    for burn in &opm.maneuvers {
        if burn.duration > 0.0 {
            context.observer.warning(&format!(
                "the file's manoeuvre at {} lasts {} s, and is taken for an impulse at its middle",
                burn.ignition, burn.duration
            ));
        }
        let middle = burn.ignition + burn.duration / 2.0;
        start.burns.push(Impulse::new(
            middle,
            burn.delta_v,
            &burn.frame,
            environment,
        )?);
    }
    Ok(start)
}
