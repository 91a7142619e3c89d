//! Each force against a closed form, and the derivatives against differences.

use astro_core::vector::{add, dot, join, norm, scale, split, sub};
use astro_core::{Body, Environment, Epoch, Frame, Geodetic, GravityField, SpaceWeather};
use astro_propagators::forces::ForcesBuilder;
use astro_propagators::gravity::{Harmonics, earth_field};
use astro_propagators::{Atmosphere, Forces, Propagator};
use epicycle_kernel::Dual;

use crate::numerical::{LOW, epoch};

fn earth() -> ForcesBuilder {
    Forces::builder(Body::Earth)
}

/// What the forces add to the Earth as a point mass.
fn extra(forces: ForcesBuilder, state: &[f64; 6]) -> [f64; 3] {
    let [all, central] = [forces, earth()].map(|forces| {
        forces
            .build()
            .unwrap()
            .at(epoch())
            .unwrap()
            .acceleration(state)
    });
    sub(&all, &central)
}

fn place(body: Body) -> [f64; 3] {
    split(
        &Environment::default()
            .state(body, Body::Earth, epoch())
            .unwrap(),
    )
    .0
}

#[track_caller]
fn assert_near(obtained: [f64; 3], expected: [f64; 3], relative: f64) {
    let error = norm(&sub(&obtained, &expected)) / norm(&expected);
    assert!(
        error < relative,
        "{obtained:?} is not {expected:?}: {error:e}"
    );
}

/// The field of a unit mass at `depth` radii from the centre, by the addition theorem.
fn buried_mass(degree: usize, depth: f64, latitude: f64, longitude: f64) -> GravityField {
    let mut field = GravityField::new("buried", 1.0, 1.0, degree).unwrap();
    let mut sectoral = 1.0;
    for m in 0..=degree {
        let order = m as f64;
        if m > 0 {
            sectoral *=
                latitude.cos() * ((1.0 + 0.5 / order) * if m == 1 { 2.0 } else { 1.0 }).sqrt();
        }
        let (mut lower, mut value) = (0.0, sectoral);
        for n in m..=degree {
            let (k, (sin, cos)) = (n as f64, (order * longitude).sin_cos());
            let size = depth.powi(n as i32) * value / (2.0 * k + 1.0);
            if n > 0 {
                field.set(n, m, size * cos, size * sin).unwrap();
            }
            let ratio = |k: f64| ((k * k - order * order) / (4.0 * k * k - 1.0)).abs().sqrt();
            (lower, value) = (
                value,
                (latitude.sin() * value - ratio(k) * lower) / ratio(k + 1.0),
            );
        }
    }
    field
}

#[test]
fn high_degrees_sum_to_a_buried_mass_even_at_the_poles() {
    for (degree, depth, latitude) in [(200, 0.8, 0.4_f64), (1400, 0.97, 0.3), (1400, 0.97, 1.2)] {
        let harmonics = Harmonics::new(&buried_mass(degree, depth, latitude, 2.0)).unwrap();
        let up = [
            latitude.cos() * 2f64.cos(),
            latitude.cos() * 2f64.sin(),
            latitude.sin(),
        ];
        let pull = |r: [f64; 3]| scale(&r, -norm(&r).powi(-3));
        for point in [
            [0.0, 0.0, 1.0],
            [1e-9, 0.0, -1.0],
            up,
            [0.6, -0.8, 0.0],
            [3.0, 4.0, 5.0],
        ] {
            let offset = sub(&point, &scale(&up, depth));
            let expected = sub(&pull(offset), &pull(point));
            assert_near(harmonics.acceleration(&point), expected, 1e-10);
            assert_near(harmonics.acceleration_in(&point), expected, 1e-10);
            for (k, row) in harmonics.gradient(&point).into_iter().enumerate() {
                let tide = |r: [f64; 3]| {
                    let axis = std::array::from_fn(|i| f64::from(i == k));
                    scale(
                        &sub(&scale(&r, 3.0 * r[k] / dot(&r, &r)), &axis),
                        norm(&r).powi(-3),
                    )
                };
                assert_near(row, sub(&tide(offset), &tide(point)), 1e-8);
            }
        }
    }
}

#[test]
fn the_built_in_field_has_the_published_j2() {
    let field = earth_field();
    assert_eq!(field.degree(), 70);
    assert!((-field.c(2, 0) * 5f64.sqrt() - 1.082_626_68e-3).abs() < 1e-11);
    assert!((field.s(2, 2) + 1.400_166_8e-6).abs() < 1e-13);
}

/// The pull of the bulges of degree 2 that `bodies` raise on a centre with one Love number.
fn bulges(centre: Body, love: f64, bodies: [Body; 2], r: [f64; 3]) -> [f64; 3] {
    bodies.into_iter().fold([0.0; 3], |sum, body| {
        let state = Environment::default().state(body, centre, epoch());
        let (d, distance) = (split(&state.unwrap()).0, norm(&r));
        let cosine = dot(&r, &d) / (distance * norm(&d));
        let size = 1.5 * love * body.gm() * centre.radius().powi(5)
            / (norm(&d).powi(3) * distance.powi(4));
        let direction = add(
            &scale(&r, (1.0 - 5.0 * cosine * cosine) / distance),
            &scale(&d, 2.0 * cosine / norm(&d)),
        );
        add(&sum, &scale(&direction, size))
    })
}

