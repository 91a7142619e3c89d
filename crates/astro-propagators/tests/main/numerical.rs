//! The numerical propagator.

use astro_core::vector::{dot, norm, split, sub};
use astro_core::{
    Body, EarthOrientation, Elements, Environment, Epoch, GravityField, LocalFrame, OrientationRow,
    SpaceWeather,
};
use astro_propagators::gravity::earth_field;
use astro_propagators::numerical::OccurrenceKind as Kind;
use astro_propagators::{Atmosphere, Burn, Event, Force, Forces, Method, Parameter, Propagator};

pub const LOW: [f64; 6] = [
    -2134.752888,
    3697.500463,
    5386.775657,
    -6.598829938,
    -3.805653545,
    0.004570232,
];
const METHODS: [Method; 3] = [Method::Adams, Method::Dop853, Method::Taylor];
const GM: f64 = Body::Earth.gm();

pub fn epoch() -> Epoch {
    "2020-06-24T00:00:00 UTC".parse().unwrap()
}

#[track_caller]
fn assert_within(a: [f64; 6], b: [f64; 6], km: f64) {
    let distance = norm(&sub(&split(&a).0, &split(&b).0));
    assert!(distance < km, "{distance:e} km apart");
}

fn point_mass() -> Forces {
    Forces::builder(Body::Earth).build().unwrap()
}

/// A light craft, on which drag and sunlight have a large effect.
fn light_craft(atmosphere: Atmosphere) -> Forces {
    let forces = Forces::builder(Body::Earth).gravity(earth_field().truncated(8, 8).unwrap());
    forces
        .third_body(Body::Moon)
        .drag(0.1, atmosphere)
        .radiation(1.0)
        .build()
        .unwrap()
}

/// The state and the time since perigee, at an eccentric anomaly.
fn ellipse(a: f64, e: f64, anomaly: f64) -> ([f64; 6], f64) {
    let ((sin, cos), rate, b) = (
        anomaly.sin_cos(),
        (GM / a.powi(3)).sqrt(),
        a * (1.0 - e * e).sqrt(),
    );
    let speed = rate / (1.0 - e * cos);
    let (y, vy) = (b * sin, b * cos * speed);
    (
        [
            a * (cos - e),
            0.6 * y,
            0.8 * y,
            -a * sin * speed,
            0.6 * vy,
            0.8 * vy,
        ],
        (anomaly - e * sin) / rate,
    )
}

#[test]
fn every_method_follows_an_ellipse_both_ways_with_its_events() {
    for (method, sign) in METHODS.into_iter().flat_map(|m| [(m, 1.0), (m, -1.0)]) {
        for (a, e) in [(7000.0, 0.01), (26_000.0, 0.74), (150_000.0, 0.95)] {
            let builder = Propagator::builder(&point_mass())
                .method(method)
                .dense_output(true);
            let propagator = builder.event(Event::Apsides).build().unwrap();
            let (end, span) = ellipse(a, e, sign * 14.0);
            let solution = propagator
                .propagate(epoch(), ellipse(a, e, 0.0).0, span)
                .unwrap();
            assert_within(solution.state(), end, 1e-9 * a);
            for k in 0..70 {
                let (state, time) = ellipse(a, e, sign * 0.2 * f64::from(k));
                assert_within(
                    solution.trajectory().unwrap().state(time).unwrap(),
                    state,
                    3e-9 * a,
                );
            }
            assert!(solution.trajectory().unwrap().state(1.01 * span).is_err());
            let kinds: Vec<_> = solution.events().iter().map(|event| event.kind()).collect();
            assert_eq!(kinds, [Kind::Apoapsis, Kind::Periapsis].repeat(2));
            let period = ellipse(a, e, sign * std::f64::consts::TAU).1;
            assert!((solution.events()[1].point().time() / period - 1.0).abs() < 1e-10);
        }
    }
}

#[test]
fn a_circle_has_nodes_but_no_apsides() {
    for method in METHODS {
        let builder = Propagator::builder(&point_mass())
            .method(method)
            .event(Event::Apsides);
        let propagator = builder.event(Event::Nodes).build().unwrap();
        let solution = propagator
            .propagate(epoch(), ellipse(7000.0, 0.0, 1.0).0, 6000.0)
            .unwrap();
        let kinds: Vec<_> = solution.events().iter().map(|event| event.kind()).collect();
        assert_eq!(
            kinds,
            [Kind::DescendingNode, Kind::AscendingNode],
            "{method}"
        );
    }
}

