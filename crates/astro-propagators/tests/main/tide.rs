//! Comets in the Galactic tide.

use std::array::from_fn;

use astro_core::Elements;
use astro_propagators::kepler;
use astro_propagators::tide::{Cloud, Composition, Larks, Lpv2, Method, Propagator, Span, Tide};
use epicycle_model::Model;
use epicycle_ode::Integrator;

fn comet(a: f64, e: f64, anomaly: f64) -> [f64; 6] {
    let elements = Elements::new(a, e, 1.4, 0.3, 1.9, anomaly).unwrap();
    elements.to_state(Tide::default().gm())
}

fn usual(method: Method) -> Propagator {
    Propagator::builder(method).build().unwrap()
}

/// The Cartesian equations, by the Taylor integrator.
fn integrate(tide: &Tide, state: [f64; 6], time: f64) -> [f64; 6] {
    let ([g1, g2, g3], rate, gm) = (tide.strengths(), tide.rate(), tide.gm());
    let text = format!(
        "par g1={g1:e}, g2={g2:e}, g3={g3:e}, rate={rate:e}, gm={gm:e}\n\
         c = cos(rate*t)\ns = sin(rate*t)\nk = gm*(x^2 + y^2 + z^2)^(-1.5)\n\
         p = g1*(x*c + y*s)\nq = g2*(y*c - x*s)\nx' = u\ny' = v\nz' = w\n\
         u' = -k*x - p*c + q*s\nv' = -k*y - p*s - q*c\nw' = -k*z - g3*z"
    );
    let mut integrator = Integrator::builder(&Model::parse(&text).unwrap())
        .build()
        .unwrap();
    integrator
        .integrate(&state, 0.0, time)
        .unwrap()
        .state()
        .try_into()
        .unwrap()
}

#[track_caller]
fn assert_near(found: [f64; 6], expected: [f64; 6], tolerance: f64) {
    for part in [0..3, 3..6] {
        let size = part.clone().fold(0f64, |sum, i| sum.hypot(expected[i]));
        let miss = part.fold(0f64, |sum, i| sum.hypot(found[i] - expected[i]));
        assert!(
            miss <= tolerance * size,
            "{:e}: {found:?} is not {expected:?}",
            miss / size
        );
    }
}

#[test]
fn without_a_tide_every_method_is_keplers() {
    let none = Tide::new(Tide::default().gm(), [0.0; 3], 0.0).unwrap();
    for method in [Method::Larks, Method::Lpv2, Method::Combined] {
        let propagator = Propagator::builder(method).tide(none).build().unwrap();
        for e in [0.0, 1e-13, 0.3, 0.999] {
            for (anomaly, time) in [(0.0, 2.7e6), (3.0, -4.4e5), (-2.0, 100.0), (1.0, 0.0)] {
                let start = comet(1e4, e, anomaly);
                let end = propagator.propagate(start, Span::Years(time)).unwrap();
                assert_near(
                    end.state,
                    kepler::propagate(none.gm(), start, time).unwrap(),
                    1e-10,
                );
            }
        }
    }
    // The drift is exact however long it is.
    for (stages, a, e) in [(1, 1e4, 0.5), (1, -1e4, 1.5), (4, 1e4, 0.9), (2, -1e4, 3.0)] {
        let rule = Composition::new(stages, false).unwrap();
        for steps in [0.7, 2.0, 9.0] {
            let mut larks = Larks::new(none, rule, comet(a, e, 0.5), steps).unwrap();
            larks.step();
            let expected = kepler::propagate(none.gm(), comet(a, e, 0.5), larks.time());
            assert_near(larks.state(), expected.unwrap(), 1e-11);
        }
    }
}

