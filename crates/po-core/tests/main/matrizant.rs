//! The reduced matrizant.

use std::f64::consts::TAU;
use std::ops::ControlFlow::Continue;

use po_core::Guess;
use po_core::matrizant::{ClassicalOrbit, Matrizant, Stability, Starts, Transition};

use crate::{assert_near, guess, model};

const POTENTIAL: &str = "(x^2 + y^2)/2 + x^2*y - y^3/3";
/// The loop of the Hénon-Heiles model at the energy 1/8, from the full 4x4 equations: y and u at
/// x = 0; and its period, action, trace and winding angle.
const START: [f64; 2] = [0.302666817470, 0.420567598063];
const LOOP: [f64; 4] = [
    6.075615784323,
    0.771475055226,
    -0.903501706816,
    10.526847398408,
];

fn method(source: &str) -> Matrizant {
    Matrizant::new(&model(&source.replace('V', POTENTIAL))).unwrap()
}

fn hamiltonian(formula: &str) -> Matrizant {
    let text = format!("hamiltonian H(x, y; u, v) = {formula}");
    Matrizant::new(&epicycle_model::Model::parse(&text).unwrap()).unwrap()
}

fn figures(found: &ClassicalOrbit) -> [f64; 4] {
    [
        found.orbit().period(),
        found.action(),
        found.trace(),
        found.winding_angle(),
    ]
}

#[test]
fn every_way_to_write_a_model_gives_the_same_orbit() {
    let [y, u] = START;
    let (fx, fy, energy) = ("-x - 2*x*y", "-y - x^2 + y^2", "(u^2 + v^2)/2 + V");
    let forms = [
        ("henon-heiles".to_owned(), [0.0, y, u, 0.0]),
        (
            format!("x'=u; y'=v; u'={fx}; v'={fy}; conserved e={energy}"),
            [0.0, y, u, 0.0],
        ),
        (
            format!("x'=u; u'={fx}; y'=v; v'={fy}; conserved e={energy}"),
            [0.0, u, y, 0.0],
        ),
        (
            format!("u'={fx}; v'={fy}; x'=u; y'=v; conserved e={energy}"),
            [u, 0.0, 0.0, y],
        ),
        (
            format!("x''={fx}; y''={fy}; conserved c=-(x'^2 + y'^2) - 2*(V)"),
            [0.0, u, y, 0.0],
        ),
    ];
    for (source, state) in forms {
        let found = method(&source).solve(&Guess::new(state)).unwrap();
        assert_near(&figures(&found), &LOOP, 1e-9);
        assert_eq!(
            (found.maslov(), found.degeneracy()),
            (3, Some(2)),
            "{source}"
        );
    }
}

#[test]
fn a_canonical_transformation_changes_nothing() {
    // Adding a gradient to the momenta makes all mixed second derivatives of H differ from zero.
    let kinetic = "((u + 0.6*x + 0.2*y + x*y)^2 + (v + 0.2*x - 0.3*y + x^2/2)^2)/2";
    let [y, u] = START;
    let start = guess(&[0.0, y, u - 0.2 * y, 0.3 * y], 6.0);
    let found = hamiltonian(&format!("{kinetic} + {POTENTIAL}"))
        .solve(&start)
        .unwrap();
    assert_near(&figures(&found), &LOOP, 1e-9);
    assert_eq!(found.degeneracy(), Some(2));
}

#[test]
fn a_field_written_as_a_force_adds_its_flux_and_breaks_time_reversal() {
    let source = "par m=2, w=0.1; x''=w*y' - x - 2*x*y; y''=-w*x' - y - x^2 + y^2; \
                  conserved e=m*((x'^2 + y'^2)/2 + V)";
    let mut method = method(source).fix("e", 0.25).unwrap();
    let found = method.solve(&guess(&[0.0, 0.42, 0.3, 0.0], 5.8)).unwrap();
    let expected = [
        5.821435679657,
        2.0 * 0.736841249647,
        -2.156082252671,
        1.5 * TAU,
    ];
    assert_near(&figures(&found), &expected, 1e-9);
    assert_eq!(found.stability(), Stability::InverseHyperbolic);
    assert_eq!((found.maslov_repeated(3), found.degeneracy()), (9, Some(1)));
}

#[test]
fn an_oscillator_has_its_closed_forms() {
    let mut method = hamiltonian("(u^2 + v^2 + x^2 + 0.49*y^2)/2")
        .damping(0.5)
        .unwrap();
    let found = method.solve(&guess(&[0.0, 0.01, 1.0, 0.0], 6.0)).unwrap();
    assert!(found.iterations() > 20);
    assert_eq!(
        [1, 2, 3, 4].map(|r| found.maslov_repeated(r)),
        [3, 7, 11, 13]
    );
    // With the velocity a cos t, the correlation is S tau/(1 + tau^2).
    let correlations = method.correlations(&found, 2.0).unwrap();
    let expected = [found.action() * 0.4, 0.0, 0.0, 0.0];
    assert_near(correlations.matrix().as_flattened(), &expected, 1e-12);
    assert!(correlations.truncation() < 1e-12);
}

#[test]
fn a_repeat_gives_the_prime_orbit() {
    let found = method("henon-heiles").solve(&guess(&[0.0, START[0], START[1], 0.0], 12.15));
    assert_near(&figures(&found.unwrap()), &LOOP, 1e-9);
}

