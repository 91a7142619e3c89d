//! Manifolds, against closed forms, symmetries and integrals.

use std::f64::consts::{PI, TAU};

use po_core::manifold::{Fate, Side};
use po_core::{Direction, Manifold, PeriodicOrbit};

use crate::{assert_near, guess, shooting};

/// The unit circle, attracting in its plane.
const CIRCLE: &str = "x' = x*(1 - x^2 - y^2) - y; y' = y*(1 - x^2 - y^2) + x";

fn orbit(source: &str, state: &[f64], period: f64) -> PeriodicOrbit {
    shooting(source).solve(&guess(state, period)).unwrap()
}

fn halo() -> PeriodicOrbit {
    let state = [
        0.8294685157569448,
        0.0,
        0.11060220806645253,
        0.0,
        0.2260825432907558,
        0.0,
    ];
    orbit("cr3bp", &state, 2.787535950678918)
}

#[test]
fn a_curved_manifold_has_its_closed_form() {
    // The unstable manifold is w = z^2/2 over the circle, and z grows by the multiplier exp(pi).
    let orbit = orbit(
        &format!("{CIRCLE}; z' = z/2; w' = z^2 - w"),
        &[1.0, 0.0, 0.0, 0.0],
        TAU,
    );
    let manifold = Manifold::unstable(&orbit).unwrap();
    assert!(manifold.is_two_sided());
    for strand in manifold
        .tube()
        .count(9)
        .distance(1e-6)
        .until("z^2 = 4", Direction::Either)
        .run()
        .unwrap()
    {
        let sign = if strand.side == Side::Plus { 1.0 } else { -1.0 };
        let (sin, cos) = (strand.phase + strand.time).sin_cos();
        assert_near(&strand.state, &[cos, sin, 2.0 * sign, 2.0], 1e-10);
        assert_near(&[strand.time], &[2.0 * 2e6f64.ln()], 1e-8);
    }
}

#[test]
fn three_body_manifolds_mirror_each_other_and_keep_the_jacobi_constant() {
    let orbit = halo();
    let jacobi = |state: &[f64]| orbit.model().conserved_values(0.0, state).unwrap()[0];
    let [leaving, arriving] =
        [Manifold::unstable(&orbit), Manifold::stable(&orbit)].map(|manifold| {
            let manifold = manifold.unwrap();
            manifold
                .tube()
                .count(12)
                .side(Side::Plus)
                .until("x = 1 - mu", Direction::Either)
                .run()
                .unwrap()
        });
    for (index, strand) in leaving.iter().enumerate() {
        let image = &arriving[(12 - index) % 12];
        let mirrored: Vec<f64> = image
            .state
            .iter()
            .zip([1.0, -1.0].repeat(3))
            .map(|(x, sign)| x * sign)
            .collect();
        assert_eq!(strand.fate, Fate::Section(0));
        assert_near(&strand.state, &mirrored, 1e-5);
        assert_near(&[strand.time], &[-image.time], 1e-5);
        assert_near(&[jacobi(&strand.state)], &[jacobi(orbit.state())], 1e-11);
    }
}

#[test]
fn a_displacement_grows_by_the_multiplier() {
    let orbit = halo();
    let multiplier = orbit.multipliers()[0].value().unwrap().re;
    for manifold in [
        Manifold::unstable(&orbit).unwrap(),
        Manifold::stable(&orbit).unwrap(),
    ] {
        for strand in manifold
            .tube()
            .count(5)
            .distance(1e-9)
            .time(orbit.period())
            .run()
            .unwrap()
        {
            let on_orbit = orbit.state_at(strand.phase);
            let grown: Vec<f64> = on_orbit
                .iter()
                .zip(&strand.start)
                .map(|(x, seed)| x + multiplier * (seed - x))
                .collect();
            assert_near(&strand.state, &grown, 1e-13 * multiplier);
        }
    }
}

#[test]
fn a_weak_direction_survives_beside_a_multiplier_of_1e54() {
    // The rates 20 and 0.1 belong to the directions (1, 0) and (1, 1) of (z, w).
    let orbit = orbit(
        &format!("{CIRCLE}; z' = 20*z - 19.9*w; w' = 0.1*w"),
        &[1.0, 0.0, 0.0, 0.0],
        TAU,
    );
    let unstable = Manifold::unstable(&orbit).unwrap();
    assert_eq!(unstable.directions(1.0).unwrap().len(), 2);
    let (weak, half) = (unstable.clone().mode(1).unwrap(), 0.5f64.sqrt());
    assert!(unstable.mode(2).is_err());
    for phase in [0.0, 2.0, 6.0] {
        assert_near(
            &weak.directions(phase).unwrap()[0],
            &[0.0, 0.0, half, half],
            1e-11,
        );
        let radial = Manifold::stable(&orbit).unwrap().directions(phase).unwrap();
        assert_near(&radial[0], &[phase.cos(), phase.sin(), 0.0, 0.0], 1e-11);
    }
}

