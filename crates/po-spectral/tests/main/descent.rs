//! Newton descent, from rough loops.

use std::f64::consts::TAU;

use epicycle_model::Model;
use ndarray::{Array2, array};
use po_core::{Error, Guess, PeriodicOrbit, Shooting};
use po_spectral::descent::{NewtonDescent, Phase, glue};

const ROSSLER: f64 = 5.881088455554;
const ENERGY: f64 = 0.179412967089;

fn descent(source: &str) -> NewtonDescent {
    let model = Model::builtin(source).or_else(|_| Model::parse(source));
    NewtonDescent::new(&model.unwrap())
        .unwrap()
        .simulation_fallback(false)
}

fn shape<const N: usize>(period: f64, state: impl Fn(f64) -> [f64; N]) -> Guess {
    let samples = (0..48).map(|k| f64::from(k) / 48.0);
    Guess::from_samples(
        samples.map(|share| (share * period, state(TAU * share))),
        period,
    )
    .unwrap()
}

fn circle() -> Guess {
    shape(6.0, |s| [7.0 * s.cos(), 7.0 * s.sin(), 1.0])
}

/// A loop of the Henon-Heiles system, with no velocities.
fn trefoil() -> Guess {
    shape(2.1 * TAU, |s| {
        let x = 0.3 * s.sin() + 0.4 * (2.0 * s).sin() + 0.1 * (4.0 * s).sin();
        [
            x,
            -0.3 * s.cos() + 0.4 * (2.0 * s).cos() - 0.1 * (4.0 * s).cos(),
            0.0,
            0.0,
        ]
    })
}

fn energy(orbit: &PeriodicOrbit) -> f64 {
    orbit.model().conserved_values(0.0, orbit.state()).unwrap()[0]
}

#[track_caller]
fn assert_near(obtained: f64, expected: f64, tolerance: f64) {
    assert!(
        (obtained - expected).abs() <= tolerance,
        "{obtained} is not {expected}"
    );
}

/// Shooting from the orbit must not move it.
#[track_caller]
fn assert_is_orbit(orbit: &PeriodicOrbit) {
    let shot = Shooting::new(orbit.model())
        .unwrap()
        .solve(&Guess::from(orbit))
        .unwrap();
    assert_near(orbit.period() / shot.period(), 1.0, 1e-9);
    assert!(orbit.error() < 1e-9, "{}", orbit.error());
}

#[test]
fn a_circle_becomes_the_rossler_cycle_with_either_phase_condition() {
    for phase in [Phase::Slide, Phase::Section] {
        let mut descent = descent("rossler").phase(phase);
        let orbit = descent.solve(&circle()).unwrap();
        assert_near(orbit.period(), ROSSLER, 1e-10);
        assert_near(
            orbit.multipliers()[0].value().unwrap().re,
            -2.403953532,
            1e-8,
        );
        let history = descent.history();
        assert!(history.iter().any(|iterate| !iterate.factored));
        assert!(history[0].points < history[history.len() - 1].points);
    }
}

#[test]
fn a_fixed_variable_sets_the_start() {
    let guess = shape(6.0, |s| {
        [-7.0 * (s + 0.4).sin(), 7.0 * (s + 0.4).cos(), 1.0]
    });
    let orbit = descent("rossler")
        .fix("x", 0.0)
        .unwrap()
        .solve(&guess)
        .unwrap();
    assert_near(orbit.state()[0], 0.0, 1e-10);
    assert_near(orbit.state()[1], 6.091768319068, 1e-8);
    let mut pinned = descent("henon-heiles").fix_period().fix("x", 0.0).unwrap();
    assert_near(
        pinned.solve(&trefoil()).unwrap().state()[1],
        0.036156168717,
        1e-9,
    );
}

#[test]
fn units_do_not_matter() {
    let scaled =
        "x' = 1e3*(-1e9*y - 1e6*z)\ny' = 1e3*(1e-9*x + 0.2*y)\nz' = 1e3*(0.2 + z*(1e-6*x - 5.7))";
    let guess = shape(6e-3, |s| [7e6 * s.cos(), 7e-3 * s.sin(), 1.0]);
    assert_near(
        descent(scaled).solve(&guess).unwrap().period(),
        1e-3 * ROSSLER,
        1e-13,
    );
}

