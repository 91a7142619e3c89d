//! Censuses whose counts are known.

use epicycle_model::Model;
use po_search::{Cycle, Fate, Strategy};

use crate::{NECKLACES, builtin, census, counts, finish, search};

const HENON: [usize; 10] = [2, 1, 0, 1, 0, 2, 4, 7, 6, 10];

#[test]
fn every_strategy_finds_henons_orbits_and_no_repeats() {
    let model = builtin("henon", &[]);
    for &strategy in Strategy::ALL {
        let census = finish(search(&model, 8.0).strategy(strategy), &model);
        assert_eq!(counts(&census), HENON[..8], "{strategy:?}");
        assert!(census.has_dried_up() && census.fate() == Fate::Chaotic);
        assert!(census.progress().work.jacobians > 0);
    }
}

#[test]
fn stabilising_transformations_find_every_short_word_of_lorenz() {
    let model = builtin("lorenz", &[]);
    let census = finish(
        search(&model, 2.4)
            .strategy(Strategy::Stabilising)
            .starts(128),
        &model,
    );
    let entries = census.catalogue().entries().iter();
    let mut periods = Vec::from_iter(entries.map(|entry| entry.cycle().period()));
    periods.sort_by(f64::total_cmp);
    // AB, AAB and ABB (Viswanath, Nonlinearity 16, 2003).
    let expected = [1.558652, 2.305907, 2.305907];
    assert_eq!(periods.len(), expected.len());
    assert!(
        periods
            .iter()
            .zip(expected)
            .all(|(a, b)| (a - b).abs() < 1e-6)
    );
}

#[test]
fn a_repeller_is_searched_though_every_trajectory_escapes() {
    for model in [
        builtin("logistic", &[("r", 5.0)]),
        builtin("henon", &[("a", 6.0)]),
    ] {
        let census = census(&model, 8.0);
        assert_eq!(
            (census.fate(), &counts(&census)[..]),
            (Fate::Escapes, &NECKLACES[..])
        );
    }
}

#[test]
fn a_window_holds_its_stable_orbit_among_the_unstable_ones() {
    let census = census(&builtin("logistic", &[("r", 3.83)]), 7.0);
    // The golden-mean shift, with the origin and the stable orbit besides.
    assert_eq!(
        (census.fate(), counts(&census)),
        (Fate::Regular, vec![2, 1, 2, 1, 2, 2, 4])
    );
    let stable = census
        .catalogue()
        .entries()
        .iter()
        .filter(|entry| entry.floquet().unwrap().is_stable());
    assert_eq!(
        Vec::from_iter(stable.map(|entry| entry.cycle().period())),
        [3.0]
    );
}

#[test]
fn mirror_images_are_distinct_orbits_of_one_class() {
    let census = census(&builtin("lorenz", &[]), 3.2);
    // AB; AAB and ABB; AAAB and ABBB; AABB.
    assert_eq!(
        (
            census.catalogue().entries().len(),
            census.catalogue().classes()
        ),
        (6, 4)
    );
    assert!(census.broken_symmetries().is_empty());
}

#[test]
fn units_and_a_false_symmetry_change_nothing() {
    let text = "x' = 1e4*(1e6*y - x)\ny' = (28*x - 1e6*y - x*(z - 5000))/1e3\nz' = 1e3*(1e6*x*y - 8/3*(z - 5000))\n\
                symmetry wrong {x=-x}\ninit x=1, y=1e-6, z=5001";
    let census = census(&Model::parse(text).unwrap(), 3.2e-3);
    assert_eq!(
        (
            census.catalogue().entries().len(),
            census.catalogue().classes()
        ),
        (6, 6)
    );
    assert_eq!(census.broken_symmetries(), [0]);
}

#[test]
fn an_angle_may_wind() {
    // A circle map of degree 2 has 2ⁿ - 1 points of period n.
    let model = Model::parse("x(t+1) = 2*x + 0.3*sin(x) + 0.1\nangle x\ninit x=1").unwrap();
    assert_eq!(counts(&census(&model, 6.0)), [1, 1, 2, 3, 6, 9]);
}

#[test]
fn a_forced_oscillator_has_its_one_response() {
    let census = census(
        &Model::parse("x'' = -x' - x + cos(t)\ninit x=2").unwrap(),
        13.0,
    );
    assert_eq!(counts(&census), [1, 0]);
    // It is x = sin t.
    let state = census.catalogue().entries()[0].cycle().state();
    assert!(state[0].abs() < 1e-12 && (state[1] - 1.0).abs() < 1e-12);
}

