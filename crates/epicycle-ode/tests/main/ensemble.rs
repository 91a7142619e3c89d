//! Ensembles against closed forms.

use epicycle_model::Model;
use epicycle_ode::{Cloud, Ensemble, Event, Integrator};
use ndarray::Array2;

fn ensemble(text: &str) -> Ensemble {
    Ensemble::new(Integrator::new(&Model::parse(text).unwrap()).unwrap())
}

/// A column of `count` numbers from `low` up to `high`.
fn ramp(count: usize, low: f64, high: f64) -> Array2<f64> {
    Array2::from_shape_fn((count, 1), |(row, _)| {
        low + (high - low) * row as f64 / count as f64
    })
}

fn on_threads(threads: usize, work: impl FnOnce() -> Cloud + Send) -> Cloud {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .unwrap()
        .install(work)
}

#[test]
fn logistic_growth_forward_and_backward() {
    let starts = ramp(103, 0.01, 0.99);
    for end in [7.0, -3.0] {
        let cloud = ensemble("x' = x*(1 - x)")
            .integrate(starts.view(), 1.0, end)
            .unwrap();
        assert!(cloud.failures().is_empty() && cloud.times().all(|time| time == end));
        for (x0, x) in starts.iter().zip(cloud.states()) {
            let expected = 1.0 / (1.0 + (1.0 / x0 - 1.0) * (1.0 - end).exp());
            assert!((x / expected - 1.0).abs() < 2e-14, "{x} {expected}");
        }
    }
}

#[test]
fn each_row_has_its_own_parameters_even_stiff_ones() {
    let rates = ramp(40, 0.0, 9.0).mapv(|power| 10f64.powf(power));
    let relaxing = ensemble("par k=1\nx' = -k*(x - cos(t)) - sin(t)");
    let cloud = relaxing
        .sweep(
            Array2::from_elem((40, 1), 2.0).view(),
            rates.view(),
            0.0,
            3.0,
        )
        .unwrap();
    for (k, x) in rates.iter().zip(cloud.states()) {
        assert!(
            (x - 3f64.cos() - (-3.0 * k).exp()).abs() < 1e-11,
            "{k}: {x}"
        );
    }
}

#[test]
fn failures_are_reported_by_row_and_lose_no_other() {
    let starts = ramp(50, -1.01, 3.0);
    let cloud = ensemble("x' = x^2")
        .integrate(starts.view(), 0.0, 1.0)
        .unwrap();
    let failed: Vec<_> = cloud.failures().iter().map(|failure| failure.0).collect();
    assert_eq!(
        failed,
        Vec::from_iter((0..50).filter(|&row| starts[[row, 0]] > 1.0))
    );
    for ((&x0, x), time) in starts.iter().zip(cloud.states()).zip(cloud.times()) {
        let error = if x0 > 1.0 {
            time - 1.0 / x0
        } else {
            x * (1.0 - x0) / x0 - 1.0
        };
        assert!(error.abs() < 1e-12 && x.is_finite(), "{x0}: {x} at {time}");
    }
}

#[test]
fn terminal_events_stop_each_row_at_its_own_time() {
    let model = Model::parse("x' = -x").unwrap();
    let event = Event::new("x - 1").terminal();
    let ensemble = Ensemble::new(Integrator::builder(&model).event(event).build().unwrap());
    let starts = ramp(30, 2.0, 100.0);
    let cloud = ensemble.integrate(starts.view(), 0.0, 4.0).unwrap();
    for ((x0, time), stop) in starts.iter().zip(cloud.times()).zip(cloud.stopped_by()) {
        assert!((time - x0.ln().min(4.0)).abs() < 1e-14);
        assert_eq!(stop, (x0.ln() < 4.0).then_some(0));
    }
}

#[test]
fn switches_and_maps_run_too() {
    let starts = ramp(20, -2.0, 2.0);
    let cloud = ensemble("x' = -sign(x)")
        .integrate(starts.view(), 0.0, 1.0)
        .unwrap();
    for (x0, x) in starts.iter().zip(cloud.states()) {
        assert!((x - x0.signum() * (x0.abs() - 1.0).max(0.0)).abs() < 1e-14);
    }
    let cloud = ensemble("x(t+1) = x/2")
        .integrate(starts.view(), 0.0, 3.0)
        .unwrap();
    assert_eq!(cloud.states(), starts / 8.0);
}

#[test]
fn chaos_does_not_depend_on_the_number_of_threads() {
    let lorenz = Ensemble::new(Integrator::new(&Model::builtin("lorenz").unwrap()).unwrap());
    let starts = Array2::from_shape_fn((1500, 3), |(row, column)| {
        1.0 + (row * (column + 1)) as f64 * 1e-3
    });
    let [one, three] =
        [1, 3].map(|n| on_threads(n, || lorenz.integrate(starts.view(), 0.0, 30.0).unwrap()));
    assert_eq!(one.states(), three.states());
}

#[test]
fn whole_solutions_keep_their_transition_matrices() {
    let model = Model::parse("x' = -x^2").unwrap();
    let ensemble = Ensemble::new(
        Integrator::builder(&model)
            .transition_matrix(true)
            .build()
            .unwrap(),
    );
    let starts = ramp(9, 1.0, 2.0);
    for (x0, solution) in starts
        .iter()
        .zip(ensemble.solutions(starts.view(), 0.0, 2.0))
    {
        let slope = solution.unwrap().transition_matrix().unwrap()[[0, 0]];
        assert!((slope * (1.0 + 2.0 * x0).powi(2) - 1.0).abs() < 1e-13);
    }
}

#[test]
fn bad_shapes_and_times_are_refused() {
    let decay = ensemble("x' = -x");
    let message = decay
        .integrate(Array2::zeros((3, 2)).view(), 0.0, 1.0)
        .unwrap_err()
        .to_string();
    assert!(
        message.contains("state") && message.contains('2'),
        "{message}"
    );
    assert!(
        decay
            .integrate(Array2::zeros((3, 1)).view(), 0.0, f64::NAN)
            .is_err()
    );
    assert_eq!(
        decay
            .integrate(Array2::zeros((0, 1)).view(), 0.0, 1.0)
            .unwrap()
            .states()
            .nrows(),
        0
    );
}

#[test]
fn every_row_meets_a_narrow_pulse() {
    let states = ramp(16, 1.0, 2.0);
    let ensemble = ensemble("x' = 1/(1 + ((t - 50)/0.005)^8)");
    let cloud = ensemble.integrate(states.view(), 0.0, 100.0).unwrap();
    let angle = std::f64::consts::PI / 8.0;
    for (end, start) in cloud.states().iter().zip(&states) {
        assert!((end - start - 0.01 * angle / angle.sin()).abs() < 1e-11);
    }
}
