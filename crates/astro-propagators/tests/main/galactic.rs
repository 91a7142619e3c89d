//! Semi-analytic galactic orbits, against numerical integration and closed forms.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use astro_propagators::galactic::{Disc, Galaxy, Orbit, Potential, TimeTable, Vertical};
use epicycle_model::Model;
use epicycle_ode::Integrator;

const STAR: [f64; 6] = [8100.0, 0.0, 21.0, 30.0, 180.0, 10.0];

/// Integrates the accelerations `-across * (x, y)` and `-up * z`; `s` is the spherical radius and `r` the cylindrical.
fn integrator(across: &str, up: &str) -> Integrator {
    let text = format!(
        "r = sqrt(x^2 + y^2)\ns = sqrt(x^2 + y^2 + z^2)\nx' = u\ny' = v\nz' = w\nu' = -({across})*x\nv' = -({across})*y\nw' = -({up})*z"
    );
    Integrator::new(&Model::parse(&text).unwrap()).unwrap()
}

/// The largest errors of each component.
fn errors(orbit: &Orbit, truth: &mut Integrator, start: [f64; 6], times: &[f64]) -> [f64; 6] {
    times.iter().fold([0.0; 6], |worst, &time| {
        let (found, expected) = (
            orbit.state(time).unwrap(),
            truth.integrate(&start, 0.0, time).unwrap(),
        );
        assert!(found.iter().all(|value| value.is_finite()));
        std::array::from_fn(|i| (found[i] - expected.state()[i]).abs().max(worst[i]))
    })
}

fn flat() -> Galaxy {
    Galaxy::new(Potential::logarithmic(220.0).unwrap())
}

fn with_disc(frequency: f64) -> Galaxy {
    flat().disc(Disc::power_law(frequency, 8100.0, 1.1).unwrap())
}

#[test]
fn spherical_orbits_match_integration_from_circles_to_plunges() {
    let cases = [
        ("logarithmic(1)", "1/s^2"),
        ("kepler(2)", "2/s^3"),
        ("hernquist(4, 0.7)", "4/(s + 0.7)^2/s"),
        ("nfw(900, 30)", "900*(ln(1 + s/30) - s/(s + 30))/s^3"),
        ("plummer(1e6, 100)", "1e6/(s^2 + 1e4)^1.5"),
        ("isochrone(9, 1)", "9/(1 + sqrt(1 + s^2))^2/sqrt(1 + s^2)"),
        ("kepler(1e+0) + 2e+0*sqrt(r) + 1e7", "1/s^3 + s^(-1.5)"),
    ];
    for (text, pull) in cases {
        let (potential, mut truth) = (text.parse::<Potential>().unwrap(), integrator(pull, pull));
        let circular = potential.circular_speed(1.0);
        let speeds = [
            (0.0, 1.0),
            (1e-13, 1.0),
            (1e-8, 1.0),
            (0.0, 1.000_001),
            (-1e-4, -1.0),
            (0.004, 0.997),
            (1e-9, 0.9),
            (0.0, 1.2),
            (-0.5, 0.7),
            (0.6, -0.1),
        ];
        for (out, forward) in speeds {
            let start = [
                0.6,
                0.0,
                0.8,
                0.6 * out * circular,
                forward * circular,
                0.8 * out * circular,
            ];
            let orbit = Galaxy::new(potential.clone())
                .orbit(start)
                .unwrap_or_else(|error| panic!("{text} {out} {forward}: {error}"));
            let errors = errors(&orbit, &mut truth, start, &[1e-3, 0.7, -3.1, 20.0]);
            assert!(
                errors.iter().all(|&error| error < 1e-9),
                "{text} {out} {forward}: {errors:?}"
            );
        }
    }
}

#[test]
fn the_isochrone_has_its_closed_forms() {
    let potential = Potential::isochrone(9.0, 1.0).unwrap();
    let energy = potential.value(2.0) + 0.5 * (0.25 + 0.64);
    let orbit = Galaxy::new(potential)
        .orbit([2.0, 0.0, 0.0, 0.5, 0.8, 0.0])
        .unwrap();
    assert!((orbit.radial_period() * (-2.0 * energy).powf(1.5) / (9.0 * TAU) - 1.0).abs() < 1e-13);
    assert!(
        (orbit.azimuth_per_period() - PI * (1.0 + 1.6 / (2.56_f64 + 36.0).sqrt())).abs() < 1e-13
    );
}

