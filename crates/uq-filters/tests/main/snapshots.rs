//! Saving a filter, and going on.

use std::sync::Arc;

use serde_json::{Value, json};
use uq_filters::filters::{
    Adaptation, Aegis, Filter, Kalman, Measurement, Motion, Particles, Prior, Quadratic, Snapshot,
    Step,
};
use uq_filters::{Exact, Unscented};

use crate::charts::Polar;
use crate::filters::{Law, assert_moments, gaussian_filters, normal};

fn filters() -> Vec<Box<dyn Filter>> {
    let prior = Prior::from(normal(&[3.0, 1.0], &[0.3, 0.1]));
    let charted = prior.clone().chart(Arc::new(Polar(99.0)));
    let mut filters = gaussian_filters(&prior);
    filters.extend::<[Box<dyn Filter>; 4]>([
        Box::new(Kalman::unscented(charted.clone(), Unscented::default()).keeping_history()),
        Box::new(Particles::ensemble(prior.clone(), 50, 1).unwrap()),
        Box::new(Particles::kernels(prior, 50, 1).unwrap()),
        Box::new(
            Particles::kernels(charted, 50, 1)
                .unwrap()
                .adaptive(Adaptation::new(200).threshold(0.9))
                .unwrap(),
        ),
    ]);
    filters
}

fn read(value: Value) -> Snapshot {
    serde_json::from_value(value).unwrap()
}

#[test]
fn a_restored_filter_goes_on_bit_for_bit() {
    let motion = Motion::new(&Exact(Law::Bend(0.03))).noise(normal(&[0.0; 2], &[0.0, 0.01]));
    let measurement = Measurement::new(&Exact(Law::Power(2)), normal(&[9.5], &[1.0])).unwrap();
    let act = |filter: &mut dyn Filter, turn: usize| match turn {
        0 | 4 => filter.predict(&motion),
        1 => filter.update(&measurement).map(drop),
        _ => filter
            .pass(&vec![
                Step::new(Some(motion.clone()), measurement.clone());
                3
            ])
            .map(drop),
    };
    for (number, mut steady) in filters().into_iter().enumerate() {
        for turn in 0..6 {
            let (text, mut resumed) = (
                serde_json::to_string(&steady.snapshot()).unwrap(),
                filters().remove(number),
            );
            resumed
                .restore(&serde_json::from_str(&text).unwrap())
                .unwrap();
            act(&mut *steady, turn)
                .and(act(&mut *resumed, turn))
                .unwrap();
            assert_eq!(steady.snapshot(), resumed.snapshot());
            assert_eq!(steady.estimate().unwrap(), resumed.estimate().unwrap());
            assert_eq!(steady.smoothed().ok(), resumed.smoothed().ok());
        }
    }
}

/// Version 1 of each form. All stand for the mean 1 and the variance 4.
fn stored() -> Vec<(Box<dyn Filter>, Value)> {
    let prior = || normal(&[0.0], &[1.0]);
    let gaussian = json!({"mean": [1.0], "covariance_root": [[2.0]]});
    let forms: [(Box<dyn Filter>, Value); 4] = [
        (
            Box::new(Kalman::extended(prior()).keeping_history()),
            json!({"filter": "extended", "gaussian": gaussian, "history": [{"mean": [1.0, 0.0], "covariance_root": [[2.0], [1.0, 0.0]]}]}),
        ),
        (
            Box::new(Aegis::new(prior()).unwrap()),
            json!({"filter": "aegis", "components": [{"weight": 1.0, "gaussian": gaussian, "initial_entropy": 2.1, "linearised_entropy": 2.1}]}),
        ),
        (
            Box::new(Particles::kernels(prior(), 3, 0).unwrap()),
            json!({"filter": "kernels", "particles": [[-1.0], [1.0], [3.0]], "reserve": [[0.5]], "random": {"seed": 7, "streams_used": 4}}),
        ),
        (
            Box::new(Quadratic::new(prior(), 2).unwrap()),
            json!({"filter": "quadratic", "gaussian": gaussian, "expansion": {"exponents": [[0], [1], [2]], "coefficients": [[1.0], [1.6], [1.2]]}}),
        ),
    ];
    let complete = |(filter, mut form): (_, Value)| {
        (form["version"], form["variables"], form["has_chart"]) =
            (json!(1), json!(1), json!(false));
        (filter, form)
    };
    forms.into_iter().map(complete).collect()
}

#[test]
fn the_first_version_opens_whole() {
    for (mut filter, form) in stored() {
        filter.restore(&read(form.clone())).unwrap();
        assert_moments(&filter.estimate().unwrap(), &[1.0, 4.0], 1e-14);
        assert_eq!(serde_json::to_value(filter.snapshot()).unwrap(), form);
    }
}

#[test]
fn an_unfit_snapshot_is_refused_and_changes_nothing() {
    for (number, place, value, cause) in [
        (0, "/version", json!(2), "version 2"),
        (0, "/filter", json!("aegis"), "`aegis`, not `extended`"),
        (0, "/variables", json!(6), "6 variables"),
        (0, "/has_chart", json!(true), "chart"),
        (0, "/gaussian", Value::Null, "lacks"),
        (0, "/gaussian/covariance_root/0/0", json!(-2.0), "negative"),
        (0, "/history/0/mean", json!([1.0]), "a mean"),
        (1, "/components", json!([]), "components"),
        (1, "/components/0/weight", json!(0.0), "weights"),
        (2, "/particles", json!([[1.0], [2.0]]), "2 particles"),
        (2, "/reserve/0", json!([]), "reserve"),
        (2, "/random", Value::Null, "lacks"),
        (3, "/expansion/exponents", json!([[0], [1]]), "degree 2"),
        (3, "/expansion/coefficients", json!([[1.0]]), "degree 2"),
    ] {
        let (mut filter, mut form) = stored().remove(number);
        *form.pointer_mut(place).unwrap() = value;
        let (before, error) = (filter.snapshot(), filter.restore(&read(form)).unwrap_err());
        assert!(error.to_string().contains(cause), "{place}: {error}");
        assert_eq!(before, filter.snapshot());
    }
}