#[test]
fn taylor_agrees_with_the_harmonics_under_a_moving_pole_and_moon() {
    let field = earth_field().truncated(6, 0).unwrap();
    let still = Forces::builder(Body::Earth)
        .gravity_about_z(field.clone())
        .build()
        .unwrap();
    let moving = Forces::builder(Body::Earth)
        .gravity(field)
        .third_body(Body::Moon)
        .third_body(Body::Sun);
    assert_eq!(Propagator::new(&still).unwrap().method(), Method::Taylor);
    for (forces, span) in [(still, 86_400.0), (moving.build().unwrap(), -86_400.0)] {
        let [adams, dop853, taylor] = METHODS.map(|method| {
            let propagator = Propagator::builder(&forces)
                .method(method)
                .transition_matrix(true)
                .build()
                .unwrap();
            propagator.propagate(epoch(), LOW, span).unwrap()
        });
        for other in [adams, dop853] {
            assert_within(other.state(), taylor.state(), 1e-6);
            assert_within(
                other.transition_matrix().unwrap().map(|r| r[3]),
                taylor.transition_matrix().unwrap().map(|r| r[3]),
                1e-3,
            );
        }
    }
}

#[test]
fn shadows_cost_no_accuracy_and_few_steps() {
    let geostationary = Elements::new(42_164.0, 0.0, 0.0, 0.0, 0.0, 1.0)
        .unwrap()
        .to_state(GM);
    let equinox: Epoch = "2020-03-20T00:00:00 UTC".parse().unwrap();
    // The last orbit only grazes the shadow.
    for (start, state) in [
        (epoch(), LOW),
        (equinox, geostationary),
        (equinox + 22.3 * 86_400.0, geostationary),
    ] {
        let run = |coefficient: f64, method: Method| {
            let forces = Forces::builder(Body::Earth)
                .radiation(coefficient)
                .build()
                .unwrap();
            let tolerance = if method == Method::Adams {
                1e-13
            } else {
                1e-16
            };
            let builder = Propagator::builder(&forces)
                .method(method)
                .tolerance(tolerance)
                .event(Event::Eclipse);
            builder
                .dense_output(true)
                .build()
                .unwrap()
                .propagate(start, state, 86_400.0)
                .unwrap()
        };
        let (adams, dop853) = (run(0.1, Method::Adams), run(0.1, Method::Dop853));
        assert_within(adams.state(), dop853.state(), 1e-6);
        assert!(adams.evaluations() < 2 * run(0.0, Method::Adams).evaluations());
        assert_eq!(adams.events().len(), dop853.events().len());
        assert!(adams.events().len() >= 2);
        for event in dop853.events() {
            let state = adams
                .trajectory()
                .unwrap()
                .state(event.point().time())
                .unwrap();
            assert_within(state, event.state(), 1e-6);
        }
    }
}

struct Thrust;

impl Force for Thrust {
    fn acceleration(&self, _: Epoch, state: &[f64; 6], parameters: &[f64]) -> [f64; 3] {
        split(state).1.map(|v| v * parameters[0] * 1e-9)
    }
    fn parameters(&self) -> Vec<f64> {
        vec![1.0]
    }
}

#[test]
fn variations_match_differences_across_shadows_and_burns() {
    let forces = Forces::builder(Body::Earth)
        .gravity(earth_field().truncated(8, 8).unwrap())
        .drag(0.1, Atmosphere::nrlmsise00(SpaceWeather::default()))
        .radiation(1.0)
        .force(Thrust);
    let (forces, span) = (forces.build().unwrap(), 7000.0);
    let parameters = [Parameter::Radiation, Parameter::Own(0), Parameter::Drag];
    let burn = Burn::new(epoch() + 2000.0, [0.01, 0.02, 0.03]).in_frame(LocalFrame::Tnw);
    for method in [Method::Adams, Method::Dop853] {
        let builder = Propagator::builder(&forces).method(method).burn(burn);
        let plain = builder.clone().build().unwrap();
        let full = builder
            .transition_matrix(true)
            .sensitivities(parameters)
            .dense_variations(true)
            .build()
            .unwrap();
        let solution = full.propagate(epoch(), LOW, span).unwrap();
        let check = |column: [f64; 6], step: f64, end: &dyn Fn(f64) -> [f64; 6], relative: f64| {
            let (above, below) = (end(step), end(-step));
            let expected: [f64; 6] = std::array::from_fn(|i| (above[i] - below[i]) / (2.0 * step));
            assert_within(column, expected, relative * norm(&split(&expected).0));
        };
        for k in 0..6 {
            let end = |step: f64| {
                let state = std::array::from_fn(|i| LOW[i] + step * f64::from(i == k));
                plain.propagate(epoch(), state, span).unwrap().state()
            };
            check(
                solution.transition_matrix().unwrap().map(|row| row[k]),
                if k < 3 { 0.1 } else { 1e-4 },
                &end,
                1e-6,
            );
        }
        for (&column, parameter) in solution.sensitivities().iter().zip(parameters) {
            let end = |step: f64| {
                let mut changed = plain.clone();
                changed
                    .set_parameter(parameter, forces.parameter(parameter).unwrap() + step)
                    .unwrap();
                changed.propagate(epoch(), LOW, span).unwrap().state()
            };
            check(column, 0.1, &end, 1e-4);
        }
        let between = solution.trajectory().unwrap().point(4321.0).unwrap();
        let shorter = full.propagate(epoch(), LOW, 4321.0).unwrap();
        assert_within(between.sensitivities()[0], shorter.sensitivities()[0], 1e-8);
        let back = plain
            .propagate(solution.epoch(), solution.state(), -span)
            .unwrap();
        assert_within(back.state(), LOW, 1e-6);
    }
}