#[test]
fn tides_are_near_those_of_one_love_number() {
    let expected = bulges(Body::Earth, 0.3, [Body::Sun, Body::Moon], split(&LOW).0);
    assert_near(extra(earth().solid_tides(true), &LOW), expected, 0.08);
}

#[test]
fn lunar_tides_are_those_of_one_love_number() {
    for r in [
        [1800.0, 0.0, 0.0],
        [-900.0, 1200.0, 1100.0],
        [0.0, 0.0, -2500.0],
    ] {
        let [with, without] = [true, false].map(|tides| {
            let forces = Forces::builder(Body::Moon).solid_tides(tides);
            let forces = forces.build().unwrap();
            forces.at(epoch()).unwrap().acceleration(&join(r, [0.0; 3]))
        });
        let expected = bulges(Body::Moon, 0.0241, [Body::Sun, Body::Earth], r);
        assert_near(sub(&with, &without), expected, 1e-6);
    }
}

#[test]
fn relativity_advances_the_perigee() {
    let (gm, a, e) = (Body::Moon.gm(), 2000.0_f64, 0.5_f64);
    let forces = Forces::builder(Body::Moon)
        .relativity(true)
        .build()
        .unwrap();
    let state = [
        a * (1.0 - e),
        0.0,
        0.0,
        0.0,
        (gm / a * (1.0 + e) / (1.0 - e)).sqrt(),
        0.0,
    ];
    let span = 20.0 * std::f64::consts::TAU * (a.powi(3) / gm).sqrt();
    let propagator = Propagator::builder(&forces)
        .tolerance(1e-15)
        .build()
        .unwrap();
    let end = propagator.propagate(epoch(), state, span).unwrap().state();
    let (r, v) = split(&end);
    let advance = ((dot(&v, &v) / gm - 1.0 / norm(&r)) * r[1] - dot(&r, &v) / gm * v[1]) / e;
    let expected =
        20.0 * 6.0 * std::f64::consts::PI * gm / (299_792.458_f64.powi(2) * a * (1.0 - e * e));
    assert!(
        (advance / expected - 1.0).abs() < 1e-3,
        "{advance} {expected}"
    );
}

#[test]
fn the_penumbra_is_the_visible_part_of_the_disc() {
    let (sun, forces) = (place(Body::Sun), earth().radiation(0.02).build().unwrap());
    let (at, towards) = (forces.at(epoch()).unwrap(), scale(&sun, 1.0 / norm(&sun)));
    let side = scale(
        &[towards[1], -towards[0], 0.0],
        1.0 / towards[0].hypot(towards[1]),
    );
    let third = astro_core::vector::cross(&towards, &side);
    for (behind, off) in [
        (4e4, 6000.0),
        (4e4, 6300.0),
        (4e4, 6450.0),
        (4e4, 6700.0),
        (2e6, 100.0),
    ] {
        let r = sub(&scale(&side, off), &scale(&towards, behind));
        let grid =
            (0..400 * 400).map(|k| [k / 400, k % 400].map(|i| (f64::from(i) + 0.5) / 200.0 - 1.0));
        let rays = grid.filter(|[x, y]| x.hypot(*y) < 1.0).map(|[x, y]| {
            let ray = sub(
                &add(
                    &sun,
                    &add(&scale(&side, 695_700.0 * x), &scale(&third, 695_700.0 * y)),
                ),
                &r,
            );
            dot(&r, &r) - dot(&r, &ray).powi(2) / dot(&ray, &ray) > Body::Earth.radius().powi(2)
        });
        let rays: Vec<bool> = rays.collect();
        let expected = rays.iter().filter(|&&free| free).count() as f64 / rays.len() as f64;
        assert!((at.sunlight(&r).unwrap() - expected).abs() < 2e-3, "{off}");
    }
}

#[test]
fn the_night_side_pushes_by_its_heat() {
    let sun = place(Body::Sun);
    let r = scale(&sun, -6500.0 / norm(&sun));
    let push = extra(
        earth().radiation(1.0).earth_radiation(true),
        &join(r, [7.0, 0.0, 0.0]),
    );
    // Knocke's emissivity under the spacecraft, at the June solstice.
    let sine = r[2] / 6500.0;
    let emissivity = 0.68 + 0.07 * sine - 0.18 * (1.5 * sine * sine - 0.5);
    let pressure = 4.56e-9 * (149_597_870.7 / norm(&sun)).powi(2);
    let size = pressure * emissivity / 4.0 * (Body::Earth.radius() / 6500.0).powi(2);
    assert_near(push, scale(&r, size / 6500.0), 0.01);
}

