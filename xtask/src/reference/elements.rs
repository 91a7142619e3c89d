//! Orbital elements: the sweeps and random sets of Flores and Fantino, and orbits that break programs.

use std::f64::consts::{FRAC_PI_4, PI, TAU};

use anyhow::Result;
use astro_core::{Algorithm, Elements};
use epicycle::jobs::ElementsOf;
use epicycle_kernel::random::Stream;
use serde_json::json;

use super::sheet::Tolerance::{Absolute, Relative};
use super::{Check, Sheet, Suite, jobs};

pub(super) const SUITES: &[Suite] = &[Suite {
    title: "Orbital elements",
    source: "Flores and Fantino, \"Efficient, robust and universal computation of classical orbital \
             elements\". Errors are those of the round trip from a state and back; the random sets have \
             a million members. The two conics were computed with 80 digits, and where the paper's \
             errors are far above rounding, the bound is tighter than the paper's.",
    check: Check::Alone(check),
}];

const AL2: Algorithm = Algorithm::TEXTBOOK;
const AL3: Algorithm = Algorithm::Branchless;
const AL4: Algorithm = Algorithm::Hybrid;
const AL5: Algorithm = Algorithm::RefinedHybrid;

/// The paper's random orbits, with GM = 1: its set (6.2) if `low`, else its set (6.1).
pub fn random_states(low: bool, count: usize) -> Result<Vec<[f64; 6]>> {
    let mut random = Stream::new(1, u64::from(low));
    let mut draw = |from, to| random.uniform(from, to);
    let mut state = || {
        let [e, i] = match low {
            true => [(); 2].map(|()| 10_f64.powf(draw(-16.0, -2.0))),
            false => [draw(0.0, 0.9), draw(0.0, PI)],
        };
        let [raan, argp, anomaly] = [(); 3].map(|()| draw(0.0, TAU));
        Ok(Elements::new(draw(1e-3, 1e3), e, i, raan, argp, anomaly)?.to_state(1.0))
    };
    (0..count).map(|_| state()).collect()
}

fn length(vector: impl IntoIterator<Item = f64>) -> f64 {
    vector.into_iter().map(|x| x * x).sum::<f64>().sqrt()
}

/// How far the round trip ends from `state`; infinite for NaN.
fn miss(algorithm: Algorithm, state: &[f64; 6]) -> Result<f64> {
    let back = algorithm.elements(state, 1.0)?.to_state(1.0);
    Ok(length(back.iter().zip(state).map(|(a, b)| a - b)).min(f64::INFINITY))
}

/// The measure (4.1): the largest error at 100 points of an orbit.
fn around(algorithm: Algorithm, e: f64, i: f64) -> Result<f64> {
    (0..100).try_fold(0.0, |most: f64, point| {
        let orbit = Elements::new(1.0, e, i, 1.0, 1.0, TAU * f64::from(point) / 100.0)?;
        Ok(most.max(miss(algorithm, &orbit.to_state(1.0))?))
    })
}

/// The measure (6.3): the root mean square of the relative errors, and the largest.
fn over(algorithm: Algorithm, states: &[[f64; 6]]) -> Result<(f64, f64)> {
    let (mut squares, mut most) = (0.0, 0.0_f64);
    for state in states {
        let error = miss(algorithm, state)? / length(*state);
        (squares, most) = (squares + error * error, most.max(error));
    }
    Ok(((squares / states.len() as f64).sqrt(), most))
}

fn below(sheet: &mut Sheet, case: &str, bound: f64, error: f64) {
    let (expected, obtained) = (format!("{bound:e}"), format!("{error:.1e}"));
    sheet.record(case, expected, obtained, "upper bound", error < bound);
}

fn near(sheet: &mut Sheet, case: &str, expected: f64, error: f64, factor: f64) {
    let holds = (expected / factor..=expected * factor).contains(&error);
    let (expected, obtained) = (format!("{expected:e}"), format!("{error:.1e}"));
    sheet.record(case, expected, obtained, format!("factor {factor}"), holds);
}

fn check(sheet: &mut Sheet) -> Result<()> {
    conics(sheet)?;
    sweeps(sheet)?;
    random_sets(sheet)?;
    equatorial(sheet)
}

fn conics(sheet: &mut Sheet) -> Result<()> {
    let ellipse = [-6045.0, -3490.0, 2500.0, -3.457, 6.618, 2.533];
    let hyperbola = [1.0, 0.5, -0.2, -0.3, 1.4, 0.6];
    let expected = [
        [
            8788.095117377656,
            0.1712123462844536,
            2.6747036137846094,
            -1.8277212659562994,
            0.3502582008854653,
            0.4964698717489302,
        ],
        [
            -1.540598971758818,
            1.722524907442674,
            0.47262086563772,
            0.8210972760767723,
            -0.6489829419622035,
            0.2517988757484547,
        ],
    ];
    let cases = [
        ("an ellipse", ellipse, 398_600.0),
        ("a hyperbola", hyperbola, 1.0),
    ];
    for ((name, state, gm), expected) in cases.into_iter().zip(expected) {
        for (label, algorithm) in [("AL2", AL2), ("AL3", AL3), ("AL4", AL4), ("AL5", AL5)] {
            let orbit = algorithm.elements(&state, gm)?;
            let found = [
                orbit.semi_major_axis(),
                orbit.eccentricity(),
                orbit.inclination(),
                orbit.raan(),
                orbit.argp(),
                orbit.true_anomaly(),
            ];
            let case = format!("{label}, the elements of {name}");
            sheet.worst(case, expected.into_iter().zip(found), Relative(1e-13));
        }
    }
    Ok(())
}

