//! First guesses, against the random orbits that their tracking was made from.

use std::array::from_fn;
use std::f64::consts::{PI, TAU};

use astro_core::vector::{add, dot, norm, scale, split, sub};
use astro_core::{Body, Elements, Epoch};
use astro_propagators::gravity::earth_field;
use astro_propagators::initial::{from_angles, from_positions};
use astro_propagators::{Forces, Propagator, kepler};
use epicycle_kernel::random::Stream;

const MU: f64 = 398_600.441_5;
const RADIUS: f64 = 6378.0;
const ARCSECOND: f64 = PI / 648_000.0;
/// The bounds of the pericentre, and the largest eccentricity.
type Kind = (f64, f64, f64);
const LOW: Kind = (6800.0, 7800.0, 0.05);
const MEDIUM: Kind = (25_000.0, 29_000.0, 0.02);
const HIGH: Kind = (42_000.0, 42_300.0, 0.01);
const OVAL: Kind = (6800.0, 12_000.0, 0.75);

fn orbit(random: &mut Stream, (low, high, e): Kind) -> [f64; 6] {
    let e = random.uniform(0.0, e);
    let (a, i) = (
        random.uniform(low, high) / (1.0 - e),
        random.uniform(0.0, PI),
    );
    let [node, perigee, anomaly] = from_fn(|_| random.uniform(0.0, TAU));
    Elements::new(a, e, i, node, perigee, anomaly)
        .unwrap()
        .to_state(MU)
}

fn at(state: [f64; 6], time: f64) -> [f64; 6] {
    kepler::propagate(MU, state, time).unwrap()
}

fn blurred(random: &mut Stream, vector: [f64; 3], sigma: f64) -> [f64; 3] {
    vector.map(|x| x + sigma * random.normal())
}

/// The larger of the relative errors of position and velocity.
fn error(found: &[f64; 6], expected: &[f64; 6]) -> f64 {
    let (found, expected) = (split(found), split(expected));
    let relative = |a, b| norm(&sub(a, b)) / norm(b);
    relative(&found.0, &expected.0).max(relative(&found.1, &expected.1))
}

/// Passes that begin at these times, of so many points at this step.
fn passes(starts: &[f64], count: u32, step: f64) -> Vec<f64> {
    let pass = |&start: &f64| (0..count).map(move |k| start + step * f64::from(k));
    starts.iter().flat_map(pass).collect()
}

#[test]
fn positions_at_any_spacing_give_their_orbit() {
    // With noise of 0.1 km, the velocity is good to about that over the time between the ends.
    let cases = [
        (LOW, passes(&[0.0], 2, 60.0), 2e-3),
        (LOW, passes(&[0.0], 10, 1.0), 1e-2),
        (LOW, passes(&[0.0, 6e3, 4e4], 100, 3.0), 1e-4),
        (LOW, [vec![-2e4], passes(&[0.0], 30, 10.0)].concat(), 2e-4),
        (LOW, passes(&[0.0, 17e3, 4e4], 2, 0.1), 1e-3),
        (LOW, passes(&[0.0], 8, 4e3), 1e-3),
        (LOW, vec![0.0, 3e4, 11e4, 26e4], 1e-3),
        (MEDIUM, passes(&[0.0], 96, 900.0), 1e-4),
        (HIGH, passes(&[0.0], 4, 6e4), 1e-4),
        (OVAL, passes(&[0.0], 20, 900.0), 1e-3),
        (OVAL, vec![0.0, 9e3, 31e3, 5e4], 1e-3),
    ];
    for (case, (kind, times, bound)) in cases.into_iter().enumerate() {
        for (seed, (sigma, bound)) in (0..100).zip([(0.0, 1e-8), (0.1, bound)].into_iter().cycle())
        {
            let random = &mut Stream::new(case as u64, seed);
            let truth = orbit(random, kind);
            let seen = |&time: &f64| blurred(random, split(&at(truth, time)).0, sigma);
            let positions: Vec<_> = times.iter().map(seen).collect();
            let (time, state) = from_positions(MU, &times, &positions).unwrap();
            let error = error(&state, &at(truth, time));
            assert!(error < bound, "case {case}, seed {seed}: {error:e}");
        }
    }
}

#[test]
fn the_earths_flattening_does_not_change_the_count_of_revolutions() {
    let forces = Forces::builder(Body::Earth).gravity(earth_field().truncated(2, 0).unwrap());
    let propagator = Propagator::builder(&forces.build().unwrap())
        .build()
        .unwrap();
    let times = [0.0, 7e3, 2e4, 29e3, 45e3];
    for seed in 0..100 {
        let truth = orbit(&mut Stream::new(20, seed), LOW);
        let later = |time| {
            propagator
                .propagate(Epoch::J2000, truth, time)
                .unwrap()
                .state()
        };
        let positions = times.map(|time| split(&later(time)).0);
        let (time, state) = from_positions(MU, &times, &positions).unwrap();
        // The plane turns by up to 0.03 rad in this time.
        let error = error(&state, &later(time));
        assert!(error < 0.03, "seed {seed}: {error:e}");
    }
}

#[test]
fn two_lone_positions_give_the_roundest_orbit() {
    for turn in [2.0_f64, 4.0, -4.0, 15.0] {
        let positions = [[1.0, 0.0, 0.0], [turn.cos(), turn.sin(), 0.0]];
        let (_, state) = from_positions(1.0, &[0.0, turn.abs()], &positions).unwrap();
        assert!(
            error(&state, &[1.0, 0.0, 0.0, 0.0, turn.signum(), 0.0]) < 1e-9,
            "{turn}: {state:?}"
        );
    }
}

