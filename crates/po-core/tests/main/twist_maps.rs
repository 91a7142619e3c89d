//! Orbits from the action, against closed forms and against shooting on the map or the flow.

use std::f64::consts::PI;

use epicycle_kernel::schur::Eigenvalue;
use po_core::lagrangian::{Symmetry, TwistMap, TwistOrbit};
use po_core::{Guess, Shooting};

use crate::model;

fn real(value: Eigenvalue) -> f64 {
    value.to_complex().unwrap().re
}

fn map(source: &str) -> TwistMap {
    TwistMap::new(&canonical(source)).unwrap()
}

/// A model with `|` for the `;` between coordinates and momenta.
fn canonical(source: &str) -> epicycle_model::Model {
    match source.contains('|') {
        true => epicycle_model::Model::parse(&source.replace(';', "\n").replace('|', ";")).unwrap(),
        false => model(source),
    }
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance * (1.0 + expected.abs()),
        "{found} is not {expected}"
    );
}

/// Shooting must stay at the orbit's first point, and find its multipliers and residue product.
#[track_caller]
fn assert_shooting_agrees(source: &str, orbit: &TwistOrbit, period: f64) {
    let state = orbit.states().row(0).to_vec();
    let shot = Shooting::new(&canonical(source))
        .unwrap()
        .solve(&Guess::new(state.clone()).with_period(period))
        .unwrap();
    state
        .iter()
        .zip(shot.state())
        .for_each(|(&ours, &theirs)| assert_near(ours, theirs, 1e-10));
    let theirs = shot.floquet().multipliers();
    for ours in orbit.floquet().multipliers() {
        let gap = |other: &po_core::Multiplier| {
            (other.value().unwrap() / ours.value().unwrap() - 1.0).norm()
        };
        assert!(
            theirs.iter().any(|other| gap(other) < 1e-8),
            "{ours:?} is not in {theirs:?}"
        );
    }
    // The product of (1 - λ) over all multipliers is that of 4 R.
    let product: epicycle_kernel::linalg::Complex64 = theirs
        .iter()
        .map(|other| (1.0 - other.value().unwrap()) / 2.0)
        .product();
    assert_near(real(orbit.residue_product()) / product.re, 1.0, 1e-7);
}

#[test]
fn the_shortest_periods_have_their_closed_forms() {
    let standard = map("par k=0.7;generating F(q|p)=(q'-q)^2/2+k*cos(2*pi*q)/(2*pi)^2;angle q=1");
    for (centre, turns, period, residue, index) in [
        (0.0, 0, 1, 0.175, 1),
        (0.5, 3, 1, -0.175, 0),
        (0.0, 1, 2, 0.1225, 1),
    ] {
        let orbit = standard
            .clone()
            .through(&[centre])
            .unwrap()
            .solve(&[turns], period)
            .unwrap();
        assert_near(real(orbit.residue_product()), residue, 1e-14);
        assert_near(real(orbit.residues()[0]), residue, 1e-14);
        assert_eq!(
            (orbit.morse_index(), orbit.floquet().is_stable()),
            (index, index == 1)
        );
    }
    assert_eq!(standard.solve(&[2], 6).unwrap().repeats(), 2);
}

#[test]
fn an_elliptic_point_has_the_index_of_its_fourier_modes() {
    // With k = 2 every other inner pivot is zero.
    for (k, period) in [(2.0, 7), (1.0, 1001), (0.3, 500)] {
        let standard =
            TwistMap::new(&model("standard-map").with_parameter("k", k).unwrap()).unwrap();
        let orbit = standard.refine(&[0], period, &vec![1e-9; period]).unwrap();
        let falling =
            (0..period).filter(|&j| 2.0 - k < 2.0 * (2.0 * PI * j as f64 / period as f64).cos());
        assert_eq!(orbit.morse_index(), falling.count());
        assert_near(
            real(orbit.residue_product()),
            (period as f64 * (1.0 - k / 2.0).acos() / 2.0).sin().powi(2),
            1e-10,
        );
    }
}

#[test]
fn three_coordinates_with_a_varying_unsymmetric_twist() {
    let source = "generating F(x,y,z|u,v,w)=((x'-x)^2+2*(y'-y)^2+(z'-z)^2)/2+0.3*(x'-x)*(z'-z)+0.2*sin(x)*(y'-y)\
                  +0.7*cos(x+1)+0.5*cos(y)+0.6*sin(z-x);angle x,y,z";
    let orbit = map(source).solve(&[2, -1, 3], 5).unwrap();
    assert_eq!((orbit.symmetry(), orbit.morse_index()), (Symmetry::None, 0));
    assert_shooting_agrees(source, &orbit, 5.0);
}

