//! Poincaré sections.

use po_core::{Direction, Section};

use crate::*;

#[test]
fn the_return_map_has_the_nontrivial_multipliers() {
    let mut section = Section::new(&model("lorenz"), "z = r - 1", Direction::Rising).unwrap();
    let first = section.return_map(&AB.0, 0.0).unwrap();
    let second = section.return_map(first.state(), first.time()).unwrap();
    assert_near(first.state(), &[-AB.0[0], -AB.0[1], 27.0], 1e-11);
    assert_near(&[second.time()], &[AB.1], 1e-12);
    let derivative = second
        .derivative()
        .unwrap()
        .dot(&first.derivative().unwrap());
    assert_near(&[derivative.diag().sum()], &[4.712947273], 1e-8);
}

#[test]
fn an_orbit_meets_a_section_once_for_each_crossing() {
    let orbit = shooting("lorenz")
        .fix("z", 27.0)
        .unwrap()
        .solve(&guess(&AB.0, AB.1))
        .unwrap();
    let times = |direction| {
        let section = Section::new(orbit.model(), "z - 27", direction).unwrap();
        section
            .intersect(&orbit)
            .unwrap()
            .iter()
            .map(|point| point.time())
            .collect::<Vec<_>>()
    };
    assert_near(&times(Direction::Rising), &[0.0, 0.5 * AB.1], 1e-12);
    assert_eq!(
        (
            times(Direction::Falling).len(),
            times(Direction::Either).len()
        ),
        (2, 4)
    );
}

#[test]
fn long_runs_of_crossings_count_each_once() {
    let mut section =
        Section::new(&model("x' = -y; y' = x"), "y = 0.3", Direction::Either).unwrap();
    let last = section
        .crossings(&[1.0, 0.0], 0.0, 2001)
        .unwrap()
        .pop()
        .unwrap();
    assert_near(
        &[last.time()],
        &[0.3f64.asin() + 1000.0 * std::f64::consts::TAU],
        1e-9,
    );
}

#[test]
fn a_stroboscopic_section_samples_each_forcing_period() {
    let mut section = Section::stroboscopic(&model("x' = -x + cos(t)")).unwrap();
    let points = section.crossings(&[1.5], 0.0, 2).unwrap();
    assert_near(
        points[1].state(),
        &[0.5 + (-2.0 * std::f64::consts::TAU).exp()],
        1e-14,
    );
}

#[test]
fn a_trajectory_that_never_returns_is_an_error() {
    let mut section = Section::new(&model("x' = -x"), "x = 2", Direction::Either).unwrap();
    assert!(matches!(
        section.crossings(&[1.0], 0.0, 1),
        Err(Error::NoCrossing { .. })
    ));
}