#[test]
fn the_cost_decays_exponentially_and_the_differences_have_order_four() {
    let errors = [64, 128, 256].map(|points| {
        let mut descent = descent("henon-heiles")
            .fix_period()
            .points(points)
            .unwrap()
            .step(0.05)
            .unwrap();
        // A coarser loop converges, but may be too far from the orbit to be returned as it.
        let outcome = descent.solve(&trefoil());
        assert!(outcome.is_ok() || points < 256, "{outcome:?}");
        let [first, last] = [0, 40].map(|k| descent.history()[k]);
        assert_near((last.cost / first.cost).ln() / last.time, -2.051, 0.01);
        let model = Model::builtin("henon-heiles").unwrap();
        let curve = descent.last_loop().unwrap();
        let energy = |&time| model.conserved_values(0.0, &curve.state(time)).unwrap()[0];
        curve.times()[1..].iter().map(energy).sum::<f64>() / points as f64 - ENERGY
    });
    // Only the second-order form is this accurate; the first-order one leaves 9.6e-5.
    assert_near(errors[0], 1.70e-6, 1e-8);
    let mut coarse = descent("henon-heiles").fix_period().points(32).unwrap();
    assert!(coarse.solve(&trefoil()).is_err());
    assert_near(errors[0] / errors[1], 16.0, 1.0);
    assert_near(errors[1] / errors[2], 16.0, 1.0);
}

#[test]
fn every_variant_finds_the_same_henon_heiles_orbit() {
    let (sin, cos) = (TAU / 3.0).sin_cos();
    let turn = array![
        [cos, -sin, 0.0, 0.0],
        [sin, cos, 0.0, 0.0],
        [0.0, 0.0, cos, -sin],
        [0.0, 0.0, sin, cos]
    ];
    let fixed = || descent("henon-heiles").fix_period();
    let symmetric = || fixed().symmetry_matrix(turn.clone()).unwrap();
    let level = || descent("henon-heiles").fix("energy", ENERGY).unwrap();
    let mut undeclared = descent("x''=-x-2*x*y\ny''=-y-x^2+y^2");
    let variants = [
        fixed(),
        fixed().dense(),
        symmetric(),
        symmetric().dense(),
        level(),
        level().points(2048).unwrap(),
    ];
    let mut orbit = None;
    for mut variant in variants {
        let found = orbit.insert(variant.solve(&trefoil()).unwrap());
        assert_near(energy(found), ENERGY, 1e-10);
        assert_near(found.period(), 2.1 * TAU, 1e-7);
    }
    let orbit = orbit.unwrap();
    let mut first_order = descent("henon-heiles")
        .order(1)
        .unwrap()
        .fix_period_at(13.0)
        .unwrap();
    let other = first_order.solve(&Guess::from(&orbit)).unwrap();
    assert_eq!(other.period(), 13.0);
    assert_is_orbit(&other);
    let held = descent("henon-heiles").fix("energy", 0.18).unwrap();
    let shell = held
        .step(0.25)
        .unwrap()
        .solve(&Guess::from(&orbit))
        .unwrap();
    assert_near(energy(&shell), 0.18, 1e-12);
    assert_is_orbit(&shell);
    let [x, y, u, v] = orbit.state().try_into().unwrap();
    assert_is_orbit(
        &undeclared
            .solve(&Guess::new([x, u, y, v + 1e-3]).with_period(13.2))
            .unwrap(),
    );
}

#[test]
fn forces_may_depend_on_velocities() {
    let model = Model::builtin("cr3bp")
        .unwrap()
        .with_parameter("mu", 0.04)
        .unwrap();
    let guess = shape(2.7365, |s| {
        [
            0.745 - 0.03 * s.cos(),
            0.1 * s.sin(),
            0.0,
            0.07 * s.sin(),
            0.23 * s.cos(),
            0.0,
        ]
    });
    let orbit = NewtonDescent::new(&model)
        .unwrap()
        .fix_period()
        .solve(&guess)
        .unwrap();
    assert_near(energy(&orbit), 3.276288637507, 1e-9);
    let mut pinned = NewtonDescent::new(&model)
        .unwrap()
        .fix_period()
        .fix("y", 0.0)
        .unwrap();
    assert_near(
        pinned.solve(&guess).unwrap().state()[4],
        0.327668840684,
        1e-9,
    );
    assert_is_orbit(&NewtonDescent::new(&model).unwrap().solve(&guess).unwrap());
}

#[test]
fn a_third_order_equation_has_one_orbit_in_all_forms() {
    let jerk = "x'=v\nv'=a\na'=-0.8*a-v-x+x^3";
    let guess = shape(6.3, |s| [0.5 * s.cos(), -0.5 * s.sin(), -0.5 * s.cos()]);
    for order in 1..=3 {
        let orbit = descent(jerk).order(order).unwrap().solve(&guess).unwrap();
        assert_is_orbit(&orbit);
        let mut plain = descent(jerk).order(order).unwrap().points(256).unwrap();
        assert_near(plain.solve(&guess).unwrap().period(), orbit.period(), 1e-6);
    }
}

