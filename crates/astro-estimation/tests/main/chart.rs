//! Equinoctial elements as a filter's coordinates.

use astro_core::{Body, Equinoctial};
use astro_estimation::Spacecraft;
use astro_propagators::Forces;

#[test]
fn the_chart_agrees_with_the_classical_elements() {
    let epoch = "2020-01-01T00:00:00 UTC".parse().unwrap();
    let spacecraft = Spacecraft::builder(&Forces::builder(Body::Earth), epoch)
        .build()
        .unwrap();
    for (speed, is_retrograde) in [(7.5, false), (-7.5, true)] {
        let chart = spacecraft.equinoctial(&[7000.0, 0.0, 0.0, 0.0, speed, 0.1]);
        for e in [0.0, 1e-7, 0.01, 0.31, 0.32, 0.9] {
            for step in -40..40 {
                let values = [9000.0, 0.6 * e, -0.8 * e, 0.3, -0.7, 0.37 * f64::from(step)];
                let elements = Equinoctial::from_mean(values, is_retrograde).unwrap();
                let (expected, mut state) = (elements.to_state(spacecraft.forces().gm()), [0.0; 6]);
                chart.leave(&values, &mut state).unwrap();
                for i in 0..6 {
                    let bound = if i < 3 { 1e-9 } else { 1e-11 };
                    assert!(
                        (state[i] - expected[i]).abs() < bound,
                        "{values:?}: {state:?}, not {expected:?}"
                    );
                }
            }
        }
        let error = chart.leave(&[9000.0, 1.1, 0.0, 0.0, 0.0, 0.0], &mut [0.0; 6]);
        assert!(error.unwrap_err().contains("needs an ellipse"));
    }
}