/// The sorted errors of the best states, from a station near the point below the middle of the arc.
fn angle_errors(kind: Kind, span: f64, sigma: f64) -> Vec<f64> {
    let one = |seed| {
        let random = &mut Stream::new(span as u64, seed);
        let truth = orbit(random, kind);
        let (below, times) = (split(&truth).0, [-random.uniform(0.3, 0.7) * span, 0.0]);
        let times = [times[0], times[1], times[0] + span];
        let site = blurred(random, below, 0.2 * (norm(&below) - 0.9 * RADIUS));
        let [x, y, z] = scale(&site, RADIUS / norm(&site));
        let observers = times.map(|time| {
            let (sine, cosine) = (7.292e-5 * time).sin_cos();
            [x * cosine - y * sine, x * sine + y * cosine, z]
        });
        let sight = |state, k: usize| {
            let sight = sub(&split(&at(state, times[k])).0, &observers[k]);
            scale(&sight, 1.0 / norm(&sight))
        };
        let directions = from_fn(|k| blurred(random, sight(truth, k), sigma));
        let states = from_angles(MU, times, observers, directions).unwrap_or_default();
        for (state, k) in states
            .iter()
            .flat_map(|&state| [0, 1, 2].map(|k| (state, k)))
        {
            let wanted = scale(&directions[k], 1.0 / norm(&directions[k]));
            assert!(norm(&sub(&sight(state, k), &wanted)) < 1e-7, "seed {seed}");
        }
        states
            .iter()
            .map(|state| error(state, &truth))
            .fold(f64::INFINITY, f64::min)
    };
    // A long arc has many more transfers to try.
    let mut errors: Vec<_> = (0..if span < 4e3 { 60 } else { 6 }).map(one).collect();
    errors.sort_by(f64::total_cmp);
    errors
}

#[test]
fn three_lines_of_sight_give_their_orbit() {
    let hour = 3600.0;
    let cases = [
        (LOW, 60.0),
        (LOW, 480.0),
        (LOW, 3.3 * hour),
        (MEDIUM, 2.0 * hour),
        (HIGH, hour),
        (HIGH, 6.0 * hour),
        (HIGH, 11.97 * hour),
        (HIGH, 30.0 * hour),
        (OVAL, 0.5 * hour),
        (OVAL, 2.0 * hour),
    ];
    for (kind, span) in cases {
        let (exact, noisy) = (
            angle_errors(kind, span, 0.0),
            angle_errors(kind, span, ARCSECOND),
        );
        let n = exact.len();
        assert!(exact[n - 1] < 1e-7, "{kind:?} over {span} s: {exact:?}");
        // A station near the orbit's plane magnifies the noise without bound.
        let is_short = span * (MU / kind.0.powi(3)).sqrt() < 0.3;
        let bound = if is_short { 0.05 } else { 0.005 };
        assert!(
            noisy[4 * n / 5] < bound,
            "{kind:?} over {span} s: {noisy:?}"
        );
    }
}

#[test]
fn an_observer_in_orbit_does_not_find_itself() {
    let (own, other) = (
        [7000.0, 0.0, 0.0, 0.0, 5.0, 5.6],
        [3e4, 2.9e4, 100.0, -2.1, 2.2, 0.1],
    );
    let times = [-900.0, 0.0, 800.0];
    let observers = times.map(|time| split(&at(own, time)).0);
    let directions = from_fn(|k| sub(&split(&at(other, times[k])).0, &observers[k]));
    let states = from_angles(MU, times, observers, directions).unwrap();
    assert!(states.iter().any(|state| error(state, &other) < 1e-8));
    assert!(states.iter().all(|state| error(state, &own) > 1e-3));
    let is_ahead = |state| dot(&sub(&split(state).0, &observers[1]), &directions[1]) > 0.0;
    assert!(states.iter().all(is_ahead));
}

#[test]
fn tracking_that_fixes_no_orbit_is_named() {
    let (x, y, z) = ([1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]);
    let positions = |times: &[f64], all: &[[f64; 3]]| from_positions(1.0, times, all).unwrap_err();
    let angles = |observers, directions| {
        from_angles(1.0, [0.0, 0.1, 0.2], observers, directions).unwrap_err()
    };
    let cases = [
        (positions(&[0.0], &[x]), "at least two"),
        (positions(&[0.0, 1.0], &[x]), "2 times for 1 positions"),
        (positions(&[1.0, 1.0], &[x, y]), "must increase"),
        (positions(&[0.0, 1.0], &[x, [f64::NAN; 3]]), "finite"),
        (
            positions(&[0.0, 3.0], &[x, [-1.0, 0.0, 0.0]]),
            "in line with the centre",
        ),
        (angles([x; 3], [y; 3]), "parallel"),
        (angles([x; 3], [x, add(&x, &y), y]), "coplanar"),
        (angles([[0.0; 3]; 3], [x, add(&x, &y), y]), "coplanar"),
        (angles([x; 3], [x, [0.0; 3], y]), "length of a direction"),
        (angles([[0.0; 3]; 3], [x, y, z]), "no plausible orbit"),
    ];
    for (error, words) in cases {
        assert!(error.to_string().contains(words), "{error}");
    }
}