#[test]
fn two_burns_make_a_hohmann_transfer() {
    let (low, high) = (7000.0_f64, 42_164.0_f64);
    let (a, circular) = (0.5 * (low + high), |r: f64| (GM / r).sqrt());
    let flight = std::f64::consts::PI * (a.powi(3) / GM).sqrt();
    let burn =
        |time: f64, size| Burn::new(epoch() + time, [0.0, size, 0.0]).in_frame(LocalFrame::Rtn);
    for method in METHODS {
        let propagator = Propagator::builder(&point_mass())
            .method(method)
            .burn(burn(flight, circular(high) * (1.0 - (low / a).sqrt())))
            .burn(burn(0.0, circular(low) * ((high / a).sqrt() - 1.0)));
        let state = ellipse(low, 0.0, 0.0).0;
        let end = propagator
            .build()
            .unwrap()
            .propagate(epoch(), state, 50_000.0)
            .unwrap()
            .state();
        let (r, v) = split(&end);
        assert!((norm(&r) - high).abs() < 1e-5 && dot(&r, &v).abs() < 1e-4);
    }
}

#[test]
fn a_batch_matches_single_runs_and_survives_bad_samples() {
    let zonal = GravityField::from_zonals(GM, 6378.137, &[1.08263e-3]).unwrap();
    let zonal = Forces::builder(Body::Earth)
        .gravity_about_z(zonal)
        .build()
        .unwrap();
    let mut states: Vec<[f64; 6]> = (0..23)
        .map(|k| LOW.map(|x| x * (1.0 + 1e-3 * f64::from(k))))
        .collect();
    states[2][0] = f64::NAN;
    states[9] = [7000.0, 0.0, 0.0, 0.0, 0.0, 0.0];
    for forces in [light_craft(Atmosphere::layered()), zonal] {
        let burn = Burn::new(epoch() + 5000.0, [0.0, 0.01, 0.0]).in_frame(LocalFrame::Rtn);
        let builder = Propagator::builder(&forces);
        for builder in [builder.clone().burn(burn), builder] {
            let propagator = builder.build().unwrap();
            for (k, result) in propagator
                .batch(epoch(), &states, 9000.0)
                .unwrap()
                .into_iter()
                .enumerate()
            {
                assert_eq!(result.is_err(), k == 2 || k == 9, "{k}");
                if let Ok(solution) = result {
                    let single = propagator.propagate(epoch(), states[k], 9000.0).unwrap();
                    assert_within(solution.state(), single.state(), 1e-6);
                }
            }
        }
    }
    let mut propagator = Propagator::new(&light_craft(Atmosphere::nrlmsise00(
        SpaceWeather::default(),
    )))
    .unwrap();
    let varied = [(Parameter::Drag, &[0.1, 0.2, 0.3][..])];
    let results = propagator
        .batch_with(epoch(), &[LOW; 3], 3000.0, &varied)
        .unwrap();
    propagator.set_parameter(Parameter::Drag, 0.2).unwrap();
    let single = propagator.propagate(epoch(), LOW, 3000.0).unwrap();
    assert_within(results[1].as_ref().unwrap().state(), single.state(), 1e-6);
}