#[test]
fn a_circle_has_the_epicyclic_limits() {
    let orbit = flat().orbit([8100.0, 0.0, 0.0, 0.0, 220.0, 0.0]).unwrap();
    assert!(
        (orbit.exponent() - 4.0 / 3.0).abs() < 1e-9
            && (orbit.wavenumber() - 2_f64.sqrt()).abs() < 1e-14
    );
}

#[test]
fn the_milky_way_keeps_energy_at_any_time() {
    let potential = Potential::milky_way();
    let energy = |s: [f64; 6]| {
        potential.value(s[0].hypot(s[1]).hypot(s[2]))
            + 0.5 * (s[3] * s[3] + s[4] * s[4] + s[5] * s[5])
    };
    for speed in [19.0, 219.0, 400.0] {
        let start = [8100.0, 0.0, 21.0, 30.0, speed, 10.0];
        let orbit = Galaxy::new(potential.clone()).orbit(start).unwrap();
        for time in [0.0, 47.0, -1e4, 1e12] {
            assert!((energy(orbit.state(time).unwrap()) / energy(start) - 1.0).abs() < 1e-10);
        }
    }
}

#[test]
fn a_barrier_holds_an_orbit() {
    let pull = "1/s^2 - 50*(s - 1.7)*exp(-25*(s - 1.7)^2)/s";
    let start = [1.0, 0.0, 0.0, 1.2, 1.0, 0.0];
    let orbit = Galaxy::new("ln(r) + exp(-25*(r - 1.7)^2)".parse().unwrap())
        .orbit(start)
        .unwrap();
    assert!(orbit.apocentre() < 1.7);
    assert!(
        errors(&orbit, &mut integrator(pull, pull), start, &[9.0])
            .iter()
            .all(|&error| error < 1e-9)
    );
}

#[test]
fn the_exact_vertical_methods_match_integration_even_in_resonance() {
    let retrograde = [-3000.0, 7000.0, -40.0, 90.0, 100.0, 3.0];
    let circle = [8100.0, 0.0, 21.0, 0.0, 220.0, 10.0];
    for (frequency, start) in [
        (0.07, STAR),
        (0.02, STAR),
        (0.03, STAR),
        (0.5, STAR),
        (0.07, retrograde),
        (0.07, circle),
    ] {
        let mut truth = integrator("220^2/r^2", &format!("{frequency}^2*(r/8100)^(-2.2)"));
        for method in [Vertical::TwoIntegrals, Vertical::Fourier] {
            let orbit = with_disc(frequency).vertical(method).orbit(start).unwrap();
            let errors = errors(&orbit, &mut truth, start, &[1.0, 100.0, -333.0, 1500.0]);
            assert!(
                errors.iter().all(|&error| error < 1e-6),
                "{frequency} {method:?}: {errors:?}"
            );
            assert_eq!(orbit.half_trace().unwrap().abs() > 1.0, frequency == 0.02);
        }
    }
}

#[test]
fn a_nearly_radial_orbit_keeps_its_accuracy() {
    let start = [8100.0, 0.0, 21.0, -50.0, 2.0, 10.0];
    let orbit = with_disc(0.07).orbit(start).unwrap();
    let mut truth = integrator("220^2/r^2", "0.07^2*(r/8100)^(-2.2)");
    let errors = errors(&orbit, &mut truth, start, &[30.0, 100.0, -333.0]);
    assert!(orbit.eccentricity() > 0.9997);
    assert!(errors.iter().all(|&error| error < 1e-5), "{errors:?}");
}

