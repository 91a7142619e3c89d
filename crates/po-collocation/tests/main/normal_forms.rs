//! Periodic normal forms against closed forms, and against the Poincaré map.

use std::f64::consts::TAU;

use epicycle_kernel::linalg::{Complex64, dot};
use epicycle_model::Model;
use po_collocation::{
    Critical, Cycle, DefiningSystem, NormalFormError, PeriodicNormalForm, Scalar, SystemBuilder,
};
use po_core::{Guess, PeriodicOrbit, Shooting};

fn orbit(model: &Model, state: &[f64], period: f64) -> PeriodicOrbit {
    Shooting::new(model)
        .unwrap()
        .solve(&Guess::new(state).with_period(period))
        .unwrap()
}

fn builtin(name: &str, parameter: &str, value: f64) -> Model {
    Model::builtin(name)
        .unwrap()
        .with_parameter(parameter, value)
        .unwrap()
}

fn flip() -> PeriodicOrbit {
    orbit(
        &builtin("feedback", "alpha", 0.6303020062),
        &[0.388, -0.472, -0.158],
        6.364,
    )
}

fn torus() -> PeriodicOrbit {
    orbit(
        &builtin("peroxidase", "k7", 0.7164335644),
        &[2.30382159, 26.21899357, 0.01324465284, 0.1015323893],
        10.91212688,
    )
}

/// The unit circle, run through at the `speed`, beside further equations that rest at zero.
fn circle(speed: &str, others: &str) -> PeriodicOrbit {
    let text = format!(
        "x' = x*(1 - x^2 - y^2) - ({speed})*y\ny' = y*(1 - x^2 - y^2) + ({speed})*x\n{others}\ninit x=1"
    );
    let model = Model::parse(&text).unwrap();
    orbit(&model, model.initial_state(), TAU)
}

fn both_ways(orbit: &PeriodicOrbit) -> [PeriodicNormalForm; 2] {
    [
        PeriodicNormalForm::of(orbit).unwrap(),
        PeriodicNormalForm::from_return_map(orbit).unwrap(),
    ]
}

#[track_caller]
fn assert_close(obtained: impl Into<Complex64>, expected: impl Into<Complex64>, tolerance: f64) {
    let (obtained, expected) = (obtained.into(), expected.into());
    assert!(
        (obtained - expected).norm() <= tolerance * expected.norm(),
        "{obtained} is not {expected}"
    );
}

#[test]
fn a_fold_in_normal_form_has_its_own_coefficient() {
    // The phase runs at 1 + 2 s, so the amplitude is -2 s.
    for form in both_ways(&circle("1 + 2*s", "s' = 3*s^2")) {
        assert_close(form.b().unwrap(), -1.5, 1e-8);
        assert_eq!(form.to_string(), "nondegenerate fold");
    }
}

#[test]
fn a_torus_point_in_normal_form_has_its_own_coefficients() {
    // The mode is (1, -i)/sqrt(2 T), so u^2 + v^2 is 2/T times the squared amplitude.
    let others = "r = u^2 + v^2\nu' = 0.7*r*u - (0.2 + 0.4*r)*v\nv' = 0.7*r*v + (0.2 + 0.4*r)*u";
    for form in both_ways(&circle("1 + 3*r", others)) {
        assert_close(form.a().unwrap(), 6.0 / TAU, 1e-8);
        assert_close(form.d().unwrap(), Complex64::new(1.4, 0.8) / TAU, 1e-8);
        assert_eq!(form.to_string(), "subcritical torus point");
    }
}

#[test]
fn the_feedback_flip_is_supercritical() {
    for form in both_ways(&flip()) {
        assert_close(form.c().unwrap(), -0.3051280732, 1e-8);
        assert_close(form.a().unwrap(), 0.003296634325, 1e-7);
        assert_eq!(form.is_supercritical(), Some(true));
    }
}

#[test]
fn the_peroxidase_torus_is_supercritical() {
    for form in both_ways(&torus()) {
        assert_close(form.d().unwrap().re, -2.854723e-5, 1e-5);
        assert_close(form.d().unwrap().im, -3.477493e-4, 1e-5);
        assert_close(form.a().unwrap(), 2.355235e-4, 1e-5);
    }
}