#[test]
fn a_fall_ends_at_the_surface() {
    let (moon, radius) = (
        Forces::builder(Body::Moon).build().unwrap(),
        Body::Moon.radius(),
    );
    // A radial fall from rest at twice the radius.
    let expected = (radius.powi(3) / Body::Moon.gm()).sqrt() * (1.0 + std::f64::consts::FRAC_PI_2);
    for method in METHODS {
        let propagator = Propagator::builder(&moon)
            .method(method)
            .event(Event::Impact)
            .build()
            .unwrap();
        let solution = propagator
            .propagate(epoch(), [2.0 * radius, 0.0, 0.0, 0.0, 0.0, 0.0], 1e4)
            .unwrap();
        assert!(solution.has_impact() && (solution.time() - expected).abs() < 1e-7);
    }
    let decaying = ellipse(6550.0, 0.0, 0.0).0;
    for atmosphere in [
        Atmosphere::layered(),
        Atmosphere::nrlmsise00(SpaceWeather::default()),
    ] {
        let builder = Propagator::builder(&light_craft(atmosphere));
        let error = builder
            .clone()
            .build()
            .unwrap()
            .propagate(epoch(), decaying, 1e6)
            .unwrap_err();
        assert!(error.to_string().contains("under the surface"), "{error}");
        let solution =
            builder
                .event(Event::Impact)
                .build()
                .unwrap()
                .propagate(epoch(), decaying, 1e6);
        let solution = solution.unwrap();
        assert!(solution.has_impact());
        assert!(
            solution.evaluations() < 100_000,
            "{}",
            solution.evaluations()
        );
    }
}

#[test]
fn a_force_that_switches_on_is_crossed() {
    let on = epoch() + 1000.0;
    let thrust = move |at: Epoch, _: &[f64; 6]| [if at > on { 1e-6 } else { 0.0 }, 0.0, 0.0];
    let propagator =
        Propagator::new(&Forces::builder(Body::Earth).force(thrust).build().unwrap()).unwrap();
    let steady = Forces::builder(Body::Earth).force(|_: Epoch, _: &[f64; 6]| [1e-6, 0.0, 0.0]);
    let middle = Propagator::new(&point_mass())
        .unwrap()
        .propagate(epoch(), LOW, 1000.0)
        .unwrap();
    let expected = Propagator::new(&steady.build().unwrap())
        .unwrap()
        .propagate(on, middle.state(), 2000.0);
    assert_within(
        propagator.propagate(epoch(), LOW, 3000.0).unwrap().state(),
        expected.unwrap().state(),
        1e-7,
    );
}

#[test]
fn bad_input_is_named() {
    let forces = light_craft(Atmosphere::layered());
    let propagator = Propagator::new(&forces).unwrap();
    assert_eq!(
        propagator.propagate(epoch(), LOW, 0.0).unwrap().state(),
        LOW
    );
    let limited = Propagator::builder(&forces).step_limit(10).build().unwrap();
    let builder = || Propagator::builder(&point_mass());
    for (error, words) in [
        (
            propagator
                .propagate(epoch(), LOW.map(|x| x * 1e3), 1.0)
                .err(),
            "metres",
        ),
        (
            propagator
                .propagate(epoch(), LOW.map(|x| x * 0.5), 1.0)
                .err(),
            "under the surface",
        ),
        (
            propagator.propagate(epoch(), LOW, f64::NAN).err(),
            "duration",
        ),
        (
            limited.propagate(epoch(), LOW, 1e4).err(),
            "number of steps",
        ),
        (
            Propagator::builder(&forces)
                .method(Method::Taylor)
                .build()
                .err(),
            "zonal",
        ),
        (builder().tolerance(0.0).build().err(), "tolerance"),
        (
            builder().sensitivities([Parameter::Drag]).build().err(),
            "no drag",
        ),
    ] {
        assert!(
            error.as_ref().unwrap().to_string().contains(words),
            "{error:?}"
        );
    }
}

#[test]
fn the_data_serve_to_their_very_end_and_no_further() {
    let rows =
        (59_020..=59_025).map(|mjd| OrientationRow::new(f64::from(mjd), [0.0; 2], -0.2, [0.0; 2]));
    let environment =
        Environment::default().with_orientation(EarthOrientation::new(rows.collect()).unwrap());
    let field = earth_field().truncated(4, 4).unwrap();
    let forces = Forces::builder(Body::Earth)
        .environment(environment)
        .gravity(field);
    let propagator = Propagator::new(&forces.build().unwrap()).unwrap();
    let there = propagator.propagate(epoch(), LOW, 86_400.0).unwrap();
    let back = propagator
        .propagate(there.epoch(), there.state(), -86_400.0)
        .unwrap();
    assert_within(back.state(), LOW, 1e-6);
    let error = propagator
        .propagate(epoch(), LOW, 90_000.0)
        .unwrap_err()
        .to_string();
    assert!(error.contains("2020-06-25T01:00"), "{error}");
}
