//! Intrinsic continuation, against closed forms, shooting and the other schemes.

use std::f64::consts::{PI, TAU};
use std::ops::ControlFlow::{Break, Continue};

use epicycle_model::Model;
use po_continuation::intrinsic::{CriticalKind, Cycle, Ending, Follower, Method, Region};
use po_core::{Guess, Shooting};

const SCHEMES: [Method; 3] = [Method::Practical, Method::Frenet, Method::Cartesian];

/// No symmetry; B = curl(s y z, x + s x z^2, s x y^2) varies in space; the mass scales the energy,
/// and the variables are interleaved.
const TANGLED: &str = "par s=0.1, m=3
    bx = 2*s*x*y - 2*s*x*z; by = s*y - s*y^2; bz = 1 + s*z^2 - s*z
    x' = u; u' = v*bz - w*by - x - s*y*z + s*z
    y' = v; v' = w*bx - u*bz - 1.3*y - s*x*z
    z' = w; w' = u*by - v*bx - 7*z - s*x*y + s*x
    conserved e = m*((u^2 + v^2 + w^2 + x^2 + 1.3*y^2 + 7*z^2)/2 + s*x*y*z) - m*s*x*z";

fn model(text: &str) -> Model {
    Model::parse(&text.replace(';', "\n")).unwrap()
}

fn correct(
    model: &Model,
    varied: &str,
    method: Method,
    state: &[f64],
    period: f64,
) -> (Follower, Cycle) {
    let mut follower = Follower::new(model, varied, method).unwrap();
    let cycle = follower.correct(state, period).unwrap();
    (follower, cycle)
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} against {expected}"
    );
}

#[test]
fn all_schemes_agree_with_shooting_in_a_field_without_symmetry() {
    let (model, state) = (model(TANGLED), [0.5, 0.0, 0.0, -0.88, 0.0, 0.0]);
    for varied in ["e", "s", "m"] {
        let found = SCHEMES.map(|method| correct(&model, varied, method, &state, 3.75));
        let first = found[0].1.clone();
        let mut shooting = Shooting::new(&model).unwrap();
        let orbit = shooting
            .solve(&Guess::new(first.state()).with_period(first.period()))
            .unwrap();
        let pairs = orbit.multipliers().iter().filter(|m| !m.is_trivial());
        let trace: f64 = pairs.map(|m| m.value().unwrap().re).sum();
        for (mut follower, cycle) in found {
            assert_near(cycle.period(), orbit.period(), 1e-11);
            let [a1, a2] = cycle.indices().unwrap().coefficients().unwrap();
            assert_near(a1, -trace, 1e-9);
            assert_near(
                a2,
                first.indices().unwrap().coefficients().unwrap()[1],
                1e-9,
            );
            assert_eq!(cycle.indices().unwrap().binormal(), None);
            // A true tangent predicts to second order, and gives the period's slope.
            let [ahead, behind] =
                [1e-5, -1e-5].map(|change| follower.step(&cycle, change).unwrap());
            assert!(ahead.closures()[0] < 3e-9, "{:?}", ahead.closures());
            assert_near(
                cycle.tangent()[6],
                (ahead.period() - behind.period()) / 2e-5,
                1e-7,
            );
        }
    }
}