#[test]
fn larks_follows_open_escaping_and_nearly_radial_orbits() {
    let tide = Tide::default();
    let parabola = [5.0, 0.0, 0.0, 0.0, 0.0, (2.0 * tide.gm() / 5.0).sqrt()];
    for (start, time, tolerance) in [
        (parabola, 3.0, 1e-11),
        (parabola, 3e7, 1e-6),
        (comet(-2e4, 1.001, -1.0), 3e8, 1e-6),
        (comet(-1.0, 2.0, 0.0), -1e6, 1e-8),
        (comet(3e5, 0.5, 1.0), 1e9, 1e-5),
        (comet(2e4, 0.9999, 3.1), -1e7, 1e-6),
        ([-3e4, 1e4, 2e4, 0.0, 0.0, 0.0], 1e6, 1e-6),
    ] {
        let end = usual(Method::Larks)
            .propagate(start, Span::Years(time))
            .unwrap();
        assert!((end.time / time - 1.0).abs() < 1e-12);
        assert_near(end.state, integrate(&tide, start, time), tolerance);
    }
}

#[test]
fn both_methods_take_any_constants() {
    let tide = Tide::new(50.0, [-3e-15, 1e-15, 4e-15], 5e-8).unwrap();
    let (start, time) = (comet(1e4, 0.5, 1.0), 3e8);
    let truth = integrate(&tide, start, time);
    let end = |method| {
        let propagator = Propagator::builder(method).tide(tide).build().unwrap();
        propagator
            .propagate(start, Span::Years(time))
            .unwrap()
            .state
    };
    assert_near(end(Method::Larks), truth, 1e-8);
    let conserved = tide.hamiltonian(time, &truth) / tide.hamiltonian(0.0, &start);
    assert!((conserved - 1.0).abs() < 1e-12);
    let [found, expected] =
        [end(Method::Lpv2), truth].map(|state| tide.vectorial_elements(time, &state).unwrap());
    assert_near(found, expected, 1e-3);
}

#[test]
fn the_tangent_map_of_larks_is_the_derivative_of_its_uncorrected_steps() {
    for (a, e) in [(6e4, 0.6), (-6e4, 1.3)] {
        let rule = Composition::new(3, false).unwrap();
        let base = Larks::new(Tide::default(), rule, comet(a, e, 1.0), 10.0).unwrap();
        let mut start = base.variables();
        start[4] = 1e7;
        let direction: [f64; 10] = from_fn(|i| (start[i] + 1e-4) * (i as f64 + 1.0).sin());
        let run = |shift: f64| {
            let mut larks = base.clone();
            larks.restart(from_fn(|i| start[i] + shift * direction[i]), direction);
            (0..6).for_each(|_| larks.step());
            larks
        };
        let (tangent, ahead, behind) = (
            run(0.0).tangent(),
            run(1e-6).variables(),
            run(-1e-6).variables(),
        );
        for i in 0..10 {
            let slope = (ahead[i] - behind[i]) / 2e-6;
            assert!(
                (tangent[i] - slope).abs() < 1e-7 * slope.abs(),
                "{i}: {} {slope}",
                tangent[i]
            );
        }
    }
}

#[test]
fn the_tangent_map_of_lpv2_is_its_derivative_and_starts_across_the_flow() {
    let tide = Tide::default();
    let start = tide.vectorial_elements(0.0, &comet(3e4, 0.5, 0.0)).unwrap();
    let direction = Lpv2::new(tide, 3e4, start, 2).unwrap().tangent();
    let run = |shift: f64, years: f64, steps: usize| {
        let mut map =
            Lpv2::new(tide, 3e4, from_fn(|i| start[i] + shift * direction[i]), 2).unwrap();
        (0..steps).for_each(|_| map.step(years));
        map
    };
    let [ahead, behind] = [1e-6, -1e-6].map(|shift| run(shift, 5e6, 100).elements());
    assert_near(
        run(0.0, 5e6, 100).tangent(),
        from_fn(|i| (ahead[i] - behind[i]) / 2e-6),
        1e-7,
    );
    let [later, earlier] = [1e3, -1e3].map(|years| run(0.0, years, 1).elements());
    let flow: [f64; 6] = from_fn(|i| (later[i] - earlier[i]) * 1e4);
    for normal in [flow, start, from_fn(|i| start[(i + 3) % 6])] {
        assert!((0..6).map(|i| normal[i] * direction[i]).sum::<f64>().abs() < 1e-8);
    }
}