#[test]
fn both_symmetries_and_free_descent_meet_at_the_minimum() {
    for (turns, period) in [(1, 2), (3, 8), (8, 13), (89, 144)] {
        // Half a period from a midpoint at c, an odd period has a point at c + turns/2. The minimum
        // has none at 0, the top of the potential.
        let gap = if turns % 2 == 0 { 0.5 } else { 0.0 };
        let [saddle, between, free] = [
            (Symmetry::Point, 0.0),
            (Symmetry::Midpoint, gap),
            (Symmetry::None, 0.0),
        ]
        .map(|(symmetry, centre)| {
            map("standard-map")
                .through(&[centre])
                .unwrap()
                .symmetry(symmetry)
                .solve(&[turns], period)
                .unwrap()
        });
        assert_eq!(
            [
                saddle.morse_index(),
                between.morse_index(),
                free.morse_index()
            ],
            [1, 0, 0]
        );
        assert_near(
            real(free.residue_product()),
            real(between.residue_product()),
            1e-7,
        );
        assert!(saddle.action() > between.action());
    }
}

#[test]
fn an_implicit_map_needs_no_formula() {
    // In a circular billiard the orbits are regular stars, and turn freely.
    let orbit = map("generating F(s|p)=-2*sin((s'-s)/2);angle s")
        .solve(&[2], 7)
        .unwrap();
    assert_near(orbit.action(), -14.0 * (2.0 * PI / 7.0).sin(), 1e-14);
    assert!(
        orbit.is_nearly_singular() && orbit.condition().is_none() && orbit.floquet().is_stable()
    );
}

#[test]
fn a_long_orbit_keeps_its_order_and_its_digits() {
    let model = model("standard-map").with_parameter("k", 2.0).unwrap();
    let orbit = TwistMap::new(&model)
        .unwrap()
        .solve(&[10946], 17711)
        .unwrap();
    let states = orbit.states();
    for t in 1..states.nrows() {
        let next = model.evaluate(0.0, &states.row(t - 1).to_vec()).unwrap();
        assert_near(next[0].rem_euclid(1.0), states[[t, 0]], 1e-14);
        // A minimum is ordered like the rotation.
        assert_eq!(
            orbit.turns()[[t, 0]],
            (0.5 + t as f64 * 10946.0 / 17711.0).floor()
        );
    }
    assert_near(
        orbit.residue_product().log_modulus(),
        orbit.residues()[0].log_modulus(),
        1e-12,
    );
}

#[test]
fn a_branch_ends_at_its_tangent_bifurcation() {
    // Fixed points have sin q = a.
    let tilted = map("par a=0;generating F(q|p)=(q'-q)^2/2+cos(q)+a*q");
    let orbits: Vec<_> = tilted
        .follow(&[0], 1, Some(&[0.1]), "a", &[0.0, 0.9, 1.3, 2.0])
        .unwrap()
        .collect();
    assert_near(
        orbits[1].as_ref().unwrap().states()[[0, 0]],
        0.9_f64.asin(),
        1e-14,
    );
    let message = orbits[2].as_ref().unwrap_err().to_string();
    assert!(
        orbits.len() == 3 && message.contains("a = 0.99999") && message.contains("tangent"),
        "{message}"
    );
}

#[test]
fn an_unsymmetric_branch_leaves_the_uniform_rotation() {
    let source = "par k=1;generating F(q|p)=(q'-q)^2/2+k*(cos(q)+0.2*sin(2*q));angle q";
    let lopsided = map(source);
    let values: Vec<_> = (0..=10).map(|k| f64::from(k) / 10.0).collect();
    let last = lopsided
        .follow(&[3], 5, None, "k", &values)
        .unwrap()
        .last()
        .unwrap()
        .unwrap();
    assert_eq!(last.morse_index(), 0);
    assert_shooting_agrees(source, &last, 5.0);
}

#[test]
fn a_forced_flow_is_strobed() {
    let source = "hamiltonian H(q|p)=p^2/2-0.05*cos(q)-0.04*cos(q-t);angle q";
    for (symmetry, turns, period) in [(Symmetry::Point, 1, 2), (Symmetry::None, 2, 3)] {
        let orbit = map(source)
            .symmetry(symmetry)
            .solve(&[turns], period)
            .unwrap();
        assert_shooting_agrees(source, &orbit, 2.0 * PI * period as f64);
    }
    // q = cos(t)/(w² - 1) has the action π/(2 (w² - 1)), and the modes with |j| < w lower it.
    let orbit = map("hamiltonian H(q|p)=p^2/2+2.3^2*q^2/2-q*cos(t)")
        .solve(&[0], 1)
        .unwrap();
    assert_near(orbit.states()[[0, 0]], 1.0 / 4.29, 1e-12);
    assert_near(orbit.action(), PI / 8.58, 1e-12);
    assert_near(
        real(orbit.residue_product()),
        (2.3 * PI).sin().powi(2),
        1e-11,
    );
    assert_eq!(orbit.morse_index(), 5);
}