fn sweeps(sheet: &mut Sheet) -> Result<()> {
    for (case, e, i) in [
        ("figure 1, AL3, e from 1e-2 to 1e-16", None, Some(FRAC_PI_4)),
        ("figure 3, AL3, i from 1e-2 to 1e-16", Some(0.01), None),
        ("figure 4, AL3, both together", None, None),
    ] {
        let mut most = 0.0_f64;
        for small in (2..=16).map(|power| 0.1_f64.powi(power)) {
            most = most.max(around(AL3, e.unwrap_or(small), i.unwrap_or(small))?);
        }
        below(sheet, case, 5e-15, most);
    }
    let bare = Algorithm::textbook(0.0);
    for (case, algorithm, e, i, expected, factor) in [
        (
            "figure 1, AL2 with no threshold, e = 1e-12",
            bare,
            1e-12,
            FRAC_PI_4,
            2e-5,
            10.0,
        ),
        (
            "figure 1, AL2 with no threshold, e = 1e-16",
            bare,
            1e-16,
            FRAC_PI_4,
            1.0,
            10.0,
        ),
        ("figure 3, AL2, i = 1e-8", AL2, 0.01, 1e-8, 1e-8, 5.0),
        ("figure 3, AL3, i = 1e-8", AL3, 0.01, 1e-8, 1e-15, 5.0),
        ("figure 3, AL4, i = 1e-8", AL4, 0.01, 1e-8, 4e-14, 5.0),
        ("figure 3, AL5, i = 1e-8", AL5, 0.01, 1e-8, 4e-14, 5.0),
        ("figure 5, AL4, i = 1e-4", AL4, 0.01, 1e-4, 1.7e-13, 2.0),
    ] {
        near(sheet, case, expected, around(algorithm, e, i)?, factor);
    }
    below(
        sheet,
        "figure 5, AL5, i = 1e-4",
        8e-14,
        around(AL5, 0.01, 1e-4)?,
    );
    Ok(())
}

fn random_sets(sheet: &mut Sheet) -> Result<()> {
    for (set, low, bound) in [("general", false, 5e-14), ("low e and i", true, 5e-15)] {
        let states = random_states(low, 1_000_000)?;
        let (rms, most) = over(AL2, &states)?;
        let case = |name: &str, measure: &str| format!("table 6, {set}, {name}, {measure}");
        if low {
            near(sheet, &case("AL2", "RMS"), 1.9e-8, rms, 2.0);
            near(sheet, &case("AL2", "largest"), 2.98e-7, most, 2.0);
        } else {
            below(sheet, &case("AL2", "RMS"), 3.55e-11, rms);
            below(sheet, &case("AL2", "largest"), 2.76e-7, most);
        }
        for (name, algorithm, bound) in
            [("AL3", AL3, bound), ("AL4", AL4, 5e-8), ("AL5", AL5, 5e-8)]
        {
            below(
                sheet,
                &case(name, "largest"),
                bound,
                over(algorithm, &states)?.1,
            );
        }
    }
    Ok(())
}

fn equatorial(sheet: &mut Sheet) -> Result<()> {
    let retrograde = [10_000.0, 0.0, 0.0, 0.0, -8.0, 0.0];
    let circular = [42_164.0, 0.0, 0.0, 0.0, 3.074666284127684, 0.0];
    for (name, state, expected, tolerance) in [
        (
            "retrograde equatorial",
            retrograde,
            [25_356.119677689, 0.605617889207, 180.0],
            1e-12,
        ),
        ("geostationary", circular, [42_164.0, 0.0, 0.0], 1e-14),
    ] {
        let found = jobs::run::<ElementsOf>(json!({ "state": state }))?;
        let elements =
            ["a", "e", "i", "raan", "argp", "true_anomaly"].map(|key| jobs::number(&found[key]));
        sheet.number(
            format!("{name}, a"),
            expected[0],
            elements[0],
            Absolute(1e-9),
        );
        sheet.number(
            format!("{name}, e"),
            expected[1],
            elements[1],
            Absolute(tolerance),
        );
        sheet.number(
            format!("{name}, i"),
            expected[2],
            elements[2],
            Absolute(1e-13),
        );
        let angles = elements[3..].iter().map(|&angle| (0.0, angle));
        sheet.worst(format!("{name}, the other angles"), angles, Absolute(1e-12));
        let back = jobs::run::<ElementsOf>(json!({ "elements": elements }))?;
        let pairs = state.into_iter().zip(jobs::numbers(&back["state"]));
        sheet.worst(
            format!("{name}, the state again"),
            pairs,
            Absolute(1e-12 * state[0]),
        );
    }
    Ok(())
}