#[test]
fn megno_tells_regular_from_chaotic_orbits() {
    let megno = |method, a: f64, orbits| {
        let propagator = Propagator::builder(method).chaos(true).build().unwrap();
        let end = propagator.propagate(comet(a, 0.5, 0.0), Span::Periods(orbits));
        end.unwrap().chaos.unwrap().megno
    };
    let regular = [
        megno(Method::Larks, 5e3, 500.0),
        megno(Method::Lpv2, 2e4, 3e4),
    ];
    assert!(
        regular.iter().all(|megno| (megno - 2.0).abs() < 0.3),
        "{regular:?}"
    );
    // Neighbours part by far more than the linear growth of a regular orbit would take them.
    let [one, other] =
        [0.0, 1e-11].map(|anomaly| integrate(&Tide::default(), comet(9e4, 0.5, anomaly), 5e10));
    assert!((one[0] - other[0]).hypot(one[1] - other[1]) > 1e3);
    let chaotic = megno(Method::Larks, 9e4, 2000.0);
    assert!(chaotic > 8.0, "{chaotic}");
}

#[test]
fn the_combined_method_switches_both_ways_and_ends_between_periods() {
    let tide = Tide::default();
    let start = comet(2.8e4, 0.3, 1.0);
    let mut changes = Vec::new();
    let mut before = 0.0;
    let period = 2.8e4_f64.powf(1.5);
    let end = usual(Method::Combined).trace(start, Span::Periods(200.5), |time, _| {
        changes.push(time - before > 0.9 * period);
        before = time;
    });
    changes.dedup();
    assert_eq!(changes[..3], [true, false, true]);
    assert!((end.unwrap().time / period - 200.5).abs() < 1e-9);

    let states: Vec<_> = (0..2000)
        .map(|index| Cloud::default().state(&tide, 3, index))
        .collect();
    for span in [0.4, -1.5].map(Span::Periods) {
        let [found, exact] =
            [Method::Combined, Method::Larks].map(|method| usual(method).batch(&states, span));
        for ((start, found), exact) in states.iter().zip(found).zip(exact) {
            let [start, found, exact] = [*start, found.unwrap().state, exact.unwrap().state]
                .map(|state| tide.shape(&state).perihelion);
            assert!(
                (found - exact).abs() < 0.01 * start.max(exact),
                "{start} {found} {exact}"
            );
        }
    }
}

#[test]
fn a_comet_ends_the_same_in_any_batch() {
    let mut states: Vec<_> = (0..61)
        .map(|index| Cloud::default().state(&Tide::default(), 1, index))
        .collect();
    states[5] = [f64::NAN; 6];
    for method in [Method::Larks, Method::Lpv2, Method::Combined] {
        let propagator = Propagator::builder(method)
            .chaos(method != Method::Combined)
            .build()
            .unwrap();
        let ends = propagator.batch(&states, Span::Years(5e7));
        assert_eq!(ends.iter().filter(|end| end.is_err()).count(), 1);
        for (state, end) in states.iter().zip(ends) {
            assert_eq!(
                end.ok(),
                propagator.propagate(*state, Span::Years(5e7)).ok()
            );
        }
    }
}

#[test]
fn orbits_outside_a_domain_are_refused_with_a_way_out() {
    for (method, state, span, words) in [
        (
            Method::Lpv2,
            comet(-1e4, 1.5, 0.0),
            Span::Years(1e6),
            ["unbound", "larks"],
        ),
        (
            Method::Lpv2,
            [1e4, 0.0, 0.0, 0.01, 0.0, 0.0],
            Span::Years(1e6),
            ["radial", "larks"],
        ),
        (
            Method::Lpv2,
            comet(3e5, 0.5, 0.0),
            Span::Years(1e6),
            ["outweighs", "larks"],
        ),
        (
            Method::Larks,
            comet(-1e4, 1.5, 0.0),
            Span::Periods(1.0),
            ["no period", "years"],
        ),
        (
            Method::Larks,
            comet(1.0, 0.5, 0.0),
            Span::Years(4e9),
            ["steps", "lpv2"],
        ),
        (
            Method::Combined,
            [0.0; 6],
            Span::Years(1.0),
            ["centre", "Sun"],
        ),
    ] {
        let message = usual(method)
            .propagate(state, span)
            .unwrap_err()
            .to_string();
        assert!(words.iter().all(|word| message.contains(word)), "{message}");
    }
}
