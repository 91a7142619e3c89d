//! A first orbit from the tracking itself.

use std::array::from_fn;

use astro_core::vector::{add, apply_transposed, dot, scale, split, sub};
use astro_propagators::initial::{from_angles, from_positions};
use uq_filters::estimation::System;

use crate::{Error, Look, Quantity, Spacecraft};

/// The most candidates of one kind that are handed back.
const MOST: usize = 3;
/// A pass across less of the sky than this, in radians, says little by itself.
const SHORT_ARC: f64 = 0.05;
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

/// Two-body states with their times, of which some may be wrong, and the time up to which they should hold.
struct Candidates {
    states: Vec<(f64, [f64; 6])>,
    horizon: f64,
}

type Fault = Option<astro_propagators::Error>;

fn by_positions(gm: f64, places: &[(f64, [f64; 3], &Look)], fault: &mut Fault) -> Candidates {
    let mut states = Vec::new();
    // Later starts get round a bad point among the first.
    for skipped in [0, 1, 3, 7]
        .into_iter()
        .filter(|&skipped| skipped == 0 || places.len() >= skipped + 6)
    {
        let (times, positions): (Vec<f64>, Vec<[f64; 3]>) = places[skipped..]
            .iter()
            .map(|place| (place.0, place.1))
            .unzip();
        states.extend(from_positions(gm, &times, &positions).map_err(|error| *fault = Some(error)));
    }
    Candidates {
        states,
        horizon: places[places.len().min(JUDGES / 2) - 1].0,
    }
}

/// From triples within the first pass, and from triples across the first three. The likelier kind comes first.
fn by_angles(gm: f64, angles: &[(f64, [f64; 3], &Look)], fault: &mut Fault) -> Vec<Candidates> {
    // A pass ends at a gap that is much longer than itself.
    let next = |start: usize| {
        let is_gap = |k: &usize| {
            angles[*k].0 - angles[k - 1].0 > 3.0 * (angles[k - 1].0 - angles[start].0).max(600.0)
        };
        (start + 1..angles.len())
            .find(is_gap)
            .unwrap_or(angles.len())
    };
    let mut solve = |triples: Vec<[usize; 3]>| {
        let (mut states, horizon) = (
            Vec::new(),
            angles[triples.iter().map(|triple| triple[2]).max().unwrap_or(0)].0,
        );
        for three in triples
            .into_iter()
            .filter(|[a, b, c]| a < b && b < c)
            .map(|triple| triple.map(|k| &angles[k]))
        {
            let found = from_angles(
                gm,
                three.map(|seen| seen.0),
                three.map(|seen| observer(seen.2)),
                three.map(|seen| seen.1),
            );
            states.extend(
                found
                    .map_err(|error| *fault = Some(error))
                    .into_iter()
                    .flatten()
                    .map(|state| (three[1].0, state)),
            );
        }
        Candidates { states, horizon }
    };
    let (second, last) = (next(0), angles.len() - 1);
    let ends =
        std::iter::successors(Some(2), |end| Some(2 * end)).take_while(|&end| end < second - 1);
    let mut kinds = vec![solve(
        ends.chain([second - 1])
            .map(|end| [0, end / 2, end])
            .collect(),
    )];
    if second <= last {
        let third = next(second);
        kinds.push(solve(vec![
            [0, second - 1, third - 1],
            [0, second, third - 1],
            [0, second, third.min(last)],
        ]));
        if dot(&angles[0].1, &angles[second - 1].1) > SHORT_ARC.cos() {
            kinds.reverse();
        }
    }
    kinds
}

/// The best of them, as states at the spacecraft's epoch.
fn ranked(spacecraft: &Spacecraft, looks: &[Look], candidates: Candidates) -> Vec<[f64; 6]> {
    let early = &looks[..looks.partition_point(|look| look.reading().time() <= candidates.horizon)];
    let judges = Vec::from_iter(
        early
            .iter()
            .step_by(early.len().div_ceil(JUDGES))
            .map(Look::reading),
    );
    let times = Vec::from_iter(judges.iter().map(|reading| reading.time()));
    let rate = |(time, state): (f64, [f64; 6])| {
        let (whole, mut misses) = (spacecraft.vague(&state)?, 0.0);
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
            misses += sizes.fold(1.0, f64::hypot).ln();
        }
        let start = spacecraft
            .path(whole.mean(), time, &[0.0])?
            .swap_remove(0)
            .0;
        Ok::<_, Error>((misses, from_fn(|i| start[i])))
    };
    let mut rated = Vec::from_iter(candidates.states.into_iter().flat_map(rate));
    rated.sort_by(|a, b| a.0.total_cmp(&b.0));
    rated.into_iter().take(MOST).map(|rated| rated.1).collect()
}

/// Rough states at the spacecraft's epoch, the likeliest first, from looks in order of time.
///
/// They come from positions, from ranges with their angles, or else from three pairs of angles.
pub fn first_guesses(spacecraft: &Spacecraft, looks: &[Look]) -> Result<Vec<[f64; 6]>, Error> {
    let (places, angles) = (series(looks, position), series(looks, direction));
    if places.len() < 2 && angles.len() < 3 {
        return Err(Error::Input("a first guess needs two positions, two ranges with their angles, or three pairs of angles: give an orbit to start from".into()));
    }
    let (gm, mut guesses, mut fault) = (spacecraft.forces().gm(), Vec::new(), None);
    if places.len() >= 2 {
        guesses = ranked(spacecraft, looks, by_positions(gm, &places, &mut fault));
    }
    if guesses.is_empty() && angles.len() >= 3 {
        guesses.extend(
            by_angles(gm, &angles, &mut fault)
                .into_iter()
                .flat_map(|kind| ranked(spacecraft, looks, kind)),
        );
    }
    let cause = fault.map(|error| format!(" ({error})")).unwrap_or_default();
    Some(guesses)
        .filter(|guesses| !guesses.is_empty())
        .ok_or_else(|| {
            Error::Failed(format!(
                "no orbit fits the first measurements{cause}: give one to start from"
            ))
        })
}