#[test]
fn volterra_of_order_one_is_its_defining_integral() {
    let text = "r = sqrt(x^2 + y^2)\nn = 0.07*exp((8100 - r)/6000)\ng = -(x*u + y*v)/r/6000\n\
                x' = u\ny' = v\nu' = -220^2*x/r^2\nv' = -220^2*y/r^2\np' = n\nq' = g*sin(2*p)/2\nc' = g*cos(2*p)";
    let mut truth = Integrator::new(&Model::parse(text).unwrap()).unwrap();
    let galaxy = flat().disc("0.07*exp((8100 - r)/6000)".parse().unwrap());
    for (method, order) in [(Vertical::Volterra0, 0.0), (Vertical::Volterra1, 1.0)] {
        let orbit = galaxy.clone().vertical(method).orbit(STAR).unwrap();
        for time in [20.0, 200.0, 1234.0, -777.0] {
            let end = truth
                .integrate(
                    &[8100.0, 0.0, 30.0, 180.0, 1.47_f64.atan2(10.0), 0.0, 0.0],
                    0.0,
                    time,
                )
                .unwrap();
            let end = end.state();
            let frequency = 0.07 * ((8100.0 - end[0].hypot(end[1])) / 6000.0).exp();
            let action = (100.0 + 1.47 * 1.47) / 0.14 * (-order * end[6]).exp();
            let z = (2.0 * action / frequency).sqrt() * (end[4] + order * end[5]).sin();
            assert!(
                (orbit.state(time).unwrap()[2] - z).abs() < 1e-7,
                "{method:?} at {time}"
            );
        }
    }
}

#[test]
fn the_spherical_radius_is_corrected_for() {
    let mut truth = integrator("220^2/s^2", "220^2/s^2 + 0.07^2*(r/8100)^(-2.2)");
    let times = [1000.0, 1500.0, 2000.0];
    let [plain, corrected] = [false, true].map(|wanted| {
        errors(
            &with_disc(0.07)
                .spherical_radius(wanted)
                .orbit(STAR)
                .unwrap(),
            &mut truth,
            STAR,
            &times,
        )
    });
    assert!(
        (0..3).all(|i| corrected[i] < 0.1 * plain[i]),
        "{plain:?} {corrected:?}"
    );
}

#[test]
fn the_table_agrees_with_each_orbits_own_integrals() {
    let (table, crude) = (
        Arc::new(TimeTable::default()),
        Arc::new(TimeTable::new(1, 1).unwrap()),
    );
    let period = |galaxy: Galaxy, speed: f64| {
        galaxy
            .orbit([1.0, 0.0, 0.0, 0.0, speed, 0.0])
            .unwrap()
            .radial_period()
    };
    for text in ["logarithmic(1)", "kepler(1)", "r^2/2", "r^4"] {
        let galaxy = Galaxy::new(text.parse().unwrap());
        for speed in [1.0, 0.9, 0.5, 0.15, 0.04] {
            let ratio =
                period(galaxy.clone().table(table.clone()), speed) / period(galaxy.clone(), speed);
            assert!((ratio - 1.0).abs() < 1e-11, "{text} {speed}: {ratio}");
        }
    }
    let galaxy = Galaxy::new(Potential::logarithmic(1.0).unwrap());
    assert!((period(galaxy.clone().table(crude), 0.5) / period(galaxy, 0.5) - 1.0).abs() > 1e-8);
}

#[test]
fn orbits_outside_the_domain_are_refused_with_a_way_out() {
    let kepler = Galaxy::new(Potential::kepler(1.0).unwrap());
    let cases = [
        (
            kepler.orbit([1.0, 0.0, 0.0, 0.0, 1.5, 0.0]),
            "unbound",
            "integrate",
        ),
        (
            flat().orbit([1.0, 2.0, 3.0, 2.0, 4.0, 6.0]),
            "radial",
            "integrate",
        ),
        (flat().orbit([0.0; 6]), "radial", "integrate"),
        (
            flat().orbit([8100.0, 0.0, 0.0, 0.0, 0.01, 0.0]),
            "too eccentric",
            "integrate",
        ),
        (
            with_disc(0.07)
                .vertical(Vertical::Fourier)
                .orbit([8100.0, 0.0, 21.0, 0.0, 19.0, 10.0]),
            "too eccentric",
            "2int",
        ),
    ];
    for (outcome, reason, remedy) in cases {
        let message = outcome.unwrap_err().to_string();
        assert!(
            message.contains(reason) && message.contains(remedy),
            "{message}"
        );
    }
    for text in [
        "",
        "nfw(1)",
        "kepler(-1)",
        "t*r",
        "x^2",
        "hernquist(1, 2) - 1/r",
    ] {
        assert!(text.parse::<Potential>().is_err(), "{text}");
    }
    assert!(flat().shape_order(0).orbit(STAR).is_err());
    assert!(flat().orbit(STAR).unwrap().state(f64::NAN).is_err());
    let outcomes = flat().batch(&[STAR, [0.0; 6], STAR]);
    assert_eq!(
        Vec::from_iter(outcomes.iter().map(Result::is_ok)),
        [true, false, true]
    );
}