#[test]
fn an_action_without_a_minimum_gives_its_saddle() {
    for (source, period) in [
        ("hamiltonian H(q|p)=p^2/2+q^2/2+q^4/4-0.3*q*cos(2*t)", PI),
        ("hamiltonian H(q|p)=p^2/2+9*q^2/2+q^4/4-0.3*q*sin(2*t)", PI),
        ("hamiltonian H(q|p)=p^2/2+1.01*q^2/2-q*cos(t)", 2.0 * PI),
    ] {
        let orbit = map(source).solve(&[0], 1).unwrap();
        assert!(orbit.morse_index() > 0);
        assert_shooting_agrees(source, &orbit, period);
    }
}

#[test]
fn links_are_cut_as_a_branch_outgrows_them() {
    // At rest, a pendulum's action falls along the Fourier modes with |j| < w.
    let model = canonical("par w=0.3;hamiltonian H(q|p)=p^2/2-w^2*cos(q);angle q");
    let pendulum = TwistMap::strobed(&model, 2.0 * PI).unwrap();
    let values = [0.3, 1.3, 3.3, 7.3];
    for (orbit, w) in pendulum
        .follow(&[0], 1, None, "w", &values)
        .unwrap()
        .zip(values)
    {
        let orbit = orbit.unwrap();
        assert_eq!(orbit.morse_index(), 1 + 2 * w as usize);
        assert_near(real(orbit.residue_product()), (w * PI).sin().powi(2), 1e-11);
    }
    // Here it is the orbit that moves to where the frequency, q √3, is high.
    let model = canonical("par c=0.2;hamiltonian H(q|p)=p^2/2+q^4/4-c^3*q");
    let quartic = TwistMap::strobed(&model, 2.0 * PI).unwrap();
    let branch = quartic
        .follow(&[0], 1, Some(&[0.2]), "c", &[0.2, 4.2])
        .unwrap();
    let last = branch.last().unwrap().unwrap();
    assert_near(last.states()[[0, 0]], 4.2, 1e-12);
    assert_eq!(last.morse_index(), 15);
}

#[test]
fn an_autonomous_flow_is_cut_by_sections() {
    // With s as the time this is the forced flow, and ∫ p·dq is its action plus the energy times s.
    let potential = "p^2/2-0.05*cos(q)-0.04*cos(q-t)";
    let forced = map(&format!("hamiltonian H(q|p)={potential};angle q"))
        .solve(&[1], 2)
        .unwrap();
    let source = format!(
        "hamiltonian H(s,q|e,p)=sinh(e+{});angle s,q",
        potential.replace('t', "s")
    );
    let cut = TwistMap::sectioned(&canonical(&source), "s", &[0.0, 0.0, 0.39, 0.0])
        .unwrap()
        .solve(&[1], 2)
        .unwrap();
    assert_near(cut.states()[[0, 3]], forced.states()[[0, 1]], 1e-11);
    assert_near(cut.action(), forced.action() + 0.3 * 4.0 * PI, 1e-11);
    assert_near(
        real(cut.residue_product()),
        real(forced.residue_product()),
        1e-10,
    );
}

#[test]
fn refusals_give_their_reason() {
    for (source, expected) in [
        ("lorenz", "no generating function"),
        ("henon", "no generating function"),
        ("henon-heiles", "no periodic forcing"),
        ("generating F(q|p)=-(q'-q)^2/2;angle q", "twist condition"),
        (
            "generating F(q|p)=(0.9+cos(q))*(q'-q)^2/2;angle q",
            "twist condition",
        ),
        (
            "hamiltonian H(q|p)=-p^2/2+cos(q-t);angle q",
            "twist condition",
        ),
        ("generating F(q|p)=(q'-q)^2/2", "declares it an angle"),
        (
            "generating F(q|p)=(q'-q)^2/2+cos(q);angle q=1",
            "advance by a turn",
        ),
        (
            "generating F(q|p)=(q'-q)^2/2+ln(-2-cos(q));angle q",
            "not finite",
        ),
        ("coupled-standard-map", "for each coordinate"),
    ] {
        let error = TwistMap::new(&canonical(source))
            .and_then(|map| map.solve(&[1], 100))
            .unwrap_err();
        assert!(
            error.is_bad_input() && error.to_string().contains(expected),
            "{source}: {error}"
        );
    }
}
