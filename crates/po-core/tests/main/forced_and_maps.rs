//! Orbits whose period is a multiple of the model's own clock.

use std::f64::consts::TAU;

use po_core::Note;

use crate::*;

#[test]
fn a_forced_cycle_has_no_trivial_multiplier() {
    let mut shooting = shooting("x'' = -0.1*x' + x - x^2 + 0.06*sin(0.81*t)");
    for guess in [guess(&[0.9, 0.1], 7.76), Guess::new([1.0, 0.0])] {
        let orbit = shooting.solve(&guess).unwrap();
        assert_near(&[orbit.period()], &[TAU / 0.81], 1e-14);
        assert_near(orbit.state(), &[0.929247021983, 0.135436890523], 1e-12);
        let value = orbit.multipliers()[0].value().unwrap();
        assert_near(&[value.re, value.im], &[0.2161984435, 0.6431475447], 1e-10);
        assert!(orbit.is_stable() && trivial_count(&orbit) == 0);
    }
}

#[test]
fn a_simulation_finds_subharmonics() {
    // Jordan and Smith, Nonlinear Ordinary Differential Equations, chapter 13.
    for (gamma, multiple) in [(0.2, 1.0), (0.28, 2.0), (0.29, 4.0), (0.37, 5.0)] {
        let model = model("duffing").with_parameter("gamma", gamma).unwrap();
        let orbit = Shooting::new(&model)
            .unwrap()
            .solve(&Guess::new([1.0, 0.0]))
            .unwrap();
        assert_near(&[orbit.period()], &[multiple * TAU / 1.2], 1e-13);
        assert_near(
            &[log_moduli(&orbit).iter().sum()],
            &[-0.3 * orbit.period()],
            1e-10,
        );
        assert!(orbit.is_stable());
    }
}

#[test]
fn the_henon_map_has_no_orbit_of_period_three_or_five() {
    let root = (0.49f64 + 5.6).sqrt();
    for x in [(-0.7 + root) / 2.8, (-0.7 - root) / 2.8] {
        for period in [3, 5] {
            let guess = guess(&[x + 1e-3, 0.3 * x], period as f64);
            let orbit = shooting("henon").solve(&guess).unwrap();
            assert_eq!(
                (orbit.period(), orbit.notes()),
                (1.0, &[Note::Repeat(period)][..])
            );
            assert_near(orbit.state(), &[x, 0.3 * x], 1e-14);
            assert!(matches!(
                shooting("henon").fix_period().solve(&guess),
                Err(Error::Repeat { .. })
            ));
        }
    }
}

#[test]
fn a_map_gives_the_period_asked_for_if_it_has_one() {
    let orbit = shooting("henon").solve(&guess(&[0.1, 0.1], 2.0)).unwrap();
    assert_near(
        &[orbit.period(), orbit.state()[0] + orbit.state_at(1.5)[0]],
        &[2.0, 0.5],
        1e-14,
    );

    // At r = 4 every cycle of the logistic map but 0 has a multiplier of modulus 2^period.
    let x = (std::f64::consts::PI * 123_456_789.0 / (2f64.powi(30) - 1.0))
        .sin()
        .powi(2);
    let orbit = shooting("x(t+1) = 4*x*(1 - x)")
        .solve(&guess(&[x], 30.0))
        .unwrap();
    assert_near(&log_moduli(&orbit), &[30.0 * 2f64.ln()], 1e-9);
}

#[test]
fn a_locked_circle_map_winds() {
    let orbit = simulate("x(t+1) = x + pi - 0.9*sin(x); angle x", &[0.3]).unwrap();
    assert_eq!((orbit.period(), orbit.winding()), (2.0, &[1][..]));
    assert_near(&log_moduli(&orbit), &[(1.0 - 0.81f64).ln()], 1e-12);
}