#[test]
fn a_conserved_quantity_is_held_and_an_undeclared_one_is_noticed() {
    let declared = Model::parse("x'' = -x^3\nconserved e = x'^2/2 + x^4/4\ninit x=1").unwrap();
    let found = finish(search(&declared, 8.0).fix("e", 4.0), &declared);
    let [orbit] = found.catalogue().entries() else {
        panic!()
    };
    // At the amplitude 2, the period is twice the complete elliptic integral K(m = 1/2).
    assert!((orbit.cycle().period() - 2.0 * 1.854_074_677_301_372).abs() < 1e-11);

    let found = census(&Model::parse("x(t+1) = -x\ninit x=1").unwrap(), 2.0);
    assert!(counts(&found) == [1, 0] && found.progress().not_isolated > 0);
}

#[test]
fn the_seed_fixes_the_hits_whatever_the_threads() {
    let model = builtin("ikeda", &[]);
    let hits = |threads, seed| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        let census = pool.install(|| finish(search(&model, 6.0).seed(seed).starts(1000), &model));
        Vec::from_iter(
            census
                .catalogue()
                .entries()
                .iter()
                .map(|entry| (entry.cycle().clone(), entry.hits())),
        )
    };
    assert!(hits(1, 5) == hits(3, 5) && hits(1, 5) != hits(1, 6));
}

#[test]
fn orbits_are_adopted_only_if_all_are_orbits() {
    let model = builtin("henon", &[]);
    let first = census(&model, 10.0);
    let bare = |cycle: &Cycle| Cycle::new([(0.0, cycle.state())], cycle.period()).unwrap();
    let mut orbits: Vec<_> = first
        .catalogue()
        .entries()
        .iter()
        .map(|entry| (bare(entry.cycle()), 3))
        .collect();
    let mut second = search(&model, 9.0).start(model.initial_state()).unwrap();
    orbits.push((Cycle::new([(0.0, [0.6, 0.2])], 1.0).unwrap(), 1));
    assert!(
        second
            .adopt(&orbits)
            .unwrap_err()
            .to_string()
            .contains("orbit 34, of period 1")
    );
    assert!(second.catalogue().entries().is_empty());
    for _ in 0..2 {
        second.adopt(&orbits[..33]).unwrap();
    }
    assert_eq!(counts(&second), HENON[..9]);
    assert_eq!(second.evidence()[8].rarest, Some(3));
}

#[test]
fn senseless_settings_are_refused() {
    let model = builtin("henon", &[]);
    for (search, cause) in [
        (search(&model, -1.0), "positive"),
        (search(&model, 0.5), "multiple of 1"),
        (search(&model, 1e9), "10000 steps"),
        (search(&model, 3.0).range(0, 1.0, 1.0), "width"),
        (search(&model, 3.0).fix("energy", 1.0), "energy"),
    ] {
        let error = search.start(&[0.1, 0.1]).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_map_that_stretches_its_angles_does_not_escape() {
    let text = "x(t+1) = 2*x + y\ny(t+1) = x + y\nangle x=1, y=1\ninit x=0.1234, y=0.377";
    let census = census(&Model::parse(text).unwrap(), 5.0);
    // The n-th power of the cat map's matrix has its trace less 2 fixed points: 1, 5, 16, 45, 121.
    assert_eq!(
        (census.fate(), counts(&census)),
        (Fate::Chaotic, vec![1, 2, 5, 10, 24])
    );
}

#[test]
fn the_saddle_between_two_wells_is_found_from_one_of_them() {
    for (seed, changes) in [
        (0, &[][..]),
        (1, &[]),
        (0, &[("omega", 0.8), ("gamma", 0.1)]),
    ] {
        let model = builtin("duffing", changes);
        // Weak forcing turns each of the three equilibria into an orbit.
        let census = finish(search(&model, 27.0).seed(seed), &model);
        assert_eq!(counts(&census)[0], 3, "{seed}, {changes:?}");
    }
}

#[test]
fn a_flow_that_spirals_to_rest_away_from_the_origin_settles() {
    for r in [2.0, 10.0, 20.0] {
        let model = builtin("lorenz", &[("r", r)]);
        let census = search(&model, 4.0).start(model.initial_state()).unwrap();
        assert_eq!(census.fate(), Fate::Settles, "r = {r}");
    }
}
