//! What counts as the same orbit.

use epicycle_model::Model;
use po_core::{Guess, Shooting};
use po_search::{Catalogue, Cycle, System};

#[test]
fn shifts_and_repeats_are_one_orbit_but_equal_periods_are_not() {
    let model = Model::parse("x' = 10*(y - x)\ny' = 28*x - y - x*z\nz' = x*y - 8/3*z").unwrap();
    let guess = Guess::new([-12.595, -16.971, 27.0]).with_period(2.306);
    let orbit = Shooting::new(&model).unwrap().solve(&guess).unwrap();
    let mut system = System::of(&model).unwrap().with_scales(&[40.0; 3]).unwrap();
    let mut catalogue = Catalogue::default();
    let mut add = |state: &[f64], laps: f64| {
        let cycle = Cycle::new([(0.0, state)], laps * orbit.period()).unwrap();
        catalogue.add(&mut system, &cycle).unwrap()
    };
    assert_eq!(add(&orbit.state_at(0.3), 2.0), Some(0));
    for phase in 0..20 {
        assert_eq!(add(&orbit.state_at(0.123 * f64::from(phase)), 1.0), Some(0));
    }
    let state = orbit.state();
    assert_eq!(add(&[-state[0], -state[1], state[2]], 1.0), Some(1));
    assert_eq!(add(&[72f64.sqrt(), 72f64.sqrt(), 27.0], 1.0), None);
    let first = &catalogue.entries()[0];
    assert!(first.hits() == 21 && (first.cycle().period() - 2.305907263940).abs() < 1e-9);
}

#[test]
fn all_the_points_of_the_doubling_map_make_its_necklaces() {
    let model = Model::parse("x(t+1) = 2*x\nangle x=1\nsymmetry flip {x=-x}").unwrap();
    let (mut system, mut catalogue) = (System::of(&model).unwrap(), Catalogue::default());
    for k in 0..63 {
        let cycle = Cycle::new([(0.0, [f64::from(k) / 63.0])], 6.0).unwrap();
        catalogue.add(&mut system, &cycle).unwrap();
    }
    // Periods 1, 2, 3 and 6; 0, 01 and 000111 are their own complements.
    assert_eq!(
        (catalogue.entries().len(), catalogue.classes()),
        (1 + 1 + 2 + 9, 1 + 1 + 1 + 5)
    );
    assert!(
        catalogue
            .entries()
            .iter()
            .all(|entry| entry.hits() as f64 == entry.cycle().period())
    );
}
