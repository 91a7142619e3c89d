//! Models from generic Rust.

use epicycle_kernel::Number;
use epicycle_model::{Kind, Model};

use crate::assert_close;

fn forced<T: Number>(time: T, x: &[T], p: &[T], out: &mut [T]) {
    out[0] = x[1].clone().abs() + x[0].clone().select(T::from_f64(2.0), T::from_f64(3.0));
    out[1] = (time * p[0].clone()).cos() - x[0].clone().powi(3);
}

#[test]
fn a_traced_model_computes_what_its_function_does() {
    let builder = Model::flow("forced")
        .variable("x", 0.0)
        .variable("v", 1.0)
        .parameter("w", 2.0);
    let model = builder
        .aux("twice", |_, x, _| x[0] * 2.0)
        .trace(forced)
        .unwrap();
    for state in [[0.0, -1.5], [0.7, 0.2]] {
        let mut expected = [0.0; 2];
        forced(0.3, &state, &[2.0], &mut expected);
        assert_close(&model.evaluate(0.3, &state).unwrap(), &expected, 1e-15);
    }
    assert_eq!(model.forcing_period(), Some(std::f64::consts::PI));
    assert_eq!(
        model
            .expression("twice + w*V")
            .unwrap()
            .value(0.0, &[1.0, 5.0])
            .unwrap(),
        12.0
    );
    assert_eq!(
        (model.text(), model.initial_state()),
        (None, &[0.0, 1.0][..])
    );
}

#[test]
fn bad_definitions_are_errors() {
    let one = || Model::map("m").variable("x", 0.0);
    let mut kept = None;
    assert_eq!(
        one().trace(|_, x, _, _| kept = Some(x[0])).unwrap().kind(),
        Kind::Map
    );
    let error = one()
        .trace(|_, _, _, out| out[0] = kept.unwrap())
        .unwrap_err();
    assert!(error.to_string().contains("another trace"));
    assert!(one().parameter("x", 1.0).trace(|_, _, _, _| ()).is_err());
    assert!(one().angle("y", 1.0).trace(|_, _, _, _| ()).is_err());
    assert!(Model::flow("empty").trace(|_, _, _, _| ()).is_err());
}