#[test]
fn a_forced_flow_agrees_with_its_period_map() {
    // The origin has the multipliers exp(+-0.6 pi i), or -1 and -exp(-2 pi), or 1 and exp(-2 pi).
    let linear = [
        ("-0.3*v", "0.3*u"),
        (
            "(cos(t) - 1)/2*u + (sin(t) - 1)/2*v",
            "(sin(t) + 1)/2*u - (cos(t) + 1)/2*v",
        ),
        ("sin(t)*u", "u - v"),
    ];
    for (first, second) in linear {
        let text =
            format!("u' = {first} + (1 + cos(t))*u*v - u^3\nv' = {second} + (0.5 + sin(t))*u^2");
        let [ours, theirs] = both_ways(&orbit(&Model::parse(&text).unwrap(), &[0.0, 0.0], TAU));
        assert_close(ours.deciding(), theirs.deciding(), 1e-7);
        assert_close(
            ours.d().unwrap_or_default(),
            theirs.d().unwrap_or_default(),
            1e-7,
        );
        assert!(!ours.is_degenerate() && ours.a().unwrap_or(0.0) == 0.0);
    }
}

#[test]
fn cycles_without_such_a_normal_form_are_refused() {
    use NormalFormError::*;
    let refusal = |others: &str| PeriodicNormalForm::of(&circle("1", others)).unwrap_err();
    assert!(matches!(refusal("u' = -u"), Hyperbolic));
    assert!(
        matches!(refusal("u' = u/10\nv' = -v/10"), NeutralSaddle(m) if (m.ln() - TAU / 10.0).abs() < 1e-9)
    );
    assert!(matches!(refusal("u' = u^2"), Isochronous));
    assert!(matches!(
        refusal("u' = v/5\nv' = -u/5\nf' = g/7\ng' = -f/7"),
        Multiple
    ));
    for order in 2..=4 {
        assert!(
            matches!(refusal(&format!("u' = v/{order} - u^3\nv' = -u/{order}")), StrongResonance(q) if q == order)
        );
    }
    let swing = orbit(
        &Model::parse("x'' = -x - x^3\nconserved e = x'^2/2 + x^2/2 + x^4/4").unwrap(),
        &[0.5, 0.0],
        5.8,
    );
    assert!(matches!(PeriodicNormalForm::of(&swing), Err(Conservative)));
}

#[test]
fn defining_systems_have_exact_gradients() {
    for (orbit, critical) in [
        (flip(), Critical::Fold),
        (flip(), Critical::Flip),
        (torus(), Critical::Torus(0.3)),
    ] {
        let builder = SystemBuilder::new(orbit.model(), 1e-7).vary(Scalar::Parameter(0), 1.0);
        let (mut system, x) = builder.build(&Cycle::from_orbit(&orbit));
        let direction = Vec::from_iter(x.iter().enumerate().map(|(k, x)| x * (k as f64).sin()));
        let mut residual = vec![0.0; system.equation_count()];
        system.residual(&x, &mut residual);
        system.linearize(&x).unwrap();
        let mut defining = DefiningSystem::new(&system, &x, critical).unwrap();
        let [behind, ahead, _] = [-1e-6, 1e-6, 0.0].map(|step| {
            let moved = Vec::from_iter(
                x.iter()
                    .zip(&direction)
                    .map(|(x, change)| x + step * change),
            );
            system.residual(&moved, &mut residual);
            system.linearize(&moved).unwrap();
            defining
                .evaluate(&system, &moved, 0.9 + step)
                .unwrap()
                .to_vec()
        });
        defining.differentiate(&system, &x).unwrap();
        for (index, gradient) in defining.gradients().iter().enumerate() {
            let by_cosine = if ahead.len() == 2 {
                defining.by_cosine(index)
            } else {
                0.0
            };
            assert_close(
                dot(gradient, &direction) + by_cosine,
                (ahead[index] - behind[index]) / 2e-6,
                1e-6,
            );
        }
    }
}