#[test]
fn the_layers_meet_their_table_over_the_ellipsoid() {
    let forces = earth().drag(0.01, Atmosphere::layered()).build().unwrap();
    let turn = Environment::default()
        .transform(Frame::Itrf, Frame::Gcrf, epoch())
        .unwrap();
    // Vallado's worked example: 747.2119 km, with the scale height 88.667 km from 700 km.
    for (height, density) in [(400.0, 3.725e-12), (747.2119, 2.121_985_4e-14)] {
        let fixed = Geodetic::new(0.8, 1.0, height).to_position(Body::Earth);
        let r = split(&turn.apply(&join(fixed, [0.0; 3]))).0;
        let obtained = forces.at(epoch()).unwrap().density(&r).unwrap();
        assert!((obtained / density - 1.0).abs() < 1e-4, "{obtained:e}");
    }
}

#[test]
fn the_jacobian_and_dual_numbers_agree_with_differences() {
    let forces = earth()
        .gravity(earth_field())
        .third_body(Body::Moon)
        .drag(100.0, Atmosphere::nrlmsise00(SpaceWeather::default()))
        .radiation(10.0)
        .earth_radiation(true)
        .solid_tides(true)
        .relativity(true)
        .force(|_: Epoch, state: &[f64; 6]| [1e-9 * state[3], 1e-12 * state[0], 0.0]);
    let forces = forces.build().unwrap();
    let at = forces.at(epoch()).unwrap();
    let jacobian = at.jacobian(&LOW);
    for k in 0..6 {
        let moved = |step: f64| {
            at.acceleration(&std::array::from_fn(|i| LOW[i] + step * f64::from(i == k)))
        };
        let expected = scale(&sub(&moved(0.01), &moved(-0.01)), 50.0);
        assert_near(
            jacobian.map(|row| row[k]),
            expected,
            if k < 3 { 1e-9 } else { 1e-5 },
        );
        let dual = at.acceleration_in(
            &std::array::from_fn(|i| Dual::new(LOW[i], f64::from(i == k))),
            &LOW,
        );
        assert_near(
            dual.map(|a| *a.derivative()),
            jacobian.map(|row| row[k]),
            1e-12,
        );
        assert_near(dual.map(|a| *a.primal()), moved(0.0), 1e-14);
    }
}

#[test]
fn senseless_forces_are_named() {
    let moon = || Forces::builder(Body::Moon);
    for (forces, words) in [
        (Forces::builder(Body::Sun), "Earth or the Moon"),
        (earth().third_body(Body::Earth), "is the centre"),
        (earth().third_body(Body::Sun).third_body(Body::Sun), "twice"),
        (earth().radiation(-1.0), "negative"),
        (earth().earth_radiation(true), "not set"),
        (earth().gravity_about_z(earth_field()), "zonal"),
        (
            earth().drag(0.01, Atmosphere::exponential(1e-12, 400.0, 0.0)),
            "scale height",
        ),
        (moon().gravity(earth_field()), "but the centre"),
        (moon().drag(0.01, Atmosphere::layered()), "need the Earth"),
    ] {
        let error = forces.build().unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn the_moon_turns_its_field_and_enters_the_shadow_of_the_earth() {
    // The middle of a total lunar eclipse.
    let eclipse: Epoch = "2019-01-21T05:12:00 UTC".parse().unwrap();
    let field = buried_mass(30, 0.2, 0.4, 2.0);
    let (gm, radius) = (Body::Moon.gm(), Body::Moon.radius());
    let mut lunar = GravityField::new("lopsided", gm, radius, 30).unwrap();
    for (n, m) in (1..=30).flat_map(|n| (0..=n).map(move |m| (n, m))) {
        lunar.set(n, m, field.c(n, m), field.s(n, m)).unwrap();
    }
    let forces = Forces::builder(Body::Moon)
        .gravity(lunar)
        .third_body(Body::Earth)
        .radiation(0.0);
    let (forces, environment) = (forces.build().unwrap(), Environment::default());
    let earth = split(&environment.state(Body::Earth, Body::Moon, eclipse).unwrap()).0;
    let turn = environment
        .transform(Frame::MoonPa, Frame::Gcrf, eclipse)
        .unwrap();
    let up = [
        0.4_f64.cos() * 2f64.cos(),
        0.4_f64.cos() * 2f64.sin(),
        0.4_f64.sin(),
    ];
    let mass = split(&turn.apply(&join(scale(&up, 0.2 * radius), [0.0; 3]))).0;
    let (r, pull) = (
        scale(&earth, 2000.0 / norm(&earth)),
        |gm: f64, r: [f64; 3]| scale(&r, -gm / norm(&r).powi(3)),
    );
    let tide = add(
        &pull(Body::Earth.gm(), sub(&r, &earth)),
        &pull(Body::Earth.gm(), earth),
    );
    let at = forces.at(eclipse).unwrap();
    assert_near(
        at.acceleration(&join(r, [0.0; 3])),
        add(&pull(gm, sub(&r, &mass)), &tide),
        1e-10,
    );
    assert_eq!(at.sunlight(&r), Some(0.0));
    assert_eq!(
        forces.at(eclipse + 86_400.0).unwrap().sunlight(&r),
        Some(1.0)
    );
}
