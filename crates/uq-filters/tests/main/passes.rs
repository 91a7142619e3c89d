//! Passes of measurements, and the adaptive number of particles.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use uq_filters::filters::{Adaptation, Aegis, Filter, Measurement, Motion, Particles, Step};
use uq_filters::{Exact, from_fn};

use crate::filters::{Law, assert_moments, gaussian_filters, normal};

fn reading(value: f64, sigma: f64) -> Measurement<'static> {
    Measurement::new(&Exact(Law::Power(1)), normal(&[value], &[sigma])).unwrap()
}

#[test]
fn a_pass_reports_each_step() {
    let steps = [
        Step::new(None, reading(2.0, 1.0)),
        Step::new(Some(Motion::new(&Exact(Law::Coast))), reading(7.0, 1.0)),
    ];
    for mut filter in gaussian_filters(&normal(&[0.0, 1.0], &[1.0; 2]).into()) {
        let stages = filter.pass(&steps).unwrap();
        assert_moments(&stages[0].estimate, &[1.0, 1.0, 0.5, 0.0, 0.0, 1.0], 1e-9);
        assert_moments(&stages[1].innovation.residual, &[5.0, 2.5], 1e-9);
        assert_moments(&stages[1].estimate, &[5.0, 3.0, 0.6, 0.4, 0.4, 0.6], 1e-9);
        assert_eq!(stages[1].particles, 1);
    }
}

#[test]
fn aegis_merges_after_a_pass() {
    let mut filter = Aegis::new(normal(&[0.0; 2], &[1.0, 0.3])).unwrap();
    let stages = filter
        .pass(&[Step::new(
            Some(Motion::new(&Exact(Law::Bend(0.02)))),
            reading(0.5, 1.0),
        )])
        .unwrap();
    assert!(stages[0].particles > 1 && filter.components() == 1);
    assert_eq!(stages[0].estimate, filter.estimate().unwrap());
}

#[test]
fn doubt_doubles_the_particles_up_to_the_cap_and_moves_only_the_new_ones() {
    let calls = [AtomicUsize::new(0), AtomicUsize::new(0)];
    let [cheap, dear] = [0, 1].map(|which| {
        let calls = &calls[which];
        from_fn(2, move |x, next| {
            calls.fetch_add(1, Relaxed);
            next.copy_from_slice(x);
            Ok(())
        })
    });
    // Every reading is far above its prediction, and so weak that it stays there.
    let mut steps = vec![Step::new(None, reading(1e5, 1e4)); 12];
    steps[0] = Step::new(
        Some(Motion::new(&dear).cheap(&cheap, 1e-9)),
        reading(1e5, 1e4),
    );
    let filter = Particles::kernels(normal(&[0.0; 2], &[1.0; 2]), 100, 5).unwrap();
    let mut filter = filter.adaptive(Adaptation::new(700)).unwrap();
    for pass in 1..=2 {
        let stages = filter.pass(&steps).unwrap();
        assert!(stages.iter().all(|stage| stage.particles == 700) && filter.components() == 100);
        assert_eq!(
            [calls[0].load(Relaxed), calls[1].load(Relaxed)],
            [700 * pass, 2 * pass]
        );
        assert_eq!(stages[11].estimate, filter.estimate().unwrap());
    }
    // After a prediction there is no posterior to draw from, and the new particles keep the spread.
    filter.predict(&Motion::new(&dear)).unwrap();
    let before = filter.estimate().unwrap().covariance();
    let stages = filter
        .pass(&vec![Step::new(None, reading(1e5, 1e4).gate(3.0)); 12])
        .unwrap();
    assert_eq!(stages[0].particles, 700);
    assert!((stages[0].estimate.covariance()[[1, 1]] / before[[1, 1]] - 1.0).abs() < 0.2);
}

#[test]
fn a_sound_filter_is_seldom_doubted() {
    let doubted = (0..200).filter(|&seed| {
        let mut random = epicycle_kernel::random::Stream::new(99, seed);
        let truth = random.normal();
        let steps = Vec::from_iter(
            (0..12).map(|_| Step::new(None, reading(truth + 10.0 * random.normal(), 10.0))),
        );
        let filter = Particles::kernels(normal(&[0.0], &[1.0]), 100, seed).unwrap();
        filter
            .adaptive(Adaptation::new(200).threshold(0.2))
            .unwrap()
            .pass(&steps)
            .unwrap()[0]
            .particles
            > 100
    });
    // By enumeration the chance is 0.1721, so this is three standard deviations each way.
    assert!((18..=50).contains(&doubted.count()));
}

#[test]
fn the_rank_test_has_the_tabulated_tails() {
    // The statistics are 4, 6 and 12 with 1, 2 and 5 degrees of freedom.
    for (counts, tail) in [
        (&[4, 0][..], 0.045_500_26),
        (&[3, 0, 0], 0.049_787_07),
        (&[4, 4, 4, 0, 0, 0], 0.034_787_78),
    ] {
        let doubts = |threshold| Adaptation::new(10).threshold(threshold).doubts(counts);
        assert!(doubts(tail + 1e-8) && !doubts(tail - 1e-8));
    }
}

#[test]
fn senseless_adaptations_are_refused() {
    let prior = normal(&[0.0], &[1.0]);
    let sound = Adaptation::new(200);
    for (adaptation, cause) in [
        (Adaptation::new(50), "most particles"),
        (sound.threshold(1.0), "threshold"),
        (sound.draws(0), "draws"),
    ] {
        let error = Particles::kernels(prior.clone(), 100, 0)
            .unwrap()
            .adaptive(adaptation)
            .unwrap_err();
        assert!(error.to_string().contains(cause));
    }
    assert!(
        Particles::ensemble(prior, 100, 0)
            .unwrap()
            .adaptive(sound)
            .is_err()
    );
}