#[test]
fn angles_wind_and_forcing_sets_the_period() {
    // The period of x' = a - sin x is 2 pi / sqrt(a^2 - 1).
    let rotor = descent("x' = 1.25 - sin(x)\nangle x")
        .solve(&shape(7.0, |s| [s]))
        .unwrap();
    assert_near(rotor.period(), TAU / 0.75, 1e-9);
    let driven = descent("x'' = 1.3 - sin(x) - 0.5*x'\nangle x")
        .solve(&Guess::new([0.0, 2.0]).with_period(2.8));
    assert_eq!(driven.as_ref().unwrap().winding(), [1]);
    assert_is_orbit(&driven.unwrap());
    // The response is sin t.
    let forced = descent("x'' = -x' - x + cos(t)")
        .solve(&Guess::new([1.0, 0.0]).with_period(6.3))
        .unwrap();
    assert_near(forced.state_at(1.0)[0], 1f64.sin(), 1e-10);
}

#[test]
fn recurrences_and_glued_cycles_are_starts() {
    let short = descent("lorenz")
        .solve(&Guess::new([1.0, 1.0, 1.0]))
        .unwrap();
    assert_near(short.period(), 1.558652210716, 1e-10);
    let one = descent("rossler").solve(&circle()).unwrap();
    let two = descent("rossler")
        .solve(&Guess::new([0.0, 3.9, 3.7]).with_period(11.7))
        .unwrap();
    assert_near(two.period(), 11.758626071660, 1e-9);
    let three = descent("rossler")
        .solve(&glue(&[&one, &two]).unwrap())
        .unwrap();
    assert_near(three.period(), one.period() + two.period(), 0.2);
    assert_is_orbit(&three);
}

#[test]
fn a_relaxation_oscillation_is_resolved() {
    let guess = shape(15.0, |s| [2.0 * s.cos(), -0.8 * s.sin()]);
    let orbit = descent("x'' = 10*(1 - x^2)*x' - x").solve(&guess).unwrap();
    assert_near(orbit.period(), 19.07836957, 1e-7);
}

#[test]
fn a_hopeless_descent_ends_early_and_says_why() {
    let mut sharp = descent("x'' = 100*(1 - x^2)*x' - x");
    let error = sharp.solve(&Guess::new([2.0, 0.0]).with_period(163.0));
    let message = error.unwrap_err().to_string();
    assert!(message.contains("collocation"), "{message}");
    assert!(sharp.history().iter().all(|step| step.restart == 0));
}

#[test]
fn kuramoto_sivashinsky_has_any_number_of_modes() {
    let state = [
        0.695, -0.287, -1.055, -1.387, 1.31, -1.804, -0.218, 0.0, -0.016, -0.35, 0.15, -0.076,
        -0.026, -0.01, 0.013, -0.018,
    ];
    let orbit = descent("kuramoto-sivashinsky")
        .solve(&Guess::new(state).with_period(0.87))
        .unwrap();
    assert_near(orbit.period(), 0.87072948, 1e-7);
    assert_eq!(
        Model::builtin("kuramoto-sivashinsky:20")
            .unwrap()
            .dimension(),
        20
    );
    assert!(Model::builtin("kuramoto-sivashinsky:many").is_err());
}

#[test]
fn failures_are_named() {
    let unit = shape(6.0, |s| [s.cos(), -s.sin()]);
    let damped = descent("x'' = -x - 0.3*x'").solve(&unit);
    assert!(
        matches!(damped, Err(Error::Equilibrium { .. })),
        "{damped:?}"
    );
    let mut drifting = descent("x' = 1 + y^2\ny' = -x");
    let stall = drifting.solve(&unit);
    assert!(matches!(stall, Err(Error::Stalled { .. })), "{stall:?}");
    assert!(drifting.history().last().unwrap().restart > 0);
    assert!(descent("rossler").fix_period().solve(&circle()).is_err());

    let mirror = Array2::from_diag(&array![-1.0, -1.0, 1.0]);
    assert!(
        descent("rossler")
            .symmetry_matrix(mirror)
            .unwrap()
            .solve(&circle())
            .unwrap_err()
            .is_bad_input()
    );
    assert!(
        descent("rossler")
            .symmetry_matrix(2.0 * Array2::eye(3))
            .is_err()
    );
    assert!(descent("rossler").solve(&unit).unwrap_err().is_bad_input());
    assert!(NewtonDescent::new(&Model::builtin("henon").unwrap()).is_err());
}