#[test]
fn circular_orbits_have_the_indices_of_their_epicycles() {
    // In a logarithmic potential, flattened by q, the frequencies are 1/r, sqrt(2)/r and 1/(q r).
    let galaxy = model(
        "par q=0.8; d = x^2 + y^2 + (z/q)^2; x'' = -x/d; y'' = -y/d; z'' = -z/q^2/d
         conserved h = (x'^2 + y'^2 + z'^2 + ln(d))/2",
    );
    for method in [Method::Practical, Method::Frenet] {
        let (mut follower, cycle) =
            correct(&galaxy, "q", method, &[1.0, 0.0, 0.0, 1.0, 0.0, 0.0], 6.2);
        let indices = cycle.indices().unwrap();
        assert_near(
            indices.normal().unwrap(),
            2.0 * (TAU * 2f64.sqrt()).cos(),
            1e-11,
        );
        assert_near(indices.binormal().unwrap(), 2.0 * (TAU / 0.8).cos(), 1e-11);
        assert_eq!(indices.region(), Region::Stable);
        let family = follower
            .family(&cycle, 0.55, 0.9, |_| Continue(()))
            .unwrap();
        assert_eq!(family.endings, [Ending::Range, Ending::Range]);
        let found: Vec<_> = family
            .critical
            .iter()
            .map(|c| (c.kind, c.touching, family.members[c.member].value()))
            .collect();
        let expected = [
            (CriticalKind::Collision, false, 1.0 / (3.0 - 2f64.sqrt())),
            (CriticalKind::Flip, true, 2.0 / 3.0),
            (CriticalKind::Collision, false, 0.5f64.sqrt()),
        ];
        assert_eq!(found.len(), 3, "{found:?}");
        for (found, expected) in found.into_iter().zip(expected) {
            assert_eq!((found.0, found.1), (expected.0, expected.1));
            assert_near(found.2, expected.2, 1e-8);
        }
    }
}

#[test]
fn a_start_at_rest_is_moved_and_a_family_ends_at_its_equilibrium() {
    let springs = model("x'' = -x; y'' = -2*y; conserved h = (x'^2 + y'^2 + x^2 + 2*y^2)/2");
    let (mut follower, cycle) =
        correct(&springs, "h", Method::Practical, &[1.0, 0.0, 0.0, 0.0], 6.0);
    assert_near(cycle.period(), TAU, 1e-13);
    assert_near(
        cycle.indices().unwrap().normal().unwrap(),
        2.0 * (TAU * 2f64.sqrt()).cos(),
        1e-12,
    );
    assert_eq!(cycle.indices().unwrap().coefficients(), None);
    let family = follower
        .family(&cycle, -1.0, 1.0, |_| Continue(()))
        .unwrap();
    assert_eq!(family.endings, [Ending::Equilibrium, Ending::Range]);
    let stopped = follower.family(&cycle, -1.0, 1.0, |_| Break(())).unwrap();
    assert_eq!(stopped.endings[1], Ending::Interrupted);
}

#[test]
fn a_family_passes_its_fold() {
    // Circular orbits about a pseudo-Newtonian black hole have their least energy, -1/16, at r = 6.
    let hole = model(
        "r = sqrt(x^2 + y^2); x'' = -x/r/(r - 2)^2; y'' = -y/r/(r - 2)^2
         conserved h = (x'^2 + y'^2)/2 - 1/(r - 2); init x=8",
    );
    let speed = 8f64.sqrt() / 6.0;
    for method in SCHEMES {
        let (mut follower, cycle) = correct(
            &hole,
            "h",
            method,
            &[8.0, 0.0, 0.0, speed],
            16.0 * PI / speed,
        );
        let family = follower
            .family(&cycle, -0.1, -0.05, |_| Continue(()))
            .unwrap();
        assert_eq!(family.endings, [Ending::Range, Ending::Range]);
        let fold = family
            .critical
            .iter()
            .find(|c| c.kind == CriticalKind::Fold)
            .unwrap();
        assert_near(family.members[fold.member].value(), -0.0625, 1e-12);
        assert_near(
            family.members[fold.member].period(),
            TAU * 4.0 * 6f64.sqrt(),
            1e-7,
        );
    }
}

#[test]
fn the_cartesian_scheme_follows_forced_dissipative_and_isochronous_families() {
    let last = |model: &Model, varied, method, state: &[f64], period, [low, high]: [f64; 2]| {
        let (mut follower, cycle) = correct(model, varied, method, state, period);
        let family = follower
            .family(&cycle, low, high, |_| Continue(()))
            .unwrap();
        assert_eq!(family.endings, [Ending::Range, Ending::Range]);
        family.members.last().unwrap().clone()
    };
    let forced = last(
        &model("par w=1; x' = -x + cos(w*t)"),
        "w",
        Method::Cartesian,
        &[0.4],
        TAU,
        [0.5, 3.0],
    );
    assert_near(forced.state()[0], 0.1, 1e-12);
    assert_near(forced.period(), TAU / 3.0, 1e-14);
    assert_near(forced.tangent()[0], -0.06, 1e-8);

    let hopf = model("par a=1; d = a - x^2 - y^2; x' = d*x - a*y; y' = d*y + a*x");
    let cycle = last(&hopf, "a", Method::Cartesian, &[1.1, 0.0], 6.0, [0.5, 4.0]);
    assert_near(cycle.state()[0].hypot(cycle.state()[1]), 2.0, 1e-12);
    assert_near(cycle.period(), TAU / 4.0, 1e-12);

    // At a fixed period, a quartic oscillator's energy is inversely proportional to its stiffness.
    let quartic = model("par k=1; x'' = -k*x^3; conserved h = x'^2/2 + k*x^4/4");
    let cycle = last(
        &quartic,
        "k",
        Method::CartesianFixedPeriod,
        &[1.01, 0.0],
        7.416298709205487,
        [0.5, 4.0],
    );
    assert_near(
        2.0 * cycle.state()[1].powi(2) + 4.0 * cycle.state()[0].powi(4),
        0.25,
        1e-12,
    );
}

#[test]
fn other_models_are_refused_with_the_reason() {
    let plane = "par c=0; y'' = -y; conserved h = (x'^2 + y'^2 + x^2 + y^2)/2";
    for (text, reason) in [
        ("par c=0; x(t+1) = x".into(), "is a map"),
        ("par c=0; x'' = -x".into(), "2 variables"),
        (format!("{plane}; x'' = -x + cos(t)"), "depend on time"),
        (format!("{plane}; x'' = -x - x'"), "Coriolis or magnetic"),
        (format!("{plane}; x'' = -x + y"), "no conserved quantity"),
        ("par c=0; x'' = -x; y'' = -y".into(), "declares no energy"),
        (
            "par c=0; x' = 2*u; u' = -3*x; y'' = -y".into(),
            "`x` is not a position",
        ),
        (
            "par c=0; x'' = y'*z; y'' = -x'*z; z'' = 0".into(),
            "divergence",
        ),
    ] as [(String, &str); 8]
    {
        let message = Follower::new(&model(&text), "c", Method::Practical)
            .unwrap_err()
            .to_string();
        assert!(message.contains(reason), "{message}");
    }
    let damped =
        model("par c=0; y'' = -2*y; x'' = -x - c*x'; conserved h = x'^2 + y'^2 + x^2 + 2*y^2");
    let (mut follower, cycle) =
        correct(&damped, "c", Method::Practical, &[0.0, 0.0, 0.0, 1.0], 6.0);
    let message = follower
        .family(&cycle, 0.0, 1.0, |_| Continue(()))
        .unwrap_err()
        .to_string();
    assert!(message.contains("at c = "), "{message}");
}
