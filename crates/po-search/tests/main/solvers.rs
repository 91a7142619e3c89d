//! The single-guess solvers, their seeds, and the Kuramoto-Sivashinsky equation.

use epicycle_model::Model;
use po_search::solvers::{self, CloseReturn, Seed, Stabiliser, Subspace, Transformation};
use po_search::{Cycle, Evolution, KuramotoSivashinsky, System};

use crate::builtin;

#[test]
fn the_signed_permutations_are_all_there() {
    let images = |set: Vec<Transformation>| {
        let mut images: Vec<String> = set
            .iter()
            .map(|each| format!("{:?}", each.apply(&[1.0, 2.0, 3.0])))
            .collect();
        images.sort();
        images.dedup();
        images.len()
    };
    assert_eq!(images(Subspace::whole(3).permutations()), 48);
    assert_eq!(images(Subspace::whole(3).reflections()), 8);
    let plane = Subspace::spanned_by(3, &[&[2.0, 0.0, 0.0], &[1.0, 1.0, 0.0]]).unwrap();
    assert!(
        plane
            .permutations()
            .iter()
            .all(|each| each.apply(&[1.0, 2.0, 3.0])[2] == 3.0)
    );
}

#[test]
fn only_the_right_signs_attract() {
    // Two unstable directions of opposite sign, and a stable one.
    let model =
        Model::parse("x(t+1) = 3*x + z^2\ny(t+1) = -2*y + x*z\nz(t+1) = z/2 + x*y").unwrap();
    let mut system = System::of(&model).unwrap();
    let seed = Seed::new([0.05, 0.04, 0.03], 1.0);
    let arriving = Subspace::arriving(&mut system, &[0.0; 3], 40.0)
        .unwrap()
        .reflections();
    let polar = Transformation::polar(&mut system, &Seed::new([0.0; 3], 1.0)).unwrap();
    for (set, expected) in [
        (arriving, [false, true, false, false]),
        (polar, [true, false, false, false]),
    ] {
        let attracts = set.iter().map(|each| {
            let orbit = Stabiliser::new(1.0)
                .solve(&mut system, &seed, each)
                .unwrap()
                .orbit;
            orbit.is_some_and(|orbit| orbit.state().iter().all(|value| value.abs() < 1e-10))
        });
        assert_eq!(Vec::from_iter(attracts), expected);
    }
}

#[test]
fn close_returns_of_a_trajectory_and_of_an_orbit_lead_to_orbits() {
    let mut system = System::of(&builtin("lorenz", &[]))
        .unwrap()
        .with_scales(&[40.0; 3])
        .unwrap();
    let found = CloseReturn::after(&mut system, &[-5.0, -7.0, 20.0], 1.4..1.7)
        .unwrap()
        .unwrap();
    assert_eq!(found.subspace.dimension(), 1);
    let across = found.subspace.across_flow(&mut system, found.seed.state());
    let reversal = &across.unwrap().reflections()[1];
    let attempts = [
        Stabiliser::new(0.9).solve(&mut system, &found.seed, reversal),
        solvers::newton_armijo(&mut system, &found.seed),
        solvers::levenberg_marquardt(&mut system, &found.seed, true),
        solvers::levenberg_marquardt(&mut system, &found.seed, false),
    ];
    for attempt in attempts {
        assert!((attempt.unwrap().orbit.unwrap().period() - 1.558652210716).abs() < 1e-7);
    }

    // AAB leads on to AB, or to ABAAB.
    let aab = solvers::newton_armijo(&mut system, &Seed::new([-12.595, -16.971, 27.0], 2.306))
        .unwrap()
        .orbit
        .unwrap();
    let seeds = Seed::on_orbit(&mut system, &aab, 1.4..1.7).unwrap();
    let polar =
        Transformation::polar(&mut system, &Seed::new(seeds[0].state(), aab.period())).unwrap();
    let orbit = Stabiliser::new(0.9)
        .limits(250.0, 2000)
        .solve(&mut system, &seeds[0], &polar[0])
        .unwrap()
        .orbit;
    assert!((orbit.unwrap().period() - 1.558652210716).abs() < 1e-7);
    assert!(Cycle::new([(1.0, [0.0])], 2.0).is_err());
}

#[test]
fn the_transforms_give_the_galerkin_equations_and_their_variations() {
    let text = "q = 2*pi/22\nmode(k) = shift(b1, k - 1)\n\
                lower(k) = sum(1, k - 1)of(mode(i')*mode(k - i'))\nhigher(k) = sum(1, 6 - k)of(mode(i')*mode(k + i'))\n\
                b[1..6]' = (([j]*q)^2 - ([j]*q)^4)*b[j] + [j]*q/2*(lower([j]) - 2*higher([j]))";
    let model = Model::parse(text).unwrap();
    let state = [0.3, -0.5, 0.2, 0.4, -0.1, 0.05];
    let mut exact = epicycle_ode::Integrator::builder(&model)
        .transition_matrix(true)
        .build()
        .unwrap();
    let exact = exact.integrate(&state, 0.0, 3.01).unwrap();
    let error = |step: f64| {
        let (mut end, mut jacobian) = (state, [0.0; 36]);
        KuramotoSivashinsky::new(22.0, 6, 20, step)
            .unwrap()
            .linearise(&mut end, 3.01, &mut jacobian)
            .unwrap();
        let expected = exact
            .state()
            .iter()
            .chain(exact.transition_matrix().unwrap());
        end.iter()
            .chain(&jacobian)
            .zip(expected)
            .fold(0.0, |most, (a, b)| (a - b).abs().max(most))
    };
    assert!(
        error(0.02) < 1e-6 && (12.0..20.0).contains(&(error(0.04) / error(0.02))),
        "{} {}",
        error(0.04),
        error(0.02)
    );
    assert!(KuramotoSivashinsky::new(22.0, 16, 32, 0.25).is_err());
}