#[test]
fn the_search_finds_the_eight_normal_modes_on_any_number_of_threads() {
    let search = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let mut method = method("henon-heiles").fix("energy", 0.125).unwrap();
        let starts = Starts::new([0.0; 4], 8.0).count(200);
        let census = pool.unwrap().install(|| method.search(&starts, |_| true));
        let orbits = census.unwrap().orbits.into_iter();
        orbits
            .map(|found| found.orbit.orbit().period())
            .collect::<Vec<_>>()
    };
    let expected = [
        &[LOOP[0]; 2][..],
        &[6.900599447648; 3],
        &[7.543259412675; 3],
    ]
    .concat();
    let periods = search(1);
    assert_near(&periods, &expected, 1e-9);
    assert_eq!(periods, search(3));
}

#[test]
fn continuation_crosses_bifurcations_where_theory_has_them() {
    // The trace is 2 + 4 cos(pi sqrt(1 + 8a)/2), which passes 2 at a = 1, 3 and 6.
    let source = "par a=0.5; x''=-x^3 - a*x*y^2; y''=-y^3 - a*x^2*y; \
                  conserved e=(x'^2 + y'^2)/2 + (x^4 + y^4)/4 + a*x^2*y^2/2";
    let mut method = method(source);
    let first = method.solve(&Guess::new([0.0, 1.0, 0.0, 0.0])).unwrap();
    let branch = method
        .follow(&first, "a", 0.5, 8.0, |_| Continue(()))
        .unwrap();
    let branchings = branch
        .bifurcations
        .iter()
        .filter(|b| b.transition == Transition::Branch);
    assert_near(
        &branchings.map(|b| b.value).collect::<Vec<_>>(),
        &[1.0, 3.0, 6.0],
        1e-8,
    );
    let mut indices: Vec<i64> = branch.orbits.iter().map(|pair| pair.1.maslov()).collect();
    indices.dedup();
    assert_eq!(indices, [3, 4, 5, 6]);
}

#[test]
fn an_orbit_that_ends_in_a_pitchfork_merges_with_its_parent() {
    // The straight orbit's trace first passes 2 at 0.969309 of the saddles' energy.
    let mut method = method("henon-heiles").fix("energy", 0.163).unwrap();
    let first = method
        .solve(&guess(&[-0.036227, 0.190345, 0.000984, -0.540882], 9.57))
        .unwrap();
    assert_eq!(first.degeneracy(), Some(6));
    for low in [0.154, 0.158, 0.161] {
        let branch = method
            .follow(&first, "energy", low, 0.163, |_| Continue(()))
            .unwrap();
        let [merge] = branch.bifurcations[..] else {
            panic!("{:?}", branch.bifurcations);
        };
        let parent = &branch.orbits[0].1;
        assert_eq!(
            (merge.transition, parent.degeneracy()),
            (Transition::Merge, Some(3))
        );
        let along = method
            .follow(parent, "energy", low, 0.163, |_| Continue(()))
            .unwrap();
        assert_near(&[merge.value], &[along.bifurcations[0].value], 1e-10);
        assert_near(&[6.0 * merge.value], &[0.969309], 1e-6);
    }
}

#[test]
fn a_branch_is_thinned_where_its_steps_were_short() {
    let mut method = method("henon-heiles");
    let first = method
        .solve(&guess(&[0.0, START[0], START[1], 0.0], 6.0))
        .unwrap();
    let branch = method
        .follow(&first, "energy", 0.05, 0.14, |_| Continue(()))
        .unwrap();
    let values: Vec<f64> = branch.orbits.iter().map(|pair| pair.0).collect();
    assert!(
        values.windows(3).all(|three| three[2] - three[0] > 2e-3),
        "{values:?}"
    );
}

#[test]
fn an_orbit_that_fades_into_a_resonance_has_no_bifurcations() {
    // The curved libration is hyperbolic at every energy, but its trace tends to 2 as the cube.
    let mut method = method("henon-heiles");
    let first = method
        .solve(&guess(&[0.0, -0.185, 0.46, 0.0], 6.9))
        .unwrap();
    let branch = method
        .follow(&first, "energy", 0.0, 0.2, |_| Continue(()))
        .unwrap();
    assert!(branch.bifurcations.is_empty(), "{:?}", branch.bifurcations);
    assert!(branch.orbits[0].0 < 1e-3 && branch.failures[0].contains("so near 2"));
}

#[test]
fn other_models_are_refused_with_the_reason() {
    for (source, reason) in [
        ("lorenz", "two degrees of freedom"),
        ("henon", "is a map"),
        (
            "x''=-x - 0.1*x'; y''=-y; conserved e=x'^2 + y'^2 + x^2 + y^2",
            "not Hamiltonian",
        ),
        ("x''=-x - y^2; y''=-2*y", "not Hamiltonian"),
        // With equal frequencies there is an energy: x'y' + xy + y^3/3.
        ("x''=-x - y^2; y''=-y", "does not declare their energy"),
        ("x''=-x/2 - x*y; y''=-y - x^2", "unequal masses"),
        ("x''=-x; y''=-2*y", "does not declare their energy"),
        ("x''=-x + sin(t); y''=-y", "depends on time"),
    ] {
        let error = Matrizant::new(&model(source)).unwrap_err();
        assert!(
            error.is_bad_input() && error.to_string().contains(reason),
            "{source}: {error}"
        );
    }
}
