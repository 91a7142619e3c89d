//! Orbits from a state alone.

use std::f64::consts::TAU;

use po_core::Note;

use crate::*;

#[test]
fn an_accurate_state_names_its_own_orbit() {
    // The Lorenz orbit AAB, from Viswanath (2003).
    let orbit = simulate("lorenz", &[-12.595, -16.971, 27.0]).unwrap();
    assert_near(&[orbit.period()], &[2.3059072639398477], 1e-12);
}

#[test]
fn a_distant_state_falls_back_on_a_simulation() {
    let orbit = shooting("lorenz")
        .solve(&guess(&[1.0, 1.0, 1.0], 1.56))
        .unwrap();
    assert_near(&[orbit.period()], &[AB.1], 1e-12);
    assert_eq!(orbit.notes(), [Note::Simulated]);
}

#[test]
fn the_attractor_is_preferred_to_the_shorter_orbit_it_doubled_from() {
    let orbit = simulate("x(t+1) = 3.001*x*(1 - x)", &[0.2]).unwrap();
    assert_eq!(orbit.period(), 2.0);
    assert_near(
        &log_moduli(&orbit),
        &[(4.0 + 2.0 * 3.001 - 3.001f64.powi(2)).ln()],
        1e-11,
    );
}

#[test]
fn van_der_pol_cycles_are_found_from_nearly_harmonic_to_stiff() {
    let period = |mu: f64| {
        let model = model("van-der-pol").with_parameter("mu", mu).unwrap();
        let orbit = Shooting::new(&model)
            .unwrap()
            .solve(&Guess::new([0.5, 0.0]))
            .unwrap();
        assert!(orbit.is_stable());
        orbit.period()
    };
    assert_near(&[period(0.001)], &[TAU * (1.0 + 1e-6 / 16.0)], 1e-12);
    // Dorodnitsyn's expansion with Urabe's constant, whose next term is of order mu^(-4/3).
    let mu = 1e4f64;
    let expansion = (3.0 - 4f64.ln()) * mu + 3.0 * 2.338107410459767 / mu.cbrt()
        - (2.0 / 3.0 * mu.ln() + 1.3233) / mu;
    assert_near(&[period(mu)], &[expansion], 1e-4);
}

#[test]
fn angles_resets_and_idle_variables_are_no_obstacle() {
    let polar = simulate(
        "r' = r*(1 - r^2); a' = 1; u' = -u; angle a",
        &[0.3, 0.0, 1.0],
    )
    .unwrap();
    assert_near(&log_moduli(&polar), &[0.0, -TAU, -2.0 * TAU], 1e-11);
    assert_near(polar.state(), &[1.0, 0.0, 0.0], 1e-11);
    let firing = simulate("v' = 2 - v; global 1 v - 1 {v = 0}", &[0.0]).unwrap();
    assert_near(&[firing.period()], &[2f64.ln()], 1e-13);
}

#[test]
fn a_removable_singularity_on_the_orbit_is_harmless() {
    // The time to turn once is the integral of (1 - exp(-sin a))/sin a, which is a series.
    let orbit = simulate("a' = sin(a)/(1 - exp(-sin(a))); angle a", &[0.0]).unwrap();
    let terms = (0..12).scan(1.0, |term, k| {
        let value = *term / f64::from(2 * k + 1);
        *term /= f64::from(2 * k + 2).powi(2);
        Some(value)
    });
    assert_near(&[orbit.period()], &[TAU * terms.sum::<f64>()], 1e-12);
}