#[test]
fn a_negative_multiplier_makes_a_moebius_band() {
    // The direction (cos(t/2), sin(t/2)) of (z, w) grows as exp(t).
    let twisted = format!("{CIRCLE}; z' = x*z + y*w - w/2; w' = y*z - x*w + z/2");
    let manifold = Manifold::unstable(&orbit(&twisted, &[1.0, 0.0, 0.0, 0.0], TAU)).unwrap();
    assert!(!manifold.is_two_sided());
    for phase in [0.0, 1.0, PI, 6.2] {
        let (sin, cos) = (phase / 2.0).sin_cos();
        assert_near(
            &manifold.directions(phase).unwrap()[0],
            &[0.0, 0.0, cos, sin],
            1e-11,
        );
    }
}

#[test]
fn complex_and_multiple_multipliers_fill_their_plane() {
    // In both models the unstable manifold is u = z.
    for rates in [
        "z' = 0.3*z - 0.7*w; w' = 0.7*z + 0.3*w; u' = 1.3*z - 0.7*w - u",
        "z' = 0.3*z; w' = 0.3*w; u' = 1.3*z - u",
    ] {
        let orbit = orbit(
            &format!("{CIRCLE}; {rates}"),
            &[1.0, 0.0, 0.0, 0.0, 0.0],
            TAU,
        );
        let manifold = Manifold::unstable(&orbit).unwrap();
        let strands = manifold
            .tube()
            .count(20)
            .distance(1.0)
            .time(1.0)
            .run()
            .unwrap();
        let mut sectors = [false; 8];
        for strand in strands {
            let [x, y, z, w, u] = strand.start[..] else {
                panic!()
            };
            assert_near(
                &[x.hypot(y), u, strand.state[4]],
                &[1.0, z, strand.state[2]],
                1e-10,
            );
            sectors[((w.atan2(z) / TAU + 0.5) * 8.0) as usize % 8] = true;
        }
        assert_eq!(sectors, [true; 8]);
    }
}

#[test]
fn a_forced_flow_has_the_manifolds_of_its_stroboscopic_map() {
    // Around the orbit x = -cos(t)/2, the manifolds are the lines of slope 1 and -1.
    let orbit = orbit("x'' = x + cos(t)", &[-0.5, 0.0], TAU);
    for (manifold, slope) in [
        (Manifold::unstable(&orbit), 1.0),
        (Manifold::stable(&orbit), -1.0),
    ] {
        for strand in manifold
            .unwrap()
            .tube()
            .count(7)
            .distance(1e-5)
            .time(TAU)
            .run()
            .unwrap()
        {
            let flight = (strand.time - strand.start_time).abs();
            let away = 1e-5 / 2f64.sqrt()
                * flight.exp()
                * if strand.side == Side::Plus { 1.0 } else { -1.0 };
            assert_near(&strand.state, &[away - 0.5, slope * away], 1e-9);
            assert_eq!(strand.time, slope * TAU);
        }
    }
}

#[test]
fn a_map_has_both_its_parabolas() {
    // The saddle (u, v) -> (-3u, v/2), seen in x = u + v^2 and y = v + x^2.
    let saddle = "v = y - x^2; u = x - v^2; p = -3*u + v^2/4; x(t+1) = p; y(t+1) = v/2 + p^2";
    let orbit = orbit(saddle, &[0.0, 0.0], 1.0);
    let unstable = Manifold::unstable(&orbit).unwrap();
    for strand in unstable
        .tube()
        .count(10)
        .distance(1e-6)
        .time(13.0)
        .run()
        .unwrap()
    {
        assert!(strand.state[0].abs() > 0.5);
        assert_near(&[strand.state[1]], &[strand.state[0].powi(2)], 1e-12);
    }
    let stable = Manifold::stable(&orbit).unwrap();
    let tube = stable
        .tube()
        .count(10)
        .until("(y - x^2)^2 = 1", Direction::Falling);
    for strand in tube.run().unwrap() {
        let v = strand.state[1] - strand.state[0].powi(2);
        assert!(
            strand.fate == Fate::Section(0) && (1.0..=2.0).contains(&v.abs()),
            "{strand:?}"
        );
        assert_near(&[strand.state[0]], &[v * v], 1e-11);
        assert_eq!(tube.path(&strand).unwrap().last().unwrap().1, strand.state);
    }
}

#[test]
fn a_failure_loses_no_other_trajectory_and_a_stable_orbit_says_so() {
    let manifold = Manifold::unstable(&orbit(
        &format!("{CIRCLE}; z' = z + z^2"),
        &[1.0, 0.0, 0.0],
        TAU,
    ))
    .unwrap();
    for strand in manifold.tube().count(6).time(60.0).run().unwrap() {
        match strand.side {
            Side::Plus => {
                assert!(matches!(&strand.fate, Fate::Failed(reason) if reason.contains("blow-up")))
            }
            Side::Minus => assert_near(&[strand.time, strand.state[2]], &[60.0, -1.0], 1e-12),
        }
    }
    let error = Manifold::unstable(&orbit(CIRCLE, &[1.0, 0.0], TAU)).unwrap_err();
    assert!(error.is_bad_input() && error.to_string().contains("no unstable manifold"));
}
