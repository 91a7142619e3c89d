//! A first orbit from the tracking itself.

use std::array::from_fn;

use astro_core::vector::{add, apply_transposed, scale, split, sub};
use astro_propagators::initial::{from_angles, from_positions};
use uq_filters::estimation::System;

use crate::{Error, Look, Quantity, Spacecraft};

/// The most candidates that are handed back.
const MOST: usize = 4;
/// Candidates are ranked on so many looks at most.
const JUDGES: usize = 40;

fn value(look: &Look, quantity: Quantity) -> Option<f64> {
    let (sight, data) = (&look.sight.0, look.reading().data());
    let place = sight
        .parts
        .iter()
        .position(|part| part.quantity == quantity && part.link.modulus.is_none())?;
    Some(data[place].value - sight.parts[place].offset)
}

/// The observer, from the spacecraft's centre.
fn observer(look: &Look) -> [f64; 3] {
    sub(
        &look
            .sight
            .0
            .post
            .as_ref()
            .map_or([0.0; 3], |post| post.motion[0]),
        &split(&look.sight.0.origin).0,
    )
}

fn direction(look: &Look) -> Option<[f64; 3]> {
    let pair = |around, up| {
        let ((sin, cos), (height, width)) =
            (value(look, around)?.sin_cos(), value(look, up)?.sin_cos());
        let level = if around == Quantity::Azimuth {
            [sin, cos]
        } else {
            [cos, sin]
        };
        let part = look.sight.0.parts.iter().find(|part| part.quantity == up)?;
        Some(apply_transposed(
            &part.axes,
            &[width * level[0], width * level[1], height],
        ))
    };
    pair(Quantity::RightAscension, Quantity::Declination)
        .or_else(|| pair(Quantity::Azimuth, Quantity::Elevation))
}

fn position(look: &Look) -> Option<[f64; 3]> {
    let line = match [Quantity::X, Quantity::Y, Quantity::Z].map(|axis| value(look, axis)) {
        [Some(x), Some(y), Some(z)] => [x, y, z],
        _ => scale(&direction(look)?, value(look, Quantity::Range)?),
    };
    Some(add(&observer(look), &line))
}

/// What `read` finds in the looks, at most once for each time.
fn series(looks: &[Look], read: fn(&Look) -> Option<[f64; 3]>) -> Vec<(f64, [f64; 3], &Look)> {
    let mut found = Vec::from_iter(
        looks
            .iter()
            .filter_map(|look| Some((look.reading().time(), read(look)?, look))),
    );
    found.dedup_by(|later, earlier| later.0 <= earlier.0);
    found
}

/// A time, and the state at it.
type Candidate = (f64, [f64; 6]);

/// Two-body orbits, of which some may be wrong, and the time up to which they should hold.
fn candidates(gm: f64, looks: &[Look]) -> Result<(Vec<Candidate>, f64), Error> {
    let (places, angles) = (series(looks, position), series(looks, direction));
    let (mut found, mut fault) = (Vec::new(), None);
    if places.len() >= 2 {
        // Later starts get round a bad point among the first.
        for skipped in [0, 1, 3, 7]
            .into_iter()
            .filter(|&skipped| skipped == 0 || places.len() >= skipped + 6)
        {
            let (times, positions): (Vec<f64>, Vec<[f64; 3]>) = places[skipped..]
                .iter()
                .map(|place| (place.0, place.1))
                .unzip();
            found.extend(
                from_positions(gm, &times, &positions).map_err(|error| fault = Some(error)),
            );
        }
        if !found.is_empty() || angles.len() < 3 {
            let horizon = places[places.len().min(JUDGES / 2) - 1].0;
            return fault
                .filter(|_| found.is_empty())
                .map_or(Ok((found, horizon)), |error| Err(error.into()));
        }
    }
    if angles.len() < 3 {
        return Err(Error::Input("a first guess needs two positions, two ranges with their angles, or three pairs of angles: give an orbit to start from".into()));
    }
    // The first pass ends at a gap much longer than those before it.
    let is_gap = |k: &usize| {
        angles[*k].0 - angles[k - 1].0 > 3.0 * (angles[k - 1].0 - angles[0].0).max(600.0)
    };
    let count = (3..angles.len()).find(is_gap).unwrap_or(angles.len());
    let mut ends = Vec::from_iter(
        std::iter::successors(Some(2), |end| Some(2 * end)).take_while(|&end| end < count - 1),
    );
    ends.push(count - 1);
    for end in ends {
        let three = [0, end / 2, end].map(|k| &angles[k]);
        let states = from_angles(
            gm,
            three.map(|seen| seen.0),
            three.map(|seen| observer(seen.2)),
            three.map(|seen| seen.1),
        );
        found.extend(
            states
                .map_err(|error| fault = Some(error))
                .into_iter()
                .flatten()
                .map(|state| (three[1].0, state)),
        );
    }
    fault
        .filter(|_| found.is_empty())
        .map_or(Ok((found, angles[count - 1].0)), |error| Err(error.into()))
}

/// Rough states at the spacecraft's epoch, the likeliest first, from looks in order of time.
///
/// They come from positions, from ranges with their angles, or else from three pairs of angles of the first pass.
pub fn first_guesses(spacecraft: &Spacecraft, looks: &[Look]) -> Result<Vec<[f64; 6]>, Error> {
    let (candidates, horizon) = candidates(spacecraft.forces().gm(), looks)?;
    let early = &looks[..looks.partition_point(|look| look.reading().time() <= horizon)];
    let judges = Vec::from_iter(
        early
            .iter()
            .step_by(early.len().div_ceil(JUDGES))
            .map(Look::reading),
    );
    let times = Vec::from_iter(judges.iter().map(|reading| reading.time()));
    let rate = |(time, state): Candidate| {
        let whole = spacecraft.vague(&state)?;
        let mut misses = Vec::new();
        for (reading, (state, _)) in
            judges
                .iter()
                .zip(spacecraft.path(whole.mean(), time, &times)?)
        {
            let sizes = reading
                .residuals(&state)?
                .into_iter()
                .zip(reading.data())
                .map(|(residual, datum)| residual / datum.sigma);
            misses.push(sizes.fold(1.0, f64::hypot).ln());
        }
        let start = spacecraft
            .path(whole.mean(), time, &[0.0])?
            .swap_remove(0)
            .0;
        Ok::<_, Error>((misses.iter().sum::<f64>(), from_fn(|i| start[i])))
    };
    let mut fault = None;
    let mut rated = Vec::from_iter(
        candidates
            .into_iter()
            .filter_map(|candidate| rate(candidate).map_err(|error| fault = Some(error)).ok()),
    );
    rated.sort_by(|a, b| a.0.total_cmp(&b.0));
    if rated.is_empty() {
        let cause = fault.map(|error| format!(" ({error})")).unwrap_or_default();
        return Err(Error::Failed(format!(
            "no orbit fits the first measurements{cause}: give one to start from"
        )));
    }
    Ok(rated.into_iter().take(MOST).map(|rated| rated.1).collect())
}
