//! Single orbits, against closed forms, published values and shooting.

use std::f64::consts::TAU;

use epicycle_model::Model;
use po_collocation::Collocation;
use po_core::{Error, Guess, Note, PeriodicOrbit, Shooting};

/// Viswanath, Nonlinearity 16 (2003).
const LORENZ_PERIOD: f64 = 1.558_652_210_716_174_7;

fn lorenz() -> (Model, Guess) {
    (
        Model::builtin("lorenz").unwrap(),
        Guess::new([13.76, 19.58, 27.0]).with_period(1.56),
    )
}

fn solve(model: &Model, guess: &Guess) -> PeriodicOrbit {
    Collocation::new(model).unwrap().solve(guess).unwrap()
}

#[test]
fn the_tiny_lorenz_multiplier_has_full_relative_accuracy() {
    let (model, guess) = lorenz();
    let shot = Shooting::new(&model).unwrap().solve(&guess).unwrap();
    let samples = Guess::from_samples(
        [0.0, 0.5, 1.0].map(|time| (time, shot.state_at(time + 0.3))),
        1.56,
    )
    .unwrap();
    for guess in [
        guess,
        Guess::new([1.0, 1.0, 1.0]),
        Guess::from(&shot),
        samples,
    ] {
        let orbit = solve(&model, &guess);
        assert!((orbit.period() - LORENZ_PERIOD).abs() < 1e-13 && orbit.error() <= 1e-12);
        let logarithms = orbit
            .multipliers()
            .iter()
            .map(|multiplier| multiplier.log_modulus());
        assert!((logarithms.clone().sum::<f64>() + 41.0 / 3.0 * LORENZ_PERIOD).abs() < 1e-11);
        assert!(
            logarithms
                .zip(shot.multipliers())
                .all(|(ours, theirs)| (ours - theirs.log_modulus()).abs() < 1e-11)
        );
        assert_eq!((orbit.method(), orbit.notes()), ("collocation", &[][..]));
    }
}

#[test]
fn the_error_is_honest_everywhere_and_an_unmet_tolerance_is_refused() {
    let (model, guess) = lorenz();
    let exact = Shooting::new(&model)
        .unwrap()
        .fix("z", 27.0)
        .unwrap()
        .solve(&guess)
        .unwrap();
    let solve = |tolerance| {
        Collocation::new(&model)?
            .fix("z", 27.0)?
            .tolerance(tolerance)?
            .solve(&guess)
    };
    let mut intervals = 0;
    for tolerance in [1e-6, 1e-9, 1e-12] {
        let orbit = solve(tolerance).unwrap();
        assert!(orbit.error() <= tolerance && orbit.segments() > intervals);
        intervals = orbit.segments();
        for time in orbit.sample_times(1000) {
            // z ranges over about 23.
            assert!(
                (orbit.state_at(time)[2] - exact.state_at(time)[2]).abs() <= 23.0 * orbit.error()
            );
        }
    }
    assert!(matches!(solve(1e-17), Err(Error::Inaccurate { .. })));
}

#[test]
fn a_stiff_cycle_agrees_with_shooting() {
    let model = Model::builtin("van-der-pol")
        .unwrap()
        .with_parameter("mu", 1000.0)
        .unwrap();
    let guess = Guess::new([2.0, 0.0]);
    let (orbit, shot) = (
        solve(&model, &guess),
        Shooting::new(&model).unwrap().solve(&guess).unwrap(),
    );
    assert!((orbit.period() / shot.period() - 1.0).abs() < 1e-11);
    let [ours, theirs] = [&orbit, &shot].map(|orbit| orbit.multipliers()[1].log_modulus());
    assert!(orbit.is_stable() && (ours / theirs - 1.0).abs() < 1e-9);
    assert!(orbit.multipliers()[0].log_modulus().abs() < 1e-6);
}

#[test]
fn a_forced_cycle_has_no_trivial_multiplier() {
    let model = Model::parse("x'' = -0.1*x' + x - x^2 + 0.06*sin(0.81*t)").unwrap();
    let orbit = solve(&model, &Guess::new([1.0, 0.0]).with_period(7.7));
    assert!(
        (orbit.period() - TAU / 0.81).abs() < 1e-13
            && (orbit.state()[0] - 0.929247021983).abs() < 1e-12
    );
    let multiplier = orbit.multipliers()[0].value().unwrap();
    assert!(
        (multiplier.re - 0.2161984435).abs() < 1e-10
            && (multiplier.im - 0.6431475447).abs() < 1e-10
    );
}

#[test]
fn families_need_no_declaration_and_fixed_values_pick_a_member() {
    // The period of x'' = -x^3 is this over the amplitude: Gamma(1/4)^2 / sqrt(pi).
    const PERIOD: f64 = 7.416_298_709_205_487;
    let guess = Guess::new([1.0, 0.0]).with_period(7.3);
    let undeclared = Model::parse("x'' = -x^3").unwrap();
    let declared = Model::parse("x'' = -x^3\nconserved e = x'^2/2 + x^4/4").unwrap();
    for model in [&undeclared, &declared] {
        let orbit = solve(model, &guess);
        assert!((orbit.period() - PERIOD).abs() < 1e-10 && orbit.notes() == [Note::Family]);
        let fixed = Collocation::new(model)
            .unwrap()
            .fix_period()
            .solve(&guess)
            .unwrap();
        assert!((fixed.state()[0] - PERIOD / 7.3).abs() < 1e-10 && fixed.notes().is_empty());
    }
    let far = Collocation::new(&declared)
        .unwrap()
        .fix("e", 4.0)
        .unwrap()
        .solve(&guess)
        .unwrap();
    assert!((far.period() - PERIOD / 2.0).abs() < 1e-12);
}

#[test]
fn an_angle_may_turn() {
    let model = Model::parse("angle p\np' = 2 - sin(p)").unwrap();
    let orbit = solve(&model, &Guess::new([1.0]).with_period(3.6));
    assert!((orbit.period() - TAU / 3f64.sqrt()).abs() < 1e-12 && orbit.winding() == [1]);
}

#[test]
fn repeats_and_equilibria_are_recognised() {
    let model = Model::builtin("van-der-pol").unwrap();
    let orbit = solve(&model, &Guess::new([2.0, 0.0]).with_period(13.3));
    assert!(
        (orbit.period() - 6.663_286_859_323_13).abs() < 1e-12 && orbit.notes() == [Note::Repeat(2)]
    );
    let outcome = Collocation::new(&lorenz().0)
        .unwrap()
        .solve(&Guess::new([8.5, 8.5, 27.0]).with_period(0.62));
    assert!(matches!(outcome, Err(Error::Equilibrium { .. })));
}

#[test]
fn what_is_not_smooth_is_refused_by_name() {
    let cases = [
        ("x(t+1) = -x\ny(t+1) = y", "a map"),
        ("x'' = -1\nglobal -1 x {x=1}", "resets"),
        ("x'' = -sign(x)", "discontinuous"),
    ];
    for (text, name) in cases {
        let guess = Guess::new([1.0, 0.0]).with_period(5.7);
        let error = Collocation::new(&Model::parse(text).unwrap())
            .and_then(|mut method| method.solve(&guess))
            .unwrap_err();
        assert!(
            error.is_bad_input() && error.to_string().contains(name),
            "{error}"
        );
    }
}
